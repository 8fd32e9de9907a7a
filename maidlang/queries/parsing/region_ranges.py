"""Reads the ranges of `regions`, whose bounds are formulas, up to the query that follows them."""

import re
from collections.abc import Sequence

from maidlang.queries.parsing.words import is_outside_brackets, usage_error

_AWAITS_AN_OPERAND = re.compile(r"if|then|else|not|.*[-+*/%^<>=]")
_GOES_ON = re.compile(r"then|else|(?!--)[-+*/%^<>=!].*")
_FORM = "the form is `regions P from A to B QUERY`, as in `regions w from 0 to inf, g from 0 to w ne`"


def _split_at_its_comma(words: Sequence[str]) -> list[str]:
    """At the first comma outside brackets, if the last word has one."""
    *before, last = words
    for place in (place for place, character in enumerate(last) if character == ","):
        starts_a_range = not last[place + 1 : place + 2].isdigit()
        if starts_a_range and is_outside_brackets([*before, last[:place]]):
            return [*before, last[:place], ",", last[place + 1 :]]
    return list(words)


def _upper_bound(words: Sequence[str]) -> tuple[str, list[str]]:
    """The formula that the words start with, and the words after it."""
    for end in range(1, len(words) + 1):
        own = _split_at_its_comma(words[:end])
        if len(own) > end:
            return " ".join(own[:-2]).strip(), [*filter(None, own[-2:]), *words[end:]]
        is_whole = is_outside_brackets(own) and not _AWAITS_AN_OPERAND.fullmatch(own[-1])
        is_in_a_condition = own.count("if") > own.count("else")
        goes_on = end < len(words) and (words[end] == "," or _GOES_ON.fullmatch(words[end]))
        if is_whole and not is_in_a_condition and not goes_on:
            return " ".join(own).strip(), list(words[end:])
    return " ".join(words).strip(), []


def read_ranges(words: Sequence[str]) -> tuple[dict[str, tuple[str, str]], list[str]]:
    """The bounds of each parameter, and the query."""
    ranges: dict[str, tuple[str, str]] = {}
    rest = list(words)
    while rest[1:2] == ["from"]:
        name = rest[0]
        if "to" not in rest[3:-1]:
            raise usage_error(f"expected `{name} from A to B`", _FORM)
        if name in ranges:
            raise usage_error(f"`{name}` has two ranges")
        place = rest.index("to", 3)
        low, (high, rest) = " ".join(rest[2:place]).strip(), _upper_bound(rest[place + 1 :])
        ranges[name] = low, high
        if rest[:1] == ["step"]:
            raise usage_error("`regions` covers every value, so it takes no `step`", _FORM)
        rest = rest[1:] if rest[:1] in ([","], ["and"]) else rest
    if ranges and rest[1:2] == ["in"]:
        raise usage_error(
            f"`regions` takes a range, and not a set of values for `{rest[0]}`",
            "`sweep` goes first, as in `sweep q in {1, 2} regions p from 0 to 1 spe`",
        )
    if not ranges or not rest:
        raise usage_error("`regions` needs a parameter's range, and then a query", _FORM)
    return ranges, rest
