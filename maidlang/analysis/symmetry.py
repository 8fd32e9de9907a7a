"""Renamings of players and nodes that swap two players and leave a game as it was. Values keep their names."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, combinations
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from maidlang.analysis.components import connected
from maidlang.analysis.count_tables import CountTable, CountTables
from maidlang.analysis.decision_diagram import diagram_of
from maidlang.exact.arrays import Array
from maidlang.model.contexts import Contexts
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import differing_contexts
from maidlang.model.partial_table import with_zeros_for_missing
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.runtime.thresholds import THRESHOLDS

Renaming: TypeAlias = dict[str, str]  # of the nodes
_MANY_PARENTS = 6  # with fewer, it is quicker to try their orders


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


def _as_count_tables(model: Model, maker: CountTables) -> dict[str, CountTable] | None:
    """For each formula that is spread over hidden nodes, and each table that could be the same function as one."""
    written = model.diagram.as_written

    def shape(name: str) -> Hashable:
        return written.nodes[name].kind, *sorted(model.sizes[each] for each in written.parents(name))

    shapes, tables = set(map(shape, model.formulas)), {}
    for name in (name for name in written.nodes if name in model.formulas or name in model.cpds):
        if shape(name) in shapes:
            is_utility = written.nodes[name].kind == "utility"
            parts = model.diagram.summands(name) if is_utility else [name]
            inputs = model.axes(written.parents(name) if is_utility else (*written.parents(name), name))
            if not inputs or not model.partial.isdisjoint(parts):
                return None
            if (table := maker.of(diagram_of(model, [model.cpds[part] for part in parts], inputs))) is None:
                return None
            tables[name] = table
    return tables


def _scrambled(colours: Array) -> Array:
    """So that a sum of these says which colours were added up. Where two sums agree by chance, only time is lost."""
    mixed = (colours ^ colours >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray((mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9))


class _Swaps:
    """Colours narrow down what each node can become. The tables then decide."""

    def __init__(self, model: Model, maker: CountTables, count_tables: Mapping[str, CountTable]) -> None:
        self.model = model
        self.diagram = diagram = model.diagram.as_written
        self.budget = StepBudget()
        self.maker = maker
        self.count_tables = count_tables
        whole = {name: table for name, table in {**model.cpds, **model.allowed}.items() if name in diagram.nodes}
        self.tables = {name: with_zeros_for_missing(table) for name, table in whole.items() if name not in count_tables}
        self.parents = {name: frozenset(node.parents) for name, node in diagram.nodes.items()}
        # The vertices are the nodes in order, and then the players.
        self.vertex = {name: number for number, name in enumerate(diagram.order)}
        self.player_vertex = {name: number for number, name in enumerate(diagram.players, start=len(self.vertex))}
        links = [(self.vertex[parent], self.vertex[name]) for name in diagram.order for parent in diagram.parents(name)]
        links += [
            (self.player_vertex[node.player], self.vertex[name]) for name, node in diagram.nodes.items() if node.player
        ]
        self.sources, self.targets = np.array(links, dtype=np.intp).reshape(-1, 2).T
        numbers: dict[Hashable, int] = {}
        roles = [numbers.setdefault(role, len(numbers)) for name in diagram.order for role in self._roles(name)]
        self.roles = _scrambled(np.array([*roles, *[0] * (len(links) - len(roles))], dtype=np.uint64))
        looks = [*map(self._look, diagram.order), *["player"] * len(diagram.players)]
        self.looks = np.array([numbers.setdefault(look, len(numbers)) for look in looks], dtype=np.uint64)

    def _look(self, name: str) -> Hashable:
        kind, numbers = self.diagram.nodes[name].kind, None
        # Formulas that differ may still be equal at some value of a parameter, which only comparing them shows.
        if kind != "decision" and not self.model.is_symbolic and (table := self.tables.get(name)):
            numbers = frozenset(Fraction(each, table.denominator) for each in table.values() if each)
        elif not self.model.is_symbolic and (counted := self.count_tables.get(name)):
            numbers = frozenset(counted.counts.values.values())
        return kind, frozenset(self.model.domains.get(name, ())), numbers

    def _roles(self, name: str) -> list[Hashable]:
        """For each parent, something of how the node's table responds to it that no renaming changes."""
        parents, table = self.diagram.parents(name), self.tables.get(name)
        if counted := self.count_tables.get(name):
            checksums = {parent: checksum for checksum, group in counted.groups.items() for parent in group}
            return list(map(checksums.get, parents))
        if (
            table is None
            or len(parents) < _MANY_PARENTS
            or self.model.is_symbolic
            or self.diagram.nodes[name].kind != "utility"
        ):
            return [None] * len(parents)
        squares, count = table * table, self.model.size(table.scope)

        def means(parent: str) -> Hashable:
            share = count // table.sizes.get(parent, 1)
            return frozenset(
                (label, table.at({parent: value}).total() / share, squares.at({parent: value}).total() / share)
                for value, label in enumerate(self.model.domains[parent])
            )

        return list(map(means, parents))

    def _colours(self, first: str, second: str) -> tuple[list[int], list[int]]:
        """Before and after the swap. Each round also tells apart the vertices whose neighbours differ."""
        colours, pair = np.array([self.looks, self.looks]), [self.player_vertex[first], self.player_vertex[second]]
        colours[0, pair], colours[1, pair[::-1]] = 2 * [len(self.looks) + np.arange(2, dtype=np.uint64)]
        count = 0
        while (finer := len(np.unique(colours))) > count:
            count = finer
            self.budget.spend(50 + len(self.sources) // 10)
            own = _scrambled(colours + np.uint64(1))
            for row, scrambled in zip(colours, own, strict=True):
                row[:] = _scrambled(scrambled)
                np.add.at(row, self.targets, _scrambled(scrambled[self.sources] ^ self.roles))
                np.add.at(row, self.sources, _scrambled(~scrambled[self.targets] ^ self.roles))
        before, after = colours.tolist()
        return before, after

    def _fits(self, name: str, renaming: Renaming) -> bool:
        """Its parents have been renamed already."""
        image = renaming[name]
        if frozenset(map(renaming.__getitem__, self.parents[name])) != self.parents[image]:
            return False
        if name in self.count_tables or image in self.count_tables:
            counts, others = self.count_tables.get(name), self.count_tables.get(image)
            return counts is not None and others is not None and self.maker.are_equal(counts, renaming, others)
        table, other = self.tables.get(name), self.tables.get(image)
        if table is None or other is None:
            return table is other
        if name == image and all(renaming[each] == each for each in table.scope):
            return True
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
        diagram, (before, after) = self.diagram, self._colours(first, second)
        coloured: dict[int, list[str]] = {}
        for name, colour in zip(diagram.order, after, strict=False):
            coloured.setdefault(colour, []).append(name)
        renaming: Renaming = {}
        taken: set[str] = set()

        def extended(players: Renaming) -> Iterator[Renaming]:
            if len(renaming) == len(diagram.order):
                if self._keeps_the_turns(renaming):
                    yield dict(renaming)
                return
            name = diagram.order[len(renaming)]
            alike = coloured.get(before[self.vertex[name]], [])
            self.budget.spend(10 + len(self.parents[name]) // 4 + len(alike) // 20)
            owner = diagram.nodes[name].player or ""
            for image in chain([name] if name in alike else [], (each for each in alike if each != name)):
                new_owner = diagram.nodes[image].player or ""
                is_free = owner not in players and new_owner not in players.values()
                if image in taken or not (is_free or players.get(owner) == new_owner):
                    continue
                renaming[name] = image
                taken.add(image)
                if self._fits(name, renaming):
                    yield from extended(players | {owner: new_owner} if is_free else players)
                taken.remove(renaming.pop(name))

        if sorted(before) == sorted(after):
            yield from extended(others | {first: second, second: first})

    def rival_of(self, used: Renaming, first: str, second: str) -> Renaming | None:
        """One that moves the players alike, but not the decisions or what they observe."""
        diagram = self.diagram
        players = {diagram.owner(name): diagram.owner(used[name]) for name in diagram.decisions}
        families = {each for name in diagram.decisions for each in (name, *diagram.parents(name))}
        self.budget = StepBudget(budgets.ANOTHER_RENAMING)
        rivals = (each for each in self.swapping(first, second, players) if any(each[n] != used[n] for n in families))
        return if_affordable(lambda: next(rivals, None))


def _keeps(model: Model, rules: Rules, renaming: Mapping[str, str]) -> bool:
    moved = (name for name, rule in rules.items() if any(renaming[each] != each for each in (name, *rule.scope)))
    return not any(
        differing_contexts(
            model, renaming[name], renamed_table(model, rules[name], dict(renaming)), rules[renaming[name]]
        ).any()
        for name in moved
    )


def is_symmetric(model: Model, rules: Rules, renamings: Sequence[Mapping[str, str]]) -> bool:
    """Whether each renaming leaves the rules as they are, in the contexts that can occur."""
    return all(_keeps(model, rules, renaming) for renaming in renamings)


# A model is never changed, so what is proven of it stays true. The judge and the searches both read it.
_KNOWN: WeakKeyDictionary[Model, Symmetries | None] = WeakKeyDictionary()


def symmetries(model: Model, steps: int | None = None) -> Symmetries | None:
    """Enough swaps to link all the interchangeable players who move. None if a wide formula leaves that open."""
    if model not in _KNOWN:
        progress.begin("finding the players who are interchangeable")
        maker = CountTables(model.domains, StepBudget(budgets.COUNT_TABLES))
        if (count_tables := if_affordable(lambda: _as_count_tables(model, maker))) is None:
            _KNOWN[model] = None
        else:
            finder = _Swaps(model, maker, count_tables)
            finder.budget = StepBudget(steps)
            with limits.deeper_recursion():
                _KNOWN[model] = _linking_swaps(finder)
    return _KNOWN[model]


def _linking_swaps(finder: _Swaps) -> Symmetries:
    movers = [player for player, own in finder.diagram.decisions_of.items() if own]
    group, found = {player: player for player in movers}, {}
    for first, second in combinations(movers, 2):
        if group[first] != group[second] and (renaming := next(finder.swapping(first, second, {}), None)):
            found[first, second] = renaming
            joined = group[first], group[second]
            group = {player: joined[0] if each in joined else each for player, each in group.items()}
    for pair, used in {group[first]: ((first, second), each) for (first, second), each in found.items()}.values():
        if rival := finder.rival_of(used, *pair):
            return Symmetries(list(found.values()), (used, rival))
    return Symmetries(list(found.values()), None)


def players_alike(model: Model, rules: Rules, decisions: Collection[str]) -> dict[str, str]:
    """For a player, an earlier one whom a known symmetry of the game, the rules and these decisions turns into them."""
    diagram, known, own = model.diagram, _KNOWN.get(model), set(decisions)
    renamings = known.renamings if known and len(diagram.players) > THRESHOLDS.players_worth_comparing else []
    pairs = [
        (diagram.owner(name), diagram.owner(renaming[name]))
        for renaming in renamings
        if own == set(map(renaming.__getitem__, own)) and _keeps(model, rules, renaming)
        for name in decisions
        if renaming[name] != name
    ]
    groups = connected(diagram.players, pairs) if pairs else []
    return {player: first for first, *others in groups for player in others}
