"""`dsep`, `relevant`, `relevance` and `recall`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from maidlang.analysis.recall import remembers_by_the_numbers
from maidlang.analysis.separation import active_path, arrows
from maidlang.queries.answer import Answer
from maidlang.queries.frames import Frame
from maidlang.queries.subject import Subject
from maidlang.render.document import Block, Table, shortened
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing
from maidlang.runtime import limits

MOST_ROWS = 40
_BY_THE_NUMBERS = {True: "perfect", False: "not perfect", None: "unknown"}
_RECALL = {
    "perfect": "each decision sees all their earlier ones, and what those saw",
    "sufficient": "they forget something, but their decisions can be solved one at a time",
    "insufficient": (
        "their decisions rely on each other, or a rule is drawn from twice, so against other players an equilibrium "
        "need not exist"
    ),
}


@dataclass(frozen=True, repr=False)
class Separation(Answer):
    separated: bool
    path: list[str] | None
    _sentence: str

    def __bool__(self) -> bool:
        return self.separated

    def _blocks(self) -> Iterable[Block]:
        yield self._sentence


def dsep(subject: Subject, first: list[str], second: list[str], given: list[str]) -> Separation:
    if both := [name for name in given if name in first or name in second]:
        raise QueryError(Code.NOT_APPLICABLE, f"{both[0]} is both asked about and given", "leave it out of one")
    path = active_path(subject.diagram, first, set(second), set(given))
    pair = f"{', '.join(first)} and {', '.join(second)}"
    condition = f" given {listing(given)}" if given else ""
    verdict = f"d-connected{condition}: {arrows(subject.diagram, path)}" if path else f"d-separated{condition}."
    return Separation(path is None, path, f"{pair} are {verdict}")


@dataclass(frozen=True, repr=False)
class Reliance(Answer):
    """`path` runs from the node to a utility of the decision. `converse` is None unless the node is a decision."""

    relies: bool
    converse: bool | None
    path: list[str] | None
    _sentences: list[str]

    def __bool__(self) -> bool:
        return self.relies

    def _blocks(self) -> Iterable[Block]:
        return self._sentences


def relevant(subject: Subject, decision: str, node: str) -> Reliance:
    diagram, relevance = subject.diagram, subject.subgames.relevance

    def explained(one: str, other: str) -> tuple[list[str] | None, str]:
        path = relevance.path(one, other)
        if path is None:
            return None, f"{one} does not rely on {other}."
        if len(path) == 1:
            return path, f"{one} relies on {other}, a utility of {diagram.owner(one)} downstream of it."
        given = listing(subject.model.family(one))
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

    def _frame(self) -> Frame:
        targets: dict[str, list[str]] = {decision: [] for component in self.components for decision in component}
        for decision, other in self.edges:
            targets[decision].append(other)
        steps = enumerate(self.components, start=1)
        rows = [[step, decision, targets[decision]] for step, component in steps for decision in component]
        return Frame(["step", "decision", "relies_on"], rows)

    def _blocks(self) -> Iterable[Block]:
        if not self.components:
            yield "The game has no decisions."
            return
        rows = [
            [str(step) * (decision == self.components[step - 1][0]), decision, listing(others or ["nothing"], most=6)]
            for step, decision, others in self._frame().rows
        ]
        cyclic = sum(len(component) > 1 for component in self.components)
        shape = "has cycles: the decisions of one step rely on each other" if cyclic else "is acyclic"
        yield f"The relevance graph {shape}."
        yield Table(shortened(rows, MOST_ROWS), ["step", "decision", "relies on"])


def relevance(subject: Subject) -> RelevanceGraph:
    graph = subject.subgames.relevance
    edges = [[decision, other] for decision in subject.diagram.decisions for other in graph.relied_on(decision)]
    return RelevanceGraph(edges, graph.components())


@dataclass(frozen=True, repr=False)
class Mechanisms(Answer):
    """An edge `[V, D]` says that D's rule relies on V's mechanism."""

    edges: list[list[str]]

    def _frame(self) -> Frame:
        return Frame(["mechanism", "rule"], self.edges)

    def _blocks(self) -> Iterable[Block]:
        sources: dict[str, list[str]] = {}
        for name, decision in self.edges:
            sources.setdefault(decision, []).append(name)
        rows = [[decision, listing(names, most=12)] for decision, names in sources.items()]
        yield (
            Table(shortened(rows, MOST_ROWS), ["rule", "relies on the mechanisms of"])
            if rows
            else "No rule relies on a mechanism."
        )


def mechanisms(subject: Subject) -> Mechanisms:
    limits.LISTED.check(
        sum(subject.subgames.relevance.reachable(each).bit_count() for each in subject.diagram.decisions),
        "the list of edges would have",
    )
    return Mechanisms([list(edge) for edge in subject.subgames.relevance.mechanism_edges()])


@dataclass(frozen=True, repr=False)
class Recall(Answer):
    """`players` goes by the diagram. `remembers` says whether the numbers show perfect recall, where that is known."""

    players: Mapping[str, str]
    remembers: Mapping[str, bool | None]

    def _frame(self) -> Frame:
        rows = [[player, word, self.remembers[player]] for player, word in self.players.items()]
        return Frame(["player", "recall", "remembers"], rows)

    def _blocks(self) -> Iterable[Block]:
        cleared = [player for player, word in self.players.items() if word != "perfect" and self.remembers[player]]
        if cleared:
            rows = [[player, word, _BY_THE_NUMBERS[self.remembers[player]]] for player, word in self.players.items()]
            yield Table(shortened(rows, MOST_ROWS), ["player", "recall in the diagram", "by the numbers"])
            yield (
                f"The numbers show that {listing(cleared)} can always tell, from what they observe, all that they did "
                "and knew before. That is perfect recall, though the edges alone do not say so."
            )
        else:
            yield Table(shortened(list(self.players.items()), MOST_ROWS), ["player", "recall"])
        words = {word for player, word in self.players.items() if player not in cleared}
        yield from (f"{word.capitalize()}: {meaning}." for word, meaning in _RECALL.items() if word in words)


def recall(subject: Subject) -> Recall:
    players = {player: subject.subgames.relevance.recall(player) for player in subject.diagram.players}
    remembers = {
        player: word == "perfect" or remembers_by_the_numbers(subject.model, player) for player, word in players.items()
    }
    return Recall(players, remembers)
