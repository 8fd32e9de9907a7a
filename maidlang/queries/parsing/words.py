"""Splits a line into words, and takes the options out of them. It knows no query."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from maidlang.model.values import QUOTED
from maidlang.queries.declarations import Option
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import did_you_mean

_BRACKETED = rf"\[(?:{QUOTED}|[^\]\"])*\]|\{{(?:{QUOTED}|[^}}\"])*\}}"
_WORD = re.compile(rf"'[^']*'(?!\S)|(?:{QUOTED}|{_BRACKETED}|\\ |\S)+")
TOKEN = re.compile(rf"[,=]|(?:{QUOTED}|{_BRACKETED}|[^,=])+")
_PASTED = str.maketrans({**dict.fromkeys("“”„", '"'), **dict.fromkeys("‘’", "'"), "\u2212": "-"})
_LONGEST_LINE = 20_000


def usage_error(message: str, advice: str = "") -> QueryError:
    return QueryError(Code.USAGE, message, advice)


def split_line(line: str) -> list[str]:
    """Quotes and brackets hold a word together, and `#` at the start of a word begins a comment."""
    if len(line) > _LONGEST_LINE:
        raise usage_error(f"this line has more than {_LONGEST_LINE:,} characters")
    words = _WORD.findall(line.removeprefix("\ufeff").translate(_PASTED))
    words = words[: next((k for k, word in enumerate(words) if word.startswith("#")), len(words))]
    return [word[1:-1] if len(word) > 1 and word[0] == word[-1] == "'" else word for word in _lists_joined(words)]


def _lists_joined(words: Sequence[str]) -> list[str]:
    """Lists nest, which the pattern of a word cannot follow. One that is never closed stays as it was."""
    joined: list[str] = []
    start = depth = 0
    for end, word in enumerate(words, start=1):
        bare = "" if word[0] == word[-1] == "'" else re.sub(QUOTED, "", word)
        depth += bare.count("[") - bare.count("]")
        if depth <= 0:
            joined.append(" ".join(words[start:end]))
            start, depth = end, 0
    return [*joined, *words[start:]]


def path_from(words: Sequence[str]) -> str:
    """A path needs no quotes, even with spaces in it. Other backslashes stay, for Windows."""
    text = " ".join(words)
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text.replace("\\ ", " ")


def split_options(
    words: Iterable[str], options: Sequence[Option], leave_unknown: bool = False, leave_signed: bool = False
) -> tuple[dict[str, Any], list[str]]:
    """The options' values by argument, and the other words. `--set` gathers a dictionary."""
    by_flag = {option.flag: option for option in options}
    by_flag |= {alias: by_flag[flag] for alias, flag in (("-h", "--help"), ("--output", "-o")) if flag in by_flag}
    values: dict[str, Any] = {}
    others: list[str] = []
    rest = iter(words)
    for word in rest:
        flag, equals, attached = re.sub("^[–—](?=[a-z])", "--", word).partition("=")
        may_be_a_word = leave_unknown or (leave_signed and not flag.startswith("--"))
        is_a_bound = leave_unknown and others[-1:] in (["from"], ["to"]) and "from" in others and word[:2] != "--"
        if word == "--" and not leave_unknown:
            others += rest
        elif is_a_bound or not re.match("--?[A-Za-z]", flag) or (may_be_a_word and flag not in by_flag):
            others.append(word)
        elif flag not in by_flag:
            known = ", ".join(option.usage for option in options)
            raise usage_error(
                f"unknown option `{flag}`", did_you_mean(flag, by_flag) or f"the options here are {known}"
            )
        else:
            text = attached if equals else next(rest, None) if by_flag[flag].value else None
            # A formula in brackets may have been split at its spaces.
            while (
                text and by_flag[flag].value == "GOAL" and not is_outside_brackets([text]) and (more := next(rest, ""))
            ):
                text += f" {more}"
            _take(by_flag[flag], text, values)
    return values, others


def _take(option: Option, text: str | None, values: dict[str, Any]) -> None:
    if (text is None) == bool(option.value):
        raise usage_error(f"write `{option.usage}`" + ("" if option.value else ", with no value"))
    value: Any = True if text is None else text
    if option.value == "N":
        if not re.fullmatch("[0-9]{1,18}", value) or not int(value):
            raise usage_error(f"{option.flag} takes a whole number of at least 1, not `{value}`")
        value = int(value)
    elif option.value == "PLACES":
        if not re.fullmatch("[0-9]{1,3}", value):
            raise usage_error(f"{option.flag} takes a whole number from 0 to 999, not `{value}`")
        value = int(value)
    elif option.value == "SECONDS":
        if not re.fullmatch(r"[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?", value) or not 0 < float(value) < math.inf:
            raise usage_error(f"{option.flag} takes a positive number of seconds, not `{value}`")
        value = float(value)
    elif option.value == "FILE":
        value = path_from([value])
    elif option.value == "NAME=VALUE":
        value = values.get(option.argument, {}) | read_settings(value)
    values[option.argument] = value


def read_settings(text: str) -> dict[str, str]:
    """`p=1/2`, or several with commas or spaces between them."""
    first, *parts = re.split(r"(?:^|[,\s])\s*([^\W\d]\w*)\s*=(?!=)", text.strip())
    if first or not parts or not all(part.strip(" ,") for part in parts):
        raise usage_error(f"expected NAME=VALUE, found `{text}`")
    return {name: value.strip(" ,") for name, value in zip(parts[::2], parts[1::2], strict=True)}


def is_outside_brackets(words: Sequence[str]) -> bool:
    text = re.sub(QUOTED, "", " ".join(words))
    return sum(map(text.count, "([{")) == sum(map(text.count, ")]}"))
