"""Lists that are worked out only as far as they are read, and that know what they may lack."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Flag, auto
from itertools import count
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Gap(Flag):
    """Why a list may lack something. A search yields these among what it finds."""

    NONE = 0
    UNDECIDED = auto()  # a candidate was neither proven nor refuted
    ROUNDED = auto()  # rounding may have made or broken a tie
    NOT_EXHAUSTIVE = auto()  # the method is not proven to find all
    CUT_SHORT = auto()  # there are more than were asked for
    OUT_OF_BUDGET = auto()
    CONTINUUM = auto()  # more lie between those listed, which are its corners
    IRRATIONAL = auto()  # one is only close, which loses nothing unless an earlier block depends on it


class LazyList(Generic[Item]):
    """`gaps` holds those met so far, so all of them once the list has been read to its end.

    `counter`, if given, knows the length without listing.
    """

    def __init__(self, items: Iterable[Item | Gap], counter: Callable[[], int] | None = None) -> None:
        self._source = iter(items)
        self.counter = counter
        self.known: list[Item] = []
        self.gaps = Gap.NONE

    def has(self, index: int) -> bool:
        while index >= len(self.known):
            item = next(self._source, None)
            if item is None:
                return False
            if isinstance(item, Gap):
                self.gaps |= item
            else:
                self.known.append(item)
        return True

    def __getitem__(self, index: int) -> Item:
        self.has(index)
        return self.known[index]

    def __iter__(self) -> Iterator[Item]:
        for index in count():
            if not self.has(index):
                return
            yield self.known[index]

    def count(self) -> int:
        return self.counter() if self.counter else sum(1 for _ in self)


def lazy_product(parts: Sequence[LazyList[Item]]) -> Iterator[list[Item]]:
    """`itertools.product`, without reading any part to its end first."""
    if not all(part.has(0) for part in parts):
        return
    picks = [0] * len(parts)
    while True:
        yield [part.known[pick] for part, pick in zip(parts, picks, strict=True)]
        for position in reversed(range(len(parts))):
            picks[position] += 1
            if parts[position].has(picks[position]):
                break
            picks[position] = 0
        else:
            return


def product_count(parts: Iterable[LazyList[Item]]) -> int:
    return math.prod(part.count() for part in parts)


def product_gaps(parts: Sequence[LazyList[Item]]) -> Gap:
    """Once `every_choice` has ended. If one part is empty, what the others may lack makes no difference."""
    gaps = Gap.NONE
    for part in parts:
        if not part.has(0):
            return part.gaps
        if part.gaps:
            gaps |= part.gaps
    return gaps
