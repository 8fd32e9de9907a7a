"""All the equilibria on one support, by halving boxes of probabilities.

A box is dropped if a condition fails at all its corners, also after the equations are multiplied by the inverse of
their Jacobian. It is settled once it lies in a box that is proven to hold just one root. Any other is halved.
Boxes that multiply or become tiny mean a continuum or a singular root, and the support is then undecided.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, pairwise, product
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.mixed.root_finding import iterates, least_squares
from maidlang.solve.proofs.isolation import ROUNDING, Root, Support, control_points

_MOST_HALVINGS = 24  # of each axis
_MOST_CELLS, _FEW_CELLS = 20_000_000, 50_000
_MANY_BOXES = 200
_TRIED_AT_ONCE = 12
_NEARLY_LINEAR = 0.1
_SIMPLE = 10**5  # the largest denominator that is guessed


class Roots(NamedTuple):
    """Each of the `points` is proven to be near an equilibrium. Unless it `is_decided`, there may be others.

    Some of those are then among the `exact` ones, which were guessed and meet every condition exactly.
    """

    points: list[Array]
    exact: list[Strategy]
    is_decided: bool


class BoxSearch:
    """All boxes of a round have one radius. `values` holds each one's conditions at its corners.

    Without `needs_a_proof`, little is spent on equations that are singular everywhere, and so isolate no root.
    """

    def __init__(self, support: Support, budget: StepBudget, needs_a_proof: bool) -> None:
        self.support = support
        self.budget = budget
        self.dimension = support.dimension
        self.radius = np.full(self.dimension, 0.5)
        self.centres = self.radius[None].copy()
        values, self.error = support.corners(self.radius, self.radius)
        self.values, self.largest = values[None], max(1, np.abs(values).max())
        self.roots: list[Root] = []
        self.singular: list[Array] = []
        # Any matrix serves as the inverse, so a singular Jacobian is nudged.
        self._nudge = 1e-7 * np.sin(np.arange(1, self.dimension**2 + 1) ** 2).reshape(self.dimension, -1)
        _, jacobian = support.linearised(0.3 + 0.2 * np.sin(np.arange(self.dimension) ** 2.0 + 1))
        is_worth_it = needs_a_proof or np.linalg.matrix_rank(jacobian, 1e-12) == self.dimension
        most_boxes = _MANY_BOXES * (3 if needs_a_proof else 2) ** self.dimension
        self._most_cells = min(_MOST_CELLS if is_worth_it else _FEW_CELLS, most_boxes * values.size)

    def run(self) -> Roots:
        for number in range(_MOST_HALVINGS * self.dimension):
            self.budget.spend(60 + self.values.size // 150)
            self._drop_by_signs()
            self._drop_by_newton()
            if len(self.centres) > _MANY_BOXES and number % self.dimension == 0:
                self._look_for_a_continuum()
            is_hopeless = self.values.size > self._most_cells or (self.singular and len(self.centres) > 4 * _MANY_BOXES)
            if not len(self.centres) or is_hopeless:
                break
            self._halve(number % self.dimension)
        if len(self.centres) and not self.singular:
            self._look_for_a_continuum()
        verdicts = list(map(self._is_equilibrium, self.roots))
        points = [root.point for root, verdict in zip(self.roots, verdicts, strict=True) if verdict]
        is_decided = not len(self.centres) and None not in verdicts
        return Roots(points, [] if is_decided else list(islice(self._guessed(points), 1)), is_decided)

    def _guessed(self, known: Sequence[Array]) -> Iterator[Strategy]:
        """Equilibria in simple fractions: the most even mixture, or one near what could not be settled."""
        support = self.support
        even = support.point_of(
            {each: dict.fromkeys(own, Fraction(1, len(own))) for each, own in support.played.items()}
        )
        left = self.centres[:: max(1, len(self.centres) // 3)]
        for largest, point in product((12, 100, _SIMPLE), (even, *self.singular, *left)):
            self.budget.spend(100 + self.values[:1].size)
            guess = [Fraction(each).limit_denominator(largest) for each in point.tolist()]
            is_new = not any(np.abs(np.array(guess, float) - each).max() < 1e-9 for each in known)
            if is_new and self._is_exact(strategy := support.strategy(list(guess))):
                yield strategy

    def _is_exact(self, strategy: Strategy) -> bool:
        values = self.support.exact_conditions(strategy)
        is_positive = all(p > 0 for mix in strategy.values() for p in mix.values())
        return is_positive and not any(values[: self.dimension]) and min(values) >= 0

    def _keep(self, kept: Array) -> None:
        self.centres, self.values = self.centres[kept], self.values[kept]

    def _halve(self, axis: int) -> None:
        degrees = self.support.degrees
        before = math.prod(degree + 1 for degree in degrees[:axis])
        along = self.values.reshape(*self.values.shape[:2], before, degrees[axis] + 1, -1)
        # De Casteljau's algorithm, which for degree 1 puts the mean of two corners between them.
        rows, lows, highs = list(np.moveaxis(along, 3, 0)), [], []
        while rows:
            lows.append(rows[0])
            highs.append(rows[-1])
            rows = [(first + second) / 2 for first, second in pairwise(rows)]
        halves = [np.stack(each, axis=3).reshape(self.values.shape) for each in (lows, highs[::-1])]
        self.radius[axis] /= 2
        shift = self.radius * (np.arange(self.dimension) == axis)
        self.centres, self.values = np.concatenate([self.centres - shift, self.centres + shift]), np.concatenate(halves)
        self.error += degrees[axis] * ROUNDING * self.largest

    def _drop_by_signs(self) -> None:
        is_below = (self.values.max(axis=2) < -self.error).any(axis=1)
        is_above = (self.values[:, : self.dimension].min(axis=2) > self.error).any(axis=1)
        self._keep(~(is_below | is_above | self._is_settled(self.centres)))

    def _is_settled(self, centres: Array) -> Array:
        is_settled = np.zeros(len(centres), dtype=bool)
        for root in self.roots:
            is_settled |= (np.abs(centres - root.point) + self.radius < 0.999 * root.radius).all(axis=1)
        return is_settled

    def _drop_by_newton(self) -> None:
        ties, signs = self.values[:, : self.dimension], control_points(self.support.degrees)
        jacobians = self.support.mean_slopes(ties)
        try:
            inverses = np.linalg.inv(jacobians + self._nudge * self.radius.max())
        except np.linalg.LinAlgError:
            return
        combined = inverses @ ties
        noise = np.abs(inverses).sum(axis=2) * (self.error + 4 * self.dimension * ROUNDING * self.largest)
        is_kept = ~((combined.min(axis=2) > noise) | (combined.max(axis=2) < -noise)).any(axis=1)
        self._keep(is_kept)
        curved = combined[is_kept] - signs.T
        curvature = np.ptp(curved, axis=2).max(axis=1)
        for centre in self.centres[curvature < _NEARLY_LINEAR][:_TRIED_AT_ONCE]:
            if not self._is_settled(centre[None])[0]:
                self._isolate_near(centre)
        self._keep(~self._is_settled(self.centres))

    def _by_newton(self, point: Array) -> tuple[Array, bool] | None:
        """A root that is found from this point, and whether the Jacobian seems singular there."""
        for _, errors, jacobian, step, root in iterates(self.support.linearised, point, 12, least_squares(1e-10)):
            self.budget.spend(150 + self.values[:1].size // 50)
            if not np.abs(root).max() < 3:
                return None
            if np.abs(step).max() < 1e-13:
                is_singular = bool(np.linalg.svd(jacobian, compute_uv=False)[-1] < 1e-9)
                return (root, is_singular) if np.abs(errors).max() < 1e-12 else None
        return None

    def _isolate_near(self, centre: Array) -> None:
        if (found := self._by_newton(centre)) is None:
            return
        point = found[0]
        if not (root := self.support.only_root(point, 1.01 * (np.abs(point - centre) + self.radius))):
            return
        # Each lies well within its box, so two that are not apart are the same.
        same = [each for each in self.roots if (np.abs(each.point - point) <= 2 * _reach(each, root)).all()]
        if not same:
            self.roots.append(root)
        elif (np.abs(same[0].point - point) + _reach(same[0], root) < root.radius).all():
            self._keep(~(np.abs(self.centres - point) + self.radius < 0.999 * root.radius).all(axis=1))

    def _look_for_a_continuum(self) -> None:
        for centre in self.centres[:: max(1, len(self.centres) // 4)] if not self.singular else ():
            if (found := self._by_newton(centre)) and found[1]:
                leads = self.support.corners(found[0], np.zeros(self.dimension)).values[self.dimension :]
                if (leads > -1e-12).all() and (np.abs(found[0] - 0.5) < 0.499).all():
                    self.singular.append(found[0])

    def _is_equilibrium(self, root: Root) -> bool | None:
        """Where a tie makes it too close to tell, a rational root is decided exactly."""
        if (verdict := self.support.is_inside(root)) is not None:
            return verdict
        guess = [Fraction(each).limit_denominator(_SIMPLE) for each in root.point.tolist()]
        strategy = self.support.strategy(list(guess))
        values = self.support.exact_conditions(strategy)
        if any(values[: self.dimension]) or not (np.abs(np.array(guess, float) - root.point) < root.radius / 2).all():
            return None
        return self._is_exact(strategy)


def _reach(first: Root, second: Root) -> Array:
    """How far the two points can be from each other, if they stand for one root."""
    return np.asarray(first.radius * first.share + second.radius * second.share)
