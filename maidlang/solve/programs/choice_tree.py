"""One player's side of `commit`: their choices as a tree of sequences, in which every payoff is linear."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from maidlang.analysis.components import connected
from maidlang.exact.arrays import Array, as_int64_if_exact
from maidlang.exact.numbers import ratio
from maidlang.runtime import limits
from maidlang.solve.forms.polynomial import (
    Actions,
    Monomial,
    Move,
    Polynomial,
    Strategy,
    infosets_of,
    predecessors,
    pure,
)
from maidlang.solve.forms.sparse_form import PlayerSequences


def _all_policies(player: str, actions: Actions) -> list[dict[int, int]]:
    limits.PROFILES.check(math.prod(map(len, actions.values())), f"the policies of {player} alone make")
    return [dict(zip(actions, picks, strict=True)) for picks in product(*actions.values())]


class ChoiceTree:
    """A player who forgets has no sequences. Infosets that share a play then count as one, with policies as actions.

    If `policies` are given, all the infosets count as one. Where such a policy is silent, it takes the first action.
    """

    def __init__(
        self, player: str, actions: Actions, payoffs: Iterable[Polynomial], policies: Sequence[Mapping[int, int]] = ()
    ) -> None:
        self._written = actions
        plays = {self._own(monomial) for payoff in payoffs for monomial in payoff}
        before = None if policies and actions else predecessors(plays)
        self._policies: dict[int, Sequence[Mapping[int, int]]] = {}
        self._group_of: dict[int, int] = {}
        self._making: dict[Monomial, list[int]] = {}
        if before is None:
            groups = [list(actions)] if policies else connected(actions, map(infosets_of, plays))
            for group in groups:
                self._policies[group[0]] = policies or _all_policies(player, {each: actions[each] for each in group})
                self._group_of |= dict.fromkeys(group, group[0])
            actions = {first: tuple(range(len(own))) for first, own in sorted(self._policies.items())}
        self.actions = actions
        self.before: dict[int, Move | None] = {infoset: (before or {}).get(infoset) for infoset in actions}
        self.side = PlayerSequences(actions, self.before)
        self.after: dict[Move | None, list[int]] = {move: [] for move in self.side.index}
        for infoset, move in self.before.items():
            self.after[move].append(infoset)

    def _own(self, monomial: Monomial) -> Monomial:
        return tuple([move for move in monomial if move[0] in self._written])

    def sequences_making(self, monomial: Monomial) -> list[int]:
        """Those that make the player's own moves in it."""
        play = self._own(monomial)
        if not play or not self._policies:
            return [self.side.index[play[-1] if play else None]]
        if play not in self._making:
            first = self._group_of[play[0][0]]
            self._making[play] = [
                self.side.index[first, number]
                for number, policy in enumerate(self._policies[first])
                if all(policy.get(infoset, self._written[infoset][0]) == action for infoset, action in play)
            ]
        return self._making[play]

    def in_sequences(self, polynomial: Polynomial) -> Array:
        """What each sequence pays, for a polynomial in this player's moves alone."""
        amounts = [0] * self.side.size
        for monomial, weight in polynomial.items():
            for sequence in self.sequences_making(monomial):
                amounts[sequence] += weight
        return np.array(amounts, dtype=object)

    def choices_in(self, move: Move) -> Mapping[int, int]:
        """What a move of this tree stands for."""
        return self._policies[move[0]][move[1]] if self._policies else dict([move])

    def behaviour(self, weights: Sequence[Fraction]) -> Strategy:
        """From a weight on each sequence. A lottery over policies is turned into rules as in Kuhn's theorem."""
        if not self._policies:
            return self.side.behaviour(weights)
        totals: dict[int, dict[int, Fraction]] = {}
        for move, weight in zip(self.side.index, weights, strict=True):
            for infoset, action in self.choices_in(move).items() if move and weight else ():
                own = totals.setdefault(infoset, {})
                own[action] = own.get(action, Fraction()) + weight
        return {
            infoset: {action: ratio(weight, sum(own.values())) for action, weight in own.items()}
            for infoset, own in totals.items()
        }

    def as_lottery(self, weights: Sequence[Fraction]) -> list[tuple[Fraction, Strategy]]:
        """The same as weighted changes of play. Groups of infosets that share no play are changed one at a time."""
        if not self._policies:
            return [(weights[0], self.side.behaviour(weights))] if weights[0] else []
        pairs = zip(self.side.index, weights, strict=True)
        return [(weight, pure(self.choices_in(move))) for move, weight in pairs if move and weight]

    def table(self, payoff: Polynomial, leader: PlayerSequences) -> Array:
        """A row for each of this player's sequences, and a column for each of the leader's."""
        limits.CELLS.check(self.side.size * leader.size, "the program for the commitment would have")
        table = np.zeros((self.side.size, leader.size), dtype=object)
        for monomial, weight in payoff.items():
            last = max((move for move in monomial if move[0] in leader.actions), default=None)
            table[self.sequences_making(monomial), leader.index[last]] += weight
        return as_int64_if_exact(table)

    def strategy(self, choices: Mapping[int, int]) -> Strategy:
        return pure({infoset: action for move in choices.items() for infoset, action in self.choices_in(move).items()})
