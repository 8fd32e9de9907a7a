"""The order in which a game's tree takes the nodes, and the nodes at which it branches."""

from collections.abc import Sequence

from maidlang.model.model import Model


def tree_order(model: Model, full: bool = False) -> list[str]:
    """Each node as late as it can come, and each utility as soon as it is settled.

    Unless it is `full`, a chance node that no decision or utility needs is left out.
    """
    diagram, order = model.diagram, list[str]()
    moves = [name for name in diagram.order if model.deciding_node(name) and name not in diagram.sampled]
    chances = diagram.in_order(diagram.of_kind("chance")) if full else ()
    done = diagram.mask(diagram.sampled)
    for name in (*moves, *diagram.in_order(diagram.utilities), *chances):
        order += diagram.names(diagram.upstream[name] & ~done)
        done |= diagram.upstream[name]
    order = [name for name in order if model.sizes.get(name) != 1]
    place = {name: index for index, name in enumerate(order)}
    settled = {name: max(map(place.__getitem__, model.reads(name)), default=-1) + 0.5 for name in diagram.utilities}
    return sorted(order, key=lambda name: settled.get(name, place[name]))


def branching_nodes(model: Model, order: Sequence[str]) -> set[str]:
    """The moves, and what they observe."""
    moves = [name for name in order if model.deciding_node(name)]
    return {*moves, *(parent for name in moves for parent in model.reads(name))}.intersection(order)
