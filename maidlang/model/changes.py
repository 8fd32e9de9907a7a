"""Every model that is made from another: by an intervention, by fixing rules, or by taking parts out.

They are all built here, so that two rules hold for each. A change to a sampled decision is a change to every draw
from it. And no change may lead play into a part of a table that is not known.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple, TypeVar

import numpy as np

from maidlang.exact.arrays import over_common_denominator, plus
from maidlang.exact.numbers import Number, ratio, simplest
from maidlang.exact.symbolic import Symbolic
from maidlang.model.arrivals import move_as_nodes
from maidlang.model.contexts import Contexts, check_cells
from maidlang.model.diagram import Diagram, Node
from maidlang.model.factor import ZERO, Factor
from maidlang.model.model import FormulaText, Model, Rules
from maidlang.model.partial_table import PartialTable, at_values
from maidlang.model.unknown_cells import require_known_cells
from maidlang.model.values import Domain
from maidlang.runtime import limits

Entry = TypeVar("Entry")


def point_mass(name: str, size: int, value: int) -> Factor:
    return Factor.of([name], [size], (np.arange(size) == value).astype(int).astype(object))


class Mechanism(NamedTuple):
    """A node's new table, and the nodes that it reads. The table is None where a domain is missing."""

    table: Factor | None
    parents: tuple[str, ...]
    formula: FormulaText | None = None  # if the table reads hidden nodes

    @classmethod
    def of(cls, name: str, table: Factor) -> "Mechanism":
        """Its parents are just what the table reads."""
        return cls(table, table.scope_without(name))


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
        partial_rules=model.partial_rules.difference(changes),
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


def _with_known_cells(model: Model, changed: Collection[str], cause: str) -> Model:
    """Refuses a model in which the changed nodes let some profile come to a cell that a partial table lacks."""
    diagram, changed_mask = model.diagram, model.diagram.mask(changed)
    affected = [name for name in model.partial if diagram.upstream[name] & changed_mask]
    require_known_cells(model, model.possible, affected, cause)
    return model


def with_mechanisms(model: Model, changes: Mapping[str, Mechanism], cause: str = "`announce`") -> Model:
    """A decision that is changed becomes a chance node, to which `allow` no longer applies."""
    return _with_known_cells(_replace_mechanisms(model, changes), changes, cause) if changes else model


def for_one_profile(model: Model, changes: Mapping[str, Mechanism]) -> Model:
    """The same, for a question that asks `require_known_cells` about just the plays of its profile."""
    return _replace_mechanisms(model, changes) if changes else model


def as_mechanisms(tables: Mapping[str, Factor]) -> dict[str, Mechanism]:
    return {name: Mechanism.of(name, table) for name, table in tables.items()}


def intervened(model: Model, tables: Mapping[str, Factor]) -> Model:
    return with_mechanisms(model, as_mechanisms(tables), "this change")


def with_rules_fixed(model: Model, rules: Rules) -> Model:
    """The model in which these decisions are chance nodes. Rules reach only contexts that were feasible already."""
    return _replace_mechanisms(model, as_mechanisms(rules)) if rules else model


def with_known_value(model: Model, name: str, value: int) -> Model:
    """The model in which a chance node without parents takes one of its possible values for certain."""
    return replace(model, cpds={**model.cpds, name: point_mass(name, model.sizes[name], value)})


def with_node(model: Model, node: Node) -> Model:
    """The model in which a node has other parents, or has become a decision and so has lost its table."""
    nodes = {**model.diagram.nodes, node.name: node}
    cpds = {name: table for name, table in model.cpds.items() if nodes[name].kind != "decision"}
    changed = replace(model, diagram=Diagram(model.diagram.players, nodes.values()), cpds=cpds)
    return _with_known_cells(changed, [node.name] if node.name in model.cpds else [], f"control of {node.name}")


def _running_payoff(name: str, summand: Factor, so_far: Factor, utility: str) -> tuple[Domain, Factor]:
    """The domain and table of a node whose value is the sum of the two. It is known wherever the summand is."""
    is_partial = isinstance(summand, PartialTable)
    check_cells(
        [*summand.scope, *so_far.scope], so_far.cells.size * (1 if is_partial else math.prod(summand.sizes.values()))
    )
    contexts = (summand.known if isinstance(summand, PartialTable) else Contexts(summand.sizes)).crossed(so_far.sizes)
    common = math.lcm(summand.denominator, so_far.denominator)
    totals = plus(*(table.over_denominator(common).rows(contexts, {}) for table in (summand, so_far)))
    distinct, codes = np.unique(totals, return_inverse=True)
    values = [simplest(ratio(total, common)) for total in distinct.tolist()]
    if is_partial and len(values) == 1:
        values.append(values[0] + 1)  # with one value it would be read by nothing, and never found to be unknown
    own = {name: len(values)} if len(values) > 1 else {}
    places = Contexts({**contexts.sizes, **own}, contexts.columns() | dict.fromkeys(own, codes), contexts.count)
    table = Factor.at_rows(places, np.ones(contexts.count, dtype=object))
    if isinstance(summand, PartialTable):
        table = PartialTable.marking(table, utility, contexts, summand.failures)
    return tuple(values), table


def payoff_as_nodes(model: Model, utility: str, new_name: Callable[[], str]) -> Iterator[tuple[str, Domain, Factor]]:
    """Chance nodes, each with its domain and table. The value of the last is the payoff, in any world."""
    summands, so_far = model.diagram.summands(utility), ZERO
    for summand in summands:
        name = new_name()
        domain, table = _running_payoff(name, model.cpds[summand], so_far, utility)
        is_last = summand == summands[-1]
        limits.DOMAIN.check(len(domain) * (1 if is_last else len(summands)), f"the sums within {utility} take")
        numerators, denominator = over_common_denominator(
            value for value in domain if isinstance(value, Number | Symbolic)
        )
        so_far = Factor.of([name], [len(domain)], numerators, denominator)
        yield name, domain, table


def with_payoff_as_value(model: Model, utility: str) -> tuple[Model, str]:
    """Adds those nodes, so that the payoff can be observed."""
    names = (name for number in count(1) if (name := f"total {number} of {utility}") not in model.diagram.nodes)
    return _with_hidden_nodes(model, list(payoff_as_nodes(model, utility, names.__next__)))


def with_value_of(model: Model, name: str) -> tuple[Model, str]:
    """A node with the value that a question means: a utility's payoff, or `none` for a move whose turn never came."""
    if model.diagram.nodes[name].kind == "utility":
        return with_payoff_as_value(model, name)
    if name not in model.arrivals:
        return model, name
    names = (f"step {number} to the move of {name}" for number in count(1))
    return _with_hidden_nodes(model, list(move_as_nodes(model, name, names.__next__)))


def _with_hidden_nodes(model: Model, added: Sequence[tuple[str, Domain, Factor]]) -> tuple[Model, str]:
    """Also gives the name of the last."""
    nodes = [Node(name, "chance", None, cpd.scope_without(name), is_hidden=True) for name, _, cpd in added]
    diagram = Diagram(model.diagram.players, [*nodes, *model.diagram.nodes.values()])
    domains, cpds = {name: domain for name, domain, _ in added}, {name: cpd for name, _, cpd in added}
    larger = replace(model, diagram=diagram, domains={**model.domains, **domains}, cpds={**model.cpds, **cpds})
    return larger, nodes[-1].name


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
        fixed = {name: at_values(table, boundary) for name, table in tables.items() if name in inside}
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
    # Where a table's missing cells cannot occur is known only from all the tables before it.
    lacking = diagram.mask(name for name in inside if name in model.cpds and name not in {*cpds, *formulas})
    cpds = {
        name: table
        for name, table in cpds.items()
        if not (isinstance(table, PartialTable) and diagram.upstream[name] & lacking)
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
    return replace(
        model, diagram=narrower, cpds=cpds, allowed=allowed, profiles={}, partial_rules=frozenset(), arrivals={}
    )


def with_observation(model: Model, decision: str, name: str) -> Model:
    """A player who comes to see their own move also sees its turn."""
    diagram, own = model.diagram, model.diagram.nodes[decision]
    implied = [diagram.turns[name]] if name in diagram.turns and diagram.nodes[name].player == own.player else []
    added = (diagram.added_turns(decision) | set(implied).difference(own.parents)) - {name}
    parents = tuple(dict.fromkeys([*own.parents, name, *implied]))
    return with_node(model, replace(own, parents=parents, added_turns=frozenset(added)))


def without_observation(model: Model, decision: str, name: str) -> Model:
    diagram, own = model.diagram, model.diagram.nodes[decision]
    unseen = {name, *diagram.added_turns(decision).intersection([diagram.turns.get(name, "")])}
    return with_node(model, replace(own, parents=tuple([each for each in own.parents if each not in unseen])))
