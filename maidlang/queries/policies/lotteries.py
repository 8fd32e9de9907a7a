"""`ne --policies`: equilibria in lotteries over policies. They are the NEs of the table, taken as a game of its own."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any, NoReturn

from maidlang.exact.numbers import Quantity, bound_text
from maidlang.interchange.from_arrays import arrays_source
from maidlang.interchange.load import load_source
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.equilibria import QueryOptions, equilibria
from maidlang.queries.equilibrium.goals import paid_players
from maidlang.queries.policies.named import NamedPolicies, WeightedPolicy
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.components import EquilibriumSet
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.source import Source
from maidlang.solve.concepts import Concept

_NOT_TAKEN = {"where": "where", "outcomes": "--outcomes", "on_path": "--on-path", "symmetric": "--symmetric"}


@dataclass(frozen=True, repr=False)
class LotteryEquilibrium(Answer):
    """Each player draws one policy from their lottery, once, before play."""

    lotteries: Mapping[str, Sequence[WeightedPolicy]]
    utilities: Mapping[str, Quantity]
    exact: bool
    regret: Quantity
    _name: str = field(compare=False)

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
        caption += f"  (not exact: regret at most {bound_text(Fraction(self.regret))})" if self.regret else ""
        lotteries = self.lotteries.items()
        rows = [["" if k else player, each._text()] for player, own in lotteries for k, each in enumerate(own)]
        yield TextTable(rows, caption=caption)


@dataclass(frozen=True, repr=False)
class LotteryEquilibria(Equilibria):
    def _data_table(self) -> DataTable:
        if self._kind == "count":
            return super()._data_table()
        rows = [[number, *row] for number, each in enumerate(self, start=1) for row in each._data_table().rows]
        return DataTable(["equilibrium", "player", "policy", "p"], rows)


def _table_game(named: NamedPolicies) -> QueryContext:
    """Its players are numbered as the game's are, and a policy is an action."""
    payoffs = [named.table.payoffs(seat).tolist() for seat in range(len(named.players))]
    source = arrays_source(payoffs, None, list(named.labels.values()))
    return QueryContext(load_source(Source("<policies>", source), {}))


def _as_lotteries(named: NamedPolicies, found: Equilibrium) -> LotteryEquilibrium:
    lotteries = {}
    for player, rule in zip(named.players, found.rules.values(), strict=True):
        (weights,) = rule._model.rows(rule._decision, rule._table).tolist()
        numbers = [number for number, weight in enumerate(weights) if weight]
        lotteries[player] = [
            named.weighted(player, *each) for each in zip(numbers, rule.rows[0].play.values(), strict=True)
        ]
    utilities = dict(zip(named.players, found.utilities.values(), strict=True))
    return LotteryEquilibrium(lotteries, utilities, found.exact, found.regret, found._profile.name)


def _by_player(component: EquilibriumSet, owners: Mapping[str, str]) -> EquilibriumSet:
    """`owners` goes from the table's decisions to the players whose lotteries they are."""
    return replace(
        component,
        ranges=[replace(each, decision=owners[each.decision]) for each in component.ranges],
        utilities=dict(zip(owners.values(), component.utilities.values(), strict=True)),
        _rows=[[owners.get(decision, ""), *rest] for decision, *rest in component._rows],
    )


def lottery_equilibria(game: QueryContext, options: QueryOptions) -> Equilibria:
    for name, flag in _NOT_TAKEN.items():
        if getattr(options, name):
            raise QueryError(Code.USAGE, f"--policies and {flag} cannot be used together")
    paid = None if options.goal is None else paid_players(game, options.goal)
    if options.goal is not None and paid is None:
        raise QueryError(Code.USAGE, "with --policies, the goal must be a player or `total`")
    named = NamedPolicies(game, "ne --policies")
    table = _table_game(named)
    if paid and len(paid) == 1:
        seated = table.diagram.players[named.players.index(paid[0])]
        options = replace(options, best=options.best and seated, worst=options.worst and seated)
    found = equilibria(Concept.NE, table, options)
    owners = dict(zip(table.diagram.decisions, named.players, strict=True))
    listed: Any = [_as_lotteries(named, each) for each in found]
    game.last_equilibria = listed
    methods = found.methods and [replace(each, decisions=list(game.diagram.decisions)) for each in found.methods]
    components = found.components and [_by_player(each, owners) for each in found.components]
    choice = found._choice.replace(seated, paid[0], 1) if paid and len(paid) == 1 else found._choice
    renamed = replace(
        found,
        equilibria=listed,
        notes=[*(note.replace(" NE", " policy NE") for note in found.notes), *named.notes],
        components=components,
        _choice=choice,
        _concept="policy NE",
        methods=methods,
    )
    return LotteryEquilibria(**{each.name: getattr(renamed, each.name) for each in fields(renamed)})
