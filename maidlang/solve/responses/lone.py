"""The best rules of one player with sufficient recall, one stage after another.

`blocks/stages.py` gives the worth of each action. Floats settle the comparisons that their bound on the error allows,
and exact arithmetic settles the rest.
"""

from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, best_actions
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.runtime import progress
from maidlang.solve.blocks.stages import ActionWorths, LoneProblem


class LoneOptimum(NamedTuple):
    """`exact_steps` estimates what the same work would take without floats."""

    rules: Rules
    exact_steps: int


def lone_optimum(problem: LoneProblem, preferred: Rules | None = None) -> LoneOptimum:
    """A preferred rule is kept in each context in which it plays only best actions."""
    model = problem.model
    rules: dict[str, Factor] = {}
    worths = ActionWorths(problem, rules)
    for number, stage in enumerate(problem.stages):
        progress.begin(f"finding the best rule for decision {number + 1:,} of {len(problem.stages):,}")
        best = _best_actions(worths, number, model.open_actions(stage.decision))
        rules[stage.decision] = _rule(model, stage.decision, best, (preferred or {}).get(stage.decision))
    return LoneOptimum({name: rules[name] for name in model.diagram.in_order(rules)}, worths.exact_steps)


def _best_actions(worths: ActionWorths, stage: int, allowed: Array) -> Array:
    best, is_open = allowed.copy(), np.ones(len(allowed), dtype=bool)
    if estimate := worths.estimated(stage):
        values = np.where(allowed, estimate.values, -1)
        highest = values.max(axis=1, keepdims=True)
        best = values >= highest * (1 - 2 * estimate.relative_error)
        is_open = (best.sum(axis=1) > 1) & (highest[:, 0] > 0)
    if is_open.any():
        best[is_open] = best_actions(worths.exact(stage, is_open), allowed[is_open])
    return best


def _rule(model: Model, decision: str, best: Array, preferred: Factor | None) -> Factor:
    if preferred is None:
        return model.pure_rule(decision, best)
    played = model.rows(decision, preferred)
    is_wrong = ((played != 0) & ~best).any(axis=1)
    if not is_wrong.any():
        return preferred
    rows = played.astype(object)
    rows[is_wrong] = 0
    rows[is_wrong, best[is_wrong].argmax(axis=1)] = preferred.denominator
    return model.from_rows(decision, rows, preferred.denominator)
