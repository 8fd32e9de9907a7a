"""The correlated equilibrium that pays a goal most.

The unknowns are the probabilities of the pure profiles. For each player and each two of their policies, one row says
that the other does no better where the first is recommended. For a coarse one, the rows of each other policy add up.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, in_best_dtype, minus, scale_of
from maidlang.exact.maximum import Constraints, Rows, any_point, maximum, maximum_if_any
from maidlang.exact.symbolic import off_the_record, probe_in
from maidlang.runtime import limits, progress
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.design import Terms
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.policies.dominance import policies_left, rounds_of_removal
from maidlang.solve.programs.conflicts import Conflict, without_needless_ones
from maidlang.solve.proofs.mediation import Draws, MediatorPrices
from maidlang.solve.reductions.chain import DOMINATED_POLICIES


def _obedience(table: Array, seat: int, is_coarse: bool) -> Rows:
    count = table.shape[seat]
    own, places = (
        np.moveaxis(each, seat, 0).reshape(count, -1) for each in (table, np.arange(table.size).reshape(table.shape))
    )
    leads = minus(own[:, None, :], own[None, :, :])
    can_fail = (leads < 0).any(axis=(0, 2) if is_coarse else 2, keepdims=True)
    told, other, rest = np.nonzero((leads != 0) & can_fail)
    return Rows(other if is_coarse else told * count + other, places[told, rest], leads[told, other, rest])


class MediatorProblem(NamedTuple):
    """The least of the `goals` is to be highest. Each requirement must be at least 0."""

    form: NormalForm
    goals: Sequence[Terms]
    is_coarse: bool
    requirements: Sequence[Terms] = ()


class Mediated(NamedTuple):
    """The draws or else a conflict. With requirements, the `prices` prove it."""

    result: Draws | Conflict
    prices: MediatorPrices | None = None


def _above_the_least(goals: Sequence[Array], is_symbolic: bool) -> Rows:
    """For each goal, that it is at least a further unknown. All are shifted so that this is not negative."""
    amounts = np.array(goals, dtype=object)
    # With formulas, the program must have a solution at nearby values too.
    shifted = amounts - amounts.min() + (1 if is_symbolic else 0)
    least = np.full((len(goals), 1), -scale_of(shifted), dtype=object)
    return Rows.of(in_best_dtype(np.hstack([shifted, least])))


def _undominated(form: NormalForm, is_coarse: bool) -> list[list[int]]:
    """Each player's policies that a mediator may recommend. A coarse equilibrium can use strictly dominated ones."""
    shape = form.tables[0].shape
    if is_coarse or form.model.is_symbolic or math.prod(shape) <= THRESHOLDS.profiles_worth_removing:
        return [list(range(count)) for count in shape]
    rounds = rounds_of_removal(form.tables, is_weak=False, only_pure=False)
    return policies_left([range(count) for count in shape], chain.from_iterable(rounds))


def best_correlated(problem: MediatorProblem, runner: Runner) -> Mediated:
    form, goals, is_coarse, requirements = problem
    left = _undominated(form, is_coarse)
    shape, kept = tuple(map(len, left)), np.ix_(*left)
    count = math.prod(shape)
    if shape != form.tables[0].shape:
        DOMINATED_POLICIES.record(
            runner.block_log, f"{sum(shape):,} of {sum(form.tables[0].shape):,} policies are left"
        )
    limits.CELLS.check(count * sum(shape), f"for {count:,} pure profiles, the program would have")
    progress.begin("finding a correlated equilibrium")
    rows = [_obedience(table[kept], seat, is_coarse) for seat, table in enumerate(form.tables)]
    if len(goals) > 1:
        goal = (np.arange(count + 1) == count).astype(np.int64)
        for_the_goal = [
            _above_the_least([table[kept].ravel() for table in form.exact_tables(goals)], form.model.is_symbolic)
        ]
    else:
        # The prices must be in the units that the judge uses.
        table = form.exact_tables(goals)[0] if requirements else form.table_of(goals[0])
        goal, for_the_goal = table[kept].ravel(), []

    def as_draws(point: Sequence[Fraction]) -> Draws:
        return {policies: p for policies, p in zip(product(*left), point[:count], strict=True) if p}

    def constraints(more: Sequence[Rows]) -> Constraints:
        return Constraints([*rows, *more], [], np.arange(count))

    if not requirements:
        return Mediated(as_draws(maximum(goal, constraints(for_the_goal))))
    required = [Rows.of(table[kept].reshape(1, -1)) for table in form.exact_tables(requirements)]
    with off_the_record(probe_in(goal.flat)):
        least = min(goal.tolist())
    point, prices = maximum_if_any(goal, constraints([*required, *for_the_goal]), least)
    of_obedience, of_the_rest = prices[: len(rows)], prices[len(rows) :]
    of_requirements = [own.get(0, Fraction()) for own in of_the_rest[: len(required)]]
    if point is not None:
        of_goals = [prices[-1].get(row, Fraction()) for row in range(len(goals))] if for_the_goal else [Fraction(1)]
        return Mediated(as_draws(point), MediatorPrices(left, of_obedience, of_requirements, of_goals))

    def are_in_conflict(numbers: Sequence[int]) -> bool:
        return any_point(count, constraints([required[number] for number in numbers])).point is None

    numbers = [number for number, price in enumerate(of_requirements) if price]
    conflict = Conflict(numbers if form.model.is_symbolic else without_needless_ones(numbers, are_in_conflict))
    return Mediated(conflict, MediatorPrices(left, of_obedience, of_requirements, []))
