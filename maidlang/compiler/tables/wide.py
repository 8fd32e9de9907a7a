"""Tables over so many combinations that they are worked out only for those that can occur.

Which those are depends on the tables upstream, so a wide table waits until all the others are made. The wide ones
then follow in topological order.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from maidlang.compiler.evaluate.context_grid import ContextGrid, ListedGrid
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.marginals import Marginals
from maidlang.model.model import Model
from maidlang.reporting.errors import LimitError
from maidlang.runtime import limits
from maidlang.runtime.thresholds import THRESHOLDS


@dataclass(frozen=True)
class Coverage:
    """Where tables must be known: on their whole grid up to `widest` cells, and as the `free` nodes take any value."""

    widest: int | None = None
    free: frozenset[str] = frozenset()

    @property
    def widest_grid(self) -> int:
        return THRESHOLDS.contexts_in_a_whole_table if self.widest is None else self.widest


@dataclass(frozen=True)
class WideTable:
    """`make` evaluates a statement in a frame, and stores its tables. `choices` is the decision of an `allow`."""

    targets: Sequence[str]
    sizes: Mapping[str, int]
    choices: str | None
    make: Callable[[ContextGrid], None]


class FeasibleContexts:
    """`model` may still be gaining tables, as long as none is asked about before it is made."""

    def __init__(self, model: Model, free: frozenset[str]) -> None:
        self.model = model

        def table(name: str) -> Factor:
            return ALWAYS if name in free or model.deciding_node(name) in free else model.possible_values(name)

        self.possible = Marginals(model.diagram, model.sizes, table, is_sparse=True, boolean=True)

    def grid_for(self, table: WideTable) -> ContextGrid:
        model, read = self.model, [name for name in table.sizes if name != table.choices]
        if model.missing_numbers(model.diagram.names(model.diagram.upstream_of(read))):
            return ContextGrid()
        try:
            support = self.possible.joint(read)
            if not support.has_zeros or (
                THRESHOLDS.listing_pays_from * model.count_where(support, read) > model.size(read) and _fits(table)
            ):
                return ContextGrid()
            contexts = model.where(support, read)
        except LimitError:
            return ContextGrid()
        return ListedGrid(contexts.crossed({name: size for name, size in table.sizes.items() if name not in read}))


def _fits(table: WideTable) -> bool:
    return math.prod(table.sizes.values()) <= limits.CELLS.value
