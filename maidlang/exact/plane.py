"""Decides a statement about the signs of irreducible polynomials in two parameters, by trying enough points.

The polynomials' curves cut the plane into faces, arcs and corners, on each of which no sign changes. Between the roots
of their resultants, discriminants and leading coefficients the curves neither cross nor turn. So one line across each
such strip meets every face and arc in it. Lines in the other direction meet the arcs that run along the strips.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import combinations, groupby, pairwise, product, zip_longest
from operator import itemgetter
from typing import Any, TypeAlias

from maidlang.exact.algebraic_points import AlgebraicPoint
from maidlang.exact.probes import Point, RationalPoint
from maidlang.exact.rationals import as_rational, fmpq_poly
from maidlang.exact.roots import End, Real, RootFinder, fraction_between, sign_at
from maidlang.runtime.budgets import StepBudget

Signs: TypeAlias = Mapping[str, int]  # by each polynomial's text
# False only if the statement fails whatever the signs are that are not given.
MayHold: TypeAlias = Callable[[Signs], bool]

_X, _Y = 1, 2  # the first symbol is epsilon
_STEPS_A_SIGN, _STEPS_A_DEGREE = 40, 100


def _other(symbol: int) -> int:
    return _X + _Y - symbol


def _in_one_symbol(polynomial: Any, symbol: int, other_value: Fraction = Fraction(1)) -> Any:
    weights, value = [as_rational(0)] * (int(polynomial.degrees()[symbol]) + 1), as_rational(other_value)
    for powers, weight in polynomial.terms():
        weights[powers[symbol]] += weight * value ** int(powers[_other(symbol)])
    return fmpq_poly(weights)


def _between(roots: Iterable[Real]) -> list[Fraction]:
    """One value in each interval that they leave."""
    ends: list[End] = [-math.inf, *(root for root, _ in groupby(sorted(roots))), math.inf]
    return [fraction_between(low, high) for low, high in pairwise(ends)]


class Plane:
    """It keeps what it has worked out for each pair of polynomials."""

    def __init__(self) -> None:
        self._finder = RootFinder(-math.inf, math.inf)
        self._crossings: dict[tuple[str, str, int], list[Real]] = {}
        self._corners: dict[tuple[str, str], list[AlgebraicPoint]] = {}
        self.budget = StepBudget()

    def point_where(self, polynomials: Mapping[str, Any], may_hold: MayHold, budget: StepBudget) -> Point | None:
        self.budget = budget
        may_vanish = [text for text in polynomials if may_hold({text: 0})]
        has_an_upright_line = any(not polynomials[text].degrees()[_Y] for text in may_vanish)
        for across in (_X, _Y) if has_an_upright_line else (_X,):
            if (point := self._in_a_face_or_on_an_arc(polynomials, may_hold, across)) is not None:
                return point
        # Where a curve has a single point by itself, its derivatives are 0 too.
        pairs = [(polynomials[text], polynomials[text].derivative(_Y)) for text in may_vanish]
        for texts in combinations(may_vanish, 2):
            if may_hold(dict.fromkeys(texts, 0)):
                pairs.append((polynomials[texts[0]], polynomials[texts[1]]))
        corners = (corner for pair in pairs for corner in self._possible_corners(*pair))
        return next((corner for corner in corners if self._holds_at(corner, polynomials, may_hold)), None)

    def _holds_at(self, corner: AlgebraicPoint, polynomials: Mapping[str, Any], may_hold: MayHold) -> bool:
        """To prove that a value is 0 takes long, so that comes last."""
        self.budget.spend(_STEPS_A_SIGN * len(polynomials))
        corner.budget = self.budget
        signs = {text: sign for text, each in polynomials.items() if (sign := corner.clear_sign(each))}
        for text in [text for text in polynomials if text not in signs]:
            if may_hold(signs):
                signs[text] = corner.sign(polynomials[text])
        return may_hold(signs)

    def _roots(self, polynomial: Any) -> list[Real]:
        if polynomial.degree() < 1:
            return []
        self.budget.spend(_STEPS_A_DEGREE * polynomial.degree())
        return self._finder.roots(str(polynomial), polynomial)

    def _where_they_meet(self, first: Any, second: Any, symbol: int) -> list[Real]:
        """Values of the symbol, among which are those of all their common zeros."""
        if (key := (str(first), str(second), symbol)) not in self._crossings:
            resultant = first.resultant(second, _other(symbol)) if second else second
            self._crossings[key] = self._roots(_in_one_symbol(resultant, symbol)) if resultant else []
        return self._crossings[key]

    def _possible_corners(self, first: Any, second: Any) -> list[AlgebraicPoint]:
        """Their common zeros are among these."""
        if (key := (str(first), str(second))) not in self._corners:
            coordinates = product(*(self._where_they_meet(first, second, symbol) for symbol in (_X, _Y)))
            points = (AlgebraicPoint(pair, self.budget) for pair in coordinates)
            self._corners[key] = [each for each in points if not (each.clear_sign(first) or each.clear_sign(second))]
        return self._corners[key]

    def _in_a_face_or_on_an_arc(self, polynomials: Mapping[str, Any], may_hold: MayHold, symbol: int) -> Point | None:
        """The strips lie between values of this symbol."""
        along = _other(symbol)
        curves = {text: each for text, each in polynomials.items() if each.degrees()[along] > 0}
        lines = {text: _in_one_symbol(each, symbol) for text, each in polynomials.items() if text not in curves}
        # The resultant with the derivative is the discriminant times the leading coefficient.
        pairs = [*combinations(curves.values(), 2), *((curve, curve.derivative(along)) for curve in curves.values())]
        borders = [root for pair in pairs for root in self._where_they_meet(*pair, symbol)]
        borders += [root for line in lines.values() for root in self._roots(line)]
        order = 1 if symbol == _X else -1
        for value in _between(borders):
            signs = {text: sign_at(line, value) for text, line in lines.items()}
            if not may_hold(signs):
                continue
            sections = {text: _in_one_symbol(curve, along, value) for text, curve in curves.items()}
            roots = sorted(((root, text) for text in curves for root in self._roots(sections[text])), key=itemgetter(0))
            heights = _between(root for root, _ in roots)
            signs |= {text: sign_at(section, heights[0]) for text, section in sections.items()}
            # Within a strip each root is simple and belongs to one curve, so just that sign changes there.
            for height, crossing in zip_longest(heights, roots):
                self.budget.spend(_STEPS_A_SIGN)
                if may_hold(signs):
                    return RationalPoint([value, height][::order])
                if crossing is not None:
                    root, text = crossing
                    if may_hold({**signs, text: 0}):
                        return AlgebraicPoint([value, root][::order], self.budget)
                    signs[text] = -signs[text]
        return None
