"""A polynomial over mixed strategies by its Bernstein coefficients, on boxes that can be split.

On a box the polynomial lies between its least and greatest coefficients, and halving a range tightens them. At a
corner, the coefficient is the polynomial's value. A box has exponentially many coefficients in the number of actions.
"""

import math
from collections import Counter
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import FLOAT_DIGITS, simplest
from maidlang.exact.symbolic import NeedsPlainNumber, Symbolic
from maidlang.runtime import budgets, limits
from maidlang.solve.forms.polynomial import Actions, Monomial, Polynomial, Strategy, infosets_of

Point = dict[int, Fraction]  # by axis
# At an inner maximum, the value needs twice as many digits as the rule is to have.
LEAST_DIGITS = 2 * FLOAT_DIGITS
_LEAST_SPLITS = 60
_MOST_AXES_CUT = 8


class _Axis(NamedTuple):
    """An infoset met once in any play has an axis of its actions. Another has one for each action but the last:
    the chance of that action, given that none before it is taken."""

    infoset: int
    action: int | None
    degree: int


class Box(NamedTuple):
    coefficients: Array
    denominator: int
    ranges: dict[int, tuple[Fraction, Fraction]]

    @property
    def bound(self) -> Fraction:
        return Fraction(self.coefficients.max(), self.denominator)

    def halves(self) -> list["Box"]:
        """Along the axis on which the polynomial bends most."""
        return _split(self, max(self.ranges, key=lambda axis: _bend(self.coefficients, axis)), Fraction(1, 2))


class BernsteinForm:
    """`tolerance` is the range of payoffs to so many digits, and `most_splits` what a search can afford."""

    def __init__(self, payoff: Polynomial, actions: Actions, digits: int) -> None:
        if Symbolic in map(type, payoff.values()):
            raise NeedsPlainNumber
        self.actions = actions
        degrees = dict.fromkeys(actions, 1)
        for monomial in payoff:
            for infoset, times in Counter(infosets_of(monomial)).items():
                degrees[infoset] = max(degrees[infoset], times)
        self.axes = [
            _Axis(infoset, action, degree)
            for infoset, degree in degrees.items()
            for action in (actions[infoset][:-1] if degree > 1 else [None])
        ]
        shape = [len(actions[axis.infoset]) if axis.action is None else axis.degree + 1 for axis in self.axes]
        limits.CELLS.check(math.prod(shape) * len(payoff), "the search for an absent-minded best response would need")
        common = math.lcm(*(weight.denominator for weight in payoff.values()))
        scales = [math.lcm(*(math.comb(axis.degree, k) for k in range(axis.degree + 1))) for axis in self.axes]
        total = np.zeros(shape, dtype=object)
        for monomial, weight in payoff.items():
            term = np.array(int(weight * common), dtype=object)
            for axis, scale in zip(self.axes, scales, strict=True):
                term = np.multiply.outer(term, np.array(self._along(axis, monomial, scale), dtype=object))
            total += term
        ranges = {k: (Fraction(0), Fraction(1)) for k, axis in enumerate(self.axes) if axis.action is not None}
        self.whole = Box(total, common * math.prod(scales), ranges)
        self.tolerance = Fraction(total.max() - total.min(), self.whole.denominator * 10 ** max(digits, LEAST_DIGITS))
        self.most_splits = max(_LEAST_SPLITS, budgets.HALVING_RANGES // (300 + 4 * total.size))

    def _along(self, axis: _Axis, monomial: Monomial, scale: int) -> list[int]:
        """The Bernstein coefficients of one factor of a monomial, times `scale`."""
        taken = [action for infoset, action in monomial if infoset == axis.infoset]
        if axis.action is None:
            return [int(taken in ([], [action])) for action in self.actions[axis.infoset]]
        hits, passes = taken.count(axis.action), sum(action > axis.action for action in taken)
        spare = axis.degree - hits - passes
        return [
            math.comb(spare, k - hits) * scale // math.comb(axis.degree, k) if k >= hits else 0
            for k in range(axis.degree + 1)
        ]

    def strategy(self, point: Point) -> Strategy:
        strategy: Strategy = {infoset: {options[-1]: 1} for infoset, options in self.actions.items()}
        for position, (infoset, action, _) in enumerate(self.axes):
            mix, last = strategy[infoset], self.actions[infoset][-1]
            if action is None:
                strategy[infoset] = {self.actions[infoset][int(point[position])]: 1}
            else:
                mix[action] = simplest(mix[last] * point[position])
                mix[last] = simplest(mix[last] - mix[action])
        return {infoset: {action: p for action, p in sorted(mix.items()) if p} for infoset, mix in strategy.items()}

    def point(self, strategy: Strategy) -> Point:
        """On the axes that can be split."""
        point = {}
        for position in self.whole.ranges:
            infoset, action, _ = self.axes[position]
            assert action is not None
            left = sum(chance for other, chance in strategy[infoset].items() if other >= action)
            point[position] = Fraction(strategy[infoset].get(action, 0)) / (left or 1)
        return point

    def corners(self, box: Box) -> Array:
        """The polynomial's values, over the box's denominator."""
        return box.coefficients[tuple([slice(None, None, axis.degree) for axis in self.axes])]

    def boxes_around(self, point: Point) -> list[Box]:
        """With the point as a corner, the coefficients next to it can meet its value exactly."""
        boxes = [self.whole]
        for axis in list(self.whole.ranges)[:_MOST_AXES_CUT]:
            if 0 < point[axis] < 1:
                boxes = [part for box in boxes for part in _split(box, axis, point[axis])]
        return boxes


def _bend(coefficients: Array, axis: int) -> Any:
    return np.abs(np.diff(coefficients, 2, axis=axis)).max()


def _split(box: Box, axis: int, share: Fraction) -> list[Box]:
    """De Casteljau's algorithm, in whole numbers."""
    rows = np.moveaxis(box.coefficients, axis, 0)
    degree, (above, below) = len(rows) - 1, share.as_integer_ratio()
    left, right = np.empty_like(rows), np.empty_like(rows)
    for step in range(degree + 1):
        scale = below ** (degree - step)
        left[step], right[degree - step] = rows[0] * scale, rows[-1] * scale
        rows = rows[:-1] * (below - above) + rows[1:] * above
    low, high = box.ranges[axis]
    middle = low + share * (high - low)
    return [
        Box(np.moveaxis(half, 0, axis), box.denominator * below**degree, box.ranges | {axis: ends})
        for half, ends in ((left, (low, middle)), (right, (middle, high)))
    ]
