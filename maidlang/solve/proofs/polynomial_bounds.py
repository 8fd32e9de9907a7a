"""The judge's own bound on what one player can get from a payoff polynomial. It never builds the best strategy.

Under perfect recall, the bound is the worth of the tree of the player's moves. If no play meets an infoset twice, it is
the greatest sum of some tables. Both are the maximum itself. For an absent-minded player it may lie a little above.
"""

import heapq
import math
from fractions import Fraction
from itertools import count
from typing import Any

from maidlang.model.elimination import elimination_order
from maidlang.runtime import limits
from maidlang.solve.forms.bernstein import LEAST_DIGITS, BernsteinForm, Box
from maidlang.solve.forms.infoset_tables import aligned, as_tables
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


def gain_bound(agent: Agent, strategy: Strategy, precision: Precision) -> Any:
    """The agent gains no more than this by leaving the strategy."""
    payoff = substituted(agent.payoff, strategy, agent.actions)
    now = value(payoff, strategy)
    if repeats_an_infoset(payoff):
        return _bound_over_mixtures(payoff, agent.actions, strategy, precision.digits) - now
    return _greatest_pure_value(payoff, agent.actions) - now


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
    return bool(_greatest_pure_value(payoff, agent.actions) <= now * scale)


def _greatest_pure_value(payoff: Polynomial, actions: Actions) -> Any:
    before = predecessors(payoff)
    if before is None:
        return _greatest_sum_of_tables(payoff, actions)
    worth: dict[Move | None, Any] = {monomial[-1] if monomial else None: weight for monomial, weight in payoff.items()}
    for infoset in sorted(before, reverse=True):
        most = max(worth.get((infoset, action), 0) for action in actions[infoset])
        worth[before[infoset]] = worth.get(before[infoset], 0) + most
    return worth.get(None, 0)


def _greatest_sum_of_tables(payoff: Polynomial, actions: Actions) -> Any:
    tables = as_tables(by_infosets(payoff), actions)
    sizes = {infoset: len(options) for infoset, options in actions.items()}
    for infoset, around in elimination_order([scope for scope, _ in tables], sizes):
        scope = sorted({infoset, *around})
        limits.CELLS.check(math.prod(map(sizes.__getitem__, scope)), "a joint search over pure rules would need")
        total: Any = sum(aligned(table, scope, actions) for table in tables if infoset in table[0])
        tables = [table for table in tables if infoset not in table[0]]
        tables.append((tuple(sorted(around)), total.max(axis=scope.index(infoset), keepdims=True)))
    return sum(cells.item() for _, cells in tables)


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
