"""The most that a player can gain in any of a block's subgames, from the model's tables and the finished rules.

One decision takes the one-step test. So do several of a player with sufficient recall, if they are large. Otherwise
the player's payoff is bounded, along a chain of stages or as a polynomial. Subgames that the player cannot tell apart
have their gains added up.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from maidlang.analysis.tree_subgames import WHOLE_GAME
from maidlang.exact.arrays import Array, group_totals, minus, times, total
from maidlang.exact.numbers import ratio
from maidlang.model.model import Rules
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.chains import is_large, is_short
from maidlang.solve.blocks.game import BlockGame, naming_the_block, values_in_the_whole_game
from maidlang.solve.blocks.inner_subgames import chance_of, inner_subgames
from maidlang.solve.forms.polynomial import Agent, by_infosets
from maidlang.solve.proofs.chain_bounds import chain_bounds
from maidlang.solve.proofs.one_step import is_beaten, tested_by_stages
from maidlang.solve.proofs.polynomial_bounds import gain_bound


def greatest_gains(game: BlockGame, rules: Rules, alike: Mapping[str, str]) -> dict[str, Fraction]:
    """A bound for each player who is not proven to be playing a best response. One in `alike` gains as another does."""
    with naming_the_block(game.decisions):
        gains = {
            player: _greatest_gain(game, own, rules)
            for player, own in game.decisions_by_player.items()
            if player in game.block.terms and player not in alike
        }
        gains |= {player: gains[other] for player, other in alike.items() if other in gains}
        for player, gain in _in_inner_subgames(game, rules) if game.block.tree_subgames else ():
            gains[player] += gain
    return {player: gain for player, gain in gains.items() if gain}


def may_gain_in_the_whole_game(game: BlockGame, own: Sequence[str], rules: Rules) -> bool:
    """Whether the player who makes these decisions may gain, for a block that has every decision and no terms."""
    model, player = game.model, game.model.diagram.owner(own[0])
    if len(own) == 1 and (values := values_in_the_whole_game(model, model.marginals(rules), own[0], rules)):
        return _losses_by_context(values.rows, model.rows(own[0], rules[own[0]]), game.allowed[own[0]]) is not None
    terms = {player: [model.cpds[name] for name in model.diagram.utilities_of[player]]}
    payoff = game.sums_expanded(terms, own, rules, StepBudget())[0][player]
    actions, _ = game.infosets(own, StepBudget())
    agent = Agent(player, actions, by_infosets(payoff))
    return bool(gain_bound(agent, game.strategy(actions, rules), game.plan.precision) > 0)


def _in_inner_subgames(game: BlockGame, rules: Rules) -> Iterator[tuple[str, Fraction]]:
    """What a player can gain at the moves of each subgame of the tree, given that play has come to it."""
    inner = inner_subgames(game)
    strategy = game.strategy(inner.owner, rules)
    for subgame, share in inner.shares.items():
        for agent in inner.game_of(share, strategy).agents if subgame is not WHOLE_GAME else ():
            if agent.payoff and (gain := gain_bound(agent, strategy, inner.precision)) > 0:
                yield (
                    agent.player,
                    ratio(gain, inner.denominators[agent.player] * chance_of(game.model, subgame.history)),
                )


def _greatest_gain(game: BlockGame, own: Sequence[str], rules: Rules) -> Fraction:
    if len(own) == 1 and own[0] not in game.model.diagram.sampled:
        return _at_one_decision(game, own[0], rules)
    if not game.expanded:
        if (gain := if_affordable(lambda: _by_stages(game, own, rules))) is not None:
            return gain
        if is_short(game, own) and (gain := if_affordable(lambda: _by_polynomial(game, own, rules))) is not None:
            return gain
        if bounds := chain_bounds(game, own, rules):
            return max(bound.greatest_value - bound.chain.value(game.model, rules) for bound in bounds)
    return _by_polynomial(game, own, rules)


def _losses_by_context(values: Array, played: Array, allowed: Array) -> Array | None:
    """What the rule loses against a best action, times its denominator. None if it loses nothing anywhere."""
    beaten = is_beaten(values, allowed)
    if not played[beaten].any():
        return None
    tops = values[np.arange(len(values)), beaten.argmin(axis=1), None]
    return total(times(minus(tops, values), played), 1)


def _at_one_decision(game: BlockGame, decision: str, rules: Rules) -> Fraction:
    model, rule = game.model, rules[decision]
    values, denominator = game.action_values(decision, rules)
    losses = _losses_by_context(values, model.rows(decision, rule), game.allowed[decision])
    if losses is None:
        return Fraction()
    subgames, subgame_of = model.contexts(decision).grouped(game.seen_boundary([decision]))
    return ratio(max(group_totals(losses, subgame_of, subgames.count).tolist()), denominator * rule.denominator)


def _by_stages(game: BlockGame, own: Sequence[str], rules: Rules) -> Fraction | None:
    if not is_large(game, own) or not (problem := game.lone_problem(own, rules)):
        return None
    # A rule may fail the test just where the player's own play never leads, and then nothing is gained.
    if not (mended := tested_by_stages(problem, rules).mended):
        return Fraction()
    seen = game.seen_boundary(own)
    gain = game.gain_from(game.model.diagram.owner(own[0]), mended, rules, seen)
    return ratio(max(gain.rows(game.model.feasible(seen), {}).tolist()), gain.denominator)


def _by_polynomial(game: BlockGame, own: Sequence[str], rules: Rules) -> Fraction:
    player, seen = game.model.diagram.owner(own[0]), game.seen_boundary(own)
    polynomials, denominators = game.expanded or game.polynomial(own, rules, StepBudget())
    strategy = game.strategy(polynomials.actions, rules)
    by_subgame = Counter[tuple[int, ...]]()
    for agent in polynomials.agents:
        if agent.player == player and (gain := gain_bound(agent, strategy, polynomials.precision)) > 0:
            context = game.context(next(iter(agent.actions)))
            by_subgame[tuple([context[name] for name in seen])] += gain
    return ratio(max(by_subgame.values()), denominators[player]) if by_subgame else Fraction()
