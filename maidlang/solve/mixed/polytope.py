"""The vertices of the polytope of x >= 0 with `table` x <= 1, for a table of positive whole numbers.

It walks from basis to basis by pivots, breadth first, so that a whole level is one batch of array operations. Floats
choose a pivot only where a bound on their error proves it. Any other is found exactly, and ties are broken by the
lexicographic rule, under which the walk meets every vertex (Avis, 2000).

Inequality `k` is "x[k] >= 0" for each column of the table, and then come its rows. A set of them is a bit mask.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.dense import WholeMatrix, null_vector
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget

_BATCH_CELLS = 500_000
_ROUNDING = 2.0**-52
_STEPS_IN_FLOATS, _STEPS_EXACTLY = 20, 600  # for each basis


class Quotient(NamedTuple):
    """For each of a stack of problems: the floats, and a bound on the error of each, which may be infinite."""

    cells: Array
    error: Array


def _norm(matrices: Array) -> Array:
    return np.asarray(np.abs(matrices).sum(axis=-1).max(axis=-1))


def divided(rows: Array, squares: Array) -> Quotient:
    """The rows times the inverse of each square matrix. All entries are at most 1, and are off by one rounding.

    If X is near the inverse of S, the true one is X (I - R)^-1 with R = I - S X, which gives the bound.
    """
    size = squares.shape[-1]
    try:
        inverses = np.linalg.inv(squares)
    except np.linalg.LinAlgError:
        is_singular = np.linalg.slogdet(squares)[0] == 0
        inverses = np.linalg.inv(np.where(is_singular[:, None, None], np.eye(size), squares))
    rounding = (size + 3) * _ROUNDING * size * _norm(inverses)
    residual = _norm(np.eye(size) - squares @ inverses) + rounding
    cells = rows @ inverses
    error = 4 * residual * (_norm(cells) + rounding) + 2 * rounding
    return Quotient(cells, np.where(residual < 1 / 4, error, np.inf))


class Vertices(NamedTuple):
    """`plain` has a row for each vertex that meets no more inequalities than it must, saying which it meets.

    `degenerate` has a mask for each of the others, and may repeat one.
    """

    plain: Array
    degenerate: list[int]


class Polytope:
    def __init__(self, table: Array) -> None:
        height, self.dimension = table.shape
        self.count = height + self.dimension
        signs = -np.eye(self.dimension, dtype=int)
        self._exact = np.vstack([signs.astype(object), table.astype(object)]).tolist()
        self._whole = WholeMatrix(self._exact)
        self._floats = np.vstack([signs, np.asarray(table.astype(object) / int(table.max()), dtype=float)])
        self._levels = (np.arange(self.count) >= self.dimension).astype(int)
        self._bits = np.array([1 << k for k in range(self.count)], dtype=np.int64 if self.count < 63 else object)

    def vertices(self, budget: StepBudget) -> Iterator[Vertices]:
        """Some at a time."""
        level = self._bits[: self.dimension].sum(keepdims=True)
        before, met = level[:0], 0
        batch = max(1, _BATCH_CELLS // (self.count * self.dimension))
        while len(level):
            progress.report(f"walking through vertices, {met:,} so far")
            neighbours = []
            for start in range(0, len(level), batch):
                found, following = self._step(level[start : start + batch], budget)
                neighbours.append(np.unique(following))
                yield found
            fresh = np.setdiff1d(np.concatenate(neighbours), np.concatenate([before, level]))
            before, level, met = level, fresh, met + len(level)

    def _step(self, bases: Array, budget: StepBudget) -> tuple[Vertices, Array]:
        """The vertices of these bases, and the bases that are one pivot away."""
        budget.spend(_STEPS_IN_FLOATS * len(bases))
        is_tight = (bases[:, None] & self._bits) != 0
        tight = np.nonzero(is_tight)[1].reshape(len(bases), self.dimension)
        with np.errstate(all="ignore"):
            blocking, is_proven = self._blocking_in_floats(tight, is_tight)
        is_plain, degenerate = np.ones(len(bases), dtype=bool), []
        for number in np.flatnonzero(~is_proven).tolist():
            budget.spend(_STEPS_EXACTLY)
            blocking[number], met = self._blocking_exactly(tight[number].tolist())
            if met != bases[number]:
                is_plain[number] = False
                degenerate.append(met)
        return Vertices(is_tight[is_plain], degenerate), bases[:, None] ^ self._bits[tight] ^ self._bits[blocking]

    def _blocking_in_floats(self, tight: Array, is_tight: Array) -> tuple[Array, Array]:
        """For each basis and each of its inequalities, the one that is met first as that is let go.

        And for each basis, whether all this is proven, and that it meets no further inequality.
        """
        loose = np.nonzero(~is_tight)[1].reshape(len(tight), -1)
        rates, error = divided(self._floats[loose], self._floats[tight])
        slacks = self._levels[loose][:, :, None] - rates @ self._levels[tight][:, :, None].astype(float)
        error, slack_error = error[:, None, None], 2 * self.dimension * error[:, None, None]
        first = (rates / slacks).argmin(axis=1)[:, None, :]
        slowest_fall = -np.take_along_axis(rates, first, axis=1) - error
        longest = (np.take_along_axis(slacks, first, axis=1) + slack_error) / slowest_fall
        is_still_loose = slacks - slack_error > longest * (2 * error - rates)
        np.put_along_axis(is_still_loose, first, True, axis=1)
        is_proven = (is_still_loose & (slowest_fall > 0) & (slacks > slack_error)).all(axis=(1, 2))
        return np.take_along_axis(loose, first[:, 0, :], axis=1), is_proven

    def _rates(self, tight: list[int]) -> tuple[list[list[int]], list[int], int]:
        """How each slack changes with each tight one, and the slacks themselves, over one positive denominator."""
        rates, unit = self._whole.over_its_rows(tight)
        first_row = sum(k < self.dimension for k in tight)
        slacks = [unit * (k >= self.dimension) - sum(row[first_row:]) for k, row in enumerate(rates)]
        return rates, slacks, unit

    def _blocking_exactly(self, tight: list[int]) -> tuple[list[int], int]:
        """The same for one basis, and a mask of all the inequalities that its vertex meets."""
        rates, slacks, unit = self._rates(tight)
        place = {inequality: position for position, inequality in enumerate(tight)}

        def tie_breaks() -> Iterator[list[int]]:
            """The slacks, and then their changes as each row's limit is raised by ever less."""
            yield slacks
            for raised in range(self.dimension, self.count):
                if raised in place:
                    yield [-row[place[raised]] for row in rates]
                else:
                    yield [unit * (k == raised) for k in range(self.count)]

        blocking = []
        for column in zip(*rates, strict=True):
            falling, amounts = [k for k, rate in enumerate(column) if rate < 0], tie_breaks()
            while len(falling) > 1:
                falling = _least_ratios(falling, next(amounts), column)
            blocking.append(falling[0])
        return blocking, sum(1 << k for k, slack in enumerate(slacks) if not slack)

    def point(self, met: list[int]) -> list[int]:
        """The vertex that meets just these inequalities, up to a positive factor."""
        rows = [[*self._exact[k], -int(k >= self.dimension)] for k in met]
        *point, scale = null_vector(rows)
        return point if scale > 0 else [-each for each in point]


def _least_ratios(among: list[int], amounts: list[int], rates: tuple[int, ...]) -> list[int]:
    """Those whose amount is used up first, at these negative rates."""
    least = among[:1]
    for other in among[1:]:
        lead = amounts[other] * rates[least[0]] - amounts[least[0]] * rates[other]
        least = [other] if lead > 0 else [*least, other] if lead == 0 else least
    return least
