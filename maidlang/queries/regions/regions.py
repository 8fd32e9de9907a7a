"""`regions`: walks through the cells of a range, merges them, and says what holds in each region."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from maidlang.compiler.parameters import read_setting
from maidlang.exact.roots import Real, Root, fraction_between
from maidlang.exact.symbolic import NeedsPlainNumber
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.tree_note import FAILS_IN_THE_TREE, may_need_the_note
from maidlang.queries.inputs.names import unknown_name_error
from maidlang.queries.regions.answer import Region, Regions, end_polynomial, end_position, end_text, end_value
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.regions.cells import Cell, cells
from maidlang.queries.regions.ends import reasons_at
from maidlang.queries.regions.findings import Finding
from maidlang.queries.regions.merging import Stretch
from maidlang.queries.regions.paragraphs import described
from maidlang.queries.results.record import json_value
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.runtime import progress


class _Walk:
    """`reasons` holds what changes at each end between two stretches."""

    def __init__(self, query: RegionQuery) -> None:
        self.query = query
        self.stretches: list[Stretch] = []
        self.reasons: list[tuple[Real, list[str]]] = []
        self._recent: list[Cell] = []

    def take(self, cell: Cell) -> None:
        if self.stretches and (longer := self.stretches[-1].extended(cell)):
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
            self.stretches[-1] = self.stretches[-1].confirmed(self.query.find)

    def _explain(self, point: Cell) -> None:
        if len(self.stretches) < 2 or self.stretches[-1].first.low != point.low:
            return
        sides = [each.finding for each in self._recent if not each.is_point]
        is_a_choice = bool(self.query.arguments.keys() & {"best", "worst"})
        with suppress(LimitError, NeedsPlainNumber):
            self.reasons.append((point.low, reasons_at(point.low, sides, point.finding, self.query.name, is_a_choice)))


def _number(parameter: str, given: object) -> Fraction:
    value = read_setting(parameter, given)
    if not isinstance(value, int | Fraction):
        raise QueryError(Code.USAGE, f"a range goes from a number to a number, and `{given}` is none")
    return Fraction(value)


def regions(game: QueryContext, query: RegionQuery, least: object, greatest: object) -> Regions:
    parameter = query.parameter
    if parameter not in game.loaded.parameters:
        raise unknown_name_error("parameter", parameter, list(game.loaded.parameters))
    if not isinstance(game.loaded.scope.constants[parameter].value, int | Fraction):
        raise QueryError(
            Code.NOT_APPLICABLE, f"the parameter `{parameter}` is not a number", "`sweep` takes any values"
        )
    if parameter in query.repeated.overridden:
        raise QueryError(Code.USAGE, f"`{parameter}` has a range, so `--set` cannot give it a value")
    start, stop = _number(parameter, least), _number(parameter, greatest)
    if start > stop:
        raise QueryError(Code.USAGE, f"the range from {start} to {stop} is empty", "write the smaller number first")
    if refusal := query.refusal(game, start):
        raise refusal
    walk, stopped_by = _Walk(query), ""
    try:
        for cell in cells(parameter, start, stop, query.find):
            walk.take(cell)
            progress.begin(f"solving for {parameter} past {end_position(cell.high):.6g}")
        walk.finish()
    except (LimitError, progress.TimeLimitReached) as error:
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
    return Regions(listed, not notes, [*notes, *_notes_on_the_tree(parameter, walk)], parameter, positions)


def _notes_on_the_tree(parameter: str, walk: _Walk) -> list[str]:
    """One value is tried in each region."""
    for stretch in walk.stretches:
        if (
            walk.query.name not in ("spe", "verify")
            or not (game := stretch.finding.game)
            or not may_need_the_note(game)
        ):
            continue
        low, high, data = stretch.first.low, stretch.last.high, stretch.finding.data
        value = low if stretch.is_point else fraction_between(low, high)
        if data and data.get("spe", True) and isinstance(value, Fraction) and walk.query.fails_in_the_tree(value):
            which = "the profile is" if "spe" in data else "some SPEs are"
            return [f"At {parameter} = {value}, for one, {which} {FAILS_IN_THE_TREE}"]
    return []


def _change_at(parameter: str, walk: _Walk, end: Real, text: str) -> str:
    """A sentence on what changes at an end, or "" if nothing is known of that."""
    reasons = ", and ".join(next((each for other, each in walk.reasons if other == end), []))
    is_decimal = isinstance(end, Root) and not end.closed_form()
    root = f"a root of {end_polynomial(end, parameter)}" if is_decimal else ""
    if reasons:
        return f"At {parameter} = {text}{root and f' ({root})'}, {reasons}."
    return root and f"The end {text} is {root}."


def _paragraph(parameter: str, stretch: Stretch, ends: Sequence[str], changes: Sequence[str], body: str) -> str:
    """What changes at an end is said in the region that holds it."""
    if stretch.is_point and changes[0].startswith("At"):
        return f"{changes[0]} {body[0].upper()}{body[1:]}"
    if stretch.is_point:
        return f"At {parameter} = {ends[0]}, {body} {changes[0]}".strip()
    signs = ["<=" if cell.is_point else "<" for cell in (stretch.first, stretch.last)]
    opening, closing = (
        change if cell.is_point else "" for change, cell in zip(changes, (stretch.first, stretch.last), strict=True)
    )
    return f"{opening} For {ends[0]} {signs[0]} {parameter} {signs[1]} {ends[1]}, {body} {closing}".strip()


def _regions(parameter: str, walk: _Walk, texts: Sequence[tuple[Real, str]]) -> Iterator[Region]:
    place, before = 0, None
    changes = [_change_at(parameter, walk, *each) for each in texts]
    for stretch in walk.stretches:
        finding, last_place = stretch.finding, place + (not stretch.is_point)
        (low, low_text), (high, high_text) = texts[place], texts[last_place]
        body = described(finding, before, walk.query.name, walk.query.arguments)
        text = _paragraph(parameter, stretch, (low_text, high_text), (changes[place], changes[last_place]), body)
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
            text,
            _amounts(finding.result() or {}),
        )
        place, before = last_place, before if stretch.is_point else finding


def _amounts(result: dict[str, Any]) -> list[tuple[str, Any]]:
    amounts = [pair for each in result.get("equilibria", [result]) for pair in each.get("utilities", {}).items()]
    amounts += [
        (f"given {', '.join(row['values'])}", row["value"])
        if "value" in row
        else (f"P({', '.join(row['values'])})", row["p"])
        for row in result.get("rows", ())
    ]
    return amounts or [(key, result[key]) for key in ("value", "count") if key in result]
