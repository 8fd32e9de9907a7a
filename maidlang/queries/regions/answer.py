"""The answer of `regions`, as JSON, text, a table and a plot."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from maidlang.exact.numbers import Quantity, as_float, decimal_text, reported_in_full
from maidlang.exact.one_symbol_text import polynomial_text, whole_coefficients
from maidlang.exact.roots import End, Root
from maidlang.queries.regions.cases import Case, conditions_for_each_concept
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.plotted import PlottedAnswer
from maidlang.queries.results.record import Record
from maidlang.queries.tools.extensions import require_matplotlib, wrong_extension
from maidlang.queries.tools.sweep import result_records
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime.files import write_atomically

REGION_FILES = (".json", ".svg", ".png", ".pdf")
_DIGITS = 20
_DIGITS_SHOWN = 9


def end_value(end: End) -> Quantity:
    return reported_in_full(Fraction(end.decimal(_DIGITS))) if isinstance(end, Root) else end


def end_polynomial(end: End, name: str) -> str | None:
    return polynomial_text(whole_coefficients(end.polynomial), name, True) if isinstance(end, Root) else None


def end_text(end: End, others: Sequence[End] = ()) -> str:
    """A decimal gets as many digits as tell it from the other ends."""
    if not isinstance(end, Root):
        if not phrases.bare_number(end).startswith("~"):
            return str(end)
    elif form := end.closed_form():
        return str(form)
    digits = _DIGITS_SHOWN
    while any(each != end and _decimal(each, digits) == _decimal(end, digits) for each in others):
        digits += 3
    return f"~{_decimal(end, digits)}"


def _decimal(end: End, digits: int) -> str:
    return end.decimal(digits) if isinstance(end, Root) else decimal_text(end, digits)


@dataclass(frozen=True, repr=False)
class Region(Record):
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

    def _public(self) -> dict[str, Any]:
        keys = {key.removesuffix("_"): value for key, value in super()._public().items()}
        return {key: value for key, value in keys.items() if value is not None or (key == "result" and not self.error)}


@dataclass(frozen=True, repr=False)
class Regions(PlottedAnswer):
    """Also a sequence of its `regions`. `complete` is true only if no end can have been missed."""

    regions: Sequence[Region]
    complete: bool
    notes: Sequence[str]
    _parameter: str
    _end_texts: Sequence[tuple[float, str]] = field(compare=False)
    _is_cut: bool = field(compare=False)  # whether the regions end before the range does

    def __len__(self) -> int:
        return len(self.regions)

    def __iter__(self) -> Iterator[Region]:
        return iter(self.regions)

    def __getitem__(self, index: int) -> Region:
        return self.regions[index]

    def _blocks(self) -> Iterable[Element]:
        cases = [region._case for region in self.regions]
        yield from conditions_for_each_concept(cases, self._is_cut)
        yield from (case.element() for case in cases)
        yield from self.notes

    def _data_table(self) -> DataTable:
        records: list[dict[str, Any]] = []
        for region in self.regions:
            ends = {key: region._public()[key] for key in ("from", "to", "from_included", "to_included")}
            failure = {"error": region.error["message"] if region.error else "undecided"}
            records += [ends | each for each in (result_records(region.result) if region.result else [failure])]
        return DataTable.of(records)

    def save(self, path: str | Path) -> None:
        """Writes `.json`, or a plot of the payoffs as `.svg`, `.png` or `.pdf`, going by the extension.

        >>> load("hiring").regions("p", 0, 1, "spe").save("hiring.json")
        """
        suffix = Path(path).suffix.lower()
        if suffix not in REGION_FILES:
            raise wrong_extension(Path(path), REGION_FILES)
        content = (json.dumps(self.to_json()) + "\n").encode() if suffix == ".json" else self._plot(suffix[1:])
        write_atomically(Path(path), content)

    def _plot(self, format: str) -> bytes:
        require_matplotlib(".json")
        from maidlang.queries.regions.lines import lines_by_region
        from maidlang.render.region_plots import Curve, regions_plot

        answers = [region._case.answer for region in self.regions]
        curves = [
            Curve(*line, Fraction(each.from_), Fraction(each.to), each.from_included, each.to_included)
            for each, lines in zip(self.regions, lines_by_region(answers), strict=True)
            for line in lines
        ]
        if not curves:
            raise QueryError(Code.NOT_APPLICABLE, "this kind of answer has no plot", "write a `.json` file")
        return regions_plot(self._parameter, curves, self._end_texts, format, self.notes)


def end_position(end: End) -> float:
    return as_float(end_value(end))
