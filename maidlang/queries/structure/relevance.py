"""`relevant`, `relevance` and `mechanisms`: what each decision relies on."""

from collections.abc import Iterable
from dataclasses import dataclass

from maidlang.analysis.separation import arrows
from maidlang.queries.context import QueryContext
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.wording import listing
from maidlang.runtime import limits

MOST_ROWS = 40


@dataclass(frozen=True, repr=False)
class Reliance(Answer):
    """`path` runs from the node to a utility of the decision. `converse` is None unless the node is a decision."""

    relies: bool
    converse: bool | None
    path: list[str] | None
    _sentences: list[str]

    def __bool__(self) -> bool:
        return self.relies

    def _blocks(self) -> Iterable[Element]:
        return self._sentences


def relevant(game: QueryContext, decision: str, node: str) -> Reliance:
    diagram, relevance = game.diagram, game.subgames.relevance

    def explained(one: str, other: str) -> tuple[list[str] | None, str]:
        path = relevance.path(one, other)
        if path is None:
            return None, f"{one} does not rely on {other}."
        if len(path) == 1:
            return path, f"{one} relies on {other}, a utility of {diagram.owner(one)} downstream of it."
        given = listing(game.model.family(one))
        return path, f"{one} relies on {other}: the path {arrows(diagram, path)} is active given {given}."

    path, sentence = explained(decision, node)
    if diagram.nodes[node].kind != "decision" or node == decision:
        return Reliance(path is not None, False if node == decision else None, path, [sentence])
    back, converse = explained(node, decision)
    return Reliance(path is not None, back is not None, path, [sentence, converse])


@dataclass(frozen=True, repr=False)
class RelevanceGraph(Answer):
    """An edge `[D, E]` says that D relies on E. The components are in solving order."""

    edges: list[list[str]]
    components: list[list[str]]

    def _data_table(self) -> DataTable:
        targets: dict[str, list[str]] = {decision: [] for component in self.components for decision in component}
        for decision, other in self.edges:
            targets[decision].append(other)
        steps = enumerate(self.components, start=1)
        rows = [[step, decision, targets[decision]] for step, component in steps for decision in component]
        return DataTable(["step", "decision", "relies_on"], rows)

    def _blocks(self) -> Iterable[Element]:
        if not self.components:
            yield "The game has no decisions."
            return
        rows = [
            [str(step) * (decision == self.components[step - 1][0]), decision, listing(others or ["nothing"], most=6)]
            for step, decision, others in self._data_table().rows
        ]
        cyclic = sum(len(component) > 1 for component in self.components)
        shape = "has cycles: the decisions of one step rely on each other" if cyclic else "is acyclic"
        yield f"The relevance graph {shape}."
        yield TextTable(shortened(rows, MOST_ROWS), ["step", "decision", "relies on"])


def relevance(game: QueryContext) -> RelevanceGraph:
    graph = game.subgames.relevance
    edges = [[decision, other] for decision in game.diagram.decisions for other in graph.relied_on(decision)]
    return RelevanceGraph(edges, graph.components())


@dataclass(frozen=True, repr=False)
class Mechanisms(Answer):
    """An edge `[V, D]` says that D's rule relies on V's mechanism."""

    edges: list[list[str]]

    def _data_table(self) -> DataTable:
        return DataTable(["mechanism", "rule"], self.edges)

    def _blocks(self) -> Iterable[Element]:
        sources: dict[str, list[str]] = {}
        for name, decision in self.edges:
            sources.setdefault(decision, []).append(name)
        rows = [[decision, listing(names, most=12)] for decision, names in sources.items()]
        yield (
            TextTable(shortened(rows, MOST_ROWS), ["rule", "relies on the mechanisms of"])
            if rows
            else "No rule relies on a mechanism."
        )


def mechanisms(game: QueryContext) -> Mechanisms:
    limits.LISTED.check(
        sum(game.subgames.relevance.reachable(each).bit_count() for each in game.diagram.decisions),
        "the list of edges would have",
    )
    return Mechanisms([list(edge) for edge in game.subgames.relevance.mechanism_edges()])
