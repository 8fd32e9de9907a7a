"""Pure equilibria of any game, by branching first on the path of play.

A partial profile is dropped once some deviation beats the most that it can pay. Once every agent's payoff is
settled, the infosets that are still open matter only to deviations, and `off_path` counts or lists them. So one
branch of the search can stand for a vast number of equilibria. Each branch costs a walk over the payoffs, and there
can be exponentially many paths.
"""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import product
from typing import NamedTuple

from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Agent, PolynomialGame, Strategy, pure
from maidlang.solve.lazy import LazyList
from maidlang.solve.pure.bounds import Bounds, Choices
from maidlang.solve.pure.off_path import DeviationLimit, OffPathCompletions, deviation_limits


class _Status(Enum):
    """What an agent makes of a partial profile whose open infosets do not change its payoff, or not by enough."""

    BEST_RESPONDING = auto()
    CAN_GAIN = auto()
    MAY_GAIN = auto()  # some deviation may pay


class _AgentBounds:
    def __init__(self, agent: Agent, game: PolynomialGame, budget: StepBudget) -> None:
        self.agent = agent
        self.budget = budget
        self.bounds = Bounds(agent.payoff, agent.actions, game.actions)
        self.infosets = {infoset for infosets in agent.shapes for infoset in infosets}

    def under(self, choices: Choices) -> _Status | int:
        """Or else the first open infoset that bears on the agent's payoff."""
        bounds = self.bounds
        self.budget.spend(10 + 2 * bounds.visits)
        bounds.choices, bounds.visits = choices, 0
        now, pending = bounds.most(bounds.trie, may_deviate=False)
        if bounds.guaranteed(bounds.trie, {}) > now:
            return _Status.CAN_GAIN
        if pending is not None:
            return pending
        return _Status.BEST_RESPONDING if bounds.most(bounds.trie, may_deviate=True)[0] <= now else _Status.MAY_GAIN


class PathOfPlay(NamedTuple):
    """Choices that settle every payoff, and the groups of caps on the others."""

    choices: Choices
    groups: list[list[DeviationLimit]]


def paths(game: PolynomialGame, completions: OffPathCompletions, forced: Choices) -> Iterator[PathOfPlay]:
    """No two have a completion in common, and every pure equilibrium with the forced choices completes one."""
    everyone = [_AgentBounds(agent, game, completions.budget) for agent in game.agents if agent.payoff]
    stack: list[tuple[Choices, int | None, dict[_AgentBounds, _Status | int]]] = [
        (forced, None, dict.fromkeys(everyone, 0))
    ]
    while stack:
        choices, latest, before = stack.pop()
        with limits.deeper_recursion():
            statuses = _statuses(before, choices, latest)
            if statuses is None:
                continue
            if pending := [each for each in statuses.values() if isinstance(each, int)]:
                infoset = min(pending)
                stack += [
                    (choices | {infoset: action}, infoset, statuses) for action in reversed(game.actions[infoset])
                ]
                continue
            groups = completions.groups(
                limit for agent_bounds in statuses for limit in deviation_limits(agent_bounds.agent, choices)
            )
        if groups is not None:
            yield PathOfPlay(choices, groups)


def _statuses(
    before: dict[_AgentBounds, _Status | int], choices: Choices, latest: int | None
) -> dict[_AgentBounds, _Status | int] | None:
    """Of the agents who are not yet content; None if one never will be."""
    statuses: dict[_AgentBounds, _Status | int] = {}
    for agent_bounds, status in before.items():
        if latest is None or latest in agent_bounds.infosets:
            status = agent_bounds.under(choices)
        if status is _Status.CAN_GAIN:
            return None
        if status is not _Status.BEST_RESPONDING:
            statuses[agent_bounds] = status
    return statuses


def by_search(game: PolynomialGame, budget: StepBudget, forced: Choices | None = None) -> LazyList[Strategy]:
    completions = OffPathCompletions(game, budget)
    found = LazyList(paths(game, completions, forced or {}))

    def strategies() -> Iterator[Strategy]:
        for path in found:
            off_path = completions.listed(path.groups)
            while True:
                with limits.deeper_recursion():
                    more = next(off_path, None)
                if more is None:
                    break
                choices = path.choices | more
                options = [(choices[each],) if each in choices else listed for each, listed in game.actions.items()]
                yield from (pure(dict(zip(game.actions, picks, strict=True))) for picks in product(*options))

    def count() -> int:
        with limits.deeper_recursion():
            return sum(completions.count(path.groups, game.actions.keys() - path.choices.keys()) for path in found)

    return LazyList(strategies(), count)
