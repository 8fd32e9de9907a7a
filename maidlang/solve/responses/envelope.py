"""The best rules of a player who forgets, along a chain of stages with one decision each.

Going backwards, each way to play the remaining stages is worth a vector: a payoff for each state that they can start
from. Whatever is played before only weighs those states. So a vector can be dropped if for no weights is it the
best, and what is kept is the upper envelope (Mauá, de Campos and Zaffalon, 2012). Going forwards, the envelopes say
which rules can still be completed to an optimum. The cost follows the size of the envelopes, which is often tiny but
can grow exponentially.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from operator import add, ge, mul

import numpy as np

from maidlang.exact.arrays import Array, in_lowest_terms, over_common_denominator
from maidlang.exact.linear import maximise_strict_rows
from maidlang.exact.numbers import ratio
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.chains import Stage

Vector = tuple[int, ...]
Picks = tuple[int, ...]  # an action for each context
_FEW = 8  # vectors, which are not worth pruning before more are added to them


def _undominated(vectors: Sequence[Vector], budget: StepBudget) -> list[Vector]:
    """Without those that another matches or beats in every state."""
    kept: list[Vector] = []
    for vector in sorted(set(vectors), reverse=True):
        budget.spend(2 + len(kept) // 2)
        if not any(all(map(ge, other, vector)) for other in reversed(kept)):
            kept.append(vector)
    return kept


def _upper_envelope(vectors: Sequence[Vector], budget: StepBudget) -> list[Vector]:
    waiting = _undominated(vectors, budget)
    if len(waiting) < 3:
        return waiting
    kept: list[Vector] = []
    if len(waiting[0]) == 2:
        # They come in order along the boundary, so this is a convex hull.
        for x, y in waiting:
            while len(kept) > 1 and (kept[-1][0] - kept[-2][0]) * (y - kept[-2][1]) <= (kept[-1][1] - kept[-2][1]) * (
                x - kept[-2][0]
            ):
                kept.pop()
            kept.append((x, y))
        return kept
    kept = list(dict.fromkeys(max(waiting, key=lambda each: (each[state], each)) for state in range(len(waiting[0]))))
    waiting = [vector for vector in waiting if vector not in kept]
    while waiting:
        leads = [[own - other for own, other in zip(waiting[-1], rival, strict=True)] for rival in kept]
        weights, beaten = maximise_strict_rows(leads, budget)
        budget.spend(200)
        if len(beaten) < len(kept):
            waiting.pop()
        else:
            budget.spend(len(waiting) * len(weights) // 8)
            whole = over_common_denominator(weights)[0].tolist()
            kept.append(max(waiting, key=lambda each: (sum(map(mul, each, whole)), each)))
            waiting.remove(kept[-1])
    return kept


class StageChain:
    """Play starts in each state of the first stage with weight 1."""

    def __init__(self, stages: Sequence[Stage], budget: StepBudget) -> None:
        self.stages = stages
        self.budget = budget
        self.start = np.ones(len(stages[0].pay), dtype=object)
        # For each stage: by vector of the next envelope, state, context and action, what is to be had from there on.
        self._worths: list[Array] = []
        envelope: list[Vector] = [(0,)]
        denominator = 1
        for number, stage in reversed(list(enumerate(stages))):
            progress.report(
                f"eliminating decision {len(stages) - number:,} of {len(stages):,}, with {len(envelope):,} kept"
            )
            budget.spend(100 + stage.chances.size * len(envelope) // 4)
            later = denominator * stage.chance_denominator
            denominator = math.lcm(later, stage.pay_denominator)
            future = np.moveaxis(stage.chances.dot(np.array(envelope, dtype=object).T), -1, 0)
            self._worths.append(future * (denominator // later) + stage.pay * (denominator // stage.pay_denominator))
            if number:
                envelope = _upper_envelope(
                    [each for worth in self._worths[-1] for each in self._rules_worth(worth, stage)], budget
                )
        self._worths.reverse()
        self.best = ratio(self._options(0, self.start)[0], denominator)

    def _rules_worth(self, worth: Array, stage: Stage) -> list[Vector]:
        """The envelope of all the stage's rules, one context at a time."""
        sums: list[Vector] = [(0,) * len(worth)]
        for context, allowed in enumerate(stage.allowed):
            options = _undominated(list(map(tuple, worth[:, context, allowed].T.tolist())), self.budget)
            self.budget.spend(len(sums) * len(options) * (2 + len(worth) // 4))
            sums = [tuple(map(add, before, option)) for before in sums for option in options]
            if len(sums) > _FEW and context + 1 < len(stage.allowed):
                sums = _upper_envelope(sums, self.budget)
        return sums

    def _options(self, number: int, weights: Array) -> tuple[int, list[Array]]:
        """The most to be had from this stage on; and for each way to have it, the best actions in each context."""
        allowed, worths = self.stages[number].allowed, np.tensordot(weights, self._worths[number], (0, 1))
        self.budget.spend(50 + self._worths[number].size // 4)
        worths = np.where(allowed, worths, worths.min() - 1)
        tops = worths.max(axis=2, keepdims=True)
        totals = tops.sum(axis=(1, 2))
        return totals.max(), list((worths == tops)[totals == totals.max()])

    def _moving(self, number: int, weights: Array) -> Array:
        """By context, action and next state."""
        return np.tensordot(weights, self.stages[number].chances, 1)

    def _steps(self, number: int, weights: Array, every_context: bool) -> Iterator[tuple[Picks, Array, int]]:
        """Each rule that can lead to an optimum, with the next weights and how many rules it stands for.

        Without `every_context`, one rule stands for all that differ only where play does not go.
        """
        moving, allowed = self._moving(number, weights), self.stages[number].allowed
        is_unmet = ~(moving != 0).any(axis=(1, 2)) & (not every_context)
        alike, seen = math.prod(allowed[is_unmet].sum(axis=1).tolist()), set()
        for best in self._options(number, weights)[1]:
            options = [
                np.flatnonzero(row)[: 1 if unmet else None].tolist() for row, unmet in zip(best, is_unmet, strict=True)
            ]
            for picks in product(*options):
                self.budget.spend(20)
                if picks not in seen:
                    seen.add(picks)
                    after = moving[np.arange(len(picks)), list(picks)].sum(axis=0)
                    yield picks, np.array(in_lowest_terms(after.tolist()), dtype=object), alike

    def optima(self) -> Iterator[list[Picks]]:
        """No rule that is tried leads to a dead end."""
        path: list[Picks] = []
        stack = [self._steps(0, self.start, every_context=True)]
        while stack:
            if (step := next(stack[-1], None)) is None:
                stack.pop()
                continue
            path[len(stack) - 1 :] = [step[0]]
            if len(stack) == len(self.stages):
                yield list(path)
            else:
                stack.append(self._steps(len(stack), step[1], every_context=True))

    def _is_idle(self, number: int) -> bool:
        """Whether all of the stage's actions are worth the same in every state."""
        worths, allowed = self._worths[number], self.stages[number].allowed
        first = worths[0][:, np.arange(len(allowed)), allowed.argmax(axis=1), None]
        return bool(((worths == first) | ~allowed).all())

    def count(self, budget: StepBudget) -> int:
        """Of the optima. Rules that lead to the same weights are counted together from there on."""
        end = len(self.stages)
        while end and self._is_idle(end - 1):
            end -= 1
        free = math.prod(each for stage in self.stages[end:] for each in stage.allowed.sum(axis=1).tolist())
        layer = {tuple(self.start.tolist()): free}
        for number in range(end):
            progress.report(f"counting ties at decision {number + 1:,} of {end:,}")
            following: dict[Vector, int] = {}
            for weights, ways in layer.items():
                budget.spend(200)
                for _, after, alike in self._steps(number, np.array(weights, dtype=object), every_context=False):
                    key = tuple(after.tolist())
                    following[key] = following.get(key, 0) + ways * alike
            layer = following
        return sum(layer.values())
