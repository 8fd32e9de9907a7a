"""The answer of `regions` for several parameters, as JSON, text, a table and a map."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from maidlang.queries.regions.cases import Body, quality_of
from maidlang.queries.regions.ranges import Ranges
from maidlang.queries.regions.region_list import AnyRegion, RegionList, require_a_plot
from maidlang.queries.tools.extensions import require_matplotlib
from maidlang.queries.tools.sweep import cases_text
from maidlang.render import phrases
from maidlang.render.document import Element, Paragraph, Section, TextTable
from maidlang.reporting.wording import counted, listing
from maidlang.solve.concepts import CONCEPTS

_LONGEST_HEADING = 90  # characters
_MOST_CASES_SHOWN = 10


def _in_words(cases: Sequence[Sequence[str]]) -> str:
    return cases_text([list(map(phrases.formula, case)) for case in cases])


def _is_short(cases: Sequence[Sequence[str]]) -> bool:
    return len(cases_text(cases)) <= _LONGEST_HEADING


def _table_of(cases: Sequence[Sequence[str]]) -> TextTable:
    """One inequality to a line."""
    rows = [
        ["" if place else "or if" if number else "if", ("and " if place else "") + phrases.formula(inequality)]
        for number, case in enumerate(cases[: phrases.room_for(_MOST_CASES_SHOWN)])
        for place, inequality in enumerate(case)
    ]
    hidden = len(cases) - phrases.room_for(_MOST_CASES_SHOWN)
    return TextTable(
        [*rows, *([[f"... or in {counted(hidden, 'more case')}; --json lists all"]] if hidden > 0 else [])]
    )


@dataclass(frozen=True, repr=False)
class MapRegion(AnyRegion):
    """The union of its `cases`, each a list of inequalities that all hold. `example` is a point inside."""

    cases: Sequence[Sequence[str]]
    example: Mapping[str, Fraction]
    result: dict[str, Any] | None
    error: dict[str, Any] | None
    _body: Body = field(compare=False)
    _positive: Sequence[Sequence[Any]] = field(compare=False)  # the polynomials of each case

    def _place(self) -> dict[str, Any]:
        return {"cases": cases_text(self.cases)}

    def _element(self, number: str) -> Element:
        if _is_short(self.cases):
            return Section(f"{number}{_in_words(self.cases) or 'Throughout'}", list(self._body.elements()))
        example = ", ".join(phrases.formula(f"{name} = {value}") for name, value in self.example.items())
        return Section(f"{number}The region that holds {example}", [_table_of(self.cases), *self._body.elements()])


class ConceptVerdicts(NamedTuple):
    """For `verify`: the cases in which a concept holds."""

    concept: str
    cases: Sequence[Sequence[str]]
    fails_somewhere: bool
    is_open_somewhere: bool

    def elements(self) -> Iterator[Element]:
        """They speak of regions, and never say "only if": on a border the concept may hold too."""
        quality, opening = quality_of(CONCEPTS[self.concept])
        rest = "and perhaps elsewhere" if self.is_open_somewhere else "and in no other region"
        if not self.cases:
            yield f"Not {'proven to be ' * self.is_open_somewhere}{quality} in any region."
        elif not (self.fails_somewhere or self.is_open_somewhere):
            yield f"{opening} in every region."
        elif _is_short(self.cases):
            yield f"{opening} where {_in_words(self.cases)}, {rest}."
        else:
            yield f"{opening} in these cases, {rest}:"
            yield _table_of(self.cases)


@dataclass(frozen=True, repr=False)
class RegionMap(RegionList[MapRegion]):
    """Also a sequence of its `regions`. `complete` is true only if nothing but borders is left out."""

    _ranges: Ranges = field(compare=False)
    _verdicts: Sequence[ConceptVerdicts] = field(compare=False)

    def _blocks(self) -> Iterable[Element]:
        bounds = listing(list(self._ranges.texts(phrases.formula)))
        yield Paragraph(
            f"For {bounds}. Borders are left out: the values at which the two sides of an inequality are equal."
        )
        for verdicts in self._verdicts:
            yield from verdicts.elements()
        for number, region in enumerate(self.regions, start=1):
            yield region._element(f"({number}) " if len(self.regions) > 1 else "")
        yield from self.notes

    def _plot(self, format: str) -> bytes:
        require_a_plot(len(self._ranges.names))
        require_matplotlib(".json")
        from maidlang.queries.regions.map_labels import labels_of
        from maidlang.render.region_maps import Area, region_map

        labels = labels_of([region._body for region in self.regions])
        areas = [
            Area(label, cases_text(region.cases), region._positive, list(region.example.values()))
            for region, label in zip(self.regions, labels, strict=True)
        ]
        return region_map(self._ranges.names, self._ranges.ends, areas, format, self.notes, self.complete)
