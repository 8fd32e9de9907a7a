"""A point with irrational coordinates, and the exact sign of a polynomial there.

The value at a rounded point settles the sign unless it is tiny. And a value that is not 0 cannot be very tiny, by
Liouville's inequality (Waldschmidt, *Diophantine Approximation on Linear Algebraic Groups*, 2000, section 3.5).
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from maidlang.exact.one_symbol_text import whole_coefficients, whole_scale
from maidlang.exact.probes import RationalPoint
from maidlang.exact.rationals import as_rational
from maidlang.exact.roots import Real, Root
from maidlang.exact.symbolic import as_fraction
from maidlang.runtime.budgets import StepBudget

_FIRST_BITS = 100
_BITS_SQUARED_A_STEP = 20_000


def _degree(number: Real) -> int:
    return int(number.polynomial.degree()) if isinstance(number, Root) else 1


def _height_in_bits(number: Real) -> Fraction:
    """At least its logarithmic height."""
    whole = whole_coefficients(number.polynomial) if isinstance(number, Root) else number.as_integer_ratio()
    return Fraction(sum(map(abs, whole)).bit_length(), _degree(number))


class AlgebraicPoint:
    def __init__(self, coordinates: Sequence[Real], budget: StepBudget) -> None:
        self.coordinates = coordinates
        self.budget = budget

    @cached_property
    def near(self) -> tuple[Fraction, ...]:
        return self._rounded(_FIRST_BITS)

    @cached_property
    def _reach(self) -> int:
        return 2 + int(max(map(abs, self.near)))

    @cached_property
    def _nearby(self) -> RationalPoint:
        return RationalPoint(self.near)

    def _rounded(self, bits: int) -> tuple[Fraction, ...]:
        return tuple([each.rounded(bits) if isinstance(each, Root) else each for each in self.coordinates])

    def _bits_to_tell_zero(self, whole: Any, length: int) -> int:
        """Unless it is 0, the value of this polynomial with whole coefficients is at least 2 to the minus so many."""
        field_degree = math.prod(map(_degree, self.coordinates))
        powers = map(int, whole.degrees()[1:])
        heights = sum(power * _height_in_bits(each) for power, each in zip(powers, self.coordinates, strict=True))
        return math.ceil(field_degree * (length.bit_length() + heights))

    def _slope(self, polynomial: Any) -> Any:
        """Near the point, the value moves at most so many times as far as any coordinate."""
        degree = int(polynomial.total_degree())
        return degree * self._reach**degree * sum(abs(weight) for _, weight in polynomial.terms())

    def clear_sign(self, polynomial: Any) -> int | None:
        """None if the value is too near 0 to tell at once."""
        value = self._nearby.value_of(polynomial)
        return None if abs(value) * 2**_FIRST_BITS <= self._slope(polynomial) else 1 if value > 0 else -1

    def sign(self, polynomial: Any) -> int:
        if sign := self.clear_sign(polynomial):
            return sign
        weights = [as_fraction(weight) for _, weight in polynomial.terms()]
        scale = whole_scale(weights)
        whole, length = polynomial * as_rational(scale), int(sum(map(abs, weights)) * scale)
        slope = int(self._slope(whole).numerator)
        bits = self._bits_to_tell_zero(whole, length) + slope.bit_length() + 2
        self.budget.spend(int(whole.total_degree()) * bits**2 // _BITS_SQUARED_A_STEP)
        value = RationalPoint(self._rounded(bits)).value_of(whole)
        return 0 if abs(value) * 2**bits <= slope else 1 if value > 0 else -1
