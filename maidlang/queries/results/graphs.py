"""A game's graphs for networkx, which is imported only here."""

from typing import TYPE_CHECKING

from maidlang.model.values import native
from maidlang.queries.context import QueryContext
from maidlang.queries.structure.relevance import mechanisms, relevance
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing

if TYPE_CHECKING:
    import networkx

_GRAPHS = ("diagram", "relevance", "mechanisms")


def network(game: QueryContext, kind: str) -> "networkx.DiGraph[str]":
    import networkx

    if kind not in _GRAPHS:
        raise QueryError(Code.USAGE, f"unknown graph `{kind}`", f"the graphs are {listing(_GRAPHS)}")
    diagram, domains = game.diagram, game.model.domains
    found: networkx.DiGraph[str] = networkx.DiGraph(name=game.model.title)
    for name in diagram.decisions if kind == "relevance" else diagram.nodes:
        node, domain = diagram.nodes[name], list(map(native, domains[name])) if name in domains else None
        found.add_node(name, kind=node.kind, player=node.player, domain=domain)
    if kind == "relevance":
        found.add_edges_from(((start, end) for start, end in relevance(game).edges), kind="reliance")
        return found
    for name, node in diagram.nodes.items():
        form = "observation" if node.kind == "decision" else "cause"
        found.add_edges_from(((parent, name) for parent in node.parents), kind=form)
    if kind == "mechanisms":
        for name, node in diagram.nodes.items():
            found.add_node(_mechanism(name), kind="mechanism", player=node.player, domain=None)
            found.add_edge(_mechanism(name), name, kind="mechanism")
        for start, end in mechanisms(game).edges:
            found.add_edge(_mechanism(start), _mechanism(end), kind="reliance")
    return found


def _mechanism(name: str) -> str:
    return f"mechanism of {name}"
