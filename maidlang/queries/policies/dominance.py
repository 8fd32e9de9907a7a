"""`dominance`: removes dominated policies, round by round."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, product

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import Quantity, reported
from maidlang.queries.context import QueryContext
from maidlang.queries.policies.named import NamedPolicies, WeightedPolicy
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.carrying import Carry, carried_lottery
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.record import Record
from maidlang.queries.results.rules import Rule
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError
from maidlang.reporting.wording import counted, listing
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.policies.dominance import Removal, are_justified, policies_left, rounds_of_removal
from maidlang.solve.reductions.dominated_rows import Mixture
from maidlang.solve.reductions.simultaneous import why_not_simultaneous

_MOST_ROWS = 30
_MOST_ROUNDS = 40
_MOST_COMPARED = 5000  # profiles


@dataclass(frozen=True, repr=False)
class Removed(Record):
    """A policy of the `player`, and the lottery `by` which it is dominated."""

    player: str
    label: str
    rules: Mapping[str, Rule]
    by: Sequence[WeightedPolicy]

    def _by_text(self) -> str:
        return "the mixture of " * (len(self.by) > 1) + listing([each._text() for each in self.by])


@dataclass(frozen=True, repr=False)
class Dominance(Answer):
    """`labels` names the policies that are `left`. `one_outcome` is None if there are too many profiles to tell."""

    rounds: Sequence[Sequence[Removed]]
    left: Mapping[str, Sequence[Mapping[str, Rule]]]
    labels: Mapping[str, Sequence[str]]
    one_outcome: bool | None
    notes: Sequence[str]
    _is_weak: bool = field(compare=False)
    _payoffs: Mapping[str, Quantity] = field(compare=False)  # of the first profile that is left
    _tables: Sequence[Array] = field(compare=False)
    _removals: Sequence[Sequence[Removal]] = field(compare=False)

    @property
    def _how(self) -> str:
        return "weakly" if self._is_weak else "strictly"

    def _shown_besides(self) -> object:
        return self._payoffs if self.one_outcome else None

    def _rival(self, game: QueryContext, other: "Dominance", carry: Carry) -> "Dominance | None":
        """The same removals, by the other's mixtures."""

        def removed(answer: Dominance) -> object:
            return answer._tables[0].shape, [[each[:2] for each in removals] for removals in answer._removals]

        if removed(other) != removed(self):
            return None
        rounds = [
            [each._replace(by=carried_lottery(each.by, carry)) for each in removals] for removals in other._removals
        ]
        if not are_justified(self._tables, rounds, self._is_weak):
            return None
        return replace(self, rounds=_described(NamedPolicies(game, "dominance"), rounds), _removals=rounds)

    def _data_table(self) -> DataTable:
        rows = [
            [number, each.player, each.label, {other.label: other.p for other in each.by}]
            for number, removals in enumerate(self.rounds, start=1)
            for each in removals
        ]
        return DataTable(["round", "player", "policy", "by"], rows)

    def _blocks(self) -> Iterable[Element]:
        most = phrases.room_for(_MOST_ROUNDS)
        for number, removals in enumerate(self.rounds[:most], start=1):
            rows = [
                [each.player, f"[{each.label}]", f"is {self._how} dominated by {each._by_text()}"] for each in removals
            ]
            yield TextTable(shortened(rows, _MOST_ROWS), caption=f"Round {number}")
        if hidden := self.rounds[most:]:
            yield f"... and {counted(len(hidden), 'more round')}; --json lists all."
        if self.rounds:
            rows = [
                [player, listing([f"[{each}]" for each in own], most=phrases.room_for(_MOST_ROWS))]
                for player, own in self.labels.items()
            ]
            yield TextTable(rows, caption="Left")
        else:
            yield f"No policy is {self._how} dominated."
        if self.one_outcome:
            yield f"One outcome is left. It pays {phrases.payoffs(self._payoffs)}."
        yield from self.notes


def _is_one_outcome(named: NamedPolicies, left: Sequence[Sequence[int]]) -> bool | None:
    table = named.table
    if any(len(np.unique(each[np.ix_(*left)])) > 1 for each in table.tables):
        return False
    view, outcomes = OutcomeView.of_everything(named.model), set()
    for number, profile in enumerate(product(*left), start=1):
        outcomes.add(view.key(table.rules(profile)))
        if len(outcomes) > 1 or number == _MOST_COMPARED < math.prod(map(len, left)):
            return False if len(outcomes) > 1 else None
    return True


def _described(named: NamedPolicies, rounds: Sequence[Sequence[Removal]]) -> list[list[Removed]]:
    def removed(seat: int, policy: int, by: Mixture) -> Removed:
        player = named.players[seat]
        lottery = [named.weighted(player, other, reported(p)) for other, p in sorted(by.items())]
        return Removed(player, named.labels[player][policy], named.rules(player, policy), lottery)

    return [[removed(*removal) for removal in removals] for removals in rounds]


def dominance(game: QueryContext, weak: bool, pure: bool) -> Dominance:
    try:
        named = NamedPolicies(game, "dominance")
    except LimitError as error:
        if error.code is Code.LIMIT and not why_not_simultaneous(game.model):
            error.help = f"`dominance --actions` needs no list of policies; {error.help}"
        raise
    table, players = named.table, named.players
    found = list(rounds_of_removal(table.tables, weak, pure))
    rounds = _described(named, found)
    left = policies_left([range(count) for count in table.shape], chain.from_iterable(found))
    first = tuple([own[0] for own in left])
    notes = ["Removing weakly dominated policies in another order could leave others."] if weak and rounds else []
    notes += ["Only pure policies were tried as dominating."] if pure and math.prod(map(len, left)) > 1 else []
    return Dominance(
        rounds,
        {player: [named.rules(player, k) for k in own] for player, own in zip(players, left, strict=True)},
        {player: [named.labels[player][k] for k in own] for player, own in zip(players, left, strict=True)},
        _is_one_outcome(named, left),
        [*notes, *named.notes],
        weak,
        {player: table.payoffs(seat)[first] for seat, player in enumerate(players)},
        table.tables,
        found,
    )
