"""Numbers, payoffs and mixtures, kept short enough to read."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction

from maidlang.exact.numbers import Number, OutOfRangeFloat, bits, decimal_text, number_text
from maidlang.exact.symbolic import Symbolic

_LONGEST_FRACTION = 50  # bits
_SHORT_FRACTION = 5  # characters
_MOST_PLAYERS = 8


_decimals: ContextVar[int | None] = ContextVar("decimals", default=None)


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


def number(quantity: Number | float) -> str:
    """A fraction that is hard to judge by eye comes with its decimal."""
    if isinstance(quantity, Symbolic):
        value = quantity.probe.rational_value(quantity)
        return str(quantity) if value is None else number(value)
    if (places := decimals()) is not None:
        return _with_places(Fraction(quantity), places)
    text = bare_number(quantity)
    if "/" not in text or len(text.lstrip("-")) <= _SHORT_FRACTION:
        return text
    decimal = decimal_text(quantity, max(6, len(str(int(quantity))) + 2))
    return f"{text} ({'' if Fraction(decimal) == quantity else '~'}{decimal})"


def bare_number(quantity: Number | float) -> str:
    """Exact, unless it starts with `~`."""
    if isinstance(quantity, float) and quantity.is_integer() and abs(quantity) < 10**9:
        return f"~{quantity:.0f}"
    if isinstance(quantity, float | OutOfRangeFloat) or (
        bits(quantity) > _LONGEST_FRACTION and (quantity.denominator > 1 or bits(quantity) > 200)
    ):
        return "~" + decimal_text(quantity, 9)
    return str(quantity)


def payoffs(utilities: Mapping[str, Number | float]) -> str:
    shown = [f"{player} {number(payoff)}" for player, payoff in list(utilities.items())[:_MOST_PLAYERS]]
    return ", ".join(shown) + (f" and {len(utilities) - len(shown):,} more" if len(utilities) > len(shown) else "")


def mixture(play: Mapping[str, Number | float]) -> str:
    if len(play) == 1:
        return next(iter(play))
    return "{" + ", ".join(f"{action}: {number(p)}" for action, p in play.items()) + "}"
