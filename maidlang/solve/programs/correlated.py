"""The correlated equilibrium that pays a goal most.

The unknowns are the probabilities of the pure profiles. For each player and each two of their policies, one row says
that the other does no better where the first is recommended. For a coarse one, the rows of each other policy add up.
"""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, minus, plus, times, zeros
from maidlang.runtime import limits, progress
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.programs.building import Rows, maximum
from maidlang.solve.proofs.mediation import Draws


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
    """The goal is the sign times the sum of the `paid` players' payoffs."""

    form: NormalForm
    paid: Collection[str]
    sign: int
    is_coarse: bool


def best_correlated(problem: MediatorProblem, _: Runner) -> Draws:
    form, paid, sign, is_coarse = problem
    tables, denominators = form.tables, form.payoffs[1]
    shape, common = tables[0].shape, math.lcm(*denominators.values())
    limits.CELLS.check(math.prod(shape) * sum(shape), f"for {math.prod(shape):,} pure profiles, the program would have")
    progress.begin("finding a correlated equilibrium")
    goal = zeros(shape, 0)
    for player, table in zip(form.players, tables, strict=True):
        goal = plus(goal, times(table, sign * common // denominators[player] * (player in paid)))
    rows = [_obedience(table, seat, is_coarse) for seat, table in enumerate(tables)]
    point: list[Fraction] = maximum(goal.ravel(), rows, [], np.arange(goal.size))
    return {tuple(map(int, np.unravel_index(place, shape))): p for place, p in enumerate(point) if p}
