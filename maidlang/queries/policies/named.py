"""The table of policies, with each policy as answers give it: by a label, and by its rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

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
from maidlang.solve.forms.polynomial import Move
from maidlang.solve.policies.table import PolicyTable

SAMPLE_NOTE = "Under a policy, each `sample` of a decision gives the same action. A rule that mixes may pay more."


@dataclass(frozen=True, repr=False)
class WeightedPolicy(Record):
    """One policy of a lottery, which is drawn with probability `p`."""

    p: Quantity
    label: str
    rules: Mapping[str, Rule]

    def _text(self) -> str:
        return f"[{self.label}]" + ("" if self.p == 1 else f" with probability {phrases.number(self.p)}")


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
        given = {
            name: spelling(model.domains[name][value]) for name, value in model.observed(decision, context).items()
        }
        is_whole_label = not given and len(model.diagram.decisions_of[model.diagram.owner(decision)]) == 1
        return Choice(decision, given, (label if is_whole_label else spelling)(model.domains[decision][action]))

    def _forced_by_chance(self, decision: str) -> list[Move]:
        """The moves of types that have no choice. Without them, a label could make a separating policy look pooling."""
        model, whole = self.model, self.table.form.whole
        if (model.diagram.upstream[decision] & model.diagram.decision_mask).bit_count() > 1:
            return []
        is_forced = model.open_actions(decision) & ~model.has_choice(decision)[:, None]
        return [
            (whole.first_infoset[decision] + context, action) for context, action in np.argwhere(is_forced).tolist()
        ]

    def _labels(self, player: str) -> list[str]:
        own = self.model.diagram.decisions_of[player]
        names_decisions = len(own) > 1
        forced = [move for name in own for move in self._forced_by_chance(name)]
        return [
            policy_label([self._choice(*move) for move in sorted([*choices.items(), *forced])], names_decisions)
            for choices in self.table.policies[player]
        ]

    def rules(self, player: str, number: int) -> dict[str, Rule]:
        return rules_of(self.model, self.table.own_rules(player, number))

    def weighted(self, player: str, number: int, chance: Quantity) -> WeightedPolicy:
        return WeightedPolicy(chance, self.labels[player][number], self.rules(player, number))
