"""`incentives`: the nodes on which the diagram allows a decision each kind of incentive."""

from collections.abc import Iterable
from dataclasses import dataclass

from maidlang.analysis import incentives as criteria
from maidlang.model.changes import required_observations
from maidlang.model.diagram import Diagram, Node
from maidlang.queries.context import QueryContext
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.record import Record
from maidlang.queries.structure.patterns import pruned_diagram
from maidlang.render.document import Element, TextTable
from maidlang.reporting.wording import listing

KINDS = ("information", "response", "control", "instrumental")
MOST_LISTED = 10


@dataclass(frozen=True, repr=False)
class IncentiveLists(Record):
    information: list[str]
    response: list[str]
    control: list[str]
    instrumental: list[str]

    def _by_kind(self) -> dict[str, list[str]]:
        return {kind: getattr(self, kind) for kind in KINDS}

    def _table_of(self, diagram: Diagram) -> DataTable:
        kinds = {kind: set(names) for kind, names in self._by_kind().items()}
        nodes = [name for name in diagram.nodes if name in diagram.declared or name in self.information]
        return DataTable(["node", *kinds], [[name, *(name in names for names in kinds.values())] for name in nodes])


@dataclass(frozen=True, repr=False)
class Incentives(IncentiveLists, Answer):
    """The nodes on which some choice of tables gives each incentive, in the game and `after_pruning` it."""

    after_pruning: IncentiveLists
    _decision: str
    _diagram: Diagram

    def _data_table(self) -> DataTable:
        return self._table_of(self._diagram)

    def _blocks(self) -> Iterable[Element]:
        decision, player, kept = self._decision, self._diagram.owner(self._decision), self.after_pruning._by_kind()
        meanings = {
            "information": f"seeing it at {decision} can raise {player}'s payoff",
            "response": f"every best rule for {decision} may have to react to a change in it",
            "control": f"setting it can raise {player}'s payoff",
            "instrumental": f"{decision} can pay by influencing it",
        }
        marked = {
            kind: [name + "*" * (name not in kept[kind]) for name in names] for kind, names in self._by_kind().items()
        }
        rows = [[kind, listing(marked[kind], most=MOST_LISTED) or "none", meanings[kind]] for kind in KINDS]
        yield TextTable(rows, ["incentive", "on", "meaning"])
        if marked != self._by_kind():
            yield "A star marks an incentive that exists only through observations that `prune` removes."
        if len(self._diagram.decisions) > 1:
            yield "The other decisions are held fixed: these criteria are proven for a single decision."


def observable(diagram: Diagram, decision: str) -> list[str]:
    """The declared nodes, and the turns that the file lets the decision see."""
    written = diagram.written_parents(decision)
    return [name for name in diagram.nodes if name in diagram.declared or name in written]


def incentives(game: QueryContext, decision: str) -> Incentives:
    required, narrow = required_observations(game.model).get(decision, ()), pruned_diagram(game)
    idle = [name for name in narrow.decisions if name != decision and not narrow.downstream_utilities(name)]
    nodes = (Node(name, "chance", None, node.parents) if name in idle else node for name, node in narrow.nodes.items())

    def lists_in(diagram: Diagram) -> list[list[str]]:
        information, *others = criteria.incentives(diagram, decision, required)
        # To see a move of one's own is to see whether it happened.
        moves = {game.diagram.nodes[turn].turn_of for turn in game.diagram.added_turns(decision) if turn in information}
        informing = [name for name in observable(game.diagram, decision) if name in information or name in moves]
        return [informing, *([name for name in names if name in game.diagram.declared] for names in others)]

    after = IncentiveLists(*lists_in(Diagram(narrow.players, nodes)))
    information, response, control, instrumental = lists_in(game.diagram)
    return Incentives(information, response, control, instrumental, after, decision, game.diagram)
