"""The best rule of an absent-minded player: the maximum of a polynomial over mixed strategies.

A polynomial lies between its least and greatest Bernstein coefficients, and halving a range tightens them, so
the search keeps halving the box with the highest bound. All of it is exact: the bound that comes out is proven,
though it need not meet the best value found. A box has exponentially many coefficients in the number of actions,
and an isolated maximum takes a few halvings for each digit.
"""

import heapq
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from maidlang.exact.numbers import Number
from maidlang.solve.forms.bernstein import LEAST_DIGITS, BernsteinForm, Box, Point
from maidlang.solve.forms.polynomial import Actions, Polynomial, Strategy, in_decimals, value
from maidlang.solve.forms.quadratic import stationary_points
from maidlang.solve.forms.squares import without_squares


class Optimum(NamedTuple):
    """`bound` is proven not to be exceeded. It equals `value` unless the maximum is only known closely."""

    strategy: Strategy
    value: Number
    bound: Number


def maximise_mixed(payoff: Polynomial, actions: Actions, digits: int) -> Optimum:
    """It aims for a bound that meets the value to so many digits of the range of payoffs."""
    if points := stationary_points(payoff, actions):
        strategy = max(points, key=lambda point: value(payoff, point))
        return Optimum(strategy, value(payoff, strategy), value(payoff, strategy))
    best = _by_halving(payoff, actions, digits)
    if best.bound > best.value and best.value.denominator < 10**LEAST_DIGITS:
        excess = without_squares({**payoff, (): payoff.get((), 0) - best.value}, actions)
        if excess is not None and _by_halving(excess, actions, digits).bound <= 0:
            return best._replace(bound=best.value)
    return best


def _by_halving(payoff: Polynomial, actions: Actions, digits: int) -> Optimum:
    form = BernsteinForm(payoff, actions, digits)
    search = _Search(form)
    bound = search.refine([form.whole])
    for length in (1, 2, 3, 4, 6, 9, 12):
        point = {axis: Fraction(chance).limit_denominator(10**length) for axis, chance in search.point.items()}
        if value(payoff, form.strategy(point)) >= search.best:
            search.point, search.best = point, value(payoff, form.strategy(point))
            break
    else:
        strategy = in_decimals(form.strategy(search.point), digits)
        return Optimum(strategy, value(payoff, strategy), bound)
    if bound > search.best:
        bound = min(bound, search.refine(form.boxes_around(search.point)))
    return Optimum(form.strategy(search.point), search.best, bound)


class _Search:
    def __init__(self, form: BernsteinForm) -> None:
        self.form = form
        self.best: Number = Fraction(form.whole.coefficients.min(), form.whole.denominator) - 1
        self.point: Point = {}

    def _note_corners(self, box: Box) -> None:
        corners = self.form.corners(box)
        if (best := Fraction(corners.max(), box.denominator)) > self.best:
            index = np.unravel_index(corners.argmax(), corners.shape)
            self.best = best
            self.point = {
                k: box.ranges[k][end] if k in box.ranges else Fraction(int(end)) for k, end in enumerate(index)
            }

    def refine(self, boxes: list[Box]) -> Number:
        """Improves the best point, and returns a bound on the maximum."""
        heap: list[tuple[Fraction, int, Box]] = []
        order = count(step=-1)
        for _ in range(self.form.most_splits):
            for box in boxes:
                self._note_corners(box)
                heapq.heappush(heap, (-box.bound, next(order), box))
            negated, _, box = heapq.heappop(heap)
            if -negated <= self.best + self.form.tolerance:
                break
            boxes = box.halves()
        return max(self.best, -negated)
