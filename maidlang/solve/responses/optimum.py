"""One player's best strategy, once everyone else's is put into the payoff polynomial.

If the player's moves form a tree, backward induction takes one pass. If no play meets an infoset twice, the payoff
is linear in each, so a pure strategy is best; bucket elimination (Dechter, 1999) finds one, at a cost that is
exponential in the number of infosets that are tied together. Where those are many, branch and bound is tried first.
Otherwise the best strategy may be mixed.
"""

from functools import partial
from typing import Any

import numpy as np

from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.forms.buckets import fill_buckets, order_and_sizes, steps_for_branching
from maidlang.solve.forms.infoset_tables import as_tables
from maidlang.solve.forms.polynomial import (
    Actions,
    Agent,
    Move,
    Polynomial,
    PolynomialGame,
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
from maidlang.solve.responses.branching import best_by_branching


def maximise(payoff: Polynomial, actions: Actions, precision: Precision, budget: StepBudget | None = None) -> Optimum:
    before = predecessors(payoff)
    if before is None and repeats_an_infoset(payoff):
        return maximise_mixed(payoff, actions, precision.digits)
    if before is None:
        choices = _without_recall(payoff, actions, budget)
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


def _without_recall(payoff: Polynomial, actions: Actions, budget: StepBudget | None) -> dict[int, int]:
    shapes = by_infosets(payoff)
    cells = dict(order_and_sizes(shapes, actions))
    if sum(cells.values()) > THRESHOLDS.cells_worth_branching:
        branching = partial(best_by_branching, payoff, actions, StepBudget(steps_for_branching(cells.values())))
        if (choices := if_affordable(branching)) is not None:
            return choices
    for size in cells.values():
        if budget:
            budget.spend(size // 5 + len(shapes) // 10)
        limits.CELLS.check(size, "a joint search over pure rules would need")
    picks: dict[int, int] = {}
    for bucket in reversed(fill_buckets(as_tables(shapes, actions), list(cells), actions, np.add, np.maximum)):
        options = bucket.options(picks)
        picks[bucket.infoset] = options.index(max(options))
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
