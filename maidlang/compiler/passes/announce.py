"""A game in which everyone knows that some nodes have other tables."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from maidlang.analysis.components import strongly_connected
from maidlang.compiler.passes.add_query_formulas import QueryFormulas
from maidlang.compiler.scope import Scope
from maidlang.model.diagram import Diagram, Node
from maidlang.model.missing import contexts_without_a_value
from maidlang.model.model import Model
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions, listing


def require_no_cycle(diagram: Diagram, new_parents: Mapping[str, Iterable[str]], clause: str) -> None:
    parents = {name: list(new_parents.get(name, node.parents)) for name, node in diagram.nodes.items()}
    for component in strongly_connected(parents):
        if len(component) > 1:
            message = f"this `{clause}` makes a cycle through {listing(diagram.in_order(component))}"
            raise QueryError(Code.CYCLE, message, "a formula cannot read a node that comes after the one it sets")


def announced(scope: Scope, model: Model, changes: Mapping[str, str]) -> Model:
    """`changes` holds a formula for each node. The draws from a decision that is announced follow its formula."""
    formulas, nodes, cpds = QueryFormulas(scope, model), dict(model.diagram.nodes), dict(model.cpds)
    for name, text in changes.items():
        is_utility = nodes[name].kind == "utility"
        table, parents = formulas.cpd(name, text)
        draws = [each for each in model.diagram.children[name] if nodes[each].samples == name and each not in changes]
        for each in (name, *draws):
            nodes[each] = replace(nodes[each], parents=parents) if is_utility else Node(each, "chance", None, parents)
            cpds.pop(each, None)
            cpds |= {each: table.renamed(name, each)} if table else {}
    require_no_cycle(model.diagram, {name: node.parents for name, node in nodes.items()}, "announce")
    changed = replace(
        model,
        diagram=Diagram(model.diagram.players, nodes.values()),
        cpds=cpds,
        allowed={name: table for name, table in model.allowed.items() if name not in changes},
        profiles={
            profile: {name: rule for name, rule in rules.items() if name not in changes}
            for profile, rules in model.profiles.items()
        },
        partial=model.partial.difference(changes),
    )
    _require_actions(changed)
    return changed


def _require_actions(model: Model) -> None:
    for decision in model.diagram.in_order(model.allowed) if not model.missing_numbers() else ():
        if (stuck := contexts_without_a_value(model, model.possible, decision, model.allowed[decision])).count:
            message = f"{decision} has no allowed action when {conditions(model.labelled(stuck.at(0)))}"
            advice = "let `allow` leave it an action there"
            raise QueryError(Code.NO_ALLOWED_ACTION, f"{message}, and this `announce` can lead there", advice)
