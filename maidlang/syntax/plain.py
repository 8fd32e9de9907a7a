"""Reads table rows, lists and indexed names of nothing but literals in one piece, which is many times faster."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from maidlang.exact.numbers import read_number, simplest
from maidlang.model.values import RESERVED, Truth, Value
from maidlang.syntax import tree

LONGEST_RUN = 2000  # lines, between which the parser reports progress
_MOST_COLUMNS = 200
_NUMERAL = r"[0-9]{1,100}+(?:\.[0-9]{1,100}+)?"
_NUMBER = rf"-?{_NUMERAL}(?:/{_NUMERAL})?"
_WORD = rf"(?!(?:{'|'.join(sorted(RESERVED - {'true', 'false'}))})\b)[A-Za-z_][A-Za-z0-9_]*+"
ATOM = rf'(?:{_NUMBER}|{_WORD}|"[^"\\\n]*+")'
_PATTERN = rf"(?:{ATOM}|_)"
_OUTCOME = rf"{_PATTERN} *: *{ATOM}"
_BRACES = rf"\{{ *(?:{_OUTCOME}(?: *, *{_OUTCOME})*|{ATOM}(?: *, *{ATOM})*) *\}}"
RESULT = rf"(?:-?[0-9]{{1,18}}\.\.-?[0-9]{{1,18}}|{ATOM}|{_BRACES})"
LINE_END = r"(?= *[\n#])"
GAP = r"(?:\s++|#.*+)*+"
_ROW = re.compile(rf"({_PATTERN}(?: *, *{_PATTERN})*) *=> *({RESULT}(?: *, *{RESULT})*){LINE_END}{GAP}")
_PATTERNS, _RESULTS = re.compile(_PATTERN), re.compile(RESULT)
_OUTCOME_START = re.compile(rf"\{{ *{_PATTERN} *:")
_INDICES = re.compile(rf"\[{ATOM}(?:, *{ATOM})*\]")
_ENTRY = rf"-?{_NUMERAL}(?:[eE][-+]?[0-9]{{1,3}}+)?(?:/{_NUMERAL})?"
_LIST = re.compile(rf"\[\s*+({_ENTRY}(?:\s*+,\s*+{_ENTRY})*+)\s*+,?\s*+\]")
_number = lru_cache(maxsize=4096)(read_number)


class PlainRows(Sequence[tree.TableRow]):
    """All the rows of a table, as columns of text. A row's tree is built only if it is asked for."""

    def __init__(
        self, text: str, starts: list[int], columns: list[tuple[str, ...]], patterns: int, end: int, closer: int
    ) -> None:
        self.text = text
        self.starts = starts
        self.patterns, self.results = columns[:patterns], columns[patterns:]
        self.end = end  # of the last row
        self.closer = closer
        self._built: dict[int, tree.TableRow] = {}

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: Any) -> Any:
        if index not in self._built:
            match = _ROW.match(self.text, self.starts[index])
            assert match
            self._built[index] = _row(match)
        return self._built[index]

    def __iter__(self) -> Iterator[tree.TableRow]:
        return map(self.__getitem__, range(len(self)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


@lru_cache(maxsize=256)
def _row_of(patterns: int, results: int) -> re.Pattern[str]:
    left, right = (" *, *".join([f"({each})"] * count) for each, count in ((_PATTERN, patterns), (RESULT, results)))
    return re.compile(rf"{left} *=> *{right}{LINE_END}{GAP}")


def whole_table(text: str, start: int) -> PlainRows | None:
    """The rows from here to the closing brace, if they are all plain and of one shape."""
    first = _ROW.match(text, start)
    if not first:
        return None
    patterns, results = len(_PATTERNS.findall(first[1])), len(_RESULTS.findall(first[2]))
    if patterns + results > _MOST_COLUMNS:
        return None
    row, starts, rows = _row_of(patterns, results).match, [], []
    while match := row(text, start):
        starts.append(start)
        rows.append(match.groups())
        start, last = match.end(), match
    if not rows or not text.startswith("}", start):
        return None
    return PlainRows(text, starts, list(zip(*rows, strict=True)), patterns, last.end(patterns + results), start)


def plain_rows(text: str, start: int) -> list[tree.TableRow]:
    """As many plain rows as follow each other from here."""
    rows: list[tree.TableRow] = []
    while len(rows) < LONGEST_RUN and (match := _ROW.match(text, start)):
        if text.startswith(("then", "else"), start := match.end()):
            break
        rows.append(_row(match))
    return rows


def _row(match: re.Match[str]) -> tree.TableRow:
    """Exactly as the grammar would build it."""
    text = match.string
    results = tuple([plain_result(text, *each.span()) for each in _RESULTS.finditer(text, *match.span(2))])
    return tree.TableRow(match.start(), match.end(2), _atoms(text, *match.span(1)), results)


def _atoms(text: str, start: int, end: int) -> tuple[Any, ...]:
    return tuple([_atom(each[0], *each.span()) for each in _PATTERNS.finditer(text, start, end)])


def plain_result(text: str, start: int, end: int) -> Any:
    if text[start] == "{":
        parts = _atoms(text, start, end)
        if _OUTCOME_START.match(text, start):
            return tree.DistributionLiteral(start, end, tuple(zip(parts[::2], parts[1::2], strict=True)))
        return tree.SetLiteral(start, end, parts)
    if text[start] != '"' and ".." in text[start:end]:
        low, high = _atoms(text, start, end)
        return tree.Chain(start, end, low, (("..", high),))
    return _atom(text[start:end], start, end)


def plain_reference(text: str, start: int, end: int, name: str) -> tree.Reference | None:
    match = _INDICES.match(text, end)
    return tree.Reference(start, match.end(), name, _atoms(text, *match.span())) if match else None


def plain_list(text: str, start: int) -> tree.NumberList | None:
    match = _LIST.match(text, start)
    if not match:
        return None
    values = [literal_value(entry.strip()) for entry in match[1].split(",")]
    numbers = [value for value in values if isinstance(value, int | Fraction)]
    return tree.NumberList(start, match.end(), numbers) if len(numbers) == len(values) else None


def _atom(text: str, start: int, end: int) -> tree.Expression | tree.Wildcard:
    if text.isdigit():
        return tree.Literal(start, end, _number(text))
    if text == "_":
        return tree.Wildcard(start, end)
    if is_word(text):
        return tree.Reference(start, end, text)
    if text[0] == '"' or text[0] > "9":
        return tree.Literal(start, end, Truth(text) if text[0] > "9" else unicodedata.normalize("NFC", text[1:-1]))
    above, _, below = text.partition("/")
    middle = start + len(above)
    first: tree.Expression
    if above[0] == "-":
        first = tree.Unary(start, middle, "-", tree.Literal(start + 1, middle, _number(above[1:])))
    else:
        first = tree.Literal(start, middle, _number(above))
    if not below:
        return first
    return tree.Chain(start, end, first, (("/", tree.Literal(middle + 1, end, _number(below))),))


def is_word(text: str) -> bool:
    """Whether a plain pattern or result is a bare name."""
    return "9" < text[0] < "{" and text not in RESERVED


@lru_cache(maxsize=65536)
def literal_value(text: str) -> Value | None:
    """What a plain pattern or result means wherever it stands. None for a name, and for all that is not one value."""
    if text[0] == '"':
        return unicodedata.normalize("NFC", text[1:-1])
    if text[0] > "9" or ".." in text:
        return Truth(text) if text in ("true", "false") else None
    above, _, below = text.lstrip("-").partition("/")
    if below and not read_number(below):
        return None
    number = simplest(Fraction(read_number(above), read_number(below))) if below else read_number(above)
    return -number if text[0] == "-" else number
