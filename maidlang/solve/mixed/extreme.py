"""All extreme equilibria of a two-player game with perfect recall.

They are the pairs of vertices of the two best-response polyhedra that answer each other (Avis, Rosenberg,
Savani and von Stengel, 2010). The double description method finds the vertices, or for a large table `bimatrix.py`.
Their number, and so the cost, grows exponentially with the number of actions.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.diagram import positions, union
from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.forms.polynomial import Move, PolynomialGame, Strategy, pure, strategy_key
from maidlang.solve.forms.sequence_form import SequenceForm
from maidlang.solve.mixed.cones import extreme_rays


@dataclass(frozen=True)
class _Vertex:
    """Sets of sequences, one bit each: those that the player makes, and the other's best replies."""

    strategy: Strategy
    made: int
    replies: int


def extreme_equilibria(game: PolynomialGame, budget: StepBudget) -> tuple[list[Strategy], bool]:
    """The equilibria, pure ones first, and whether they are all that there are."""
    pairs = _pairs_in_a_table(game, budget) if len(game.actions) == 2 else _pairs_of_vertices(game, budget)
    are_isolated = len({strategy_key(vertex) for pair in pairs for vertex in pair}) == 2 * len(pairs)
    found: list[Strategy] = []
    for x, y in pairs:
        # What a player would do where they never lead to makes no difference.
        unreached = [infoset for infoset in game.actions if infoset not in x and infoset not in y]
        are_isolated &= not unreached
        count = len(found) + math.prod(len(game.actions[infoset]) for infoset in unreached)
        limits.LISTED.check(count, "the list of extreme equilibria would have at least")
        for picks in product(*(game.actions[infoset] for infoset in unreached)):
            found.append(x | y | pure(dict(zip(unreached, picks, strict=True))))
    return sorted(found, key=simple_first), are_isolated


def _pairs_of_vertices(game: PolynomialGame, budget: StepBudget) -> list[tuple[Strategy, Strategy]]:
    form = SequenceForm(game)
    worth = form.worth(form.payoffs())
    firsts, seconds = (_vertices(form, worth, player, budget) for player in game.players)
    budget.spend(len(firsts) * len(seconds) // 10)
    return [
        (x.strategy, y.strategy) for x in firsts for y in seconds if not (x.made & ~y.replies or y.made & ~x.replies)
    ]


def _pairs_in_a_table(game: PolynomialGame, budget: StepBudget) -> list[tuple[Strategy, Strategy]]:
    """Ties leave few vertices but many bases, so pivoting gains only once the vertices prove to be many."""
    few = if_affordable(lambda: _pairs_of_vertices(game, StepBudget(THRESHOLDS.steps_before_pivoting)))
    if few is not None:
        return few
    from maidlang.solve.mixed.bimatrix import Bimatrix

    return list(Bimatrix(game, budget).equilibria())


def simple_first(strategy: Strategy) -> tuple[int, list[list[tuple[int, object]]]]:
    return sum(map(len, strategy.values())), [sorted(strategy[infoset].items()) for infoset in sorted(strategy)]


def _reduced_strategies(form: SequenceForm, player: str) -> list[list[list[int]]]:
    """For each first infoset of the player, the pure plans from there on, each as the sequences it makes."""
    following: dict[Move | None, list[list[list[int]]]] = {}
    for infoset, options in reversed(list(form.game.actions.items())):
        if form.game.owner[infoset] == player:
            plans: list[list[int]] = []
            for action in options:
                later = following.get((infoset, action), [])
                limits.LISTED.check(len(plans) + math.prod(map(len, later)), "a player's list of pure plans would have")
                plans += [
                    [form.index[infoset, action], *(row for part in parts for row in part)] for parts in product(*later)
                ]
            following.setdefault(form.before[infoset], []).append(plans)
    return following[None]


def _vertices(form: SequenceForm, worth: Array, player: str, budget: StepBudget) -> list[_Vertex]:
    game = form.game
    (other,) = set(game.players) - {player}
    columns = [0, *(k for k, move in enumerate(form.unknowns, start=1) if game.owner[move[0]] == player)]
    roots = _reduced_strategies(form, other)
    # The coordinates are 1, the unknown moves, and by how much each of the other's roots beats its first plan.
    width = len(columns) + len(roots)
    surpluses = [row for row, infoset in zip(form.surplus, game.actions, strict=True) if game.owner[infoset] == player]
    inequalities = [[*row[columns], *[0] * len(roots)] for row in surpluses]
    plan_at = {len(columns) + root: plans[0] for root, plans in enumerate(roots)}
    for root, (first, *others) in enumerate(roots):
        for plan in others:
            plan_at[width + len(inequalities)] = plan
            lead = (worth[first].sum(axis=0) - worth[plan].sum(axis=0))[columns]
            inequalities.append([*lead, *(int(k == root) for k in range(len(roots)))])
    own = np.array([move is not None and game.owner[move[0]] == player for move in form.index])
    vertices = []
    for point, tight in extreme_rays(inequalities, width, budget):
        if point[0]:
            realisation = form.plan[:, columns].dot(np.array(point[: len(columns)], dtype=object)) * own
            made = union(1 << int(row) for row in np.flatnonzero(realisation))
            replies = union(1 << row for label in positions(tight) for row in plan_at.get(label, ()))
            vertices.append(_Vertex(form.behaviour(realisation), made, replies))
    return vertices
