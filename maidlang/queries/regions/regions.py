"""`regions`: walks through the cells of a range, merges them, and says what holds in each region."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from maidlang.compiler.parameters import read_setting
from maidlang.exact.probes import IntervalProbe
from maidlang.exact.roots import End, Root, fraction_between
from maidlang.exact.symbolic import NeedsPlainNumber
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.tree_note import FAILS_IN_THE_TREE, may_need_the_note
from maidlang.queries.regions.answer import Region, Regions, end_polynomial, end_position, end_text, end_value
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.regions.cases import Case, CaseEnd
from maidlang.queries.regions.cells import Cell, cells
from maidlang.queries.regions.ends import reasons_at
from maidlang.queries.regions.findings import Finding
from maidlang.queries.regions.merging import Stretch, only_joins
from maidlang.queries.results.record import json_value
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import conditions
from maidlang.runtime import progress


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
        if not cell.is_point:
            self._explain(self._recent[-2])

    def finish(self) -> None:
        self._confirm_the_last()
        self._recent = self._recent[-2:]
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


def _number(parameter: str, given: object) -> Fraction:
    value = read_setting(parameter, given)
    if not isinstance(value, int | Fraction):
        raise QueryError(Code.USAGE, f"a range goes from a number to a number, and `{given}` is none")
    return Fraction(value)


def regions(game: QueryContext, query: RegionQuery, least: object, greatest: object) -> Regions:
    (parameter,) = query.parameters
    is_the_games_own = parameter in game.loaded.parameters
    if is_the_games_own and not isinstance(game.loaded.scope.constants[parameter].value, int | Fraction):
        raise QueryError(
            Code.NOT_APPLICABLE, f"the parameter `{parameter}` is not a number", "`sweep` takes any values"
        )
    if parameter in query.repeated.overridden:
        raise QueryError(Code.USAGE, f"`{parameter}` has a range, so `--set` cannot give it a value")
    start, stop = _number(parameter, least), _number(parameter, greatest)
    if start > stop:
        raise QueryError(Code.USAGE, f"the range from {start} to {stop} is empty", "write the smaller number first")
    if refusal := query.refusal(IntervalProbe(parameter, start)):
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
        stopped_by = "; ".join([error.message, error.help]) if isinstance(error, LimitError) else "the time was up"
    intervals = [each.finding for each in walk.stretches if not each.is_point]
    _require_some_answer([each.finding for each in walk.stretches], intervals)
    return _answer(parameter, walk, stopped_by)


def _require_some_answer(findings: Sequence[Finding], intervals: Sequence[Finding]) -> None:
    if intervals and not any(each.data or each.error for each in intervals):
        message = "no method can solve this game with the parameter as a symbol"
        raise QueryError(Code.SOLVER_FAILED, message, "`sweep` tries one value after another")
    if intervals and all(each.has_no_formula for each in intervals) and intervals[0].error:
        raise intervals[0].error
    # A mistake in the query itself fails at every value.
    if all(isinstance(each.error, QueryError) for each in findings) and findings[0].error:
        raise findings[0].error


def _answer(parameter: str, walk: _Walk, stopped_by: str) -> Regions:
    stretches = walk.stretches
    ends = [stretches[0].first.low, *(each.last.high for each in stretches if not each.is_point)]
    texts = [(end, end_text(end, [*ends[max(0, k - 1) : k], *ends[k + 1 : k + 2]])) for k, end in enumerate(ends)]
    notes = []
    if stopped_by:
        notes.append(
            f"The search stopped at {parameter} = {texts[-1][1]}, and says nothing of greater values: {stopped_by}."
        )
    if not all(each.finding.is_complete for each in stretches if not each.is_point):
        is_cut = any(
            "count" in data and not data["complete"]
            for each in stretches
            if (data := each.finding.data) and "complete" in data
        )
        advice = " `--all`, `--outcomes` or `--count` covers a long list." if is_cut else ""
        notes.append(f"An end may have been missed where the answer is undecided or incomplete.{advice}")
    listed = list(_regions(parameter, walk, texts))
    positions = [(end_position(end), text) for end, text in texts]
    answers = (each.finding.answer for each in sorted(stretches, key=lambda each: each.is_point))
    methods = next((answer.methods for answer in answers if answer is not None), None)
    every_note = [*notes, *_notes_on_the_tree(parameter, walk)]
    return Regions(listed, not notes, every_note, parameter, positions, bool(stopped_by), methods=methods)


def _notes_on_the_tree(parameter: str, walk: _Walk) -> list[str]:
    """One value is tried in each region."""
    for stretch in walk.stretches if walk.query.is_about_spes_of_the_diagram else ():
        if not stretch.finding.game or not may_need_the_note(stretch.finding.game):
            continue
        low, high, data = stretch.first.low, stretch.last.high, stretch.finding.data
        value = low if stretch.is_point else fraction_between(low, high)
        if data and data.get("spe", True) and isinstance(value, Fraction) and walk.query.fails_in_the_tree([value]):
            which = "the profile is" if "spe" in data else "some SPEs are"
            return [f"At {parameter} = {value}, and perhaps elsewhere, {which} {FAILS_IN_THE_TREE}"]
    return []


def _clauses_in_words(query: RegionQuery) -> str:
    """A case may be copied by itself, so it says what it assumes."""

    def in_words(given: Any) -> str:
        return (
            conditions(given) if isinstance(given, Mapping) else given if isinstance(given, str) else ", ".join(given)
        )

    leads = {"do": "with do", "given": "given", "had": "had"}
    text = "; ".join(
        f"{words} {in_words(query.arguments[key])}" for key, words in leads.items() if query.arguments.get(key)
    )
    return text and f"{text[0].upper()}{text[1:]}:"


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
            finding.shown(),
            finding.error,
            _clauses_in_words(walk.query),
            0 < number < len(stretches) - 1 and only_joins(*stretches[number - 1 : number + 2]),
        )
        error = {"code": str(finding.error.code), "message": finding.error.message} if finding.error else None
        yield Region(
            end_value(low),
            end_value(high),
            stretch.first.is_point,
            stretch.last.is_point,
            end_polynomial(low, parameter),
            end_polynomial(high, parameter),
            json_value(finding.result()),
            error,
            case,
        )
        place = last_place
