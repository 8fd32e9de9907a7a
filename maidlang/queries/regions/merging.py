"""Joins neighbouring cells with the same answer into *stretches*, and has the ordinary solver confirm each."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from maidlang.exact.probes import carried_to, value_at, value_at_fractions
from maidlang.exact.roots import End, fraction_between
from maidlang.exact.symbolic import off_the_record, probe_in
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.regions.cells import Cell
from maidlang.queries.regions.findings import Finding, Reading, as_formula, key_of, shared
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.carrying import Bridge

_MOST_CELLS_REDONE = 12


def reading_at(point: End) -> Reading:
    return partial(value_at, point=point)


def _with_choice(query: RegionQuery, cell: Cell, choice: Answer) -> Cell | None:
    finding = query.with_choice(cell.finding, choice, [cell.value])
    return replace(cell, finding=finding) if finding and cell.holds_throughout() else None


@dataclass(frozen=True)
class Stretch:
    """Its `finding` has formulas, unless it is a single point. `cells` holds all of its own, if they are few."""

    first: Cell
    last: Cell
    finding: Finding
    cells: Sequence[Cell] | None

    @classmethod
    def of(cls, cell: Cell) -> "Stretch":
        return cls(cell, cell, cell.finding, [cell])

    @property
    def is_point(self) -> bool:
        return self.first is self.last and self.first.is_point

    def _followed_by(self, cell: Cell) -> "Stretch | None":
        if self.is_point:
            finding = shared(cell.finding, self.finding, reading_at(cell.low))
        else:
            finding = shared(self.finding, cell.finding, reading_at(cell.low) if cell.is_point else as_formula)
        are_few = self.cells is not None and len(self.cells) < _MOST_CELLS_REDONE
        cells = [*(self.cells or ()), cell] if are_few else None
        return None if finding is None else Stretch(self.first, cell, finding, cells)

    def extended(self, cell: Cell, query: RegionQuery) -> "Stretch | None":
        """With the next cell, if one answer holds in both. That may take another of several equally good choices."""
        if longer := self._followed_by(cell):
            return longer
        mine, theirs = self.finding.choice, cell.finding.choice
        if mine is None or theirs is None:
            return None
        if not self.is_point and (redone := _with_choice(query, cell, mine)) and (longer := self._followed_by(redone)):
            return longer
        anew = None if cell.is_point else self._redone(query, theirs)
        return (anew and anew._followed_by(cell)) or self._bridged_to(cell, query, mine, theirs)

    def _bridged_to(self, cell: Cell, query: RegionQuery, mine: Answer, theirs: Answer) -> "Stretch | None":
        """Where a linear program has many solutions, one that is not a corner may last longer than any corner does."""
        start, end = self.first.low, cell.high
        if self.is_point or cell.is_point or not (isinstance(start, Fraction) and isinstance(end, Fraction)):
            return None
        share = (cell.value - start) / (end - start)
        try:
            with off_the_record(probe_in([cell.value])):
                choice = theirs._bridged_from(
                    mine, Bridge(partial(carried_to, [start]), partial(carried_to, [end]), share)
                )
        except ZeroDivisionError:
            return None
        if choice is None or (anew := self._redone(query, choice)) is None:
            return None
        redone = _with_choice(query, cell, choice)
        return None if redone is None else anew._followed_by(redone)

    def _redone(self, query: RegionQuery, choice: Answer) -> "Stretch | None":
        stretch = None
        for cell in self.cells or ():
            if (redone := _with_choice(query, cell, choice)) is None:
                return None
            if (stretch := stretch._followed_by(redone) if stretch else Stretch.of(redone)) is None:
                return None
        return stretch

    def confirmed(self, query: RegionQuery) -> "Stretch":
        """Undecided unless it is confirmed at a point inside."""
        if self.is_point or not self.finding.is_complete:
            return self
        point = fraction_between(self.first.low, self.last.high)
        return self if is_confirmed(query, self.finding, [point]) else replace(self, finding=Finding())


def is_confirmed(query: RegionQuery, finding: Finding, point: Sequence[Fraction]) -> bool:
    """False if the solver on plain numbers, with its judge, gives another answer at this point."""
    plain, reading = query.find(point), partial(value_at_fractions, point=point)
    if not plain.is_complete or _agree(finding, plain, reading):
        return True
    alike = None if finding.choice is None else query.with_choice(plain, finding.choice, point)
    return alike is not None and _agree(finding, alike, reading)


def _agree(symbolic: Finding, plain: Finding, reading: Reading) -> bool:
    if symbolic.has_all_candidates and plain.has_all_candidates:
        return shared(symbolic, plain, reading) is not None
    # Another equilibrium may stand for an outcome there. Equally good ones may even pay the other players otherwise.
    if symbolic.list_key == "answers" or symbolic.wants_any_one or "optimal" in (symbolic.data or ()):
        return len(symbolic.places) == len(plain.places)

    def payoffs(finding: Finding) -> set[Hashable]:
        return {key_of(each.data["utilities"], reading) for each in finding.listed}

    return len(symbolic.places) == len(plain.places) and payoffs(symbolic) == payoffs(plain)


def only_joins(before: Stretch, point: Stretch, after: Stretch) -> bool:
    """Whether the list at a point is just those of its two sides, taken together."""
    findings = [each.finding for each in (before, point, after)]
    if not point.is_point or not all(each.list_key and each.is_complete for each in findings):
        return False
    if not point.finding.places or point.finding.wants_any_one or (point.finding.data or {}).get("optimal"):
        return False
    reading = reading_at(point.first.low)
    limits = {key_of(each.data, reading) for side in (before, after) for each in side.finding.listed}
    places = [{key_of(each.data, reading) for each in candidates} for candidates in point.finding.places]
    return all(keys & limits for keys in places) and limits <= set[Hashable]().union(*places)
