"""Exact tables over named nodes. One that is nearly all zeros lists only its other cells."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from maidlang.exact.arrays import Array, group_totals, has_formulas, in_best_dtype, plus, times, total
from maidlang.exact.numbers import ratio
from maidlang.model.contexts import Columns, Contexts, Matches, Sizes, check_cells
from maidlang.runtime.thresholds import THRESHOLDS


def is_sparse_enough(used: int, sizes: Iterable[int]) -> bool:
    return math.prod(sizes) > max(THRESHOLDS.cells_always_dense, THRESHOLDS.cells_per_nonzero * used)


@dataclass(frozen=True, eq=False, slots=True)
class Factor:
    """Whole numbers over one denominator, or booleans. It is constant in any node outside `scope`.

    `cells` has an axis for each node. But if `listed` is set, it has one entry for each of those rows, and every other
    cell is zero.
    """

    scope: tuple[str, ...]
    cells: Array
    denominator: int = 1
    listed: Contexts | None = None

    @classmethod
    def of(cls, scope: Sequence[str], shape: Sequence[int], cells: Array, denominator: int = 1) -> "Factor":
        """Leaves out axes of length one, of which there could be more than numpy allows."""
        kept = [(name, size) for name, size in zip(scope, shape, strict=True) if size != 1]
        cells = cells.reshape([size for _, size in kept])
        cells.flags.writeable = False
        return cls(tuple([name for name, _ in kept]), cells, denominator)

    @classmethod
    def sparse(cls, rows: Contexts, cells: Array, denominator: int = 1) -> "Factor":
        used = np.flatnonzero(cells)
        if len(used) < len(cells) or rows.is_grid:
            rows, cells = rows.taken(used), cells[used]
        return cls(tuple(rows.sizes), cells, denominator, rows)

    @classmethod
    def at_rows(cls, rows: Contexts, cells: Array, denominator: int = 1) -> "Factor":
        """Zero everywhere else, in whichever form is the smaller."""
        if is_sparse_enough(len(cells), rows.sizes.values()):
            return cls.sparse(rows, cells, denominator)
        return cls(tuple(rows.sizes), _scattered(rows, cells), denominator)

    @classmethod
    def ones(cls, name: str, size: int) -> "Factor":
        return cls.of([name], [size], np.ones(size, dtype=object))

    @property
    def sizes(self) -> Sizes:
        return self.listed.sizes if self.listed else dict(zip(self.scope, self.cells.shape, strict=True))

    def scope_without(self, name: str) -> tuple[str, ...]:
        """Of a node's own table, these are the nodes that it reads."""
        return tuple([each for each in self.scope if each != name])

    def entries(self) -> tuple[Contexts, Array]:
        """The cells that may not be zero, and where they are."""
        if self.listed:
            return self.listed, self.cells
        flat = self.cells.ravel()
        used = np.flatnonzero(flat)
        columns = np.unravel_index(used, self.cells.shape) if self.scope else ()
        return Contexts(self.sizes, dict(zip(self.scope, columns, strict=True)), len(used)), flat[used]

    def look_up(self, values: Columns, count: int) -> Array:
        """The cell for each of so many rows."""
        if self.listed:
            return np.append(self.cells, np.zeros(1, dtype=self.cells.dtype))[self.listed.find(values, count)]
        cells = in_best_dtype(self.cells, count) if count > self.cells.size else self.cells
        return cells[tuple([values[name] for name in self.scope])] if self.scope else np.full(count, cells, cells.dtype)

    def over(self, scope: Sequence[str]) -> Array:
        """Every cell, ready to broadcast over a wider scope."""
        cells = _scattered(self.listed, self.cells) if self.listed else self.cells
        if scope == self.scope:
            return cells
        own = self.scope
        if scope[: len(own)] == own:
            return cells.reshape(cells.shape + (1,) * (len(scope) - len(own)))
        order, shape = [], []
        for name in scope:
            if name in own:
                order.append(axis := own.index(name))
                shape.append(cells.shape[axis])
            else:
                shape.append(1)
        return cells.transpose(order).reshape(shape)

    def rows(self, contexts: Contexts, across: Sizes) -> Array:
        """An array with a row for each context, and an axis for each further node."""
        shape = (contexts.count, *across.values())
        check_cells([*contexts.sizes, *across], cells := math.prod(shape))
        if self.listed:
            places = contexts.crossed({name: size for name, size in across.items() if size > 1})
            return self.look_up(places.columns(self.scope), cells).reshape(shape)
        own = [name for name in contexts.sizes if contexts.is_grid or name in self.scope]
        table = in_best_dtype(self.over((*own, *across)), cells)
        if contexts.is_grid:
            wanted = (*contexts.sizes.values(), *across.values())
            return (table if table.shape == wanted else np.broadcast_to(table, wanted)).reshape(shape)
        table = table[tuple([contexts.column(name) for name in own])] if own else table
        return table if table.shape == shape else np.broadcast_to(table, shape)

    def __mul__(self, other: "Factor") -> "Factor":
        scope = self.scope + tuple([name for name in other.scope if name not in self.scope])
        if (
            self.listed
            or other.listed
            or (self.cells.size * other.cells.size > THRESHOLDS.cells_always_dense and _is_thin(self, other))
        ):
            return _joined(self, other)
        return Factor(scope, times(self.over(scope), other.over(scope)), self.denominator * other.denominator)

    def __add__(self, other: "Factor") -> "Factor":
        sizes, common = {**self.sizes, **other.sizes}, math.lcm(self.denominator, other.denominator)
        first, second = self.over_denominator(common), other.over_denominator(common)
        if not (self.listed or other.listed):
            check_cells(sizes, math.prod(sizes.values()))
            return Factor(tuple(sizes), plus(first.over(tuple(sizes)), second.over(tuple(sizes))), common)
        (rows, cells), (more_rows, more_cells) = first.entries_over(sizes), second.entries_over(sizes)
        columns = {name: np.concatenate([rows.column(name), more_rows.column(name)]) for name in sizes}
        return _gathered(Contexts(sizes, columns), np.concatenate([cells, more_cells]), tuple(sizes), common)

    def over_denominator(self, common: int) -> "Factor":
        if common == self.denominator:
            return self
        return Factor(self.scope, times(self.cells, common // self.denominator), common, self.listed)

    def entries_over(self, sizes: Sizes) -> tuple[Contexts, Array]:
        """The same as `entries`, repeated along the nodes that it lacks."""
        rows, cells = self.entries()
        more = {name: size for name, size in sizes.items() if name not in self.scope}
        return rows.crossed(more), np.repeat(cells, math.prod(more.values())) if more else cells

    def summed(self, away: Collection[str]) -> "Factor":
        scope = tuple([name for name in self.scope if name not in away])
        if len(scope) == len(self.scope):
            return self
        if self.listed:
            return _gathered(self.listed, self.cells, scope, self.denominator)
        axes = tuple([axis for axis, name in enumerate(self.scope) if name in away])
        return Factor(scope, total(self.cells, axes), self.denominator)

    def at(self, assignment: Mapping[str, int]) -> "Factor":
        scope = tuple([name for name in self.scope if name not in assignment])
        if len(scope) == len(self.scope):
            return self
        if not self.listed:
            index = tuple([assignment.get(name, slice(None)) for name in self.scope])
            return Factor(scope, in_best_dtype(np.asarray(self.cells[index], dtype=self.cells.dtype)), self.denominator)
        fixed = [self.listed.column(name) == assignment[name] for name in self.scope if name in assignment]
        kept = np.flatnonzero(np.all(fixed, axis=0))
        return _gathered(self.listed.taken(kept), self.cells[kept], scope, self.denominator)

    def renamed(self, old: str, new: str) -> "Factor":
        if old == new:
            return self
        scope = tuple([new if name == old else name for name in self.scope])
        return Factor(scope, self.cells, self.denominator, self.listed and self.listed.renamed(old, new))

    def with_names(self, names: Mapping[str, str]) -> "Factor":
        """The new names must not be among the old."""
        factor = self
        for old in self.scope:
            factor = factor.renamed(old, names.get(old, old))
        return factor

    def with_cells(self, cells: Array, denominator: int = 1) -> "Factor":
        """Other numbers in the same places. Zeros must stay zeros."""
        return Factor(self.scope, cells, denominator, self.listed)

    def negated(self) -> "Factor":
        return self.with_cells(times(self.cells, -1), self.denominator)

    def support(self) -> "Factor":
        return self.with_cells(np.asarray(self.cells != 0, dtype=bool))

    def counting(self) -> "Factor":
        """Booleans as integers, so that sums count."""
        return self.with_cells(in_best_dtype(self.cells.astype(np.int64)))

    def without_idle_axes(self) -> "Factor":
        """Without the nodes along which it is constant."""
        return reduce(Factor.without_idle_axis, self.scope, self)

    def without_idle_axis(self, name: str) -> "Factor":
        if self.listed or name not in self.scope:
            return self
        along = np.moveaxis(self.cells, self.scope.index(name), 0)
        return self.at({name: 0}) if all(np.array_equal(along[0], other) for other in along[1:]) else self

    @property
    def is_whole(self) -> bool:
        """Whether it is held as plain whole numbers. A rule or a CPD is then certain."""
        return self.denominator == 1 and not has_formulas(self.cells)

    @property
    def has_zeros(self) -> bool:
        return self.listed is not None or not self.cells.all()

    @property
    def highest(self) -> Any:
        return self.cells.ravel().max(initial=0 if self.listed else self.cells.flat[0], keepdims=True).item()

    @property
    def lowest(self) -> Any:
        return self.cells.ravel().min(initial=0 if self.listed else self.cells.flat[0], keepdims=True).item()

    def values(self) -> list[int]:
        """The distinct numerators, in order."""
        cells = np.unique(self.cells) if self.cells.dtype != object else self.cells.ravel()
        return sorted({*cells.tolist(), *([0] if self.listed else [])})

    def total(self) -> Fraction:
        return ratio(total(self.cells.ravel(), 0).item(), self.denominator)

    def fingerprint(self) -> tuple[object, ...]:
        """Equal for two factors only if they are equal."""
        places = [column.tobytes() for column in self.listed.columns().values()] if self.listed else ()
        return (self.scope, self.denominator, *places, *self.cells.ravel().tolist())


ONE = Factor((), np.array(1, dtype=object))
ZERO = Factor((), np.array(0, dtype=object))
ALWAYS = Factor((), np.array(True))


def _scattered(rows: Contexts, cells: Array) -> Array:
    shape = tuple(rows.sizes.values())
    check_cells(rows.sizes, size := math.prod(shape))
    cells = in_best_dtype(cells, size)
    if rows.is_grid:
        return cells.reshape(shape)
    table = np.zeros(size, dtype=cells.dtype)
    table[Contexts(rows.sizes).find(rows.columns(), rows.count)] = cells
    return table.reshape(shape)


def _gathered(rows: Contexts, cells: Array, scope: Sequence[str], denominator: int) -> Factor:
    """Adds up the rows that agree on the scope."""
    distinct, kinds = rows.grouped(scope)
    return Factor.at_rows(distinct, group_totals(cells, kinds, distinct.count), denominator)


def _is_thin(first: Factor, second: Factor) -> bool:
    """Whether the product of two dense tables is better listed. If not, it must be small enough to hold."""
    sizes = {**first.sizes, **second.sizes}
    size = math.prod(sizes.values())
    if size <= max(THRESHOLDS.cells_always_dense, first.cells.size, second.cells.size):
        return False
    used = (
        size
        * int(np.count_nonzero(first.cells))
        // first.cells.size
        * int(np.count_nonzero(second.cells))
        // second.cells.size
    )
    if is_sparse_enough(used, [size]):
        return True
    check_cells(sizes, size)
    return False


def _joined(first: Factor, second: Factor) -> Factor:
    denominator = first.denominator * second.denominator
    for wide, narrow in ((first, second), (second, first)):
        if wide.listed and wide.sizes.keys() >= set(narrow.scope):
            cells = times(wide.cells, narrow.look_up(wide.listed.columns(), wide.listed.count))
            return Factor.sparse(wide.listed, cells, denominator)
    for few, dense in ((first, second), (second, first)):
        more = math.prod(size for name, size in dense.sizes.items() if name not in few.scope)
        if few.listed and not dense.listed and few.listed.count * more < dense.cells.size:
            rows, cells = few.entries_over(dense.sizes)
            return Factor.sparse(rows, times(cells, dense.look_up(rows.columns(), rows.count)), denominator)
    (rows, cells), (other_rows, other_cells) = first.entries(), second.entries()
    sizes = {**first.sizes, **second.sizes}
    shared = {name: size for name, size in first.sizes.items() if name in second.scope}
    matches = Matches(rows.columns(), rows.count, other_rows.columns(), other_rows.count, shared)
    check_cells(sizes, matches.count)
    mine, theirs = matches.pairs()
    columns = {name: other_rows.column(name)[theirs] for name in second.scope if name not in shared}
    columns |= {name: column[mine] for name, column in rows.columns().items()}
    return Factor.at_rows(Contexts(sizes, columns, matches.count), times(cells[mine], other_cells[theirs]), denominator)
