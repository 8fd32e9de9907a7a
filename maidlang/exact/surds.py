"""Exact numbers of the form a + b sqrt(d), and a way to guess one from its decimals."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from maidlang.exact.numbers import Number

_LARGEST_COEFFICIENT = 300
_DIGITS_NEEDED = 2e-15


@dataclass(frozen=True)
class Surd:
    """`rational` plus `multiple` times the root of `radicand`, which has no square factor."""

    rational: Fraction
    multiple: Fraction
    radicand: int

    def __add__(self, other: "Surd | Number") -> "Surd":
        if not isinstance(other, Surd):
            return Surd(self.rational + other, self.multiple, self.radicand)
        return Surd(self.rational + other.rational, self.multiple + other.multiple, self.radicand)

    def __mul__(self, other: "Surd | Number") -> "Surd":
        """Two surds must have the same radicand."""
        if not isinstance(other, Surd):
            return Surd(self.rational * other, self.multiple * other, self.radicand)
        rational = self.rational * other.rational + self.multiple * other.multiple * self.radicand
        return Surd(rational, self.rational * other.multiple + self.multiple * other.rational, self.radicand)

    __radd__, __rmul__ = __add__, __mul__

    def __str__(self) -> str:
        below = math.lcm(self.rational.denominator, self.multiple.denominator)
        whole, times = int(self.rational * below), int(self.multiple * below)
        root = f"{'' if abs(times) == 1 else f'{abs(times)} * '}sqrt({self.radicand})"
        if not whole:
            signed = f"-{root}" if times < 0 else root
            return signed if below == 1 else f"{signed} / {below}"
        above = f"{whole} - {root}" if times < 0 else f"{root} {'+' if whole > 0 else '-'} {abs(whole)}"
        return above if below == 1 else f"({above}) / {below}"


def sign(number: Surd | Number) -> int:
    if not isinstance(number, Surd):
        return (number > 0) - (number < 0)
    is_rational_larger = number.rational**2 > number.multiple**2 * number.radicand
    return sign(number.rational if is_rational_larger else number.multiple)


@lru_cache(maxsize=256)
def guessed(decimal: float) -> Surd | Fraction | None:
    """A simple fraction, or the root of a quadratic with small coefficients, that has these first 15 digits."""
    if abs((fraction := Fraction(decimal).limit_denominator(10**5)) - decimal) < _DIGITS_NEEDED:
        return fraction
    squares, lines = np.ogrid[1:_LARGEST_COEFFICIENT, -2 * _LARGEST_COEFFICIENT : 2 * _LARGEST_COEFFICIENT]
    values = (squares * decimal + lines) * decimal
    fits = np.argwhere(np.abs(values - np.round(values)) < _DIGITS_NEEDED * (2 * squares + np.abs(lines)))
    if not len(fits):
        return None
    row, column = fits[0].tolist()
    a, b, c = int(squares[row, 0]), int(lines[0, column]), -round(values[row, column])
    if (discriminant := b * b - 4 * a * c) <= 0:
        return None
    factor = max(k for k in range(1, math.isqrt(discriminant) + 1) if discriminant % (k * k) == 0)
    multiple = Fraction(factor if 2 * a * decimal + b > 0 else -factor, 2 * a)
    return Surd(Fraction(-b, 2 * a), multiple, discriminant // factor**2) if factor**2 < discriminant else None
