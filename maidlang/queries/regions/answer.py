"""The answer of `regions` for one parameter, as JSON, text, a table and a plot."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from maidlang.exact.numbers import Quantity, as_float, decimal_text, reported_in_full
from maidlang.exact.one_symbol_text import polynomial_text, whole_coefficients
from maidlang.exact.roots import End, Root
from maidlang.queries.regions.cases import Case, conditions_for_each_concept
from maidlang.queries.regions.region_list import AnyRegion, RegionList
from maidlang.queries.tools.extensions import require_matplotlib
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError

_DIGITS = 20
_DIGITS_SHOWN = 9


def end_value(end: End) -> Quantity:
    return reported_in_full(Fraction(end.decimal(_DIGITS))) if isinstance(end, Root) else end


def end_polynomial(end: End, name: str) -> str | None:
    return polynomial_text(whole_coefficients(end.polynomial), name, True) if isinstance(end, Root) else None


def end_text(end: End, others: Sequence[End] = ()) -> str:
    """A decimal gets as many digits as tell it from the other ends."""
    if isinstance(end, float):
        return str(end)
    if not isinstance(end, Root):
        if not phrases.bare_number(end).startswith("~"):
            return str(end)
    elif form := end.closed_form():
        return str(form)
    digits, others = _DIGITS_SHOWN, [other for other in others if other != end and not isinstance(other, float)]
    while any(_decimal(other, digits) == _decimal(end, digits) for other in others):
        digits += 3
    return f"~{_decimal(end, digits)}"


def _decimal(end: End, digits: int) -> str:
    return end.decimal(digits) if isinstance(end, Root) else decimal_text(end, digits)


@dataclass(frozen=True, repr=False)
class Region(AnyRegion):
    """`from_` is the key `from`. `result` is the query's JSON with formulas, unless undecided or an `error`."""

    from_: Quantity
    to: Quantity
    from_included: bool
    to_included: bool
    from_polynomial: str | None
    to_polynomial: str | None
    result: dict[str, Any] | None
    error: dict[str, Any] | None
    _case: Case = field(compare=False)

    def _place(self) -> dict[str, Any]:
        return {key: self._public()[key] for key in ("from", "to", "from_included", "to_included")}


@dataclass(frozen=True, repr=False)
class Regions(RegionList[Region]):
    """Also a sequence of its `regions`. `complete` is true only if no end can have been missed."""

    _parameter: str
    _end_texts: Sequence[tuple[float, str]] = field(compare=False)
    _is_cut: bool = field(compare=False)  # whether the regions end before the range does

    @property
    def _finite_ends(self) -> list[tuple[float, str]]:
        return [(position, text) for position, text in self._end_texts if math.isfinite(position)]

    def _blocks(self) -> Iterable[Element]:
        cases = [region._case for region in self.regions]
        yield from conditions_for_each_concept(cases, self._is_cut)
        yield from (case.element() for case in cases)
        yield from self.notes

    def _plot(self, format: str) -> bytes:
        require_matplotlib(".json")
        from maidlang.queries.regions.lines import lines_by_region
        from maidlang.render.region_plots import Curve, regions_plot

        answers = [region._case.body.answer for region in self.regions]
        curves = [
            Curve(*line, each.from_, each.to, each.from_included, each.to_included)
            for each, lines in zip(self.regions, lines_by_region(answers), strict=True)
            for line in lines
        ]
        if not curves:
            raise QueryError(Code.NOT_APPLICABLE, "this answer has no numbers to plot", "write a `.json` file")
        return regions_plot(self._parameter, curves, self._finite_ends, format, self.notes)


def end_position(end: End) -> float:
    return as_float(end_value(end))
