"""The sequence form of two players with perfect recall, with only the payoffs that are not zero.

It has an entry for each pair of sequences that some play joins, so it is no larger than the game's tree.
"""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, group_totals, in_best_dtype, plus, times, total
from maidlang.exact.numbers import ratio, simplest
from maidlang.model.contexts import distinct_rows
from maidlang.solve.forms.polynomial import Actions, Move, PolynomialGame, Strategy


class PlayerSequences:
    """One player's sequences, each known by its last move. Sequence 0 is the empty one. Parents come first."""

    def __init__(self, actions: Actions, before: Mapping[int, Move | None]) -> None:
        self.actions = actions
        moves = [(infoset, action) for infoset, options in actions.items() for action in options]
        self.index: dict[Move | None, int] = {move: number for number, move in enumerate([None, *moves])}
        self.size = len(self.index)
        # For each infoset, the sequence that leads to it; and for each other sequence, the position of its infoset.
        self.leading_to = np.array([self.index[before[infoset]] for infoset in actions], dtype=np.intp)
        self.infoset_of = np.repeat(np.arange(len(actions)), [len(options) for options in actions.values()])

    def realisation(self, start: int, chance: random.Random | None = None) -> Array:
        """Weights that add up at each infoset to what leads there: all on first actions, or else shifted at random."""
        weights = [start]
        for parent, options in zip(self.leading_to.tolist(), self.actions.values(), strict=True):
            others = [chance.getrandbits(40) if chance else 0 for _ in options[1:]]
            weights += [weights[parent] - sum(others), *others]
        return np.array(weights, dtype=object)

    def behaviour(self, realisation: Sequence[Any]) -> Strategy:
        """Where the player never leads, they take the first action."""
        strategy: Strategy = {}
        for parent, (infoset, options) in zip(self.leading_to.tolist(), self.actions.items(), strict=True):
            weights = {action: realisation[self.index[infoset, action]] for action in options}
            played = {
                action: simplest(ratio(weight, realisation[parent])) for action, weight in weights.items() if weight
            }
            strategy[infoset] = played or {options[0]: 1}
        return strategy


class Payoffs(NamedTuple):
    """A matrix by its entries: the first player's sequence, the second's, and a whole number. Repeats add up."""

    firsts: Array
    seconds: Array
    weights: Array

    @classmethod
    def sum_of(cls, parts: Sequence["Payoffs"], shape: tuple[int, int]) -> "Payoffs":
        """Without repeats and zeros."""
        firsts, seconds, weights = (
            np.concatenate([np.zeros(0, dtype=np.intp), *(part[k] for part in parts)]) for k in range(3)
        )
        example, kinds = distinct_rows([firsts, seconds], shape, len(weights))
        totals = group_totals(in_best_dtype(weights), kinds, len(example))
        used = np.flatnonzero(totals)
        return cls(firsts[example[used]], seconds[example[used]], totals[used])

    def scaled(self, factor: int) -> "Payoffs":
        return self._replace(weights=times(self.weights, factor))

    def against(self, first: Array, size: int) -> Array:
        """What each of the second player's sequences gets, against weights on the first's."""
        return group_totals(times(self.weights, in_best_dtype(first)[self.firsts]), self.seconds, size)


@dataclass(frozen=True)
class SparseForm:
    sides: Sequence[PlayerSequences]
    payoffs: Sequence[Payoffs]

    @classmethod
    def of(cls, game: PolynomialGame) -> "SparseForm | None":
        if len(game.players) != 2 or game.recall is None:
            return None
        owned = [
            {each: options for each, options in game.actions.items() if game.owner[each] == player}
            for player in game.players
        ]
        sides, payoffs = [PlayerSequences(actions, game.recall) for actions in owned], []
        for player in game.players:
            payoff = game.payoffs.get(player, {})
            ends = [
                np.array([max([side.index.get(move, 0) for move in monomial]) for monomial in payoff], dtype=np.intp)
                for side in sides
            ]
            payoffs.append(Payoffs(ends[0], ends[1], in_best_dtype(np.array(list(payoff.values()), dtype=object))))
        return cls(sides, payoffs)

    def as_zero_sum(self) -> Payoffs | None:
        """What the first player wins from the second in a game with the same best responses, if there is one.

        That needs a positive multiple of the second's payoff that cancels all that the two do together to the
        first's. What is left then depends on one player alone, and can be moved to the other for free. The
        multiple is read from two random changes of both strategies, and the judge sees what comes of it.
        """
        (first, second), chance = self.sides, random.Random(0)
        effects = []
        for _ in range(2):
            mine, theirs = first.realisation(0, chance), second.realisation(0, chance)
            effects.append([int(total(times(each.against(mine, second.size), theirs), 0)) for each in self.payoffs])
        (a, b), (c, d) = effects
        if a * d != b * c or a * b > 0 or bool(a) != bool(b):
            return None
        ratio = Fraction(-a, b) if b else Fraction(1)
        won, lost = self.payoffs[0].scaled(ratio.denominator), self.payoffs[1].scaled(ratio.numerator)
        start = first.realisation(1)
        by_the_second = plus(won.against(start, second.size), lost.against(start, second.size))
        moved = Payoffs(np.zeros(second.size, dtype=np.intp), np.arange(second.size), -by_the_second)
        stakes = Payoffs.sum_of([won, moved], (first.size, second.size))
        return stakes._replace(weights=stakes.weights // (math.gcd(*set(stakes.weights.tolist())) or 1))
