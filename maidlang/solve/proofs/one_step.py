"""The one-step test: in each context, is every action that a rule plays worth as much as any other?

For a player with sufficient recall, rules that pass it at every stage are best in every subgame.
"""

from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime import progress
from maidlang.solve.blocks.stages import ActionWorths, LoneProblem


def is_beaten(values: Array, allowed: Array) -> Array:
    """For each context and action, whether it is not allowed, or an allowed action is worth more."""
    if not allowed.all():
        # An action that is not allowed takes the place of the first that is, so it cannot raise the greatest worth.
        stand_ins = values[np.arange(len(values)), allowed.argmax(axis=1)]
        values = np.where(allowed, values, stand_ins[:, None])
    return np.asarray((values < values.max(axis=1, keepdims=True)) | ~allowed, dtype=bool)


class StageTest(NamedTuple):
    """`mended` has a rule that passes in place of each that fails, so it is empty if all pass.

    `exact_steps` estimates what the same work would take without floats.
    """

    mended: Rules
    has_a_tie: bool
    exact_steps: int


def tested_by_stages(problem: LoneProblem, rules: Rules, stop_at_a_failure: bool = False) -> StageTest:
    model, has_a_tie = problem.model, False
    passing: dict[str, Factor] = {}
    worths, mended = ActionWorths(problem, passing), {}
    for number, stage in enumerate(problem.stages):
        progress.begin(f"checking decision {number + 1:,} of {len(problem.stages):,}")
        decision = stage.decision
        beaten = _beaten_at(worths, number, model.open_actions(decision))
        has_a_tie |= bool(((~beaten).sum(axis=1) > 1).any())
        if model.rows(decision, rules[decision])[beaten].any():
            mended[decision] = model.rule_taking(decision, beaten.argmin(axis=1))
            if stop_at_a_failure:
                break
        passing[decision] = mended.get(decision, rules[decision])
    return StageTest(mended, has_a_tie, worths.exact_steps)


def _beaten_at(worths: ActionWorths, stage: int, allowed: Array) -> Array:
    beaten, is_close = ~allowed, np.ones(len(allowed), dtype=bool)
    if estimate := worths.estimated(stage):
        tops = (estimate.values * allowed).max(axis=1, keepdims=True)
        beaten = beaten | (estimate.values < tops * (1 - 2 * estimate.relative_error))
        # A float that is zero is exact.
        is_close = ((~beaten).sum(axis=1) > 1) & (tops[:, 0] != 0)
    if is_close.any():
        beaten[is_close] = is_beaten(worths.exact(stage, is_close), allowed[is_close])
    return beaten
