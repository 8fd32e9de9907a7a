"""Which rows of a payoff table are dominated, by another row or by a mixture of rows.

A mixture is found by an exact linear program, and then multiplied out against the table. Most rows need none:
one that is the best reply to some belief cannot be dominated, and floats are quick to propose such a belief.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import Array, has_formulas, in_best_dtype, minus, over_common_denominator, scale_of
from maidlang.exact.highs import game_solution
from maidlang.exact.maximum import Constraints, Rows, maximum
from maidlang.exact.numbers import ratio
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import progress

Mixture = dict[int, Fraction]  # by row
_MOST_FOR_A_GUESS = 2000  # columns
_DENOMINATORS = (*range(2, 13), 20, 100, 1000, 10**4, 10**6, 10**9)


def beats(leads: Array, is_weak: bool) -> Array:
    """Along the last axis, whether these leads amount to dominance."""
    return np.asarray((leads >= 0).all(axis=-1) & (leads > 0).any(axis=-1) if is_weak else (leads > 0).all(axis=-1))


def dominated_rows(payoffs: Array, is_weak: bool, only_pure: bool) -> dict[int, Mixture]:
    """`payoffs` has a row for each of the player's options. No single row dominates one that is named."""
    found: dict[int, Mixture] = {}
    standing: list[int] = []
    # Only a row with a higher sum can dominate.
    for row in np.argsort(-payoffs.astype(object).sum(axis=1), kind="stable").tolist():
        if len(better := np.flatnonzero(beats(minus(payoffs[standing], payoffs[row]), is_weak))):
            found[row] = {standing[better[0]]: Fraction(1)}
        else:
            standing.append(row)
    is_best = payoffs[standing] == payoffs.max(axis=0)
    is_safe = (is_best & (is_best.sum(axis=0) == 1) if is_weak else is_best).any(axis=1)
    for row in [] if only_pure else np.array(standing)[~is_safe].tolist():
        progress.begin(f"testing option {row + 1:,} of {len(payoffs):,} against mixtures")
        rivals = [each for each in standing if each != row and each not in found]
        if len(rivals) > 1 and (weights := _dominating_mixture(minus(payoffs[rivals], payoffs[row]), is_weak)):
            found[row] = {rival: p for rival, p in zip(rivals, weights, strict=True) if p}
    return dict(sorted(found.items()))


def weighted(weights: Sequence[Fraction], rows: Array) -> Array:
    numerators, _ = over_common_denominator(weights)
    used = np.flatnonzero(numerators)
    return np.asarray(numerators[used].dot(rows[used].astype(object)))


def _roundings(weights: Array) -> Iterator[list[Fraction]]:
    """Nearby distributions, simplest first."""
    for denominator in _DENOMINATORS:
        counts = np.round(np.maximum(weights, 0) * denominator).astype(np.int64).tolist()
        if total := sum(counts):
            yield [Fraction(each, total) for each in counts]


def _dominating_mixture(leads: Array, is_weak: bool) -> list[Fraction] | None:
    """`leads` has, for each rival and each profile of the other players, by how much the rival does better."""
    if has_formulas(leads) or leads.shape[1] > _MOST_FOR_A_GUESS:
        return _by_exact_program(leads, is_weak)
    scaled = np.asarray(leads.astype(object) / scale_of(leads), dtype=float)
    if guess := game_solution(scaled):
        mixture, belief = guess
        if (mixture @ scaled).min() < 0:
            *_, finest = _roundings(belief)
            if (weighted(finest, leads.T) < 0).all():
                return None
        for weights in _roundings(mixture):
            if beats(weighted(weights, leads), is_weak):
                return weights
    return _by_exact_program(leads, is_weak)


def _by_exact_program(leads: Array, is_weak: bool) -> list[Fraction] | None:
    """The unknowns are the rivals' weights, the policy's own, and the least lead."""
    count, width = leads.shape
    least_lead = np.full((width, 1), 0 if is_weak else -scale_of(leads), dtype=object)
    conditions = np.hstack([leads.T.astype(object), np.zeros((width, 1), dtype=object), least_lead])
    goal = [*leads.astype(object).sum(axis=1), 0, 0] if is_weak else [*[0] * (count + 1), 1]
    rows = [Rows.of(in_best_dtype(conditions))]
    point = maximum(np.array(goal, dtype=object), Constraints(rows, [], np.arange(count + 1)))
    if not sum(weight * each for weight, each in zip(goal, point, strict=True)):
        return None
    rivals_weight = sum(point[:count])
    weights = [ratio(each, rivals_weight) for each in point[:count]]
    if not beats(weighted(weights, leads), is_weak):
        raise QueryError(Code.SOLVER_FAILED, "a dominating mixture did not pass the exact check")
    return weights
