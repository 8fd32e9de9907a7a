"""A table's rows, as those who write it out need them."""

from fractions import Fraction
from typing import TypeAlias

import numpy as np

from maidlang.exact.numbers import Number
from maidlang.model.contexts import Contexts, check_cells
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.partial_table import PartialTable

# The values of a row that are not zero, each with its number. A utility's row has its payoff under the value 0.
Entries: TypeAlias = tuple[tuple[int, Number], ...]
_LARGEST_GRID = 200_000


def table_rows(model: Model, name: str, table: Factor) -> tuple[Contexts, list[Entries]]:
    """The contexts are the whole grid of what the table reads, unless it is known in only a few of very many."""
    given = [parent for parent in model.diagram.parents(name) if parent in table.scope]
    contexts, is_utility = model.grid(given), model.diagram.nodes[name].kind == "utility"
    if isinstance(table, PartialTable):
        contexts = table.known.grouped(given)[0]
    elif table.listed and contexts.count > _LARGEST_GRID:
        contexts = model.feasible(given) if is_utility else table.listed.grouped(given)[0]
    check_cells(given, contexts.count)
    places, cells = table.entries_over({} if is_utility else model.sizes_of([name]))
    numbers = contexts.find(places.columns(), places.count)
    values = places.column(name) if name in places.sizes else np.zeros(places.count, dtype=np.intp)
    order = np.lexsort([values, numbers])
    exact = {cell: Fraction(cell, table.denominator) for cell in set(cells.tolist())}
    rows: list[list[tuple[int, Number]]] = [[] for _ in range(contexts.count)]
    for number, value, cell in zip(*(each[order].tolist() for each in (numbers, values, cells)), strict=True):
        if number >= 0:
            rows[number].append((value, exact[cell]))
    return contexts, list(map(tuple, rows))
