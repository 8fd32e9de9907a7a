"""Lets the players of a block take turns at best responses, until none can gain.

Each turn is one exact inference on the diagram, so no play is listed. It ends in a pure equilibrium in every game that
has a potential, such as a team's or a congestion game. In others it may go round in circles, and then gives up.
"""

from collections.abc import Sequence

from maidlang.model.model import Rules
from maidlang.runtime import progress
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.responses.deviation import deviation_of

_MOST_ROUNDS = 30


def _improved(game: BlockGame, own: Sequence[str], rules: Rules) -> Rules | None:
    """The rules after one player's turn, or None if the player cannot gain."""
    if len(own) > 1:
        deviation = deviation_of(game, own, rules)
        return game.rules(deviation.changes, rules) if deviation else None
    (decision,) = own
    best, played = game.best_actions(decision, rules), game.model.rows(decision, rules[decision]) != 0
    if not (played & ~best).any():
        return None
    # Among equals, it keeps what is played.
    return {**rules, decision: game.model.pure_rule(decision, best * (1 + played))}


def by_taking_turns(game: BlockGame) -> Rules | None:
    rules, players, content = game.first_allowed, list(game.decisions_by_player.values()), 0
    seen: set[object] = set()
    for number in range(1, _MOST_ROUNDS + 1):
        progress.report(f"taking turns at best responses, round {number}")
        if (key := tuple([rule.fingerprint() for rule in rules.values()])) in seen:
            return None
        seen.add(key)
        for own in players:
            improved = _improved(game, own, rules)
            rules, content = improved or rules, 0 if improved else content + 1
            if content == len(players):
                return rules
    return None
