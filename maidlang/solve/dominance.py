"""Settles the cells in which one action is as good as any other, whatever else is played."""

import math
from functools import reduce

import numpy as np

from maidlang.solve.optimum import aligned, as_tables
from maidlang.solve.polynomial import Agent, PolynomialGame, Strategy, substituted

_LARGEST_TABLE = 5000


def _dominant_action(agent: Agent, game: PolynomialGame) -> int | None:
    (cell, options), *others = agent.actions.items()
    scope = sorted({cell, *(each for cells in agent.shapes for each in cells)})
    if others or math.prod(len(game.actions[each]) for each in scope) > _LARGEST_TABLE:
        return None
    if not agent.shapes:
        return options[0]
    payoff = reduce(np.add, [aligned(table, scope, game.actions) for table in as_tables(agent.shapes, game.actions)])
    rows = np.moveaxis(payoff, scope.index(cell), 0).reshape(len(options), -1)
    return next((action for action, row in zip(options, rows, strict=True) if (row >= rows).all()), None)


def without_dominant_cells(game: PolynomialGame) -> tuple[Strategy, PolynomialGame]:
    """An equilibrium of what is left, with the settled cells, is one of the whole game; others may be lost."""
    settled: Strategy = {}
    while True:
        found = ((next(iter(agent.actions)), _dominant_action(agent, game)) for agent in game.agents)
        fresh: Strategy = {cell: {action: 1} for cell, action in found if action is not None}
        if not fresh:
            return settled, game
        settled |= fresh
        left = {cell: options for cell, options in game.actions.items() if cell not in fresh}
        payoffs = {player: substituted(payoff, fresh, left) for player, payoff in game.payoffs.items()}
        game = PolynomialGame.of(left, game.owner, payoffs)
