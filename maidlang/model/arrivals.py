"""Decisions that are made in advance, and count only in the plays in which their turn comes.

They stand for the information sets of a tree that has no one order of play. The player knows that their turn has come,
so beliefs are conditional on it. A turn is a sum of tables, each of which is 1 for some of the ways that it can come.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.contexts import Contexts, Sizes
from maidlang.model.factor import Factor
from maidlang.model.marginals import Marginals
from maidlang.model.model import Model
from maidlang.model.values import BOOL, Domain
from maidlang.model.when import NONE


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


def reached_contexts(model: Model, support: Marginals, decision: str) -> Factor:
    """The settings of its parents in which the decision comes to count."""
    parents, turn = model.diagram.parents(decision), model.arrivals.get(decision)
    return joint_at_turn(support, turn, parents) if turn else support.joint(parents)


def move_as_nodes(model: Model, decision: str, new_name: Callable[[], str]) -> Iterator[tuple[str, Domain, Factor]]:
    """Chance nodes, each with its domain and table. The last is the move that is made, or `none` if no turn comes."""

    def certain(name: str, size: int, contexts: Contexts, values: Array) -> Factor:
        places = Contexts({**contexts.sizes, name: size}, contexts.columns() | {name: values}, contexts.count)
        return Factor.at_rows(places, np.ones(contexts.count, dtype=object))

    has_come = ""
    for table in model.arrivals[decision]:
        contexts = model.grid(table.scope).crossed({has_come: 2} if has_come else {})
        comes = table.rows(contexts, {}).astype(bool)
        if has_come:
            comes = comes | contexts.column(has_come).astype(bool)
        has_come = new_name()
        yield has_come, BOOL, certain(has_come, 2, contexts, comes.astype(np.intp))
    actions = model.domains[decision]
    domain = (*actions, NONE) if NONE not in actions else actions
    contexts, move = Contexts({has_come: 2, decision: len(actions)}), new_name()
    values = np.where(contexts.column(has_come), contexts.column(decision), domain.index(NONE))
    yield move, domain, certain(move, len(domain), contexts, values)
