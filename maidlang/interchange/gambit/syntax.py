"""What the readers of Gambit's two formats share: parsing, numbers, labels and complaints."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, TypeVar

from lark import Lark, UnexpectedCharacters, UnexpectedToken

from maidlang.exact.numbers import Number, read_number, simplest
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic, Problem
from maidlang.reporting.errors import GameError, GameTooLarge, LimitError
from maidlang.reporting.source import Source, Span
from maidlang.reporting.wording import counted, listing
from maidlang.syntax.grammars import load_grammar
from maidlang.syntax.mistakes import decimal_comma_advice, stray_character
from maidlang.syntax.scanner import Lexeme

Result = TypeVar("Result")
_TERMINALS = {
    "NUMBER": "a number",
    "STRING": "a label in double quotes",
    "LBRACE": "`{`",
    "RBRACE": "`}`",
    "$END": "the end of the file",
    **{letter.upper(): f"`{letter}`" for letter in ("c", "p", "t", "R", "D", "EFG", "NFG")},
}


class UnparsedText(GameError):
    """The text does not fit the grammar."""


@cache
def _grammar(name: str) -> Lark:
    return load_grammar(name, lexer="basic")


def span_of(first: str, last: str | None = None) -> Span:
    """Text that was read without its position stands at the start."""
    return Span(getattr(first, "start_pos", 0), getattr(last or first, "end_pos", 0))


def label_of(token: str | None) -> str:
    label = token[1:-1] if token else ""
    return re.sub(r'\\(["\\])', r"\1", label) if "\\" in label else label


class GambitFile:
    def __init__(self, source: Source, grammar: str) -> None:
        self.source = source
        self.grammar = grammar
        self._numbers: dict[str, Number] = {}

    def error(self, message: str, at: str | Span, help: str = "") -> GameError:
        span = at if isinstance(at, Span) else span_of(at)
        return GameError([Problem(Code.BAD_IMPORT, message, span, help=help).located(self.source)])

    @cached_property
    def parts(self) -> list[Any]:
        try:
            return self._parsed()
        except GameError as error:
            raise UnparsedText(error.diagnostics) from None

    def _parsed(self) -> list[Any]:
        text, grammar = self.source.text, self.grammar
        try:
            return list(_grammar(grammar).parse(text).children)
        except UnexpectedCharacters as error:
            start = error.pos_in_stream or 0
            if text[start].isascii() and text[start] != '"':
                word = re.compile(r"\S{1,30}").match(text, start)
                found = word[0] if word else text[start]
                raise self.error(
                    f"`{found}` has no meaning in an .{grammar} file", Span(start, start + len(found))
                ) from None
            problem = stray_character(text, Lexeme("STRAY", text[start], start, start + 1))
            raise GameError([problem.located(self.source)]) from None
        except UnexpectedToken as error:
            expected = listing(sorted(_TERMINALS[name] for name in error.expected if name in _TERMINALS), "or")
            if error.token.type == "$END":
                raise self.error(f"expected {expected}, but the file ends", self.end) from None
            advice = self.comma_advice(error.token)
            raise self.error(f"expected {expected}, found `{error.token[:40]}`", error.token, advice) from None

    @property
    def end(self) -> Span:
        end = len(self.source.text.rstrip())
        return Span(end, end)

    def comma_advice(self, near: str) -> str:
        return decimal_comma_advice(self.source.line(self.source.position(span_of(near).start)[0])[:10_000])

    def number(self, token: str) -> Number:
        if token not in self._numbers:
            self._numbers[token] = self._read(token)
        return self._numbers[token]

    def _read(self, token: str) -> Number:
        above, _, below = token.lstrip("+-").partition("/")
        try:
            number = simplest(Fraction(read_number(above), read_number(below))) if below else read_number(above)
        except ZeroDivisionError:
            raise self.error("division by zero", token) from None
        except LimitError as error:
            problem = Problem(error.code, error.message, span_of(token), help=error.help)
            raise GameTooLarge([problem.located(self.source)]) from None
        return -number if token[0] == "-" else number

    def whole(self, token: str, what: str) -> int:
        if len(token) < 18 and token.isdigit():
            return int(token)
        number = self.number(token)
        if not isinstance(number, int) or not 0 <= number < 10**18:
            raise self.error(f"{what} must be a whole number, and not negative", token)
        return number

    def payoffs(self, tokens: Sequence[str], players: int, at: str) -> list[Number]:
        if len(tokens) != players:
            message = f"this outcome has {counted(len(tokens), 'payoff')} for {counted(players, 'player')}"
            raise self.error(message, span_of(tokens[0], tokens[-1]) if tokens else at, self.comma_advice(at))
        return [self.number(token) for token in tokens]


def read_ignoring_trailing_notes(source: Source, read: Callable[[Source], Result]) -> tuple[Result, list[Diagnostic]]:
    """Gambit stops reading once a tree is whole, so text that fails to parse may be notes after it."""
    try:
        return read(source), []
    except UnparsedText as error:
        text, fault = source.text, error.diagnostics[0].span.start
        # Notes can start with words that a node could, so the fault may come a little way into them.
        for end in dict.fromkeys([text.rfind("\n", 0, fault) + 1, *[fault] * text[fault - 1 : fault].isspace()]):
            with suppress(GameError):
                result = read(Source(source.name, text[:end]))
                warning = Problem(
                    Code.IGNORED_TEXT, "the game ends before this, so the rest is ignored", Span(end, end + 1)
                )
                return result, [warning.located(source)]
        raise GameError(error.diagnostics) from None
