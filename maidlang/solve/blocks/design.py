"""A design problem as polynomials in the leader's moves: the others follow given rules, unless one of them deviates."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.forms.polynomial import Actions, Polynomial, Strategy

Terms: TypeAlias = Sequence[Factor]  # the expectation of their sum is meant


class Follower(NamedTuple):
    """`payoff` is in the leader's moves and their own. `strategy` is what the given rules play."""

    player: str
    actions: Actions
    payoff: Polynomial
    strategy: Strategy


class Design:
    """Each requirement must be at least 0. Every polynomial is scaled to whole numbers."""

    def __init__(self, form: NormalForm, leader: str, rules: Rules, goal: Terms, requirements: Sequence[Terms]) -> None:
        self.form = form
        self.leader = leader
        self.rules = rules
        self.actions = form.actions[leader]
        self._goal = goal
        self._requirements = requirements

    def _expanded(self, terms: Terms, *players: str) -> Polynomial:
        free = [name for player in players for name in self.form.model.diagram.decisions_of[player]]
        return self.form.polynomial_of(terms, free, self.rules)[0]

    @cached_property
    def goal(self) -> Polynomial:
        return self._expanded(self._goal, self.leader)

    @cached_property
    def requirements(self) -> list[Polynomial]:
        return [self._expanded(terms, self.leader) for terms in self._requirements]

    @cached_property
    def followers(self) -> list[Follower]:
        form, model, followers = self.form, self.form.model, []
        for player, actions in form.actions.items():
            if actions and player != self.leader:
                terms = [model.cpds[name] for name in model.diagram.utilities_of[player]]
                payoff = self._expanded(terms, self.leader, player)
                followers.append(Follower(player, actions, payoff, form.whole.strategy(actions, self.rules)))
        return followers

    def rules_with(self, strategy: Strategy) -> Rules:
        """Where the leader's strategy says nothing, they take the first action."""
        return {**self.form.whole.rules(strategy, self.form.whole.first_allowed), **self.rules}
