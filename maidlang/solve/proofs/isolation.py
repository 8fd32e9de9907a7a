"""Proves that the equations of one support have just one root near a point.

On a support, an equilibrium makes the played actions of each infoset equally good, and leaves no other better. Each of
these *conditions* is affine in each probability, so on a box its extremes are at the corners. If Newton's map with a
fixed Jacobian contracts the box, the box holds exactly one root (Krawczyk, 1969). The arithmetic is in floats, and
every test allows for a bound on their error.
"""

import math
from collections.abc import Mapping
from functools import cache, cached_property
from itertools import accumulate, pairwise, product
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, as_int64_if_exact, magnitude, scale_of
from maidlang.exact.numbers import Number
from maidlang.runtime import limits
from maidlang.solve.forms.infoset_tables import aligned, as_tables
from maidlang.solve.forms.polynomial import Actions, PolynomialGame, Strategy

ROUNDING = 2.0**-52


def worth_tables(game: PolynomialGame) -> dict[int, Array]:
    """For each infoset, what its player gets from each pure profile, as far as the infoset bears on it."""
    shape = [len(options) for options in game.actions.values()]
    limits.CELLS.check(math.prod(shape) * len(shape), "the tables of all the pure profiles would have")
    tables = {}
    for infoset, player in ((each, game.owner[each]) for each in game.actions):
        shapes = {infosets: each for infosets, each in game.shapes.get(player, {}).items() if infoset in infosets}
        parts = (aligned(part, game.actions, game.actions) for part in as_tables(shapes, game.actions))
        table = sum(parts, np.zeros(shape, dtype=object))
        tables[infoset] = as_int64_if_exact(table) if scale_of(table) < 2**60 else table
    return tables


@cache
def control_points(degrees: tuple[int, ...]) -> Array:
    """A row for each Bernstein coefficient, with its place in the box from -1 to 1. For degree 1, the corners."""
    places = list(product(*(np.linspace(-1, 1, degree + 1) for degree in degrees)))
    return np.array(places).reshape(len(places), len(degrees))


class Corners(NamedTuple):
    """A row for each condition and a column for each corner. None is off by more than `error`."""

    values: Array
    error: float


class Root(NamedTuple):
    """The only root within `radius` of the point along each axis. It lies within `share` times that."""

    point: Array
    radius: Array
    share: float


class Support:
    """A point holds, for each infoset, the probabilities of all its played actions but the last.

    `conditions` has a table over the played actions for each condition. The first `dimension` of them must be zero, and
    the others at least zero.
    """

    def __init__(self, game: PolynomialGame, tables: Mapping[int, Array], played: Actions) -> None:
        self.played = played
        self.ends = [0, *accumulate(len(actions) - 1 for actions in played.values())]
        self.dimension = self.ends[-1]
        self.degrees = (1,) * self.dimension
        places = [[game.actions[infoset].index(action) for action in actions] for infoset, actions in played.items()]
        shape = [len(each) for each in places]
        ties, leads = [], []
        for axis, (infoset, own) in enumerate(zip(played, places, strict=True)):
            every = range(len(game.actions[infoset]))
            worths = tables[infoset][np.ix_(*places[:axis], every, *places[axis + 1 :])]
            margins = np.split(worths.take([own[-1]], axis) - worths, len(every), axis)
            ties += [np.broadcast_to(margins[k], shape) for k in own[:-1]]
            leads += [np.broadcast_to(margins[k], shape) for k in every if k not in own]
        self.conditions = np.array([*ties, *leads])

    @property
    def has_hopeless_condition(self) -> bool:
        """Whether one fails wherever all the played actions have positive probability. This is exact."""
        flat = self.conditions.reshape(len(self.conditions), -1)
        is_ever_above, is_ever_below = (flat > 0).any(axis=1), (flat < 0).any(axis=1)
        is_tie = np.arange(len(flat)) < self.dimension
        return bool(((is_ever_below & ~is_ever_above) | (is_tie & is_ever_above & ~is_ever_below)).any())

    @cached_property
    def _floats(self) -> Array:
        """Each condition scaled to at most 1. Further ones say that an infoset's last probability is not negative."""
        scaled = [np.asarray(each.astype(object) / (magnitude(each) or 1), dtype=float) for each in self.conditions]
        shape = self.conditions.shape[1:]
        lasts = [(np.indices(shape)[axis] == size - 1) * 1.0 for axis, size in enumerate(shape) if size > 2]
        return np.array([*scaled, *lasts])

    def corners(self, centre: Array, radius: Array) -> Corners:
        values, growth = self._floats, 1.0
        for start, end in pairwise(self.ends):
            free = centre[start:end] + control_points((1,) * (end - start)) * radius[start:end]
            chances = np.column_stack([free, 1 - free.sum(axis=1)])
            values = np.tensordot(values, chances, axes=(1, 1))
            growth *= 1 + 2 * np.abs(free).sum(axis=1).max() if (free < 0).any() or (chances < 0).any() else 1
        roundings = 4 * (self.dimension + len(self.played) + 1)
        return Corners(values.reshape(len(values), -1), roundings * ROUNDING * growth)

    def linearised(self, point: Array) -> tuple[Array, Array]:
        """The errors of the equations, and their derivatives."""
        ties = self.corners(point, np.full(self.dimension, 0.5)).values[: self.dimension]
        return ties.mean(axis=1), 2 * self.mean_slopes(ties)

    def mean_slopes(self, values: Array) -> Array:
        """By each coordinate of the box, which runs from -1 to 1."""
        places = control_points(self.degrees)
        return np.asarray(values @ places / (places**2).sum(axis=0))

    def only_root(self, point: Array, radius: Array) -> Root | None:
        """If it can be proven that the box holds just one root, and that it is close to the centre."""
        dimension, (values, error) = self.dimension, self.corners(point, radius)
        ties, signs = values[:dimension], control_points(self.degrees)
        inverse = np.linalg.pinv(self.mean_slopes(ties))
        moved = inverse @ ties - signs.T
        noise = np.abs(inverse).sum(axis=1) * (error + 4 * dimension * ROUNDING * np.abs(ties).max()) + 4 * ROUNDING
        cube = moved.reshape(dimension, *(degree + 1 for degree in self.degrees))
        slopes = [
            degree * np.abs(np.diff(cube, axis=1 + axis)).reshape(dimension, -1).max(axis=1) / 2
            for axis, degree in enumerate(self.degrees)
        ]
        contraction = (sum(slopes) + sum(self.degrees) * noise).max()
        at_centre, centre_error = self.corners(point, np.zeros(dimension))
        first_step = (np.abs(inverse) @ (np.abs(at_centre[:dimension, 0]) + centre_error)).max()
        return Root(point, radius, 4 * first_step) if contraction < 0.7 and first_step < 0.01 else None

    def is_inside(self, root: Root) -> bool | None:
        """Whether the root plays every action of the support, and beats all others. None if it is too close to tell."""
        reach = root.radius * root.share + 4 * ROUNDING
        values, error = self.corners(root.point, reach)
        leads = values[self.dimension :]
        lowest = np.concatenate([leads.min(axis=1) - error, root.point - reach, 1 - root.point - 2 * reach])
        highest = np.concatenate([leads.max(axis=1) + error, root.point + reach, 1 - root.point + 2 * reach])
        return True if (lowest > 0).all() else False if (highest < 0).any() else None

    def strategy(self, point: list[Number]) -> Strategy:
        free = (point[start:end] for start, end in pairwise(self.ends))
        return {
            infoset: dict(zip(actions, [*own, 1 - sum(own)], strict=True))
            for (infoset, actions), own in zip(self.played.items(), free, strict=True)
        }

    def point_of(self, strategy: Strategy) -> Array:
        return np.array([float(strategy[each][action]) for each, own in self.played.items() for action in own[:-1]])

    def exact_conditions(self, strategy: Mapping[int, Mapping[int, Any]]) -> list[Any]:
        """For probabilities of any exact type."""
        values = self.conditions.astype(object)
        for infoset, actions in self.played.items():
            values = np.tensordot(values, np.array([strategy[infoset][each] for each in actions], dtype=object), (1, 0))
        return list(values.tolist())


def is_near_a_fully_mixed_equilibrium(game: PolynomialGame, strategy: Strategy) -> bool:
    """Whether it is proven that an equilibrium which plays every action lies within 10^-9 of this strategy."""
    if (
        game.recall is None
        or game.meets_an_infoset_twice
        or any(len(strategy[each]) < len(options) for each, options in game.actions.items())
    ):
        return False
    dimension = len(game.moves) - len(game.actions)
    limits.CELLS.check(2**dimension * dimension, "the corners of a box would have")
    support = Support(game, worth_tables(game), game.actions)
    root = support.only_root(support.point_of(strategy), np.full(support.dimension, 1e-5))
    return root is not None and root.share < 1e-4 and bool(support.is_inside(root))
