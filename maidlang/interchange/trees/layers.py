"""Sorts the moves of a tree into layers, each of which can be one variable.

A *level* holds the moves that lie inside the same number of subgames. Within it, a layer is all the
information sets of one player, or all the chance moves, whose turn has come.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from maidlang.analysis.components import on_or_after_cycles, strongly_connected
from maidlang.interchange.trees.game_tree import GameTree, InformationSet, TreeNode

_MOST_UNUSED_ACTIONS = 5_000_000


@dataclass(frozen=True)
class Layer:
    """`plan` is set if the nodes follow a rule that is chosen in advance, having no one time of its own."""

    nodes: list[TreeNode]
    starts_level: bool
    plan: InformationSet | None = None


class Layers:
    def __init__(self, tree: GameTree) -> None:
        self.nodes = [node for node in tree.root.preorder() if node.moves]
        self.index = {node: position for position, node in enumerate(self.nodes)}
        self.below = {node: [child for child in node.children if child.moves] for node in self.nodes}
        self.absent_minded = tree.absent_minded_sets()
        self.planned = set(self.absent_minded)
        self.depth = dict.fromkeys(self.nodes[:1], 0)
        # The root of the smallest subgame around each node.
        self.subgame = {node: node for node in self._subgame_roots()}
        for node in self.nodes:
            for child in self.below[node]:
                self.depth[child] = self.depth[node] + 1
                self.subgame.setdefault(child, self.subgame[node])
        tangled = on_or_after_cycles(self._precedence())
        for tangle in strongly_connected(tangled) if tangled else ():
            if len(tangle) > 1:
                self.planned.update(unit for unit in tangle if isinstance(unit, InformationSet))

    def _subgame_roots(self) -> Iterator[TreeNode]:
        """A subtree is a run of the preorder; it is a subgame if no information set reaches outside the run."""
        members: dict[Hashable, list[int]] = {}
        for node, position in self.index.items():
            members.setdefault(self._information(node), []).append(position)
        reach: dict[TreeNode, tuple[int, int, int]] = {}
        for node in reversed(self.nodes):
            own = members[self._information(node)]
            firsts, lasts, ends = zip(
                (own[0], own[-1], self.index[node]), *map(reach.pop, self.below[node]), strict=True
            )
            reach[node] = min(firsts), max(lasts), max(ends)
            if reach[node][:2] == (self.index[node], max(ends)):
                yield node

    def _information(self, node: TreeNode) -> Hashable:
        return node.moves if node.moves and node.moves.player is not None else node

    def _unit(self, node: TreeNode) -> Hashable:
        """What must move at one time."""
        return node if node.moves in self.planned else self._information(node)

    def _precedence(self) -> dict[Hashable, list[Hashable]]:
        """For each unit, those right after it in its level."""
        after: dict[Hashable, list[Hashable]] = {self._unit(node): [] for node in self.nodes}
        for node in self.nodes:
            after[self._unit(node)] += [
                self._unit(child) for child in self.below[node] if self.subgame[child] is not child
            ]
        return after

    def __iter__(self) -> Iterator[Layer]:
        members: dict[Hashable, list[TreeNode]] = {}
        for node in self.nodes:
            members.setdefault(self._unit(node), []).append(node)
        roots = self.nodes[:1]
        while roots:
            frontier, roots, starts_level = set(roots), [], True
            while frontier:
                units = dict.fromkeys(self._unit(node) for node in sorted(frontier, key=self.index.__getitem__))
                ready = [node for unit in units if frontier.issuperset(members[unit]) for node in members[unit]]
                first = min(ready, key=self.depth.__getitem__)
                moving = sorted(
                    (node for node in ready if self._mover(node) == self._mover(first)), key=self.index.__getitem__
                )
                moving = _of_like_width(moving, first)
                yield Layer(moving, starts_level, first.moves if first.moves in self.planned else None)
                starts_level = False
                frontier.difference_update(moving)
                for child in (child for node in moving for child in self.below[node]):
                    (roots.append if self.subgame[child] is child else frontier.add)(child)

    def _mover(self, node: TreeNode) -> Hashable:
        assert node.moves
        return node.moves if node.moves in self.planned else node.moves.player


def _of_like_width(nodes: list[TreeNode], first: TreeNode) -> list[TreeNode]:
    """A variable has the actions of its widest node in every context, so a few very wide ones wait for their own."""
    widths = [len(node.children) for node in nodes]
    if max(widths) * len(widths) < max(_MOST_UNUSED_ACTIONS, 4 * sum(widths)):
        return nodes
    return [node for node in nodes if len(node.children).bit_length() == len(first.children).bit_length()]
