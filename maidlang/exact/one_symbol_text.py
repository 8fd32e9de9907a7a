"""Writes a formula in one parameter, in lowest terms and multiplied out."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from maidlang.exact.symbolic import as_fraction


def ratio_text(above: Sequence[Fraction], below: Sequence[Fraction], name: str, sign_below: int) -> str:
    """The coefficients go from order 0 up."""
    if len(below) == 1:
        return polynomial_text(above, name)
    scale = whole_scale([*above, *below]) * sign_below
    top = polynomial_text([term * scale for term in above], name)
    bottom = polynomial_text([term * scale for term in below], name, highest_first=True)
    is_one_term = sum(map(bool, above)) == 1
    return f"{top if is_one_term else f'({top})'} / {f'({bottom})' if ' ' in bottom else bottom}"


def text_over_a_power(above: Sequence[Fraction], power: int, name: str) -> str:
    """As a paper would write it: each term is divided by itself."""
    terms = [(order - power, term) for order, term in enumerate(above) if term]
    terms.sort(key=lambda term: (term[0] < 0, abs(term[0])))
    if first_positive := next((term for term in terms if term[1] > 0), None):
        terms.remove(first_positive)
        terms.insert(0, first_positive)
    return _sum_text(terms, name)


def whole_scale(terms: Sequence[Fraction]) -> Fraction:
    """The positive factor that makes these the smallest whole numbers."""
    return Fraction(math.lcm(*(each.denominator for each in terms)), math.gcd(*(each.numerator for each in terms)))


def whole_coefficients(polynomial: Any) -> list[int]:
    """Of its smallest positive multiple that has such, from order 0 up."""
    terms = [as_fraction(term) for term in polynomial.coeffs()]
    scale = whole_scale(terms)
    return [int(term * scale) for term in terms]


def polynomial_text(coefficients: Sequence[int | Fraction], name: str, highest_first: bool = False) -> str:
    """The coefficients go from order 0 up. The order of the terms is reversed if that avoids a leading minus."""
    terms = [(order, each) for order, each in enumerate(coefficients) if each][:: -1 if highest_first else 1]
    if terms and terms[0][1] < 0 < terms[-1][1]:
        terms.reverse()
    return _sum_text(terms, name)


def _term_text(size: Fraction, order: int, name: str) -> str:
    power = name if abs(order) == 1 else f"{name}^{abs(order)}"
    if not order:
        return str(size)
    if order < 0:
        return f"{size.numerator} / {power if size.denominator == 1 else f'({size.denominator} * {power})'}"
    multiple = power if size.numerator == 1 else f"{size.numerator} * {power}"
    return multiple if size.denominator == 1 else f"{multiple} / {size.denominator}"


def _sum_text(terms: Sequence[tuple[int, int | Fraction]], name: str) -> str:
    """Each term is an order and a coefficient."""
    text = ""
    for order, coefficient in terms:
        term = _term_text(abs(Fraction(coefficient)), order, name)
        text += (" - " if coefficient < 0 else " + ") + term if text else ("-" if coefficient < 0 else "") + term
    return text or "0"
