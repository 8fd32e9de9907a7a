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

from maidlang.exact.arrays import Array, in_best_dtype, minus, over_common_denominator, scale_of
from maidlang.exact.maximum import Rows, maximum
from maidlang.model.factor import Factor
from maidlang.model.inference import expectation
from maidlang.runtime import limits, progress
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.policies.dominance import policies_left, rounds_of_removal
from maidlang.solve.proofs.mediation import Draws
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
    """The goal is the expected sum of its terms. None stands for the least of the players' payoffs."""

    form: NormalForm
    goal: Sequence[Factor] | None
    is_coarse: bool


def _above_the_least(form: NormalForm, left: Sequence[Sequence[int]]) -> Rows:
    """For each player, that their payoff is at least a further unknown. All are shifted so that it is not negative."""
    first, paid = form.model.marginals(form.rules([0] * len(form.players))), form.model.diagram.utilities_of
    payoffs = [
        (table[np.ix_(*left)].astype(object).ravel() - table.astype(object).flat[0])
        * Fraction(1, form.payoffs[1][player])
        + expectation(form.model, first, paid[player], {})
        for player, table in zip(form.players, form.tables, strict=True)
    ]
    numerators, _ = over_common_denominator(np.concatenate(payoffs))
    # With formulas, the program must have a solution at nearby values too.
    margin = 1 if form.model.is_symbolic else 0
    shifted = (numerators - numerators.min() + margin).reshape(len(payoffs), -1)
    least = np.full((len(payoffs), 1), -scale_of(shifted), dtype=object)
    return Rows.of(in_best_dtype(np.hstack([shifted, least])))


def _undominated(form: NormalForm, is_coarse: bool) -> list[list[int]]:
    """Each player's policies that a mediator may recommend. A coarse equilibrium can use strictly dominated ones."""
    shape = form.tables[0].shape
    if is_coarse or form.model.is_symbolic or math.prod(shape) <= THRESHOLDS.profiles_worth_removing:
        return [list(range(count)) for count in shape]
    rounds = rounds_of_removal(form.tables, is_weak=False, only_pure=False)
    return policies_left([range(count) for count in shape], chain.from_iterable(rounds))


def best_correlated(problem: MediatorProblem, runner: Runner) -> Draws:
    form, terms, is_coarse = problem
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
    if terms is None:
        goal, rows = (np.arange(count + 1) == count).astype(np.int64), [*rows, _above_the_least(form, left)]
    else:
        goal = form.table_of(terms)[kept].ravel()
    point: list[Fraction] = maximum(goal, rows, [], np.arange(count))
    return {policies: p for policies, p in zip(product(*left), point[:count], strict=True) if p}
