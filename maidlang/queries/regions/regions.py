"""`regions`: walks through the cells of a range, merges them, and says what holds in each region."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from maidlang.exact.probes import IntervalProbe
from maidlang.exact.roots import Bound, End, Root, fraction_between
from maidlang.exact.symbolic import NeedsPlainNumber
from maidlang.queries.context import QueryContext
from maidlang.queries.regions.answer import Region, Regions, end_polynomial, end_position, end_text, end_value
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.regions.cases import Body, Case, CaseEnd
from maidlang.queries.regions.cells import Cell, cells
from maidlang.queries.regions.ends import reasons_at
from maidlang.queries.regions.merging import Stretch, only_joins
from maidlang.queries.regions.notes import note_on_open_answers, note_on_the_tree, reason_for, require_some_answer
from maidlang.queries.regions.ranges import Ranges
from maidlang.queries.results.record import json_value
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.runtime import progress

if TYPE_CHECKING:
    from maidlang.queries.regions.map_answer import RegionMap


class _Walk:
    """`reasons` holds what changes at each end between two stretches."""

    def __init__(self, query: RegionQuery) -> None:
        self.query = query
        self.stretches: list[Stretch] = []
        self.reasons: list[tuple[End, list[str]]] = []
        self._recent: list[Cell] = []

    def take(self, cell: Cell) -> None:
        if self.stretches and (longer := self.stretches[-1].extended(cell, self.query)):
            self.stretches[-1] = longer
        else:
            self._confirm_the_last()
            self.stretches.append(Stretch.of(cell))
        self._recent = [*self._recent[-2:], cell]
        if not cell.is_point and len(self._recent) > 1:
            self._explain(self._recent[-2])

    def finish(self) -> None:
        self._confirm_the_last()
        self._recent = self._recent[-2:]
        if self._recent[-1].is_point:
            self._explain(self._recent[-1])

    def _confirm_the_last(self) -> None:
        if self.stretches:
            self.stretches[-1] = self.stretches[-1].confirmed(self.query)

    def _explain(self, point: Cell) -> None:
        if len(self.stretches) < 2 or self.stretches[-1].first.low != point.low:
            return
        sides = [each.finding for each in self._recent if not each.is_point]
        is_a_choice = any(side.passed_over for side in sides)
        with suppress(LimitError, NeedsPlainNumber):
            self.reasons.append((point.low, reasons_at(point.low, sides, point.finding, self.query.name, is_a_choice)))


def regions(game: QueryContext, query: RegionQuery, ranges: Ranges) -> "Regions | RegionMap":
    for parameter in ranges.names:
        is_the_games_own = parameter in game.loaded.parameters
        if is_the_games_own and not isinstance(game.loaded.scope.constants[parameter].value, int | Fraction):
            raise QueryError(
                Code.NOT_APPLICABLE, f"the parameter `{parameter}` is not a number", "`sweep` takes any values"
            )
        if parameter in query.repeated.overridden:
            raise QueryError(Code.USAGE, f"`{parameter}` has a range, so `--set` cannot give it a value")
    if len(ranges.names) == 1:
        return _regions_of_one(query, ranges.names[0], *ranges.ends(0, []))
    from maidlang.queries.regions.several import regions_of_several

    return regions_of_several(query, ranges)


def _regions_of_one(query: RegionQuery, parameter: str, start: Bound, stop: Bound) -> Regions:
    if start > stop or (start == stop and isinstance(start, float)):
        raise QueryError(Code.USAGE, f"the range from {start} to {stop} is empty", "write the smaller number first")
    sample = fraction_between(start, stop) if isinstance(start, float) else start
    if refusal := query.refusal(IntervalProbe(parameter, sample)):
        raise refusal
    walk, stopped_by = _Walk(query), ""
    try:
        for cell in cells(parameter, start, stop, query.find):
            walk.take(cell)
            progress.begin(f"solving for {parameter} past {end_position(cell.high):.6g}")
        walk.finish()
    except (LimitError, progress.TimeLimitReached) as error:
        if isinstance(error, progress.TimeLimitReached):
            progress.take_the_stop()
        if all(each.is_point for each in walk.stretches):
            error.help = "try a narrower range, or `sweep`; " + error.help.rpartition("; ")[2]
            raise
        stopped_by = reason_for(error)
    intervals = [each.finding for each in walk.stretches if not each.is_point]
    require_some_answer([each.finding for each in walk.stretches], intervals)
    return _answer(parameter, walk, stopped_by)


def _answer(parameter: str, walk: _Walk, stopped_by: str) -> Regions:
    stretches = walk.stretches
    ends = [stretches[0].first.low, *(each.last.high for each in stretches if not each.is_point)]
    texts = [(end, end_text(end, [*ends[max(0, k - 1) : k], *ends[k + 1 : k + 2]])) for k, end in enumerate(ends)]
    notes = []
    if stopped_by:
        notes.append(
            f"The search stopped at {parameter} = {texts[-1][1]}, and says nothing of greater values: {stopped_by}."
        )
    intervals = [each.finding for each in stretches if not each.is_point]
    notes += note_on_open_answers("An end may have been missed", intervals)
    listed = list(_regions(parameter, walk, texts))
    positions = [(end_position(end), text) for end, text in texts]
    answers = (each.finding.answer for each in sorted(stretches, key=lambda each: each.is_point))
    methods = next((answer.methods for answer in answers if answer is not None), None)
    every_note = [*notes, *_notes_on_the_tree(parameter, walk)]
    return Regions(listed, not notes, every_note, parameter, positions, bool(stopped_by), methods=methods)


def _notes_on_the_tree(parameter: str, walk: _Walk) -> list[str]:
    """One value is tried in each region."""
    for stretch in walk.stretches:
        low, high = stretch.first.low, stretch.last.high
        value = low if stretch.is_point else fraction_between(low, high)
        if isinstance(value, Fraction) and (
            note := note_on_the_tree(walk.query, stretch.finding, [value], f"{parameter} = {value}")
        ):
            return [note]
    return []


def _end(walk: _Walk, end: End, text: str, is_included: bool) -> CaseEnd:
    change = ", and ".join(next((reasons for other, reasons in walk.reasons if other == end), []))
    is_decimal = isinstance(end, Root) and not end.closed_form()
    return CaseEnd(text, is_included, change, (is_decimal and end_polynomial(end, walk.query.parameters[0])) or "")


def _regions(parameter: str, walk: _Walk, texts: Sequence[tuple[End, str]]) -> Iterator[Region]:
    place, stretches = 0, walk.stretches
    for number, stretch in enumerate(stretches):
        finding, last_place = stretch.finding, place + (not stretch.is_point)
        (low, low_text), (high, high_text) = texts[place], texts[last_place]
        case = Case(
            parameter,
            _end(walk, low, low_text, stretch.first.is_point),
            _end(walk, high, high_text, stretch.last.is_point),
            stretch.is_point,
            Body.of(walk.query, finding),
            0 < number < len(stretches) - 1 and only_joins(*stretches[number - 1 : number + 2]),
        )
        yield Region(
            end_value(low),
            end_value(high),
            stretch.first.is_point,
            stretch.last.is_point,
            end_polynomial(low, parameter),
            end_polynomial(high, parameter),
            json_value(finding.result()),
            finding.error_json(),
            case,
        )
        place = last_place
