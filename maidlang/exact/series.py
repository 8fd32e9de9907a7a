"""Symbolic numbers as functions of epsilon, which are ordered as they compare once epsilon is small enough.

Each function here also takes a plain number. A coefficient may depend on parameters.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from maidlang.exact.numbers import Number, ratio, simplest
from maidlang.exact.rationals import as_rational
from maidlang.exact.sign_rules import Probe, by_order
from maidlang.exact.symbolic import Symbolic, as_fraction, quotient

_ALONE = Probe(())
EPSILON: Any = _ALONE.epsilon


def power(coefficient: Number, order: int) -> Any:
    return EPSILON**order * coefficient


def polynomial(terms: Iterable[Number]) -> Any:
    """With these coefficients, from order 0 up."""
    listed = list(terms)
    if Symbolic in map(type, listed):
        return sum(power(term, order) for order, term in enumerate(listed))
    weights = {(order,): as_rational(term) for order, term in enumerate(listed) if term}
    return quotient(_ALONE.ring.from_dict(weights), _ALONE.one, _ALONE)


def truncated(number: Any, order: int) -> Any:
    """A polynomial without its terms beyond this order."""
    if type(number) is not Symbolic:
        return number
    return quotient(number.above % number.probe.epsilon.above ** (order + 1), number.below, number.probe)


def _terms(part: Any, probe: Probe) -> Iterator[tuple[int, Number]]:
    """The order and coefficient of each term of a numerator or a denominator, from the lowest up."""
    if probe.names:
        return ((order, _plain(quotient(term, probe.one, probe))) for order, term in by_order(part).items())
    places = reversed(range(len(part)))
    return ((int(part.monomial(place)[0]), simplest(as_fraction(part.coefficient(place)))) for place in places)


def _plain(number: Any) -> Number:
    return simplest(ratio(number))


def _coefficients(part: Any, probe: Probe, divisor: Any) -> tuple[Number, ...]:
    terms = dict(_terms(part, probe))
    return tuple([_plain(ratio(terms.get(order, 0), divisor)) for order in range(max(terms) + 1)])


def terms_of(number: Any) -> tuple[Number, ...]:
    """A polynomial's coefficients, from order 0 up."""
    if type(number) is not Symbolic:
        return (number,) if number else ()
    return _coefficients(number.above, number.probe, quotient(number.below, number.probe.one, number.probe))


def term_of(number: Any, order: int) -> Number:
    """One coefficient of a polynomial."""
    if type(number) is not Symbolic:
        return 0 if order else simplest(number)
    if not number.probe.names:
        return simplest(as_fraction(number.above[(order,)]))
    term = by_order(number.above).get(order)
    return 0 if term is None else _plain(quotient(term, number.below, number.probe))


def _lowest(part: Any, probe: Probe) -> tuple[int, Number]:
    return next(((order, term) for order, term in _terms(part, probe) if term), (0, 0))


def leading(number: Any) -> tuple[Number, int]:
    """The coefficient and order of the term that dominates."""
    if type(number) is not Symbolic:
        return simplest(number), 0
    (order, above), (lost, below) = (_lowest(part, number.probe) for part in (number.above, number.below))
    return _plain(ratio(above, below)), order - lost


def as_two_polynomials(number: Any) -> tuple[tuple[Number, ...], tuple[Number, ...]]:
    """The coefficients above and below the line, of a ratio that tends to 1. Both start with 1."""
    if type(number) is not Symbolic:
        return (1,), (1,)
    probe = number.probe
    start, scale = _lowest(number.below, probe)
    return _coefficients(number.above, probe, scale)[start:], _coefficients(number.below, probe, scale)[start:]
