"""The conditions on one support of a symmetric game. A probability can be in them to a high power.

So a box is bounded by Bernstein coefficients, of which the corners of `proofs/isolation.py` are the simplest case.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.linear import maximise_strict_rows
from maidlang.exact.numbers import Number, rounded
from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Actions, Move, Polynomial, value
from maidlang.solve.mixed.root_finding import refinements
from maidlang.solve.proofs.isolation import ROUNDING, Corners, Support

_SPARE_DIGITS = 12  # for equations that are flat near their root
_STEP = 1e-6  # over which a derivative is taken


def _onto(degree: int, low: float, high: float) -> Array:
    """Takes the Bernstein coefficients on 0 to 1 to those on another interval."""
    rows = np.ones((1, 1))
    for size in range(1, degree + 1):
        longer = np.zeros((size + 1, size + 1))
        longer[:-1, :-1], longer[-1, :-1] = (1 - low) * rows, (1 - high) * rows[-1]
        longer[:-1, 1:] += low * rows
        longer[-1, 1:] += high * rows[-1]
        rows = longer
    return rows


class SymmetricSupport(Support):
    def __init__(self, worths: Mapping[Move, Polynomial], actions: Actions, played: Actions) -> None:
        self.played = played
        self.ends = [0, *accumulate(len(own) - 1 for own in played.values())]
        self.dimension = self.ends[-1]
        ties = [(infoset, action) for infoset, own in played.items() for action in own[:-1]]
        leads = [(infoset, each) for infoset, own in played.items() for each in actions[infoset] if each not in own]
        self.margins = [self._margin(worths[move[0], played[move[0]][-1]], worths[move]) for move in (*ties, *leads)]
        monomials = {monomial for margin in self.margins for monomial in margin}
        powers = ([sum(move[0] == infoset for move in monomial) for monomial in monomials] for infoset, _ in ties)
        self.degrees = tuple([max([1, *each]) for each in powers])
        self._axes = ties

    def _margin(self, last: Polynomial, other: Polynomial) -> Polynomial:
        margin: Polynomial = {}
        for sign, worth in ((1, last), (-1, other)):
            for monomial, weight in worth.items():
                if all(action in self.played[infoset] for infoset, action in monomial):
                    mixing = tuple([move for move in monomial if len(self.played[move[0]]) > 1])
                    margin[mixing] = margin.get(mixing, 0) + sign * weight
        return {monomial: weight for monomial, weight in margin.items() if weight}

    def is_refuted(self, budget: StepBudget) -> bool:
        """Whether some sum of the conditions has only negative terms. This is exact."""
        signed = [(1, each) for each in self.margins] + [(-1, each) for each in self.margins[: self.dimension]]
        monomials = dict.fromkeys(monomial for margin in self.margins for monomial in margin)
        rows = [[-sign * margin.get(monomial, 0) for sign, margin in signed] for monomial in monomials]
        return bool(rows and maximise_strict_rows(rows, budget)[1])

    def _times_move(self, powers: Array, move: Move) -> Array:
        """A polynomial by its powers, times a probability. The last of an infoset is 1 less the others."""
        if move in self._axes:
            return np.roll(powers, 1, self._axes.index(move))
        others = (axis for axis, (infoset, _) in enumerate(self._axes) if infoset == move[0])
        return np.asarray(powers - sum(np.roll(powers, 1, axis) for axis in others))

    def _coefficients(self, polynomial: Polynomial) -> Array:
        shape = [degree + 1 for degree in self.degrees]
        limits.CELLS.check(10 * math.prod(shape), "the equations of a symmetric equilibrium would have")
        total = np.zeros(shape, dtype=object)
        for monomial, weight in polynomial.items():
            powers = np.zeros(shape, dtype=object)
            powers.flat[0] = weight
            for move in monomial:
                powers = self._times_move(powers, move)
            total += powers
        for n in self.degrees:
            shares = [[Fraction(math.comb(k, j), math.comb(n, j)) for k in range(n + 1)] for j in range(n + 1)]
            total = np.tensordot(total, np.array(shares, dtype=object), axes=(0, 0))
        return total

    @cached_property
    def _scaled(self) -> tuple[Array, list[Fraction]]:
        lasts: list[Polynomial] = [{((infoset, own[-1]),): 1} for infoset, own in self.played.items() if len(own) > 2]
        tables = [self._coefficients(each) for each in (*self.margins, *lasts)]
        scales = [Fraction(np.abs(each).max() or 1) for each in tables]
        return np.array([each / scale for each, scale in zip(tables, scales, strict=True)], dtype=float), scales

    def corners(self, centre: Array, radius: Array) -> Corners:
        values, growth = self._scaled[0], 1.0
        for degree, low, high in zip(self.degrees, centre - radius, centre + radius, strict=True):
            values = np.tensordot(values, _onto(degree, low, high), axes=(1, 1))
            growth *= max(abs(low) + abs(1 - low), abs(high) + abs(1 - high)) ** degree
        return Corners(values.reshape(len(values), -1), 8 * (sum(self.degrees) + 1) * ROUNDING * growth)

    def linearised(self, point: Array) -> tuple[Array, Array]:
        errors = self.corners(point, np.zeros(self.dimension)).values[: self.dimension, 0]
        nearby = self.corners(point, np.full(self.dimension, _STEP)).values[: self.dimension]
        return errors, self.mean_slopes(nearby) / _STEP

    def exact_conditions(self, strategy: Mapping[int, Mapping[int, Any]]) -> list[Any]:
        return [value(margin, strategy) for margin in self.margins]

    def sharpened(self, point: Array, digits: int) -> list[Fraction]:
        """The root near the point: exactly if it is a simple fraction, and else to so many digits."""

        def errors(near: list[Number]) -> list[Number]:
            ties = self.exact_conditions(self.strategy(near))[: self.dimension]
            return [tie / scale for tie, scale in zip(ties, self._scaled[1], strict=False)]

        inverse = np.linalg.pinv(self.linearised(point)[1], 1e-9)
        for closest, error in refinements(errors, list(map(Fraction, point.tolist())), inverse):
            precise = [rounded(Fraction(each), digits + 5) for each in closest]
            if error * 10 ** (digits + _SPARE_DIGITS) < 1:
                break
        simple = [each.limit_denominator(10 ** (digits // 3)) for each in precise]
        return precise if any(self.exact_conditions(self.strategy(list(simple)))[: self.dimension]) else simple
