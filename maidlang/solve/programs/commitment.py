"""The best rules to commit to: a strong Stackelberg equilibrium.

For each pure policy of the follower, one linear program over the leader's sequences finds the most that the leader
can get while that policy is a best response. The best of these breaks ties in the leader's favour. Each program may
also give up, so that it always has a solution, and a policy that cannot beat the best so far needs no program.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, as_int64_if_exact, minus
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime import limits, progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import Move, Polynomial, predecessors
from maidlang.solve.forms.sparse_form import PlayerSequences
from maidlang.solve.programs.building import Rows, maximum
from maidlang.solve.responses.optimum import best_choices


class LeaderProblem(NamedTuple):
    form: NormalForm
    leader: str
    follower: str


class Commitment:
    """The leader must have perfect recall. A sequence is known by its last move, and None is the empty one."""

    def __init__(self, form: NormalForm, leader: str, follower: str) -> None:
        self.form = form
        self.follower = follower
        self.replies = form.policies(follower)
        limits.PROFILES.check(self.replies, f"the policies of {follower} alone make")
        self.actions = form.actions[leader]
        sequences = 1 + sum(map(len, self.actions.values()))
        limits.CELLS.check(
            self.replies**2 * sequences, f"for {self.replies:,} policies of {follower}, the programs would have"
        )
        self.before = self._recall(leader)
        self.side = PlayerSequences(self.actions, self.before)
        self.own, self.theirs = (self._by_reply(form.payoffs[0][player]) for player in (leader, follower))

    def _recall(self, leader: str) -> dict[int, Move | None]:
        model, whole = self.form.model, self.form.whole
        made = [
            Factor.sparse(model.grid([name]), np.ones(model.sizes[name], dtype=object))
            for name in model.axes(model.diagram.decisions_of[leader])
        ]
        plays = whole.sums_expanded({leader: made}, whole.decisions, {}, StepBudget())[0][leader]
        before = predecessors(tuple([move for move in play if move[0] in self.actions]) for play in plays)
        assert before is not None, "the leader has perfect recall"
        return before

    def _by_reply(self, payoff: Polynomial) -> Array:
        """For each policy of the follower, what each sequence pays."""
        theirs = self.form.actions[self.follower]
        table = np.zeros([*map(len, theirs.values()), len(self.side.index)], dtype=object)
        for monomial, weight in payoff.items():
            made, last = dict(monomial), max((move for move in monomial if move[0] in self.actions), default=None)
            picks = (
                options.index(made[infoset]) if infoset in made else slice(None) for infoset, options in theirs.items()
            )
            table[(*picks, self.side.index[last])] += weight
        return as_int64_if_exact(table.reshape(self.replies, -1))

    def _most(self, worths: Array) -> int:
        worth = dict(zip(self.side.index, worths.tolist(), strict=True))
        best_choices(worth, self.actions, self.before)
        return int(worth[None])

    def _flows(self) -> Rows:
        matrix = np.zeros((len(self.actions), len(self.side.index)), dtype=np.int64)
        for row, (infoset, options) in enumerate(self.actions.items()):
            matrix[row, [self.side.index[infoset, action] for action in options]] = 1
            matrix[row, self.side.index[self.before[infoset]]] = -1
        return Rows.of(matrix)

    def best(self) -> Rules:
        bounds, flows = [self._most(worths) for worths in self.own], self._flows()
        best, found = Fraction(min(-self._most(minus(0 * worths, worths)) for worths in self.own) - 1), None
        for number, reply in enumerate(sorted(range(self.replies), key=bounds.__getitem__, reverse=True)):
            if bounds[reply] <= best:
                break
            progress.begin(f"trying reply {number + 1:,} of {self.replies:,}")
            # The last unknown is the weight of giving up, which pays just less than the best so far.
            goal = np.append(self.own[reply].astype(object), 0)
            goal[0] -= math.ceil(best) - 1
            leads = Rows.of(minus(self.theirs[reply], self.theirs))
            *plan, given_up = maximum(goal, [leads], [flows], np.array([0, len(self.side.index)]))
            if (
                not given_up
                and (worth := sum(p * each for p, each in zip(plan, self.own[reply].tolist(), strict=True))) > best
            ):
                best, found = Fraction(worth), (reply, plan)
        assert found, "the follower always has a best response"
        strategy = self.side.behaviour(found[1]) | self.form.policy(self.follower, found[0])
        return self.form.whole.rules(strategy, self.form.whole.first_allowed)


def best_commitment(problem: LeaderProblem, _: Runner) -> Rules:
    return Commitment(*problem).best()
