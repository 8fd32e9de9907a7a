"""The subgames of a game with `when`. Whoever writes that describes a tree, and expects the textbook's subgames.

Two things are added to the diagram's. A decision *in effect observes* a node whose value its turn and observations fix,
so it does not rely on that node, and the bases are smaller. And a block may have subgames of the tree inside it.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from maidlang.analysis.relevance import Relevance
from maidlang.analysis.subgames import Block, Subgames
from maidlang.analysis.tree_subgames import smallest_subgames
from maidlang.model.diagram import Mask
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.model import Model


def subgames_for_equilibria(model: Model) -> Subgames:
    """Those in which an SPE of this game is an NE."""
    return TextbookSubgames(model) if model.diagram.turns else Subgames(model.diagram)


def _is_over_one(counts: Factor) -> Factor:
    return counts.with_cells(np.asarray(counts.cells > 1, dtype=bool))


def is_fixed_at(model: Model, decision: str, name: str) -> bool:
    """Whether each context in which the decision has a choice leaves the node just one value."""
    if model.sizes[name] == 1:
        return True
    diagram, parents = model.diagram, model.diagram.parents(decision)
    # Only a zero in its own table, or in one between it and the decision, can rule out one of its values.
    between = diagram.names(diagram.downstream[name] & diagram.upstream_of([name, *parents]))
    if not any(model.possible.table(node).has_zeros for node in between):
        return False
    values = model.possible.joint([*parents, name]).counting() * Factor.ones(name, model.sizes[name])
    actions = model.allowed.get(decision, ALWAYS).counting() * Factor.ones(decision, model.sizes[decision])
    is_open = _is_over_one(values.summed([name])) * _is_over_one(actions.summed([decision]))
    return not is_open.cells.any()


class RelevanceInEffect(Relevance):
    """As if each decision also observed those of the nodes that it relies on whose values it can work out."""

    def __init__(self, model: Model, by_the_edges: Relevance) -> None:
        super().__init__(model.diagram)
        self.model = model
        self.by_the_edges = by_the_edges

    def _find_reachable(self, decision: str) -> Mask:
        """Bayes-ball, from where the paths to the stakes leave the decision's descendants."""
        diagram, relied_on = self.diagram, self.by_the_edges.reachable(decision)
        below, parents = diagram.downstream[decision], diagram.parents(decision)
        unseen = relied_on & ~below & ~diagram.mask(parents)
        if not unseen:
            return relied_on
        known = dict.fromkeys(parents, True)

        def is_known(name: str) -> bool:
            if name not in known:
                has_a_value = not diagram.nodes[name].is_hidden and name not in diagram.sampled
                known[name] = (
                    bool(unseen & diagram.bit(name)) and has_a_value and is_fixed_at(self.model, decision, name)
                )
            return known[name]

        reached, earlier = relied_on & below, (relied_on | diagram.upstream[decision]) & ~below
        pending = [(parent, False) for name in diagram.names(reached) for parent in diagram.parents(name)]
        visited = set()
        while pending:
            step = name, from_parent = pending.pop()
            if step in visited or not earlier & diagram.bit(name):
                continue
            visited.add(step)
            if from_parent == is_known(name):
                reached |= diagram.bit(name)
                pending += [(parent, False) for parent in diagram.parents(name)]
            if not is_known(name):
                pending += [(child, True) for child in diagram.children[name]]
        return reached


class TextbookSubgames(Subgames):
    """Only the `blocks` differ. `relevance` stays that of the diagram."""

    def __init__(self, model: Model) -> None:
        super().__init__(model.diagram)
        self.model = model

    @cached_property
    def _by_the_edges(self) -> Subgames:
        return Subgames(self.diagram, self.relevance)

    @property
    def diagram_blocks(self) -> list[Block]:
        return self._by_the_edges.blocks

    @cached_property
    def blocks(self) -> list[Block]:
        in_effect = Subgames(self.diagram, RelevanceInEffect(self.model, self.relevance))
        return with_tree_subgames(self.model, in_effect)

    @property
    def is_optimum_perfect(self) -> bool:
        diagram, reachable = self.diagram, self.relevance.reachable
        return not any(reachable(name) & diagram.upstream[name] & diagram.decision_mask for name in diagram.decisions)


def with_tree_subgames(model: Model, subgames: Subgames) -> list[Block]:
    """The blocks. One is marked if a subgame of the tree begins after a move in its base, and holds one of its own.

    Any other subgame of the tree asks nothing that the blocks do not.
    """
    blocks = subgames.blocks
    if not any(subgames.comes_after_a_move(name, block) for block in blocks for name in block.decisions):
        return blocks
    smallest = smallest_subgames(model)
    earlier_moves = dict.fromkeys(model.diagram.decisions, 0)
    for (decision, _), subgame in smallest.items():
        earlier_moves[decision] |= subgame.earlier_moves
    return [
        replace(block, tree_subgames=smallest)
        if any(earlier_moves[name] & block.base for name in block.decisions)
        else block
        for block in blocks
    ]
