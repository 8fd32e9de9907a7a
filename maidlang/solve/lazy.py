"""Lists that are worked out only as far as they are read."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Lazy(Generic[Item]):
    """`counter`, if given, knows the length without listing."""

    def __init__(self, items: Iterable[Item], counter: Callable[[], int] | None = None) -> None:
        self._source = iter(items)
        self._counter = counter
        self.known: list[Item] = []

    def has(self, index: int) -> bool:
        if index >= len(self.known):
            self.known.extend(islice(self._source, index + 1 - len(self.known)))
        return index < len(self.known)

    def __getitem__(self, index: int) -> Item:
        self.has(index)
        return self.known[index]

    def __iter__(self) -> Iterator[Item]:
        for index in count():
            if not self.has(index):
                return
            yield self.known[index]

    def count(self) -> int:
        return self._counter() if self._counter else sum(1 for _ in self)


def every_choice(parts: Sequence[Lazy[Item]]) -> Iterator[list[Item]]:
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


def count_choices(parts: Iterable[Lazy[Item]]) -> int:
    return math.prod(part.count() for part in parts)
