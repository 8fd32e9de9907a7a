"""Arrays of exact numbers: machine words where a bound shows that nothing overflows, and Python's integers otherwise.

Every sum and product of such arrays goes through this module. Small ones stay with Python's integers, since
checking a bound costs more there than it saves. Booleans multiply as "and", and add as "or".
"""

import math
import operator
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from maidlang.exact.numbers import Number
from maidlang.exact.symbolic import NeedsPlainNumber, Symbolic
from maidlang.runtime.thresholds import THRESHOLDS

Array: TypeAlias = npt.NDArray[Any]
WORD = 2**62
_OBJECT, _BOOL = np.dtype(object), np.dtype(bool)


def over_common_denominator(numbers: Iterable[Number]) -> tuple[Array, int]:
    ratios = [number.as_integer_ratio() for number in numbers]
    denominators = {below for _, below in ratios}
    common = math.lcm(*denominators)
    scale = {below: common // below for below in denominators}
    return np.array([above * scale[below] for above, below in ratios], dtype=object), common


def common_factor(numbers: Iterable[int]) -> int:
    """The greatest that these whole numbers have. It is 1 if they are all 0, or if one depends on a parameter."""
    try:
        return math.gcd(*numbers) or 1
    except NeedsPlainNumber:
        return 1


def in_lowest_terms(numbers: Sequence[int]) -> list[int]:
    factor = common_factor(numbers)
    return list(numbers) if factor == 1 else [each // factor for each in numbers]


def sum_fits_a_word(numbers: Collection[int], times: int = 1) -> bool:
    """Whether any sum of these whole numbers does, even so many times over."""
    return Symbolic not in map(type, numbers) and times * (sum(map(abs, numbers)) + 1) < WORD


def as_int64_if_exact(array: Array) -> Array:
    """In machine words if its numbers are whole and fit."""
    if array.dtype != object:
        return array
    try:
        words = array.astype(np.int64)
    except (OverflowError, TypeError):
        return array
    return words if magnitude(words) < WORD else array


def in_best_dtype(array: Array, cells: int | None = None) -> Array:
    """In the type that suits an array of so many cells, by default its own number."""
    if (array.size if cells is None else cells) > THRESHOLDS.cells_worth_int64:
        return as_int64_if_exact(array)
    return array if array.dtype == bool else array.astype(object, copy=False)


def zeros(shape: tuple[int, ...], largest: int) -> Array:
    """With room for whole numbers up to the largest."""
    return np.zeros(
        shape, dtype=np.int64 if largest < WORD and math.prod(shape) > THRESHOLDS.cells_worth_int64 else object
    )


def codes_of(column: Array) -> Array:
    """Small numbers that are equal just where the entries are."""
    column = in_best_dtype(column)
    if column.dtype != object:
        return np.unique(column, return_inverse=True)[1]
    known: dict[Any, int] = {}
    return np.array([known.setdefault(entry, len(known)) for entry in column.tolist()])


def magnitude(array: Array) -> int:
    return max(int(array.max(initial=0)), -int(array.min(initial=0)))


def has_formulas(*arrays: Array) -> bool:
    return any(array.dtype == object and Symbolic in map(type, array.flat) for array in arrays)


def scale_of(array: Array) -> int:
    """A positive whole number by which floats should divide these. Formulas never become floats, and get 1."""
    return 1 if has_formulas(array) else max(1, magnitude(array))


def _combined(operation: np.ufunc, bound: Callable[[int, int], int], first: Array, second: Any) -> Array:
    if not isinstance(second, np.ndarray):
        second = np.array(second, dtype=_OBJECT)
    if first.dtype == second.dtype == _BOOL:
        return np.asarray(operation(first, second))
    if (
        first.size * second.size > THRESHOLDS.cells_worth_int64
        and np.broadcast(first, second).size > THRESHOLDS.cells_worth_int64
    ):
        first, second = as_int64_if_exact(first), as_int64_if_exact(second)
        if object not in (first.dtype, second.dtype) and bound(magnitude(first), magnitude(second)) < WORD:
            return np.asarray(operation(first, second))
    if first.dtype is second.dtype is _OBJECT:
        return np.asarray(operation(first, second), _OBJECT)
    return np.asarray(operation(first, second, dtype=_OBJECT), _OBJECT)


def times(first: Array, second: Array | int) -> Array:
    return _combined(np.multiply, operator.mul, first, second)


def plus(first: Array, second: Array | int) -> Array:
    return _combined(np.add, operator.add, first, second)


def minus(first: Array, second: Array | int) -> Array:
    return _combined(np.subtract, operator.add, first, second)


def safe_for_summing(array: Array, addends: int) -> Array:
    """In a type in which so many of its numbers can be added."""
    return array.astype(object) if array.dtype != object and magnitude(array) * addends >= WORD else array


def total(array: Array, axes: tuple[int, ...] | int) -> Array:
    if array.dtype == bool:
        return np.asarray(array.any(axes))
    if array.dtype == object:
        return np.asarray(np.add.reduce(array, axes), _OBJECT)
    safe = safe_for_summing(array, int(np.prod(np.take(array.shape, axes))))
    summed = np.asarray(safe.sum(axes), dtype=safe.dtype)
    return summed if summed.size > THRESHOLDS.cells_worth_int64 else summed.astype(object)


def group_totals(array: Array, groups: Array, count: int) -> Array:
    """For each of so many groups, the sum of the rows that belong to it."""
    if array.dtype == bool:
        return np.bincount(groups[array], minlength=count) > 0
    array = safe_for_summing(array, len(array))
    totals = np.zeros((count, *array.shape[1:]), dtype=array.dtype)
    np.add.at(totals, groups, array)
    return totals if totals.size > THRESHOLDS.cells_worth_int64 else totals.astype(object)


def best_actions(values: Array, allowed: Array) -> Array:
    """For each context and action, whether no allowed action is worth more."""
    if not allowed.all():
        values = np.where(allowed, values, values.min() - 1)
    return np.asarray(values == values.max(axis=1, keepdims=True), dtype=bool)
