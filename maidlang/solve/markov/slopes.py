"""The derivatives of the moves' worths by their log-probabilities.

A move acts on the others of its state directly, and on all the rest only through the values of the states. So the
matrix is one small block for each state, plus a part whose rank is the number of values. It is kept in that form.
"""

from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.contexts import Matches
from maidlang.runtime import limits
from maidlang.solve.markov.worths import Appraisal, MoveWorths


class Slopes(NamedTuple):
    """The first axis of each array is a state, and its moves are padded to one width. Values go player by player.

    If the logs change by x and the values by v, the worths change by `direct` x + `by_values` v. For each player,
    `system` v = `of_values` x.
    """

    direct: Array  # state, move, move
    by_values: Array  # state, move, value
    of_values: Array  # state, player, move
    system: Array


class SlopeMaker:
    """`state` and `place` say where each move stands among the blocks."""

    def __init__(self, worths: MoveWorths) -> None:
        self.worths = worths
        plays = worths.plays
        self.state = np.array([infoset.state for infoset in plays.infosets], dtype=np.intp)[worths.infoset_of]
        self.place = np.arange(worths.size) - np.searchsorted(self.state, self.state)
        self.width, self.players = int(self.place.max()) + 1, len(plays.players)
        values = worths.count * self.players
        limits.CELLS.check((worths.count * self.width + values) * (self.width + values), "the equations would have")
        infosets = self.padded(worths.infoset_of + 1)
        self.same_infoset = ((infosets[:, :, None] == infosets[:, None, :]) & (infosets[:, :, None] > 0)).astype(float)
        beside = plays.moves[worths.entry_play]
        self._entries, columns = np.nonzero((beside < worths.size) & (beside != worths.entry_move[:, None]))
        self._pairs = worths.entry_move[self._entries] * self.width + self.place[beside[self._entries, columns]]
        entries, steps = len(worths.entry_play), len(worths.steps)
        matches = Matches({"play": worths.entry_play}, entries, {"play": worths.sources}, steps, {"play": plays.count})
        limits.CELLS.check(matches.count, "the equations would have")
        self._stepping, step = matches.pairs()
        moves = worths.entry_move[self._stepping]
        self._cells = moves * values + worths.owner[moves] * worths.count + worths.targets[step]
        self._chances = worths.discount * worths.steps[step] / worths.chances[worths.sources[step]]
        cubes = values**3 + 6 * worths.count * self.width**3
        self.cost = worths.cost + matches.count // 100 + worths.size * values // 50 + cubes // 20_000

    def padded(self, by_move: Array) -> Array:
        blocks = np.zeros((self.worths.count, self.width, *by_move.shape[1:]), dtype=by_move.dtype)
        blocks[self.state, self.place] = by_move
        return blocks

    def slopes(self, logs: Array, found: Appraisal) -> Slopes:
        worths, size = self.worths, self.worths.size
        assert found.system is not None
        own_totals = found.totals[worths.owner[worths.entry_move], worths.entry_play]
        leads = found.shares * (own_totals - found.worths[worths.entry_move])
        direct = np.bincount(self._pairs, leads[self._entries], size * self.width).reshape(size, -1)
        weights = found.shares[self._stepping] * self._chances
        by_values = np.bincount(self._cells, weights, size * self.players * worths.count).reshape(size, -1)
        paid = (found.made * worths.chances * found.totals)[:, worths.entry_play]
        of_values = np.add.reduceat(paid, worths.entry_starts, axis=1).T
        chances = self.padded(np.exp(worths.normalised(logs)))[:, None, :]

        def after_normalising(blocks: Array) -> Array:
            """To raise one move's probability lowers the others of its infoset."""
            result: Array = blocks - (blocks @ self.same_infoset) * chances
            return result

        return Slopes(
            after_normalising(self.padded(direct.astype(float))),
            self.padded(by_values),
            after_normalising(self.padded(of_values).transpose(0, 2, 1)),
            found.system,
        )

    def among(self, slopes: Slopes, moves: Array) -> Array:
        """The whole derivatives of some moves' worths by the same moves, as one matrix."""
        state, place = self.state[moves], self.place[moves]
        direct = np.where(state[:, None] == state, slopes.direct[state[:, None], place[:, None], place], 0)
        spread = np.linalg.inv(slopes.system)[:, state]
        values = np.vstack([spread * slopes.of_values[state, player, place] for player in range(self.players)])
        whole: Array = direct + slopes.by_values[state, place] @ values
        return whole
