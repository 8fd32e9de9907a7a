"""One period of an endless game, written out as its plays.

A play is a state with an action in some context of each decision. Chance that no decision observes is summed out. So
under any rules, payoffs and the chances of the next state are sums over plays, each weighted by a product of moves.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, over_common_denominator, times
from maidlang.exact.numbers import Number, ratio
from maidlang.model.contexts import Contexts
from maidlang.model.factor import ALWAYS, ZERO, Factor
from maidlang.model.model import Model, Rules
from maidlang.model.repetition import next_name
from maidlang.model.states import next_state_numbers, repetition_of, state_numbers
from maidlang.runtime import limits, progress


class Infoset(NamedTuple):
    """Its `moves` are numbered in a row, one for each of its `actions`."""

    state: int
    decision: str
    context: int
    player: int
    actions: list[int]
    moves: range


class Amounts(NamedTuple):
    """Whole numbers over one denominator."""

    above: Array
    below: int

    def exact(self) -> list[Number]:
        return [ratio(each, self.below) for each in self.above.tolist()]

    def floats(self, unit: Number = 1) -> Array:
        """In this unit, which keeps huge numbers within the range of floats."""
        return (times(self.above.astype(object), unit.denominator) / (self.below * unit.numerator)).astype(float)


class Transitions(NamedTuple):
    """Each entry is a play, a next state, and the chance of both if the play's moves are made."""

    plays: Array
    targets: Array
    chances: Amounts


class PeriodPlays:
    """Infosets and moves are numbered state by state, and players in the order of the file.

    `moves` has a row for each play, and a column for each decision. The number `size` in it stands for no choice.
    """

    def __init__(self, model: Model) -> None:
        progress.begin("writing out the plays of one period")
        self.model = model
        self.states = repetition_of(model).states
        self.discount = repetition_of(model).discount
        self.players = model.diagram.players
        self.decisions = model.diagram.in_order(model.diagram.decisions)
        self.infosets = self._infosets()
        self.size = sum(len(infoset.actions) for infoset in self.infosets)
        self.infoset_of = np.repeat(np.arange(len(self.infosets)), [len(each.actions) for each in self.infosets])
        anything = {
            name: model.allowed.get(name, ALWAYS).counting() * Factor.ones(name, model.sizes[name])
            for name in self.decisions
        }
        self._marginals = model.marginals(anything)
        families = (each for name in self.decisions for each in model.family(name))
        self._nodes = list(model.sizes_of([*self.states.sizes, *families]))
        joint = self._marginals.joint(self._nodes)
        limits.PLAYS.check(model.count_where(joint, self._nodes), "one period has")
        self._plays = model.where(joint, self._nodes)
        self.count = self._plays.count
        self.state = state_numbers(model, self._plays)
        self.chances = self._by_play(joint)
        columns = [self._moves_at(decision) for decision in self.decisions]
        self.moves = np.array(columns, dtype=np.intp).reshape(len(columns), self.count).T

    def _infosets(self) -> list[Infoset]:
        model, found = self.model, []
        for place, decision in enumerate(self.decisions):
            states = state_numbers(model, model.contexts(decision)).tolist()
            found += [(states[each], place, each) for each in np.flatnonzero(model.has_choice(decision)).tolist()]
        infosets, first = [], 0
        for state, place, context in sorted(found):
            decision = self.decisions[place]
            actions = np.flatnonzero(model.open_actions(decision)[context]).tolist()
            player = self.players.index(model.diagram.owner(decision))
            infosets.append(Infoset(state, decision, context, player, actions, range(first, first + len(actions))))
            first += len(actions)
        return infosets

    def move_numbers(self, decision: str) -> Array:
        """By context and action."""
        numbers = np.full(self.model.open_actions(decision).shape, self.size)
        for infoset in self.infosets:
            if infoset.decision == decision:
                numbers[infoset.context, infoset.actions] = infoset.moves
        return numbers

    def _moves_at(self, decision: str) -> Array:
        contexts = self.model.contexts(decision)
        rows = contexts.find(self._plays.columns(contexts.sizes), self.count)
        actions = self._plays.column(decision) if decision in self._nodes else 0
        moves: Array = self.move_numbers(decision)[rows, actions]
        return moves

    def _given_the_state(self, weights: Array, denominator: int) -> Amounts:
        """The model's own probabilities are those of a state that is drawn at random."""
        return Amounts(times(weights, self.states.count), denominator)

    def _by_play(self, table: Factor) -> Amounts:
        return self._given_the_state(table.rows(self._plays, {}), table.denominator)

    @cached_property
    def payoffs(self) -> list[Amounts]:
        """For each player and play, this period's payoff times the play's chance."""

        def weighted(table: Factor) -> Factor:
            product = self._marginals.joint([*self._nodes, *table.scope]) * table
            return product.summed(set(product.scope).difference(self._nodes))

        tables = ([self.model.cpds[name] for name in own] for own in self.model.diagram.utilities_of.values())
        return [self._by_play(reduce(add, map(weighted, own)) if own else ZERO) for own in tables]

    @cached_property
    def transitions(self) -> Transitions:
        joint = self._marginals.joint([*self._nodes, *map(next_name, self.states.sizes)])
        rows, weights = joint.entries()
        plays = self._plays.find(rows.columns(self._nodes), rows.count)
        return Transitions(
            plays, next_state_numbers(self.model, rows), self._given_the_state(weights, joint.denominator)
        )

    @cached_property
    def infosets_in(self) -> list[list[Infoset]]:
        """By state."""
        found: list[list[Infoset]] = [[] for _ in range(self.states.count)]
        for infoset in self.infosets:
            found[infoset.state].append(infoset)
        return found

    def is_simultaneous(self, state: int) -> bool:
        """Whether each player has at most one decision there, and none comes after another."""
        diagram = self.model.diagram
        decisions = {infoset.decision for infoset in self.infosets_in[state]}
        are_apart = all(diagram.upstream[name] & diagram.mask(decisions) == diagram.bit(name) for name in decisions)
        return are_apart and len(set(map(diagram.owner, decisions))) == len(decisions)

    def one_state(self, state: int) -> Contexts:
        return self.states.taken(np.array([state]))

    @cached_property
    def _move_numbers(self) -> dict[str, Array]:
        return {decision: self.move_numbers(decision) for decision in self.decisions}

    def rules(self, chances: Sequence[Number]) -> Rules:
        """From the probability of each move."""
        rules, every = {}, np.array([*chances, 1], dtype=object)
        for decision, numbers in self._move_numbers.items():
            rows = np.where(self.model.open_actions(decision), every[numbers], 0)
            weights, denominator = over_common_denominator(rows.flat)
            rules[decision] = self.model.from_rows(decision, weights.reshape(rows.shape), denominator)
        return rules

    def pure_rules(self, moves: Sequence[int]) -> Rules:
        chances = np.zeros(self.size, dtype=int)
        chances[list(moves)] = 1
        return self.rules(chances.tolist())
