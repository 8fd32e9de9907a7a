"""Conditions, outcomes and symmetries of a game, as they bear on its table of policies.

In that table a player's rule is a lottery over their policies, and a *draw* is one policy for each player.
"""

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import product

from maidlang.analysis.components import connected
from maidlang.analysis.symmetry import Renaming, renamed_table
from maidlang.exact.numbers import ratio
from maidlang.model.changes import with_value_of
from maidlang.model.model import Model, Rules
from maidlang.model.values import Domain
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.policies.table import PolicyTable
from maidlang.solve.request import Request, Sieve

Draw = tuple[int, ...]


def draws_of(table_game: Model, lotteries: Rules) -> Iterator[tuple[Draw, Fraction]]:
    """Each that can occur, with its probability."""
    options = []
    for player in table_game.diagram.players:
        (weights,) = table_game.rows(player, lotteries[player]).tolist()
        whole = lotteries[player].denominator
        options.append([(number, ratio(weight, whole)) for number, weight in enumerate(weights) if weight])
    for picks in product(*options):
        yield tuple([number for number, _ in picks]), ratio(math.prod(chance for _, chance in picks))


@dataclass(frozen=True)
class EveryDraw:
    """A condition holds for certain under lotteries just if it does under each of their draws."""

    model: Model
    table: PolicyTable
    condition: Sieve
    is_always_met = False

    @property
    def decisions(self) -> Sequence[str]:
        return self.model.diagram.decisions

    def holds(self, rules: Rules) -> bool:
        return all(self.condition.holds(self.table.rules(draw)) for draw, _ in draws_of(self.model, rules))


@dataclass(frozen=True)
class LotteryOutcomes(OutcomeView):
    """Tells lotteries apart by the distribution of the moves, and of what those observe, in the game itself."""

    table: PolicyTable = field(kw_only=True)
    goes_by_contexts = False

    @classmethod
    def of(cls, table_game: Model, table: PolicyTable) -> "LotteryOutcomes":
        return cls(table_game, OutcomeView.of_everything(table_game).worlds, table=table)

    @cached_property
    def _observed(self) -> tuple[Model, list[str]]:
        model, names = self.table.model, []
        moves = [name for name in model.diagram.order if model.deciding_node(name)]
        for name in dict.fromkeys(node for move in moves for node in (*model.reads(move), move)):
            if name not in model.diagram.sampled:
                model, value = with_value_of(model, name)
                names.append(value)
        return model, names

    def key(self, rules: Rules, among: Collection[str] | None = None) -> Hashable:
        (model, names), chances = self._observed, dict[Draw, Fraction]()
        for draw, chance in draws_of(self.model, rules):
            joint = model.marginals(self.table.rules(draw)).joint(names)
            plays = model.where(joint, names)
            for number, weight in enumerate(joint.rows(plays, {}).tolist()):
                play = tuple(plays.at(number).values())
                chances[play] = chances.get(play, Fraction()) + chance * ratio(weight, joint.denominator)
        return tuple(sorted((play, ratio(chance)) for play, chance in chances.items()))


def paired_policies(table: PolicyTable, renamings: Sequence[Renaming]) -> tuple[Mapping[str, Domain], list[Renaming]]:
    """A value for each policy, equal for those that are renamed into each other; and the renamings of the players."""
    model, pairs, swaps = table.model, [], []
    diagram = model.diagram
    for renaming in renamings:
        swap = {
            player: diagram.owner(renaming[own[0]]) if own else player for player, own in diagram.decisions_of.items()
        }
        for player, other in swap.items():
            for number in range(len(table.policies[player])):
                own = table.own_rules(player, number)
                renamed = {renaming[name]: renamed_table(model, rule, renaming) for name, rule in own.items()}
                (image,) = table.played_under(other, renamed)
                pairs.append(((player, number), (other, image)))
        swaps.append(swap)
    policies = [(player, number) for player, own in table.policies.items() for number in range(len(own))]
    value_of = {policy: value for value, alike in enumerate(connected(policies, pairs)) for policy in alike}
    domains = {player: tuple([value_of[player, k] for k in range(len(own))]) for player, own in table.policies.items()}
    if any(len(set(domain)) < len(domain) for domain in domains.values()):
        message = "the renamings turn one policy of a player into another of theirs, so policies cannot be paired"
        raise QueryError(Code.NOT_APPLICABLE, message, "leave out `--policies`")
    return domains, swaps


def in_the_table(table: PolicyTable, labels: Mapping[str, Domain], request: Request) -> tuple[Model, Request]:
    """The table as a game, and the same request about it."""
    domains, swaps = paired_policies(table, list(map(dict, request.renamings))) if request.renamings else (labels, [])
    model, condition = table.as_game(domains), request.condition
    return model, replace(
        request,
        renamings=swaps,
        condition=condition and EveryDraw(model, table, condition),
        outcomes=request.outcomes and LotteryOutcomes.of(model, table),
        goal=None if request.goal is None else [table.as_factor(table.expected(request.goal))],
    )
