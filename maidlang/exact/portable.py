"""What is used of FLINT's `fmpq_poly`, over SymPy, which is pure Python."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from sympy import QQ, ring

_RING, _X = ring("x", QQ)


def _is_operand(other: object) -> bool:
    return isinstance(other, PortablePolynomial | int | Fraction)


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

    def xgcd(self, other: "PortablePolynomial") -> tuple["PortablePolynomial", ...]:
        mine, theirs, common = self.element.gcdex(other.element)
        return _wrapped(common), _wrapped(mine), _wrapped(theirs)

    def derivative(self) -> "PortablePolynomial":
        return _wrapped(self.element.diff(_X))

    def factor(self) -> tuple[Any, list[tuple["PortablePolynomial", int]]]:
        content, factors = self.element.factor_list()
        return content, [(_wrapped(each), times) for each, times in factors]

    def __bool__(self) -> bool:
        return bool(self.element)

    def __eq__(self, other: object) -> bool:
        return bool(self.element == _element(other)) if _is_operand(other) else NotImplemented

    def __neg__(self) -> "PortablePolynomial":
        return _wrapped(-self.element)

    def __repr__(self) -> str:
        return repr(self.element)

    def __call__(self, point: Any) -> Any:
        """At a fraction, or at another polynomial."""
        composed = _wrapped(self.element.compose(_X, _element(point)))
        return composed if isinstance(point, PortablePolynomial) else composed[0]

    def __add__(self, other: object) -> "PortablePolynomial":
        return _wrapped(self.element + _element(other)) if _is_operand(other) else NotImplemented

    def __mul__(self, other: object) -> "PortablePolynomial":
        return _wrapped(self.element * _element(other)) if _is_operand(other) else NotImplemented

    def __pow__(self, exponent: int) -> "PortablePolynomial":
        return _wrapped(self.element**exponent)

    def __mod__(self, other: object) -> "PortablePolynomial":
        return _wrapped(self.element.rem(_element(other)))

    def __floordiv__(self, other: object) -> "PortablePolynomial":
        return _wrapped(self.element.quo(_element(other)))

    __truediv__ = __floordiv__
