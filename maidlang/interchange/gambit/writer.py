"""Writes a tree in Gambit's `.efg` format, or its strategic form as `.nfg`."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np

from maidlang.exact.arrays import Array, over_common_denominator
from maidlang.exact.numbers import Number, number_text
from maidlang.interchange.names import ascii_label, ascii_labels
from maidlang.interchange.policy_labels import Choice, policy_label
from maidlang.interchange.trees.game_tree import GameTree, InformationSet, TreeNode
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import limits

_RESERVED = ("Chance",)  # Gambit's own player


def _strings(labels: Iterable[str]) -> str:
    return "{ " + " ".join(f'"{label}"' for label in labels) + " }"


def _header(kind: str, tree: GameTree) -> str:
    if not tree.players:
        raise QueryError(Code.CANNOT_EXPORT, "Gambit's formats need at least one player")
    return f'{kind} R "{ascii_label(tree.title)}" {_strings(ascii_labels(tree.players, _RESERVED))}'


def efg_text(tree: GameTree) -> str:
    sets: dict[int | None, list[InformationSet]] = {}
    for moves in filter(None, dict.fromkeys(node.moves for node in tree.root.preorder())):
        sets.setdefault(moves.player, []).append(moves)
    action_labels = cache(ascii_labels)
    declarations = {}
    for player, own in sets.items():
        for number, (moves, name) in enumerate(
            zip(own, ascii_labels(each.label for each in own), strict=True), start=1
        ):
            actions = action_labels(tuple(moves.actions))
            if player is None:
                chances = (
                    f'"{action}" {number_text(p)}' for action, p in zip(actions, moves.probabilities, strict=True)
                )
                declarations[moves] = f'c "" {number} "{name}" {{ {" ".join(chances)} }}'
            else:
                declarations[moves] = f'p "" {player + 1} {number} "{name}" {_strings(actions)}'
    lines, outcomes = [_header("EFG 2", tree), '""', ""], dict[str, int]()
    for node in tree.root.preorder():
        outcome = "0"
        if node.payoffs is not None:
            payoffs = ", ".join(map(number_text, node.payoffs))
            number = outcomes.setdefault(payoffs, len(outcomes) + 1)
            outcome = f'{number} "Outcome {number}" {{ {payoffs} }}'
        start = declarations[node.moves] if node.moves else 't ""'
        lines.append(f"{start} {outcome}")
    return "\n".join(lines) + "\n"


def nfg_text(tree: GameTree) -> str:
    """A strategy chooses an action in each of the player's information sets."""
    if tree.absent_minded_sets():
        message = "an absent-minded player has no strategic form: mixing a rule is not mixing pure rules"
        raise QueryError(Code.CANNOT_EXPORT, message, "write an `.efg` file")
    sets = tree.information_sets()
    owned = [[each for each in sets if each.player == player] for player in range(len(tree.players))]
    counts = [math.prod(len(each.actions) for each in own) for own in owned]
    limits.LEAVES.check(math.prod(counts), "the strategic form would have, as a tree,")
    names = list(map(_strategy_labels, owned))
    numerators, denominator = _strategic_payoffs(tree, owned, counts)
    rows = (" ".join(number_text(Fraction(each, denominator)) for each in row) for row in numerators.tolist())
    return "\n".join([_header("NFG 1", tree), "{ " + "\n".join(map(_strings, names)) + " }", '""', "", *rows]) + "\n"


def _strategy_labels(sets: Sequence[InformationSet]) -> list[str]:
    decisions = [each.origin[0] if each.origin else each.label for each in sets]
    options = [
        [Choice(name, each.given, action) for action in each.actions]
        for name, each in zip(decisions, sets, strict=True)
    ]
    return ascii_labels(policy_label(choices, len(set(decisions)) > 1) for choices in product(*options))


def _strategic_payoffs(tree: GameTree, owned: Sequence[list[InformationSet]], counts: list[int]) -> tuple[Array, int]:
    """One row for each profile, the first player's strategy changing fastest."""
    picks = {}
    for own in owned:
        for position, moves in enumerate(own):
            picks[moves] = math.prod(len(each.actions) for each in own[position + 1 :])
    payoffs = tree.leaf_payoffs()
    reached: list[tuple[list[Array], list[Number]]] = []
    pending: list[tuple[TreeNode, list[Array], Number]] = [(tree.root, [np.arange(count) for count in counts], 1)]
    while pending:
        node, strategies, chance = pending.pop()
        if node.moves is None:
            reached.append((strategies, [chance * payoff for payoff in payoffs[node]]))
        elif (player := node.moves.player) is None:
            pending += [
                (child, strategies, chance * p)
                for child, p in zip(node.children, node.moves.probabilities, strict=True)
            ]
        else:
            actions = strategies[player] // picks[node.moves] % len(node.children)
            for action, child in enumerate(node.children):
                narrowed = [*strategies[:player], strategies[player][actions == action], *strategies[player + 1 :]]
                pending.append((child, narrowed, chance))
    numerators, denominator = over_common_denominator(payoff for _, earned in reached for payoff in earned)
    table = np.zeros((math.prod(counts), len(counts)), dtype=object)
    for (strategies, _), earned in zip(reached, numerators.reshape(len(reached), -1), strict=True):
        rows = np.zeros(1, dtype=np.intp)
        for own_strategies, count in zip(reversed(strategies), reversed(counts), strict=True):
            rows = np.add.outer(rows * count, own_strategies).ravel()
        table[rows] += earned
    return table, denominator
