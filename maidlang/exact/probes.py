"""Where a symbolic parameter stands, so that formulas in it have signs.

Exact work on `Symbolic` numbers depends on the parameter only through the signs that it asks for. So it would take
the same steps, and give the same formulas, at every value at which those signs are the same.
"""

from fractions import Fraction
from typing import Any

from maidlang.exact.numbers import Number, ratio
from maidlang.exact.rationals import fmpq_poly
from maidlang.exact.roots import Real, Root, RootFinder, as_rational
from maidlang.exact.symbolic import Symbolic, as_fraction


class _Probe:
    is_one_point = False

    @property
    def near(self) -> Fraction:
        raise NotImplementedError

    def __init__(self, name: str) -> None:
        self.name = name
        self.one = fmpq_poly([1])
        self.parameter = Symbolic(fmpq_poly([0, 1]), self.one, self)
        self.signs: dict[str, tuple[Any, int]] = {}  # each polynomial that was asked about, by its text

    def sign(self, polynomial: Any) -> int:
        if polynomial.degree() < 1:
            return int(polynomial[0] > 0) - int(polynomial[0] < 0)
        if (key := repr(polynomial)) not in self.signs:
            self.signs[key] = polynomial, self._worked_out(polynomial)
        return self.signs[key][1]

    def rational_value(self, number: Symbolic) -> Fraction | None:
        """The one fraction that a formula equals wherever the probe stands, if there is one."""
        return number.constant

    def _worked_out(self, polynomial: Any) -> int:
        raise NotImplementedError


class IntervalProbe(_Probe):
    """Stands just above a fraction."""

    def __init__(self, name: str, sample: Fraction) -> None:
        super().__init__(name)
        self.sample = sample
        self._sample = as_rational(sample)

    @property
    def near(self) -> Fraction:
        return self.sample

    def _worked_out(self, polynomial: Any) -> int:
        while not (value := polynomial(self._sample)):
            polynomial = polynomial.derivative()
        return 1 if value > 0 else -1

    def interval(self, low: Real, high: Real, finder: RootFinder) -> tuple[Real, Real]:
        """The widest open interval within these bounds on which no sign that was asked for changes."""
        for text, (polynomial, _) in self.signs.items():
            for root in finder.roots(text, polynomial):
                if root > self.sample:
                    high = root if root < high else high
                else:
                    low = root if low < root else low
        return low, high


class RootProbe(_Probe):
    """Stands at an irrational number."""

    is_one_point = True

    def __init__(self, name: str, root: Root) -> None:
        super().__init__(name)
        self.root = root

    @property
    def near(self) -> Fraction:
        return Fraction(self.root.decimal())

    def rational_value(self, number: Symbolic) -> Fraction | None:
        value = value_at(number, self.root)
        return value if isinstance(value, Fraction) else None

    def _worked_out(self, polynomial: Any) -> int:
        return self.root.sign_of(polynomial)


def value_at(number: Symbolic | Number, point: Real) -> Fraction | str | None:
    """A fraction if the value is one, and otherwise a key that is equal for equal values. None stands for a pole."""
    if not isinstance(number, Symbolic):
        return Fraction(number)
    if not isinstance(point, Root):
        above, below = (each(as_rational(point)) for each in (number.above, number.below))
        return as_fraction(above / below) if below else None
    if not number.below % point.polynomial:
        return None
    inverse = number.below.xgcd(point.polynomial)[1]
    reduced = number.above * inverse % point.polynomial
    return as_fraction(reduced[0]) if reduced.degree() < 1 else repr(reduced)


def value_near(number: Symbolic | Number, point: Fraction) -> Fraction:
    """It raises ZeroDivisionError at a pole."""
    if not isinstance(value := value_at(number, point), Fraction):
        raise ZeroDivisionError
    return value


def carried_to(place: Symbolic | Fraction, number: Symbolic | Number) -> Any:
    """A formula's value where the parameter is this fraction, or is this symbol of another probe."""
    if not isinstance(place, Symbolic):
        return value_near(number, place)
    if not isinstance(number, Symbolic):
        return number
    above, below = (Symbolic(part, place.probe.one, place.probe) for part in (number.above, number.below))
    return ratio(above, below)
