"""What each move of an endless game is worth, in floats, to guide the searches.

Moves are given by their log-probabilities, so that a deep tremble does not round to nothing. A move's worth is the mean
payoff of the plays that make it, given that it is made, with later periods at their values under the same rules.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, magnitude
from maidlang.exact.numbers import Number
from maidlang.solve.markov.plays import Amounts, PeriodPlays

_MOST_SOLVED_AT_ONCE = 400  # states
_MOST_SWEEPS, _SETTLED = 2000, 1e-13
_LEAST_CHANCE = 1e-300
_ROUNDING = 1e-15


def _centred(payoffs: Amounts, chances: Amounts) -> Amounts:
    """Less the payoff of the first play in every play, so that a large constant does not swamp what differs."""
    paid, weights = payoffs.above.astype(object), chances.above.astype(object)
    return Amounts(paid * weights[0] - weights * paid[0], payoffs.below * weights[0])


def _unit_of(payoffs: Amounts) -> Number:
    return Fraction(magnitude(payoffs.above) or 1, payoffs.below)


class Appraisal(NamedTuple):
    """`totals` has for each player and play the payoff of all periods. `shares` are the entries' weights in a worth."""

    worths: Array
    values: Array
    totals: Array
    made: Array  # for each play, the probability of its moves
    shares: Array
    system: Array | None  # I - discount * P, if it was small enough to write
    sweeps: int  # over all plays, which it took


class MoveWorths:
    """Each player's payoffs are in their own unit. An *entry* is a play with one of its moves, and they go by move."""

    def __init__(self, plays: PeriodPlays) -> None:
        self.plays = plays
        self.size, self.count = plays.size, plays.states.count
        self.discount = float(plays.discount)
        self.starts = np.array([infoset.moves.start for infoset in plays.infosets], dtype=np.intp)
        self.infoset_of = plays.infoset_of
        self.owner = np.array([infoset.player for infoset in plays.infosets], dtype=np.intp)[self.infoset_of]
        self.exact_payoffs = [_centred(own, plays.chances) for own in plays.payoffs]
        self.units = list(map(_unit_of, self.exact_payoffs))
        self.payoffs = np.array([own.floats(unit) for own, unit in zip(self.exact_payoffs, self.units, strict=True)])
        # Values grow with the number of periods that matter, and so does the condition of their equations.
        self.noise = _ROUNDING / float(1 - plays.discount) ** 2
        self.chances = plays.chances.floats().clip(_LEAST_CHANCE)
        self.sources, self.targets, steps = plays.transitions
        self.steps = steps.floats()
        self._pairs = plays.state[self.sources] * self.count + self.targets
        rows, columns = np.nonzero(plays.moves < self.size)
        order = np.argsort(plays.moves[rows, columns], kind="stable")
        self.entry_play, self.entry_move = rows[order], plays.moves[rows, columns][order]
        self.entry_starts = np.searchsorted(self.entry_move, np.arange(self.size))
        self.cost = 150 + len(self.steps) * len(plays.players) // 100 + len(rows) // 20  # in steps

    def by_infoset(self, operation: np.ufunc, numbers: Array) -> Array:
        """For each move, the sum or the greatest of its infoset."""
        combined: Array = operation.reduceat(numbers, self.starts)[self.infoset_of]
        return combined

    def normalised(self, logs: Array) -> Array:
        shifted = logs - self.by_infoset(np.maximum, logs)
        result: Array = shifted - np.log(self.by_infoset(np.add, np.exp(shifted)))
        return result

    def _later(self, values: Array) -> Array:
        """For each player and play."""
        sums = [np.bincount(self.sources, self.steps * own[self.targets], self.plays.count) for own in values]
        return self.discount * np.array(sums)

    def _by_state(self, amounts: Array) -> Array:
        return np.array([np.bincount(self.plays.state, own, self.count) for own in amounts])

    def _values_by_sweeps(self, made: Array, values: Array) -> tuple[Array, int]:
        for sweeps in range(1, _MOST_SWEEPS):
            before, values = values, self._by_state(made * (self.payoffs + self._later(values)))
            if np.abs(values - before).max() <= _SETTLED * np.abs(values).max():
                return values, sweeps
        return values, _MOST_SWEEPS

    def appraised(self, logs: Array, guess: Array | None = None) -> Appraisal:
        """With a `guess` of the values, many states are handled by sweeps from it, in linear time and room."""
        logs = np.append(self.normalised(logs), 0)
        powers = logs[self.plays.moves].sum(axis=1)
        made, system, sweeps = np.exp(powers), None, 1 + self.count**3 // (20_000 * self.cost)
        if guess is not None and self.count > _MOST_SOLVED_AT_ONCE:
            values, sweeps = self._values_by_sweeps(made, guess)
        else:
            steps = np.bincount(self._pairs, made[self.sources] * self.steps, self.count**2)
            system = np.eye(self.count) - self.discount * steps.reshape(self.count, self.count)
            values = np.linalg.solve(system, self._by_state(made * self.payoffs).T).T
        totals = (self.payoffs + self._later(values)) / self.chances
        weights = (powers + np.log(self.chances))[self.entry_play]
        shares = np.exp(weights - np.maximum.reduceat(weights, self.entry_starts)[self.entry_move])
        shares /= np.add.reduceat(shares, self.entry_starts)[self.entry_move]
        worths = np.add.reduceat(shares * totals[self.owner[self.entry_move], self.entry_play], self.entry_starts)
        return Appraisal(worths, values, totals, made, shares, system, sweeps)
