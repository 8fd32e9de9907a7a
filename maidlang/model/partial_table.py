"""A table that was worked out only in the contexts that can occur."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NoReturn

from maidlang.exact.arrays import Array
from maidlang.model.contexts import Contexts, Sizes
from maidlang.model.factor import Factor
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError


@dataclass(frozen=True, eq=False, slots=True)
class PartialTable(Factor):
    """The table of `node` in the `known` contexts. Any other cell is missing, and to read it is an error.

    Inference may multiply it as it is, since a context that cannot occur has weight zero.
    """

    node: str = field(kw_only=True)
    known: Contexts = field(kw_only=True)

    @classmethod
    def marking(cls, table: Factor, node: str, known: Contexts) -> "PartialTable":
        return cls(table.scope, table.cells, table.denominator, table.listed, node=node, known=known)

    def _missing_cells(self) -> QueryError:
        message = f"this needs the whole table of {self.node}, which is not known in the contexts that cannot occur"
        advice = "the table is too large to work out whole, or its formula fails in some of those contexts"
        return QueryError(Code.NOT_APPLICABLE, message, advice)

    def require_known(self, contexts: Contexts) -> None:
        if (self.known.find(contexts.columns(self.known.sizes), contexts.count) < 0).any():
            raise self._missing_cells()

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
