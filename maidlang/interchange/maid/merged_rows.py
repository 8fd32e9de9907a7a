"""Merges the contexts of a table that have the same result into a few rows of patterns."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from maidlang.exact.arrays import Array

Result = TypeVar("Result", bound=Hashable)
# For each axis, the positions that match, or None for all.
RowPatterns: TypeAlias = tuple[tuple[int, ...] | None, ...]
_ANY = -1
_WORTH_SHORTENING = 200


def merged_rows(
    results: Iterable[Result | None], shape: Sequence[int], fewest: bool = False
) -> list[tuple[RowPatterns, Result]]:
    """Rows that do not overlap. A context whose result is None may be covered by any row, or by none.

    They split on the axes in order, or with `fewest` on whichever axis first gives the fewest rows.
    """
    numbers: dict[Result, int] = {}
    flat = [_ANY if result is None else numbers.setdefault(result, len(numbers)) for result in results]
    codes, distinct = np.array(flat).reshape(shape), list(numbers)
    rows = _merged(codes) if distinct else []
    for axis in range(1, len(shape)) if fewest and 2 < len(rows) < _WORTH_SHORTENING else ():
        if len(turned := _merged(np.moveaxis(codes, axis, 0))) < len(rows):
            rows = [((*rest[:axis], first, *rest[axis:]), code) for (first, *rest), code in turned]
    return [(patterns, distinct[code]) for patterns, code in rows]


def _merged(codes: Array) -> list[tuple[RowPatterns, int]]:
    if not codes.ndim:
        return [((), int(codes))]
    highest = codes.max(axis=0)
    if ((codes == highest) | (codes == _ANY)).all():
        return [((None, *patterns), code) for patterns, code in _merged(np.asarray(highest))]
    groups: dict[bytes, list[int]] = {}
    for value, part in enumerate(codes):
        if part.max() != _ANY:
            groups.setdefault(part.tobytes(), []).append(value)
    return [
        ((tuple(values), *patterns), code)
        for values in groups.values()
        for patterns, code in _merged(np.asarray(codes[values[0]]))
    ]


def used_axes(rows: Sequence[tuple[RowPatterns, Result]]) -> list[int]:
    return [axis for axis in range(len(rows[0][0])) if any(patterns[axis] is not None for patterns, _ in rows)]
