"""A polynomial in epsilon whose coefficients depend on a parameter. It stands in for FLINT's inside a `Series`."""

from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

from maidlang.exact.numbers import ratio
from maidlang.exact.symbolic import NeedsPlainNumber, as_fraction


def _coefficients(operand: Any) -> list[Any]:
    if isinstance(operand, SymbolicTerms):
        return operand.terms
    return [as_fraction(each) for each in (operand.coeffs() if hasattr(operand, "coeffs") else [operand])]


class SymbolicTerms:
    """It can be added and multiplied, but not divided by another polynomial. Its last terms may be zero."""

    def __init__(self, terms: Iterable[Any]) -> None:
        self.terms = list(terms)

    def __getitem__(self, order: int) -> Any:
        return self.terms[order] if order < len(self.terms) else 0

    def length(self) -> int:
        return len(self.terms)

    def coeffs(self) -> list[Any]:
        return self.terms

    def truncate(self, length: int) -> "SymbolicTerms":
        return SymbolicTerms(self.terms[:length])

    def gcd(self, _: object) -> None:
        raise NeedsPlainNumber

    def __bool__(self) -> bool:
        return any(self.terms)

    def __eq__(self, other: object) -> bool:
        return not -self + other

    def __neg__(self) -> "SymbolicTerms":
        return SymbolicTerms(-each for each in self.terms)

    def __add__(self, other: object) -> "SymbolicTerms":
        return SymbolicTerms(a + b for a, b in zip_longest(self.terms, _coefficients(other), fillvalue=0))

    def __mul__(self, other: object) -> "SymbolicTerms":
        others = _coefficients(other)
        product = [ratio(0)] * (len(self.terms) + len(others) - 1)
        for order, first in enumerate(self.terms):
            for further, second in enumerate(others):
                product[order + further] += first * second
        return SymbolicTerms(product)

    __radd__, __rmul__ = __add__, __mul__
