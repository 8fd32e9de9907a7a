"""`ne --policies`: equilibria in lotteries over policies. They are the NEs of the table, taken as a game of its own."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any, NoReturn

from maidlang.exact.numbers import Quantity, bound_text, ratio
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.equilibria import answer_to
from maidlang.queries.equilibrium.requests import Asked, request_for
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.options import EquilibriumOptions
from maidlang.queries.policies.named import NamedPolicies, WeightedPolicy
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.queries.results.explanation import MethodAttempt
from maidlang.queries.results.selected import Lottery, Selected
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.solve.concepts import Concept
from maidlang.solve.policies.lotteries import in_the_table
from maidlang.solve.policies.table import PolicyTable
from maidlang.solve.reductions.chain import POLICY_TABLE


def _rule_of_policy(
    table: PolicyTable, player: str, number: int, decision: str, _rule: Factor, _world: Model
) -> Factor:
    return table.where_it_chooses(player, number, decision)


@dataclass(frozen=True, repr=False)
class LotteryEquilibrium(Answer):
    """Each player draws one policy from their lottery, once, before play."""

    lotteries: Mapping[str, Sequence[WeightedPolicy]]
    utilities: Mapping[str, Quantity]
    exact: bool
    regret: Quantity
    _name: str = field(compare=False)
    _table: PolicyTable = field(compare=False)
    _chances: Sequence[Mapping[int, Fraction]] = field(compare=False)  # of the policies by number, and not rounded
    _digits: int | None = field(compare=False)
    _is_path_only = False

    @property
    def _lottery(self) -> Lottery:
        """Over the profiles that the players' draws can make."""
        lottery = []
        for draws in product(*(own.items() for own in self._chances)):
            chance = ratio(math.prod(chance for _, chance in draws))
            lottery.append((chance, self._drawn([number for number, _ in draws])))
        return lottery

    def _drawn(self, numbers: Sequence[int]) -> Profile:
        """Another world can lead where a policy does not, and the policy says nothing of what to do there."""
        table = self._table
        in_other_worlds = {
            decision: partial(_rule_of_policy, table, player, number, decision)
            for player, number in zip(table.players, numbers, strict=True)
            for decision in table.model.diagram.decisions_of[player]
        }
        return Profile(table.model, self._name, table.rules(numbers), None, self._digits, in_other_worlds)

    def _play_in_brief(self) -> str:
        lotteries = self.lotteries.items()
        return "; ".join(f"{player}: {' or '.join(policy.label for policy in own)}" for player, own in lotteries)

    def _restated(self, name: str, marks_the_path: bool) -> "LotteryEquilibrium":
        return replace(self, _name=name)

    @property
    def _profile(self) -> NoReturn:
        message = f"{self._name} has lotteries over policies, and so is no profile of rules"
        raise QueryError(
            Code.NOT_APPLICABLE, message, "in Python, the `rules` of each of its policies can go into a profile"
        )

    def _data_table(self) -> DataTable:
        rows = [[player, each.label, each.p] for player, lottery in self.lotteries.items() for each in lottery]
        return DataTable(["player", "policy", "p"], rows)

    def _blocks(self) -> Iterable[Element]:
        caption = f"{self._name}  pays {phrases.payoffs(self.utilities)}"
        caption += (
            f"  (not exact: regret at most {phrases.formula(bound_text(Fraction(self.regret)))})" if self.regret else ""
        )
        lotteries = self.lotteries.items()
        rows = [["" if k else player, each._text()] for player, own in lotteries for k, each in enumerate(own)]
        yield TextTable(rows, caption=caption)


@dataclass(frozen=True, repr=False)
class LotteryEquilibria(Equilibria):
    def _selected(self) -> Selected:
        return replace(super()._selected(), features=["--policies"])

    def _data_table(self) -> DataTable:
        if self._kind == "count":
            return super()._data_table()
        rows = [[number, *row] for number, each in enumerate(self, start=1) for row in each._data_table().rows]
        return DataTable(["equilibrium", "player", "policy", "p"], rows)


def _as_lotteries(named: NamedPolicies, found: Equilibrium) -> LotteryEquilibrium:
    lotteries, chances = {}, []
    for player, rule in zip(named.players, found.rules.values(), strict=True):
        (weights,) = rule._model.rows(rule._decision, rule._table).tolist()
        numbers = [number for number, weight in enumerate(weights) if weight]
        chances.append({number: ratio(weights[number], rule._table.denominator) for number in numbers})
        lotteries[player] = [
            named.weighted(player, *each) for each in zip(numbers, rule.rows[0].play.values(), strict=True)
        ]
    utilities = dict(zip(named.players, found.utilities.values(), strict=True))
    return LotteryEquilibrium(
        lotteries, utilities, found.exact, found.regret, found._name, named.table, chances, found._profile.digits
    )


def _in_the_table(game: QueryContext, named: NamedPolicies, options: EquilibriumOptions) -> tuple[QueryContext, Asked]:
    """The table as a game, and the same question about it."""
    table, asked = named.table, request_for(game, Concept.NE, options)
    model, request = in_the_table(table, {player: tuple(own) for player, own in named.labels.items()}, asked.request)
    goal = asked.goal and replace(asked.goal, terms=[table.as_factor(table.expected(asked.goal.terms))])
    name, notes = asked.name.replace("NE", "policy NE"), [*named.notes, *asked.notes]
    return QueryContext(replace(game.loaded, model=model)), Asked(request, options, name, notes, goal)


def lottery_equilibria(game: QueryContext, options: EquilibriumOptions) -> Equilibria:
    named = NamedPolicies(game, "ne --policies")
    found = answer_to(*_in_the_table(game, named, options))
    listed: Any = [_as_lotteries(named, equilibrium) for equilibrium in found]
    game.last_equilibria = listed
    methods = found.methods and [replace(attempt, decisions=list(game.diagram.decisions)) for attempt in found.methods]
    if methods is not None:
        sizes = " by ".join(f"{len(own):,}" for own in named.table.policies.values())
        reason = POLICY_TABLE.reason(f"the table of policies is {sizes}")
        methods = [MethodAttempt(list(game.diagram.decisions), POLICY_TABLE.name, "solved", reason, 0), *methods]
    renamed = replace(found, equilibria=listed, methods=methods)
    return LotteryEquilibria(**{each.name: getattr(renamed, each.name) for each in fields(renamed)})
