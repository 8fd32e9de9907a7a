"""Every isolated equilibrium of any number of players, support by support.

A *support* says which actions each infoset plays. Those in which a played action is dominated are never formed. The
equilibria of the others are found in `boxes.py`, which also proves that there are no more. The cost is exponential
in the number of moves.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import chain, combinations

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.symbolic import probe_in
from maidlang.runtime import progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.runtime.parallel import parallel_map
from maidlang.solve.forms.polynomial import Actions, PolynomialGame, Strategy
from maidlang.solve.lazy import Gap
from maidlang.solve.mixed.boxes import BoxSearch
from maidlang.solve.mixed.in_formulas import margins_of, roots_in_formulas
from maidlang.solve.mixed.newton import PieceEquations, refine_by_newton
from maidlang.solve.proofs.isolation import Support, worth_tables
from maidlang.solve.responses.optimum import is_equilibrium

_SUPPORTS_IN_A_BATCH = 16
_SHARES_OF_THE_BUDGET = 4  # a few batches take most of the work
_SAME_POINT = 1e-9
_MOST_DIMENSIONS = 16  # of a box, which has 2 to that power corners


class Supports:
    def __init__(self, game: PolynomialGame, budget: StepBudget) -> None:
        self.game = game
        self.budget = budget
        self.tables = worth_tables(game)
        self.sizes = [len(options) for options in game.actions.values()]

    def _is_dominated(self, places: list[tuple[int, ...]]) -> bool:
        """Whether a played action is beaten whatever is played. The first infosets have supports, by position."""
        every = [range(size) for size in self.sizes]
        for axis, (table, own) in enumerate(zip(self.tables.values(), places, strict=False)):
            within = [*places, *every[len(places) :]]
            within[axis] = every[axis]
            worths = np.moveaxis(table[np.ix_(*within)], axis, 0).reshape(self.sizes[axis], -1)
            self.budget.spend(25 + worths.size // 50)
            if (worths[list(own), None] < worths).all(axis=2).any():
                return True
        return False

    def _completed(self, places: list[tuple[int, ...]], further: int) -> Iterator[list[tuple[int, ...]]]:
        """The ways to go on, with so many played actions beyond one in each infoset."""
        if len(places) == len(self.sizes):
            yield places
            return
        size, room_later = self.sizes[len(places)], sum(each - 1 for each in self.sizes[len(places) + 1 :])
        for here in range(max(0, further - room_later), min(further, size - 1) + 1):
            for own in combinations(range(size), here + 1):
                if not self._is_dominated(longer := [*places, own]):
                    yield from self._completed(longer, further - here)

    def of_dimension(self, dimension: int) -> Iterator[Actions]:
        for places in self._completed([], dimension):
            pairs = zip(self.game.actions.items(), places, strict=True)
            yield {infoset: tuple([options[k] for k in own]) for (infoset, options), own in pairs}


def _on_support(
    game: PolynomialGame, tables: Mapping[int, Array], played: Actions, budget: StepBudget, needs_a_proof: bool
) -> Iterator[Strategy | Gap]:
    budget.spend(100 * len(played))
    support = Support(game, tables, played)
    if support.has_hopeless_condition:
        return
    if support.conditions.dtype == object and (probe := probe_in(support.conditions.flat)):
        roots = roots_in_formulas(support, margins_of(support), probe, budget)
        yield from (each for each in roots if isinstance(each, Gap) or is_equilibrium(game, each))
        return
    if support.dimension > _MOST_DIMENSIONS:
        yield Gap.UNDECIDED
        return
    with np.errstate(all="ignore"):
        points, exact, is_decided = BoxSearch(support, budget, needs_a_proof).run()
    yield Gap.NONE if is_decided else Gap.UNDECIDED
    yield from (each for each in exact if is_equilibrium(game, each))
    for point in points:
        budget.spend(20 * game.size)
        rough = {
            infoset: {a: float(p) for a, p in mix.items()} for infoset, mix in support.strategy(point.tolist()).items()
        }
        is_positive = all(p > 0 for mix in rough.values() for p in mix.values())
        with np.errstate(all="ignore"):
            found = refine_by_newton(PieceEquations(game), rough, played) if is_positive else None
        if found is None or any(len(found[infoset]) < len(actions) for infoset, actions in played.items()):
            yield Gap.UNDECIDED
            continue
        if np.abs(support.point_of(found) - point).max() > _SAME_POINT:
            yield Gap.UNDECIDED
        if not is_equilibrium(game, found):
            # That no one infoset can gain proves an equilibrium only under perfect recall.
            yield Gap.IRRATIONAL if game.recall is not None else Gap.UNDECIDED
        yield found


def _on_supports(game: PolynomialGame, budget: StepBudget, supports: Iterable[Actions]) -> Iterator[Strategy | Gap]:
    tables, may_be_complete = worth_tables(game), True
    for number, played in enumerate(supports, start=1):
        progress.begin(f"trying the sets of played actions, {number:,} so far")
        for found in _on_support(game, tables, played, budget, may_be_complete):
            may_be_complete &= found is not Gap.UNDECIDED
            yield found


def _in_a_worker(game: PolynomialGame, steps: int, supports: Sequence[Actions]) -> list[Strategy | Gap]:
    found: list[Strategy | Gap] = []
    try:
        found.extend(_on_supports(game, StepBudget(steps), supports))
    except BudgetExhausted:
        found.append(Gap.OUT_OF_BUDGET)
    return found


def mixed_equilibria(
    game: PolynomialGame, budget: StepBudget, jobs: int = 1, executor: Executor | None = None
) -> Iterator[Strategy | Gap]:
    """Those that mix least come first. No infoset may be met twice in a play."""
    supports = Supports(game, budget)
    dimensions = range(1, len(game.moves) - len(game.actions) + 1)
    every: Iterable[Actions] = (played for dimension in dimensions for played in supports.of_dimension(dimension))
    if jobs > 1 or executor:
        every = list(every)
        if len(every) > _SUPPORTS_IN_A_BATCH:
            batches = [
                every[start : start + _SUPPORTS_IN_A_BATCH] for start in range(0, len(every), _SUPPORTS_IN_A_BATCH)
            ]
            steps = budget.left // min(len(batches), _SHARES_OF_THE_BUDGET)
            return chain.from_iterable(parallel_map(partial(_in_a_worker, game, steps), batches, jobs, executor))
    return _on_supports(game, budget, every)
