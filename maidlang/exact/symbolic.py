"""Numbers that depend on symbols: ratios of polynomials in epsilon and in any number of parameters.

They form a field, and a *probe* orders it by giving each polynomial a sign; see `probes.py`. So exact code that is
written for whole numbers and fractions also runs on them. Whatever needs a plain number raises `NeedsPlainNumber`.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NoReturn

if TYPE_CHECKING:
    from maidlang.exact.sign_rules import Probe


class NeedsPlainNumber(TypeError):
    """A step asked for a float, a remainder or a common divisor."""


class RoundedFormula(NeedsPlainNumber):
    """A formula rests on rounded numbers, and would pass for an exact one."""


def as_fraction(rational: Any) -> Fraction:
    return Fraction(int(rational.numerator), int(rational.denominator))


def _scaled(polynomial: Any, number: int | Fraction) -> Any:
    return polynomial * number if type(number) is int else polynomial * number.numerator / number.denominator


def quotient(above: Any, below: Any, probe: "Probe") -> Any:
    """Of two polynomials, in lowest terms. It is an `int` if it is a whole number."""
    if below is not probe.one:
        common = above.gcd(below)
        above, below = above // common, below // common
        lead = below.leading_coefficient()
        above, below = above / lead, probe.one if below.is_constant() else below / lead
    if len(above) < 2 and below is probe.one and above.is_constant():
        value = above.leading_coefficient() if above else 0
        if value.denominator == 1:
            return int(value.numerator)
    return Symbolic(above, below, probe)


class Symbolic:
    """`above` over `below`, which is monic and shares no factor with it.

    In a table it stands where a whole numerator does, so it is its own `numerator`.
    """

    __slots__ = ("above", "below", "probe")
    denominator = 1

    def __init__(self, above: Any, below: Any, probe: "Probe") -> None:
        self.above = above
        self.below = below
        self.probe = probe

    @property
    def numerator(self) -> Any:
        return self

    def as_integer_ratio(self) -> tuple[Any, int]:
        return self, 1

    @property
    def constant(self) -> Fraction | None:
        """Its value, if that depends on no symbol."""
        if len(self.above) > 1 or not (self.above.is_constant() and self.below.is_constant()):
            return None
        return as_fraction(self.above.leading_coefficient()) if self.above else Fraction()

    @property
    def degree(self) -> int:
        return int(max(self.above.total_degree(), self.below.total_degree()))

    def _beside(self, other: "Symbolic") -> "Symbolic":
        """It takes on the other's symbols, if those are its own and some more."""
        if len(self.probe.names) >= max(1, len(other.probe.names)):
            return self
        probe = other.probe
        above, below = (part.project_to_context(probe.ring) for part in (self.above, self.below))
        return Symbolic(above, probe.one if below.is_constant() else below, probe)

    def __add__(self, other: Any) -> Any:
        if type(other) is Symbolic:
            if other.probe is not self.probe:
                self, other = self._beside(other), other._beside(self)
            if self.below is other.below or self.below == other.below:
                return quotient(self.above + other.above, self.below, self.probe)
            return quotient(self.above * other.below + other.above * self.below, self.below * other.below, self.probe)
        if isinstance(other, int | Fraction):
            return self._with_above(self.above + _scaled(self.below, other)) if other else self
        return NotImplemented

    def __mul__(self, other: Any) -> Any:
        if type(other) is Symbolic:
            if other.probe is not self.probe:
                self, other = self._beside(other), other._beside(self)
            below = other.below if self.below is self.probe.one else self.below * other.below
            return quotient(self.above * other.above, below, self.probe)
        if isinstance(other, int | Fraction):
            return 0 if not other else self if other == 1 else self._with_above(_scaled(self.above, other))
        return NotImplemented

    __radd__, __rmul__ = __add__, __mul__

    def _with_above(self, above: Any) -> Any:
        """For one that shares no factor with `below`."""
        return Symbolic(above, self.below, self.probe) if len(above) > 1 else quotient(above, self.below, self.probe)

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
        return quotient(self.below, self.above, self.probe) * other

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / other if type(other) is Symbolic else 1 / Fraction(other))

    def __pow__(self, exponent: int) -> Any:
        if exponent < 0:
            return (1 / self) ** -exponent
        return quotient(self.above**exponent, self.below**exponent, self.probe)

    def sign(self) -> int:
        probe = self.probe
        return probe.sign(self.above) * (1 if self.below is probe.one else probe.sign(self.below))

    def _lead_over(self, other: Any) -> Any:
        """A number with the sign of the difference."""
        difference = self - other
        return difference.sign() if type(difference) is Symbolic else difference

    def __bool__(self) -> bool:
        return bool(self.probe.sign(self.above) if self.probe.names else self.above)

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
        return self.probe.text(self, for_people=False)

    __repr__ = __str__

    def for_people(self) -> str:
        return self.probe.text(self, for_people=True)


def may_be_nonzero(number: object) -> bool:
    """For leaving out terms that do no harm if they stay. To ask a formula would divide the range at its roots."""
    if type(number) is Symbolic and not number.probe.is_special:
        return bool(number.above)
    return bool(number)


@contextmanager
def off_the_record(probe: "Probe | None") -> Iterator[None]:
    """For a search whose result is then checked. It must leave nothing else behind, such as a cached number."""
    if probe is None:
        yield
        return
    before, probe.signs = probe.signs, dict(probe.signs)
    try:
        yield
    finally:
        probe.signs = before


def probe_in(numbers: Iterable[object]) -> "Probe | None":
    """None if no number depends on a parameter."""
    return next((number.probe for number in numbers if type(number) is Symbolic and number.probe.names), None)
