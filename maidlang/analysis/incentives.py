"""Graphical criteria for incentives (Everitt, Carey, Langlois, Ortega and Legg, 2021)."""

from collections.abc import Collection
from typing import NamedTuple

from maidlang.analysis.separation import d_connected
from maidlang.model.diagram import Diagram, reached_from


class AdmittedIncentives(NamedTuple):
    information: list[str]
    response: list[str]
    control: list[str]
    instrumental: list[str]


def incentives(diagram: Diagram, decision: str, required: Collection[str]) -> AdmittedIncentives:
    """Every other decision is held fixed. `required` are the observations that an `allow` condition reads."""
    parents = {name: node.parents for name, node in diagram.nodes.items()}
    stakes = diagram.names(diagram.downstream_utilities(decision))
    informative = d_connected(parents, diagram.children, stakes, {decision, *parents[decision]}) | set(required)
    reduced = parents | {decision: tuple(parent for parent in parents[decision] if parent in informative)}
    below = set(diagram.names(diagram.downstream[decision]))
    groups = (
        informative - below,
        reached_from([decision], reduced) - {decision},
        reached_from(diagram.utilities_of[diagram.owner(decision)], reduced) - set(diagram.decisions),
        (below & reached_from(stakes, parents)) - {decision},
    )
    return AdmittedIncentives(*([name for name in diagram.nodes if name in group] for group in groups))
