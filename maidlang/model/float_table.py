"""Tables of floats that know how far off they can be.

No cell is negative, so nothing cancels: each rounding adds at most 2^-53 to a cell's relative error, in whatever order
sums are taken (Higham, "Accuracy and Stability of Numerical Algorithms", section 4.2). A zero is exact, because a
product that could underflow is refused.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from operator import add

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.contexts import Contexts, check_cells
from maidlang.model.elimination import Order, buckets_summed, cells_over, feasible_order, widest_in, work_in
from maidlang.model.factor import Factor
from maidlang.runtime.budgets import StepBudget

_SMALLEST, _LARGEST = 1e-290, 1e200
_ONE_ROUNDING = 2.0**-53
CELLS_IN_A_STEP = 200
_FITS_THE_CACHE, _CELLS_IN_A_CALL = 2_000_000, 5000


class BeyondFloats(ArithmeticError):
    """A number is too small or too large for the bound on the error to hold."""


@dataclass(frozen=True, eq=False)
class FloatTable:
    """Each cell has been through at most so many `roundings`, and is either zero or at least `least`."""

    scope: tuple[str, ...]
    cells: Array
    roundings: int
    least: float

    @classmethod
    def of(cls, table: Factor) -> "FloatTable":
        """For a dense table with no negative cell."""
        try:
            cells = np.asarray(table.cells.astype(object) / table.denominator, dtype=float)
        except OverflowError:
            raise BeyondFloats from None
        least = cells[np.asarray(table.cells != 0)].min(initial=1)
        if least < _SMALLEST or cells.max() > _LARGEST:
            raise BeyondFloats
        return cls(table.scope, cells, 1, float(least))

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.scope, self.cells.shape, strict=True))

    @property
    def relative_error(self) -> float:
        """Twice what the roundings add up to, which also covers their products, and a comparison that uses this."""
        return 2 * (self.roundings + 2) * _ONE_ROUNDING

    def over(self, scope: Sequence[str]) -> Array:
        """The cells, ready to broadcast over a wider scope."""
        return Factor(self.scope, self.cells).over(tuple(scope))

    def rows(self, contexts: Contexts, node: str, size: int) -> Array:
        """An array with a row for each context, and a column for each value of one further node."""
        numbers = Factor(self.scope, np.arange(self.cells.size).reshape(self.cells.shape))
        places = numbers.rows(contexts, {node: size}).astype(np.intp, copy=False)
        return self.cells.ravel()[places]

    def at(self, assignment: Mapping[str, int]) -> "FloatTable":
        index = tuple([assignment.get(name, slice(None)) for name in self.scope])
        scope = tuple([name for name in self.scope if name not in assignment])
        return replace(self, scope=scope, cells=np.asarray(self.cells[index]))

    def __add__(self, other: "FloatTable") -> "FloatTable":
        scope = tuple({**self.sizes, **other.sizes})
        check_cells(scope, _cells_in(self, other, scope))
        cells = np.asarray(self.over(scope) + other.over(scope))
        return FloatTable(scope, cells, max(self.roundings, other.roundings) + 1, min(self.least, other.least))

    def total(self) -> Fraction:
        """For a table over no nodes."""
        return Fraction(float(self.cells))

    def measured_least(self) -> float:
        return float(self.cells.min(where=self.cells > 0, initial=1))


_ONE = FloatTable((), np.array(1.0), 0, 1.0)


def _cells_in(first: FloatTable, second: FloatTable, names: Collection[str]) -> int:
    sizes = {**first.sizes, **second.sizes}
    return cells_over(names, sizes)


def _least_product(first: FloatTable, second: FloatTable) -> float:
    least = first.least * second.least
    if least < _SMALLEST:
        least = first.measured_least() * second.measured_least()
    if least < _SMALLEST:
        raise BeyondFloats
    return least


def _joined(large: FloatTable, small: FloatTable, away: Collection[str]) -> FloatTable:
    """The product, summed over some of the large table's nodes. It is taken as a stack of products of matrices."""
    if not away and set(small.scope) <= set(large.scope):
        roundings = large.roundings + small.roundings + 1
        cells = np.asarray(large.cells * small.over(large.scope))
        return FloatTable(large.scope, cells, roundings, _least_product(large, small))
    if lone := [name for name in away if name not in small.scope]:
        axes = tuple(map(large.scope.index, lone))
        roundings = large.roundings + _cells_in(large, small, lone)
        scope = tuple([name for name in large.scope if name not in lone])
        large = FloatTable(scope, np.asarray(large.cells.sum(axes)), roundings, large.least)
    summed = [name for name in large.scope if name in away]
    shared = [name for name in large.scope if name in small.scope and name not in away]
    only_large = [name for name in large.scope if name not in small.scope]
    only_small = [name for name in small.scope if name not in large.scope]
    stacks, addends = _cells_in(large, small, shared), _cells_in(large, small, summed)
    left = small.over([*shared, *only_small, *summed]).reshape(stacks, -1, addends)
    right = large.over([*shared, *summed, *only_large]).reshape(stacks, addends, -1)
    scope, sizes = (*shared, *only_small, *only_large), {**large.sizes, **small.sizes}
    check_cells(scope, _cells_in(large, small, scope))
    cells = (left * right if addends == 1 else left @ right).reshape([sizes[name] for name in scope])
    return FloatTable(scope, cells, large.roundings + small.roundings + addends, _least_product(large, small))


def _product_summed(tables: Sequence[FloatTable], away: Collection[str]) -> FloatTable:
    *smaller, largest = sorted(tables, key=lambda table: table.cells.size) or [_ONE]
    rest = smaller[0] if smaller else _ONE
    for table in smaller[1:]:
        rest = _joined(table, rest, ())
    return _joined(largest, rest, away)


def contract_floats(tables: Sequence[FloatTable], keep: Collection[str], budget: StepBudget) -> FloatTable:
    """The product of the tables, summed over every node but those to keep. If it is too wide, no work is begun."""
    sizes = {name: size for table in tables for name, size in table.sizes.items()}
    order = feasible_order([table.scope for table in tables], sizes, keep)
    widest = max([*(around for _, around in order), sizes.keys() & set(keep)], key=lambda each: cells_over(each, sizes))
    check_cells([name for name in sizes if name in widest], cells_over(widest, sizes))
    budget.spend(work_in(order, sizes) // CELLS_IN_A_STEP)
    names = [name for name, _ in order]
    if (sliced := _worth_slicing(order, sizes)) is None:
        return buckets_summed(tables, names, _product_summed)
    names.remove(sliced)
    slices = ([table.at({sliced: value}) for table in tables] for value in range(sizes[sliced]))
    return reduce(add, (buckets_summed(each, names, _product_summed) for each in slices))


def _worth_slicing(order: Order, sizes: Mapping[str, int]) -> str | None:
    """A node that nearly all the work is over. One of its values at a time leaves tables that fit into the cache."""
    if widest_in(order, sizes) <= _FITS_THE_CACHE:
        return None
    work = {name: 0 for name, _ in order}
    for name, around in order:
        for member in work.keys() & {name, *around}:
            work[member] += sizes[name] * cells_over(around, sizes)
    total = work_in(order, sizes)
    candidates = [
        name for name in work if (total - work[name] + _CELLS_IN_A_CALL * len(order)) * sizes[name] < total // 2
    ]
    return max(candidates, key=sizes.__getitem__, default=None)
