"""A game in extensive form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from maidlang.exact.numbers import Number


@dataclass(eq=False)
class InformationSet:
    """`player` is a position among the players, or None for chance, which has `probabilities`."""

    player: int | None
    label: str
    actions: Sequence[str]
    probabilities: Sequence[Number] = ()
    origin: tuple[str, int] | None = None  # the decision and context that it stands for
    given: Mapping[str, str] = field(default_factory=dict)  # the values in that context


@dataclass(eq=False, slots=True)
class TreeNode:
    """A leaf has no `moves`. The `payoffs` of all nodes on a play add up."""

    moves: InformationSet | None = None
    children: list["TreeNode"] = field(default_factory=list)
    payoffs: list[Number] | None = None

    def preorder(self) -> Iterator["TreeNode"]:
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += reversed(node.children)


@dataclass(frozen=True)
class GameTree:
    title: str
    players: Sequence[str]
    root: TreeNode

    def information_sets(self) -> list[InformationSet]:
        """The players' sets, in the order in which they are first met."""
        sets = dict.fromkeys(node.moves for node in self.root.preorder())
        return [each for each in sets if each and each.player is not None]

    def leaf_payoffs(self) -> dict[TreeNode, Sequence[Number]]:
        earned: dict[TreeNode, Sequence[Number]] = {self.root: [0] * len(self.players)}
        for node in self.root.preorder():
            if node.payoffs:
                earned[node] = [before + more for before, more in zip(earned[node], node.payoffs, strict=True)]
            if node.children:
                earned.update(dict.fromkeys(node.children, earned.pop(node)))
        return earned

    def absent_minded_sets(self) -> set[InformationSet]:
        """Those that some play meets twice."""
        twice: set[InformationSet] = set()
        met: dict[InformationSet, int] = {}
        pending = [(self.root, 1)]
        while pending:
            node, change = pending.pop()
            if node.moves and node.moves.player is not None:
                met[node.moves] = met.get(node.moves, 0) + change
                if met[node.moves] > 1:
                    twice.add(node.moves)
            if change > 0:
                pending += [(node, -1), *((child, 1) for child in node.children)]
        return twice
