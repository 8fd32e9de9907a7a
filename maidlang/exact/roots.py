"""Real roots of polynomials over the rationals, held and compared exactly.

Descartes' rule of signs bounds the number of roots in an interval. Halving an interval until that bound is 0 or 1
isolates them (Collins and Akritas, 1976).
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import total_ordering
from itertools import pairwise
from typing import Any, TypeAlias

from maidlang.exact.numbers import FLOAT_DIGITS, decimal_text
from maidlang.exact.one_symbol_text import whole_coefficients
from maidlang.exact.rationals import as_rational, fmpq_poly
from maidlang.exact.surds import Surd
from maidlang.exact.symbolic import as_fraction

Real: TypeAlias = "Fraction | Root"
End: TypeAlias = "Fraction | Root | float"  # of an interval; a float is infinite
Bound: TypeAlias = Fraction | float  # of a range, likewise
_LARGEST_TRIED = 10_000  # as a factor to take out of a square root
_BITS_BEFORE_NEWTON = 20
_PLUS_ONE = fmpq_poly([1, 1])


def sign_at(polynomial: Any, point: Fraction) -> int:
    value = polynomial(as_rational(point))
    return int(value > 0) - int(value < 0)


def most_roots(polynomial: Any, low: Fraction, high: Fraction) -> int:
    """A bound on the roots strictly between the two, which is exact if it is 0 or 1."""
    on_the_unit_interval = polynomial(fmpq_poly([as_rational(low), as_rational(high - low)]))
    on_the_positive_axis = fmpq_poly(on_the_unit_interval.coeffs()[::-1])(_PLUS_ONE)
    signs = [term > 0 for term in on_the_positive_axis.coeffs() if term]
    return sum(first != second for first, second in pairwise(signs))


@total_ordering
class Root:
    """The only root of a monic irreducible polynomial between `low` and `high`, which close in as needed.

    It is irrational, so it equals no fraction.
    """

    def __init__(self, polynomial: Any, low: Fraction, high: Fraction) -> None:
        self.polynomial = polynomial
        self.low = low
        self.high = high
        self._sign_below = sign_at(polynomial, low)

    def _is_above(self, point: Bound) -> bool:
        if not isinstance(point, float) and self.low < point < self.high:
            if sign_at(self.polynomial, point) == self._sign_below:
                self.low = point
            else:
                self.high = point
        return point <= self.low

    def narrow(self, times: int = 1) -> None:
        for _ in range(times):
            self._is_above((self.low + self.high) / 2)

    def rounded(self, bits: int) -> Fraction:
        """To within 2 to the minus so many. Newton's method says where to look, and the signs there decide."""
        while (known := int(1 / (self.high - self.low)).bit_length() - 1) <= bits:
            middle = as_rational((self.low + self.high) / 2)
            if known > _BITS_BEFORE_NEWTON and (slope := self.polynomial.derivative()(middle)):
                scale = 2 ** (known * 3 // 2)
                guess = middle - self.polynomial(middle) / slope
                steps = int(guess.numerator * scale // guess.denominator)
                self._is_above(Fraction(steps - 1, scale))
                self._is_above(Fraction(steps + 2, scale))
            self.narrow()
        return Fraction(round(self.low * 2 ** (bits + 2)), 2 ** (bits + 2))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Root) or self.polynomial != other.polynomial:
            return False
        return self._is_above(other.low) and not self._is_above(other.high)

    def __lt__(self, other: End) -> bool:
        if not isinstance(other, Root):
            return not self._is_above(other)
        if self == other:
            return False
        while self.low < other.high and other.low < self.high:
            self.narrow()
            other.narrow()
        return self.high <= other.low

    def sign_of(self, polynomial: Any) -> int:
        rest = polynomial % self.polynomial
        if not rest:
            return 0
        while most_roots(rest, self.low, self.high):
            self.narrow(16)
        return sign_at(rest, (self.low + self.high) / 2)

    def decimal(self, digits: int = FLOAT_DIGITS) -> str:
        while (text := decimal_text(self.low, digits)) != decimal_text(self.high, digits):
            self.narrow(8)
        return text

    def closed_form(self) -> Surd | None:
        """For the root of a quadratic."""
        if self.polynomial.degree() != 2:
            return None
        c, b, a = whole_coefficients(self.polynomial)
        radicand, outside, middle = b * b - 4 * a * c, 1, Fraction(-b, 2 * a)
        for factor in range(2, min(math.isqrt(radicand), _LARGEST_TRIED) + 1):
            while radicand % (factor * factor) == 0:
                radicand, outside = radicand // (factor * factor), outside * factor
        return Surd(middle, Fraction(outside if self > middle else -outside, 2 * a), radicand)


class RootFinder:
    """Finds roots within one range. Neighbouring values ask about many of the same polynomials, so it keeps them."""

    def __init__(self, low: Bound, high: Bound) -> None:
        self.low = low
        self.high = high
        self._known: dict[str, list[Real]] = {}

    def roots(self, key: str, polynomial: Any) -> list[Real]:
        if key not in self._known:
            *lower, lead = map(as_fraction, polynomial.coeffs())
            # No root is this far from 0 (Cauchy).
            reach = Fraction(2 + math.ceil(max(abs(term / lead) for term in lower)))
            low = -reach if isinstance(self.low, float) else self.low
            high = reach if isinstance(self.high, float) else self.high
            self._known[key] = list(roots_between(polynomial, low, high)) if low < high else []
        return self._known[key]


def roots_between(polynomial: Any, low: Fraction, high: Fraction) -> Iterator[Real]:
    """The distinct roots strictly between the two, in no order."""
    if polynomial.degree() > 1 and not most_roots(polynomial, low, high):
        return
    factors = [each for each, _ in polynomial.factor()[1]] if polynomial.degree() > 1 else [polynomial]
    for factor in factors:
        if factor.degree() == 1 and low < (root := as_fraction(-factor[0] / factor[1])) < high:
            yield root
        elif factor.degree() > 1:
            yield from _isolated(factor / factor[factor.degree()], low, high)


def _isolated(irreducible: Any, low: Fraction, high: Fraction) -> Iterator[Root]:
    pending = [(low, high)]
    while pending:
        low, high = pending.pop()
        if (count := most_roots(irreducible, low, high)) == 1:
            yield Root(irreducible, low, high)
        elif count:
            pending += [(low, (low + high) / 2), ((low + high) / 2, high)]


def fraction_between(low: End, high: End) -> Fraction:
    """A simple one, strictly between the two."""
    if isinstance(low, float):
        return (
            Fraction()
            if isinstance(high, float)
            else Fraction(math.ceil(high.low if isinstance(high, Root) else high) - 1)
        )
    if isinstance(high, float):
        return Fraction(math.floor(low.high if isinstance(low, Root) else low) + 1)
    while True:
        start = low.high if isinstance(low, Root) else low
        end = high.low if isinstance(high, Root) else high
        if start < end:
            return _simplest_between(start, end)
        for each in (low, high):
            if isinstance(each, Root):
                each.narrow(4)


def _simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """By continued fractions."""
    wholes = []
    while (whole := math.floor(low)) + 1 >= high and low != whole:
        wholes.append(whole)
        low, high = 1 / (high - whole), 1 / (low - whole)
    last = Fraction(whole + 1) if whole + 1 < high else whole + Fraction(1, math.floor(1 / (high - whole)) + 1)
    for whole in reversed(wholes):
        last = whole + 1 / last
    return last
