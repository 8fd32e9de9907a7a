"""Pure equilibria by bucket elimination (Dechter, 1999) over the graph of who minds whom.

Each agent gives one constraint: a table of the joint choices under which it plays a best response. The equilibria
are the choices that meet them all. Eliminating one infoset at a time decides and counts those, and lists them
without backtracking. The cost is exponential only in the number of infosets that one step ties together.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from maidlang.model.elimination import elimination_order
from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.forms.infoset_tables import InfosetTable, aligned, payoff_table
from maidlang.solve.forms.polynomial import Actions, Agent, PolynomialGame, Strategy
from maidlang.solve.lazy import LazyList

_LARGEST_TABLE = 2**20
_MOST_CELLS = 60_000_000

# Infosets that are eliminated together, and the infosets next to them at that time.
Order = list[tuple[tuple[int, ...], set[int]]]


def by_elimination(game: PolynomialGame, budget: StepBudget) -> LazyList[Strategy] | None:
    """None if the tables would be too large."""
    actions = game.actions
    sizes = {infoset: len(options) for infoset, options in actions.items()}
    order: Order = [(tuple(actions), set())]
    if len(sizes) > 11 or math.prod(sizes.values()) > THRESHOLDS.profiles_in_one_table:
        scopes = [
            {*agent.actions, *(infoset for infosets in agent.shapes for infoset in infosets)} for agent in game.agents
        ]
        if max(map(len, scopes)) > 20:
            return None
        order, work = [], 0
        for infoset, around in elimination_order(scopes, sizes):
            size = math.prod(map(sizes.__getitem__, {infoset, *around}))
            if size > _LARGEST_TABLE and len(sizes) > len(game.players):
                return None
            order.append(((infoset,), around))
            work += size
        work += sum(
            math.prod(map(sizes.__getitem__, scope)) * (1 + len(agent.shapes) // 8)
            for scope, agent in zip(scopes, game.agents, strict=True)
        )
        if work > _MOST_CELLS + 10 * game.size:
            return None
        budget.spend(work // 100)
    constraints = [best_response_mask(agent, actions) for agent in game.agents if agent.shapes]
    buckets = _eliminate(constraints, order, actions, bool)
    if not all(table.any() for _, table in buckets):
        return LazyList(())

    def count() -> int:
        counted = _eliminate(constraints, order, actions, object)
        return math.prod(table.sum() for (_, table), (_, around) in zip(counted, order, strict=True) if not around)

    return LazyList(_solutions(buckets, order, actions), count)


def best_response_mask(agent: Agent, actions: Actions) -> InfosetTable:
    """Where the agent's pure strategy is a best response."""
    scope, payoff = payoff_table(agent, actions)
    own = tuple([axis for axis, infoset in enumerate(scope) if infoset in agent.actions])
    return scope, payoff == payoff.max(axis=own, keepdims=True)


def _eliminate(constraints: list[InfosetTable], order: Order, actions: Actions, kind: type) -> list[InfosetTable]:
    """For each step, in how many ways (or whether) each setting of its infosets extends to those before."""
    turn = {infoset: index for index, (infosets, _) in enumerate(order) for infoset in infosets}
    waiting: list[list[InfosetTable]] = [[] for _ in order]
    for table in constraints:
        waiting[min(map(turn.__getitem__, table[0]))].append(table)
    buckets = []
    for (infosets, around), tables in zip(order, waiting, strict=True):
        scope = tuple(sorted({*infosets, *around}))
        joint: Any = np.ones([len(actions[infoset]) for infoset in scope], dtype=kind)
        for table in tables:
            joint *= aligned(table, scope, actions)
        buckets.append((scope, joint))
        if around:
            summed = joint.sum(axis=scope.index(infosets[0]), dtype=kind)
            waiting[min(map(turn.__getitem__, around))].append((tuple(sorted(around)), summed))
    return buckets


def _solutions(buckets: list[InfosetTable], order: Order, actions: Actions) -> Iterator[Strategy]:
    """Going back through the buckets never meets a dead end."""
    picks: dict[int, int] = {}

    def options(step: int) -> Iterator[list[int]]:
        scope, table = buckets[step]
        index = tuple([slice(None) if infoset in order[step][0] else picks[infoset] for infoset in scope])
        return iter(np.argwhere(table[index]).tolist())

    stack = [options(len(order) - 1)]
    while stack:
        step, pick = len(order) - len(stack), next(stack[-1], None)
        if pick is None:
            stack.pop()
            continue
        picks.update(zip(order[step][0], pick, strict=True))
        if step:
            stack.append(options(step - 1))
        else:
            yield {infoset: {listed[picks[infoset]]: 1} for infoset, listed in actions.items()}
