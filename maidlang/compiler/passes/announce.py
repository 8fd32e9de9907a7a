"""A game in which everyone knows that some nodes have other tables."""

from collections.abc import Iterable, Mapping

from maidlang.analysis.components import strongly_connected
from maidlang.compiler.passes.add_query_formulas import QueryFormulas
from maidlang.compiler.scope import Scope
from maidlang.model.changes import draws_that_follow, with_mechanisms
from maidlang.model.diagram import Diagram
from maidlang.model.missing import contexts_without_a_value
from maidlang.model.model import Model
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions, listing


def require_no_cycle(diagram: Diagram, new_parents: Mapping[str, Iterable[str]], clause: str) -> None:
    draws = draws_that_follow(diagram, new_parents)
    parents = {name: list(new_parents.get(draws.get(name, name), node.parents)) for name, node in diagram.nodes.items()}
    for component in strongly_connected(parents):
        if len(component) > 1:
            written = diagram.in_order(name for name in component if not diagram.nodes[name].is_hidden)
            message = f"this `{clause}` makes a cycle through {listing(written)}"
            raise QueryError(Code.CYCLE, message, "a formula cannot read a node that comes after the one it sets")


def announced(scope: Scope, model: Model, changes: Mapping[str, str]) -> Model:
    """`changes` holds a formula for each node."""
    formulas = QueryFormulas(scope, model)
    mechanisms = {name: formulas.cpd(name, text) for name, text in changes.items()}
    model = formulas.model()
    require_no_cycle(model.diagram, {name: each.parents for name, each in mechanisms.items()}, "announce")
    changed = with_mechanisms(model, mechanisms)
    _require_actions(changed)
    return changed


def _require_actions(model: Model) -> None:
    for decision in model.diagram.in_order(model.allowed) if not model.missing_numbers() else ():
        if (stuck := contexts_without_a_value(model, model.possible, decision, model.allowed[decision])).count:
            message = f"{decision} has no allowed action when {conditions(model.labelled(stuck.at(0)))}"
            advice = "let `allow` leave it an action there"
            raise QueryError(Code.NO_ALLOWED_ACTION, f"{message}, and this `announce` can lead there", advice)
