"""Joins neighbouring cells with the same answer into *stretches*, and has the ordinary solver confirm each."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from maidlang.exact.probes import value_at
from maidlang.exact.roots import Real, Root, fraction_between
from maidlang.queries.regions.cells import Cell
from maidlang.queries.regions.findings import Finding, Reading, as_formula, key_of, shared


def _at(point: Real) -> Reading:
    return partial(value_at, point=point)


@dataclass(frozen=True)
class Stretch:
    """Its `finding` has formulas, unless it is a single point."""

    first: Cell
    last: Cell
    finding: Finding

    @classmethod
    def of(cls, cell: Cell) -> "Stretch":
        return cls(cell, cell, cell.finding)

    @property
    def is_point(self) -> bool:
        return self.first is self.last and self.first.is_point

    def extended(self, cell: Cell) -> "Stretch | None":
        """With the next cell, if one answer holds in both."""
        if self.is_point:
            finding = shared(cell.finding, self.finding, _at(cell.low))
        else:
            finding = shared(self.finding, cell.finding, _at(cell.low) if cell.is_point else as_formula)
        return None if finding is None else Stretch(self.first, cell, finding)

    def confirmed(self, find: Callable[[Fraction], Finding]) -> "Stretch":
        """Undecided if the solver on plain numbers, with its judge, gives another answer at a point inside."""
        if self.is_point or not self.finding.is_complete:
            return self
        point = fraction_between(self.first.low, self.last.high)
        plain = find(point)
        if not plain.is_complete or _agree(self.finding, plain, point):
            return self
        return replace(self, finding=Finding())


def _agree(symbolic: Finding, plain: Finding, point: Fraction | Root) -> bool:
    if symbolic.has_all_candidates and plain.has_all_candidates:
        return shared(symbolic, plain, _at(point)) is not None
    # Another equilibrium may stand for an outcome there. Equally good ones may even pay the other players otherwise.
    if "optimal" in (symbolic.data or ()):
        return len(symbolic.equilibria) == len(plain.equilibria)

    def payoffs(finding: Finding) -> set[Hashable]:
        return {key_of(each[0].data["utilities"], _at(point)) for each in finding.equilibria}

    return len(symbolic.equilibria) == len(plain.equilibria) and payoffs(symbolic) == payoffs(plain)
