"""The judge's own account of the most that a player who forgets can get along a chain of stages.

Going backwards, it keeps a *payoff vector* for each way to play the remaining stages, with an entry for each state. It
drops a vector only if it has checked that some mixture of others is as good in every state.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import add, ge, mul

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.linear import maximise_strict_rows
from maidlang.exact.numbers import ratio
from maidlang.model.model import Model, Rules
from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.chains import Chain, chains_for, is_large
from maidlang.solve.blocks.game import BlockGame

_Vector = tuple[int, ...]
_FEW = 8  # vectors, which are not worth thinning before more are added to them


class ChainBound:
    def __init__(self, chain: Chain, budget: StepBudget) -> None:
        self.chain = chain
        self.budget = budget
        # For each stage: by later vector, state, context and action, what is to be had from there on.
        self._worths: list[Array] = []
        vectors: list[_Vector] = [(0,)]
        self._denominator = 1
        for left, stage in zip(range(len(chain.stages), 0, -1), reversed(chain.stages), strict=True):
            progress.report(f"checking decision {left:,} of {len(chain.stages):,}")
            budget.spend(100 + stage.chances.size * len(vectors) // 4)
            later = self._denominator * stage.chance_denominator
            self._denominator = math.lcm(later, stage.pay_denominator)
            pay = stage.pay * (self._denominator // stage.pay_denominator)
            futures = np.tensordot(np.array(vectors, dtype=object), stage.chances, (1, 3))
            self._worths.insert(0, pay + futures * (self._denominator // later))
            if left > 1:
                sums = (each for worth in self._worths[0] for each in self._of_all_rules(worth, stage.allowed))
                vectors = _needed(sums, budget)

    def _of_all_rules(self, worth: Array, allowed: Array) -> list[_Vector]:
        sums: list[_Vector] = [(0,) * len(worth)]
        for context, is_open in enumerate(allowed):
            sums = _needed(sums, self.budget) if len(sums) > _FEW else sums
            options = _unbeaten(map(tuple, worth[:, context, is_open].T.tolist()), self.budget)
            self.budget.spend(len(sums) * len(options) * (2 + len(worth) // 4))
            sums = [tuple(map(add, so_far, option)) for so_far in sums for option in options]
        return sums

    def _action_worths(self, stage: int, weights: Array) -> Array:
        """By later vector, context and action. An action that is not allowed is worth least."""
        worths = np.tensordot(weights, self._worths[stage], (0, 1))
        return np.where(self.chain.stages[stage].allowed, worths, worths.min() - 1)

    @property
    def greatest_value(self) -> Fraction:
        worths = self._action_worths(0, np.ones(len(self.chain.stages[0].pay), dtype=object))
        return ratio(worths.max(axis=2).sum(axis=1).max(), self._denominator)

    def is_only_optimum(self, model: Model, rules: Rules) -> bool:
        """For pure rules. Another optimum would leave them at some first stage."""
        weights = np.ones(len(self.chain.stages[0].pay), dtype=object)
        for number, rule in enumerate(self.chain.rows(model, rules)):
            worths = self._action_worths(number, weights)
            tops = worths.max(axis=2, keepdims=True)
            totals = tops.sum(axis=(1, 2))
            if ((worths == tops)[totals == totals.max()] != (rule != 0)).any():
                return False
            weights = np.tensordot(rule, np.tensordot(weights, self.chain.stages[number].chances, 1), 2)
        return True


def chain_bounds(game: BlockGame, own: Sequence[str], rules: Rules) -> list[ChainBound] | None:
    """One for each subgame. None if the decisions are few, form no narrow chain, or take too long."""

    def work() -> list[ChainBound] | None:
        budget = StepBudget(2 * budgets.KEEPING_ENVELOPES)
        chains = chains_for(game, own, game.terms(game.model.diagram.owner(own[0])), rules, budget)
        return None if chains is None else [ChainBound(chain, budget) for chain in chains]

    return if_affordable(work) if is_large(game, own) else None


def _unbeaten(vectors: Iterable[_Vector], budget: StepBudget) -> list[_Vector]:
    """From the highest first entry down."""
    kept: list[_Vector] = []
    for vector in sorted(set(vectors), reverse=True):
        budget.spend(2 + len(kept) // 2)
        if not any(all(map(ge, rival, vector)) for rival in reversed(kept)):
            kept.append(vector)
    return kept


def _needed(vectors: Iterable[_Vector], budget: StepBudget) -> list[_Vector]:
    waiting = _unbeaten(vectors, budget)
    if len(waiting) < 3:
        return waiting
    kept: list[_Vector] = []
    if len(waiting[0]) == 2:
        for vector in waiting:
            while len(kept) > 1 and _is_under_the_chord(kept[-1], kept[-2], vector):
                kept.pop()
            kept.append(vector)
        return kept
    # Those with the highest totals are the likeliest to be needed, and so to cover the others.
    for vector in sorted(waiting, key=sum, reverse=True):
        if not _is_under_a_mixture(vector, kept, budget):
            kept.append(vector)
    for vector in list(kept) if len(kept) > _FEW else ():
        if _is_under_a_mixture(vector, others := [rival for rival in kept if rival is not vector], budget):
            kept = others
    return kept


def _is_under_the_chord(vector: _Vector, right: _Vector, left: _Vector) -> bool:
    """Its first entry lies between theirs."""
    share_of_right, share_of_left = vector[0] - left[0], right[0] - vector[0]
    return share_of_right * right[1] + share_of_left * left[1] >= (share_of_right + share_of_left) * vector[1]


def _is_under_a_mixture(vector: _Vector, rivals: Sequence[_Vector], budget: StepBudget) -> bool:
    """A linear program suggests the weights, which are then checked."""
    leads = [[rival[state] - own for rival in rivals] for state, own in enumerate(vector)]
    if len(rivals) < 2 or any(max(lead) < 0 for lead in leads):
        return False
    budget.spend(200)
    weights, _ = maximise_strict_rows([*leads, [1] * len(rivals)], budget)
    return min(weights) >= 0 and max(weights) > 0 and all(sum(map(mul, lead, weights)) >= 0 for lead in leads)
