"""Tells probabilities that were rounded for writing from those that are wrong."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from maidlang.exact.numbers import Number


def is_float_noise(total: Number, count: int) -> bool:
    """Whether the last digits of so many floats explain why their sum misses 1. That is not worth a warning."""
    return abs(Fraction(total) - 1) <= Fraction(count, 10**15)


def is_rounding_error(written: Iterable[str], total: Number) -> bool:
    """Whether the miss is within the last digits written. Decimals of one digit are taken at their word."""
    slack = Fraction(1, 10**9)
    for text in written:
        digits = 0 if "/" in text else -int(Decimal(text).as_tuple().exponent)
        if digits > 1:
            slack += Fraction(1, 10**digits) * (1 if digits > 2 else Fraction(2, 5))
    return abs(Fraction(total) - 1) <= min(slack, Fraction(1, 20))
