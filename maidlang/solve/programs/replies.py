"""The follower's side of `commit`: their choices as a tree of sequences, and what each pays against the leader's."""

import math
from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np

from maidlang.analysis.components import connected
from maidlang.exact.arrays import Array, as_int64_if_exact
from maidlang.runtime import limits
from maidlang.solve.forms.polynomial import Actions, Monomial, Move, Polynomial, Strategy, predecessors, pure
from maidlang.solve.forms.sparse_form import PlayerSequences


class Replies:
    """A follower who forgets has no sequences. Infosets that share a play then count as one, with more actions."""

    def __init__(self, follower: str, actions: Actions, payoffs: Iterable[Polynomial]) -> None:
        self._written = actions
        plays = {self._own(monomial) for payoff in payoffs for monomial in payoff}
        before = predecessors(plays)
        self._policies: dict[int, list[dict[int, int]]] = {}
        self._group_of: dict[int, int] = {}
        if before is None:
            for group in connected(actions, ([infoset for infoset, _ in play] for play in plays)):
                options = [actions[infoset] for infoset in group]
                limits.PROFILES.check(math.prod(map(len, options)), f"the policies of {follower} alone make")
                self._policies[group[0]] = [dict(zip(group, picks, strict=True)) for picks in product(*options)]
                self._group_of |= dict.fromkeys(group, group[0])
            actions = {first: tuple(range(len(policies))) for first, policies in sorted(self._policies.items())}
        self.actions = actions
        self.before: dict[int, Move | None] = {infoset: (before or {}).get(infoset) for infoset in actions}
        self.side = PlayerSequences(actions, self.before)
        self.after: dict[Move | None, list[int]] = {move: [] for move in self.side.index}
        for infoset, move in self.before.items():
            self.after[move].append(infoset)

    def _own(self, monomial: Monomial) -> Monomial:
        return tuple([move for move in monomial if move[0] in self._written])

    def _sequences_making(self, play: Monomial) -> list[int]:
        if not play or not self._policies:
            return [self.side.index[play[-1] if play else None]]
        first = self._group_of[play[0][0]]
        policies = enumerate(self._policies[first])
        return [
            self.side.index[first, k] for k, policy in policies if all(policy[each] == action for each, action in play)
        ]

    def table(self, payoff: Polynomial, leader: PlayerSequences) -> Array:
        """A row for each of the follower's sequences, and a column for each of the leader's."""
        limits.CELLS.check(self.side.size * leader.size, "the program for the commitment would have")
        table = np.zeros((self.side.size, leader.size), dtype=object)
        for monomial, weight in payoff.items():
            last = max((move for move in monomial if move[0] in leader.actions), default=None)
            table[self._sequences_making(self._own(monomial)), leader.index[last]] += weight
        return as_int64_if_exact(table)

    def strategy(self, choices: Mapping[int, int]) -> Strategy:
        if not self._policies:
            return pure(choices)
        return pure({each: action for first, k in choices.items() for each, action in self._policies[first][k].items()})
