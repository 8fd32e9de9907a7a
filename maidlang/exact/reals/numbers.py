"""Formulas in real unknowns: their coefficients, their values and their limits."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from maidlang.exact.numbers import ratio
from maidlang.exact.root_signs import Terms
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic, as_fraction, quotient


def sign_of(number: Any) -> int:
    return number.sign() if isinstance(number, Symbolic) else int(number > 0) - int(number < 0)


def are_one_formula(first: Any, second: Any) -> bool:
    """Unlike `==`, it asks for no sign."""
    if isinstance(first, Symbolic) or isinstance(second, Symbolic):
        are_numbers = all(isinstance(each, Symbolic | int | Fraction) for each in (first, second))
        return are_numbers and not isinstance(difference := first - second, Symbolic) and not difference
    return bool(first == second)


def as_number(polynomial: Any, probe: Probe) -> Any:
    """It must hold no other symbols than the probe's."""
    return ratio(quotient(polynomial.project_to_context(probe.ring), probe.one, probe))


def parts_in(number: Any, probe: Probe) -> tuple[Any, Any]:
    """Its numerator and denominator, as polynomials in the probe's symbols."""
    if isinstance(number, Symbolic):
        return number.above.project_to_context(probe.ring), number.below.project_to_context(probe.ring)
    return probe.one * number.numerator, probe.one * number.denominator


def moved_to(number: Any, probe: Probe) -> Any:
    """The same formula under another probe, which has all the symbols that it holds."""
    return ratio(quotient(*parts_in(number, probe), probe)) if isinstance(number, Symbolic) else number


def by_power(polynomial: Any, variable: int) -> list[Any]:
    """Its coefficients, from order 0 up. The variable 0 is epsilon."""
    parts: list[dict[tuple[int, ...], Any]] = [{} for _ in range(max(0, int(polynomial.degrees()[variable])) + 1)]
    for powers, weight in polynomial.terms():
        parts[powers[variable]][(*powers[:variable], 0, *powers[variable + 1 :])] = weight
    return list(map(polynomial.context().from_dict, parts))


def terms_in_the_last(polynomial: Any, lower: Probe) -> Terms:
    """For a polynomial with one symbol more than the probe."""
    return [as_number(part, lower) for part in by_power(polynomial, len(lower.names) + 1)]


def horner(terms: Terms, point: Any) -> Any:
    value: Any = 0
    for term in reversed(terms):
        value = value * point + term
    return value


def derivative(terms: Terms) -> Terms:
    return [order * term for order, term in enumerate(terms)][1:]


def holds(number: Any, variable: int) -> bool:
    if not isinstance(number, Symbolic) or variable > len(number.probe.names):
        return False
    return bool(max(number.above.degrees()[variable], number.below.degrees()[variable]) > 0)


def substituted(number: Any, variable: int, value: Any) -> Any:
    if not holds(number, variable):
        return number
    terms = (
        [as_number(each, number.probe) for each in by_power(part, variable)] for part in (number.above, number.below)
    )
    above, below = (horner(own, value) for own in terms)
    if not isinstance(below, Symbolic):
        return ratio(above, below)
    return ratio(above * quotient(below.below, below.above, below.probe))


def value_at(polynomial: Any, numbers: Sequence[Any]) -> Any:
    """With a number for each symbol but epsilon."""
    total: Any = 0
    for (_, *powers), weight in polynomial.terms():
        factors = (number ** int(power) for number, power in zip(numbers, powers, strict=True) if power)
        total += math.prod(factors, start=as_fraction(weight))
    return ratio(total)


def slope_of(above: Any, below: Any, variable: int) -> Any:
    """A polynomial with the sign of the ratio's derivative."""
    return above.derivative(variable) * below - above * below.derivative(variable)


def leading_term(terms: Terms, end: Any, side: int) -> tuple[int, Any]:
    """The polynomial is about this coefficient times the distance to the end, to this order.

    `side` is 1 just above a lower end, and -1 just below an upper one. An end of None is infinitely far.
    """
    if end is None:
        degree = next((order for order in reversed(range(len(terms))) if terms[order]), 0)
        return -degree, terms[degree] * (-side) ** degree
    for order in range(len(terms)):
        if value := horner(terms, end):
            return order, ratio(value * side**order, math.factorial(order))
        terms = derivative(terms)
    return 0, 0


def limit_of(number: Any, lower: Probe, end: Any, side: int) -> Any:
    """As the symbol after the probe's own goes to the end. It is a float if it is infinite."""
    if not holds(number, len(lower.names) + 1):
        return moved_to(number, lower)
    (order, above), (other_order, below) = (
        leading_term(terms_in_the_last(part, lower), end, side) for part in (number.above, number.below)
    )
    if order > other_order or not above:
        return Fraction()
    return ratio(above, below) if order == other_order else math.inf * sign_of(above) * sign_of(below)
