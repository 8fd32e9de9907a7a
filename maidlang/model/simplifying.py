"""Makes a sum of products smaller before it is worked out, by going through its tables' values. The sum stays the same.

A value that some table rules out is dropped everywhere, so evidence on a conjunction fixes each of its parts. Values
that only their own prior tells apart become one, as where a formula asks only whether a speed is the lowest.
"""

from collections.abc import Collection, Sequence

import numpy as np

from maidlang.exact.arrays import Array, codes_of, group_totals
from maidlang.model.factor import Factor


def _along(table: Factor, name: str) -> Array:
    """A row for each value of the node."""
    return np.moveaxis(table.cells, table.scope.index(name), 0).reshape(table.sizes[name], -1)


def _with_values(table: Factor, name: str, values: Array) -> Factor:
    cells = table.cells.take(values, axis=table.scope.index(name))
    return Factor.of(table.scope, cells.shape, cells, table.denominator)


def _smaller(tables: Sequence[Factor], name: str) -> list[Factor] | None:
    """These are all the tables that read the node. None if it needs all of its values."""
    is_possible = np.all([(_along(table, name) != 0).any(axis=1) for table in tables], axis=0)
    if is_possible.any() and not is_possible.all():
        return [_with_values(table, name, np.flatnonzero(is_possible)) for table in tables]
    prior = next((table for table in tables if table.scope == (name,)), None)
    readers = [table for table in tables if table is not prior]
    if prior is None or not readers:
        return None
    rows = [codes_of(_along(table, name).ravel()).reshape(len(is_possible), -1) for table in readers]
    _, examples, kinds = np.unique(np.hstack(rows), axis=0, return_index=True, return_inverse=True)
    if len(examples) == len(is_possible):
        return None
    merged = Factor.of(
        [name], [len(examples)], group_totals(prior.cells, kinds.ravel(), len(examples)), prior.denominator
    )
    return [merged, *(_with_values(table, name, examples) for table in readers)]


def simplified(factors: Sequence[Factor], keep: Collection[str]) -> list[Factor]:
    """The nodes to keep, and those of a listed table, keep all their values."""
    tables = dict(enumerate(factors))
    fixed = {*keep, *(name for table in factors if table.listed for name in table.scope)}
    readers: dict[str, list[int]] = {}
    for number, table in tables.items():
        for name in table.scope:
            readers.setdefault(name, []).append(number)
    waiting = dict.fromkeys(name for name in readers if name not in fixed)
    while waiting:
        name, _ = waiting.popitem()
        numbers = sorted(
            (k for k in readers[name] if name in tables[k].scope), key=lambda k: tables[k].scope != (name,)
        )
        if numbers and (smaller := _smaller([tables[number] for number in numbers], name)):
            tables.update(zip(numbers, smaller, strict=True))
            waiting |= dict.fromkeys(other for table in smaller for other in table.scope if other not in fixed)
    return list(tables.values())
