"""Covers the ranges of several parameters with cells, on each of which one run of the query holds.

A run with the parameters as symbols holds wherever the signs that it used are the same. What is left is covered in the
same way, until Z3 proves that nothing is. Cells with the same answer make a *group*, which becomes a region.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from maidlang.exact.partition import Cell, Partition
from maidlang.exact.probes import PointProbe, Values
from maidlang.exact.real_solver import Unknown
from maidlang.exact.sign_conditions import Case, Space
from maidlang.queries.regions.asking import RegionQuery, charged
from maidlang.queries.regions.findings import Finding, Reading, as_formula, shared
from maidlang.queries.regions.merging import is_confirmed
from maidlang.queries.regions.ranges import Ranges
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import counted, listing
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget

_POINTS_TO_START_WITH = 200
_MOST_CHOICES_TRIED = 8


@dataclass(eq=False)
class Group:
    """Its `finding` holds in all its cells. `example` is a point of the first."""

    finding: Finding
    example: Sequence[Fraction]


def _cases_within(ranges: Ranges, space: Space) -> list[Case]:
    """One, unless a bound is in pieces, as a `min` is."""
    partition = Partition[bool](space)
    pending = [partition.root]
    while pending:
        if (point := space.point_in((cell := pending.pop()).case)) is None:
            continue
        probe = PointProbe(ranges.names, point)
        try:
            is_within = ranges.hold(probe.parameters)
        except QueryError as error:
            # A bound may divide by 0 on a border.
            if not probe.is_special or isinstance(error, LimitError):
                raise
            is_within = False
        partition.divide(cell, space.conditions_used_by(probe), is_within)
        pending += [leaf for leaf in partition.leaves(cell) if leaf.content is None]
    return [leaf.case for leaf in partition.leaves() if leaf.content]


def space_within(ranges: Ranges) -> Space:
    space = Space(len(ranges.names), StepBudget())
    try:
        space.restrict(_cases_within(ranges, space))
        for values, _ in ranges.samples(_POINTS_TO_START_WITH):
            space.learn(values)
        is_empty = space.point_in(()) is None
    except Unknown:
        raise QueryError(Code.SOLVER_FAILED, "Z3 cannot tell which values lie within these bounds") from None
    if is_empty:
        advice = "write the smaller bound first; `--set` gives a parameter a single value"
        raise QueryError(
            Code.USAGE, f"no values lie strictly within the bounds {listing(list(ranges.texts(str)))}", advice
        )
    return space


class Covering:
    """An open cell's content is its group. `gaps` counts the cells for which Z3 gave up."""

    def __init__(self, query: RegionQuery, space: Space) -> None:
        self.query = query
        self.space = space
        self.partition = Partition[Any](space)
        self.groups: list[Group] = []
        self.gaps = 0

    def cells_of(self, *groups: Group) -> list[Cell[Any]]:
        return [leaf for leaf in self.partition.leaves() if leaf.content in groups]

    def run(self, probe: PointProbe) -> Finding:
        return charged(self.space.solver.budget, self.query.find, probe.parameters)

    def cover(self) -> None:
        """The largest part that is left comes next, so a search that is cut short has covered much."""
        pending = [self.partition.root]
        while pending:
            cell = max(pending, key=lambda cell: self.space.points_in(cell.case).bit_count())
            pending.remove(cell)
            try:
                self._solve_in(cell)
            except Unknown:
                self.gaps += 1
            if cell.parts:
                pending += [leaf for leaf in self.partition.leaves(cell) if leaf.is_open and leaf.content is None]

    def _solve_in(self, cell: Cell[Any]) -> None:
        if (point := self.space.point_in(cell.case)) is None:
            return
        probe = PointProbe(self.query.parameters, point)
        finding = self.run(probe)
        group = self._group_for(finding, probe.parameters) or self._new_group(finding, cell, probe)
        progress.begin(f"finding where an answer holds, with {counted(len(self.groups), 'region')} so far")
        self.partition.divide(cell, self.space.conditions_used_by(probe), group)

    def _group_for(self, finding: Finding, values: Values) -> Group | None:
        """Another answer may be just as good, so those of the largest groups are tried too."""
        same = next((group for group in self.groups if joins(group, finding, as_formula)), None)
        rivals = self.groups[:_MOST_CHOICES_TRIED]
        return same or next(filter(partial(self.adopts_its_choice, finding, values, as_formula), rivals), None)

    def adopts_its_choice(self, finding: Finding, values: Values, reading: Reading, group: Group) -> bool:
        choice = group.finding.choice
        redone = None if choice is None else self.query.with_choice(finding, choice, values)
        return redone is not None and joins(group, redone, reading)

    def _new_group(self, finding: Finding, cell: Cell[Any], probe: PointProbe) -> Group:
        case = cell.joined_with(tuple(self.space.conditions_used_by(probe)))
        if (example := self.space.simple_point_in(case)) is None:
            raise Unknown
        if finding.is_complete and not is_confirmed(self.query, finding, example):
            finding = Finding()
            if undecided := self._group_for(finding, probe.parameters):
                return undecided
        self.groups.append(Group(finding, example))
        return self.groups[-1]


def joins(group: Group, finding: Finding, reading: Reading) -> bool:
    """Whether it has the group's answer. If so, the group keeps only what holds of both."""
    if (common := shared(group.finding, finding, reading)) is not None:
        group.finding = common
    return common is not None
