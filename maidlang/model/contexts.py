"""Combinations of the values of some nodes, and joins on them. Only those that are listed take up room."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from maidlang.exact.arrays import WORD, Array
from maidlang.reporting.wording import listing
from maidlang.runtime import limits

Sizes: TypeAlias = Mapping[str, int]
Columns: TypeAlias = Mapping[str, Array]  # for each node, its value in each row
_SURELY_SMALL = 1000


def check_cells(names: Iterable[str], cells: int) -> None:
    if cells > _SURELY_SMALL:
        limits.CELLS.check(cells, f"a table over {listing(list(names))} would have")


def keys_of(columns: Sequence[Array], sizes: Sequence[int], count: int) -> tuple[Array, int]:
    """A number for each row that sorts as the rows do, and a bound on those numbers."""
    keys, span = np.zeros(count, dtype=np.int64), 1
    for column, size in zip(columns, sizes, strict=True):
        if span * size >= WORD:
            distinct, keys = np.unique(keys, return_inverse=True)
            span = len(distinct)
        keys, span = keys * size + column, span * size
    return keys, span


def distinct_rows(columns: Sequence[Array], sizes: Sequence[int], count: int) -> tuple[Array, Array]:
    """One row of each kind, in sorted order; and for each row, which kind it is."""
    keys, span = keys_of(columns, sizes, count)
    if span > 4 * count:
        _, first, kinds = np.unique(keys, return_index=True, return_inverse=True)
        return first, kinds
    example = np.full(span, -1)
    example[keys] = np.arange(count)
    return example[example >= 0], (np.cumsum(example >= 0) - 1)[keys]


def _comparable_keys(
    first: Columns, firsts: int, second: Columns, seconds: int, sizes: Sizes
) -> tuple[Array, Array, int]:
    """Keys for two sets of rows, below a bound that is small enough to index an array."""
    both = [np.concatenate([first[name], second[name]]) for name in sizes]
    keys, span = keys_of(both, list(sizes.values()), firsts + seconds)
    if span > 4 * len(keys) + _SURELY_SMALL:
        distinct, keys = np.unique(keys, return_inverse=True)
        span = len(distinct)
    return keys[:firsts], keys[firsts:], span


class Matches:
    """The pairs of rows that agree on the shared nodes. `count` is known before they take up room."""

    def __init__(self, first: Columns, firsts: int, second: Columns, seconds: int, shared: Sizes) -> None:
        self._first, self._second, span = _comparable_keys(first, firsts, second, seconds, shared)
        self._per_key = np.bincount(self._second, minlength=span)
        self._repeats = self._per_key[self._first]
        self.count = int(self._repeats.sum())

    def pairs(self) -> tuple[Array, Array]:
        """In the order of the first rows, and then of the second."""
        repeats, per_key = self._repeats, self._per_key
        first = np.repeat(np.arange(len(repeats)), repeats)
        offsets = (per_key.cumsum() - per_key)[self._first] - (repeats.cumsum() - repeats)
        return first, np.argsort(self._second, kind="stable")[offsets[first] + np.arange(self.count)]


class Contexts:
    """Distinct rows of values. Without `columns` it is the whole grid, in which the last node changes fastest."""

    def __init__(self, sizes: Sizes, columns: Columns | None = None, count: int | None = None) -> None:
        self.sizes = sizes
        self.is_grid = columns is None
        self._columns = columns
        if count is None:
            count = len(next(iter(columns.values()))) if columns else math.prod(sizes.values())
        self.count = count

    def column(self, name: str) -> Array:
        if self._columns is not None:
            return self._columns[name]
        names = list(self.sizes)
        faster = math.prod(self.sizes[each] for each in names[names.index(name) + 1 :])
        if self.count <= _SURELY_SMALL:
            return np.arange(self.count) // faster % self.sizes[name]
        return np.tile(np.repeat(np.arange(self.sizes[name]), faster), self.count // (faster * self.sizes[name]))

    def columns(self, names: Iterable[str] | None = None) -> dict[str, Array]:
        return {name: self.column(name) for name in (self.sizes if names is None else names)}

    def at(self, row: int) -> dict[str, int]:
        if self._columns is not None:
            return {name: int(self._columns[name][row]) for name in self.sizes}
        values = {}
        for name, size in reversed(list(self.sizes.items())):
            row, values[name] = divmod(row, size)
        return dict(reversed(values.items()))

    def taken(self, rows: Array) -> "Contexts":
        return Contexts(self.sizes, {name: column[rows] for name, column in self.columns().items()}, len(rows))

    def renamed(self, old: str, new: str) -> "Contexts":
        names = {name: new if name == old else name for name in self.sizes}
        columns = {names[name]: column for name, column in self.columns().items()}
        return Contexts({names[name]: size for name, size in self.sizes.items()}, columns, self.count)

    def at_values(self, values: Mapping[str, int]) -> "Contexts":
        """The rows that have these values, over the other nodes."""
        agrees = np.ones(self.count, dtype=bool)
        for name in self.sizes.keys() & values.keys():
            agrees &= self.column(name) == values[name]
        rows, others = self.taken(np.flatnonzero(agrees)), [name for name in self.sizes if name not in values]
        return Contexts({name: self.sizes[name] for name in others}, rows.columns(others), rows.count)

    def crossed(self, more: Sizes) -> "Contexts":
        """Each row with every combination of some further nodes."""
        if not more:
            return self
        sizes, grid = {**self.sizes, **more}, Contexts(more)
        if not self.count:
            return Contexts(sizes, dict.fromkeys(sizes, np.zeros(0, dtype=np.intp)), 0)
        check_cells(sizes, self.count * grid.count)
        columns = {name: np.repeat(column, grid.count) for name, column in self.columns().items()}
        columns |= {name: np.tile(column, self.count) for name, column in grid.columns().items()}
        return Contexts(sizes, columns, self.count * grid.count)

    def grouped(self, names: Sequence[str]) -> tuple["Contexts", Array]:
        """The distinct combinations of these nodes, sorted; and for each row, which of them it has."""
        sizes, columns = {name: self.sizes[name] for name in names}, self.columns(names)
        first, kinds = distinct_rows(list(columns.values()), list(sizes.values()), self.count)
        if len(first) == math.prod(sizes.values()):
            return Contexts(sizes), kinds
        return Contexts(sizes, {name: column[first] for name, column in columns.items()}, len(first)), kinds

    def _keys(self, values: Columns, count: int) -> Array:
        return keys_of([values[name] for name in self.sizes], list(self.sizes.values()), count)[0]

    @cached_property
    def _index(self) -> tuple[Array, Array]:
        keys = self._keys(self.columns(), self.count)
        order = np.argsort(keys, kind="stable")
        return np.append(keys[order], WORD), np.append(order, -1)

    def find(self, values: Columns, count: int) -> Array:
        """The row that has each of so many combinations, or -1."""
        if self.is_grid:
            return self._keys(values, count)
        if math.prod(self.sizes.values()) < WORD:
            wanted, (keys, rows) = self._keys(values, count), self._index
            places = np.searchsorted(keys, wanted)
            return np.where(keys[places] == wanted, rows[places], -1)
        wanted, own, span = _comparable_keys(values, count, self.columns(), self.count, self.sizes)
        rows = np.full(span, -1)
        rows[own] = np.arange(self.count)
        found: Array = rows[wanted]
        return found
