"""Every model that is made from another: by an intervention, by fixing rules, or by taking parts out.

They are all built here, so that two rules hold for each. A change to a sampled decision is a change to every draw
from it. And no change may lead play into a part of a table that was never worked out.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from maidlang.exact.arrays import over_common_denominator
from maidlang.exact.numbers import Number, ratio, simplest
from maidlang.exact.symbolic import Symbolic
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import Diagram, Node
from maidlang.model.factor import Factor
from maidlang.model.model import Formula, Model, Rules
from maidlang.model.partial_table import PartialTable
from maidlang.model.values import Domain
from maidlang.runtime import limits

Entry = TypeVar("Entry")


def point_mass(name: str, size: int, value: int) -> Factor:
    return Factor.of([name], [size], (np.arange(size) == value).astype(int).astype(object))


class Mechanism(NamedTuple):
    """A node's new table, and the nodes that it reads. The table is None where a domain is missing."""

    table: Factor | None
    parents: tuple[str, ...]
    formula: Formula | None = None  # if the table reads hidden nodes


def draws_that_follow(diagram: Diagram, changed: Collection[str]) -> dict[str, str]:
    """For each draw that changes along with its decision, that decision. A draw's own change comes first."""
    return {
        node.name: decision
        for node in diagram.nodes.values()
        if (decision := node.samples or node.follows) and decision in changed and node.name not in changed
    }


def _replace_mechanisms(model: Model, changes: Mapping[str, Mechanism]) -> Model:
    draws = draws_that_follow(model.diagram, changes)
    nodes, cpds = dict(model.diagram.nodes), dict(model.cpds)
    for name in (*changes, *draws):
        source = draws.get(name, name)
        table, parents, _ = changes[source]
        if nodes[name].kind == "utility":
            nodes[name] = replace(nodes[name], parents=parents)
        else:
            nodes[name] = Node(name, "chance", None, parents, follows=draws.get(name), turn_of=nodes[name].turn_of)
        if table is None:
            cpds.pop(name, None)
        else:
            cpds[name] = table.renamed(source, name)

    for name in _left_over(model.diagram, nodes, changes):
        del nodes[name], cpds[name]

    def unchanged(by_node: Mapping[str, Entry]) -> dict[str, Entry]:
        return {name: entry for name, entry in by_node.items() if name not in changes}

    return replace(
        model,
        diagram=Diagram(model.diagram.players, nodes.values()),
        cpds=cpds,
        allowed=unchanged(model.allowed),
        profiles={name: unchanged(rules) for name, rules in model.profiles.items()},
        partial=model.partial.difference(changes),
        turns=unchanged(model.turns),
        formulas=unchanged(model.formulas) | {name: each.formula for name, each in changes.items() if each.formula},
    )


def _left_over(before: Diagram, nodes: Mapping[str, Node], changed: Collection[str]) -> set[str]:
    """The hidden nodes that only the old tables of the changed nodes needed."""
    left_over: set[str] = set()
    for name in reversed(before.order) if before.has_hidden_nodes else ():
        children = before.children[name]
        is_unread = all(each in left_over or name not in nodes[each].parents for each in children)
        if nodes[name].summand_of in changed or (nodes[name].is_hidden and children and is_unread):
            left_over.add(name)
    return left_over


def _require_known_tables(model: Model, changed: Collection[str]) -> Model:
    """Refuses a model whose changed nodes can lead to a cell that a partial table lacks."""
    diagram, changed_mask = model.diagram, model.diagram.mask(changed)
    for name in diagram.in_order(model.partial):
        table, above = model.cpds.get(name), diagram.upstream[name]
        if isinstance(table, PartialTable) and above & changed_mask and not model.missing_numbers(diagram.names(above)):
            table.require_known(model.feasible(table.known.sizes))
    return model


def with_mechanisms(model: Model, changes: Mapping[str, Mechanism]) -> Model:
    """A decision that is changed becomes a chance node, to which `allow` no longer applies."""
    return _require_known_tables(_replace_mechanisms(model, changes), changes) if changes else model


def _as_mechanisms(tables: Mapping[str, Factor]) -> dict[str, Mechanism]:
    return {name: Mechanism(table, table.scope_without(name)) for name, table in tables.items()}


def intervened(model: Model, tables: Mapping[str, Factor]) -> Model:
    """The model in which these nodes have these tables, and as parents just what the tables read."""
    return with_mechanisms(model, _as_mechanisms(tables))


def with_rules_fixed(model: Model, rules: Rules) -> Model:
    """The model in which these decisions are chance nodes. Rules reach only contexts that were feasible already."""
    return _replace_mechanisms(model, _as_mechanisms(rules)) if rules else model


def with_known_value(model: Model, name: str, value: int) -> Model:
    """The model in which a chance node without parents takes one of its possible values for certain."""
    return replace(model, cpds={**model.cpds, name: point_mass(name, model.sizes[name], value)})


def with_node(model: Model, node: Node) -> Model:
    """The model in which a node has other parents, or has become a decision and so has lost its table."""
    nodes = {**model.diagram.nodes, node.name: node}
    cpds = {name: table for name, table in model.cpds.items() if nodes[name].kind != "decision"}
    changed = replace(model, diagram=Diagram(model.diagram.players, nodes.values()), cpds=cpds)
    return _require_known_tables(changed, [node.name] if node.name in model.cpds else [])


def _as_value(contexts: Contexts, payoffs: Factor, name: str) -> tuple[Domain, Factor]:
    distinct, codes = np.unique(payoffs.rows(contexts, {}), return_inverse=True)
    domain = tuple(simplest(ratio(payoff, payoffs.denominator)) for payoff in distinct.tolist())
    own = {name: len(domain)} if len(domain) > 1 else {}
    places = Contexts({**contexts.sizes, **own}, contexts.columns() | dict.fromkeys(own, codes), contexts.count)
    return domain, Factor.at_rows(places, np.ones(contexts.count, dtype=object))


def payoff_as_nodes(model: Model, utility: str) -> Iterator[tuple[str, Domain, Factor]]:
    """Chance nodes, each with its domain and table. The last is called `U'`, and its value is the payoff."""
    summands, so_far = model.diagram.summands(utility), None
    for summand in summands:
        name = f"{utility if summand == summands[-1] else summand}'"
        table = model.cpds[summand] if so_far is None else so_far + model.cpds[summand]
        # A table over hidden nodes is not a payoff in the combinations that cannot occur.
        is_partial = so_far is None and (
            table.listed or any(model.diagram.nodes[each].is_hidden for each in table.scope)
        )
        domain, cpd = _as_value(model.feasible(table.scope) if is_partial else Contexts(table.sizes), table, name)
        limits.DOMAIN.check(
            len(domain) * (len(summands) if summand != summands[-1] else 1), f"the sums within {utility} take"
        )
        numerators, denominator = over_common_denominator(
            value for value in domain if isinstance(value, Number | Symbolic)
        )
        so_far = Factor.of([name], [len(domain)], numerators, denominator)
        yield name, domain, cpd


def with_payoff_as_value(model: Model, utility: str) -> tuple[Model, str]:
    """Adds those nodes, so that the payoff can be observed."""
    added = list(payoff_as_nodes(model, utility))
    nodes = [Node(name, "chance", None, cpd.scope_without(name), is_hidden=True) for name, _, cpd in added]
    diagram = Diagram(model.diagram.players, [*nodes, *model.diagram.nodes.values()])
    domains, cpds = {name: domain for name, domain, _ in added}, {name: cpd for name, _, cpd in added}
    return replace(
        model, diagram=diagram, domains={**model.domains, **domains}, cpds={**model.cpds, **cpds}
    ), f"{utility}'"


def required_observations(model: Model) -> dict[str, list[str]]:
    """By decision, its turn and the parents that its `allow` conditions read."""
    required = {decision: [turn] for decision, turn in model.diagram.turns.items()}
    return required | {name: list(table.scope_without(name)) for name, table in model.allowed.items()}


def submodel(model: Model, inside: Collection[str], boundary: Mapping[str, int]) -> Model:
    """A table that reads a node outside, whose value is not given, is left out. A given turn stays, as a constant."""
    turns = {name: value for name, value in boundary.items() if model.diagram.nodes[name].turn_of in inside}
    if turns:
        model = _replace_mechanisms(model, {name: Mechanism(point_mass(name, 2, turns[name]), ()) for name in turns})
        inside, boundary = {*inside, *turns}, {name: value for name, value in boundary.items() if name not in turns}

    def restricted(tables: Mapping[str, Factor]) -> dict[str, Factor]:
        fixed = {name: table.at(boundary) for name, table in tables.items() if name in inside}
        return {name: table for name, table in fixed.items() if all(each in inside for each in table.scope)}

    nodes = [
        replace(node, parents=tuple(parent for parent in node.parents if parent in inside))
        for node in model.diagram.nodes.values()
        if node.name in inside
    ]
    owners = {node.player for node in nodes}
    diagram = Diagram([player for player in model.diagram.players if player in owners], nodes)
    domains = {name: domain for name, domain in model.domains.items() if name in inside}
    cpds = restricted({name: table for name, table in model.cpds.items() if name not in model.formulas})
    written = model.diagram.as_written
    formulas = {
        name: formula
        for name, formula in model.formulas.items()
        if name in inside and all(parent in inside for parent in written.parents(name))
    }
    return Model(
        diagram,
        domains,
        cpds,
        restricted(model.allowed),
        title=model.title,
        formulas=formulas,
        is_symbolic=model.is_symbolic,
    )


def _with_an_action_everywhere(decision: str, allowed: Factor) -> Factor:
    some = allowed.summed([decision])
    return allowed if allowed.listed else allowed + some.with_cells(np.asarray(~some.cells))


def left_to_chance(model: Model, diagram: Diagram, decisions: Collection[str]) -> Model:
    """The model on a sparser diagram, with these decisions played uniformly at random."""
    nodes, cpds = [], dict(model.cpds)
    # A chance node needs a distribution even in a context that cannot occur.
    never_stuck = {name: _with_an_action_everywhere(name, table) for name, table in model.allowed.items()}
    for node in diagram.nodes.values():
        decision = model.deciding_node(node.name)
        if decision is not None and decision in decisions:
            node = Node(node.name, "chance", None, diagram.parents(decision))
            if decision in model.domains:
                narrow = Model(diagram, model.domains, allowed=never_stuck)
                cpds[node.name] = narrow.uniform_rule(decision).renamed(decision, node.name)
        nodes.append(node)
    allowed = {name: table for name, table in model.allowed.items() if name not in decisions}
    narrower = Diagram(diagram.players, nodes)
    return replace(model, diagram=narrower, cpds=cpds, allowed=allowed, profiles={}, partial=frozenset(), turns={})


def with_observation(model: Model, decision: str, name: str) -> Model:
    """A player who comes to see their own move also sees its turn."""
    diagram, own = model.diagram, model.diagram.nodes[decision]
    implied = [diagram.turns[name]] if name in diagram.turns and diagram.nodes[name].player == own.player else []
    return with_node(model, replace(own, parents=tuple(dict.fromkeys([*own.parents, name, *implied]))))


def without_observation(model: Model, decision: str, name: str) -> Model:
    diagram, own = model.diagram, model.diagram.nodes[decision]
    unseen = {name, *diagram.implied_turns(decision).intersection([diagram.turns.get(name, "")])}
    return with_node(model, replace(own, parents=tuple([each for each in own.parents if each not in unseen])))
