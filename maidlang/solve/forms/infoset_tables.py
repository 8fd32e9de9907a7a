"""A polynomial's values under pure strategies, as tables with an axis for each of a few infosets."""

import math
from collections.abc import Iterable
from functools import reduce
from itertools import product, repeat

import numpy as np

from maidlang.exact.arrays import Array, sum_fits_a_word
from maidlang.runtime import limits
from maidlang.solve.forms.polynomial import Actions, Agent, Shapes

InfosetTable = tuple[tuple[int, ...], Array]
_WORTH_MACHINE_WORDS = 100  # cells


def as_tables(shapes: Shapes, actions: Actions) -> list[InfosetTable]:
    """The payoff of pure strategies, as a sum of tables over a few infosets each."""
    tables = []
    for infosets, monomials in shapes.items():
        moves = [zip(repeat(infoset), actions[infoset]) for infoset in infosets]
        if (size := math.prod([len(actions[infoset]) for infoset in infosets])) > 10_000:
            limits.CELLS.check(size, "a joint search over pure rules would need")
        tables.append((infosets, np.fromiter(map(monomials.get, product(*moves), repeat(0)), object, size)))
    return tables


def aligned(table: InfosetTable, scope: Iterable[int], actions: Actions) -> Array:
    """The table ready to broadcast over a wider scope. Both are sorted."""
    infosets, entries = table
    return entries.reshape([len(actions[infoset]) if infoset in infosets else 1 for infoset in scope])


def payoff_table(agent: Agent, actions: Actions) -> InfosetTable:
    """The agent's payoff under pure strategies, with an axis for each infoset that it depends on."""
    tables = as_tables(agent.shapes, actions)
    scope = tuple(sorted({infoset for infosets, _ in tables for infoset in infosets}))
    is_large = math.prod([len(actions[infoset]) for infoset in scope]) > _WORTH_MACHINE_WORDS
    if is_large and sum_fits_a_word(agent.payoff.values()):
        tables = [(infosets, entries.astype(np.int64)) for infosets, entries in tables]
    return scope, reduce(np.add, [aligned(table, scope, actions) for table in tables])
