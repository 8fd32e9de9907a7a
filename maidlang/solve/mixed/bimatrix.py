"""All extreme equilibria of a two-player table, from the vertices of just one player's best-response polytope.

For each vertex only one face of the other polytope can answer it (Avis, Rosenberg, Savani and von Stengel, 2010).
Nearly all those faces are empty, which floats with a bound on their error show. The rest are worked out exactly.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import simplest
from maidlang.model.diagram import positions
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy
from maidlang.solve.mixed.cones import extreme_rays
from maidlang.solve.mixed.polytope import Polytope, divided


def _table(game: PolynomialGame, own: int, other: int) -> Array:
    """What each action of one infoset pays against each of the other's, raised so that all is positive."""
    slopes = [game.slopes[own, action] for action in game.actions[own]]
    rows = [[each.get((), 0) + each.get(((other, reply),), 0) for reply in game.actions[other]] for each in slopes]
    table = np.array(rows, dtype=object)
    return np.asarray(table - table.min(axis=0) + 1)


class Bimatrix:
    """The row player has the fewer actions. A vertex plays some rows, against which some columns are best."""

    def __init__(self, game: PolynomialGame, budget: StepBudget) -> None:
        self.game = game
        self.budget = budget
        self.row_infoset, self.column_infoset = sorted(game.actions, key=lambda infoset: len(game.actions[infoset]))
        self.payoffs = _table(game, self.row_infoset, self.column_infoset)
        self.polytope = Polytope(_table(game, self.column_infoset, self.row_infoset))
        self._floats = np.asarray(self.payoffs / int(self.payoffs.max()), dtype=float)
        self._is_beaten = np.asarray(self.payoffs[:, None, :] < self.payoffs[None, :, :], dtype=bool)

    def equilibria(self) -> Iterator[tuple[Strategy, Strategy]]:
        seen: set[int] = set()
        for plain, degenerate in self.polytope.vertices(self.budget):
            fresh = [each for each in dict.fromkeys(degenerate) if each not in seen]
            seen.update(fresh)
            with np.errstate(all="ignore"):
                candidates = [np.flatnonzero(each).tolist() for each in self._not_refuted(plain)]
            for met in (*candidates, *(list(positions(each)) for each in fresh)):
                yield from self._answers(met)

    def _not_refuted(self, vertices: Array) -> Iterator[Array]:
        """A plain vertex plays as many rows as it has best columns, so one mixture of those makes the rows equal."""
        height = len(self.payoffs)
        sizes = vertices[:, height:].sum(axis=1)
        for size in filter(None, np.unique(sizes).tolist()):
            alike = vertices[sizes == size]
            rows, columns = (np.nonzero(each)[1].reshape(-1, size) for each in (~alike[:, :height], alike[:, height:]))
            against = self._floats.T[columns].transpose(0, 2, 1)
            signs = np.broadcast_to(-np.eye(size), (len(alike), size, size))
            shares, error = divided(np.hstack([signs, against]), np.take_along_axis(against, rows[:, :, None], axis=1))
            excess = shares.sum(axis=2) - (np.arange(size + height) >= size)
            yield from alike[~(excess.max(axis=1) > 2 * size * error)]

    def _answers(self, met: list[int]) -> Iterator[tuple[Strategy, Strategy]]:
        """The vertices of the face that answers the vertex which meets these inequalities."""
        height = len(self.payoffs)
        rows, columns = [k for k in range(height) if k not in met], [k - height for k in met if k >= height]
        self.budget.spend(50)
        if not rows or self._is_beaten[rows][:, :, columns].all(axis=2).any():
            return
        leads = self.payoffs[rows[0], columns] - self.payoffs[:, columns]
        ties = [sign * leads[row] for row in rows[1:] for sign in (1, -1)]
        inequalities = [each.tolist() for each in (*ties, *np.delete(leads, rows, axis=0))]
        for weights, _ in extreme_rays(inequalities, len(columns), self.budget):
            own = dict(enumerate(self.polytope.point(met)))
            yield (
                self._mix(self.row_infoset, own),
                self._mix(self.column_infoset, dict(zip(columns, weights, strict=True))),
            )

    def _mix(self, infoset: int, weights: dict[int, int]) -> Strategy:
        actions, total = self.game.actions[infoset], sum(weights.values())
        return {infoset: {actions[k]: simplest(Fraction(weight, total)) for k, weight in weights.items() if weight}}
