"""A player's best response in the whole game, and so their regret.

With everyone else's rules fixed the game has one player, whose every optimum in a block is as good as any other
for the blocks before it. So backward induction needs no search: it maximises each block once. The judge then checks
that nothing pays more.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from maidlang.analysis.subgames import Subgames
from maidlang.exact.arrays import best_actions, minus, times, total
from maidlang.exact.numbers import Number, ratio
from maidlang.model.changes import with_rules_fixed
from maidlang.model.factor import Factor
from maidlang.model.inference import Payoffs, payoff_difference
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import Outcome, differing_contexts
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.chains import is_large, is_short
from maidlang.solve.blocks.game import BlockGame, naming_the_block, values_in_the_whole_game
from maidlang.solve.blocks.plan import Carryover
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.forms.polynomial import Strategy, merged
from maidlang.solve.forms.precision import Precision
from maidlang.solve.proofs.judge import Judge, ReplyCheck
from maidlang.solve.responses.forgetful import chains_if_suitable
from maidlang.solve.responses.lone import lone_optimum
from maidlang.solve.responses.optimum import maximise


@dataclass(frozen=True)
class RuleChange:
    """What to play in one context."""

    decision: str
    context: int
    play: Mapping[int, Number]


@dataclass(frozen=True)
class ProfitableDeviation:
    """A player who gains by some changes. `subgame` gives the boundary values under which they do."""

    player: str
    gain: Fraction
    changes: list[RuleChange]
    subgame: Mapping[str, int]
    error: Fraction = Fraction()


@dataclass(frozen=True)
class Response:
    """No rules gain more than `gain + doubt`; only an absent-minded player's leave any doubt.

    Where floats gave the payoffs, the gain may be off by `error`, which is a small part of it.
    """

    rules: Rules
    gain: Fraction
    doubt: Fraction = Fraction()
    error: Fraction = Fraction()


def optimal_rules(plans: Plans, preferred: Rules | None = None) -> tuple[Rules, Fraction]:
    """For a game of one player: their best rules, and the most by which others might still pay better."""
    if plans.lone:
        try:
            return lone_optimum(plans.lone, preferred).rules, Fraction()
        except LimitError:
            # Only zeros could make the other ways cheaper than elimination.
            if not plans.model.has_many_zeros:
                raise
    plan = plans.by_subgames.plan
    rules: dict[str, Factor] = {}
    state: Carryover = {}
    doubt = Fraction()
    for number, block in enumerate(plan.blocks, start=1):
        progress.begin(f"finding a best response, in block {number:,} of {len(plan.blocks):,}")
        with naming_the_block(block.decisions):
            chosen, shortfall = _optimum_of(BlockGame(plan, block, state))
        rules |= chosen
        doubt += shortfall
        state = plan.advance(block, state, chosen)
    return rules, doubt


def judged_optimum(plans: Plans, preferred: Rules | None = None) -> tuple[Rules, Fraction]:
    """The same, with the judge's bound on what other rules might gain."""
    model, (rules, doubt) = plans.model, optimal_rules(plans, preferred)
    gain = Judge(model, plans.subgames).lone_gain(rules)
    if gain is None:
        raise _not_a_best_response()
    if gain:
        slack = Precision(model).bound(model.diagram.owner(model.diagram.decisions[0]))
        if not model.diagram.sampled or gain > doubt + slack:
            raise _not_a_best_response()
    return rules, gain


def _not_a_best_response() -> QueryError:
    return QueryError(Code.SOLVER_FAILED, "no best response was found: the rules that came out did not pass the check")


def _optimum_of(game: BlockGame) -> tuple[Rules, Fraction]:
    if game.is_simple:
        return {name: game.model.pure_rule(name, game.best_actions(name, {})) for name in game.decisions}, Fraction()
    problem = game.lone_problem(game.decisions, {}) if is_large(game, game.decisions) else None
    if problem and (best := if_affordable(lambda: lone_optimum(problem))):
        return best.rules, Fraction()
    if is_short(game, game.decisions) and (found := if_affordable(lambda: _optimum_of_the_plays(game))):
        return found
    if (subgames := chains_if_suitable(game, game.decisions, {})) is not None:
        return game.rules(merged(next(each.optima()) for each in subgames), game.first_allowed), Fraction()
    return _optimum_of_the_plays(game)


def _optimum_of_the_plays(game: BlockGame) -> tuple[Rules, Fraction]:
    whole, denominators = game.polynomial(game.decisions, {}, StepBudget())
    strategy: Strategy = {}
    doubt = Fraction()
    for agent in whole.agents:
        optimum = maximise(agent.payoff, agent.actions, whole.precision)
        strategy |= optimum.strategy
        doubt += ratio(optimum.bound - optimum.value, denominators[agent.player])
    return game.rules(strategy, game.first_allowed), doubt


class BestResponses:
    """Best responses to one full profile."""

    def __init__(self, model: Model, rules: Rules) -> None:
        self.model = model
        self.rules = rules
        self.payoffs = Payoffs(model, rules)
        self._check = ReplyCheck(model, rules)

    def best(self, player: str) -> Response:
        own = self.model.diagram.decisions_of[player]
        if not own:
            return Response({}, Fraction())
        is_alone = len(own) == 1 and own[0] not in self.model.diagram.sampled
        return (self._by_context(own[0]) if is_alone else None) or self._by_induction(player)

    def _by_context(self, decision: str) -> Response | None:
        model, rule = self.model, self.rules[decision]
        if (found := values_in_the_whole_game(model, self.payoffs.marginals, decision, self.rules)) is None:
            return None
        (values, denominator), played = found, model.rows(decision, rule)
        best = best_actions(values, model.open_actions(decision))
        # Among equals, keep what the profile plays.
        reply = model.pure_rule(decision, best * (1 + (played != 0)))
        if not self._check.is_best(decision, reply):
            raise _not_a_best_response()
        changes = minus(times(model.rows(decision, reply), rule.denominator), played)
        gain = total(times(changes, values), (0, 1)).item()
        return Response({decision: reply}, ratio(gain, denominator * rule.denominator))

    def _by_induction(self, player: str) -> Response:
        model, own = self.model, self.model.diagram.decisions_of[player]
        alone = with_rules_fixed(
            model, {name: rule for name, rule in self.rules.items() if model.diagram.owner(name) != player}
        )
        present = {name: self.rules[name] for name in own}
        plans = Plans(alone, Subgames(alone.diagram))
        rules, doubt = judged_optimum(plans, present)
        is_unchanged = all(rules[name] is present[name] for name in own)
        if plans.lone:
            # A mixture that was kept plays only best actions, so its likeliest will do.
            rules = {name: alone.pure_rule(name, alone.rows(name, rule)) for name, rule in rules.items()}
        if is_unchanged:
            return Response({name: in_every_context(model, name, rule) for name, rule in rules.items()}, Fraction())
        gain, error = payoff_difference(Payoffs(alone, rules), self.payoffs, player)
        if gain < 0:
            return Response(present, Fraction(), gain + doubt)
        everywhere = {name: in_every_context(model, name, rule) for name, rule in rules.items()}
        return Response(everywhere, gain, doubt, error)

    def witness(self, player: str, response: Response) -> ProfitableDeviation:
        """Only the changes in contexts that the deviation reaches."""
        changes = changes_on_the_path(Outcome(self.model, {**self.rules, **response.rules}), self.rules)
        return ProfitableDeviation(player, response.gain, changes, {}, response.error)


def changes_on_the_path(outcome: Outcome, before: Rules) -> list[RuleChange]:
    model, changes = outcome.model, []
    for decision in model.diagram.in_order(name for name, rule in outcome.rules.items() if rule is not before[name]):
        new = outcome.rules[decision]
        differs = differing_contexts(model, decision, new, before[decision]) & outcome.on_path(decision)
        rows = model.rows(decision, new)
        for context in np.flatnonzero(differs).tolist():
            play = {action: ratio(p, new.denominator) for action, p in enumerate(rows[context].tolist()) if p}
            changes.append(RuleChange(decision, context, play))
    return changes


def in_every_context(model: Model, decision: str, rule: Factor) -> Factor:
    """Where the others' rules never lead, any action is a best response, so it takes the first."""
    rows = model.rows(decision, rule).astype(object)
    unreached = np.flatnonzero(~(rows != 0).any(axis=1))
    rows[unreached, model.open_actions(decision)[unreached].argmax(axis=1)] = rule.denominator
    return model.from_rows(decision, rows, rule.denominator)
