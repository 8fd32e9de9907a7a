"""Lets the players of a block take turns at best responses, where a forgetful one makes it too large to expand.

Each turn costs one pass along that player's chain. It may go round in circles, so it is only given a few.
"""

from maidlang.model.model import Rules
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.proofs.deviation import deviations

_MOST_ROUNDS = 12


def by_taking_turns(game: BlockGame) -> Rules | None:
    rules = game.first_allowed
    for turn in range(_MOST_ROUNDS * len(game.players)):
        if not (found := deviations(game, rules)):
            return rules
        rules = game.rules(found[turn % len(found)].changes, rules)
    return None
