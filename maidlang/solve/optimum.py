"""One player's best strategy, once everyone else's is put into the payoff polynomial."""

import math
from collections.abc import Iterable
from itertools import product, repeat
from typing import Any

import numpy as np

from maidlang import limits
from maidlang.model.factor import Array, elimination_order
from maidlang.solve.bernstein import Optimum, maximise_mixed
from maidlang.solve.polynomial import (
    Actions,
    Agent,
    Move,
    Polynomial,
    PolynomialGame,
    Shapes,
    Strategy,
    by_cells,
    predecessors,
    pure,
    repeats_a_cell,
    substituted,
    value,
)
from maidlang.values import Number

Table = tuple[tuple[int, ...], Array]


def maximise(payoff: Polynomial, actions: Actions) -> Optimum:
    before = predecessors(payoff)
    if before is None and repeats_a_cell(payoff):
        return maximise_mixed(payoff, actions)
    if before is None:
        choices = _by_elimination(payoff, actions)
    else:
        choices = best_choices(
            {monomial[-1]: weight for monomial, weight in payoff.items() if monomial}, actions, before
        )
    strategy = pure({cell: choices.get(cell, options[0]) for cell, options in actions.items()})
    best = value(payoff, strategy)
    return Optimum(strategy, best, best)


def best_choices(worth: dict[Move | None, Any], actions: Actions, before: dict[int, Move | None]) -> dict[int, int]:
    """Backward induction under perfect recall. `worth` starts as what each sequence pays, and is used up."""
    choices = {}
    for cell in sorted(before, reverse=True):
        options = [worth.get((cell, action), 0) for action in actions[cell]]
        choices[cell] = actions[cell][options.index(max(options))]
        worth[before[cell]] = worth.get(before[cell], 0) + max(options)
    return choices


def as_tables(shapes: Shapes, actions: Actions) -> list[Table]:
    """The payoff of pure strategies, as a sum of tables over a few cells each."""
    tables = []
    for cells, monomials in shapes.items():
        moves = [[(cell, action) for action in actions[cell]] for cell in cells]
        if (size := math.prod(map(len, moves))) > 10_000:
            limits.CELLS.check(size, "a joint search over pure rules would need")
        tables.append((cells, np.fromiter(map(monomials.get, product(*moves), repeat(0)), object, size)))
    return tables


def aligned(table: Table, scope: Iterable[int], actions: Actions) -> Array:
    """The table ready to broadcast over a wider scope. Both are sorted."""
    cells, entries = table
    return entries.reshape([len(actions[cell]) if cell in cells else 1 for cell in scope])


def _by_elimination(payoff: Polynomial, actions: Actions) -> dict[int, int]:
    tables = as_tables(by_cells(payoff), actions)
    sizes = {cell: len(options) for cell, options in actions.items()}
    order = list(elimination_order([cells for cells, _ in tables], sizes))
    for cell, around in order:
        limits.CELLS.check(
            math.prod(map(sizes.__getitem__, {cell, *around})), "a joint search over pure rules would need"
        )
    replies = []
    for cell, around in order:
        scope, rest = sorted({cell, *around}), tuple(sorted(around))
        total: Any = sum(aligned(table, scope, actions) for table in tables if cell in table[0])
        tables = [table for table in tables if cell not in table[0]]
        tables.append((rest, total.max(axis=scope.index(cell), keepdims=True)))
        replies.append((cell, rest, np.asarray(total.argmax(axis=scope.index(cell)))))
    picks: dict[int, int] = {}
    for cell, rest, reply in reversed(replies):
        picks[cell] = int(reply[tuple(picks[other] for other in rest)])
    return {cell: actions[cell][pick] for cell, pick in picks.items()}


def response(agent: Agent, strategy: Strategy) -> Optimum:
    """The agent's best strategy, with its value and bound given as gains over `strategy`."""
    payoff = substituted(agent.payoff, strategy, agent.actions)
    best, now = maximise(payoff, agent.actions), value(payoff, strategy)
    return Optimum(best.strategy, best.value - now, best.bound - now)


def is_equilibrium(game: PolynomialGame, strategy: Strategy, slack: Number = 0) -> bool:
    """Whether no agent can gain more than `slack` times its largest coefficient."""
    return all(
        response(agent, strategy).bound <= slack * max(map(abs, agent.payoff.values()))
        for agent in game.agents
        if agent.payoff
    )
