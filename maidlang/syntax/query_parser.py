"""Parses the formulas and clauses of a query, by grammar/query.lark."""

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from lark import Lark, Token, UnexpectedToken

from maidlang.exact.numbers import read_number
from maidlang.model.values import RESERVED
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.errors import FormulaError
from maidlang.reporting.source import Source
from maidlang.reporting.wording import closest
from maidlang.runtime import limits
from maidlang.syntax import mistakes, tree
from maidlang.syntax.builder import Children, SyntaxTreeBuilder
from maidlang.syntax.grammars import load_grammar
from maidlang.syntax.scanner import Lexeme, scan

QUERY = "<query>"
_WORD = re.compile(r"\s*([^\s,]+)")


@dataclass(slots=True)
class ObservationChange(tree.Syntax):
    """`verb` is sees or ignores."""

    decision: tree.Reference
    verb: str
    node: tree.Reference


@dataclass(frozen=True)
class Clause:
    """`items` are formulas and settings, or one word for a profile."""

    lead: tree.Word
    items: tuple[Any, ...]


class _QueryBuilder(SyntaxTreeBuilder):
    def asking(self, children: Children) -> Children:
        return children

    clauses = asking

    def formulas(self, children: Children) -> Any:
        return children[0]

    formula = formulas

    def clause(self, children: Children) -> Clause:
        lead, items = children
        return Clause(_word(lead), (_word(items),) if isinstance(items, Token) else tuple(items))

    conditions = settings = announcements = SyntaxTreeBuilder.references

    def setting(self, children: Children) -> tree.Setting:
        node, _, value = children
        return tree.Setting(node.start, value.end, node, value)

    def observation(self, children: Children) -> ObservationChange:
        decision, verb, node = children
        return ObservationChange(decision.start, node.end, decision, verb.value, node)

    def supposition(self, children: Children) -> tree.Supposition:
        opener, formula, _, settings, closer = children
        return tree.Supposition(opener.start_pos, closer.end_pos, formula, settings)

    def group(self, children: Children) -> Any:
        """Parentheses always count as part of a formula, so that its text can be cut out of the line."""
        opener, inner, closer = children
        inner.start, inner.end = opener.start_pos, closer.end_pos
        return inner


def _word(token: Any) -> tree.Word:
    return tree.Word(token.start_pos, token.end_pos, token.value)


@cache
def _grammar() -> Lark:
    starts = ["asking", "formulas", "formula", "clauses", "conditions"]
    return load_grammar("query", "maid", lexer="basic", keep_all_tokens=True, transformer=_QueryBuilder(), start=starts)


@cache
def _terminals() -> dict[str, str]:
    return {each.pattern.value: each.name for each in _grammar().terminals if each.pattern.type == "str"}


def refusal(problems: list[Problem], text: str, offset: int = 0, before: Source | None = None) -> FormulaError:
    """The query starts at the offset in the text. A problem that lies earlier is in `before`, the game's source."""

    def located(problem: Problem) -> Any:
        if before and problem.at.start < offset:
            return problem.located(before)
        moved = tree.Syntax(problem.at.start - offset, problem.at.end - offset)
        return replace(problem, at=moved, fix=None).located(Source(QUERY, text[offset:]))

    return FormulaError([located(problem) for problem in problems])


def parse_query(text: str, rule: str, offset: int = 0, advice: str = "") -> Any:
    """The text from the offset on, as one of the grammar's rules. `advice` is for a mistake that has none."""
    parser, terminals = _grammar().parse_interactive("", start=rule), _terminals()
    previous = first = Lexeme("END", "", offset, offset)
    brackets: list[Lexeme] = []
    while True:
        lexeme = scan(text, previous.end)
        keyword = terminals.get(lexeme.text)
        if "PROFILE" in parser.choices() and (word := _WORD.match(text, previous.end)):
            lexeme, terminal = Lexeme("NAME", word[1], *word.span(1)), "PROFILE"
        elif lexeme.kind == "STRAY":
            raise refusal([mistakes.stray_character(text, lexeme)], text, offset)
        elif keyword and (lexeme.kind == "SYMBOL" or lexeme.text in RESERVED or keyword in parser.choices()):
            terminal = keyword
        else:
            terminal = "$END" if lexeme.kind == "EOF" else lexeme.kind
        token = Token(terminal, lexeme.text, lexeme.start, end_pos=lexeme.end)
        if terminal == "NUMBER":
            token.value = read_number(lexeme.text)
        try:
            result = parser.feed_token(token)
        except UnexpectedToken:
            if brackets and terminal == "$END":
                raise refusal([mistakes.unclosed(brackets[-1])], text, offset) from None
            problem = _unexpected(text, lexeme, previous, first, parser.accepts())
            raise refusal([replace(problem, help=problem.help or advice)], text, offset) from None
        if terminal == "$END":
            return result
        if lexeme.kind == "SYMBOL":
            brackets = (
                [*brackets, lexeme]
                if lexeme.text in mistakes.CLOSERS
                else brackets[: -1 if lexeme.text in ")]}" else None]
            )
        if len(parser.parser_state.state_stack) > 2 * limits.NESTING.value:
            raise limits.NESTING.exceeded_error("this formula nests")
        previous = lexeme


def _unexpected(text: str, found: Lexeme, previous: Lexeme, first: Lexeme, accepted: set[str]) -> Problem:
    if "PROFILE" in accepted:
        return Problem(Code.SYNTAX, "expected a profile after `under`", previous)
    found = found._replace(kind="END", text="\n") if found.kind == "EOF" else found
    problem = mistakes.unexpected(
        text, found, previous, first, {"END" if each == "$END" else each for each in accepted}, False
    )
    if {"HAD", "$END"} <= accepted and found.kind != "END":
        problem = replace(problem, message=f"expected another clause or the end of the line, found `{found.text[:40]}`")
    if "SEES" in accepted:
        return replace(
            problem, help="each item is `X = FORMULA`, `D sees X` or `D ignores X`, and commas separate them"
        )
    leads = [word for word in ("under", "announce", "had") if word.upper() in accepted]
    nearest = closest(found.text, leads) if found.kind == "NAME" and not problem.fix else None
    return replace(problem, help=f"did you mean `{nearest}`?") if nearest else problem
