"""Finds the observations that all players can ignore at once (Milch and Koller, 2008).

It starts from no observations, and gives a player back those that stay requisite when the player has all of
theirs and the others only what they have been given. In the end no player can gain from what is left out.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from maidlang.analysis.separation import d_connected
from maidlang.model.diagram import Diagram, reached_from
from maidlang.runtime import progress


def without_ignorable_observations(
    diagram: Diagram, required: Mapping[str, Collection[str]], groups: Sequence[Sequence[str]] | None = None
) -> Diagram:
    """`required` gives, by decision, the observations that must stay, such as those that `allow` reads.

    Each of the `groups` of decisions is given its observations back together; by default, those of one player.
    With all decisions in one group, an observation goes only if it is useless whatever the others do with theirs.
    """
    parents = {name: set(node.parents) for name, node in diagram.nodes.items()}
    children = {name: set(each) for name, each in diagram.children.items()}

    def observe(decision: str, observed: Collection[str]) -> None:
        for parent in diagram.parents(decision):
            (children[parent].add if parent in observed else children[parent].discard)(decision)
        parents[decision] = set(observed)

    def requisite(decision: str) -> set[str]:
        stakes = reached_from([decision], children).intersection(diagram.utilities_of[diagram.owner(decision)])
        connected = d_connected(parents, children, stakes, {decision, *parents[decision]})
        return parents[decision] & connected.union(required.get(decision, ()))

    for decision in diagram.decisions:
        observe(decision, required.get(decision, ()))
    is_growing = True
    while is_growing:
        is_growing = False
        for own in filter(None, diagram.decisions_of.values() if groups is None else groups):
            progress.begin(f"finding what {diagram.owner(own[0])} can ignore")
            kept = {decision: parents[decision] for decision in own}
            for decision in own:
                observe(decision, diagram.parents(decision))
            is_shrinking = True
            while is_shrinking:
                is_shrinking = False
                for decision in reversed(diagram.in_order(own)):
                    needed = requisite(decision) | kept[decision]
                    is_shrinking |= needed != parents[decision]
                    observe(decision, needed)
            is_growing |= any(parents[decision] != kept[decision] for decision in own)
    nodes = (
        replace(node, parents=tuple(p for p in node.parents if p in parents[name]))
        for name, node in diagram.nodes.items()
    )
    return Diagram(diagram.players, nodes)
