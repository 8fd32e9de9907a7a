"""Says what is wrong with the syntax, in a person's words."""

import re
import unicodedata

from maidlang.model.values import RESERVED
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem, misspelt, replacing
from maidlang.reporting.source import Span
from maidlang.reporting.wording import listing
from maidlang.syntax.scanner import Lexeme, fixed_terminals

STATEMENTS = {
    "game": 'game "Title"',
    "param": "param p = 1/2",
    "players": "players A, B",
    "player": "player A",
    "domain": "domain Move = {left, right}",
    "chance": "chance X : {low, high}",
    "decision": "decision D : {left, right} by Player",
    "utility": "utility U for Player",
    "edge": "edge A, B -> C",
    "cpd": "cpd X = formula` or `cpd X given A, B { rows }",
    "def": "def f(a, b) = formula",
    "for": "for i in 1..n { statements }",
    "if": "if condition { statements }",
    "allow": "allow D if condition",
    "remember": "remember A, B",
    "repeat": "repeat forever discount 9/10` or `repeat 3",
    "state": "state S : {low, high}",
    "next": "next S = formula` or `next S given A, B { rows }",
    "profile": "profile name { cpd statements }",
}
CLOSERS = {"(": ")", "[": "]", "{": "}"}

# What papers, word processors and other languages write, and what is meant.
REPLACEMENTS = {
    **dict.fromkeys("“”„‟″«»‘’‚'`", '"'),
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("→⟶➔➜↦", "->"),
    **dict.fromkeys("⇒⟹", "=>"),
    **dict.fromkeys("×⋅·∗", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("≤⩽", "<="),
    **dict.fromkeys("≥⩾", ">="),
    **dict.fromkeys("∧&", "and"),
    **dict.fromkeys("¬!~", "not"),
    "∨": "or",
    "≠": "!=",
    "∈": "in",
    "∉": "not in",
    "…": "..",
    "²": "^2",
    "³": "^3",
}

_OPERATORS = {"+", "-", "*", "/", "//", "%", "^", "..", "==", "!=", "<", "<=", ">", ">="}
_COMPARISONS = {"==", "!=", "<", "<=", ">", ">="}
_HABITS = {
    "=": "to compare two values, write `==`",
    "|": "`|` separates patterns in a table; in a condition, write `or`",
    "//": "a comment starts with `#`",
}


def stray_character(text: str, lexeme: Lexeme) -> Problem:
    character = lexeme.text
    if character == '"':
        return Problem(Code.UNCLOSED, "this string is never closed", lexeme, help='end it with `"` on its line')
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    shown = f"`{character}` ({name})" if character.isprintable() else name
    message = f"the character {shown} is not part of the language"
    plain = unicodedata.normalize("NFKC", character).replace("⁄", "/")
    replacement = REPLACEMENTS.get(character, plain if plain.isascii() and plain != character else "")
    if replacement:
        fix = replacing(lexeme, replacement) if not character.isascii() else None
        return Problem(Code.STRAY_CHARACTER, message, lexeme, help=f"write `{replacement}`", fix=fix)
    advice = "remove it, or put the value that holds it in double quotes"
    if character == "." and text[lexeme.start - 1 : lexeme.start].isdigit():
        advice = "a decimal point needs a digit after it, and a range is written `1..3`"
    return Problem(Code.STRAY_CHARACTER, message, lexeme, help=advice)


def unclosed(opener: Lexeme) -> Problem:
    message = f"this `{opener.text}` is never closed"
    return Problem(Code.UNCLOSED, message, opener, help=f"add the missing `{CLOSERS[opener.text]}`")


def decimal_comma_advice(text: str) -> str:
    match = re.search(r"(?<![\w.])([0-9]+),([0-9]+)(?![\w.])", text)
    return f"if the comma in `{match[0]}` is a decimal comma, write `{match[1]}.{match[2]}`" if match else ""


def unexpected(
    text: str, found: Lexeme, previous: Lexeme, first: Lexeme, accepted: set[str], in_table: bool
) -> Problem:
    """`first` begins the statement or row, and `accepted` holds the terminals that could have come."""
    if found is first and not in_table:
        return misspelt(
            Code.SYNTAX,
            f"expected a statement, found {_describe(found)}",
            found,
            found.text,
            list(STATEMENTS),
            help=_advice_at_line_start(found),
        )
    at_end = found.kind in ("END", "EOF")
    spellings = {name: spelt for spelt, name in fixed_terminals().items()}
    fixed = sorted(spellings[name] for name in accepted if name in spellings)
    message = f"expected {_expectation(accepted, fixed, in_table)}, found {_describe(found)}"
    line = text[first.start : found.end + 20].partition("\n")[0]
    advice = _advice(found, previous, accepted, fixed, in_table) or decimal_comma_advice(line)
    if first.text == "state" and found.text == "=" and not in_table:
        advice = "give its first value on a line of its own, with `cpd`"
    if not advice:
        shape = "pattern, pattern => result" if in_table else STATEMENTS.get(first.text)
        advice = f"the form is `{shape}`" if shape else ""
    if found.kind == "NAME" and found.text not in RESERVED:
        words = [word for word in fixed if word.isalpha() and len(word) > 2]
        return misspelt(Code.SYNTAX, message, found, found.text, words, help=advice)
    return Problem(Code.SYNTAX, message, Span(previous.end, previous.end) if at_end else found, help=advice)


def _describe(lexeme: Lexeme) -> str:
    if lexeme.kind == "EOF":
        return "the end of the file"
    return "the end of the line" if lexeme.text == "\n" else f"`{lexeme.text[:40]}`"


def _expectation(accepted: set[str], fixed: list[str], in_table: bool) -> str:
    if "NUMBER" in accepted:
        return "a pattern" if "_" in fixed and in_table else "a value or formula"
    if "*" in fixed:
        fixed = [text for text in fixed if text not in _OPERATORS | {"and", "or", "in", "not"}]
    options = [f"`{text}`" for text in fixed if text not in "([" or len(accepted) == 1]
    if "END" in accepted:
        options = [option for option in options if option != "`}`"] + ["the end of the line"]
    if "NAME" in accepted:
        options.insert(0, "a name")
    if "STRING" in accepted:
        options.insert(0, "a title in double quotes")
    return listing(options, "or")


def _advice_at_line_start(found: Lexeme) -> str:
    if found.text in _OPERATORS - {"//"} or found.text in ("and", "or"):
        return "to go on with a formula, end the line before with the operator, or put it all in parentheses"
    return _HABITS.get(found.text) or f"a statement starts with {listing(list(STATEMENTS), 'or', 20)}"


def _advice(found: Lexeme, previous: Lexeme, accepted: set[str], fixed: list[str], in_table: bool) -> str:
    if found.text in ("->", "=>") and {"->", "=>"} & set(fixed):
        return "a row of a table has `=>`, and an edge has `->`"
    if found.text == "if" and "NUMBER" in accepted:
        return "put this `if ... then ... else ...` in parentheses"
    if found.text == "else" and in_table:
        return "`_` is the pattern that matches everything"
    for word in (found, previous):
        if word.text in RESERVED and "NAME" in accepted and (word is found or word.text in ("if", "not")):
            return f'`{word.text}` is a reserved word; as a value, write "{word.text}"'
    if "else" in fixed:
        return "an `if` in a formula needs both `then` and `else`"
    if found.text in _COMPARISONS and "*" in fixed and found.text not in fixed and "and" in fixed:
        return "comparisons do not chain; write `a < b and b < c`"
    if found.text == "[" and found.start == previous.end:
        return "indices go in one pair of brackets after a name, as in `pay[i, j]`"
    if found.text == "*" and previous.text == "*":
        return "a power is written `^`"
    if previous.kind == "NUMBER" and found.start == previous.end and found.kind == "NAME":
        return f'write `{previous.text} * {found.text}` to multiply, or "{previous.text}{found.text}" for a value'
    return _HABITS.get(found.text, "") if "==" in fixed or found.text == "//" else ""
