"""`regions` for several parameters: makes the answer from what the search has found."""

import math
from collections.abc import Iterator, Sequence

from maidlang.exact.formula_text import FormulaWriter
from maidlang.exact.probes import PointBeside, PointProbe
from maidlang.exact.sign_conditions import Case, SignCondition
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.regions.cases import Body
from maidlang.queries.regions.covering import Group, space_within
from maidlang.queries.regions.map_answer import ConceptVerdicts, MapRegion, RegionMap
from maidlang.queries.regions.notes import note_on_open_answers, note_on_the_tree, reason_for, require_some_answer
from maidlang.queries.regions.ranges import Ranges
from maidlang.queries.regions.region_search import RegionSearch
from maidlang.queries.results.record import json_value

_POINTS_FOR_THE_SHARE = 1000


def _inequalities(search: RegionSearch, case: Case) -> list[str]:
    """Those in fewer and earlier parameters come first, and a lower bound before an upper one."""
    space = search.space

    def place(condition: SignCondition) -> tuple[object, ...]:
        used = [symbol for symbol, degree in enumerate(space.factors[condition.factor].degrees()) if degree > 0]
        return len(used), space.length(condition), used, -condition.sign

    writer = FormulaWriter(search.covering.query.parameters, space.points[0].near)
    return [writer.inequality(space.factors[factor], sign) for factor, sign in sorted(case, key=place)]


def _region(search: RegionSearch, group: Group) -> MapRegion:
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


def _verdicts(search: RegionSearch, concept: str) -> ConceptVerdicts:
    holding, without_a_verdict = (search.with_verdict(concept, verdict) for verdict in (True, None))
    has_gaps = not search.is_covered or search.covering.gaps > 0
    return ConceptVerdicts(
        concept,
        [_inequalities(search, case) for case in search.cases_of(holding)],
        fails_somewhere=len(holding) < len(search.groups),
        is_open_somewhere=has_gaps or any(not group.finding.error for group in without_a_verdict),
    )


def _share_covered(search: RegionSearch, ranges: Ranges) -> str:
    """Estimated from evenly spread points."""
    partition, covered, total = search.covering.partition, 0.0, 0.0
    for values, volume in ranges.samples(_POINTS_FOR_THE_SHARE):
        total += volume
        covered += volume * isinstance(partition.leaf_at(PointBeside(values)).content, Group)
    if not 0 < total < math.inf:
        return "an unknown share"
    percent = round(100 * covered / total)
    if percent > 98:
        return "about 99% or more"
    return "about 1% or less" if percent < 2 else f"about {percent}%"


def _notes_on_gaps(search: RegionSearch, ranges: Ranges) -> Iterator[str]:
    if search.stopped_by and not search.is_covered:
        share = _share_covered(search, ranges)
        yield f"The search stopped when its regions covered {share} of the range: {reason_for(search.stopped_by)}."
    elif search.covering.gaps:
        yield f"Z3 gave up on some values, so the regions cover {_share_covered(search, ranges)} of the range."
    findings = [group.finding for group in search.groups]
    yield from note_on_open_answers("A border may have been missed", findings)


def _other_notes(search: RegionSearch, regions: Sequence[MapRegion]) -> Iterator[str]:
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
    search = RegionSearch(query, space)
    search.run()
    groups = search.groups
    findings = [group.finding for group in groups]
    require_some_answer(findings, findings)
    gaps = list(_notes_on_gaps(search, ranges))
    verdicts = [_verdicts(search, concept) for concept in search.concepts]
    regions = [_region(search, group) for group in groups]
    methods = next((finding.answer.methods for finding in findings if finding.answer is not None), None)
    return RegionMap(regions, not gaps, [*gaps, *_other_notes(search, regions)], ranges, verdicts, methods=methods)
