"""One player's best strategy, once everyone else's is put into the payoff polynomial.

If the player's moves form a tree, backward induction takes one pass. If no play meets an infoset twice, the payoff
is linear in each, so a pure strategy is best; bucket elimination (Dechter, 1999) finds one, at a cost that is
exponential in the number of infosets that are tied together. Otherwise the best strategy may be mixed.
"""

import math
from collections.abc import Iterable
from functools import reduce
from itertools import product, repeat
from typing import Any

import numpy as np

from maidlang.exact.arrays import Array, sum_fits_a_word
from maidlang.model.elimination import elimination_order
from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import (
    Actions,
    Agent,
    Move,
    Polynomial,
    PolynomialGame,
    Shapes,
    Strategy,
    by_infosets,
    predecessors,
    pure,
    repeats_an_infoset,
    substituted,
    value,
)
from maidlang.solve.forms.precision import Precision
from maidlang.solve.responses.bernstein import Optimum, maximise_mixed

InfosetTable = tuple[tuple[int, ...], Array]
_WORTH_MACHINE_WORDS = 100  # cells


def maximise(payoff: Polynomial, actions: Actions, precision: Precision, budget: StepBudget | None = None) -> Optimum:
    before = predecessors(payoff)
    if before is None and repeats_an_infoset(payoff):
        return maximise_mixed(payoff, actions, precision.digits)
    if before is None:
        choices = _by_elimination(payoff, actions, budget)
    else:
        choices = best_choices(
            {monomial[-1]: weight for monomial, weight in payoff.items() if monomial}, actions, before
        )
    strategy = pure({infoset: choices.get(infoset, options[0]) for infoset, options in actions.items()})
    best = value(payoff, strategy)
    return Optimum(strategy, best, best)


def best_choices(worth: dict[Move | None, Any], actions: Actions, before: dict[int, Move | None]) -> dict[int, int]:
    """Backward induction under perfect recall. `worth` starts as what each sequence pays, and is used up."""
    choices = {}
    for infoset in sorted(before, reverse=True):
        options = [worth.get((infoset, action), 0) for action in actions[infoset]]
        choices[infoset] = actions[infoset][options.index(max(options))]
        worth[before[infoset]] = worth.get(before[infoset], 0) + max(options)
    return choices


def as_tables(shapes: Shapes, actions: Actions) -> list[InfosetTable]:
    """The payoff of pure strategies, as a sum of tables over a few infosets each."""
    tables = []
    for infosets, monomials in shapes.items():
        moves = [zip(repeat(infoset), actions[infoset]) for infoset in infosets]
        if (size := math.prod([len(actions[infoset]) for infoset in infosets])) > 10_000:
            limits.CELLS.check(size, "a joint search over pure rules would need")
        tables.append((infosets, np.fromiter(map(monomials.get, product(*moves), repeat(0)), object, size)))
    return tables


def aligned(table: InfosetTable, scope: Iterable[int], actions: Actions) -> Array:
    """The table ready to broadcast over a wider scope. Both are sorted."""
    infosets, entries = table
    return entries.reshape([len(actions[infoset]) if infoset in infosets else 1 for infoset in scope])


def payoff_table(agent: Agent, actions: Actions) -> InfosetTable:
    """The agent's payoff under pure strategies, with an axis for each infoset that it depends on."""
    tables = as_tables(agent.shapes, actions)
    scope = tuple(sorted({infoset for infosets, _ in tables for infoset in infosets}))
    is_large = math.prod([len(actions[infoset]) for infoset in scope]) > _WORTH_MACHINE_WORDS
    if is_large and sum_fits_a_word(agent.payoff.values()):
        tables = [(infosets, entries.astype(np.int64)) for infosets, entries in tables]
    return scope, reduce(np.add, [aligned(table, scope, actions) for table in tables])


def _by_elimination(payoff: Polynomial, actions: Actions, budget: StepBudget | None) -> dict[int, int]:
    tables = as_tables(by_infosets(payoff), actions)
    sizes = {infoset: len(options) for infoset, options in actions.items()}
    order = list(elimination_order([infosets for infosets, _ in tables], sizes))
    for infoset, around in order:
        cells = math.prod(map(sizes.__getitem__, {infoset, *around}))
        if budget:
            budget.spend(cells // 5 + len(tables) // 10)
        limits.CELLS.check(cells, "a joint search over pure rules would need")
    replies = []
    for infoset, around in order:
        scope, rest = sorted({infoset, *around}), tuple(sorted(around))
        total: Any = sum(aligned(table, scope, actions) for table in tables if infoset in table[0])
        tables = [table for table in tables if infoset not in table[0]]
        tables.append((rest, total.max(axis=scope.index(infoset), keepdims=True)))
        replies.append((infoset, rest, np.asarray(total.argmax(axis=scope.index(infoset)))))
    picks: dict[int, int] = {}
    for infoset, rest, reply in reversed(replies):
        picks[infoset] = int(reply[tuple(picks[other] for other in rest)])
    return {infoset: actions[infoset][pick] for infoset, pick in picks.items()}


def response(agent: Agent, strategy: Strategy, precision: Precision) -> Optimum:
    """The agent's best strategy, with its value and bound given as gains over `strategy`."""
    payoff = substituted(agent.payoff, strategy, agent.actions)
    best, now = maximise(payoff, agent.actions, precision), value(payoff, strategy)
    return Optimum(best.strategy, best.value - now, best.bound - now)


def is_equilibrium(game: PolynomialGame, strategy: Strategy) -> bool:
    """Whether it is proven that no agent can gain."""
    return all(response(agent, strategy, game.precision).bound <= 0 for agent in game.agents if agent.payoff)


def is_close(game: PolynomialGame, strategy: Strategy) -> bool:
    """Whether every gain is small enough to be worth taking to the judge, which applies the bound itself."""
    return all(
        100 * response(agent, strategy, game.precision).bound
        <= game.precision.share(agent.player) * max(map(abs, agent.payoff.values()))
        for agent in game.agents
        if agent.payoff
    )


def is_only_best_response(agent: Agent, strategy: Strategy, precision: Precision) -> bool:
    """Whether every other pure strategy of the agent does strictly worse. No infoset may be met twice in a play."""
    payoff = substituted(agent.payoff, strategy, agent.actions)
    now = value(payoff, strategy)
    # Scaled to whole numbers, a bonus of one for each changed infoset can only break ties.
    scale = (len(agent.actions) + 1) * math.lcm(*(weight.denominator for weight in payoff.values()))
    payoff = {monomial: int(weight * scale) for monomial, weight in payoff.items()}
    for infoset, options in agent.actions.items():
        for move in ((infoset, action) for action in options if strategy[infoset].get(action) != 1):
            payoff[(move,)] = payoff.get((move,), 0) + 1
    return bool(maximise(payoff, agent.actions, precision).value <= now * scale)
