"""`recall`: who has perfect, sufficient or insufficient recall."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from maidlang.analysis.recall import has_perfect_recall_in_play
from maidlang.model.diagram import Diagram
from maidlang.queries.context import QueryContext
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.structure.relevance import MOST_ROWS
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.wording import listing

_MOST_NAMED = 8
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
class Recall(Answer):
    """`players` goes by the diagram. `remembers` says whether the numbers show perfect recall, where that is known."""

    players: Mapping[str, str]
    remembers: Mapping[str, bool | None]
    _diagram: Diagram = field(compare=False)
    _in_advance: Sequence[str] = field(compare=False)

    def _data_table(self) -> DataTable:
        rows = [[player, word, self.remembers[player]] for player, word in self.players.items()]
        return DataTable(["player", "recall", "remembers"], rows)

    def _blocks(self) -> Iterable[Element]:
        cleared = [player for player, word in self.players.items() if word != "perfect" and self.remembers[player]]
        if cleared:
            rows = [[player, word, _BY_THE_NUMBERS[self.remembers[player]]] for player, word in self.players.items()]
            yield TextTable(shortened(rows, MOST_ROWS), ["player", "recall in the diagram", "by the numbers"])
            yield (
                f"The numbers show that {listing(cleared)} can always tell, from what they observe, all that they did "
                "and knew before. That is perfect recall, though the edges alone do not say so."
            )
        else:
            yield TextTable(shortened(list(self.players.items()), MOST_ROWS), ["player", "recall"])
        words = {word for player, word in self.players.items() if player not in cleared}
        yield from (f"{word.capitalize()}: {meaning}." for word, meaning in _RECALL.items() if word in words)
        forgetful = [each for each, word in self.players.items() if word != "perfect"]
        if forgetful and self._in_advance:
            yield (
                f"That describes the diagram, which decides {listing(self._in_advance)} in advance. "
                "In the tree, which has no one order of play, a player may remember more."
            )
        else:
            yield from remember_advice(self._diagram, forgetful)


def remember_advice(diagram: Diagram, forgetful: Iterable[str]) -> list[str]:
    """No edges can help a player who draws from one rule twice."""
    absent_minded = {diagram.owner(name) for name in diagram.sampled}
    players = [player for player in forgetful if player not in absent_minded]
    names = ", ".join([*players[:_MOST_NAMED], "..."] if players[_MOST_NAMED:] else players)
    return [f"The line `remember {names}` in the file would add the edges for perfect recall."] if players else []


def recall(game: QueryContext) -> Recall:
    players = {player: game.subgames.relevance.recall(player) for player in game.diagram.players}
    remembers = {
        player: word == "perfect" or has_perfect_recall_in_play(game.model, player) for player, word in players.items()
    }
    return Recall(players, remembers, game.diagram, list(game.model.arrivals))
