"""The table of policies, with each policy as answers give it: by a label, and by its rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from maidlang.exact.numbers import Quantity
from maidlang.interchange.policy_labels import Choice, policy_label
from maidlang.model.values import label, spelling
from maidlang.queries.context import QueryContext
from maidlang.queries.results.record import Record
from maidlang.queries.results.rules import Rule, rules_of
from maidlang.render import phrases
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.policies.table import PolicyTable

SAMPLE_NOTE = "A policy does the same at every draw of a sampled rule. A rule that mixes at each draw may pay more."


@dataclass(frozen=True, repr=False)
class WeightedPolicy(Record):
    """One policy of a lottery, which is drawn with probability `p`."""

    p: Quantity
    label: str
    rules: Mapping[str, Rule]

    def _text(self) -> str:
        return f"[{self.label}]" + ("" if self.p == 1 else f" with {phrases.number(self.p)}")


class NamedPolicies:
    def __init__(self, game: QueryContext, query: str) -> None:
        plan = game.solver.plans.at_once.plan
        if not game.diagram.players:
            raise QueryError(Code.NOT_APPLICABLE, f"`{query}` needs players, and the game has none")
        self.model = game.model
        self.table = PolicyTable(NormalForm(plan))
        self.players = self.table.players
        self.notes = [SAMPLE_NOTE] if game.diagram.sampled else []
        self._choice = cache(self._choice_of)
        self.labels = {player: self._labels(player) for player in self.players}

    def _choice_of(self, infoset: int, action: int) -> Choice:
        model, (decision, context) = self.model, self.table.form.whole.locate(infoset)
        given = {name: spelling(model.domains[name][value]) for name, value in model.context(decision, context).items()}
        is_whole_label = not given and len(model.diagram.decisions_of[model.diagram.owner(decision)]) == 1
        return Choice(decision, given, (label if is_whole_label else spelling)(model.domains[decision][action]))

    def _labels(self, player: str) -> list[str]:
        own = self.model.diagram.decisions_of[player]
        if len(own) == 1 and self.model.sizes[own[0]] == 1:
            return [label(self.model.domains[own[0]][0])]
        names_decisions = len(own) > 1
        return [
            policy_label([self._choice(*move) for move in choices.items()], names_decisions)
            for choices in self.table.policies[player]
        ]

    def rules(self, player: str, number: int) -> dict[str, Rule]:
        return rules_of(self.model, self.table.own_rules(player, number))

    def weighted(self, player: str, number: int, chance: Quantity) -> WeightedPolicy:
        return WeightedPolicy(chance, self.labels[player][number], self.rules(player, number))
