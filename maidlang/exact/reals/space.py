"""Several real unknowns at once. Z3 says which signs can occur together, and a cell is just a list of signs.

Unlike a stack of lines, it divides nothing that was not asked about. But it can keep a cell that is empty: if Z3 gives
up, or if the cell is empty just for the values that the lower symbols have.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from maidlang.exact.real_solver import RealSolver, Relation, Unknown
from maidlang.exact.reals.levels import Level, Range
from maidlang.exact.reals.line import Line
from maidlang.exact.reals.numbers import parts_in
from maidlang.exact.sign_rules import Probe
from maidlang.runtime.budgets import StepBudget

Fact = tuple[Any, Relation]  # a polynomial, and how it compares with 0
_RELATIONS: dict[int, Relation] = {-1: "<", 0: "=", 1: ">"}


class Solvers(dict[int, RealSolver]):
    """One for each number of symbols."""

    def __init__(self, budget: StepBudget) -> None:
        super().__init__()
        self.budget = budget

    def __missing__(self, symbols: int) -> RealSolver:
        self[symbols] = RealSolver(symbols, self.budget)
        return self[symbols]


def _within(unknown: Any, within: Range, probe: Probe) -> Iterator[Fact]:
    low, high, has_low, has_high = within
    for end, side, is_included in ((low, 1, has_low), (high, -1, has_high)):
        if end is not None:
            above, below = parts_in((unknown - end) * side, probe)
            yield above * below, ">=" if is_included else ">"


def _facts_of(probe: Probe) -> Iterator[Fact]:
    """Of other probes than a space, only what is cheap. To leave a fact out only keeps more cells."""
    is_a_space = isinstance(probe, Space)
    for polynomial, sign in probe.signs.values():
        if is_a_space or polynomial.total_degree() == 1:
            yield polynomial, _RELATIONS[sign]
    if isinstance(probe, Space):
        yield from probe.bounds
    elif isinstance(probe, Line):
        yield from _within(probe.unknown, probe.cell.range, probe)
        yield from ((curve.polynomial, _RELATIONS[curve.sign]) for curve in probe.cell.curves)
    if isinstance(probe, Level):
        yield from _facts_of(probe.lower)


class Space(Level[None]):
    def __init__(self, lower: Probe, ranges: Sequence[Range], solvers: Solvers) -> None:
        super().__init__(lower, len(ranges), None, solvers.budget)
        self.solver = solvers[len(self.names)]
        self.bounds = [fact for pair in zip(self.unknowns, ranges, strict=True) for fact in _within(*pair, self)]
        self._statements: dict[tuple[str, str], Any] = {}

    def _statement(self, polynomial: Any, relation: Relation) -> Any:
        if (key := (str(polynomial), relation)) not in self._statements:
            self._statements[key] = self.solver.comparison(polynomial.project_to_context(self.ring), relation)
        return self._statements[key]

    def has_a_point(self, *more: Fact) -> bool:
        """It raises `Unknown` if Z3 gives up."""
        return self.solver.is_satisfiable([self._statement(*fact) for fact in (*_facts_of(self), *more)])

    def _options(self, factor: Any) -> Sequence[tuple[int, None]]:
        def may_occur(sign: int) -> bool:
            with suppress(Unknown):
                return self.has_a_point((factor, _RELATIONS[sign]))
            return True

        # The cell itself may have turned out empty, and then any sign will do.
        return [(sign, None) for sign in (-1, 0, 1) if may_occur(sign)] or [(1, None)]


def is_surely_not_empty(probe: Probe) -> bool:
    """Only a space can stand in an empty cell, and only one without lower symbols can tell."""
    if not isinstance(probe, Level):
        return True
    if not isinstance(probe, Space):
        return is_surely_not_empty(probe.lower)
    with suppress(Unknown):
        return not probe.lower.names and probe.has_a_point()
    return False
