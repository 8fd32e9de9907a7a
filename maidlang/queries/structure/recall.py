"""`recall`: who has perfect, sufficient or insufficient recall."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from maidlang.analysis.recall import remembers_by_the_numbers
from maidlang.queries.context import Subject
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import Frame
from maidlang.queries.structure.relevance import MOST_ROWS
from maidlang.render.document import Block, Table, shortened
from maidlang.reporting.wording import listing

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
