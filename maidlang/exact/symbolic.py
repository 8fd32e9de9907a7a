"""Numbers that depend on one parameter: ratios of polynomials in it.

They form a field, and a *probe* orders it by giving each polynomial a sign; see `probes.py`. So exact code that is
written for whole numbers and fractions also runs on them. Whatever needs a plain number raises `NeedsPlainNumber`.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NoReturn, Protocol


class NeedsPlainNumber(TypeError):
    """A step asked for a float, a remainder or a common divisor."""


class RoundedFormula(NeedsPlainNumber):
    """A formula rests on rounded numbers, and would pass for an exact one."""


class Probe(Protocol):
    name: str
    one: Any  # the polynomial 1

    @property
    def near(self) -> Fraction:
        """A fraction that is close to where it stands, or is that very place."""

    @property
    def is_one_point(self) -> bool:
        """Whether it stands for one value, and not for an interval."""

    def sign(self, polynomial: Any) -> int: ...

    def rational_value(self, number: "Symbolic") -> Fraction | None: ...


def as_fraction(rational: Any) -> Fraction:
    return Fraction(int(rational.numerator), int(rational.denominator))


def _scaled(polynomial: Any, number: int | Fraction) -> Any:
    return polynomial * number if type(number) is int else polynomial * number.numerator / number.denominator


class Symbolic:
    """`above` over `below`, which is monic and shares no factor with it. A result that is whole becomes an `int`."""

    __slots__ = ("above", "below", "probe")

    # Tables hold numerators over a whole denominator, and take 1 to mean that nothing is mixed. So this is not 1.
    denominator = 2

    def __init__(self, above: Any, below: Any, probe: Probe) -> None:
        self.above = above
        self.below = below
        self.probe = probe

    def _made(self, above: Any, below: Any) -> Any:
        one = self.probe.one
        if below is not one:
            common = above.gcd(below)
            above, below = above // common, below // common
            lead = below[below.degree()]
            above, below = above / lead, below / lead if below.degree() else one
        if below is one and above.degree() < 1 and above[0].denominator == 1:
            return int(above[0].numerator)
        return Symbolic(above, below, self.probe)

    @property
    def numerator(self) -> Any:
        return self * self.denominator

    def as_integer_ratio(self) -> tuple[Any, int]:
        return self.numerator, self.denominator

    @property
    def constant(self) -> Fraction | None:
        """Its value, if that does not depend on the parameter."""
        return as_fraction(self.above[0]) if self.above.degree() < 1 and self.below is self.probe.one else None

    @property
    def degree(self) -> int:
        return int(max(self.above.degree(), self.below.degree()))

    def __add__(self, other: Any) -> Any:
        if type(other) is Symbolic:
            if self.below is other.below or self.below == other.below:
                return self._made(self.above + other.above, self.below)
            return self._made(self.above * other.below + other.above * self.below, self.below * other.below)
        if isinstance(other, int | Fraction):
            return self._made(self.above + _scaled(self.below, other), self.below) if other else self
        return NotImplemented

    def __mul__(self, other: Any) -> Any:
        if type(other) is Symbolic:
            below = other.below if self.below is self.probe.one else self.below * other.below
            return self._made(self.above * other.above, below)
        if isinstance(other, int | Fraction):
            return 0 if not other else self if other == 1 else self._made(_scaled(self.above, other), self.below)
        return NotImplemented

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Symbolic":
        return Symbolic(-self.above, self.below, self.probe)

    def __pos__(self) -> "Symbolic":
        return self

    def __abs__(self) -> "Symbolic":
        return -self if self.sign() < 0 else self

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __rtruediv__(self, other: Any) -> Any:
        if not self:
            raise ZeroDivisionError
        return self._made(self.below, self.above) * other

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / other if type(other) is Symbolic else 1 / Fraction(other))

    def __pow__(self, exponent: int) -> Any:
        if exponent < 0:
            return (1 / self) ** -exponent
        return self._made(self.above**exponent, self.below**exponent)

    def sign(self) -> int:
        probe = self.probe
        return probe.sign(self.above) * (1 if self.below is probe.one else probe.sign(self.below))

    def _lead_over(self, other: Any) -> Any:
        """A number with the sign of the difference."""
        difference = self - other
        return difference.sign() if type(difference) is Symbolic else difference

    def __bool__(self) -> bool:
        return bool(self.probe.sign(self.above))

    def __eq__(self, other: object) -> bool:
        return not self - other if isinstance(other, Symbolic | int | Fraction) else NotImplemented

    def __lt__(self, other: Any) -> bool:
        return bool(self._lead_over(other) < 0)

    def __le__(self, other: Any) -> bool:
        return bool(self._lead_over(other) <= 0)

    def __gt__(self, other: Any) -> bool:
        return bool(self._lead_over(other) > 0)

    def __ge__(self, other: Any) -> bool:
        return bool(self._lead_over(other) >= 0)

    def __hash__(self) -> int:
        """By the formula. So a dictionary does not prove that two formulas have different values; only `==` does."""
        return hash(self.key)

    @property
    def key(self) -> object:
        """Equal for two numbers just if their formulas are."""
        constant = self.constant
        return (str(self.above), str(self.below)) if constant is None else constant

    def _refuse(self, *_: object) -> NoReturn:
        raise NeedsPlainNumber

    __int__ = __index__ = __float__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refuse
    __lshift__ = __rshift__ = __round__ = bit_length = _refuse

    def __str__(self) -> str:
        """As a formula of the language, with a denominator that is positive at the probe."""
        if (value := self.probe.rational_value(self)) is not None:
            return str(value)
        above, below = ([as_fraction(term) for term in each.coeffs()] for each in (self.above, self.below))
        if len(below) == 1:
            return polynomial_text(above, self.probe.name)
        scale = _whole_scale([*above, *below]) * self.probe.sign(self.below)
        top = polynomial_text([term * scale for term in above], self.probe.name)
        bottom = polynomial_text([term * scale for term in below], self.probe.name, highest_first=True)
        is_one_term = sum(map(bool, above)) == 1
        return f"{top if is_one_term else f'({top})'} / {f'({bottom})' if ' ' in bottom else bottom}"

    __repr__ = __str__

    def for_people(self) -> str:
        """As a paper would write it: over a power of the parameter, each term is divided by itself."""
        power = self.below.degree()
        if not power or any(self.below[order] for order in range(power)) or self.probe.rational_value(self) is not None:
            return str(self)
        terms = [(order - power, as_fraction(term)) for order, term in enumerate(self.above.coeffs()) if term]
        terms.sort(key=lambda term: (term[0] < 0, abs(term[0])))
        if first_positive := next((term for term in terms if term[1] > 0), None):
            terms.remove(first_positive)
            terms.insert(0, first_positive)
        return _sum_text(terms, self.probe.name)


def probe_in(numbers: Iterable[object]) -> Probe | None:
    """None if no number depends on a parameter."""
    return next((number.probe for number in numbers if type(number) is Symbolic), None)


def _whole_scale(terms: list[Fraction]) -> Fraction:
    """The positive factor that makes these the smallest whole numbers."""
    return Fraction(math.lcm(*(each.denominator for each in terms)), math.gcd(*(each.numerator for each in terms)))


def whole_coefficients(polynomial: Any) -> list[int]:
    """Of its smallest positive multiple that has such, from order 0 up."""
    terms = [as_fraction(term) for term in polynomial.coeffs()]
    scale = _whole_scale(terms)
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
