"""What is used of FLINT's `fmpq_poly` and `fmpq_mpoly`, over SymPy, which is pure Python."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

from sympy import QQ, ring

_RING, _X = ring("x", QQ)


def _rational(number: Any) -> Any:
    return QQ(number.numerator, number.denominator)


def _fraction(rational: Any) -> Fraction:
    return Fraction(int(rational.numerator), int(rational.denominator))


class _Arithmetic:
    element: Any

    @classmethod
    def of(cls, element: Any) -> Self:
        polynomial = cls.__new__(cls)
        polynomial.element = element
        return polynomial

    def _operand(self, other: Any) -> Any:
        return other.element if isinstance(other, _Arithmetic) else self.element.ring(_rational(other))

    def gcd(self, other: Self) -> Self:
        return self.of(self.element.gcd(other.element))

    def factor(self) -> tuple[Fraction, list[tuple[Self, int]]]:
        content, factors = self.element.factor_list()
        return _fraction(content), [(self.of(each), times) for each, times in factors]

    def __bool__(self) -> bool:
        return bool(self.element)

    def __eq__(self, other: object) -> bool:
        is_operand = isinstance(other, _Arithmetic | int | Fraction)
        return bool(self.element == self._operand(other)) if is_operand else NotImplemented

    def __repr__(self) -> str:
        return repr(self.element)

    def __neg__(self) -> Self:
        return self.of(-self.element)

    def __add__(self, other: object) -> Self:
        return self.of(self.element + self._operand(other))

    def __sub__(self, other: object) -> Self:
        return self.of(self.element - self._operand(other))

    def __rsub__(self, other: object) -> Self:
        return -self + other

    def __mul__(self, other: object) -> Self:
        return self.of(self.element * self._operand(other))

    def __pow__(self, exponent: int) -> Self:
        return self.of(self.element**exponent)

    def __mod__(self, other: object) -> Self:
        return self.of(self.element.rem(self._operand(other)))

    def __floordiv__(self, other: object) -> Self:
        return self.of(self.element.quo(self._operand(other)))

    __radd__, __rmul__, __truediv__ = __add__, __mul__, __floordiv__


class PortablePolynomial(_Arithmetic):
    def __init__(self, terms: Sequence[int | Fraction]) -> None:
        self.element = _RING({(order,): _rational(term) for order, term in enumerate(terms)})

    def __getitem__(self, order: int) -> Fraction:
        return _fraction(self.element.get((order,), 0))

    def degree(self) -> int:
        return int(self.element.degree()) if self.element else -1

    def coeffs(self) -> list[Fraction]:
        return [self[order] for order in range(self.degree() + 1)]

    def derivative(self) -> Self:
        return self.of(self.element.diff(_X))

    def xgcd(self, other: Self) -> tuple[Self, ...]:
        mine, theirs, common = self.element.gcdex(other.element)
        return self.of(common), self.of(mine), self.of(theirs)

    def __call__(self, point: Any) -> Any:
        """At a fraction, or at another polynomial."""
        composed = self.of(self.element.compose(_X, self._operand(point)))
        return composed if isinstance(point, PortablePolynomial) else composed[0]


class PortableMultivariate(_Arithmetic):
    def context(self) -> "PortableRing":
        return PortableRing(self.element.ring)

    def project_to_context(self, other: "PortableRing") -> Self:
        return self.of(self.element.set_ring(other.ring))

    def terms(self) -> list[tuple[tuple[int, ...], Fraction]]:
        return [(powers, _fraction(weight)) for powers, weight in self.element.terms() if weight]

    def __len__(self) -> int:
        return len(self.element)

    def __getitem__(self, powers: tuple[int, ...]) -> Fraction:
        return _fraction(self.element.get(powers, 0))

    def monomial(self, place: int) -> tuple[int, ...]:
        return self.terms()[place][0]

    def coefficient(self, place: int) -> Fraction:
        return self.terms()[place][1]

    def leading_coefficient(self) -> Fraction:
        return _fraction(self.element.LC)

    def is_constant(self) -> bool:
        return bool(self.element.is_ground)

    def degrees(self) -> tuple[int, ...]:
        return tuple([max(degree, -1) for degree in self.element.degrees()])

    def total_degree(self) -> int:
        return max((sum(powers) for powers, _ in self.terms()), default=-1)

    def derivative(self, symbol: int) -> Self:
        return self.of(self.element.diff(self.element.ring.gens[symbol]))

    def __call__(self, *point: Fraction) -> Fraction:
        return _fraction(self.element(*map(_rational, point)))


class PortableRing:
    def __init__(self, polynomials: Any) -> None:
        self.ring = polynomials

    @classmethod
    def get(cls, names: Sequence[str], order: str) -> Self:
        return cls(ring(list(names), QQ, order)[0])

    def gens(self) -> list[PortableMultivariate]:
        return list(map(PortableMultivariate.of, self.ring.gens))

    def constant(self, number: int | Fraction) -> PortableMultivariate:
        return PortableMultivariate.of(self.ring(_rational(number)))

    def from_dict(self, terms: Mapping[tuple[int, ...], int | Fraction]) -> PortableMultivariate:
        return PortableMultivariate.of(self.ring({powers: _rational(weight) for powers, weight in terms.items()}))
