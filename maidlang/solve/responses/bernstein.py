"""The best rule of an absent-minded player: the maximum of a polynomial over mixed strategies.

A polynomial lies between its least and greatest Bernstein coefficients, and halving a range tightens them, so
the search keeps halving the box with the highest bound. All of it is exact: the bound that comes out is proven,
though it need not meet the best value found. A box has exponentially many coefficients in the number of actions,
and an isolated maximum takes a few halvings for each digit.
"""

import heapq
import math
from collections import Counter
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import FLOAT_DIGITS, Number, simplest
from maidlang.exact.symbolic import NeedsPlainNumber, Symbolic
from maidlang.runtime import budgets, limits
from maidlang.solve.forms.polynomial import Actions, Monomial, Polynomial, Strategy, in_decimals, infosets_of, value
from maidlang.solve.responses.quadratic import quadratic_maximum
from maidlang.solve.responses.squares import without_squares

_LEAST_SPLITS = 60
# At an inner maximum, the value needs twice as many digits as the rule is to have.
_LEAST_DIGITS = 2 * FLOAT_DIGITS


class Optimum(NamedTuple):
    """`bound` is proven not to be exceeded. It equals `value` unless the maximum is only known closely."""

    strategy: Strategy
    value: Number
    bound: Number


class _Axis(NamedTuple):
    """An infoset met once in any play has an axis of its actions. Another has one for each action but the last:
    the chance of that action, given that none before it is taken."""

    infoset: int
    action: int | None
    degree: int


class _Box(NamedTuple):
    coefficients: Array
    denominator: int
    ranges: dict[int, tuple[Fraction, Fraction]]


def maximise_mixed(payoff: Polynomial, actions: Actions, digits: int) -> Optimum:
    """It aims for a bound that meets the value to so many digits of the range of payoffs."""
    if strategy := quadratic_maximum(payoff, actions):
        return Optimum(strategy, value(payoff, strategy), value(payoff, strategy))
    if Symbolic in map(type, payoff.values()):
        raise NeedsPlainNumber
    best = _by_halving(payoff, actions, digits)
    if best.bound > best.value and best.value.denominator < 10**_LEAST_DIGITS:
        excess = without_squares({**payoff, (): payoff.get((), 0) - best.value}, actions)
        if excess is not None and _by_halving(excess, actions, digits).bound <= 0:
            return best._replace(bound=best.value)
    return best


def _by_halving(payoff: Polynomial, actions: Actions, digits: int) -> Optimum:
    search = _Search(payoff, actions, max(digits, _LEAST_DIGITS))
    bound = search.refine([search.whole])
    for length in (1, 2, 3, 4, 6, 9, 12):
        point = {axis: Fraction(chance).limit_denominator(10**length) for axis, chance in search.point.items()}
        if value(payoff, search.strategy(point)) >= search.best:
            search.point, search.best = point, value(payoff, search.strategy(point))
            break
    else:
        strategy = in_decimals(search.strategy(search.point), digits)
        return Optimum(strategy, value(payoff, strategy), bound)
    if bound > search.best:
        # With the best point as a corner, the coefficients next to it can meet its value exactly.
        boxes = [search.whole]
        for axis in list(search.whole.ranges)[:8]:
            if 0 < search.point[axis] < 1:
                boxes = [half for box in boxes for half in _split(box, axis, search.point[axis])]
        bound = min(bound, search.refine(boxes))
    return Optimum(search.strategy(search.point), search.best, bound)


class _Search:
    def __init__(self, payoff: Polynomial, actions: Actions, digits: int) -> None:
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
        self.whole = _Box(total, common * math.prod(scales), ranges)
        self.tolerance = Fraction(total.max() - total.min(), self.whole.denominator * 10**digits)
        self.best: Number = Fraction(total.min(), self.whole.denominator) - 1
        self.point: dict[int, Fraction] = {}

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

    def strategy(self, point: dict[int, Fraction]) -> Strategy:
        strategy: Strategy = {infoset: {options[-1]: 1} for infoset, options in self.actions.items()}
        for position, (infoset, action, _) in enumerate(self.axes):
            mix, last = strategy[infoset], self.actions[infoset][-1]
            if action is None:
                strategy[infoset] = {self.actions[infoset][int(point[position])]: 1}
            else:
                mix[action] = simplest(mix[last] * point[position])
                mix[last] = simplest(mix[last] - mix[action])
        return {infoset: {action: p for action, p in sorted(mix.items()) if p} for infoset, mix in strategy.items()}

    def _note_corners(self, box: _Box) -> None:
        """At a corner, the coefficient is the polynomial's value."""
        ends = [slice(None, None, axis.degree) for axis in self.axes]
        corners = box.coefficients[tuple(ends)]
        if (best := Fraction(corners.max(), box.denominator)) > self.best:
            index = np.unravel_index(corners.argmax(), corners.shape)
            self.best = best
            self.point = {
                k: box.ranges[k][end] if k in box.ranges else Fraction(int(end)) for k, end in enumerate(index)
            }

    def refine(self, boxes: list[_Box]) -> Number:
        """Improves the best point, and returns a bound on the maximum."""
        heap: list[tuple[Fraction, int, _Box]] = []
        order = count(step=-1)
        for _ in range(max(_LEAST_SPLITS, budgets.HALVING_RANGES // (300 + 4 * self.whole.coefficients.size))):
            for box in boxes:
                self._note_corners(box)
                heapq.heappush(heap, (-Fraction(box.coefficients.max(), box.denominator), next(order), box))
            negated, _, box = heapq.heappop(heap)
            if -negated <= self.best + self.tolerance:
                break
            axis = max(box.ranges, key=lambda k: _bend(box.coefficients, k))
            boxes = _split(box, axis, Fraction(1, 2))
        return max(self.best, -negated)


def _bend(coefficients: Array, axis: int) -> Any:
    return np.abs(np.diff(coefficients, 2, axis=axis)).max()


def _split(box: _Box, axis: int, share: Fraction) -> list[_Box]:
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
        _Box(np.moveaxis(half, 0, axis), box.denominator * below**degree, box.ranges | {axis: ends})
        for half, ends in ((left, (low, middle)), (right, (middle, high)))
    ]
