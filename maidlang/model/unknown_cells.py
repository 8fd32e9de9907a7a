"""Whether play can come to a cell that a partial table lacks, once some nodes have been changed."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from maidlang.model.marginals import Marginals
from maidlang.model.model import Model
from maidlang.model.partial_table import PartialTable
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import MaidError, QueryError
from maidlang.reporting.wording import conditions

_SUFFIX_OF_A_COPY = re.compile(r"\*[*=.0-9]*$")


def original_name(name: str) -> str:
    """Of the node that this one is a copy of in another world."""
    return _SUFFIX_OF_A_COPY.sub("", name)


def require_known_cells(
    model: Model, reach: Marginals, names: Iterable[str], cause: str, evidence: Mapping[str, int] | None = None
) -> None:
    """Of these nodes' tables, wherever `reach` says that play can go. `cause` is what has changed the game."""
    diagram = model.diagram
    for name in diagram.in_order(model.partial.intersection(names)):
        table = model.cpds.get(name)
        if not isinstance(table, PartialTable) or model.missing_numbers(diagram.names(diagram.upstream[name])):
            continue
        # Evidence that depends on the missing cell cannot rule it out.
        below = diagram.downstream[name]
        given = {node: value for node, value in (evidence or {}).items() if not below & diagram.bit(node)}
        parents = list(table.known.sizes)
        together = [*parents, *(node for node in given if node not in parents)]
        reached = model.where(reach.joint(together), together)
        for row in table.unknown_among(reached).tolist():
            context = reached.at(row)
            if all(context.get(node, value) == value for node, value in given.items()):
                raise _unknown_cell_error(model, table, {parent: context[parent] for parent in parents}, cause)


def _unknown_cell_error(model: Model, table: PartialTable, context: Mapping[str, int], cause: str) -> MaidError:
    written = {name: value for name, value in context.items() if not model.diagram.nodes[name].is_hidden}
    when = conditions({original_name(name): value for name, value in model.labelled(written).items()})
    where = f" when {when}" if when else ""
    if failure := table.failure_at(context):
        first = failure.error.diagnostics[0]
        notes = (
            f"for {table.node}{where and ','}{where}",
            f"that cannot occur in the game itself, but {cause} can lead there",
        )
        return type(failure.error)([replace(first, notes=(*first.notes, *notes))])
    message = f"the formula of {table.node} has no value{where}, and {cause} can lead there"
    return QueryError(Code.PARTIAL_PROFILE, message, "let the formula cover that case too")
