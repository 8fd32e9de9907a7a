"""Refuses a change to a game that would make a cycle."""

from collections.abc import Iterable, Mapping

from maidlang.analysis.components import strongly_connected
from maidlang.model.changes import draws_that_follow
from maidlang.model.diagram import Diagram
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing


def require_no_cycle(diagram: Diagram, new_parents: Mapping[str, Iterable[str]], clause: str) -> None:
    draws = draws_that_follow(diagram, new_parents)
    parents = {name: list(new_parents.get(draws.get(name, name), node.parents)) for name, node in diagram.nodes.items()}
    for component in strongly_connected(parents):
        if len(component) > 1:
            written = diagram.in_order(name for name in component if not diagram.nodes[name].is_hidden)
            message = f"this `{clause}` makes a cycle through {listing(written)}"
            raise QueryError(Code.CYCLE, message, "a formula cannot read a node that comes after the one it sets")
