"""What is said when no solution meets all the conditions."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

Condition = TypeVar("Condition")


class Deviation(NamedTuple):
    """Some actions of one follower, by infoset."""

    player: str
    choices: Mapping[int, int]


class Conflict(NamedTuple):
    """These requirements, by number, cannot all hold while none of these deviations gains."""

    requirements: Sequence[int]
    deviations: Sequence[Deviation] = ()


def without_needless_ones(
    conditions: Sequence[Condition], are_in_conflict: Callable[[Sequence[Condition]], bool]
) -> list[Condition]:
    """For conditions that are in conflict. Without any one of those that are left, the others are not."""
    kept = list(conditions)
    for condition in reversed(conditions):
        rest = [other for other in kept if other != condition]
        if rest and are_in_conflict(rest):
            kept = rest
    return kept
