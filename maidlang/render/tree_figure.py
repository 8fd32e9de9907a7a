"""The figure of a game's tree."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise

from maidlang.exact.numbers import Quantity
from maidlang.interchange.trees.game_tree import GameTree, InformationSet, TreeNode
from maidlang.render.figure import Arrow, Figure, Shape, legend_of, player_colours
from maidlang.render.figures import name_in_lines
from maidlang.render.phrases import bare_number

_Members = Mapping[InformationSet, Sequence[TreeNode]]
_MOST_PASSES = 20
_MOST_ARCS = 2  # sets on one level whose lines pass over each other


def keys_in(tree: GameTree) -> dict[TreeNode, str]:
    """The action that leads to a node has its key too, after `to_`."""
    return {node: f"t{position}" for position, node in enumerate(tree.root.preorder())}


def _levels(nodes: Sequence[TreeNode], members: _Members) -> dict[TreeNode, int]:
    """The nodes of an information set stand on one level, unless one of them can come after another."""

    def below(lowest: Mapping[InformationSet, int]) -> dict[TreeNode, int]:
        levels = {nodes[0]: 0}
        for node in nodes:
            if node.moves and node.moves in lowest:
                levels[node] = max(levels[node], lowest[node.moves])
            levels |= dict.fromkeys(node.children, levels[node] + 1)
        return levels

    levels = depths = below({})
    for _ in range(_MOST_PASSES):
        before, levels = levels, below({moves: max(map(levels.__getitem__, own)) for moves, own in members.items()})
        if levels == before:
            return levels
    return depths


def _tangled(nodes: Sequence[TreeNode], members: _Members, levels: Mapping[TreeNode, int]) -> list[InformationSet]:
    """The sets whose dotted lines would run into a band with others, or cross branches from one level to another."""
    rows: dict[int, list[InformationSet]] = {}
    for node in nodes:
        if node.moves and node.moves in members:
            rows.setdefault(levels[node], []).append(node.moves)
    tangled = set()
    for row in rows.values():
        runs = Counter(moves for moves, _ in groupby(row))
        interleaved = [moves for moves, count in runs.items() if count > 1]
        tangled |= set(interleaved) if len(interleaved) > _MOST_ARCS else set()
    for moves, own in members.items():
        # A line from a node straight down to its child crosses nothing.
        if any(levels[first] != levels[second] and second not in first.children for first, second in pairwise(own)):
            tangled.add(moves)
    return [moves for moves in members if moves in tangled]


def tree_figure(tree: GameTree, beliefs: Mapping[TreeNode, Quantity], hidden: Mapping[InformationSet, str]) -> Figure:
    """A dotted line joins the nodes of an information set, or else a number. Its `probabilities` label its actions."""
    figure = Figure(tree.title, legend=legend_of(tree.players), is_tree=True)
    colours, payoffs = list(player_colours(tree.players).values()), tree.leaf_payoffs()
    keys, every = keys_in(tree), dict[InformationSet, list[TreeNode]]()
    for node in keys:
        if node.moves and node.moves.player is not None:
            every.setdefault(node.moves, []).append(node)
    members = {moves: own for moves, own in every.items() if len(own) > 1}
    levels = _levels(list(keys), members)
    numbers = {moves: number for number, moves in enumerate(_tangled(list(keys), members, levels), start=1)}
    for node, key in keys.items():
        moves = node.moves
        if moves is None:
            figure.shapes.append(Shape(key, [bare_number(payoff) for payoff in payoffs[node]], "group"))
            continue
        lines = name_in_lines(moves.label.partition(" (")[0])
        if moves.player is None:
            figure.shapes.append(Shape(key, lines, "chance"))
        else:
            lines += [f"set {numbers[moves]}"] if moves in numbers else []
            lines += [f"[{bare_number(beliefs[node])}]"] if node in beliefs else []
            if moves in hidden and node is every[moves][0]:
                lines += [f"[{case}]" for case in hidden[moves].split("; ")]
            figure.shapes.append(Shape(key, lines, "decision", colours[moves.player]))
        for position, (action, child) in enumerate(zip(moves.actions, node.children, strict=True)):
            chance = f" ({bare_number(moves.probabilities[position])})" if moves.probabilities else ""
            # An action is a shape of its own, so that the dotted lines keep clear of it. So a level is two rows.
            step, rows = f"to_{keys[child]}", 2 * (levels[child] - levels[node]) - 1
            figure.shapes.append(Shape(step, [action + chance], "text"))
            figure.links += [Arrow(key, step), Arrow(step, keys[child], levels=rows)]
    for moves, own in members.items():
        if moves not in numbers:
            figure.links += [Arrow(keys[earlier], keys[later], "tie") for earlier, later in pairwise(own)]
    figure.key = "Nodes with the same number form one information set." if numbers else ""
    return figure
