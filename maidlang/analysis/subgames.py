"""Subgame bases: sets of nodes closed under directed paths and under r-reachability."""

import heapq
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from maidlang.analysis.relevance import Relevance
from maidlang.analysis.tree_subgames import Infoset, TreeSubgame
from maidlang.model.diagram import Diagram, Mask, union
from maidlang.runtime import progress


class Base(NamedTuple):
    """A subgame base, with everything upstream and everything downstream of it."""

    nodes: Mask = 0
    above: Mask = 0
    below: Mask = 0


@dataclass(frozen=True)
class Block:
    """Decisions to be solved together, in topological order, and the nodes whose tables matter to them."""

    decisions: tuple[str, ...]
    base: Mask
    # Where the tree has subgames inside the block: the smallest around each infoset of the game.
    tree_subgames: Mapping[Infoset, TreeSubgame] | None = None


class Subgames:
    def __init__(self, diagram: Diagram, relevance: Relevance | None = None) -> None:
        self.diagram = diagram
        self.relevance = relevance or Relevance(diagram)
        self._smallest: dict[str, Base] = {}
        self._known: Mask = 0

    def _closed(self, base: Base, added: Mask) -> Base:
        """The smallest base that holds a base and some more nodes."""
        diagram = self.diagram
        nodes, above, below = base
        while added := (added | above & below) & ~nodes:
            # A base that is known comes for free, and an early decision's tends to hold most of the rest.
            name = diagram.first(added & self._known or added & diagram.decision_mask or added)
            known = self._smallest.get(name)
            if known is None:
                known = Base(diagram.bit(name), diagram.upstream[name], diagram.downstream[name])
                node = diagram.nodes[name]
                if node.kind == "decision":
                    added |= self.relevance.reachable(name)
                elif node.samples:
                    added |= diagram.bit(node.samples)
            nodes, above, below = nodes | known.nodes, above | known.above, below | known.below
        return Base(nodes, above, below)

    @cached_property
    def smallest(self) -> dict[str, Base]:
        """For each decision, the smallest base that holds it."""
        progress.begin("finding the subgames")
        for decision in reversed(self.diagram.in_order(self.diagram.decisions)):
            self._smallest[decision] = self._closed(Base(), self.diagram.bit(decision))
            self._known |= self.diagram.bit(decision)
        return self._smallest

    def holding(self, decisions: Iterable[str]) -> Mask:
        return self._closed(Base(), self.diagram.mask(decisions)).nodes

    @cached_property
    def blocks(self) -> list[Block]:
        """Decisions that lie in each other's smallest bases. Each block follows the others in its base.

        The order is depth first, so that what one block hands on is used soon.
        """
        diagram = self.diagram
        members: dict[Mask, list[str]] = {}
        for decision, base in self.smallest.items():
            members.setdefault(base.nodes, []).append(decision)
        waiting, blocks = diagram.decision_mask, []
        for root in sorted(members, key=int.bit_count, reverse=True):
            stack = [root] if waiting & diagram.bit(members[root][0]) else []
            while stack:
                own = diagram.mask(members[stack[-1]])
                if inside := stack[-1] & waiting & ~own:
                    stack.append(self.smallest[diagram.first(inside)].nodes)
                else:
                    waiting &= ~own
                    blocks.append(Block(diagram.in_order(members[stack[-1]]), stack.pop()))
        return blocks

    @property
    def diagram_blocks(self) -> list[Block]:
        """The blocks as the edges alone give them."""
        return self.blocks

    @property
    def is_optimum_perfect(self) -> bool:
        """Whether rules that are best in the order of the relevance graph are best in every subgame."""
        return True

    def comes_after_a_move(self, decision: str, block: Block) -> bool:
        """Whether an SPE need not play it optimally in every context, since it follows another in its subgame."""
        return (self.diagram.upstream[decision] & block.base & self.diagram.decision_mask).bit_count() > 1

    @property
    def known_blocks(self) -> list[Block] | None:
        """The blocks, if they have been worked out."""
        return vars(self).get("blocks")

    def relevance_blocks(self) -> list[Block]:
        """The relevance graph's own components: enough where every rule is fully mixed."""
        diagram, relevance = self.diagram, self.relevance
        return [
            Block(tuple(component), diagram.mask(component) | union(map(relevance.reachable, component)))
            for block in self.diagram_blocks
            for component in (
                relevance.components(diagram.mask(block.decisions)) if len(block.decisions) > 1 else [block.decisions]
            )
        ]

    def whole_game(self) -> list[Block]:
        decisions = self.diagram.in_order(self.diagram.decisions)
        return [Block(decisions, self.diagram.everything)] if decisions else []

    def boundary(self, nodes: Mask) -> list[str]:
        """The nodes outside that have a child inside."""
        diagram = self.diagram
        parents = {parent for name in diagram.names(nodes) for parent in diagram.parents(name)}
        return diagram.names(diagram.mask(parents) & ~nodes)

    def bases(self, every: bool) -> Iterator[Mask]:
        """Small ones first: the least base for each set of decisions, or every base without idle nodes."""
        seeds = [block.base for block in self.blocks]
        # A union is only closed once its size, which closing can only raise, comes up.
        heap = [(seed.bit_count(), 0, seed, Base()) for seed in seeds]
        heapq.heapify(heap)
        tried, listed = set(seeds), set()
        while heap:
            _, is_closed, nodes, inner = heapq.heappop(heap)
            if not is_closed:
                base = self._closed(inner, nodes)
                heapq.heappush(heap, (base.nodes.bit_count(), 1, base.nodes, base))
            elif nodes not in listed:
                listed.add(nodes)
                yield nodes
                steps = [*seeds, *map(self.diagram.bit, self.boundary(nodes))] if every else seeds
                for wider in {nodes | step for step in steps} - tried - listed:
                    tried.add(wider)
                    heapq.heappush(heap, (wider.bit_count(), 0, wider, inner))
        if every and self.diagram.everything not in listed:
            yield self.diagram.everything
