"""One player's influence diagram, as the XML formats hold it, and its translation into `.maid` source."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import islice, product

from maidlang.exact.numbers import Number, decimal_text, number_text, read_number
from maidlang.interchange.maid.source_writer import SourceWriter
from maidlang.interchange.names import action_values, distinct, identifier
from maidlang.interchange.rounding import is_float_noise, is_rounding_error
from maidlang.interchange.translation import Blanks, Translation
from maidlang.interchange.xml.xml_file import XmlElement, XmlFile
from maidlang.model.values import Value, label
from maidlang.reporting.codes import Code
from maidlang.reporting.source import Span
from maidlang.reporting.wording import amount, clipped, conditions, did_you_mean
from maidlang.runtime import limits, progress

_NUMERAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_DIGITS_OF_A_FLOAT = 14  # that a few subtractions leave right
_PLAYER = "Agent"
NumberRow = Sequence[Number]


@dataclass(eq=False)
class Variable:
    """`rows` has one row for each context, the last parent changing fastest. A row of zeros is blank."""

    name: str
    kind: str
    domain: list[Value]
    at: Span
    parents: list["Variable"] = field(default_factory=list)
    rows: Sequence[NumberRow] | None = None
    note: str = ""

    def row_in_words(self, number: int) -> str:
        contexts = product(*(parent.domain for parent in self.parents))
        values = zip(self.parents, next(islice(contexts, number, None)), strict=True)
        when = conditions({parent.name: label(value) for parent, value in values})
        return f"{self.name} when {when}" if when else self.name


class InfluenceDiagram:
    """`variables` goes by the names that the file uses."""

    def __init__(self, file: XmlFile, labels: Sequence[str]) -> None:
        limits.NODES.check(len(labels), "the diagram has")
        self.file = file
        self.variables: dict[str, Variable] = {}
        self.names = dict(zip(labels, distinct(identifier(each, "V", "V") for each in labels), strict=True))

    def declare(self, text: str, kind: str, outcomes: Iterable[str], at: Span, name: str = "") -> Variable:
        domain = [] if kind == "utility" else action_values(outcomes)
        if text in self.variables or not (domain or kind == "utility"):
            fault = "is declared twice" if text in self.variables else "has no outcome"
            raise self.file.error(f"the variable `{clipped(text)}` {fault}", at)
        variable = self.variables[text] = Variable(name or self.names[text], kind, domain, at)
        return variable

    def named(self, text: str, at: Span) -> Variable:
        if text not in self.variables:
            advice = did_you_mean(text, islice(self.variables, 3000))
            raise self.file.error(f"no variable is called `{clipped(text)}`", at, advice)
        return self.variables[text]

    def connect(self, child: Variable, parents: list[Variable], at: Span) -> None:
        if any(parent.kind == "utility" for parent in parents):
            raise self.file.error(f"{child.name} is given a utility", at)
        if len(set(parents)) < len(parents):
            raise self.file.error(f"{child.name} is given a parent twice", at)
        child.parents, child.at = parents, at

    def in_order(self, before: Callable[[Variable], list[Variable]] = lambda each: each.parents) -> list[Variable]:
        """Each variable after those that come `before` it."""
        try:
            return list(TopologicalSorter({each: before(each) for each in self.variables.values()}).static_order())
        except CycleError as error:
            cycle = error.args[1]
            message = f"the diagram has a cycle: {' -> '.join(each.name for each in cycle[:20])}"
            raise self.file.error(message, cycle[0].at) from None

    def numbers(
        self, owner: Variable, table: XmlElement, words: Sequence[str], width: int, height: int
    ) -> list[NumberRow]:
        if len(words) != width * height:
            message = f"the table of {owner.name} needs {amount(width * height)} numbers, but has {len(words):,}"
            raise self.file.error(message, table.at, f"that is {amount(height)} rows of {width:,}")
        known: dict[str, Number] = {}
        for place, word in enumerate(words):
            if word not in known:
                if not _NUMERAL.fullmatch(word):
                    is_by_context = height == math.prod(len(parent.domain) for parent in owner.parents)
                    where = owner.row_in_words(place // width) if is_by_context else owner.name
                    raise self.file.error(f"`{clipped(word)}` in the table of {where} is not a number", table.at)
                known[word] = read_number(word.lstrip("+-")) * (-1 if word[0] == "-" else 1)
        return [[known[word] for word in words[start : start + width]] for start in range(0, len(words), width)]

    def read_table(self, owner: Variable, table: XmlElement, words: Sequence[str]) -> None:
        progress.report(f"the table of {owner.name}")
        width = len(owner.domain) or 1
        rows = self.numbers(owner, table, words, width, math.prod(len(parent.domain) for parent in owner.parents))
        for number, row in enumerate(rows if owner.kind == "chance" else ()):
            if any(row) and (sum(row) != 1 or min(row) < 0):
                written = words[number * width : (number + 1) * width]
                rows[number] = self.scaled(row, written, table, partial(owner.row_in_words, number))
        owner.rows, owner.at = rows, table.at

    def scaled(self, row: NumberRow, written: Sequence[str], table: XmlElement, whose: Callable[[], str]) -> NumberRow:
        if min(row) < 0:
            # GeNIe works out a row's last entry as 1 less the others, in floats.
            if not is_float_noise(1 + min(row), len(row)):
                raise self.file.error(f"a probability of {whose()} is negative", table.at)
            row = [round(max(Fraction(number), Fraction()), _DIGITS_OF_A_FLOAT) for number in row]
        total = sum(row)
        # pyAgrum keeps six digits, and drops the zeros at their end.
        if not (abs(Fraction(total) - 1) < Fraction(len(row), 10**6) or is_rounding_error(written, total)):
            raise self.file.error(f"the probabilities of {whose()} sum to {decimal_text(total, 25)}, not 1", table.at)
        has_warned = any(each.code is Code.ROUNDED_PROBABILITIES for each in self.file.warnings)
        if not has_warned and not is_float_noise(total, len(row)):
            message = (
                f"the probabilities of {whose()} sum to {decimal_text(total, 25)}, so all such rows were scaled to 1"
            )
            self.file.warn(Code.ROUNDED_PROBABILITIES, message, table.at)
        return [Fraction(number) / total for number in row]

    def translation(self, title: str) -> Translation:
        self.in_order()
        variables = list(self.variables.values())
        writer, blanks = SourceWriter(title, [_PLAYER], [each.name for each in variables]), {}
        for each in variables:
            writer.declare(each.kind, each.name, each.domain, None if each.kind == "chance" else _PLAYER, each.note)
            writer.connect([parent.name for parent in each.parents], each.name)
            if each.rows is None:
                continue
            contexts = product(*([writer.value(value) for value in parent.domain] for parent in each.parents))
            results = (_result(writer, each, row) for row in each.rows)
            writer.table(
                [each.name], [parent.name for parent in each.parents], list(zip(contexts, results, strict=True))
            )
            if each.kind == "chance" and (rows := [number for number, row in enumerate(each.rows) if not any(row)]):
                blanks[each.name] = Blanks(rows, each.at)
        return Translation(writer.text(), self.file.warnings, blanks)


def _result(writer: SourceWriter, owner: Variable, row: NumberRow) -> str:
    if owner.kind == "utility":
        return number_text(row[0])
    if not any(row):
        return "{_: 1}  # this cannot occur, and the original gives no probabilities"
    return writer.distribution(dict(zip(owner.domain, row, strict=True)))
