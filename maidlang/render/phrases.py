"""Numbers, payoffs and mixtures, kept short enough to read."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from maidlang.exact.numbers import Number, OutOfRangeFloat, bits, decimal_text, number_text, quantity_text
from maidlang.exact.symbolic import Symbolic

_LONGEST_FRACTION = 50  # bits
_SHORT_FRACTION = 5  # characters
_FEWEST_PLACES_KNOWN = 9
_MOST_PLAYERS = 8
_SHORTEST_RUN = 3
_INDEXED = re.compile(r"(.*[\[,] ?)(-?[0-9]{1,9})\]")
# While an answer is being written for LaTeX, each number or formula stands between these two.
FORMULA_START, FORMULA_END = "\x02", "\x03"

_decimals: ContextVar[int | None] = ContextVar("decimals", default=None)
_is_for_a_paper: ContextVar[bool] = ContextVar("is_for_a_paper", default=False)


@contextmanager
def for_a_paper() -> Iterator[None]:
    """Formulas are marked, and nothing is cut short."""
    token = _is_for_a_paper.set(True)
    try:
        yield
    finally:
        _is_for_a_paper.reset(token)


def style() -> tuple[int | None, bool]:
    """All that the text of an answer depends on besides the answer."""
    return _decimals.get(), _is_for_a_paper.get()


def room_for(most: int) -> int:
    """How many items of a list are shown: so many on a screen, and all in a paper."""
    return sys.maxsize if _is_for_a_paper.get() else most


def formula(text: str) -> str:
    return f"{FORMULA_START}{text}{FORMULA_END}" if _is_for_a_paper.get() else text


def decimals() -> int | None:
    return _decimals.get()


@contextmanager
def in_decimals(places: int | None) -> Iterator[None]:
    """Numbers are shown with so many decimal places, if any are asked for."""
    token = _decimals.set(decimals() if places is None else places)
    try:
        yield
    finally:
        _decimals.reset(token)


def _with_places(quantity: Fraction, places: int) -> str:
    units = round(abs(quantity) * 10**places)
    digits = number_text(units).rjust(places + 1, "0")
    text = f"{digits[:-places]}.{digits[-places:]}" if places else digits
    return f"-{text}" if quantity < 0 and units else text


def _rounded_with_places(quantity: float, places: int) -> str:
    """A rounded number is not filled up with digits that are unknown."""
    known = quantity_text(quantity)
    is_known_that_far = places <= max(_FEWEST_PLACES_KNOWN, -int(Decimal(known).as_tuple().exponent))
    return _with_places(Fraction(known), places) if is_known_that_far else f"~{known}"


def number(quantity: Number | float) -> str:
    """A fraction that is hard to judge by eye comes with its decimal."""
    if isinstance(quantity, Symbolic):
        value = quantity.probe.rational_value(quantity)
        return formula(quantity.for_people()) if value is None else number(value)
    if (places := decimals()) is not None:
        if isinstance(quantity, float):
            return formula(_rounded_with_places(quantity, places))
        return formula(_with_places(Fraction(quantity), places))
    text = bare_number(quantity)
    if "/" not in text or len(text.lstrip("-")) <= _SHORT_FRACTION or _is_for_a_paper.get():
        return formula(text)
    decimal = decimal_text(quantity, max(6, len(str(int(quantity))) + 2))
    return f"{text} ({'' if Fraction(decimal) == quantity else '~'}{decimal})"


def bare_number(quantity: Number | float) -> str:
    """Exact, unless it starts with `~`."""
    if isinstance(quantity, Symbolic):
        return quantity.for_people()
    if isinstance(quantity, float) and quantity.is_integer() and abs(quantity) < 10**9:
        return f"~{quantity:.0f}"
    if isinstance(quantity, float | OutOfRangeFloat) or (
        bits(quantity) > _LONGEST_FRACTION and (quantity.denominator > 1 or bits(quantity) > 200)
    ):
        return "~" + decimal_text(quantity, 9)
    return str(quantity)


def _runs(names: Sequence[str]) -> Iterator[list[str]]:
    """Names that follow each other with consecutive last indices, such as P[1], P[2] and P[3], are one run."""

    def run_key(numbered: tuple[int, str]) -> object:
        place, name = numbered
        indexed = _INDEXED.fullmatch(name)
        return (indexed[1], int(indexed[2]) - place) if indexed else place

    for _, members in groupby(enumerate(names), run_key):
        run = [name for _, name in members]
        yield from [run] if len(run) >= _SHORTEST_RUN else ([name] for name in run)


def _run_text(run: Sequence[str]) -> str:
    last = _INDEXED.fullmatch(run[-1])
    return f"{run[0][:-1]}..{last[2]}]" if last and len(run) > 1 else run[0]


def names_in_brief(names: Sequence[str]) -> str:
    """As in `X[1..20], Y`."""
    return ", ".join(map(_run_text, _runs(names)))


def payoffs(utilities: Mapping[str, Number | float]) -> str:
    texts = {player: number(payoff) for player, payoff in utilities.items()}
    runs = [run for _, alike in groupby(texts, texts.__getitem__) for run in _runs(list(alike))]
    shown = runs[: room_for(_MOST_PLAYERS)]
    parts = [f"{_run_text(run)} {texts[run[0]]}{' each' if run[1:] else ''}" for run in shown]
    hidden = len(texts) - sum(map(len, shown))
    return ", ".join(parts) + (f" and {hidden:,} more" if hidden else "")


def mixture(play: Mapping[str, Number | float]) -> str:
    """Of two formulas that add up to 1, the shorter says it all."""
    if len(play) == 1:
        return next(iter(play))
    texts = {action: number(chance) for action, chance in play.items()}
    if len(play) == 2 and any(isinstance(chance, Symbolic) for chance in play.values()):
        simpler, other = sorted(texts, key=lambda action: len(texts[action]))
        return f"{simpler} with {texts[simpler]}, else {other}"
    return "{" + ", ".join(f"{action}: {text}" for action, text in texts.items()) + "}"
