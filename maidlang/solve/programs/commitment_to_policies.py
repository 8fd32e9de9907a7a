"""Commitment in a tree with no one order of play, whose diagram does not show what the players remember.

The leader draws one of their reduced policies, which makes the game a table. The best such lottery bounds what any
rules can get. With perfect recall, Kuhn's theorem gives rules that play as it does.
"""

from fractions import Fraction

import numpy as np

from maidlang.analysis.subgames import Subgames
from maidlang.exact.numbers import ratio
from maidlang.model.inference import expected_utilities
from maidlang.model.model import Rules
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.policies.table import PolicyTable
from maidlang.solve.programs.commitment import Commitment, LeaderProblem


def _behaviour(table: PolicyTable, player: str, lottery: list[Fraction]) -> Strategy:
    """In each infoset, the chances of the actions among the policies that leave it open."""
    weights: dict[int, dict[int, Fraction]] = {}
    for choices, chance in zip(table.policies[player], lottery, strict=True):
        for infoset, action in choices.items() if chance else ():
            own = weights.setdefault(infoset, {})
            own[action] = own.get(action, Fraction()) + chance
    return {
        infoset: {action: ratio(weight, sum(own.values())) for action, weight in own.items()}
        for infoset, own in weights.items()
    }


def commitment_to_policies(problem: LeaderProblem, runner: Runner) -> Rules | None:
    """None if no rules play as the best lottery does."""
    form, leader, follower = problem
    table = PolicyTable(form)
    game = table.as_game()
    lotteries = Commitment(
        NormalForm(Plans(game, Subgames(game.diagram)).at_once.plan), leader, follower, runner.budget
    ).best()
    strategy: Strategy = {}
    for player, rule in lotteries.items():
        chances = [ratio(each, rule.denominator) for each in np.ravel(game.rows(player, rule)).tolist()]
        strategy |= _behaviour(table, player, chances)
    rules = form.whole.rules(strategy, form.whole.first_allowed)
    return rules if expected_utilities(form.model, rules) == expected_utilities(game, lotteries) else None
