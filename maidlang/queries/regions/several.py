"""`regions` for several parameters: covers their ranges, shortens the cases of each region, and words the answer."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from maidlang.exact.formula_text import FormulaWriter
from maidlang.exact.probes import PointBeside, PointProbe
from maidlang.exact.short_cases import CaseFinder
from maidlang.exact.sign_conditions import Case, SignCondition, Space
from maidlang.queries.equilibrium.verify import Verification
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.regions.borders import Borders
from maidlang.queries.regions.cases import Body
from maidlang.queries.regions.covering import Covering, Group, space_within
from maidlang.queries.regions.findings import Finding
from maidlang.queries.regions.map_answer import ConceptVerdicts, MapRegion, RegionMap
from maidlang.queries.regions.notes import note_on_open_answers, note_on_the_tree, reason_for, require_some_answer
from maidlang.queries.regions.ranges import Ranges
from maidlang.queries.results.record import json_value
from maidlang.reporting.errors import LimitError
from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.concepts import CONCEPTS

_POINTS_FOR_THE_SHARE = 1000


class _Search:
    """Whenever it is stopped, what it holds is right."""

    def __init__(self, query: RegionQuery, space: Space) -> None:
        self.covering = Covering(query, space)
        self.space = space
        self.is_covered = False
        self.is_shortened = False
        self.stopped_by: LimitError | progress.TimeLimitReached | None = None
        self._finders: dict[frozenset[Group], CaseFinder] = {}

    def run(self) -> None:
        try:
            self.covering.cover()
            self.is_covered = True
        except (LimitError, progress.TimeLimitReached) as stop:
            self._take(stop)
            if not self.groups:
                stop.help = "try narrower ranges, fewer parameters, or `sweep`; " + stop.help.rpartition("; ")[2]
                raise
        is_late = isinstance(self.stopped_by, progress.TimeLimitReached)
        self.space.solver.budget = StepBudget(budgets.SHORTENING_CASES_LATE if is_late else budgets.SHORTENING_CASES)
        progress.begin("shortening the conditions of the regions")
        try:
            for union in chain(([group] for group in self.groups), self._unions_by_verdict()):
                self._finder(union).shorten()
            self.is_shortened = True
        except progress.TimeLimitReached as stop:
            self._take(stop)
        except (BudgetExhausted, LimitError):
            pass
        self.space.solver.budget = StepBudget()

    def _take(self, stop: LimitError | progress.TimeLimitReached) -> None:
        if isinstance(stop, progress.TimeLimitReached):
            progress.take_the_stop()
        self.stopped_by = stop

    @property
    def groups(self) -> list[Group]:
        """Those that have a cell, with the largest first."""
        sizes: dict[Group, int] = {}
        for leaf in self.covering.partition.leaves():
            if isinstance(leaf.content, Group):
                sizes[leaf.content] = sizes.get(leaf.content, 0) + self.space.points_in(leaf.case).bit_count()
        return sorted(sizes, key=lambda group: (group.finding.data is None, -sizes[group]))

    def with_verdict(self, concept: str, verdict: bool | None) -> list[Group]:
        return [group for group in self.groups if getattr(group.finding.answer, concept, None) is verdict]

    @property
    def concepts(self) -> list[str]:
        """Those on which the answers give verdicts."""
        return list(CONCEPTS) if any(isinstance(group.finding.answer, Verification) for group in self.groups) else []

    def _unions_by_verdict(self) -> Iterator[list[Group]]:
        for concept in self.concepts:
            groups = self.with_verdict(concept, True)
            if groups and frozenset(groups) not in self._finders:
                alike = [other for other in self.concepts if self.with_verdict(other, True) == groups]
                borders = Borders(self.covering, groups, partial(_has_all_of, alike))
                self._finders[frozenset(groups)] = CaseFinder(
                    self.covering.partition, self.covering.cells_of(*groups), borders
                )
                yield groups

    def _finder(self, groups: Sequence[Group]) -> CaseFinder:
        if (union := frozenset(groups)) not in self._finders:
            borders = Borders.of(self.covering, groups[0])
            self._finders[union] = CaseFinder(self.covering.partition, self.covering.cells_of(*groups), borders)
        return self._finders[union]

    def cases_of(self, groups: Sequence[Group]) -> list[Case]:
        """The largest comes first."""
        if finder := self._finders.get(frozenset(groups)):
            cases = finder.cases
        elif len(groups) == 1:
            cases = [cell.case for cell in self.covering.cells_of(*groups)]
        else:
            cases = [case for group in groups for case in self.cases_of([group])]
        return sorted(cases, key=lambda case: -self.space.points_in(case).bit_count())


def _has_all_of(concepts: Sequence[str], finding: Finding, _: PointProbe) -> bool:
    return all(getattr(finding.answer, concept, None) for concept in concepts)


def _inequalities(search: _Search, case: Case) -> list[str]:
    """Those in fewer and earlier parameters come first, and a lower bound before an upper one."""
    space = search.space

    def place(condition: SignCondition) -> tuple[object, ...]:
        used = [symbol for symbol, degree in enumerate(space.factors[condition.factor].degrees()) if degree > 0]
        return len(used), space.length(condition), used, -condition.sign

    writer = FormulaWriter(search.covering.query.parameters, space.points[0].near)
    return [writer.inequality(space.factors[factor], sign) for factor, sign in sorted(case, key=place)]


def _region(search: _Search, group: Group) -> MapRegion:
    space, query, finding = search.space, search.covering.query, group.finding
    cases = search.cases_of([group])
    example = next(filter(None, map(space.simple_point_in, cases)), group.example)
    return MapRegion(
        [_inequalities(search, case) for case in cases],
        dict(zip(query.parameters, example, strict=True)),
        json_value(finding.result()),
        finding.error_json(),
        Body.of(query, finding),
        [[space.factors[factor] * sign for factor, sign in case] for case in cases],
    )


def _share_covered(search: _Search, ranges: Ranges) -> str:
    """Estimated from evenly spread points."""
    partition, covered, total = search.covering.partition, 0.0, 0.0
    for values, volume in ranges.samples(_POINTS_FOR_THE_SHARE):
        total += volume
        covered += volume * isinstance(partition.leaf_at(PointBeside(values)).content, Group)
    percent = round(100 * covered / total) if 0 < total < math.inf else None
    if percent is None:
        return "an unknown share"
    return "about 99% or more" if percent > 98 else "about 1% or less" if percent < 2 else f"about {percent}%"


def _notes_on_gaps(search: _Search, ranges: Ranges) -> Iterator[str]:
    if search.stopped_by and not search.is_covered:
        share = _share_covered(search, ranges)
        yield f"The search stopped when its regions covered {share} of the range: {reason_for(search.stopped_by)}."
    elif search.covering.gaps:
        yield f"Z3 gave up on some values, so the regions cover {_share_covered(search, ranges)} of the range."
    findings = [group.finding for group in search.groups]
    yield from note_on_open_answers("A border may have been missed", findings)


def _other_notes(search: _Search, regions: Sequence[MapRegion]) -> Iterator[str]:
    if not search.is_shortened and any(len(region.cases) > 1 for region in regions):
        yield "Some regions have more cases than they need, since the search for shorter ones was stopped."
    query = search.covering.query
    for group, region in zip(search.groups, regions, strict=True):
        place = ", ".join(f"{name} = {value}" for name, value in region.example.items())
        if note := note_on_the_tree(query, group.finding, list(region.example.values()), place):
            yield note
            return


def regions_of_several(query: RegionQuery, ranges: Ranges) -> RegionMap:
    space = space_within(ranges)
    if refusal := query.refusal(PointProbe(ranges.names, space.points[0])):
        raise refusal
    search = _Search(query, space)
    search.run()
    groups = search.groups
    findings = [group.finding for group in groups]
    require_some_answer(findings, findings)
    gaps = list(_notes_on_gaps(search, ranges))
    verdicts = [
        ConceptVerdicts(
            concept,
            [_inequalities(search, case) for case in search.cases_of(search.with_verdict(concept, True))],
            len(search.with_verdict(concept, True)) < len(groups),
            any(not group.finding.error for group in search.with_verdict(concept, None))
            or not search.is_covered
            or bool(search.covering.gaps),
        )
        for concept in search.concepts
    ]
    regions = [_region(search, group) for group in groups]
    methods = next((finding.answer.methods for finding in findings if finding.answer is not None), None)
    return RegionMap(regions, not gaps, [*gaps, *_other_notes(search, regions)], ranges, verdicts, methods=methods)
