"""Several worlds in one model: the one that happened, and others in which some nodes had other tables.

A node has one draw for each setting of its parents, which all worlds share. So a node needs a copy, `V*1`, only where
one of its parents has one. If V is certain given its parents, so is the copy. Otherwise the copy takes the value of
the first earlier copy whose parents all agree with its own, or else that of a fresh draw, `V**1`. Ordinary variable
elimination then answers a counterfactual.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, in_best_dtype
from maidlang.model.changes import Mechanism, as_mechanisms, draws_that_follow, for_one_profile, point_mass
from maidlang.model.contexts import Contexts, check_cells
from maidlang.model.diagram import Diagram, Node, reached_from
from maidlang.model.elimination import contract
from maidlang.model.factor import ONE, Factor
from maidlang.model.inference import Assignment
from maidlang.model.model import Model, Rules
from maidlang.model.unknown_cells import original_name
from maidlang.model.values import BOOL, Domain


class World:
    """The mechanisms that some nodes have in it. Two worlds are equal if those are, however they were written."""

    def __init__(self, changes: Mapping[str, Mechanism] | None = None) -> None:
        self.changes = dict(changes or {})
        self._key = frozenset(
            (name, mechanism.parents, mechanism.table and mechanism.table.fingerprint())
            for name, mechanism in self.changes.items()
        )

    @classmethod
    def of(cls, tables: Mapping[str, Factor]) -> "World":
        return cls(as_mechanisms(tables))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, World) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


ACTUAL = World()


class WorldTerm(NamedTuple):
    """The value of a node in a world. Until the worlds are joined, a *stand-in* takes its place.

    That is a node without parents, so no change reaches it, and it can take any value.
    """

    node: str
    world: World


def identity(name: str, source: str, size: int) -> Factor:
    """The table of a node that repeats another."""
    if size == 1:
        return ONE
    values = np.arange(size)
    rows = Contexts({source: size, name: size}, {source: values, name: values}, size)
    return Factor.at_rows(rows, in_best_dtype(np.ones(size, dtype=np.int64)))


class _Copy(NamedTuple):
    """`agreements` say whether its parents have the values of each earlier copy's. `draw` is its own, if it has one."""

    name: str
    parents: tuple[str, ...]
    draw: str | None = None
    agreements: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Marks:
    """Stands for a positive number that some marked cells went into. Its bits say which."""

    bits: int

    def __add__(self, other: object) -> "_Marks":
        return _Marks(self.bits | other.bits) if isinstance(other, _Marks) else self

    def __mul__(self, other: object) -> "_Marks | int":
        return self + other if other else 0

    __radd__, __rmul__ = __add__, __mul__


class JoinedWorlds:
    """`terms` has, for each stand-in of the model, the term that it stands for. Inner terms come first.

    What is `asked` is in the given `world`. Its `copies` name it there, and its utilities are paid there.
    """

    def __init__(self, happened: Model, terms: Mapping[str, WorldTerm], world: World, asked: Iterable[str]) -> None:
        self.happened = happened
        # Each other world by itself, with the nodes that are needed of it.
        self.others: list[tuple[Model, World, list[str]]] = []
        self._nodes = dict(happened.diagram.nodes)
        self._domains, self._cpds, self._allowed = dict(happened.domains), dict(happened.cpds), dict(happened.allowed)
        self._added: dict[str, list[Node]] = {}
        self._copies: dict[tuple[str, Hashable], list[_Copy]] = {}  # by the node and its table
        self._rule_of: dict[str, tuple[str, dict[str, str]]] = {}  # for a fresh draw: its decision, and the renaming
        self._redrawn: list[_Copy] = []  # draws from a rule that is changed
        self._count = count(1)
        by_world: dict[World, list[str]] = {}
        for name, term in terms.items():
            by_world.setdefault(term.world, []).append(name)
        for other, names in by_world.items():
            copies = self._world(other, [terms[name].node for name in names])
            for name in names:
                self._repeat(name, copies.get(terms[name].node, terms[name].node))
        self.copies = self._world(world, asked := list(asked))
        for name in (each for each in asked if self._nodes[each].kind == "utility"):
            self._cpds[name] = happened.cpds[name].with_names(self.copies)
            self._nodes[name] = replace(self._nodes[name], parents=self._cpds[name].scope)
        listed = [each for name, node in self._nodes.items() for each in (node, *self._added.get(name, ()))]
        diagram = Diagram(happened.diagram.players, listed)
        self.model = Model(diagram, self._domains, self._cpds, self._allowed, is_symbolic=happened.is_symbolic)

    def _repeat(self, name: str, source: str) -> None:
        table = self._cpds[name] = identity(name, source, len(self._domains[name]))
        self._nodes[name] = replace(self._nodes[name], parents=table.scope[:1])

    def _world(self, world: World, needed: Sequence[str]) -> dict[str, str]:
        """Copies what these nodes depend on, and returns the name of each copy."""
        if not (changes := world.changes):
            return {}
        other = for_one_profile(self.happened, changes)
        self.others.append((other, world, list(needed)))
        draws, copies = draws_that_follow(self.happened.diagram, changes), dict[str, str]()
        for name in other.diagram.names(other.diagram.upstream_of(needed)):
            if other.sizes.get(name, 1) == 1:
                continue
            source = other.deciding_node(name) or name
            implied = other.diagram.implied_turns(source)
            parents = tuple([each for each in other.diagram.parents(source) if each not in implied])
            is_changed = name in changes or name in draws
            if is_changed or any(parent in copies for parent in parents):
                table_key = (parents, other.cpds[name].fingerprint()) if is_changed else None
                earlier = self._copies.setdefault((name, table_key), [] if is_changed else [_Copy(name, parents, name)])
                renamed = {parent: copies.get(parent, parent) for parent in parents}
                if (copy := next((each for each in earlier if each.parents == tuple(renamed.values())), None)) is None:
                    earlier.append(copy := self._copy(other, name, renamed, earlier))
                    self._redrawn += [copy] if name in draws else []
                copies[name] = copy.name
        return copies

    def _add(self, origin: str, name: str, table: Factor, domain: Domain | None = None) -> None:
        self._cpds[name], self._domains[name] = table, domain or self._domains[origin]
        parents = table.scope_without(name)
        node = Node(name, "chance", None, parents, is_hidden=self._nodes[origin].is_hidden)
        self._added.setdefault(origin, []).append(node)

    def _copy(self, other: Model, name: str, renamed: dict[str, str], earlier: Sequence[_Copy]) -> _Copy:
        number, decision, parents = next(self._count), other.deciding_node(name), tuple(renamed.values())
        copy, fresh = f"{name}*{number}", f"{name}**{number}"
        is_certain = not decision and other.cpds[name].is_whole
        if is_certain or not earlier:
            self._add(name, copy, other.cpds[name].with_names({**renamed, name: copy}))
            return _Copy(copy, parents, None if is_certain else copy)
        if decision is None:
            self._add(name, fresh, other.cpds[name].with_names({**renamed, name: fresh}))
        else:
            self._add_decision(name, decision, fresh, renamed)
        agreements, so_far = [], fresh
        for place, before in reversed(list(enumerate(earlier))):
            agreements.append(self._agreement(name, f"{copy}={place}", zip(before.parents, parents, strict=True)))
            chosen = f"{copy}.{place}" if place else copy
            self._add(name, chosen, _selector(chosen, agreements[-1], before.name, so_far, len(self._domains[name])))
            so_far = chosen
        return _Copy(copy, parents, fresh, tuple(agreements))

    def _add_decision(self, name: str, decision: str, fresh: str, renamed: dict[str, str]) -> None:
        self._domains[fresh], self._rule_of[fresh] = self._domains[name], (decision, {**renamed, decision: fresh})
        owner = self.happened.diagram.owner(decision)
        self._added.setdefault(name, []).append(Node(fresh, "decision", owner, tuple(renamed.values())))
        if decision in self._allowed:
            self._allowed[fresh] = self._allowed[decision].with_names(self._rule_of[fresh][1])

    def _agreement(self, origin: str, stem: str, pairs: Iterable[tuple[str, str]]) -> str:
        """One node for each pair that can differ, which says whether that and all before it agree. Returns the last."""
        before: list[str] = []
        for number, (first, second) in enumerate(pair for pair in pairs if pair[0] != pair[1]):
            agrees, size = f"{stem}.{number}", len(self._domains[first])
            check_cells([original_name(first)] * 2, 4 * size * size)
            is_so = np.eye(size, dtype=bool)
            is_so = np.stack([np.zeros_like(is_so), is_so]) if before else is_so
            cells = in_best_dtype(np.stack([~is_so, is_so], axis=-1).astype(np.int64))
            self._add(origin, agrees, Factor((*before, first, second, agrees), cells), BOOL)
            before = [agrees]
        return before[0]

    @property
    def copy_names(self) -> list[str]:
        return [copy.name for (name, _), copies in self._copies.items() for copy in copies if copy.name != name]

    def rules(self, rules: Rules) -> Rules:
        """All worlds share the profile."""
        drawn = self._rule_of.items()
        return {**rules, **{name: rules[each].with_names(names) for name, (each, names) in drawn if each in rules}}

    def _really_read(self, names: Iterable[str]) -> set[str]:
        """The nodes that these depend on, leaving out those that only lend them a draw."""
        real_parents = {name: node.parents for name, node in self.model.diagram.nodes.items()}
        real_parents |= {copy.name: copy.parents for copies in self._copies.values() for copy in copies}
        return reached_from(names, real_parents)

    def _drawn_afresh(self, read_together: Iterable[Sequence[str]], beside_the_actual: bool) -> list[_Copy]:
        drawn = dict.fromkeys(self._redrawn)
        for read in map(self._really_read, read_together):
            for copies in self._copies.values():
                needed = [copy for copy in copies if copy.name in read]
                drawn |= dict.fromkeys(copy for copy in needed[0 if beside_the_actual else 1 :] if copy.agreements)
        return list(drawn)

    def assumed(self, rules: Rules, targets: Sequence[str], evidence: Assignment, beside_the_actual: bool) -> list[str]:
        """The nodes that bear on the targets and can be drawn afresh at random, given the evidence.

        A node counts only if it is read in two worlds at once, or `beside_the_actual` in any other one.
        It takes one elimination, in which the cells of such a draw carry a mark.
        """
        values = [*(name for name in targets if name in self.model.sizes), *evidence]
        # The mean of a sum does not depend on how its summands go together.
        by_summand = [[name, *values] for name in targets if name not in self.model.sizes]
        read_together = by_summand if by_summand and not beside_the_actual else [[*targets, *evidence]]
        drawn = self._drawn_afresh(read_together, beside_the_actual)
        by_draw = {copy.draw: copy for copy in drawn}
        names, tables = self.happened.diagram.in_order({original_name(copy.name) for copy in drawn}), []
        bit = {name: 1 << index for index, name in enumerate(names)}
        for name in filter(self.model.sizes.__contains__, self.model.read_by([*targets, *evidence]) if drawn else ()):
            table = self.model.table(name, rules).support().counting()
            if name in by_draw:
                table = _marked(table, name, by_draw[name].agreements, _Marks(bit[original_name(name)]))
            tables.append(table.at(evidence))
        marks = sum(contract(tables).cells.ravel().tolist(), _Marks(0))
        return [name for name in names if marks.bits & bit[name]]


def _selector(name: str, agreement: str, if_so: str, otherwise: str, size: int) -> Factor:
    grid = Contexts({agreement: 2, if_so: size, otherwise: size})
    check_cells([original_name(name)] * 2, grid.count)
    agrees, first, second = (columns := grid.columns()).values()
    places = Contexts({**grid.sizes, name: size}, columns | {name: np.where(agrees, first, second)})
    return Factor.at_rows(places, in_best_dtype(np.ones(grid.count, dtype=np.int64)))


def _marked(table: Factor, name: str, agreements: Sequence[str], marks: _Marks) -> Factor:
    """With the marks where the draw is random, and no earlier one is used in its place."""
    options = table.summed([name])
    cells: Array = np.where(options.cells > 1, np.array(marks, dtype=object), options.cells.astype(object))
    marked = table * options.with_cells(cells)
    for agreement in agreements:
        marked = table * point_mass(agreement, 2, 1) + marked * point_mass(agreement, 2, 0)
    return marked
