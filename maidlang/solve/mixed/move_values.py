"""What each move is worth to its player, in floats and with derivatives, to guide the searches that need them.

Moves are given by their log-probabilities, so that a deep tremble does not round to nothing. `PayoffValues` measures
worth in payoffs. Beside one huge payoff that drowns all others, so `LogLosses` measures it on a scale that has no
unit. Both rank the moves of an infoset alike. An evaluation takes one pass over the monomials.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import Number
from maidlang.runtime import limits
from maidlang.solve.forms.polynomial import Actions, Move, Polynomial, PolynomialGame, Strategy, value


class MoveValues:
    """The game's moves in a row, infoset by infoset. `steps` is what one evaluation costs."""

    steps = 0

    def __init__(self, actions: Actions) -> None:
        self.actions = actions
        self.moves = [(infoset, action) for infoset, options in actions.items() for action in options]
        self.size = len(self.moves)
        limits.CELLS.check(self.size**2, "the equations of equilibrium would have")
        sizes = [len(options) for options in actions.values()]
        self.starts = np.array([0, *accumulate(sizes)][:-1])
        self.infoset_of = np.repeat(np.arange(len(sizes)), sizes)
        self.first_of = self.starts[self.infoset_of]
        self.index = {move: position for position, move in enumerate(self.moves)}

    def _padded(self, lists: Sequence[list[int]]) -> Array:
        """Position `size` stands for a move that is certain."""
        width = max(map(len, lists), default=0)
        return np.array([each + [self.size] * (width - len(each)) for each in lists], dtype=np.intp).reshape(
            len(lists), width
        )

    def _gathered(self, rows: Array, count: int, moves: Array, terms: Array) -> tuple[Array, Array]:
        places = (rows[:, None] * (self.size + 1) + moves).ravel()
        slopes = np.bincount(places, np.repeat(terms, moves.shape[1]), count * (self.size + 1)).astype(float)
        return np.bincount(rows, terms, count).astype(float), slopes.reshape(count, -1)[:, :-1]

    def advantages(self, logs: Array) -> tuple[Array, Array]:
        """Each move's worth above the first of its infoset, and the derivatives of that by the log-probabilities."""
        worth, slopes = self._worths(np.append(logs, 0))
        return worth - worth[self.first_of], slopes - slopes[self.first_of]

    def _worths(self, logs: Array) -> tuple[Array, Array]:
        raise NotImplementedError

    def exact_advantages(self, strategy: Strategy) -> list[Number]:
        """Zero just where `advantages` is, and close to that nearby."""
        raise NotImplementedError


class PayoffValues(MoveValues):
    """Where an agent has several infosets, worth is taken relative to how likely the moves before them are.

    Play there then stays sensible as those moves die out.
    """

    def __init__(self, game: PolynomialGame) -> None:
        super().__init__(game.actions)
        conditional = {infoset for agent in game.agents if len(agent.actions) > 1 for infoset in agent.actions}
        rows = [
            (self.index[move], weight, [self.index[each] for each in monomial], position)
            for player, payoff in game.payoffs.items()
            for monomial, weight in payoff.items()
            for position, move in enumerate(monomial)
            if game.owner[move[0]] == player
        ]
        scales = dict.fromkeys(game.actions, 0)
        for target, weight, _, _ in rows:
            infoset = self.moves[target][0]
            scales[infoset] = max(scales[infoset], abs(weight))
        self.target = np.array([row[0] for row in rows], dtype=np.intp)
        self.weight = np.array([float(weight / scales[self.moves[target][0]]) for target, weight, _, _ in rows])
        self.others = self._padded([moves[:at] + moves[at + 1 :] for _, _, moves, at in rows])
        self.earlier = self._padded(
            [moves[:at] if self.moves[moves[at]][0] in conditional else [] for _, _, moves, at in rows]
        )
        self.row_infoset = self.infoset_of[self.target]
        self.steps = self.others.size // 20

    def _worths(self, logs: Array) -> tuple[Array, Array]:
        powers = logs[self.others].sum(axis=1)
        if not self.earlier.shape[1]:
            worth, slopes = self._gathered(self.target, self.size, self.others, self.weight * np.exp(powers))
        else:
            reach, likeliest = logs[self.earlier].sum(axis=1), np.full(len(self.starts), -np.inf)
            np.maximum.at(likeliest, self.row_infoset, reach)
            shift = likeliest[self.row_infoset]
            worth, slopes = self._gathered(self.target, self.size, self.others, self.weight * np.exp(powers - shift))
            chance, by_move = self._gathered(self.row_infoset, len(self.starts), self.earlier, np.exp(reach - shift))
            chance[chance == 0] = 1
            worth /= chance[self.infoset_of]
            slopes = (slopes - worth[:, None] * by_move[self.infoset_of]) / chance[self.infoset_of, None]
        return worth, slopes


def losses(game: PolynomialGame) -> dict[Move, Polynomial]:
    """What each move falls short of the best of its infoset, monomial by monomial, plus the least such shortfall.

    The moves of an infoset then differ as their payoffs do, and no sum of these terms cancels.
    """
    found: dict[Move, Polynomial] = {}
    for infoset, options in game.actions.items():
        slopes = [game.slopes[infoset, action] for action in options]
        shortfalls = {}
        for monomial in dict.fromkeys(monomial for slope in slopes for monomial in slope):
            weights = [slope.get(monomial, 0) for slope in slopes]
            if (best := max(weights)) > min(weights):
                shortfalls[monomial] = [best - weight for weight in weights]
        least = min((each for row in shortfalls.values() for each in row if each), default=1)
        for position, action in enumerate(options):
            found[infoset, action] = {key: row[position] + least for key, row in shortfalls.items()} or {(): 1}
    return found


class LogLosses(MoveValues):
    """A move is worth minus the logarithm of its loss."""

    def __init__(self, game: PolynomialGame) -> None:
        super().__init__(game.actions)
        self.losses = losses(game)
        terms = [term for move in self.moves for term in self.losses[move].items()]
        counts = [len(self.losses[move]) for move in self.moves]
        self.target = np.repeat(np.arange(self.size), counts)
        self.first_term = np.array([0, *accumulate(counts)][:-1])
        self.log_weight = np.array([math.log(each.numerator) - math.log(each.denominator) for _, each in terms])
        self.others = self._padded([[self.index[move] for move in monomial] for monomial, _ in terms])
        self.steps = self.others.size // 20

    def exact_advantages(self, strategy: Strategy) -> list[Number]:
        losses = [value(self.losses[move], strategy) for move in self.moves]
        return [Fraction(losses[first], loss) - 1 for first, loss in zip(self.first_of.tolist(), losses, strict=True)]

    def _worths(self, logs: Array) -> tuple[Array, Array]:
        powers = self.log_weight + logs[self.others].sum(axis=1)
        largest = np.maximum.reduceat(powers, self.first_term)
        loss, slopes = self._gathered(self.target, self.size, self.others, np.exp(powers - largest[self.target]))
        return -largest - np.log(loss), -slopes / loss[:, None]
