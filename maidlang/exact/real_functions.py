"""Roots, powers, exponentials and logarithms of fractions.

A rational result is exact. Any other is rounded to 30 significant digits. The `decimal` module works it out with
twice as many, and rounds correctly, so every machine gets the same fraction.
"""

import math
import threading
from decimal import Context, Decimal
from fractions import Fraction

from maidlang.exact.numbers import Number, bits, decimal_context, simplest
from maidlang.runtime import limits

DIGITS = 30
_WORKING_DIGITS = 2 * DIGITS


class _Roundings(threading.local):
    count = 0


_roundings = _Roundings()


class RoundingWatch:
    """Tells whether this thread has rounded some result since the watch was made."""

    def __init__(self) -> None:
        self._before = _roundings.count

    @property
    def has_rounded(self) -> bool:
        return _roundings.count > self._before

    def forget(self) -> None:
        """For results that are thrown away."""
        _roundings.count = self._before


def note_rounding() -> None:
    _roundings.count += 1


def _context(digits: int = _WORKING_DIGITS) -> Context:
    return decimal_context(digits)


def _decimal(number: Number) -> Decimal:
    """With enough digits to tell how far it is from 1."""
    return _context(_WORKING_DIGITS + bits(number) // 3).divide(number.numerator, number.denominator)


def _rounded(result: Decimal) -> Number:
    note_rounding()
    return simplest(Fraction(_context(DIGITS).plus(result)))


def _rounded_exp(exponent: Decimal) -> Number:
    if exponent.copy_abs() > math.ceil(limits.DIGITS.value * math.log(10)):
        raise limits.DIGITS.exceeded_error("this number has")
    return _rounded(_context().exp(_context().plus(exponent)))


def _whole_root(number: int, degree: int) -> int | None:
    """None if it is no whole number. Newton's method comes down to it from above."""
    if number < 2 or degree >= number.bit_length():
        return number if number < 2 else None
    root = 1 << -(-number.bit_length() // degree)
    while (nearer := ((degree - 1) * root + number // root ** (degree - 1)) // degree) < root:
        root = nearer
    return root if root**degree == number else None


def exact_root(number: Number, degree: int) -> Number | None:
    """Of a number that is not negative. None if the root is irrational."""
    above, below = (_whole_root(part, degree) for part in number.as_integer_ratio())
    return None if above is None or below is None else simplest(Fraction(above, below))


def irrational_power(base: Number, exponent: Number) -> Number:
    """Of a positive base."""
    return _rounded_exp(_context().multiply(_context().ln(_decimal(base)), _decimal(exponent)))


def exp(number: Number) -> Number:
    return _rounded_exp(_decimal(number)) if number else 1


def log(number: Number) -> Number:
    """The natural logarithm of a positive number."""
    return 0 if number == 1 else _rounded(_context().ln(_decimal(number)))
