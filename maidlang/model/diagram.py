"""A multi-agent influence diagram: players, nodes and edges, without numbers."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import TypeAlias, TypeVar

# A set of nodes, one bit each. Lower bits come earlier in topological order.
Mask: TypeAlias = int
Item = TypeVar("Item")


@dataclass(frozen=True, slots=True)
class Node:
    """`kind` is chance, decision or utility. `samples` names the decision whose rule it draws from.

    Once that decision has been given a table, `follows` names it instead, so that a further change reaches the draw.
    A node that `is_hidden` holds a part of a wide formula. If it is a utility, it is a `summand_of` a written one.
    A node that is the `turn_of` a decision says whether that decision happens; see `when.py`. `added_turns` are the
    parents that no edge was written for: the turns of the player's own moves that the decision sees.
    In an endless game, a node that is the `next_of` a state holds that state's value in the next period.
    """

    name: str
    kind: str
    player: str | None = None
    parents: tuple[str, ...] = ()
    samples: str | None = None
    follows: str | None = None
    is_hidden: bool = False
    summand_of: str | None = None
    turn_of: str | None = None
    added_turns: frozenset[str] = frozenset()
    next_of: str | None = None


def positions(mask: int) -> Iterator[int]:
    """The bits that are set, from the lowest."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Diagram:
    """`nodes` and `decisions` keep the order of declaration; `order` is topological."""

    def __init__(self, players: Iterable[str], nodes: Iterable[Node]) -> None:
        self.players = tuple(players)
        self.nodes: Mapping[str, Node] = MappingProxyType({node.name: node for node in nodes})
        children: dict[str, list[str]] = {name: [] for name in self.nodes}
        for node in self.nodes.values():
            for parent in node.parents:
                children[parent].append(node.name)
        self.children = MappingProxyType({name: tuple(each) for name, each in children.items()})
        self.order = self._topological_order()
        self.position = MappingProxyType({name: index for index, name in enumerate(self.order)})
        self.decisions = self.of_kind("decision")
        self.utilities = self.of_kind("utility")

    def __reduce__(self) -> tuple[object, ...]:
        return Diagram, (self.players, list(self.nodes.values()))

    def _topological_order(self) -> tuple[str, ...]:
        names = list(self.nodes)
        declared = {name: index for index, name in enumerate(names)}
        waiting = {name: len(node.parents) for name, node in self.nodes.items()}
        ready = [declared[name] for name in names if not waiting[name]]
        order = []
        while ready:
            order.append(names[heapq.heappop(ready)])
            for child in self.children[order[-1]]:
                waiting[child] -= 1
                if not waiting[child]:
                    heapq.heappush(ready, declared[child])
        if len(order) < len(names):
            raise ValueError("a diagram has no cycles")
        return tuple(order)

    @cached_property
    def has_hidden_nodes(self) -> bool:
        return any(node.is_hidden for node in self.nodes.values())

    @cached_property
    def as_written(self) -> "Diagram":
        """Without hidden nodes. Those only add paths beside edges that are there anyway, so the subgames are alike."""
        if not self.has_hidden_nodes:
            return self
        written = {name: node for name, node in self.nodes.items() if not node.is_hidden}
        return Diagram(
            self.players,
            (replace(node, parents=tuple(filter(written.__contains__, node.parents))) for node in written.values()),
        )

    def summands(self, utility: str) -> list[str]:
        """The utilities whose tables add up to this one's payoff."""
        return [name for name in self.utilities_of[self.owner(utility)] if self.nodes[name].summand_of == utility] or [
            utility
        ]

    def of_kind(self, kind: str) -> tuple[str, ...]:
        return tuple(name for name, node in self.nodes.items() if node.kind == kind)

    def parents(self, name: str) -> tuple[str, ...]:
        return self.nodes[name].parents

    @cached_property
    def turns(self) -> Mapping[str, str]:
        """For each decision that may not happen, the node that says whether it does."""
        return {node.turn_of: name for name, node in self.nodes.items() if node.turn_of and node.turn_of in self.nodes}

    @cached_property
    def next_nodes(self) -> Mapping[str, str]:
        """For each state node, the node that holds its next value."""
        return {node.next_of: name for name, node in self.nodes.items() if node.next_of}

    def implied_turns(self, name: str) -> set[str]:
        """The parents that only say whether another parent has moved."""
        parents = self.parents(name) if self.turns and self.nodes[name].kind == "decision" else ()
        return {self.turns[each] for each in parents if each in self.turns}.intersection(parents)

    def added_turns(self, name: str) -> set[str]:
        """The implied turns that the decision sees only because it sees the moves."""
        return self.implied_turns(name) & self.nodes[name].added_turns

    def written_parents(self, name: str) -> tuple[str, ...]:
        """The parents that a file has to give edges from."""
        unwritten = {self.turns.get(name), *self.added_turns(name)} if self.nodes[name].kind == "decision" else set()
        return tuple([each for each in self.parents(name) if each not in unwritten])

    def observations(self, name: str) -> tuple[str, ...]:
        """The parents, but for a decision's own turn and the implied ones."""
        if not self.turns or self.nodes[name].kind != "decision":
            return self.parents(name)
        unsaid = {self.turns.get(name), *self.implied_turns(name)}
        return tuple([each for each in self.parents(name) if each not in unsaid])

    @cached_property
    def declared(self) -> Mapping[str, Node]:
        """The nodes but for the turns of decisions."""
        turns = {self.turns.get(name) for name in self.decisions}
        return {name: node for name, node in self.nodes.items() if name not in turns}

    def owner(self, name: str) -> str:
        player = self.nodes[name].player
        assert player is not None
        return player

    def _by_player(self, names: Iterable[str]) -> Mapping[str, tuple[str, ...]]:
        owned: dict[str, list[str]] = {player: [] for player in self.players}
        for name in names:
            owned[self.owner(name)].append(name)
        return {player: tuple(each) for player, each in owned.items()}

    @cached_property
    def decisions_of(self) -> Mapping[str, tuple[str, ...]]:
        return self._by_player(self.decisions)

    @cached_property
    def utilities_of(self) -> Mapping[str, tuple[str, ...]]:
        return self._by_player(self.utilities)

    @cached_property
    def sampled(self) -> frozenset[str]:
        return frozenset(node.samples for node in self.nodes.values() if node.samples)

    def bit(self, name: str) -> Mask:
        return 1 << self.position[name]

    def mask(self, names: Iterable[str]) -> Mask:
        mask = 0
        for name in names:
            mask |= 1 << self.position[name]
        return mask

    def names(self, mask: Mask) -> list[str]:
        return [self.order[position] for position in positions(mask)]

    def first(self, mask: Mask) -> str:
        return self.order[(mask & -mask).bit_length() - 1]

    def in_order(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(sorted(names, key=self.position.__getitem__))

    @cached_property
    def decision_mask(self) -> Mask:
        return self.mask(self.decisions)

    @property
    def everything(self) -> Mask:
        return (1 << len(self.order)) - 1

    def gathered_from_above(self, own: Callable[[str], int]) -> dict[str, int]:
        """For each node, the union of `own` over the node and its ancestors."""
        return _gathered(self.order, self.parents, own)

    def gathered_from_below(self, own: Callable[[str], int]) -> dict[str, int]:
        return _gathered(reversed(self.order), self.children.__getitem__, own)

    @cached_property
    def upstream(self) -> Mapping[str, Mask]:
        """Each node with its ancestors."""
        return self.gathered_from_above(self.bit)

    @cached_property
    def downstream(self) -> Mapping[str, Mask]:
        """Each node with its descendants."""
        return self.gathered_from_below(self.bit)

    def upstream_of(self, names: Iterable[str]) -> Mask:
        return union(map(self.upstream.__getitem__, names))

    def downstream_utilities(self, decision: str) -> Mask:
        """The utilities of the decision's player that lie downstream of it."""
        return self._utility_masks[self.owner(decision)] & self.downstream[decision]

    @cached_property
    def _utility_masks(self) -> dict[str, Mask]:
        return {player: self.mask(utilities) for player, utilities in self.utilities_of.items()}


def union(masks: Iterable[int]) -> int:
    total = 0
    for mask in masks:
        total |= mask
    return total


def _gathered(
    order: Iterable[str], sources: Callable[[str], Iterable[str]], own: Callable[[str], int]
) -> dict[str, int]:
    gathered: dict[str, int] = {}
    for name in order:
        gathered[name] = own(name) | union(map(gathered.__getitem__, sources(name)))
    return gathered


def reached_from(starts: Iterable[Item], links: Mapping[Item, Iterable[Item]]) -> set[Item]:
    reached = set(starts)
    pending = list(reached)
    while pending:
        fresh = set(links[pending.pop()]) - reached
        reached |= fresh
        pending += fresh
    return reached
