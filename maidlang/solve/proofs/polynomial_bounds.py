"""The judge's own bound on what one player can get from a payoff polynomial. It never builds the best strategy.

Under perfect recall, the bound is the worth of the tree of the player's moves. If no play meets an infoset twice, it is
the greatest sum of some tables, or of some cases in which perfect recall gains nothing. All these are the maximum
itself. For an absent-minded player the bound may lie a little above.
"""

import heapq
import math
from collections import Counter
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.forms.bernstein import LEAST_DIGITS, BernsteinForm, Box
from maidlang.solve.forms.buckets import fill_buckets, order_and_sizes, results, steps_for_branching
from maidlang.solve.forms.infoset_tables import as_tables
from maidlang.solve.forms.polynomial import (
    Actions,
    Agent,
    Move,
    Polynomial,
    Strategy,
    by_infosets,
    predecessors,
    repeats_an_infoset,
    substituted,
    value,
)
from maidlang.solve.forms.precision import Precision
from maidlang.solve.forms.quadratic import stationary_points
from maidlang.solve.forms.squares import without_squares
from maidlang.solve.forms.trie import NOTHING, Trie


def gain_bound(agent: Agent, strategy: Strategy, precision: Precision) -> Any:
    """The agent gains no more than this by leaving the strategy."""
    payoff = substituted(agent.payoff, strategy, agent.actions)
    now = value(payoff, strategy)
    if repeats_an_infoset(payoff):
        return _bound_over_mixtures(payoff, agent.actions, strategy, precision.digits) - now
    return _greatest_pure_value(payoff, agent.actions, now) - now


def is_only_best_response(agent: Agent, strategy: Strategy) -> bool:
    """Whether every other pure strategy of the agent does strictly worse. No infoset may be met twice in a play."""
    payoff = substituted(agent.payoff, strategy, agent.actions)
    now = value(payoff, strategy)
    # Scaled to whole numbers, a bonus of one for each changed infoset can only break ties.
    scale = (len(agent.actions) + 1) * math.lcm(*(weight.denominator for weight in payoff.values()))
    payoff = {monomial: int(weight * scale) for monomial, weight in payoff.items()}
    for infoset, options in agent.actions.items():
        for move in ((infoset, action) for action in options if strategy[infoset].get(action) != 1):
            payoff[(move,)] = payoff.get((move,), 0) + 1
    return bool(_greatest_pure_value(payoff, agent.actions, now * scale) <= now * scale)


def _greatest_pure_value(payoff: Polynomial, actions: Actions, attained: Any) -> Any:
    before = predecessors(payoff)
    if before is None:
        return _greatest_without_recall(payoff, actions, attained)
    worth: dict[Move | None, Any] = {monomial[-1] if monomial else None: weight for monomial, weight in payoff.items()}
    for infoset in sorted(before, reverse=True):
        most = max(worth.get((infoset, action), 0) for action in actions[infoset])
        worth[before[infoset]] = worth.get(before[infoset], 0) + most
    return worth.get(None, 0)


def _greatest_without_recall(payoff: Polynomial, actions: Actions, attained: Any) -> Any:
    shapes = by_infosets(payoff)
    cells = dict(order_and_sizes(shapes, actions))
    if sum(cells.values()) > THRESHOLDS.cells_worth_branching:
        budget = StepBudget(2 * steps_for_branching(cells.values()))
        if (most := if_affordable(lambda: _greatest_by_cases(Trie.of(payoff), actions, attained, budget))) is not None:
            return most
    limits.CELLS.check(max(cells.values()), "a joint search over pure rules would need")
    buckets = fill_buckets(as_tables(shapes, actions), list(cells), actions, np.add, np.maximum)
    return payoff.get((), 0) + sum(results(buckets, np.maximum))


def _with_perfect_recall(node: Trie, actions: Actions, budget: StepBudget) -> tuple[Any, list[tuple[Move, Any]]]:
    """The most for a player who may act on all their earlier moves, and by how much each move of that plan leads."""
    budget.spend(3)
    most, plan = node.weight, []
    for infoset, options in node.branches.items():
        later = [_with_perfect_recall(options.get(action, NOTHING), actions, budget) for action in actions[infoset]]
        worths = [worth for worth, _ in later]
        best = worths.index(max(worths))
        most += worths[best]
        plan += later[best][1]
        if len(worths) > 1:
            plan.append(((infoset, actions[infoset][best]), worths[best] - sorted(worths)[-2]))
    return most, plan


def _greatest_by_cases(payoff: Trie, actions: Actions, attained: Any, budget: StepBudget) -> Any:
    """The cases cover all pure strategies. One is split until perfect recall would gain nothing in it."""
    cases = [actions]
    while cases:
        case = cases.pop()
        bound, plan = _with_perfect_recall(payoff, case, budget)
        if bound <= attained:
            continue
        leads: dict[int, Counter[int]] = {}
        for (infoset, action), lead in plan:
            leads.setdefault(infoset, Counter())[action] += lead
        if torn := [infoset for infoset, own in leads.items() if len(own) > 1]:
            infoset = max(torn, key=lambda each: leads[each].total() - max(leads[each].values()))
            cases += [{**case, infoset: (action,)} for action in sorted(case[infoset], key=leads[infoset].__getitem__)]
        else:
            attained = bound
    return attained


def _bound_over_mixtures(payoff: Polynomial, actions: Actions, strategy: Strategy, digits: int) -> Any:
    if points := stationary_points(payoff, actions):
        return max(value(payoff, point) for point in points)
    now, form = value(payoff, strategy), BernsteinForm(payoff, actions, digits)
    is_rounded = now.denominator >= 10**LEAST_DIGITS
    bound = _bound_by_halving(form, [form.whole])
    if bound <= now or is_rounded:
        return bound
    bound = min(bound, _bound_by_halving(form, form.boxes_around(form.point(strategy))))
    if bound > now and (excess := without_squares({**payoff, (): payoff.get((), 0) - now}, actions)) is not None:
        form = BernsteinForm(excess, actions, digits)
        if _bound_by_halving(form, form.boxes_around(form.point(strategy))) <= 0:
            return now
    return bound


def _bound_by_halving(form: BernsteinForm, boxes: list[Box]) -> Fraction:
    """The boxes cover all strategies. The one with the highest bound is halved until a corner comes close to that."""
    order = count(step=-1)
    heap: list[tuple[Fraction, int, Box]] = []
    attained = Fraction(form.whole.coefficients.min(), form.whole.denominator)
    for _ in range(form.most_splits):
        for box in boxes:
            attained = max(attained, Fraction(form.corners(box).max(), box.denominator))
            heapq.heappush(heap, (-box.bound, next(order), box))
        highest = heapq.heappop(heap)[2]
        if highest.bound <= attained + form.tolerance:
            break
        boxes = highest.halves()
    return highest.bound
