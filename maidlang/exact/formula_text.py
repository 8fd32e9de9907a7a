"""Writes formulas and inequalities in several symbols, as a person would: in the shortest of a few forms.

A polynomial is tried multiplied out, in factors, and grouped by the powers of each symbol.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import ge
from typing import Any, NamedTuple

from maidlang.exact.one_symbol_text import whole_scale
from maidlang.exact.rationals import as_rational
from maidlang.exact.sign_rules import value_of
from maidlang.exact.symbolic import as_fraction

_MOST_TERMS_REARRANGED = 60


class _Term(NamedTuple):
    weight: Fraction
    factors: Sequence[str]

    @property
    def size_text(self) -> str:
        size = abs(self.weight)
        if not self.factors:
            return str(size)
        product = " * ".join([*([str(size.numerator)] if size.numerator != 1 else []), *self.factors])
        return product if size.denominator == 1 else f"{product} / {size.denominator}"


def _sum_text(terms: Sequence[_Term]) -> str:
    """It starts with a positive term, if there is one."""
    first = next((place for place, term in enumerate(terms) if term.weight > 0), 0)
    text = ""
    for term in (*terms[first : first + 1], *terms[:first], *terms[first + 1 :]):
        if text:
            text += " - " if term.weight < 0 else " + "
        elif term.weight < 0:
            text = "-"
        text += term.size_text
    return text or "0"


def _raised(base: str, power: int) -> str:
    return base if power == 1 else f"{base}^{power}"


def _weights(polynomial: Any) -> list[Fraction]:
    return [as_fraction(weight) for _, weight in polynomial.terms()]


class FormulaWriter:
    """A factor is written so that it is positive `near` this point, as 1 - p is for a probability."""

    def __init__(self, names: Sequence[str], near: Sequence[Fraction]) -> None:
        self.names = ("epsilon", *names)
        self.near = near

    def _multiplied_out(self, polynomial: Any) -> list[_Term]:
        terms = sorted(polynomial.terms(), key=lambda term: sum(term[0]))
        return [
            _Term(
                as_fraction(weight),
                [_raised(name, int(power)) for name, power in zip(self.names, powers, strict=True) if power],
            )
            for powers, weight in terms
        ]

    def _in_factors(self, polynomial: Any) -> list[_Term]:
        content, factors = polynomial.factor()
        weight, tidied = as_fraction(content), []
        for factor, power in sorted(factors, key=lambda pair: (len(pair[0]), [-k for k in pair[0].degrees()])):
            is_negative = len(factor) > 1 and value_of(factor, self.near) < 0 < max(_weights(factor))
            scale = whole_scale(_weights(factor)) * (-1 if is_negative and min(_weights(factor)) < 0 else 1)
            tidied.append((factor * as_rational(scale), int(power)))
            weight /= scale ** int(power)
        # A leading minus goes into a difference.
        differences = [k for k, (factor, power) in enumerate(tidied) if power % 2 and min(_weights(factor)) < 0]
        if weight < 0 and differences:
            factor, power = tidied[differences[-1]]
            tidied[differences[-1]], weight = (-factor, power), -weight
        if len(tidied) == 1 and tidied[0][1] == 1 and weight == 1:
            return self._multiplied_out(polynomial)
        texts = ((_sum_text(self._multiplied_out(factor)), len(factor), power) for factor, power in tidied)
        return [_Term(weight, [_raised(f"({text})" if terms > 1 else text, power) for text, terms, power in texts])]

    def _forms(self, polynomial: Any) -> Iterator[list[_Term]]:
        """Of equally long ones, the first is taken."""
        if not 1 < len(polynomial) <= _MOST_TERMS_REARRANGED:
            yield self._multiplied_out(polynomial)
            return
        yield self._in_factors(polynomial)
        yield self._multiplied_out(polynomial)
        for symbol in (symbol for symbol, degree in enumerate(polynomial.degrees()) if degree > 0):
            parts: dict[int, dict[tuple[int, ...], Any]] = {}
            for powers, weight in polynomial.terms():
                parts.setdefault(int(powers[symbol]), {})[tuple(powers)] = weight
            groups = (polynomial.context().from_dict(parts[power]) for power in sorted(parts))
            yield [
                term for part in groups for term in min(self._multiplied_out(part), self._in_factors(part), key=_length)
            ]

    def _shortest(self, polynomial: Any) -> list[_Term]:
        return min(self._forms(polynomial), key=_length)

    def ratio(self, above: Any, below: Any) -> str:
        if below.is_constant():
            return _sum_text(self._shortest(above))
        scale = whole_scale([*_weights(above), *_weights(below)]) * (-1 if value_of(below, self.near) < 0 else 1)
        if max(_weights(below * as_rational(scale))) < 0:
            scale = -scale
        top, bottom = (self._shortest(part * as_rational(scale)) for part in (above, below))
        top_text, bottom_text = _sum_text(top), _sum_text(bottom)
        is_one_factor = len(bottom) == 1 and bottom[0].weight == 1 and len(bottom[0].factors) == 1
        whole = f"{f'({top_text})' if top[1:] else top_text} / {bottom_text if is_one_factor else f'({bottom_text})'}"
        if len(below) > 1 or not (divided := self._with_its_whole_part(above, below)):
            return whole
        return min(divided, whole, key=_ink)

    def _with_its_whole_part(self, above: Any, below: Any) -> str:
        """For a denominator of one term: the terms that it divides stand by themselves, as in `1 - v / c`."""
        divisible = {powers: weight for powers, weight in above.terms() if all(map(ge, powers, below.monomial(0)))}
        if not divisible:
            return ""
        part = above.context().from_dict(divisible)
        first, rest = _sum_text(self._shortest(part // below)), above - part
        if max(_weights(rest)) < 0:
            return f"{first} - {self.ratio(-rest, below)}"
        return f"{self.ratio(rest, below)} - {first[1:]}" if first[0] == "-" else f"{first} + {self.ratio(rest, below)}"

    def inequality(self, polynomial: Any, sign: int) -> str:
        """That it has this sign, with no minus on either side where that can be had. Both signs get the same sides."""
        whole = polynomial * as_rational(whole_scale(_weights(polynomial)))
        terms = self._multiplied_out(whole)
        if len(terms) <= 2 and len(symbolic := [term for term in terms if term.factors]) == 1:
            (weight, factors), constant = symbolic[0], sum(term.weight for term in terms if not term.factors)
            return f"{' * '.join(factors)} {'>' if weight * sign > 0 else '<'} {Fraction(-constant) / weight}"
        form = min(self._forms(whole), key=lambda terms: len(_as_two_sides(terms)))
        return _as_two_sides([term._replace(weight=term.weight * sign) for term in form])


def _length(terms: Sequence[_Term]) -> int:
    return _ink(_sum_text(terms))


def _ink(text: str) -> int:
    return sum(character not in " ()" for character in text)


def _as_two_sides(terms: Sequence[_Term]) -> str:
    greater = [term for term in terms if term.weight > 0]
    smaller = [term._replace(weight=-term.weight) for term in terms if term.weight < 0]
    if not any(term.factors for term in smaller):
        return f"{_sum_text(greater)} > {_sum_text(smaller)}"
    return f"{_sum_text(smaller)} < {_sum_text(greater)}"
