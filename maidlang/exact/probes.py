"""Where symbolic parameters stand, so that formulas in them have signs.

Exact work on `Symbolic` numbers depends on the parameters only through the signs that it asks for. So it would take
the same steps, and give the same formulas, at every point at which those signs are the same.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Protocol

from maidlang.exact.numbers import Number, ratio
from maidlang.exact.one_symbol_text import ratio_text, text_over_a_power
from maidlang.exact.rationals import as_rational, fmpq_poly
from maidlang.exact.roots import End, Root, RootFinder
from maidlang.exact.sign_rules import Probe, value_of
from maidlang.exact.symbolic import Symbolic, as_fraction, quotient

# What each parameter is in one run: all are fractions, or all are the symbols of one probe.
Values = Sequence[Fraction | Symbolic]


def _in_its_parameter(polynomial: Any) -> Any:
    """As a polynomial of one variable, which has roots."""
    weights = {int(power): weight for (_, power), weight in polynomial.terms()}
    return fmpq_poly([weights.get(power, 0) for power in range(max(weights, default=0) + 1)])


class _OneParameter(Probe):
    def __init__(self, name: str) -> None:
        super().__init__([name])

    def text(self, number: Symbolic, for_people: bool) -> str:
        has_epsilon = max(number.above.degrees()[0], number.below.degrees()[0]) > 0
        if has_epsilon or self.rational_value(number) is not None:
            return super().text(number, for_people)
        above, below = (
            list(map(as_fraction, _in_its_parameter(part).coeffs())) for part in (number.above, number.below)
        )
        if for_people and len(below) > 1 and not any(below[:-1]):
            return text_over_a_power(above, len(below) - 1, self.names[0])
        return ratio_text(above, below, self.names[0], self.sign(number.below))


class IntervalProbe(_OneParameter):
    """Stands just above a fraction."""

    def __init__(self, name: str, sample: Fraction) -> None:
        super().__init__(name)
        self.sample = sample

    @property
    def near(self) -> Sequence[Fraction]:
        return (self.sample,)

    def _worked_out(self, polynomial: Any) -> int:
        while not (value := value_of(polynomial, self.near)):
            polynomial = polynomial.derivative(1)
        return 1 if value > 0 else -1

    def interval(self, low: End, high: End, finder: RootFinder) -> tuple[End, End]:
        """The widest open interval within these bounds on which no sign that was asked for changes."""
        for text, (polynomial, _) in self.signs.items():
            for root in finder.roots(text, _in_its_parameter(polynomial)):
                if root > self.sample:
                    high = root if root < high else high
                else:
                    low = root if root > low else low
        return low, high


class RootProbe(_OneParameter):
    """Stands at an irrational number."""

    is_special = True

    def __init__(self, name: str, root: Root) -> None:
        super().__init__(name)
        self.root = root

    @property
    def near(self) -> Sequence[Fraction]:
        return (Fraction(self.root.decimal()),)

    def rational_value(self, number: Symbolic) -> Fraction | None:
        value = value_at(number, self.root)
        return value if isinstance(value, Fraction) else None

    def _worked_out(self, polynomial: Any) -> int:
        return self.root.sign_of(_in_its_parameter(polynomial))


class Point(Protocol):
    """A value for each of several parameters."""

    @property
    def near(self) -> Sequence[Fraction]: ...

    def sign(self, polynomial: Any) -> int: ...


class RationalPoint:
    def __init__(self, values: Sequence[Fraction]) -> None:
        self.near = tuple(values)
        self._arguments = [as_rational(value) for value in (Fraction(), *values)]  # the first is epsilon

    def value_of(self, polynomial: Any) -> Any:
        return polynomial(*self._arguments)

    def sign(self, polynomial: Any) -> int:
        value = polynomial(*self._arguments)
        return 1 if value > 0 else -1 if value else 0


class PointBeside(RationalPoint):
    """Stands so close beside a rational point, and in such a direction, that no polynomial is 0 there.

    The sign is that of the first term of the Taylor series, by degree and then in the order of the parameters.
    """

    def sign(self, polynomial: Any) -> int:
        if (sign := super().sign(polynomial)) or not polynomial:
            return sign
        symbols = range(1, len(self.near) + 1)
        derivatives = [(1, polynomial)]  # each with the last symbol by which it was taken
        while True:
            derivatives = [(k, each.derivative(k)) for last, each in derivatives for k in symbols if k >= last]
            for _, derivative in derivatives:
                if sign := super().sign(derivative):
                    return sign


class PointProbe(Probe):
    """Stands at a point, in several parameters."""

    def __init__(self, names: Sequence[str], point: Point) -> None:
        super().__init__(names)
        self.point = point
        self.is_special = not isinstance(point, PointBeside)

    @property
    def near(self) -> Sequence[Fraction]:
        return self.point.near

    def _worked_out(self, polynomial: Any) -> int:
        return self.point.sign(polynomial)


def value_at(number: Symbolic | Number, point: End) -> Fraction | str | None:
    """Of a formula in one parameter: a fraction, or else a key that is equal for equal values. None at a pole."""
    if not isinstance(number, Symbolic) or not isinstance(point, Root):
        return value_at_fractions(number, [point] if isinstance(point, Fraction | int) else [])
    above, below = map(_in_its_parameter, (number.above, number.below))
    if not below % point.polynomial:
        return None
    reduced = above * below.xgcd(point.polynomial)[1] % point.polynomial
    return as_fraction(reduced[0]) if reduced.degree() < 1 else repr(reduced)


def value_at_fractions(number: Symbolic | Number, point: Sequence[Fraction]) -> Fraction | None:
    """None at a pole."""
    if not isinstance(number, Symbolic):
        return Fraction(number)
    above, below = (value_of(part, point) for part in (number.above, number.below))
    return as_fraction(above / below) if below else None


def carried_to(values: Values, number: Symbolic | Number) -> Any:
    """A formula's value where the parameters are these. It raises ZeroDivisionError at a pole."""
    if not isinstance(number, Symbolic):
        return number if isinstance(values[0], Symbolic) else Fraction(number)
    if isinstance(values[0], Symbolic):
        probe = values[0].probe
        return ratio(quotient(number.above, probe.one, probe), quotient(number.below, probe.one, probe))
    if (value := value_at_fractions(number, [value for value in values if not isinstance(value, Symbolic)])) is None:
        raise ZeroDivisionError
    return value
