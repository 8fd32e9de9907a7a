"""The rule that gives each polynomial a sign. It is all that differs between trembles and the kinds of parameter.

Epsilon is positive, and smaller than anything else. So a polynomial has the sign of its lowest term in epsilon, which
is a polynomial in the parameters alone. `probes.py` has the places at which those can stand.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from maidlang.exact.rationals import as_rational, polynomial_ring
from maidlang.exact.symbolic import Symbolic


def by_order(polynomial: Any) -> dict[int, Any]:
    """The coefficient of each power of epsilon, from the lowest up."""
    parts: dict[int, dict[tuple[int, ...], Any]] = {}
    for (order, *powers), weight in polynomial.terms():
        parts.setdefault(int(order), {})[0, *powers] = weight
    return {order: polynomial.context().from_dict(parts[order]) for order in sorted(parts)}


def value_of(polynomial: Any, point: Sequence[Fraction]) -> Any:
    """For a polynomial in the parameters alone."""
    return polynomial(*map(as_rational, (Fraction(), *point)))


class Probe:
    """`signs` has each polynomial in the parameters whose sign was asked for, by its text, in the order of asking."""

    is_special = False  # whether it stands where some polynomial may be 0

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self.one = self.ring.constant(1)
        self.epsilon, *parameters = (Symbolic(symbol, self.one, self) for symbol in self.ring.gens())
        self.parameters = tuple(parameters)
        self.signs: dict[str, tuple[Any, int]] = {}

    @property
    def ring(self) -> Any:
        return polynomial_ring(len(self.names))

    @property
    def near(self) -> Sequence[Fraction]:
        """Fractions that are close to where it stands, or are that very place."""
        return ()

    def sign(self, polynomial: Any) -> int:
        if not self.names or polynomial.is_constant():
            lowest = polynomial.coefficient(len(polynomial) - 1) if polynomial else 0
            return int(lowest > 0) - int(lowest < 0)
        if (key := str(polynomial)) not in self.signs:
            if polynomial.degrees()[0] > 0:
                return next(filter(None, map(self.sign, by_order(polynomial).values())), 0)
            self.signs[key] = polynomial, self._worked_out(polynomial)
        return self.signs[key][1]

    def _worked_out(self, polynomial: Any) -> int:
        raise NotImplementedError

    def rational_value(self, number: Symbolic) -> Fraction | None:
        """The one fraction that a formula equals wherever the probe stands, if there is one."""
        return number.constant

    def text(self, number: Symbolic, for_people: bool) -> str:
        from maidlang.exact.formula_text import FormulaWriter

        if (value := self.rational_value(number)) is not None:
            return str(value)
        return FormulaWriter(self.names, self.near).ratio(number.above, number.below)
