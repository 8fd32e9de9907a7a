"""Feeds Lark's LALR parser, and goes on at the next statement or row after a syntax error."""

import re
from dataclasses import dataclass

from lark import Token, UnexpectedToken
from lark.grammar import Rule

from maidlang.exact.numbers import read_number
from maidlang.model.values import RESERVED
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.errors import LimitError
from maidlang.reporting.source import Source
from maidlang.runtime import limits, progress
from maidlang.syntax import mistakes, tree
from maidlang.syntax.mistakes import CLOSERS, STATEMENTS
from maidlang.syntax.plain import plain_list, plain_reference, plain_rows, whole_table
from maidlang.syntax.plain_statements import plain_statements
from maidlang.syntax.scanner import (
    Lexeme,
    first_keywords,
    fixed_terminals,
    maid_grammar,
    scan_past_comment,
    scan_past_lines,
)

MOST_ERRORS = 100
OPERANDS = {
    "NAME",
    "NUMBER",
    "STRING",
    "TRUE",
    "FALSE",
    "UNDERSCORE",
    "RPAR",
    "RSQB",
    "RBRACE",
    "PLAIN_ROWS",
    "PLAIN_REFERENCE",
    "PLAIN_LIST",
}
_CONTINUING = {"+", "-", "*", "/", "//", "%", "^", "..", "==", "!=", "<", "<=", ">", ">=", "|"}
_CONTINUING |= {",", "=", "=>", "->", "and", "or", "not", "in", "then", "else", "when"}
_AFTER_A_DOMAIN = {"by", "and", "or", "not", "in"}
_DECLARES_REAL = re.compile(r"(?m)^[^#\n]*\b(?:(?:param|domain|def)\s+real\b|real\s+in\b)")


@dataclass(frozen=True)
class Program:
    statements: tuple[tree.Statement, ...]
    problems: tuple[Problem, ...]


@dataclass(frozen=True)
class ParsedToken:
    """A lexeme as the parser took it. `braces` is "block" or "table" for those that hold lines."""

    lexeme: Lexeme
    terminal: str
    braces: str = ""


@dataclass
class _Level:
    """The file, a block or a table: a run of lines."""

    opener: Lexeme | None
    is_table: bool
    stack_depth: int = 1  # of Lark's stack, where the current line began
    first: Lexeme | None = None
    has_rows: bool = False


class _Stop(Exception):
    """The current line cannot go on."""


def parse(source: Source, pieces: list[ParsedToken] | None = None) -> Program:
    """The statements of a file. If `pieces` is given, every token is appended to it."""
    return _Parser(source.text, pieces).run()


class _Parser:
    def __init__(self, text: str, pieces: list[ParsedToken] | None) -> None:
        self.text = text
        self.pieces = pieces
        self.lark = maid_grammar().parse_interactive("")
        self.stack = self.lark.parser_state.state_stack
        self.terminals = fixed_terminals()
        self.most_nesting = limits.NESTING.value
        self.levels = [_Level(None, False)]
        self.brackets: list[Lexeme] = []
        self.previous = Lexeme("END", "\n", 0, 0)
        self.previous_terminal = "END"
        self.after_block = False
        self.problems: list[Problem] = []

    def run(self) -> Program:
        position = 0
        while True:
            lexeme = scan_past_comment(self.text, position)
            try:
                if lexeme.kind == "EOF":
                    return Program(self.finish(lexeme), tuple(self.problems))
                position = self.take(lexeme)
            except _Stop as stop:
                self.problems.append(stop.args[0])
                if len(self.problems) >= MOST_ERRORS:
                    return Program((), tuple(self.problems))
                position = self.recover(lexeme)
            except LimitError as error:
                return Program((), (Problem(error.code, error.message, lexeme, help=error.help),))

    def take(self, lexeme: Lexeme) -> int:
        """Feeds one lexeme, and returns where to read on."""
        level = self.levels[-1]
        if lexeme.kind == "END":
            return self.end_line(lexeme)
        if level.first is None:
            if level.is_table:
                is_first, level.has_rows = not level.has_rows, True
                if is_first and self.pieces is None and (table := whole_table(self.text, lexeme.start)):
                    self.feed(lexeme._replace(text="", end=table.end), "PLAIN_ROWS", [table])
                    level.first = lexeme
                    return table.end
                if self.pieces is None and (rows := plain_rows(self.text, lexeme.start)):
                    self.feed(lexeme._replace(text="", end=rows[-1].end), "PLAIN_ROWS", rows)
                    level.first = lexeme
                    return rows[-1].end
                if self.starts_statement(lexeme):
                    self.close_unclosed_level(lexeme)
                    return lexeme.start
            elif self.pieces is None and (run := plain_statements(self.text, lexeme.start)):
                self.feed(lexeme._replace(text="", end=run[-1].end), "PLAIN_STATEMENTS", run)
                level.first = lexeme
                return run[-1].end
            level.first = lexeme
        if lexeme.kind == "NAME":
            # A word is a keyword only where that keyword can stand.
            keyword = self.terminals.get(lexeme.text)
            reference = None if keyword or self.pieces is not None else self.indexed_name(lexeme)
            if reference and "PLAIN_REFERENCE" in self.lark.choices():
                self.feed(lexeme._replace(end=reference.end), "PLAIN_REFERENCE", reference)
                return reference.end
            is_keyword = keyword and (lexeme.text in RESERVED or keyword in self.lark.choices())
            if lexeme.text == "real":
                is_keyword = is_keyword and self.starts_a_real_range(lexeme)
            self.feed(lexeme, keyword if keyword and is_keyword else "NAME")
        elif lexeme.text == "[" and (numbers := self.list_of_numbers(lexeme)):
            self.feed(lexeme._replace(text="]", end=numbers.end), "PLAIN_LIST", numbers)
            return numbers.end
        elif lexeme.kind == "SYMBOL":
            self.take_symbol(lexeme)
        elif lexeme.kind == "STRAY":
            raise _Stop(mistakes.stray_character(self.text, lexeme))
        else:
            self.feed(lexeme, lexeme.kind, read_number(lexeme.text) if lexeme.kind == "NUMBER" else None)
        return lexeme.end

    def starts_a_real_range(self, word: Lexeme) -> bool:
        """In `real - 1..3` and `real(2)..3`, a parameter or function of the file is meant."""
        following = scan_past_comment(self.text, word.end)
        if following.text in ("-", "+", "("):
            return not _DECLARES_REAL.search(self.text)
        return following.kind == "NUMBER" or (following.kind == "NAME" and following.text not in _AFTER_A_DOMAIN)

    def indexed_name(self, name: Lexeme) -> tree.Reference | None:
        return plain_reference(self.text, name.start, name.end, name.text)

    def list_of_numbers(self, opener: Lexeme) -> tree.NumberList | None:
        may_come = self.pieces is None and "PLAIN_LIST" in self.lark.choices()
        return plain_list(self.text, opener.start) if may_come else None

    def take_symbol(self, lexeme: Lexeme) -> None:
        text, level = lexeme.text, self.levels[-1]
        terminal = self.terminals[text]
        if text == "{" and not self.brackets and (self.previous_terminal in OPERANDS or self.after_block):
            is_table = level.first is not None and level.first.text in ("cpd", "next", "def")
            self.feed(lexeme, terminal, braces="table" if is_table else "block")
            self.levels.append(_Level(lexeme, is_table, len(self.stack)))
        elif text == "}" and not self.brackets and level.opener:
            self.close_level(lexeme)
        elif text in ")]}" and not self.brackets:
            raise _Stop(Problem(Code.SYNTAX, f"this `{text}` closes nothing", lexeme, help="remove it"))
        elif not (text == "," and self.is_trailing_comma(lexeme)):
            self.feed(lexeme, terminal)
            if text in CLOSERS:
                self.brackets.append(lexeme)
            elif text in ")]}":
                self.brackets.pop()
        if len(self.brackets) + len(self.levels) > self.most_nesting:
            raise limits.NESTING.exceeded_error("brackets nest")

    def is_trailing_comma(self, comma: Lexeme) -> bool:
        """A comma after which the list plainly does not go on."""
        if self.brackets or self.previous_terminal not in OPERANDS:
            return False
        following = scan_past_lines(self.text, comma.end)
        if following.text in ("}", ";", "->", "=>") or following.kind == "EOF":
            return True
        if following.text == "{" and not self.levels[-1].is_table:
            return "LBRACE" in self.accepted()
        if "\n" not in self.text[comma.end : following.start]:
            return False
        if self.levels[-1].is_table:
            return self.starts_row(following) and "END" in self.accepted()
        return self.starts_statement(following)

    def end_line(self, lexeme: Lexeme) -> int:
        following = scan_past_lines(self.text, lexeme.end)
        if lexeme.text == "\n" and self.levels[-1].first is not None:
            goes_on = self.previous.text in _CONTINUING and self.previous_terminal != "NAME"
            if self.brackets or goes_on or following.text in ("then", "else") or self.is_a_when_clause(following):
                is_next_row = (
                    self.levels[-1].is_table and self.brackets and self.has_arrow and self.starts_row(following)
                )
                if not (following.kind == "EOF" or self.starts_statement(following) or is_next_row):
                    return following.start
                if self.brackets:
                    raise _Stop(mistakes.unclosed(self.brackets[-1]))
        self.feed(lexeme, "END")
        first = self.levels[-1].first
        self.levels[-1].first, self.levels[-1].stack_depth = None, len(self.stack)
        if first and first.start >> 16 != following.start >> 16:
            progress.begin(f"reading, {100 * lexeme.start // len(self.text)}%")
        return following.start

    def is_a_when_clause(self, lexeme: Lexeme) -> bool:
        return lexeme.text == "when" and "WHEN" in self.accepted()

    def starts_statement(self, lexeme: Lexeme) -> bool:
        """Whether a line begins as only a statement can: a keyword and then a name."""
        if lexeme.text not in STATEMENTS or lexeme.text == "if":
            return False
        if lexeme.text == "for" and self.brackets and self.is_in_a_generator(lexeme):
            return False
        second = scan_past_comment(self.text, lexeme.end)
        return second.kind in ("NAME", "STRING") and second.text not in {"_", *first_keywords()}

    def is_in_a_generator(self, word: Lexeme) -> bool:
        """Whether a `for` inside brackets goes on with them, and is no loop after a bracket that was left open."""
        last, lexeme = word, word
        while lexeme.kind not in ("END", "EOF"):
            last, lexeme = lexeme, scan_past_comment(self.text, lexeme.end)
        return last.text != "{" or any(bracket.text == "(" for bracket in self.brackets)

    @property
    def has_arrow(self) -> bool:
        """Whether the current row is past its `=>`."""
        first = self.levels[-1].first
        return first is not None and "=>" in self.text[first.start : self.previous.end]

    def starts_row(self, lexeme: Lexeme) -> bool:
        while lexeme.kind not in ("END", "EOF") and lexeme.text != "=>":
            lexeme = scan_past_comment(self.text, lexeme.end)
        return lexeme.text == "=>"

    def feed(self, lexeme: Lexeme, terminal: str, value: object = None, braces: str = "") -> None:
        token = Token(terminal, lexeme.text, lexeme.start, end_pos=lexeme.end)
        if value is not None:
            token.value = value
        try:
            self.lark.parser_state.feed_token(token)
        except UnexpectedToken:
            raise self.unexpected(lexeme) from None
        if len(self.stack) > 10 * self.most_nesting:
            raise limits.NESTING.exceeded_error("this formula nests")
        if self.pieces is not None:
            self.pieces.append(ParsedToken(lexeme, terminal, braces))
        self.previous, self.previous_terminal = lexeme, terminal
        self.after_block = self.after_block and terminal == "ELSE"

    def accepted(self) -> set[str]:
        """The terminals that can come next. Lark's own `accepts` would copy every row read so far."""
        table = self.lark.parser_state.parse_conf.states
        found = set()
        for terminal in (name for name in self.lark.choices() if name.isupper()):
            stack = list(self.stack)
            while (entry := table[stack[-1]].get(terminal)) and isinstance(rule := entry[1], Rule):
                del stack[len(stack) - len(rule.expansion) :]
                stack.append(table[stack[-1]][rule.origin.name][1])
            if entry:
                found.add(terminal)
        return found

    def unexpected(self, lexeme: Lexeme) -> _Stop:
        level = self.levels[-1]
        if self.brackets and (lexeme.text == "=>" or lexeme.text in ")]};"):
            opener = self.brackets[-1]
            if CLOSERS[opener.text] != lexeme.text:
                return _Stop(mistakes.unclosed(opener))
        first = level.first or lexeme
        accepted = self.accepted()
        return _Stop(mistakes.unexpected(self.text, lexeme, self.previous, first, accepted, level.is_table))

    def close_level(self, closer: Lexeme) -> None:
        self.feed(closer, "RBRACE", braces="table" if self.levels[-1].is_table else "block")
        self.after_block = not self.levels.pop().is_table

    def close_unclosed_level(self, here: Lexeme) -> None:
        opener = self.levels[-1].opener
        assert opener
        self.problems.append(mistakes.unclosed(opener))
        nothing = here._replace(end=here.start)
        self.feed(nothing, "END")
        self.feed(nothing, "BROKEN", frozenset())
        self.close_level(nothing)
        self.feed(nothing, "END")
        self.levels[-1].first, self.levels[-1].stack_depth = None, len(self.stack)

    def finish(self, end: Lexeme) -> tuple[tree.Statement, ...]:
        if self.brackets:
            raise _Stop(mistakes.unclosed(self.brackets[-1]))
        self.feed(end, "END")
        while len(self.levels) > 1:
            self.close_unclosed_level(end)
        statements: tuple[tree.Statement, ...] = self.lark.feed_token(Token("$END", ""))
        return statements

    def recover(self, culprit: Lexeme) -> int:
        """Puts one BROKEN token in place of the current statement or row, and returns where it ends."""
        level = self.levels[-1]
        first = level.first or culprit
        self.brackets.clear()
        del self.stack[level.stack_depth :]
        del self.lark.parser_state.value_stack[level.stack_depth - 1 :]
        words: set[str] = set()
        opened: list[bool] = []  # for each open bracket, whether it holds statements
        last, lexeme = first, first
        while lexeme.kind != "EOF":
            if lexeme.start >= culprit.start and self.ends_broken_line(lexeme, last, opened):
                break
            if lexeme.kind == "NAME":
                words.add(lexeme.text)
            elif lexeme.text in CLOSERS:
                follows = scan_past_lines(self.text, lexeme.end)
                opened.append(lexeme.text == "{" and (follows.text == "if" or self.starts_statement(follows)))
            elif lexeme.text in ")]}" and opened:
                opened.pop()
            last, lexeme = lexeme, scan_past_comment(self.text, lexeme.end)
        self.feed(first._replace(end=last.end, text=""), "BROKEN", frozenset(words))
        level.first = first
        self.previous_terminal = "NAME"
        return lexeme.start

    def ends_broken_line(self, lexeme: Lexeme, last: Lexeme, opened: list[bool]) -> bool:
        level = self.levels[-1]
        if lexeme.text == "}":
            return level.opener is not None and not opened
        if lexeme.kind != "END" or any(opened):
            return False
        following = scan_past_lines(self.text, lexeme.end)
        if self.starts_statement(following):
            return True
        if level.is_table and (following.text == "}" or self.starts_row(following)):
            return True
        goes_on = last.text in _CONTINUING or following.text in _CONTINUING or following.text == "{"
        return not opened and not (goes_on and following.text != "}")
