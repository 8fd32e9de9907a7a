"""Strikes out, again and again, each action that another matches or beats whatever else is played.

An equilibrium of what is left is one of the whole, though others may be lost. Long chains of dominance, as in
undercutting, make the path-following methods crawl, and settled infosets can cut a game into pieces. A round
compares each pair of an agent's actions over its whole table.
"""

import math

import numpy as np

from maidlang.solve.forms.infoset_tables import InfosetTable, payoff_table
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, pure

_MOST_COMPARISONS = 4_000_000  # for one agent in one round


def _undominated(infoset: int, table: InfosetTable, alive: dict[int, list[int]]) -> list[int]:
    scope, payoff = table
    rows = np.moveaxis(payoff[np.ix_(*map(alive.__getitem__, scope))], scope.index(infoset), 0).reshape(
        len(alive[infoset]), -1
    )
    covers = np.asarray((rows[:, None] >= rows).all(axis=2))
    # Of actions that pay alike, the first stays.
    beaten = np.asarray((covers & (~covers.T | np.tri(len(rows), k=-1, dtype=bool).T)).any(axis=0))
    return [position for position, is_beaten in zip(alive[infoset], beaten.tolist(), strict=True) if not is_beaten]


def without_dominated_actions(game: PolynomialGame) -> tuple[Strategy, PolynomialGame] | None:
    """The infosets that this settles and the game that is left, or None if nothing is dominated."""
    tables = {}
    for agent in game.agents:
        scope = [*agent.actions, *{infoset for infosets in agent.shapes for infoset in infosets}]
        if (
            len(agent.actions) == 1 < len(scope)
            and math.prod(len(game.actions[each]) for each in scope) <= _MOST_COMPARISONS
        ):
            tables[scope[0]] = payoff_table(agent, game.actions)
    alive = {infoset: list(range(len(options))) for infoset, options in game.actions.items()}
    changed, is_smaller = set(alive), False
    while changed:
        waiting = [
            infoset
            for infoset, (scope, _) in tables.items()
            if len(alive[infoset]) > 1 and not changed.isdisjoint(scope)
        ]
        changed = set()
        for infoset in waiting:
            if (left := _undominated(infoset, tables[infoset], alive)) != alive[infoset]:
                alive[infoset], is_smaller = left, True
                changed.add(infoset)
    if not is_smaller:
        return None
    actions = {infoset: tuple(game.actions[infoset][position] for position in left) for infoset, left in alive.items()}
    settled = pure({infoset: options[0] for infoset, options in actions.items() if len(options) == 1})
    rest = {infoset: options for infoset, options in actions.items() if infoset not in settled}
    return settled, game.restricted(rest, settled)
