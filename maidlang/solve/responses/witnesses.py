"""The deviations that `verify` shows, each with the subgame in which it gains and the exact gain there."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from maidlang.analysis.textbook_subgames import is_fixed_at
from maidlang.analysis.tree_subgames import WHOLE_GAME, TreeSubgame
from maidlang.exact.numbers import ratio
from maidlang.model.changes import point_mass
from maidlang.model.elimination import contract
from maidlang.model.inference import expectation
from maidlang.model.marginals import Marginals
from maidlang.model.model import Rules
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.inner_subgames import inner_subgames
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.responses.deviation import Deviation, deviation_of
from maidlang.solve.responses.optimum import response


def witnesses(game: BlockGame, own: Sequence[str], rules: Rules) -> Iterator[Deviation]:
    """For the player who has these decisions in the block. `rules` are those of the whole game."""
    block_rules = {name: rules[name] for name in game.decisions}
    if game.block.tree_subgames:
        yield from _in_inner_subgames(game, game.model.diagram.owner(own[0]), rules)
    if deviation := deviation_of(game, own, block_rules):
        yield _in_one_subgame(game, own, block_rules, deviation) if game.model.diagram.turns else deviation


def _in_inner_subgames(game: BlockGame, player: str, rules: Rules) -> Iterator[Deviation]:
    inner = inner_subgames(game)
    strategy = game.strategy(inner.owner, rules)
    for subgame in sorted(
        inner.shares.keys() - {WHOLE_GAME}, key=lambda each: (-each.depth, min(inner.shares[each].actions))
    ):
        changes: Strategy = {}
        for agent in inner.game_of(inner.shares[subgame], strategy).agents:
            if (
                agent.player == player
                and agent.payoff
                and (best := response(agent, strategy, inner.precision)).value > 0
            ):
                changes |= {infoset: mix for infoset, mix in best.strategy.items() if mix != strategy[infoset]}
        if changes:
            changed = {**rules, **game.rules(changes, rules)}
            gain = _payoff_in(game, subgame, player, changed) - _payoff_in(game, subgame, player, rules)
            yield Deviation(player, gain, gain, subgame.history, changes)


def _payoff_in(game: BlockGame, subgame: TreeSubgame, player: str, rules: Rules) -> Fraction:
    """The moves that lead to the subgame are made for certain."""
    model, history = game.model, subgame.history
    made = {
        name: point_mass(name, model.sizes[name], value) for name, value in history.items() if model.deciding_node(name)
    }
    marginals = Marginals(
        model.diagram, model.sizes, lambda name: made.get(name) or model.table(name, rules), model.is_sparse
    )
    return expectation(model, marginals, model.diagram.utilities_of[player], history)


def _in_one_subgame(game: BlockGame, own: Sequence[str], rules: Rules, deviation: Deviation) -> Deviation:
    """Where the gain is greatest. The player also tells subgames apart by what they only in effect observe."""
    model = game.model
    changed = game.rules(deviation.changes, rules)
    known = [
        name
        for name in game.block.boundary
        if not model.diagram.nodes[name].is_hidden
        and all(name in model.diagram.parents(decision) or is_fixed_at(model, decision, name) for decision in own)
    ]
    subgames, gain = model.feasible(known), game.gain_from(deviation.player, changed, rules, known)
    alike = contract(game.weights(known), known).rows(subgames, {}).tolist()
    totals = gain.rows(subgames, {}).tolist()
    gains = [ratio(total, gain.denominator * count) for total, count in zip(totals, alike, strict=True)]
    return replace(deviation, gain=max(gains), subgame=subgames.at(gains.index(max(gains))))
