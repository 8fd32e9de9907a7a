"""Models made from others: a subgame, or the game with parts taken out."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from maidlang.model.diagram import Diagram, Node
from maidlang.model.factor import Factor
from maidlang.model.model import Model


def with_node(model: Model, node: Node) -> Model:
    """A decision loses its table."""
    nodes = {**model.diagram.nodes, node.name: node}
    cpds = {name: table for name, table in model.cpds.items() if nodes[name].kind != "decision"}
    return Model(Diagram(model.diagram.players, nodes.values()), model.domains, cpds, model.allowed)


def required_observations(model: Model) -> dict[str, list[str]]:
    """By decision, the parents that its `allow` conditions read."""
    return {decision: [name for name in table.scope if name != decision] for decision, table in model.allowed.items()}


def submodel(model: Model, inside: Collection[str], boundary: Mapping[str, int]) -> Model:
    """A table that reads a node outside, whose value is not given, is left out."""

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
    return Model(diagram, domains, restricted(model.cpds), restricted(model.allowed), title=model.title)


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
    return Model(Diagram(diagram.players, nodes), model.domains, cpds, allowed, title=model.title)
