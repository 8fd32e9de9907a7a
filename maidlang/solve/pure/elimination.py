"""Pure equilibria by bucket elimination (Dechter, 1999) over the graph of who minds whom.

Each agent gives one constraint: a table of the joint choices under which it plays a best response. The equilibria
are the choices that meet them all. Eliminating one infoset at a time decides and counts those, and lists them
without backtracking. The cost is exponential only in the number of infosets that one step ties together.
"""

import math
from collections.abc import Iterator

import numpy as np

from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.forms.buckets import Bucket, fill_buckets, order_and_sizes, results
from maidlang.solve.forms.infoset_tables import InfosetTable, payoff_table
from maidlang.solve.forms.polynomial import Actions, Agent, PolynomialGame, Strategy
from maidlang.solve.lazy import LazyList

_LARGEST_TABLE = 2**20
_MOST_CELLS = 60_000_000
_FEW_INFOSETS, _WIDEST_SCOPE = 11, 20


def _order(game: PolynomialGame, budget: StepBudget) -> list[int] | None:
    """None if the tables would be too large."""
    actions = game.actions
    if len(actions) <= _FEW_INFOSETS and math.prod(map(len, actions.values())) <= THRESHOLDS.profiles_in_one_table:
        return list(actions)[::-1]
    scopes = [
        {*agent.actions, *(infoset for infosets in agent.shapes for infoset in infosets)} for agent in game.agents
    ]
    if max(map(len, scopes)) > _WIDEST_SCOPE:
        return None
    order, work = [], 0
    for infoset, size in order_and_sizes(scopes, actions):
        if size > _LARGEST_TABLE and len(actions) > len(game.players):
            return None
        order.append(infoset)
        work += size
    for scope, agent in zip(scopes, game.agents, strict=True):
        work += math.prod(len(actions[infoset]) for infoset in scope) * (1 + len(agent.shapes) // 8)
    if work > _MOST_CELLS + 10 * game.size:
        return None
    budget.spend(work // 100)
    return order


def by_elimination(game: PolynomialGame, budget: StepBudget) -> LazyList[Strategy] | None:
    """None if the tables would be too large."""
    actions = game.actions
    if (order := _order(game, budget)) is None:
        return None
    constraints = [best_response_mask(agent, actions) for agent in game.agents if agent.shapes]
    free = set(actions).difference(*(scope for scope, _ in constraints))
    constraints += [((infoset,), np.ones(len(actions[infoset]), dtype=bool)) for infoset in free]
    buckets = fill_buckets(constraints, order, actions, np.logical_and, np.logical_or)
    if not all(results(buckets, np.logical_or)):
        return LazyList(())

    def count() -> int:
        ones = ((scope, np.asarray(fits, dtype=np.int8).astype(object)) for scope, fits in constraints)
        return math.prod(results(fill_buckets(ones, order, actions, np.multiply, np.add), np.add))

    return LazyList(_solutions(buckets, actions), count)


def best_response_mask(agent: Agent, actions: Actions) -> InfosetTable:
    """Where the agent's pure strategy is a best response."""
    scope, payoff = payoff_table(agent, actions)
    own = tuple([axis for axis, infoset in enumerate(scope) if infoset in agent.actions])
    return scope, payoff == payoff.max(axis=own, keepdims=True)


def _solutions(buckets: list[Bucket], actions: Actions) -> Iterator[Strategy]:
    """Going back through the buckets never meets a dead end."""
    picks: dict[int, int] = {}

    def options(bucket: Bucket) -> Iterator[int]:
        return (pick for pick, extends in enumerate(bucket.options(picks)) if extends)

    stack = [options(buckets[-1])]
    while stack:
        step, pick = len(buckets) - len(stack), next(stack[-1], None)
        if pick is None:
            stack.pop()
            continue
        picks[buckets[step].infoset] = pick
        if step:
            stack.append(options(buckets[step - 1]))
        else:
            yield {infoset: {listed[picks[infoset]]: 1} for infoset, listed in actions.items()}
