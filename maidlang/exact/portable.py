"""What is used of FLINT's `fmpq_poly`, over SymPy, which is pure Python."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from sympy import QQ, ring

_RING, _ = ring("x", QQ)


def _element(operand: Any) -> Any:
    if isinstance(operand, PortablePolynomial):
        return operand.element
    return _RING(QQ(operand.numerator, operand.denominator))


def _wrapped(element: Any) -> "PortablePolynomial":
    polynomial = PortablePolynomial(())
    polynomial.element = element
    return polynomial


class PortablePolynomial:
    def __init__(self, terms: Sequence[int | Fraction]) -> None:
        self.element = _RING({(order,): QQ(term.numerator, term.denominator) for order, term in enumerate(terms)})

    def __getitem__(self, order: int) -> Fraction:
        term = self.element.get((order,), 0)
        return Fraction(int(term.numerator), int(term.denominator))

    def degree(self) -> int:
        return int(self.element.degree()) if self.element else -1

    def length(self) -> int:
        return self.degree() + 1

    def coeffs(self) -> list[Fraction]:
        return [self[order] for order in range(self.length())]

    def truncate(self, length: int) -> "PortablePolynomial":
        return PortablePolynomial(self.coeffs()[:length])

    def gcd(self, other: "PortablePolynomial") -> "PortablePolynomial":
        return _wrapped(self.element.gcd(other.element))

    def __bool__(self) -> bool:
        return bool(self.element)

    def __eq__(self, other: object) -> bool:
        return bool(self.element == _element(other))

    def __neg__(self) -> "PortablePolynomial":
        return _wrapped(-self.element)

    def __add__(self, other: object) -> "PortablePolynomial":
        return _wrapped(self.element + _element(other))

    def __mul__(self, other: object) -> "PortablePolynomial":
        return _wrapped(self.element * _element(other))

    def __floordiv__(self, other: object) -> "PortablePolynomial":
        return _wrapped(self.element.quo(_element(other)))

    __truediv__ = __floordiv__
