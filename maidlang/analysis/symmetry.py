"""Renamings of players and nodes that swap two players and leave a game as it was. Values keep their names."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.contexts import Contexts
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import differing_contexts
from maidlang.model.partial_table import with_zeros_for_missing
from maidlang.runtime import budgets, limits
from maidlang.runtime.budgets import StepBudget, if_affordable

Renaming: TypeAlias = dict[str, str]  # of the nodes
_Vertex: TypeAlias = tuple[str, str]  # "node" or "player", and its name
_Colours: TypeAlias = Mapping[_Vertex, int]


class Symmetries(NamedTuple):
    """Where another renaming would pair other rules or contexts, `choice` holds one that was used, and that other."""

    renamings: list[Renaming]
    choice: tuple[Renaming, Renaming] | None


def positions_in(model: Model, name: str, image: str) -> Array:
    """Where each value of a node stands in the domain of another, which may list the same values in any order."""
    position = {value: number for number, value in enumerate(model.domains[image])}
    return np.array([position[value] for value in model.domains[name]], dtype=np.intp)


def renamed_table(model: Model, table: Factor, renaming: Renaming) -> Factor:
    if all(model.domains[name] == model.domains[renaming[name]] for name in table.scope):
        stand_ins = {each: f"{renaming[each]} " for each in table.scope}
        return table.with_names(stand_ins).with_names({each: each[:-1] for each in stand_ins.values()})
    rows, cells = table.entries()
    columns = {renaming[name]: positions_in(model, name, renaming[name])[rows.column(name)] for name in rows.sizes}
    return Factor.at_rows(Contexts(model.sizes_of(columns), columns, rows.count), cells, table.denominator)


def _are_equal(first: Factor, second: Factor) -> bool:
    first, second = (each.counting() if each.cells.dtype == bool else each for each in (first, second))
    return not np.count_nonzero((first + second.negated()).cells)


class _Swaps:
    """Colours narrow down what each node can become. The tables then decide."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.budget = StepBudget()
        self.tables = {name: with_zeros_for_missing(each) for name, each in {**model.cpds, **model.allowed}.items()}
        diagram = model.diagram
        self.links: dict[_Vertex, list[tuple[str, _Vertex]]] = {("player", name): [] for name in diagram.players}
        self.looks: dict[_Vertex, Hashable] = dict.fromkeys(self.links, "player")
        for name, node in diagram.nodes.items():
            links = [("parent", ("node", each)) for each in node.parents]
            links += [("child", ("node", each)) for each in diagram.children[name]]
            self.links["node", name] = [*links, *([("owner", ("player", node.player))] if node.player else [])]
            if node.player:
                self.links["player", node.player].append(("owns", ("node", name)))
            table = self.tables.get(name) if node.kind != "decision" else None
            # Formulas that differ may still be equal at some value of a parameter, which only comparing them shows.
            table = None if model.is_symbolic else table
            numbers = table and frozenset(Fraction(each, table.denominator) for each in table.values() if each)
            self.looks["node", name] = node.kind, frozenset(model.domains.get(name, ())), numbers

    def _colours(self, first: str, second: str) -> tuple[_Colours, _Colours]:
        """Before and after the swap. Each round also tells apart the vertices whose neighbours differ."""
        marks = ({("player", first): 1, ("player", second): 2}, {("player", first): 2, ("player", second): 1})
        keys: list[dict[_Vertex, Hashable]] = [
            {v: (look, mark.get(v)) for v, look in self.looks.items()} for mark in marks
        ]
        count = 0
        while True:
            self.budget.spend(2 * sum(map(len, self.links.values())))
            numbers: dict[Hashable, int] = {}
            before, after = ({v: numbers.setdefault(key, len(numbers)) for v, key in each.items()} for each in keys)
            if len(numbers) == count:
                return before, after
            count = len(numbers)
            keys = [
                {v: (colours[v], *sorted((how, colours[to]) for how, to in links)) for v, links in self.links.items()}
                for colours in (before, after)
            ]

    def _fits(self, name: str, renaming: Renaming) -> bool:
        """Its parents have been renamed already."""
        diagram, image = self.model.diagram, renaming[name]
        if {renaming[each] for each in diagram.parents(name)} != set(diagram.parents(image)):
            return False
        table, other = self.tables.get(name), self.tables.get(image)
        if table is None or other is None:
            return table is other
        self.budget.spend(20 + table.cells.size // 20)
        return _are_equal(renamed_table(self.model, table, renaming), other)

    def _keeps_the_turns(self, renaming: Renaming) -> bool:
        """Of the decisions that are made in advance."""
        turns = {name: sum(tables[1:], tables[0]) for name, tables in self.model.arrivals.items()}
        return all(
            renaming[name] in turns and _are_equal(renamed_table(self.model, turn, renaming), turns[renaming[name]])
            for name, turn in turns.items()
        )

    def swapping(self, first: str, second: str, others: Renaming) -> Iterator[Renaming]:
        """Those that turn the `others` into these players. One that leaves nodes alone comes first."""
        diagram, (before, after) = self.model.diagram, self._colours(first, second)

        def extended(renaming: Renaming, players: Renaming) -> Iterator[Renaming]:
            if len(renaming) == len(diagram.order):
                if self._keeps_the_turns(renaming):
                    yield renaming
                return
            name, taken = diagram.order[len(renaming)], set(renaming.values())
            images = [
                each for each in diagram.order if after["node", each] == before["node", name] and each not in taken
            ]
            self.budget.spend(len(diagram.order))
            for image in sorted(images, key=lambda each: each != name):
                owner, new_owner = diagram.nodes[name].player or "", diagram.nodes[image].player or ""
                is_free = owner not in players and new_owner not in players.values()
                longer = renaming | {name: image}
                if (is_free or players.get(owner) == new_owner) and self._fits(name, longer):
                    yield from extended(longer, players | {owner: new_owner})

        if sorted(before.values()) == sorted(after.values()):
            yield from extended({}, others | {first: second, second: first})

    def rival_of(self, used: Renaming, first: str, second: str) -> Renaming | None:
        """One that moves the players alike, but not the decisions or what they observe."""
        diagram = self.model.diagram
        players = {diagram.owner(name): diagram.owner(used[name]) for name in diagram.decisions}
        families = {each for name in diagram.decisions for each in (name, *diagram.parents(name))}
        self.budget = StepBudget(budgets.ANOTHER_RENAMING)
        rivals = (each for each in self.swapping(first, second, players) if any(each[n] != used[n] for n in families))
        return if_affordable(lambda: next(rivals, None))


def is_symmetric(model: Model, rules: Rules, renamings: Sequence[Mapping[str, str]]) -> bool:
    """Whether each renaming leaves the rules as they are, in the contexts that can occur."""
    return not any(
        differing_contexts(
            model, renaming[name], renamed_table(model, rule, dict(renaming)), rules[renaming[name]]
        ).any()
        for renaming in renamings
        for name, rule in rules.items()
    )


def symmetries(model: Model) -> Symmetries:
    """Enough swaps to link all the interchangeable players who move. The model has whole tables."""
    finder, movers = _Swaps(model), [player for player, own in model.diagram.decisions_of.items() if own]
    group, found = {player: player for player in movers}, {}
    with limits.deeper_recursion():
        for first, second in combinations(movers, 2):
            if group[first] != group[second] and (renaming := next(finder.swapping(first, second, {}), None)):
                found[first, second] = renaming
                joined = group[first], group[second]
                group = {player: joined[0] if each in joined else each for player, each in group.items()}
        for pair, used in {group[first]: ((first, second), each) for (first, second), each in found.items()}.values():
            if rival := finder.rival_of(used, *pair):
                return Symmetries(list(found.values()), (used, rival))
    return Symmetries(list(found.values()), None)
