"""Copies of a statement for one period: each node gets the period as its last index, and payoffs get its weight.

What is added takes up no room in the source. So errors point at what was written, and `text_of` can tell it apart.
"""

from collections.abc import Collection, Container, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from maidlang.exact.numbers import Number, number_text
from maidlang.reporting.source import Source
from maidlang.syntax import tree
from maidlang.syntax.names import mentions, subexpressions
from maidlang.syntax.plain import PlainRows

Part = TypeVar("Part")


def places_of_nodes(
    syntax: tree.Syntax, variables: Collection[str], plain: Container[str], families: Container[str]
) -> set[int]:
    """Where the names of nodes start. Those of `families` come with indices."""
    places = set()
    for mention in mentions(syntax, {}):
        if mention.role not in ("node", "term"):
            continue
        is_a_variable = mention.role == "term" and mention.name in variables
        if mention.name in families if mention.indexed else mention.name in plain and not is_a_variable:
            places.add(mention.span.start)
    return places


def with_index(reference: tree.Reference, period: int) -> tree.Reference:
    return replace(reference, indices=(*reference.indices, tree.Literal(reference.end, reference.end, period)))


def indexed(syntax: Part, places: Collection[int], period: int) -> Part:
    def copied(part: Any) -> Any:
        if isinstance(part, tuple | PlainRows):
            return tuple(map(copied, part))
        if not isinstance(part, tree.Syntax):
            return part
        if isinstance(part, tree.Table) and not any(part.start <= place < part.end for place in places):
            return part
        fields: tuple[str, ...] = part.__match_args__
        copy = type(part)(*[copied(getattr(part, name)) for name in fields])
        return with_index(copy, period) if isinstance(copy, tree.Reference) and copy.start in places else copy

    copy: Part = copied(syntax)
    return copy


def weighted(cpd: tree.Cpd, are_utilities: Sequence[bool], weight: Number) -> tree.Cpd:
    def times_the_weight(formula: tree.Expression) -> tree.Expression:
        factor = tree.Literal(formula.start, formula.start, weight)
        return tree.Chain(formula.start, formula.end, factor, (("*", formula),))

    def results(formulas: tuple[tree.Expression, ...]) -> tuple[tree.Expression, ...]:
        if len(formulas) != len(are_utilities):
            return formulas  # the mistake is reported later
        pairs = zip(formulas, are_utilities, strict=True)
        return tuple([times_the_weight(formula) if is_utility else formula for formula, is_utility in pairs])

    if isinstance(cpd, tree.FormulaCpd):
        return replace(cpd, formulas=results(cpd.formulas * (len(cpd.targets) if len(cpd.formulas) == 1 else 1)))
    rows = tuple([replace(row, results=results(row.results)) for row in cpd.table.rows])
    return replace(cpd, table=replace(cpd.table, rows=rows))


def _added_number(part: tree.Syntax) -> str:
    """Empty if the part was written."""
    value: Any = part.value if isinstance(part, tree.Literal) and part.start == part.end else None
    return "" if value is None else number_text(value)


def text_of(source: Source, syntax: tree.Syntax) -> str:
    """Its text, with what a period has added."""
    additions: list[tuple[int, int, str]] = []  # the place, the order among those at one place, and the text
    for part in subexpressions(syntax):
        if isinstance(part, tree.Reference) and part.indices and (period := _added_number(part.indices[-1])):
            additions.append((part.end - 1, 0, f", {period}") if part.indices[1:] else (part.end, -1, f"[{period}]"))
        elif isinstance(part, tree.Chain) and (weight := _added_number(part.first)):
            additions += [(part.start, 0, f"{weight} * ("), (part.end, 0, ")")]
    pieces, position = [], syntax.start
    for place, _, text in sorted(additions):
        pieces += [source.text[position:place], text]
        position = place
    return "".join([*pieces, source.text[position : syntax.end]])
