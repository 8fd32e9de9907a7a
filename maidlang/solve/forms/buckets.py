"""Bucket elimination over tables of infosets: for the greatest sum, or for whether or how often conditions are met."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import reduce
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.elimination import eliminate, elimination_order
from maidlang.runtime import budgets
from maidlang.solve.forms.infoset_tables import InfosetTable, aligned
from maidlang.solve.forms.polynomial import Actions


class Bucket(NamedTuple):
    """For each setting of the `scope`, the result of the infoset's own tables and of all eliminated before it."""

    infoset: int
    scope: tuple[int, ...]
    cells: Array

    def options(self, picks: dict[int, int]) -> list[Any]:
        """By the position of the infoset's action, given those of the infosets that are eliminated after it."""
        index = tuple([slice(None) if each == self.infoset else picks[each] for each in self.scope])
        options: list[Any] = self.cells[index].tolist()
        return options


def order_and_sizes(scopes: Iterable[Collection[int]], actions: Actions) -> Iterator[tuple[int, int]]:
    """Each infoset to eliminate, and the cells of its bucket."""
    sizes = {infoset: len(options) for infoset, options in actions.items()}
    for infoset, around in elimination_order(scopes, sizes):
        yield infoset, math.prod(map(sizes.__getitem__, {infoset, *around}))


def steps_for_branching(sizes: Iterable[int]) -> int:
    """What another search is worth in place of buckets of these sizes."""
    return min(budgets.BRANCHING_WITHOUT_RECALL, budgets.A_FIRST_TRY + sum(sizes) // 20)


def fill_buckets(
    tables: Iterable[InfosetTable],
    order: Sequence[int],
    actions: Actions,
    join: Callable[[Array, Array], Array],
    merge: np.ufunc,
) -> list[Bucket]:
    """`join` puts two tables together, and `merge` takes an infoset out. Each infoset must be in some table.

    A bucket whose scope is just its own infoset holds the result of one independent part.
    """
    buckets = []

    def combine(infoset: int, own: list[InfosetTable]) -> InfosetTable:
        scope = tuple(sorted({each for infosets, _ in own for each in infosets}))
        cells = reduce(join, [aligned(table, scope, actions) for table in own])
        buckets.append(Bucket(infoset, scope, cells))
        rest = tuple([each for each in scope if each != infoset])
        return rest, merge.reduce(cells, axis=scope.index(infoset), keepdims=True, dtype=cells.dtype)

    eliminate(tables, order, itemgetter(0), combine)
    return buckets


def results(buckets: Sequence[Bucket], merge: np.ufunc) -> list[Any]:
    """One for each independent part."""
    return [merge.reduce(each.cells, keepdims=True).item() for each in buckets if len(each.scope) == 1]
