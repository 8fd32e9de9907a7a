"""Exact functions of a positive epsilon, ordered as they compare once epsilon is small enough.

Each is a polynomial, or a ratio of two in lowest terms. Near zero its sign is that of its term of lowest order,
so they form an ordered field, and code that is written for fractions works on them. FLINT does the arithmetic.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias, cast

from maidlang.exact.numbers import Number, ratio, simplest
from maidlang.exact.rationals import fmpq, fmpq_poly
from maidlang.exact.symbolic import Symbolic
from maidlang.exact.symbolic_terms import SymbolicTerms

Operand: TypeAlias = "Series | Number"
_ONE = fmpq_poly([1])


def _rational(number: Number) -> Any:
    if isinstance(number, Symbolic):
        return SymbolicTerms([number])
    return number if isinstance(number, int) else fmpq(number.numerator, number.denominator)


def _number(rational: Any) -> Number:
    if isinstance(rational, Symbolic):
        return simplest(ratio(rational))
    above, below = int(rational.numerator), int(rational.denominator)
    return above if below == 1 else Fraction(above, below)


def _lowest_order(polynomial: fmpq_poly) -> int:
    return next((order for order in range(polynomial.length()) if polynomial[order]), 0)


class Series:
    """`above` over `below`, whose term of lowest order has the coefficient 1."""

    __slots__ = ("above", "below")

    def __init__(self, above: fmpq_poly, below: fmpq_poly = _ONE) -> None:
        if below is not _ONE:
            common = above.gcd(below)
            above, below = above // common, below // common
            scale = below[_lowest_order(below)]
            above, below = above / scale, below / scale if below.degree() else _ONE
        self.above = above
        self.below = below

    @classmethod
    def of(cls, terms: Iterable[Number]) -> "Series":
        """The polynomial with these coefficients, from order 0 up."""
        listed = list(terms)
        if Symbolic in map(type, listed):
            return cls(cast(fmpq_poly, SymbolicTerms(listed)))
        return cls(fmpq_poly([_rational(term) for term in listed]))

    @classmethod
    def power(cls, coefficient: Number, order: int) -> "Series":
        return cls.of([*[0] * order, coefficient])

    def truncated(self, order: int) -> "Series":
        """A polynomial without its terms beyond this order."""
        assert self.below is _ONE
        return Series(self.above.truncate(order + 1))

    def _lead_over(self, other: Operand) -> Any:
        """A number with the sign of the difference."""
        difference = (self - other).above
        return difference[_lowest_order(difference)]

    def __bool__(self) -> bool:
        return bool(self.above)

    def __eq__(self, other: Any) -> bool:
        other = as_series(other)
        return bool(self.above == other.above and self.below == other.below)

    def __lt__(self, other: Operand) -> bool:
        return bool(self._lead_over(other) < 0)

    def __le__(self, other: Operand) -> bool:
        return bool(self._lead_over(other) <= 0)

    def __gt__(self, other: Operand) -> bool:
        return bool(self._lead_over(other) > 0)

    def __ge__(self, other: Operand) -> bool:
        return bool(self._lead_over(other) >= 0)

    def __neg__(self) -> "Series":
        return Series(-self.above, self.below)

    def __add__(self, other: Operand) -> "Series":
        if not isinstance(other, Series):
            return Series(self.above + self.below * _rational(other), self.below) if other else self
        if self.below is other.below or self.below == other.below:
            return Series(self.above + other.above, self.below)
        return Series(self.above * other.below + other.above * self.below, self.below * other.below)

    def __sub__(self, other: Operand) -> "Series":
        return self + -other

    def __rsub__(self, other: Operand) -> "Series":
        return -self + other

    def __mul__(self, other: Operand) -> "Series":
        if not isinstance(other, Series):
            return Series(self.above * _rational(other), self.below)
        return Series(self.above * other.above, other.below if self.below is _ONE else self.below * other.below)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> "Series":
        if not other:
            raise ZeroDivisionError
        other = as_series(other)
        return Series(self.above * other.below, self.below * other.above)


def as_series(operand: Operand) -> Series:
    return operand if isinstance(operand, Series) else Series.of([operand])


def terms_of(operand: Operand) -> tuple[Number, ...]:
    """A polynomial's coefficients, from order 0 up."""
    if not isinstance(operand, Series):
        return (operand,) if operand else ()
    assert operand.below is _ONE
    return tuple(map(_number, operand.above.coeffs()))


def term_of(operand: Operand, order: int) -> Number:
    """One coefficient of a polynomial."""
    return _number(as_series(operand).above[order])


def leading(operand: Operand) -> tuple[Number, int]:
    """The coefficient and order of the term that dominates."""
    series = as_series(operand)
    order = _lowest_order(series.above)
    return _number(series.above[order]), order - _lowest_order(series.below)


EPSILON = Series.power(1, 1)
