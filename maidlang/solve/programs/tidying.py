"""Of a leader's best plans, finds one that is easy to read: with few lotteries, and with ties broken alike.

To have the fewest is a hard problem. So this only tries some further goals among the best plans, and keeps the tidiest.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import Array, over_common_denominator
from maidlang.exact.maximum import Constraints, Rows, maximum
from maidlang.runtime import progress
from maidlang.solve.forms.sparse_form import PlayerSequences

_MOST_TRIES = 40


def _lotteries(side: PlayerSequences, point: Sequence[Fraction]) -> list[int]:
    """The positions of the infosets with one."""
    is_played = np.array(list(map(bool, point[1 : side.size])), dtype=bool)
    return [int(place) for place in np.flatnonzero(np.bincount(side.infoset_of[is_played]) > 1)]


def _among_the_best(constraints: Constraints, goal: Array, point: Sequence[Fraction]) -> Constraints:
    best = sum(amount * p for amount, p in zip(goal.tolist(), point, strict=True) if p)
    above_the_best, _ = over_common_denominator([goal[0] - best, *goal[1:]])
    return constraints._replace(at_least_zero=[*constraints.at_least_zero, Rows.of(above_the_best[None, :])])


def tidied(
    point: list[Fraction], goal: Array, constraints: Constraints, side: PlayerSequences, tries: int
) -> list[Fraction]:
    """`point` is a best one, and starts with the leader's sequences. Each try solves a program."""
    if not (tries := min(tries, _MOST_TRIES)) or side.size == 1:
        return point
    progress.begin("looking for rules that are as good, and simpler")
    best_ones = _among_the_best(constraints, goal, point)
    ranks = np.concatenate([np.arange(len(options)) for options in side.actions.values()])

    def avoiding(costs: Array) -> list[Fraction]:
        gains = np.zeros(len(goal), dtype=np.int64)
        gains[1 : side.size] = -costs
        return maximum(gains, best_ones)

    point = min(avoiding(ranks), point, key=lambda each: len(_lotteries(side, each)))
    hopeless: set[int] = set()
    for _ in range(tries - 1):
        lotteries = _lotteries(side, point)
        if (target := next((place for place in lotteries if place not in hopeless), None)) is None:
            break
        # Keep to the moves that are made, and in one lottery to its likeliest.
        weights = np.array(point[1 : side.size], dtype=object)
        is_avoided = (weights == 0) | (side.infoset_of == target)
        is_avoided[np.where(side.infoset_of == target, weights, 0).argmax()] = False
        other = avoiding(is_avoided * np.where(side.infoset_of == target, side.size, 1))
        if len(_lotteries(side, other)) < len(lotteries):
            point = other
        else:
            hopeless.add(target)
    return point
