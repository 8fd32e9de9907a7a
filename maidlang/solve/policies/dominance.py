"""Iterated removal of dominated policies, all at once in each round."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, minus
from maidlang.solve.reductions.dominated_rows import Mixture, beats, dominated_rows, weighted


class Removal(NamedTuple):
    seat: int
    policy: int
    by: Mixture


def policies_left(before: Sequence[Iterable[int]], removals: Iterable[Removal]) -> list[list[int]]:
    """For each player, by number."""
    gone = {(each.seat, each.policy) for each in removals}
    return [[policy for policy in own if (seat, policy) not in gone] for seat, own in enumerate(before)]


def rounds_of_removal(tables: Sequence[Array], is_weak: bool, only_pure: bool) -> Iterator[list[Removal]]:
    left = [list(range(count)) for count in tables[0].shape]
    # A player need not look again until another has lost a policy.
    looking = set(range(len(tables)))
    while looking:
        removals, latest, dominated = [], None, dict[int, Mixture]()
        for seat in sorted(looking):
            own = np.moveaxis(tables[seat][np.ix_(*left)], seat, 0).reshape(len(left[seat]), -1)
            # Interchangeable players have the same table.
            if latest is None or not np.array_equal(own, latest):
                latest, dominated = own, dominated_rows(own, is_weak, only_pure)
            for row, mixture in dominated.items():
                removals.append(Removal(seat, left[seat][row], {left[seat][k]: p for k, p in mixture.items()}))
        left = policies_left(left, removals)
        looking = {seat for seat in range(len(tables)) if any(each.seat != seat for each in removals)}
        if removals:
            yield removals


def are_justified(tables: Sequence[Array], rounds: Sequence[Sequence[Removal]], is_weak: bool) -> bool:
    """Whether each policy is dominated by its mixture, among the policies that its round starts with."""
    left = [list(range(count)) for count in tables[0].shape]
    for removals in rounds:
        for seat, policy, mixture in removals:
            places = [list(range(tables[seat].shape[seat])) if k == seat else kept for k, kept in enumerate(left)]
            own = np.moveaxis(tables[seat][np.ix_(*places)], seat, 0).reshape(tables[seat].shape[seat], -1)
            weights, leads = list(mixture.values()), minus(own[list(mixture)], own[policy])
            if min(weights) < 0 or sum(weights) != 1 or not beats(weighted(weights, leads), is_weak):
                return False
        left = policies_left(left, removals)
    return True
