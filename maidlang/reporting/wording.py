"""Phrases that messages share."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence

# Control characters, line separators, lone surrogates and the marks that reorder text.
UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_SHORTEST_STEM = 3


def printable(line: str) -> str:
    """One line of text with nothing in it that a terminal would act on."""
    return UNPRINTABLE.sub(lambda match: f"\\u{{{ord(match[0]):x}}}", line)


def listing(words: Sequence[str], conjunction: str = "and", most: int = 8) -> str:
    """`a, b and c`, cut short after `most` words."""
    if len(words) > most:
        return f"{', '.join(words[: most - 1])} {conjunction} {len(words) - most + 1:,} more"
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def amount(count: int) -> str:
    if count < 10**21:
        return f"{count:,}"
    exponent = int(math.log10(count))
    hundredths = (count * 200 // 10**exponent + 1) // 2
    if hundredths >= 1000:
        exponent, hundredths = exponent + 1, 100
    return f"about {hundredths / 100:.2f}e{exponent}"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{amount(count)} {singular if count == 1 else plural or singular + 's'}"


def _edits(first: str, second: str) -> int:
    """The fewest characters to add, drop, change or swap with a neighbour."""
    rows = [list(range(len(second) + 1))]
    for i, mine in enumerate(first, start=1):
        row = [i]
        for j, theirs in enumerate(second, start=1):
            is_a_swap = i > 1 and j > 1 and (first[i - 2], mine) == (theirs, second[j - 2])
            by_a_swap = rows[-2][j - 2] + 1 if is_a_swap else i + j
            row.append(min(row[-1] + 1, rows[-1][j] + 1, rows[-1][j - 1] + (mine != theirs), by_a_swap))
        rows.append(row)
    return rows[-1][-1]


def _is_near(word: str, candidate: str) -> bool:
    """A slip of a key or two, or a word that was cut short or has an ending."""
    shorter, longer = sorted((word.lstrip("-"), candidate.lstrip("-")), key=len)
    if len(shorter) >= _SHORTEST_STEM and longer.startswith(shorter):
        return True
    return _edits(shorter, longer) <= max(1, len(longer) // 3)


def closest(word: str, candidates: Iterable[str]) -> str | None:
    by_folded = {candidate.casefold(): candidate for candidate in candidates if candidate != word}
    folded = word.casefold()[:200]
    matches = difflib.get_close_matches(folded, by_folded, n=5, cutoff=0.5)
    return next((by_folded[match] for match in matches if _is_near(folded, match)), None)


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    match = closest(word, candidates)
    return f"did you mean `{match}`?" if match else ""


def conditions(values: Mapping[str, str]) -> str:
    """`A = a, B = b`."""
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def settings_in_brief(params: Mapping[str, str]) -> str:
    return conditions({name: clipped(text) for name, text in params.items()})


def plural(noun: str) -> str:
    return noun.removesuffix("um") + "a" if noun.endswith("equilibrium") else noun + "s"


def clipped(text: str, most: int = 60) -> str:
    return text if len(text) <= most else f"{text[: most - 4]} ..."
