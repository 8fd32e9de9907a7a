"""Pure equilibria where each agent is one infoset and payoffs are sums over pairs, as in two-player Bayesian games.

It guesses one action at a time. Before each guess, every action is struck out that another strictly beats whatever
the others may still play, which loses no equilibrium. What is left when all is settled is one. Each round is one
array operation, but where little is dominated the guesses are exponentially many.
"""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from maidlang.exact.arrays import sum_fits_a_word
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy
from maidlang.solve.lazy import LazyList
from maidlang.solve.pure.bounds import Choices

_LARGEST_TABLE = 8_000_000


def by_propagation(
    game: PolynomialGame, budget: StepBudget, forced: Choices | None = None
) -> LazyList[Strategy] | None:
    """None if the game is not of this kind."""
    sizes = [len(options) for options in game.actions.values()]
    if sum(size * size for size in sizes) * sum(sizes) > _LARGEST_TABLE:
        return None
    if any(len(agent.actions) > 1 or max(map(len, agent.payoff), default=0) > 2 for agent in game.agents):
        return None
    return LazyList(_search(game, sizes, budget, forced or {}))


def _search(game: PolynomialGame, sizes: list[int], budget: StepBudget, forced: Choices) -> Iterator[Strategy]:
    moves = game.moves
    index = {move: position for position, move in enumerate(moves)}
    starts = [0, *accumulate(sizes)]
    fits = all(sum_fits_a_word(agent.payoff.values(), times=8) for agent in game.agents)
    payoffs = np.zeros((len(moves), len(moves) + 1), dtype=np.int64 if fits else object)
    for agent in game.agents:
        for monomial, weight in agent.payoff.items():
            own, *other = sorted(monomial, key=lambda move: move[0] not in agent.actions)
            payoffs[index[own], index[other[0]] if other else -1] = weight
    spans = [range(start, end) for start, end in zip(starts, starts[1:], strict=False)]
    mine, rival = np.array([(one, other) for span in spans for one in span for other in span if one != other]).T
    leads = payoffs[mine] - payoffs[rival]
    infoset_of = np.repeat(np.arange(len(sizes)), sizes)
    stack = [np.array([*(forced.get(infoset, action) == action for infoset, action in moves), True])]
    while stack:
        alive = stack.pop()
        while (left := np.add.reduceat(alive, starts, dtype=np.intp)).all():
            rows = np.flatnonzero(alive[mine])
            table = leads[np.ix_(rows, alive)]
            budget.spend(40 + table.size // (80 if payoffs.dtype != object else 10))
            beaten = np.maximum.reduceat(table, left.cumsum() - left, axis=1).sum(axis=1) < 0
            if not beaten.any():
                break
            alive[mine[rows[beaten]]] = False
        if (left == 1).all():
            yield {moves[move][0]: {moves[move][1]: 1} for move in np.flatnonzero(alive[:-1])}
        elif left.all():
            infoset = np.flatnonzero(left > 1)[0]
            for move in reversed(np.flatnonzero(alive[:-1] & (infoset_of == infoset))):
                stack.append(alive.copy())
                stack[-1][starts[infoset] : starts[infoset + 1]] = False
                stack[-1][move] = True
