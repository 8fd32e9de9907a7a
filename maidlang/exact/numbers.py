"""Exact numbers, and how they are read and printed."""

import math
import sys
from collections.abc import Callable
from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_HALF_EVEN,
    Context,
    Decimal,
    DecimalException,
    DivisionByZero,
    InvalidOperation,
    Overflow,
)
from fractions import Fraction
from typing import Any, TypeAlias

from maidlang.exact.symbolic import RoundedFormula, Symbolic
from maidlang.runtime import limits

# In `regions`, a `Symbolic` can stand wherever one of these does.
Number: TypeAlias = int | Fraction
# A probability or payoff: rounded only where the exact number is unknown or too long to print.
Quantity: TypeAlias = Fraction | float

# Python refuses to print or read an integer of more than 4,300 digits; this is about 4,200.
PRINTABLE_BITS = 13_950
FLOAT_DIGITS = 15


class LongFloat(float):
    """A rounded number that is printed with more digits than a float holds."""

    text: str


class OutOfRangeFloat(Fraction):
    """A rounded number that is too large or too small for a float."""


def ratio(above: Any, below: Any = 1) -> Fraction:
    """As `Fraction` does, but either may depend on a parameter, and then so may the result."""
    if type(above) is not Symbolic and type(below) is not Symbolic:
        return Fraction(above, below)
    quotient: Any = above / below
    if type(quotient) is Symbolic:
        return quotient.constant or quotient  # type: ignore[return-value]
    return Fraction(quotient)


def simplest(number: Number) -> Number:
    return number.numerator if number.denominator == 1 else number


def bits(number: Number) -> int:
    """The length of a plain number. A formula in a parameter counts as short, so that it is never rounded."""
    if isinstance(number, Symbolic):
        return 1
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def read_number(text: str) -> Number:
    """The exact value of a decimal numeral such as `12`, `0.1` or `2.5e-3`."""
    if len(text) < 19 and text.isdigit():
        return int(text)
    whole, _, places = text.partition(".")
    if len(text) < 25 and places.isdigit():
        return simplest(Fraction(int(whole + places), 10 ** len(places)))
    mantissa, _, exponent = text.lower().partition("e")
    if len(exponent) > 18 or len(mantissa) + abs(int(exponent or 0)) > limits.DIGITS.value:
        raise limits.DIGITS.exceeded_error("this number has")
    return simplest(Fraction(Decimal(text)))


def number_text(number: Number) -> str:
    if bits(number) <= PRINTABLE_BITS:
        return str(number)
    whole = f"{Decimal(number.numerator):f}"
    return whole if number.denominator == 1 else f"{whole}/{Decimal(number.denominator):f}"


def rounded(number: Number, digits: int, to_whole: Callable[[Fraction], int] = round) -> Fraction:
    """With so many significant digits. `math.ceil` rounds up."""
    if not number:
        return Fraction()
    exponent = math.floor(math.log10(abs(number.numerator)) - math.log10(number.denominator))
    unit = Fraction(10) ** (exponent - digits + 1)
    return to_whole(number / unit) * unit


def decimal_context(digits: int) -> Context:
    """Every field is named, since one that is left out would come from the user's `DefaultContext`."""
    traps: list[type[DecimalException]] = [InvalidOperation, DivisionByZero, Overflow]
    return Context(digits, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, capitals=1, clamp=0, flags=[], traps=traps)


def decimal_text(number: Number | float, digits: int = 17) -> str:
    context = decimal_context(digits)
    if isinstance(number, float):
        context.prec = min(digits, FLOAT_DIGITS)
        decimal = context.create_decimal(repr(number + 0.0))
    else:
        # Dividing huge integers as decimals is slow; their leading bits say enough.
        spare = max(0, min(number.numerator.bit_length(), number.denominator.bit_length()) - 256 - 4 * digits)
        decimal = context.divide(number.numerator >> spare, number.denominator >> spare)
    decimal = decimal.normalize(context)
    return f"{decimal:f}" if -20 < decimal.adjusted() < 20 else f"{decimal:e}"


def bound_text(bound: Number) -> str:
    """An upper bound in two digits, which is still one."""
    return f"{Decimal(decimal_text(rounded(bound, 2, math.ceil))):.1e}"


def as_float(number: Number | float) -> float:
    """Infinite if it is too large for one."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def fraction_near(number: float, largest: int) -> Number | None:
    """The fraction that rounds to this float, if there is one with a denominator up to the largest."""
    (above, below), (p, q), (earlier_p, earlier_q) = number.as_integer_ratio(), (1, 0), (0, 1)
    while below:
        whole, (above, below) = above // below, (below, above % below)
        (p, q), (earlier_p, earlier_q) = (whole * p + earlier_p, whole * q + earlier_q), (p, q)
        if q > largest:
            break
        if p / q == number:
            return simplest(Fraction(p, q))
    return None


def exact_value(number: Number | float) -> Fraction:
    """The fraction that a float is. Any other number stays as it is, also if it depends on a parameter."""
    return Fraction(number) if isinstance(number, float) else ratio(number)


def is_rounded(number: Number | float) -> bool:
    return isinstance(number, float | OutOfRangeFloat)


def reported(number: Number, exact: bool = True) -> Quantity:
    """The number as answers give it: rounded if it is not `exact`, or is a fraction too long to print."""
    if isinstance(number, Symbolic):
        if not exact:
            raise RoundedFormula
        return ratio(number)
    size = max(number, -number)
    if exact and (bits(number) <= PRINTABLE_BITS or size > sys.float_info.max):
        return Fraction(number)
    if not number or sys.float_info.min < size < sys.float_info.max:
        return float(number)
    return OutOfRangeFloat(rounded(number, FLOAT_DIGITS))


def reported_in_full(number: Number) -> Quantity:
    """A rounded number that keeps every digit, if its decimals end."""
    short, places = reported(number, exact=False), number.denominator.bit_length()
    if 10**places % number.denominator or rounded(number, FLOAT_DIGITS) == number:
        return short
    if isinstance(short, OutOfRangeFloat):
        return OutOfRangeFloat(number)
    long = LongFloat(short)
    long.text = _all_digits(number)
    return long


def _all_digits(decimal: Number) -> str:
    return decimal_text(decimal, 2 * bits(decimal))


def quantity_text(number: Number | float) -> str:
    """`1/3` where that is exact, and decimals otherwise."""
    if isinstance(number, float):
        return number.text if isinstance(number, LongFloat) else decimal_text(number)
    return _all_digits(number) if isinstance(number, OutOfRangeFloat) else number_text(number)
