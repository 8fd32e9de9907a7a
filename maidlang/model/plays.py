"""Plays of a game, one row each, extended a node at a time. Only those that can happen take up room."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from maidlang.exact.arrays import Array, group_totals, in_best_dtype, times
from maidlang.model.contexts import Contexts, Matches, distinct_rows
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.runtime import limits

_WORTH_MERGING = 100
_SURELY_FEW = 10_000


@dataclass(frozen=True, eq=False)
class Plays:
    """The values that are still needed, a number for what is to be remembered, and the weights."""

    values: Mapping[str, Array]
    history: Array
    weights: Array
    denominator: int = 1

    @classmethod
    def starting_from(cls, contexts: Contexts) -> "Plays":
        return cls(
            contexts.columns(),
            np.zeros(contexts.count, dtype=np.intp),
            in_best_dtype(np.ones(contexts.count, dtype=np.int64)),
        )

    def __len__(self) -> int:
        return len(self.history)

    def context_numbers(self, model: Model, decision: str) -> Array:
        return model.contexts(decision).find(self.values, len(self))

    def look_up(self, factor: Factor) -> Array:
        return factor.look_up(self.values, len(self))

    def extended(self, model: Model, name: str, table: Factor, subject: str) -> "Plays":
        """Each play goes on with every value that the node's table does not rule out."""
        rows, cells = table.entries_over({name: model.sizes[name]})
        parents = {each: size for each, size in rows.sizes.items() if each != name}
        if table.listed:
            order = np.argsort(rows.column(name), kind="stable")
            rows, cells = rows.taken(order), cells[order]
        matches = Matches(self.values, len(self), rows.columns(), rows.count, parents)
        if matches.count > _SURELY_FEW:
            limits.PLAYS.check(matches.count, f"{subject} has at least")
        source, entry = matches.pairs()
        values = {each: column[source] for each, column in self.values.items()} | {name: rows.column(name)[entry]}
        weights = self.weights[source]
        if cells.dtype != bool:
            weights = times(weights.T, cells[entry]).T
        return Plays(values, self.history[source], weights, self.denominator * table.denominator)

    def taken(self, rows: Array) -> "Plays":
        values = {name: column[rows] for name, column in self.values.items()}
        return Plays(values, self.history[rows], self.weights[rows], self.denominator)

    def without(self, names: Collection[str]) -> "Plays":
        values = {name: column for name, column in self.values.items() if name not in names}
        plays = Plays(values, self.history, self.weights, self.denominator)
        return plays.merged() if names and len(self) > _WORTH_MERGING else plays

    def merged(self) -> "Plays":
        """Adds up the plays that nothing kept tells apart."""
        columns = [self.history, *reversed(list(self.values.values()))]
        first, kinds = distinct_rows(columns, [int(column.max(initial=0)) + 1 for column in columns], len(self))
        values = {name: column[first] for name, column in self.values.items()}
        return Plays(values, self.history[first], group_totals(self.weights, kinds, len(first)), self.denominator)


def last_reads(steps: Iterable[Iterable[str]]) -> dict[str, int]:
    """The last step at which each node is needed."""
    return {name: index for index, names in enumerate(steps) for name in names}
