"""`incentives`: the nodes on which the diagram allows a decision each kind of incentive."""

from collections.abc import Iterable
from dataclasses import dataclass

from maidlang.analysis import incentives as criteria
from maidlang.model.changes import required_observations
from maidlang.model.diagram import Diagram
from maidlang.queries.context import QueryContext
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.render.document import Element, TextTable
from maidlang.reporting.wording import listing

_MEANINGS = {
    "direct": "it affects its player's payoff by itself",
    "manipulation": "it changes what {} wants",
    "signalling": "it tells {} something that its player knows",
    "revealing": "it changes what {} can learn",
}


@dataclass(frozen=True, repr=False)
class Incentives(Answer):
    """The nodes on which some choice of tables gives each incentive."""

    information: list[str]
    response: list[str]
    control: list[str]
    instrumental: list[str]
    _decision: str
    _diagram: Diagram

    def _data_table(self) -> DataTable:
        kinds = {kind: set(names) for kind, names in self._public().items()}
        return DataTable(
            ["node", *kinds], [[name, *(name in names for names in kinds.values())] for name in self._diagram.nodes]
        )

    def _blocks(self) -> Iterable[Element]:
        decision, player = self._decision, self._diagram.owner(self._decision)
        meanings = {
            "information": f"seeing it at {decision} can raise {player}'s payoff",
            "response": f"every best rule for {decision} may have to react to a change in it",
            "control": f"setting it can raise {player}'s payoff",
            "instrumental": f"{decision} can pay by influencing it",
        }
        rows = [[name, listing(getattr(self, name), most=10) or "none", meaning] for name, meaning in meanings.items()]
        yield TextTable(rows, ["incentive", "on", "meaning"])
        if len(self._diagram.decisions) > 1:
            yield "The other decisions are held fixed: these criteria are proven for a single decision."


def incentives(game: QueryContext, decision: str) -> Incentives:
    required = required_observations(game.model).get(decision, ())
    return Incentives(*criteria.incentives(game.diagram, decision, required), decision, game.diagram)
