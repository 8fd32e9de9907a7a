"""Commitment in a tree with no one order of play, whose diagram does not show what the players remember.

The leader draws one of their reduced policies, which makes the game a table. The best such lottery bounds what any
rules can get. With perfect recall, Kuhn's theorem gives rules that play as it does.
"""

from fractions import Fraction

import numpy as np

from maidlang.analysis.subgames import Subgames
from maidlang.exact.numbers import ratio
from maidlang.model.inference import expected_sum, expected_utilities
from maidlang.model.model import Rules
from maidlang.solve.blocks.design import Terms
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.policies.table import PolicyTable
from maidlang.solve.programs.choice_tree import ChoiceTree
from maidlang.solve.programs.commitment import LeaderProblem, best_commitment
from maidlang.solve.programs.conflicts import Conflict


def commitment_to_policies(problem: LeaderProblem, runner: Runner) -> Rules | Conflict | None:
    """None if no rules play as the best lottery does."""
    form, leader, follower, goal, requirements = problem
    table = PolicyTable(form)
    game = table.as_game()

    def in_the_table(terms: Terms) -> Terms:
        return [table.as_factor(table.expected(terms))]

    table_form = NormalForm(Plans(game, Subgames(game.diagram)).at_once.plan)
    table_goal = None if goal is None else in_the_table(goal)
    lotteries = best_commitment(
        LeaderProblem(table_form, leader, follower, table_goal, list(map(in_the_table, requirements))), runner
    )
    if isinstance(lotteries, Conflict):
        return lotteries
    strategy: Strategy = {}
    for player, rule in lotteries.items():
        chances = [ratio(each, rule.denominator) for each in np.ravel(game.rows(player, rule)).tolist()]
        tree = ChoiceTree(player, form.actions[player], [], table.policies[player])
        strategy |= tree.behaviour([Fraction(1), *chances]) if form.actions[player] else {}
    rules = form.whole.rules(strategy, form.whole.first_allowed)
    pay_alike = expected_utilities(form.model, rules) == expected_utilities(game, lotteries)
    serve_alike = expected_sum(form.model, rules, goal or ()) == expected_sum(game, lotteries, table_goal or ())
    return rules if pay_alike and serve_alike else None
