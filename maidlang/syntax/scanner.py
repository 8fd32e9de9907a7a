"""Cuts text into the terminals of grammar/maid.lark."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from lark import Lark

from maidlang.syntax.builder import SyntaxTreeBuilder
from maidlang.syntax.grammars import load_grammar


class Lexeme(NamedTuple):
    """`kind` is NAME (keywords too), NUMBER, STRING, COMMENT, SYMBOL, END, EOF, or STRAY for none of them."""

    kind: str
    text: str
    start: int
    end: int


@cache
def maid_grammar() -> Lark:
    return load_grammar("maid", lexer="basic", keep_all_tokens=True, transformer=SyntaxTreeBuilder())


@cache
def fixed_terminals() -> dict[str, str]:
    """Lark's name for each keyword and symbol."""
    return {each.pattern.value: each.name for each in maid_grammar().terminals if each.pattern.type == "str"}


@cache
def first_keywords() -> set[str]:
    """Those of format 1. Where a keyword and a name are told apart by a list, a later one counts as a name."""
    return set(keywords()) - {"remember", "when", "repeat", "discount", "state", "next", "real"}


def keywords() -> list[str]:
    return sorted(text for text in fixed_terminals() if text.isalpha())


@cache
def _pattern() -> re.Pattern[str]:
    patterns = {each.name: each.pattern.to_regexp() for each in maid_grammar().terminals}
    symbols = sorted((text for text in fixed_terminals() if not text.isidentifier()), key=len, reverse=True)
    patterns |= {"SYMBOL": "|".join(map(re.escape, symbols)), "EOF": r"\Z", "STRAY": "."}
    kinds = ("NAME", "SYMBOL", "NUMBER", "END", "STRING", "COMMENT", "EOF", "STRAY")
    return re.compile(r"[^\S\n]*(?:" + "|".join(f"(?P<{kind}>{patterns[kind]})" for kind in kinds) + ")")


def scan(text: str, position: int) -> Lexeme:
    """The first lexeme at or after `position`."""
    match = _pattern().match(text, position)
    assert match and match.lastgroup
    kind = match.lastgroup
    start, end = match.span(kind)
    if kind in ("NAME", "STRAY") and not text[start : end + 1].isascii():
        return _unicode_name(text, start)
    return Lexeme(kind, text[start:end], start, end)


def _unicode_name(text: str, start: int) -> Lexeme:
    """Regular expressions know neither combining marks nor what else an identifier may hold."""
    if not text[start].isidentifier():
        return Lexeme("STRAY", text[start], start, start + 1)
    end = start + 1
    while end < len(text) and ("a" + text[end]).isidentifier():
        end += 1
    return Lexeme("NAME", unicodedata.normalize("NFC", text[start:end]), start, end)


def scan_past_comment(text: str, position: int) -> Lexeme:
    lexeme = scan(text, position)
    return scan(text, lexeme.end) if lexeme.kind == "COMMENT" else lexeme


def scan_past_lines(text: str, position: int) -> Lexeme:
    """The first lexeme that is neither a comment nor a newline."""
    lexeme = scan_past_comment(text, position)
    while lexeme.text == "\n":
        lexeme = scan_past_comment(text, lexeme.end)
    return lexeme


def lexemes(text: str) -> Iterator[Lexeme]:
    lexeme = scan(text, 0)
    while lexeme.kind != "EOF":
        yield lexeme
        lexeme = scan(text, lexeme.end)
