"""The sequence form of a game with perfect recall (von Stengel, 1996), as a linear complementarity problem.

Each infoset has a default action that takes what the others leave. The unknowns are how often each other move is
made, above its floor, and one multiplier an infoset for keeping the default above its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import ratio, simplest
from maidlang.runtime import limits
from maidlang.solve.forms.polynomial import Move, PolynomialGame, Strategy

_TINY_PRODUCT = 2500  # multiplications


@dataclass(frozen=True)
class Complementarity:
    """Find z >= 0 with w = matrix z + offset >= 0 and z w = 0. The first `covered` unknowns are moves."""

    matrix: Array
    offset: Array
    covered: int

    def is_solved_by(self, unknowns: Array, denominator: int = 1) -> bool:
        support = np.flatnonzero(unknowns)
        slack = (self.matrix[:, support] * unknowns[support]).sum(axis=1) + self.offset * denominator
        return bool((unknowns >= 0).all() and (slack >= 0).all() and not np.count_nonzero(slack[support]))


class SequenceForm:
    """`floor` is the least probability of every action. The defaults are the first actions unless given."""

    def __init__(self, game: PolynomialGame, floor: Any = 0, defaults: Mapping[int, int] | None = None) -> None:
        assert game.recall is not None
        self.game = game
        self.before = game.recall
        moves = game.moves
        limits.CELLS.check(len(moves) ** 2, "the sequence form would have")
        # A sequence is known by its last move; None is the empty one.
        self.index: dict[Move | None, int] = {move: row for row, move in enumerate([None, *moves])}
        defaults = {infoset: (defaults or {}).get(infoset, options[0]) for infoset, options in game.actions.items()}
        self.unknowns = [move for move in moves if move[1] != defaults[move[0]]]
        column = {move: position for position, move in enumerate(self.unknowns, start=1)}
        # Each sequence's probability, and each default's surplus, as linear in 1 and the unknown moves.
        self.plan = np.zeros((len(self.index), len(column) + 1), dtype=object)
        self.surplus = np.zeros((len(defaults), len(column) + 1), dtype=object)
        self.plan[0, 0] = 1
        for number, (infoset, default) in enumerate(defaults.items()):
            reach, options = self.plan[self.index[self.before[infoset]]], game.actions[infoset]
            self.surplus[number] = reach * (1 - len(options) * floor)
            for action in options:
                if floor:
                    self.plan[self.index[infoset, action]] = reach * floor
                if action != default:
                    self.plan[self.index[infoset, action], column[infoset, action]] = 1
                    self.surplus[number, column[infoset, action]] = -1
            self.plan[self.index[infoset, default]] += self.surplus[number]

    def payoffs(self) -> Array:
        """What each sequence pays its player, for each sequence of another."""
        game = self.game
        table = np.zeros((len(self.index), len(self.index)), dtype=object)
        for player, payoff in game.payoffs.items():
            for monomial, weight in payoff.items():
                own = other = None
                for move in monomial:
                    own, other = (move, other) if game.owner[move[0]] == player else (own, move)
                table[self.index[own], self.index[other]] = weight
        return table

    def worth(self, payoffs: Array) -> Array:
        """What each sequence pays, as linear in 1 and the unknown moves."""
        return _times(self.plan, payoffs.T).T

    def problem(self, payoffs: Array) -> Complementarity:
        slopes = _times(self.plan[:, 1:], self.worth(payoffs))
        surplus = self.surplus.astype(payoffs.dtype)
        idle = np.zeros((len(surplus), len(surplus)), dtype=payoffs.dtype)
        matrix = np.block([[-slopes[:, 1:], -surplus[:, 1:].T], [surplus[:, 1:], idle]])
        return Complementarity(matrix, np.concatenate([-slopes[:, 0], surplus[:, 0]]), len(self.unknowns))

    def realisation(self, unknowns: Array, denominator: Any) -> Array:
        """Each sequence's probability, times the denominator."""
        point = np.array([denominator, *unknowns[: len(self.unknowns)]], dtype=object)
        return _times(self.plan.T, point[:, None])[:, 0]

    def behaviour(self, realisation: Array) -> Strategy:
        """Leaves out the infosets that their own player never leads to."""
        strategy: Strategy = {}
        for infoset, options in self.game.actions.items():
            weights = {action: realisation[self.index[infoset, action]] for action in options}
            if reach := sum(weights.values()):
                strategy[infoset] = {
                    action: simplest(ratio(weight, reach)) for action, weight in weights.items() if weight
                }
        return strategy


def _times(sparse: Array, dense: Array) -> Array:
    """The transpose of a matrix with few entries, times another."""
    if sparse.size * dense.shape[1] <= _TINY_PRODUCT:
        return np.asarray(sparse.T.dot(dense), dtype=dense.dtype)
    result = np.zeros((sparse.shape[1], dense.shape[1]), dtype=dense.dtype)
    for row, column in zip(*np.nonzero(sparse), strict=True):
        result[column] += dense[row] * sparse[row, column]
    return result
