"""A table that is known only in some contexts: those that can occur, or those in which its formula has a value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, NoReturn

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.contexts import Contexts, Sizes
from maidlang.model.factor import Factor
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, QueryError


class Failure(NamedTuple):
    """The contexts in which a formula has one mistake, such as a `none` where it needs a number."""

    contexts: Contexts
    error: GameError

    def renamed(self, old: str, new: str) -> "Failure":
        return Failure(self.contexts.renamed(old, new), self.error)


@dataclass(frozen=True, eq=False, slots=True)
class PartialTable(Factor):
    """The table of `node` in the `known` contexts. Any other cell is missing, and to read it is an error.

    Inference may multiply it as it is, since a context that cannot occur has weight zero. Whatever changes the game
    must see to it that none of those comes to occur; see `require_known_cells`.
    """

    node: str = field(kw_only=True)
    known: Contexts = field(kw_only=True)
    failures: tuple[Failure, ...] = field(kw_only=True, default=())

    @classmethod
    def marking(cls, table: Factor, node: str, known: Contexts, failures: Sequence[Failure] = ()) -> "PartialTable":
        """Whatever the table has in other contexts is dropped."""
        rows, cells = table.entries_over(known.sizes)
        kept = np.flatnonzero(known.find(rows.columns(known.sizes), rows.count) >= 0)
        listed = Factor.sparse(rows.taken(kept), cells[kept], table.denominator)
        return cls(
            listed.scope,
            listed.cells,
            listed.denominator,
            listed.listed,
            node=node,
            known=known,
            failures=tuple(failures),
        )

    def renamed(self, old: str, new: str) -> "PartialTable":
        if old == new:
            return self
        table, known = Factor.renamed(self, old, new), self.known.renamed(old, new)
        failures = tuple([failure.renamed(old, new) for failure in self.failures])
        return replace(self, scope=table.scope, listed=table.listed, known=known, failures=failures)

    def _missing_cells(self) -> QueryError:
        message = f"this needs the whole table of {self.node}, which is not known in the contexts that cannot occur"
        advice = "the table is too large to work out whole, or its formula fails in some of those contexts"
        return QueryError(Code.NOT_APPLICABLE, message, advice)

    def unknown_among(self, contexts: Contexts) -> Array:
        return np.flatnonzero(self.known.find(contexts.columns(self.known.sizes), contexts.count) < 0)

    def require_known(self, contexts: Contexts) -> None:
        if len(self.unknown_among(contexts)):
            raise self._missing_cells()

    def failure_at(self, context: Mapping[str, int]) -> Failure | None:
        return next((failure for failure in self.failures if failure.contexts.at_values(context).count), None)

    def rows(self, contexts: Contexts, across: Sizes) -> Array:
        cells = Factor.rows(self, contexts, across)
        self.require_known(contexts.crossed({name: size for name, size in across.items() if name in self.known.sizes}))
        return cells

    def over(self, scope: Sequence[str]) -> NoReturn:
        raise self._missing_cells()

    def values(self) -> NoReturn:
        raise self._missing_cells()

    @property
    def highest(self) -> NoReturn:
        raise self._missing_cells()

    @property
    def lowest(self) -> NoReturn:
        raise self._missing_cells()


def with_zeros_for_missing(table: Factor) -> Factor:
    """For callers to whom the cells that cannot occur make no difference."""
    return table.with_cells(table.cells, table.denominator)


def at_values(table: Factor, values: Mapping[str, int]) -> Factor:
    """As `Factor.at`, for a table that is to be kept, and so must still say where it is unknown."""
    narrow = table.at(values)
    if narrow is table or not isinstance(table, PartialTable):
        return narrow
    known = table.known.at_values(values)
    if not known.sizes and known.count:
        return narrow
    failures = [Failure(failure.contexts.at_values(values), failure.error) for failure in table.failures]
    return PartialTable.marking(narrow, table.node, known, failures)
