"""Whether given trembles support a strategy of one piece: each rule stays optimal for all small epsilon.

If the drifts of the mixed rules are given too, the disturbed play is put into the payoffs, which decides. If they
are not, the ties among the played actions may still fix them regularly. The implicit function theorem then gives
drifts that keep the ties exactly, and their series is followed far enough to see the sign of every other
condition. Optimal in each infoset means optimal, except for a forgetful player, whose joint changes are tried too.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

from maidlang.exact import series
from maidlang.exact.linear import integer_rows, pivot_columns, solve_square
from maidlang.exact.numbers import Number, ratio
from maidlang.exact.series import EPSILON, term_of, truncated
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import (
    Agent,
    Move,
    Polynomial,
    PolynomialGame,
    Strategy,
    predecessors,
    repeats_an_infoset,
    substituted,
    value,
)
from maidlang.solve.proofs.claims import EQUAL, TrembleTerm
from maidlang.solve.proofs.conditions import OptimalityCondition, OptimalityConditions
from maidlang.solve.proofs.polynomial_bounds import is_only_best_response

MoveTrembles: TypeAlias = dict[Move, TrembleTerm]
Play: TypeAlias = dict[int, dict[int, Any]]  # every action's probability, as a function of epsilon
NO_DRIFT = TrembleTerm(0, 1)
_ORDERS_FOLLOWED = 6
_MOST_JOINT_DEVIATIONS = 2000


def in_epsilon(size: TrembleTerm) -> Any:
    power = series.power(size.coefficient, size.order)
    return power * ratio(*map(series.polynomial, size.correction)) if size.correction else power


def disturbed(game: PolynomialGame, strategy: Strategy, trembles: Mapping[Move, TrembleTerm]) -> Play:
    """The first played action of each infoset takes what the others leave."""
    play: Play = {}
    for infoset, options in game.actions.items():
        mix, main = strategy[infoset], min(strategy[infoset])
        others = {
            action: mix.get(action, 0)
            + in_epsilon(trembles.get((infoset, action), NO_DRIFT if action in mix else EQUAL))
            for action in options
            if action != main
        }
        play[infoset] = others | {main: 1 - sum(others.values())}
    return play


def forgetful_agents(game: PolynomialGame, strategy: Strategy, forgetful: Collection[str]) -> list[Agent]:
    """Those who might gain by changing several infosets at once. In an equilibrium without trembles, none can."""
    if all(len(strategy[infoset]) == len(options) for infoset, options in game.actions.items()):
        return []
    return [
        agent
        for agent in game.agents
        if agent.player in forgetful and predecessors(game.own(agent.player, each) for each in agent.payoff) is None
    ]


def supports(
    game: PolynomialGame, strategy: Strategy, trembles: MoveTrembles, forgetful: Collection[str], budget: StepBudget
) -> bool:
    """For a strategy that is known to be an equilibrium."""
    play, agents = disturbed(game, strategy, trembles), forgetful_agents(game, strategy, forgetful)
    if _is_each_move_best(game, strategy, play, budget):
        return all(_resists_joint_changes(game, agent, strategy, play, budget) for agent in agents)
    if agents or all(len(strategy[infoset]) == 1 for infoset in game.actions):
        return False
    if any(size.correction for size in trembles.values()):
        return False
    groups = (TrembleTrial(group, [], budget) for group in OptimalityConditions(game, strategy, budget).groups())
    return all(group.holds(group.equal | trembles) for group in groups)


def _is_each_move_best(game: PolynomialGame, strategy: Strategy, play: Play, budget: StepBudget) -> bool:
    for infoset, options in game.actions.items():
        contenders: Sequence[int] = options
        # Only the actions that are best in the limit need epsilon to tell them apart.
        for probabilities in (strategy, play):
            if len(contenders) > 1:
                slopes = {action: game.slopes[infoset, action] for action in contenders}
                budget.spend(sum(map(len, slopes.values())))
                worths = {action: value(slope, probabilities) for action, slope in slopes.items()}
                best = max(worths.values())
                contenders = [action for action, worth in worths.items() if worth == best]
        if not strategy[infoset].keys() <= set(contenders):
            return False
    return True


def _resists_joint_changes(
    game: PolynomialGame, agent: Agent, strategy: Strategy, play: Play, budget: StepBudget
) -> bool:
    """The perturbed payoff is multilinear, so it is enough to try each corner of the perturbed rules.

    The perturbed game also puts a floor under each played action, which is epsilon.
    """
    if repeats_an_infoset(game.own(agent.player, monomial) for monomial in agent.payoff):
        return False
    if math.prod(map(len, agent.actions.values())) > _MOST_JOINT_DEVIATIONS:
        return is_only_best_response(agent, strategy)
    payoff = substituted(agent.payoff, play, agent.actions)
    now = value(payoff, play)
    for picks in product(*agent.actions.values()):
        budget.spend(30 * len(payoff))
        corner = {}
        for infoset, pick in zip(agent.actions, picks, strict=True):
            others = ((action, p) for action, p in play[infoset].items() if action != pick)
            floors = {action: EPSILON if action in strategy[infoset] else p for action, p in others}
            corner[infoset] = floors | {pick: 1 - sum(floors.values())}
        if value(payoff, corner) > now:
            return False
    return True


class TrembleTrial:
    """Tries trembles without corrections on one group of conditions, which is quick enough to do many times."""

    def __init__(self, conditions: OptimalityConditions, forgetful: Sequence[Agent], budget: StepBudget) -> None:
        self.conditions = conditions
        self.forgetful = forgetful
        self.budget = budget
        self.equal: MoveTrembles = dict.fromkeys(conditions.trembles, EQUAL) | dict.fromkeys(
            conditions.drifts, NO_DRIFT
        )

    def holds(self, trembles: MoveTrembles) -> bool:
        game, strategy = self.conditions.game, self.conditions.strategy
        if self.failing(trembles):
            return bool(self.conditions.drifts) and not self.forgetful and self._holds_with_adjusted_drifts(trembles)
        play = disturbed(game, strategy, trembles) if self.forgetful else {}
        return all(_resists_joint_changes(game, agent, strategy, play, self.budget) for agent in self.forgetful)

    def failing(self, trembles: MoveTrembles) -> list[OptimalityCondition]:
        """The conditions that fail with just these drifts."""
        leads = ((each, self._terms(each.lead, trembles)) for each in self.conditions.all)
        return [each for each, terms in leads if terms and (each.is_tie or terms[min(terms)] < 0)]

    def _terms(self, lead: Polynomial, trembles: MoveTrembles) -> dict[int, Number]:
        """By order, the coefficients that are not zero."""
        self.budget.spend(5 + 2 * len(lead))
        terms: dict[int, Number] = {}
        for variables, weight in lead.items():
            order = sum([trembles[move].order for move in variables])
            terms[order] = terms.get(order, 0) + weight * math.prod([trembles[move].coefficient for move in variables])
        return {order: term for order, term in terms.items() if term}

    def _holds_with_adjusted_drifts(self, trembles: MoveTrembles) -> bool:
        drifts = self.conditions.drifts
        leads = [(each.is_tie, self._in_drifts(each.lead, trembles)) for each in self.conditions.all]
        ties = [lead for is_tie, lead in leads if is_tie and lead]
        if any(term_of(lead.get((), 0), 0) for lead in ties):
            return False
        moved = {move: in_epsilon(trembles[move]) for move in drifts}
        if ties:
            jacobian = [[term_of(lead.get((move,), 0), 0) for move in drifts] for lead in ties]
            self.budget.spend(len(drifts) ** 3)
            basic = pivot_columns(integer_rows(jacobian))
            if len(basic) < len(ties):
                return False
            for order in range(1, _ORDERS_FOLLOWED + 1):
                errors = [term_of(self._along(lead, moved, order), order) for lead in ties]
                system = integer_rows(
                    [[*(row[k] for k in basic), error] for row, error in zip(jacobian, errors, strict=True)]
                )
                solved = solve_square(system[:, :-1], system[:, -1])
                assert solved is not None
                for k, step in zip(basic, solved[0], strict=True):
                    moved[drifts[k]] -= series.power(ratio(step, solved[1]), order)
        return all(self._along(lead, moved, _ORDERS_FOLLOWED) > 0 for is_tie, lead in leads if lead and not is_tie)

    def _in_drifts(self, lead: Polynomial, trembles: MoveTrembles) -> Polynomial:
        """With the trembles put in, and divided by the power of epsilon that all terms share."""
        drifts = set(self.conditions.drifts)
        grouped: dict[tuple[Move, ...], Polynomial] = {}
        for variables, weight in lead.items():
            part = grouped.setdefault(tuple(move for move in variables if move in drifts), {})
            part[tuple(move for move in variables if move not in drifts)] = weight
        by_order = {key: terms for key, part in grouped.items() if (terms := self._terms(part, trembles))}
        shared = min(map(min, by_order.values()), default=0)
        return {
            key: series.polynomial([terms.get(order, 0) for order in range(shared, max(terms) + 1)])
            for key, terms in by_order.items()
        }

    def _along(self, lead: Polynomial, moved: Mapping[Move, Any], order: int) -> Any:
        self.budget.spend(100 * len(lead))
        total = 0
        for variables, weight in lead.items():
            for move in variables:
                weight = truncated(weight * moved[move], order)
            total += weight
        return truncated(total, order)
