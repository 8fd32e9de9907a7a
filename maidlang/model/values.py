"""The values that nodes take, and how they are spelt."""

import re
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from maidlang.exact.numbers import number_text
from maidlang.exact.symbolic import Symbolic
from maidlang.reporting.wording import printable


class Truth(Enum):
    """Not Python's `bool`, whose `True` is the same dictionary key as 1."""

    FALSE = "false"
    TRUE = "true"


Value: TypeAlias = str | int | Fraction | Truth
Domain: TypeAlias = tuple[Value, ...]

BOOL: Domain = (Truth.FALSE, Truth.TRUE)
QUOTED = r'"(?:[^"\\]|\\.)*"'  # the pattern of a string literal
RESERVED = frozenset({"if", "then", "else", "not", "true", "false", "_"})


class FormulaLabel(str):
    """The label of a payoff that depends on a parameter. It keeps the number, whose value `regions` needs."""

    number: Symbolic


def label(value: Value) -> str:
    """A value as answers give it."""
    if isinstance(value, str):
        return value
    if isinstance(value, Symbolic):
        text = FormulaLabel(value)
        text.number = value
        return text
    return value.value if isinstance(value, Truth) else number_text(value)


def native(value: Value) -> bool | int | Fraction | str:
    """A value as Python code expects it."""
    return value is Truth.TRUE if isinstance(value, Truth) else value


def is_name(text: str) -> bool:
    return text.isidentifier() and text not in RESERVED


def quoted(text: str) -> str:
    return '"' + printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def unquoted(literal: str) -> str:
    """The text of a string literal. A backslash that starts no escape stands for itself."""

    def unescape(match: re.Match[str]) -> str:
        if match[1]:
            return match[1]
        point = int(match[2], 16)
        return chr(point) if point < 0x110000 and not 0xD800 <= point < 0xE000 else match[0]

    return re.sub(r'\\(["\\])|\\u\{([0-9a-fA-F]{1,6})\}', unescape, literal[1:-1])


def spelling(value: Value) -> str:
    """A value as it is written in a game."""
    return quoted(value) if isinstance(value, str) and not is_name(value) else label(value)


@lru_cache(maxsize=65536)
def indexed_name(base: str, indices: tuple[Value, ...]) -> str:
    return f"{base}[{','.join(map(spelling, indices))}]" if indices else base


def literal(domain: Domain, position: int) -> str:
    """Spelt so that no parameter or node of the same name is meant."""
    value = domain[position]
    return quoted(value) if isinstance(value, str) else spelling(value)
