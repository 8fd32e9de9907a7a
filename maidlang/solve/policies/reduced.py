"""A player's policies, where those that differ only where the player's own moves never lead count as one.

A *way* to an infoset is a set of the player's own moves after which the others and chance can lead there. A policy
leaves an infoset open if it makes all the moves of some way. A reduced policy chooses only in its open infosets, and
takes the first action in the others, where it makes no difference.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import TypeAlias

import numpy as np

from maidlang.analysis.components import connected
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import reached_from
from maidlang.model.factor import ALWAYS, ONE
from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.forms.expansion import Expander, Step
from maidlang.solve.forms.polynomial import Monomial, Move, repeats_an_infoset

Ways: TypeAlias = frozenset[frozenset[Move]]
Choices: TypeAlias = dict[int, int]  # an action for each open infoset
_NO_MOVE_NEEDED: Ways = frozenset([frozenset()])


class ReducedPolicies:
    def __init__(self, whole: BlockGame, player: str, budget: StepBudget) -> None:
        self.whole = whole
        self.budget = budget
        self.own = whole.model.diagram.in_order(whole.model.diagram.decisions_of[player])
        self.actions, _ = whole.infosets(self.own, budget)
        self._step = cache(self._step_for)
        self.ways: dict[int, Ways] = {}
        for decision in self.own:
            self.ways |= self._ways_to(decision) if whole.model.has_choice(decision).any() else {}

    def _step_for(self, name: str) -> Step:
        """Only zeros can rule a context out, so a table that has none reads nothing."""
        model = self.whole.model
        decision, table = model.deciding_node(name), model.possible_values(name).support()
        if decision is not None and decision in self.own:
            return Step(name, model.reads(name), table, self.whole.numbered(decision))
        table = table if table.has_zeros else ALWAYS
        return Step(name, table.scope_without(name), table)

    def _plays_to(self, decision: str) -> Iterator[Monomial]:
        """The player's moves in the plays that lead to the decision."""
        model = self.whole.model
        for turn in model.arrivals.get(decision, [ONE]):
            ends = [decision, *turn.scope]
            above = model.diagram.names(model.diagram.upstream_of(ends))
            needed = reached_from(ends, {name: self._step(name).reads for name in above})
            steps = [self._step(name) for name in model.diagram.in_order(needed)]
            yield from Expander(model, Contexts({}), self.budget).expand(turn, steps)[0]

    def _ways_to(self, decision: str) -> dict[int, Ways]:
        own_infosets = set(np.unique(self.whole.numbered(decision)).tolist())
        found: dict[int, set[frozenset[Move]]] = {}
        for moves in map(set, self._plays_to(decision)):
            # A pure rule that is drawn from twice does the same both times.
            if not repeats_an_infoset([tuple(moves)]):
                for move in (each for each in moves if each[0] in own_infosets):
                    # A decision in advance may be read before it is declared, but only where it does not count.
                    way = frozenset([each for each in moves if each[0] < move[0] and each[0] in self.ways])
                    found.setdefault(move[0], set()).add(way)
        return {infoset: _simplified(frozenset(found[infoset])) for infoset in sorted(found)}

    def count(self) -> int:
        @cache
        def of_linked(items: tuple[tuple[int, Ways], ...]) -> int:
            (first, _), *rest = items
            self.budget.spend(sum(len(ways) for _, ways in items) * len(self.actions[first]))
            return sum(of_all(self._after(dict(rest), (first, action))) for action in self.actions[first])

        def of_all(ways: Mapping[int, Ways]) -> int:
            links = ([infoset, *(move[0] for way in own for move in way)] for infoset, own in ways.items())
            groups = connected(ways, links)
            return math.prod(of_linked(tuple([(each, ways[each]) for each in group])) for group in groups)

        with limits.deeper_recursion():
            return of_all(self.ways)

    def __iter__(self) -> Iterator[Choices]:
        """The action of the last infoset changes fastest."""
        pending: list[tuple[Choices, dict[int, Ways]]] = [({}, self.ways)]
        while pending:
            choices, ways = pending.pop()
            if not ways:
                yield choices
                continue
            first, *later = ways
            rest = {each: ways[each] for each in later}
            pending += [
                (choices | {first: each}, self._after(rest, (first, each))) for each in reversed(self.actions[first])
            ]

    def _after(self, ways: Mapping[int, Ways], move: Move) -> dict[int, Ways]:
        """The ways that are left once a move is made, for the infosets that keep some. They come in order of play."""
        made = {move}
        left: dict[int, Ways] = {}
        for infoset, own in ways.items():
            if own is not _NO_MOVE_NEEDED:
                rests = (way - made for way in own)
                own = _simplified(frozenset([way for way in rests if all(each[0] in left for each in way)]))
            if own:
                left[infoset] = own
            else:
                made.add((infoset, self.actions[infoset][0]))
        return left


def _simplified(ways: Ways) -> Ways:
    return _NO_MOVE_NEEDED if frozenset() in ways else ways
