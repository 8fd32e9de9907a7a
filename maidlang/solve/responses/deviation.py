"""How can a player gain in one of a block's subgames? Searches ask that, and `verify` does for its witness.

A player with one decision in the block gains, context by context, what the best action pays above their rule.
One with several may have to change them together, so their payoff is maximised with everyone else's rules put in:
by elimination, along a chain of stages, or as a polynomial.
All work from the model's tables and the finished rules, exactly.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import best_actions, group_totals, minus, times, total
from maidlang.exact.numbers import ratio
from maidlang.model.elimination import contract
from maidlang.model.factor import ONE, Factor
from maidlang.model.model import Rules
from maidlang.model.outcome import differing_contexts
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.chains import is_large
from maidlang.solve.blocks.game import BlockGame, naming_the_block
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.responses.forgetful import SolvedChain, chains_if_suitable
from maidlang.solve.responses.lone import lone_optimum
from maidlang.solve.responses.optimum import response


@dataclass(frozen=True)
class Deviation:
    """The most that a player gains in any subgame, where that is, and how. No gain in any can exceed `bound`."""

    player: str
    gain: Fraction
    bound: Fraction
    subgame: Mapping[str, int]
    changes: Strategy


def deviations(game: BlockGame, rules: Rules) -> list[Deviation]:
    """One for each player who is not proven to be playing a best response."""
    found = (deviation_of(game, own, rules) for own in game.decisions_by_player.values())
    return list(filter(None, found))


def deviation_of(game: BlockGame, own: Sequence[str], rules: Rules) -> Deviation | None:
    """For the player who has these decisions."""
    diagram = game.model.diagram
    if diagram.owner(own[0]) not in game.block.terms:
        return None
    is_alone = len(own) == 1 and own[0] not in diagram.sampled
    with naming_the_block(game.decisions):
        return next(_by_context(game, own[0], rules) if is_alone else _jointly(game, own, rules), None)


def _subgames_alike(game: BlockGame, seen: Sequence[str]) -> Factor:
    """How many subgames the player cannot tell apart. A gain is their average, and a bound their sum."""
    return contract(game.weights(seen), seen)


def _by_context(game: BlockGame, decision: str, rules: Rules) -> Iterator[Deviation]:
    model, rule = game.model, rules[decision]
    (values, denominator), played = game.action_values(decision, rules), model.rows(decision, rule)
    best = best_actions(values, game.allowed[decision])
    if not played[~best].any():
        return
    replies = best.argmax(axis=1)
    losses = total(times(minus(values[np.arange(len(values)), replies, None], values), played), 1)
    seen = game.seen_boundary([decision])
    subgames, subgame_of = model.contexts(decision).grouped(seen)
    totals = group_totals(losses, subgame_of, subgames.count).tolist()
    weights = _subgames_alike(game, seen).rows(subgames, {}).tolist()
    gains = {number: ratio(each, weights[number]) for number, each in enumerate(totals) if each}
    worst = max(gains, key=gains.__getitem__)
    offset = game.first_infoset[decision]
    changed = np.flatnonzero((subgame_of == worst) & (losses != 0)).tolist()
    changes: Strategy = {offset + context: {int(replies[context]): 1} for context in changed}
    unit, player = denominator * rule.denominator, model.diagram.owner(decision)
    yield Deviation(player, gains[worst] / unit, ratio(max(totals), unit), subgames.at(worst), changes)


def _jointly(game: BlockGame, own: Sequence[str], rules: Rules) -> Iterator[Deviation]:
    found = None if game.expanded else if_affordable(lambda: _by_elimination(game, own, rules))
    if found is None:
        subgames = None if game.expanded else chains_if_suitable(game, own, rules)
        found = list(_by_polynomial(game, own, rules) if subgames is None else _by_chains(game, own, subgames, rules))
    if found:
        yield replace(max(found, key=lambda each: each.gain), bound=max(each.bound for each in found))


def _by_elimination(game: BlockGame, own: Sequence[str], rules: Rules) -> list[Deviation] | None:
    """The greatest gain in any subgame, if there is one. None unless the player has sufficient recall."""
    if not is_large(game, own) or not (problem := game.lone_problem(own, rules)):
        return None
    model, player, best = game.model, game.model.diagram.owner(own[0]), lone_optimum(problem, rules).rules
    if all(best[name] is rules[name] for name in own):
        return []
    seen = game.seen_boundary(own)
    gain, subgames = game.gain_from(player, best, rules, seen), model.feasible(seen)
    totals, alike = gain.rows(subgames, {}).tolist(), _subgames_alike(game, seen).rows(subgames, {}).tolist()
    gains = [ratio(each, gain.denominator * weight) for each, weight in zip(totals, alike, strict=True)]
    if not any(gains):
        return []
    subgame = subgames.at(gains.index(max(gains)))
    changes: Strategy = {}
    for name in own:
        differs = differing_contexts(model, name, best[name], rules[name])
        for node, value in subgame.items():
            differs &= model.contexts(name).column(node) == value
        changes |= game.strategy((game.first_infoset[name] + np.flatnonzero(differs)).tolist(), best)
    return [Deviation(player, max(gains), ratio(max(totals), gain.denominator), subgame, changes)]


def _by_chains(
    game: BlockGame, own: Sequence[str], subgames: Sequence[SolvedChain], rules: Rules
) -> Iterator[Deviation]:
    model, alike = game.model, _subgames_alike(game, game.seen_boundary(own))
    for solved in subgames:
        setting = solved.chain.setting
        if gain := solved.envelopes.best - solved.chain.value(model, rules):
            best = next(solved.optima())
            now = game.strategy(best, rules)
            changes = {infoset: mix for infoset, mix in best.items() if mix != now[infoset]}
            yield Deviation(model.diagram.owner(own[0]), gain / alike.at(setting).total(), gain, setting, changes)


def _by_polynomial(game: BlockGame, own: Sequence[str], rules: Rules) -> Iterable[Deviation]:
    """One for each subgame in which there may be a gain."""
    alone, denominators = game.expanded or game.polynomial(own, rules, StepBudget())
    strategy, seen = game.strategy(alone.actions, rules), game.seen_boundary(own)
    found: dict[tuple[int, ...], Deviation] = {}
    for agent in (each for each in alone.agents if each.player == game.model.diagram.owner(own[0])):
        best = response(agent, strategy, alone.precision)
        if best.bound > 0:
            context = game.context(next(iter(agent.actions)))
            subgame = {name: context[name] for name in seen}
            so_far = found.get(tuple(subgame.values())) or Deviation(agent.player, Fraction(), Fraction(), subgame, {})
            changes = {each: mix for each, mix in best.strategy.items() if mix != strategy[each] and best.value > 0}
            gain, bound = (ratio(each, denominators[agent.player]) for each in (max(best.value, 0), best.bound))
            found[tuple(subgame.values())] = Deviation(
                agent.player, so_far.gain + gain, so_far.bound + bound, subgame, so_far.changes | changes
            )
    alike = _subgames_alike(game, seen) if found else ONE
    return [replace(each, gain=each.gain / alike.at(each.subgame).total()) for each in found.values()]
