"""Decisions that are made in advance, and count only in the plays in which their turn comes.

They stand for the information sets of a tree that has no one order of play. The player knows that their turn has come,
so beliefs are conditional on it. A turn is a sum of tables, each of which is 1 for some of the ways that it can come.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from maidlang.model.contexts import Contexts, Sizes
from maidlang.model.factor import Factor
from maidlang.model.marginals import Marginals


def arrival_tables(sizes: Sizes, arrivals: Iterable[Mapping[str, int]]) -> list[Factor]:
    """One table for each set of nodes that some of the arrivals give values to."""
    by_nodes: dict[tuple[str, ...], list[Mapping[str, int]]] = {}
    for arrival in arrivals:
        by_nodes.setdefault(tuple(sorted(name for name in arrival if sizes[name] > 1)), []).append(arrival)
    tables = []
    for names, alike in by_nodes.items():
        columns = {name: np.array([arrival[name] for arrival in alike]) for name in names}
        rows = Contexts({name: sizes[name] for name in names}, columns, len(alike))
        tables.append(Factor.at_rows(rows, np.ones(len(alike), dtype=object)))
    return tables


def joint_at_turn(marginals: Marginals, turn: Sequence[Factor], names: Sequence[str]) -> Factor:
    """The probability of each setting of the nodes together with the turn's coming."""
    parts = []
    for table in turn:
        joint = marginals.joint([*names, *table.scope]) * (table.support() if marginals.boolean else table)
        parts.append(joint.summed(set(joint.scope).difference(names)))
    return sum(parts[1:], parts[0])
