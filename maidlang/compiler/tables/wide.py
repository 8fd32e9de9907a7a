"""Tables over so many combinations that they are worked out only for those that can occur.

Which those are depends on the tables upstream, so a wide table waits until all the others are made. The wide ones
then follow in topological order.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from maidlang.compiler.evaluate.context_grid import ContextGrid, ListedGrid
from maidlang.model.changes import point_mass
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.marginals import Marginals
from maidlang.model.model import Model
from maidlang.model.values import literal
from maidlang.model.when import keeping_to_its_turn
from maidlang.reporting.errors import LimitError
from maidlang.runtime import limits
from maidlang.runtime.thresholds import THRESHOLDS

ANY_VALUE = "actual()"  # stands for a formula that may hold a node at its value in another world
_MENTIONS_A_WORLD = re.compile(r"\b(?:had|actual)\b")


@dataclass(frozen=True)
class Coverage:
    """Where tables must be known: on their whole grid up to `widest` cells, and wherever the `changes` can lead.

    Each change is a node and its new CPD as a formula. The node may keep its own values too.
    A game that is known to be sound may be compiled so that it `keeps_faults`, each in the table that has it.
    """

    widest: int | None = None
    changes: tuple[tuple[str, str], ...] = ()
    keeps_faults: bool = False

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


def values_under_changes(model: Model, name: str, formulas: Sequence[str]) -> Factor:
    """Which values a node can take if it may get any of these CPDs. Only a formula that is one value is looked into."""
    position = {literal(model.domains[name], number): number for number in range(model.sizes[name])}
    if name in model.diagram.turns and not any(map(_MENTIONS_A_WORLD.search, formulas)):
        at_its_turn = keeping_to_its_turn(name, model.sizes[name], model.diagram.turns[name])
        are_actions = {*list(position)[:-1], "uniform"}.issuperset(formulas)
        return (
            at_its_turn if are_actions else at_its_turn + point_mass(name, len(position), len(position) - 1).support()
        )
    if model.deciding_node(name) or name not in model.cpds or not position.keys() >= set(formulas):
        return ALWAYS
    table = model.cpds[name]
    own_values = table.support().summed(set(table.scope) - {name}).rows(model.grid([name]), {}).copy()
    own_values[[position[formula] for formula in formulas]] = True
    return Factor.of([name], [model.sizes[name]], own_values)


class FeasibleContexts:
    """`model` may still be gaining tables, as long as none is asked about before it is made."""

    def __init__(self, model: Model, changes: Iterable[tuple[str, str]]) -> None:
        self.model = model

        formulas: dict[str | None, list[str]] = {}
        for name, formula in changes:
            formulas.setdefault(name, []).append(formula)

        def table(name: str) -> Factor:
            own = formulas.get(name) or formulas.get(model.deciding_node(name))
            return values_under_changes(model, name, own) if own else model.possible_values(name)

        self.possible = Marginals(model.diagram, model.sizes, table, is_sparse=True, boolean=True)

    def can_tell(self, table: WideTable) -> bool:
        """Whether the nodes upstream of the table have their numbers."""
        diagram = self.model.diagram
        above = diagram.upstream_of(name for name in table.sizes if name != table.choices)
        return not self.model.missing_numbers(diagram.names(above))

    def grid_for(self, table: WideTable, must_list: bool = False) -> ContextGrid:
        model, read = self.model, [name for name in table.sizes if name != table.choices]
        if not self.can_tell(table):
            return ContextGrid()
        try:
            support = self.possible.joint(read)
            is_dense = THRESHOLDS.listing_pays_from * model.count_where(support, read) > model.size(read)
            if not support.has_zeros or (is_dense and _fits(table) and not must_list):
                return ContextGrid()
            contexts = model.where(support, read)
        except LimitError:
            return ContextGrid()
        return ListedGrid(contexts.crossed({name: size for name, size in table.sizes.items() if name not in read}))


def _fits(table: WideTable) -> bool:
    return math.prod(table.sizes.values()) <= limits.CELLS.value
