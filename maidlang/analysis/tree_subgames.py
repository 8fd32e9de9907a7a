"""The subgames of a game's tree, found without building that tree.

A history starts a subgame if every information set that can follow it can follow no other history. Plays that differ
in nothing that is still needed are in one *state*, so the states form a graph that is about as wide as the diagram.
A pass backwards finds the information sets that can follow each state. A pass forwards then follows only those
histories that have some information set to themselves, so there are never more of them than information sets.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from maidlang.model.contexts import distinct_rows
from maidlang.model.diagram import Mask
from maidlang.model.model import Model
from maidlang.model.plays import Plays, last_reads
from maidlang.model.tree_order import branching_nodes, tree_order
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget

Infoset = tuple[str, int]  # a decision, and the number of a context in which it has a choice
_Infosets = frozenset[Infoset]


@dataclass(frozen=True, eq=False)
class TreeSubgame:
    """`steps` are the values that lead to its root from that of the `outer` subgame.

    `earlier_moves` are all the decisions that had a choice on the way from the start of the game.
    """

    outer: "TreeSubgame | None" = None
    steps: tuple[tuple[str, int], ...] = ()
    earlier_moves: Mask = 0
    depth: int = 0

    @property
    def history(self) -> dict[str, int]:
        return {name: value for subgame in reversed(list(self.outwards())) for name, value in subgame.steps}

    def outwards(self) -> Iterator["TreeSubgame"]:
        """Itself, and those around it up to the whole game."""
        subgame: TreeSubgame | None = self
        while subgame:
            yield subgame
            subgame = subgame.outer


WHOLE_GAME = TreeSubgame()


class _Layer(NamedTuple):
    """For each state before the node: each value that it can take with the state after, and any infoset that moves."""

    name: str
    exits: list[list[tuple[int, int]]]
    moving: list[Infoset | None]


class _History(NamedTuple):
    """`own` are the infosets that can follow it and no other. The `steps` lead to it from the root of `within`."""

    states: set[int]
    own: _Infosets
    within: TreeSubgame
    steps: tuple[tuple[str, int], ...]
    earlier_moves: Mask


def smallest_subgames(model: Model) -> dict[Infoset, TreeSubgame]:
    """For each infoset that lies in a proper subgame of the tree, the smallest."""
    progress.begin("finding the subgames of the tree")
    order, budget = tree_order(model), StepBudget()
    branching = branching_nodes(model, order)
    layers = list(_layers(model, _needed_nodes(model, order, branching), budget))
    following = _infosets_that_can_follow(layers, budget)
    smallest: dict[Infoset, TreeSubgame] = {}
    histories = [_History({0}, following[0][0], WHOLE_GAME, (), 0)]
    for layer, after in zip(layers, following[1:], strict=True):
        is_chance = not model.deciding_node(layer.name)
        told = _infosets_that_can_tell(layer, after) if is_chance and layer.name in branching else frozenset()
        longer = []
        for history in histories:
            budget.spend(20 + len(history.states) + len(history.own) // 10)
            moving = {infoset for state in history.states if (infoset := layer.moving[state])}
            moves = model.diagram.mask(decision for decision, _ in moving)
            moved = history._replace(own=history.own - moving, earlier_moves=history.earlier_moves | moves)
            continuations = _continuations(moved, layer, after, told if is_chance else None)
            if history.within is not WHOLE_GAME:
                # An infoset that no longer history has to itself lies in no smaller subgame.
                left_behind = history.own.difference(*(each.own for each in continuations))
                smallest |= dict.fromkeys(left_behind, history.within)
            longer += continuations
        histories = longer
    return smallest


def _needed_nodes(model: Model, order: Sequence[str], branching: set[str]) -> list[str]:
    """Those that the moves depend on. One at which the tree does not branch comes early, to keep the states few."""
    place: dict[str, float] = {}
    needed = set(model.read_by(branching))
    for index, name in enumerate(name for name in order if name in needed):
        parents = () if name in branching else model.reads(name)
        place[name] = max(map(place.__getitem__, parents), default=index)
    return sorted(place, key=place.__getitem__)


def _layers(model: Model, order: Sequence[str], budget: StepBudget) -> Iterator[_Layer]:
    last = last_reads((name, *model.reads(name)) for name in order)
    states = Plays({}, np.zeros(1, dtype=np.intp), np.ones(1, dtype=bool))
    for index, name in enumerate(order):
        moving: list[Infoset | None] = [None] * len(states)
        if decision := model.deciding_node(name):
            has_choice, contexts = model.has_choice(decision), states.context_numbers(model, decision).tolist()
            moving = [(decision, context) if has_choice[context] else None for context in contexts]
        plays = states.extended(model, name, model.possible.table(name), "the tree")
        budget.spend(100 + 5 * len(plays))
        kept = [node for node in plays.values if last[node] > index]
        columns, sizes = [plays.values[node] for node in kept], [model.sizes[node] for node in kept]
        examples, targets = distinct_rows(columns, sizes, len(plays))
        exits: list[list[tuple[int, int]]] = [[] for _ in moving]
        for source, value, target in np.column_stack([plays.history, plays.values[name], targets]).tolist():
            exits[source].append((value, target))
        yield _Layer(name, exits, moving)
        distinct = plays.taken(examples)
        values = {node: distinct.values[node] for node in kept}
        states = replace(distinct, values=values, history=np.arange(len(distinct)))


def _union(sets: Sequence[_Infosets]) -> _Infosets:
    first, *others = sets or [frozenset()]
    return first if all(other is first for other in others) else first.union(*others)


def _infosets_that_can_follow(layers: Sequence[_Layer], budget: StepBudget) -> list[list[_Infosets]]:
    """Before each layer and after the last, for each state."""
    following: list[list[_Infosets]] = [[frozenset()]]
    for layer in reversed(layers):
        after, before = following[-1], []
        for exits, infoset in zip(layer.exits, layer.moving, strict=True):
            later = _union([after[target] for _, target in exits])
            before.append(later | {infoset} if infoset else later)
            budget.spend(2 + (len(later) * len(exits) // 5 if infoset or exits[1:] else 0))
        following.append(before)
    return following[::-1]


def _states_by_value(layer: _Layer, states: Iterable[int]) -> dict[int, set[int]]:
    by_value: dict[int, set[int]] = {}
    for state in states:
        for value, target in layer.exits[state]:
            by_value.setdefault(value, set()).add(target)
    return by_value


def _following(states: set[int], after: Sequence[_Infosets]) -> _Infosets:
    return _union([after[state] for state in states])


def _in_just_one(sets: Iterable[_Infosets]) -> _Infosets:
    times = Counter(infoset for infosets in sets for infoset in infosets)
    return frozenset(infoset for infoset, count in times.items() if count == 1)


def _infosets_that_can_tell(layer: _Layer, after: Sequence[_Infosets]) -> _Infosets:
    """Those that follow just one value of the node."""
    by_value = _states_by_value(layer, range(len(layer.exits)))
    return _in_just_one(_following(states, after) for states in by_value.values())


def _continuations(
    history: _History, layer: _Layer, after: Sequence[_Infosets], told: _Infosets | None
) -> list[_History]:
    """Those with an infoset to themselves. A chance move is in the tree only where one of those `told` can follow."""
    by_value = _states_by_value(layer, history.states)
    every_state = set[int]().union(*by_value.values())
    if len(by_value) == 1 or (told is not None and told.isdisjoint(_following(every_state, after))):
        return [history._replace(states=every_state)] if history.own else []
    following = {value: _following(states, after) for value, states in by_value.items()}
    unshared, continuations = history.own & _in_just_one(following.values()), []
    for value, states in by_value.items():
        own, steps, within = unshared & following[value], (*history.steps, (layer.name, value)), history.within
        if own == following[value]:
            within, steps = TreeSubgame(within, steps, history.earlier_moves, within.depth + 1), ()
        if own:
            continuations.append(_History(states, own, within, steps, history.earlier_moves))
    return continuations
