"""A model as a game tree (Hammond et al., 2021, appendix A).

A chance move's probabilities are conditional on the whole path, since hidden causes correlate observations.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from maidlang.analysis.components import connected
from maidlang.exact.arrays import times
from maidlang.exact.numbers import ratio
from maidlang.interchange.trees.game_tree import GameTree, InformationSet, TreeNode
from maidlang.model.elimination import contract
from maidlang.model.factor import ONE
from maidlang.model.model import Model
from maidlang.model.plays import Plays, last_reads
from maidlang.model.tree_order import branching_nodes, tree_order
from maidlang.model.values import label
from maidlang.reporting.errors import LimitError
from maidlang.reporting.wording import conditions
from maidlang.runtime import limits, progress


def _leaf_count(model: Model, order: Sequence[str], split: set[str]) -> int:
    """Hidden nodes are first summed out as truth values, and what is left is counted."""
    tables = [model.possible.table(name) for name in order if name in model.sizes]
    hidden = {name for name in order if name in model.sizes} - split
    links = [[name for name in table.scope if name in hidden] for table in tables]
    group_of = {name: number for number, group in enumerate(connected(sorted(hidden), links)) for name in group}
    groups: dict[int, list[int]] = {}
    for number, link in enumerate(links):
        groups.setdefault(group_of[link[0]] if link else -1 - number, []).append(number)
    supports = [contract([tables[number] for number in group], split) for group in groups.values()]
    free = split.difference(*(support.scope for support in supports))
    return int(contract([ONE, *(support.counting() for support in supports if support.scope)]).total()) * model.size(
        free
    )


def to_tree(model: Model, full: bool = False, most: limits.Limit = limits.LEAVES) -> GameTree:
    """Splits on decisions and what they observe, or with `full` on every chance node too. Forced moves are left out."""
    model.require_numbers()
    diagram, order = model.diagram, tree_order(model, full)
    shown = diagram.as_written.nodes if full else ()
    split = branching_nodes(model, order).union(name for name in order if name in model.sizes and name in shown)
    # Each combination of unrestricted actions has a leaf of its own. Running totals make a full count slow.
    unrestricted = (name for name in split if model.deciding_node(name) not in (None, *model.allowed))
    if model.formulas and model.size(unrestricted) > most.value:
        raise most.exceeded_error("the tree would have")
    leaves = 0
    with suppress(LimitError):
        leaves = _leaf_count(model, order, split)
    most.check(leaves, "the tree would have")
    last = last_reads((name, *model.reads(name)) for name in order)
    # A play's weights are its probability, and then that times each player's payoff so far.
    plays = Plays({}, np.zeros(1, dtype=np.intp), np.array([[1, *[0] * len(diagram.players)]], dtype=object))
    builder = _TreeBuilder(model)
    for index, name in enumerate(order):
        if not diagram.nodes[name].is_hidden:
            progress.begin(f"building the tree, at {name}")
        if diagram.nodes[name].kind == "utility":
            plays = _paid(model, plays, name)
        else:
            table = model.possible.table(name) if model.deciding_node(name) else model.cpds[name]
            plays = plays.extended(model, name, table, "the tree")
            if name in split:
                plays = builder.split(plays, name)
        plays = plays.without([each for each in plays.values if last[each] <= index])
    for leaf, (weight, *earned) in zip(
        builder.leaves, replace(plays, values={}).merged().weights.tolist(), strict=True
    ):
        leaf.payoffs = [ratio(each, weight) for each in earned]
    return GameTree(model.title, diagram.players, builder.root)


def _paid(model: Model, plays: Plays, utility: str) -> Plays:
    table = model.cpds[utility]
    weights = times(plays.weights, table.denominator).astype(object)
    weights[:, 1 + model.diagram.players.index(model.diagram.owner(utility))] += times(
        plays.weights[:, 0], plays.look_up(table)
    )
    return replace(plays, weights=weights)


class _TreeBuilder:
    """A play's history is the position of its leaf."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.root = TreeNode()
        self.leaves = [self.root]
        self.sets: dict[tuple[str, int], InformationSet] = {}

    def split(self, plays: Plays, name: str) -> Plays:
        model, size = self.model, self.model.sizes[name]
        branches, history = np.unique(plays.history * size + plays.values[name], return_inverse=True)
        limits.LEAVES.check(len(branches), "the tree would have at least")
        plays = replace(plays, history=history)
        weights = replace(plays, values={}).merged().weights[:, 0].tolist()
        decision = model.deciding_node(name)
        contexts = np.zeros(len(branches), dtype=np.intp)
        contexts[history] = plays.context_numbers(model, decision) if decision else 0
        labels = [label(value) for value in model.domains[name]]
        actions = [labels[value] for value in (branches % size).tolist()]
        bounds = np.searchsorted(branches // size, np.arange(len(self.leaves) + 1)).tolist()
        leaves = []
        for node, start, end in zip(self.leaves, bounds, bounds[1:], strict=False):
            if end - start > 1:
                node.children = [TreeNode() for _ in range(start, end)]
                if decision:
                    node.moves = self._information_set(decision, int(contexts[start]), actions[start:end])
                else:
                    total = sum(weights[start:end])
                    chances = [ratio(weight, total) for weight in weights[start:end]]
                    node.moves = InformationSet(None, name, actions[start:end], chances)
            leaves += node.children or [node]
        self.leaves = leaves
        return plays

    def _information_set(self, decision: str, context: int, actions: list[str]) -> InformationSet:
        if (decision, context) not in self.sets:
            model, diagram = self.model, self.model.diagram
            given = model.labelled(model.observed(decision, context))
            name = f"{decision} ({conditions(given)})" if given else decision
            player = diagram.players.index(diagram.owner(decision))
            self.sets[decision, context] = InformationSet(
                player, name, actions, origin=(decision, context), given=given
            )
        return self.sets[decision, context]
