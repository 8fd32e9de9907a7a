"""Expands an expected payoff into a polynomial in the probabilities of the moves that are left open.

It follows the plays that can happen, one node at a time, and notes each open move in the play's monomial. Plays
with the same monomial are added up as soon as nothing that is still needed tells them apart, so the cost follows
the number of monomials and not the size of the tree.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from maidlang.exact.arrays import Array, times
from maidlang.exact.symbolic import may_be_nonzero
from maidlang.model.contexts import Contexts
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.plays import Plays, last_reads
from maidlang.runtime import limits, progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Monomial, Polynomial


@dataclass(frozen=True)
class Step:
    """A node and its table. If its rule is left open, `infosets` numbers its contexts, with -1 for no choice."""

    name: str
    reads: tuple[str, ...]
    table: Factor
    infosets: Array | None = None


class Expander:
    """Play starts from each row of `start`, with weight one."""

    def __init__(self, model: Model, start: Contexts, budget: StepBudget) -> None:
        self.model = model
        self.budget = budget
        self.start = Plays.starting_from(start)
        self.monomials: list[Monomial] = [()]
        # Terms tend to share their first steps.
        self.continued: dict[tuple[Plays, str, frozenset[str]], Plays] = {}

    def expand(self, payoff: Factor, steps: Sequence[Step]) -> tuple[Polynomial, int]:
        """The polynomial and its denominator. The steps come parents first."""
        last = last_reads([*((step.name, *step.reads) for step in steps), payoff.scope])
        plays = self.start
        for index, step in enumerate(steps):
            done = frozenset([name for name in (*plays.values, step.name) if last.get(name, 0) <= index])
            if (plays, step.name, done) not in self.continued:
                self.continued[plays, step.name, done] = self._continue(plays, step).without(done)
            plays = self.continued[plays, step.name, done]
        weights = times(plays.weights, plays.look_up(payoff))
        self.budget.spend(2 * len(weights) + 3 * len(steps))
        polynomial: Polynomial = {}
        for history, weight in zip(plays.history.tolist(), weights.tolist(), strict=True):
            if may_be_nonzero(weight):
                monomial = self.monomials[history]
                polynomial[monomial] = polynomial.get(monomial, 0) + weight
        return polynomial, plays.denominator * payoff.denominator

    def _continue(self, plays: Plays, step: Step) -> Plays:
        plays = plays.extended(self.model, step.name, step.table, "the game")
        self.budget.spend(50 + len(plays.history) * (1 if step.infosets is None else 5))
        if step.infosets is None:
            return plays
        contexts = plays.context_numbers(self.model, self.model.deciding_node(step.name) or step.name)
        # A boundary node may depend on a node inside. Since it is set freely, some plays then cannot really occur.
        if (contexts < 0).any():
            plays, contexts = plays.taken(contexts >= 0), contexts[contexts >= 0]
        infosets, monomials = step.infosets[contexts], self.monomials
        numbers: dict[tuple[int, int, int], int] = {}
        history = [
            numbers.setdefault(move, len(monomials) + len(numbers)) if move[1] >= 0 else move[0]
            for move in zip(plays.history.tolist(), infosets.tolist(), plays.values[step.name].tolist(), strict=True)
        ]
        progress.report(f"listing plays, {len(monomials) + len(numbers):,} so far")
        if len(monomials) + len(numbers) > limits.PLAYS.value:
            raise limits.PLAYS.exceeded_error("the game has")
        monomials += [tuple(sorted((*monomials[before], (infoset, action)))) for before, infoset, action in numbers]
        return replace(plays, history=np.array(history, dtype=np.intp))
