"""Goes through the supports of the smaller game, as `mixed/supports.py` does through those of a whole one.

In what it finds, no infoset has a better action. That makes an equilibrium where each player moves once.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from maidlang.exact.symbolic import probe_in
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Actions, Move, Polynomial, Strategy, pure, value
from maidlang.solve.lazy import Gap
from maidlang.solve.mixed.boxes import BoxSearch
from maidlang.solve.mixed.in_formulas import roots_in_formulas
from maidlang.solve.symmetric.support import SymmetricSupport

_MOST_DIMENSIONS = 12


class Candidate(NamedTuple):
    """One that `is_isolated` is proven to be near a solution. Any other is exact."""

    strategy: Strategy
    is_isolated: bool = False


def _supports(actions: Actions) -> Iterator[Actions]:
    subsets = ([own for size in range(len(each)) for own in combinations(each, size + 1)] for each in actions.values())
    return (dict(zip(actions, played, strict=True)) for played in product(*subsets))


class SymmetricEquations:
    def __init__(self, actions: Actions, worths: Mapping[Move, Polynomial], digits: int, budget: StepBudget) -> None:
        self.actions = actions
        self.worths = worths
        self.digits = digits
        self.budget = budget
        self._size = sum(map(len, worths.values()))

    def is_solved_by(self, strategy: Strategy) -> bool:
        self.budget.spend(10 + self._size)
        values = {move: value(worth, strategy) for move, worth in self.worths.items()}
        return all(
            worth <= values[infoset, played] for (infoset, _), worth in values.items() for played in strategy[infoset]
        )

    def pure(self) -> Iterator[Strategy]:
        profiles = (pure(dict(zip(self.actions, picks, strict=True))) for picks in product(*self.actions.values()))
        return filter(self.is_solved_by, profiles)

    def mixed(self) -> Iterator[Candidate | Gap]:
        may_be_complete = True
        for number, played in enumerate(_supports(self.actions)):
            progress.begin(f"trying the sets of played actions, {number:,} so far")
            self.budget.spend(50 + 2 * self._size)
            support = SymmetricSupport(self.worths, self.actions, played)
            if support.dimension and not support.is_refuted(self.budget):
                for found in self._on(support, may_be_complete):
                    may_be_complete &= found is not Gap.UNDECIDED
                    yield found

    def _on(self, support: SymmetricSupport, needs_a_proof: bool) -> Iterator[Candidate | Gap]:
        if probe := probe_in(weight for margin in support.margins for weight in margin.values()):
            roots = roots_in_formulas(support, support.margins, probe, self.budget)
            yield from (root if isinstance(root, Gap) else Candidate(root) for root in roots)
            return
        if support.dimension > _MOST_DIMENSIONS:
            yield Gap.UNDECIDED
            return
        with np.errstate(all="ignore"):
            points, exact, is_decided = BoxSearch(support, self.budget, needs_a_proof).run()
        yield Gap.NONE if is_decided else Gap.UNDECIDED
        yield from map(Candidate, exact)
        for point in points:
            strategy = support.strategy(list(support.sharpened(point, self.digits)))
            is_positive = all(p > 0 for mix in strategy.values() for p in mix.values())
            yield Candidate(strategy, is_isolated=True) if is_positive else Gap.UNDECIDED
