"""The best rules to commit to: a strong Stackelberg equilibrium, by branch and bound.

It branches on the follower's action in one context at a time. A linear program bounds what the leader can get while the
choices so far are best responses, and each context that is still open adds the most that it could pay by itself.
A branch is dropped only on an exact bound. The best whole reply breaks the follower's ties in the leader's favour.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import Move, predecessors
from maidlang.solve.forms.sparse_form import PlayerSequences
from maidlang.solve.programs.leader_program import Choices, Estimate, LeaderProgram
from maidlang.solve.programs.replies import Replies


class LeaderProblem(NamedTuple):
    form: NormalForm
    leader: str
    follower: str


class _Branch(NamedTuple):
    """The estimate covers the choices that are made. The follower can still reach the `open_infosets`."""

    estimate: Estimate
    open_infosets: Sequence[int]


def _recall(form: NormalForm, leader: str) -> dict[int, Move | None]:
    """The leader's move before each of their infosets."""
    model, whole, actions = form.model, form.whole, form.actions[leader]
    made = [
        Factor.sparse(model.grid([name]), np.ones(model.sizes[name], dtype=object))
        for name in model.axes(model.diagram.decisions_of[leader])
    ]
    plays = whole.sums_expanded({leader: made}, whole.decisions, {}, StepBudget())[0][leader]
    before = predecessors(tuple([move for move in play if move[0] in actions]) for play in plays)
    assert before is not None, "the leader has perfect recall"
    return before


class Commitment:
    def __init__(self, form: NormalForm, leader: str, follower: str, budget: StepBudget) -> None:
        self.form = form
        self.budget = budget
        before, payoffs = _recall(form, leader), form.payoffs[0]
        self.side = PlayerSequences(form.actions[leader], before)
        self.replies = Replies(follower, form.actions[follower], payoffs.values())
        self.own = self.replies.table(payoffs[leader], self.side).astype(object)
        self.program = LeaderProgram(self.side, before, self.replies, self.replies.table(payoffs[follower], self.side))
        self.most_from: dict[int, Fraction] = {}
        for infoset in reversed(list(self.replies.actions)):
            self.most_from[infoset] = max(self._most_from((infoset, each)) for each in self.replies.actions[infoset])

    def _estimate(self, goal: Array, choices: Choices) -> Estimate:
        self.budget.spend(self.program.steps)
        return self.program.estimate(goal, choices)

    def _most_from(self, move: Move) -> Fraction:
        """A bound on what the leader gets from a move and those after it, if it is a best response."""
        alone = self._estimate(self.own[self.replies.side.index[move]], dict([move]))
        return alone.proven_bound() + self._most_from_all(self.replies.after[move])

    def _most_from_all(self, infosets: Sequence[int]) -> Fraction:
        return sum(map(self.most_from.__getitem__, infosets), Fraction())

    def _branches(self, branch: _Branch) -> list[_Branch]:
        """The most promising comes last. A reply is completed before another is begun, since only then does it bind."""
        (*others, infoset), known, branches = branch.open_infosets, branch.estimate, []
        for action in self.replies.actions[infoset]:
            goal = known.goal + self.own[self.replies.side.index[infoset, action]]
            estimate = self._estimate(goal, {**known.choices, infoset: action})
            branches.append(_Branch(estimate, [*others, *self._by_stakes(self.replies.after[infoset, action])]))
        return sorted(branches[::-1], key=self._promise)

    def _promise(self, branch: _Branch) -> Fraction:
        share = Fraction(round(branch.estimate.value * 2**30), 2**30)
        return share * branch.estimate.scale + self._most_from_all(branch.open_infosets)

    def _by_stakes(self, infosets: Sequence[int]) -> list[int]:
        return sorted(infosets[::-1], key=self.most_from.__getitem__)

    def best(self) -> Rules:
        least = -sum(self.program.most(-row) if row.any() else 0 for row in np.minimum(self.own, 0))
        best, found, tried = Fraction(least - 1), None, 0
        stack = [_Branch(self._estimate(self.own[0], {}), self._by_stakes(self.replies.after[None]))]
        while stack:
            estimate, open_infosets = branch = stack.pop()
            progress.begin(f"trying the follower's replies, {(tried := tried + 1):,} so far")
            if estimate.is_proven_at_most(best - self._most_from_all(open_infosets)):
                continue
            if open_infosets:
                stack += self._branches(branch)
                continue
            self.budget.spend(20 * self.program.steps)
            plan = self.program.exactly(estimate.goal, estimate.choices, best)
            if plan and (worth := sum(p * each for p, each in zip(plan, estimate.goal.tolist(), strict=True))) > best:
                best, found = Fraction(worth), self.side.behaviour(plan) | self.replies.strategy(estimate.choices)
        assert found is not None, "the follower always has a best response"
        return self.form.whole.rules(found, self.form.whole.first_allowed)


def best_commitment(problem: LeaderProblem, runner: Runner) -> Rules:
    return Commitment(*problem, runner.budget).best()
