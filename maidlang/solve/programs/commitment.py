"""The best rules to commit to: a strong Stackelberg equilibrium, by branch and bound.

It branches on the follower's action in one context at a time. A linear program bounds what the leader can get while the
choices so far are best responses. A context that is still open adds the most that it could pay: by itself, or against
each of the leader's sequences, whichever gives the lower bound at the start.
A branch is dropped only on an exact bound. The best whole reply breaks the follower's ties in the leader's favour.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, has_formulas
from maidlang.exact.numbers import Number, ratio
from maidlang.exact.symbolic import may_be_nonzero, off_the_record, probe_in
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.design import Terms
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import Move, Strategy, predecessors, value
from maidlang.solve.forms.sparse_form import PlayerSequences
from maidlang.solve.programs.choice_tree import ChoiceTree
from maidlang.solve.programs.conflicts import Conflict, without_needless_ones
from maidlang.solve.programs.leader_program import Choices, Estimate, LeaderProgram
from maidlang.solve.programs.messages import Messages
from maidlang.solve.reductions.chain import ONE_NAMING

_FINER = 2**20  # than the unit of the payoffs, so that a bound loses little by being rounded up to a whole number


class LeaderProblem(NamedTuple):
    """Without a `goal`, that is the leader's payoff. Each requirement must be at least 0."""

    form: NormalForm
    leader: str
    follower: str
    goal: Terms | None = None
    requirements: Sequence[Terms] = ()


class _Branch(NamedTuple):
    """The follower can reach the `open_infosets`, and has not chosen there yet."""

    goal: Array
    choices: Choices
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
    def __init__(self, problem: LeaderProblem, budget: StepBudget) -> None:
        form, leader, follower, goal, requirements = problem
        self.form = form
        self.budget = budget
        before, payoffs = _recall(form, leader), form.payoffs[0]
        self.payoff = payoffs[leader] if goal is None else form.polynomial_of(goal, form.whole.decisions, {})[0]
        required = [form.polynomial_of(terms, form.whole.decisions, {})[0] for terms in requirements]
        self.side = PlayerSequences(form.actions[leader], before)
        self.replies = ChoiceTree(follower, form.actions[follower], [*payoffs.values(), self.payoff, *required])
        self.own = self.replies.table(self.payoff, self.side).astype(object) * _FINER
        self.required = [self.replies.table(polynomial, self.side).astype(object) for polynomial in required]
        self.program = LeaderProgram(self.side, before, self.replies, self.replies.table(payoffs[follower], self.side))
        # Prices from floats bound a formula only close to one value, so with formulas no branch is dropped by them.
        tables = [self.own, self.program.theirs, *self.required]
        self.has_estimates = not has_formulas(*tables)
        self.probe = None if self.has_estimates else probe_in(cell for table in tables for cell in table.flat)
        read = {name for terms in (goal or (), *requirements) for term in terms for name in term.scope}
        self.messages = Messages.of(form, leader, follower, read)
        # With just one reply to try, there is no branch to drop.
        self.has_estimates &= not (self.messages and self.messages.are_recommendations)
        can_bound_alone = self.has_estimates and len(self.replies.actions) > 1
        ways_to_bound = [self._most_alone, self._as_it_is] if can_bound_alone else [self._as_it_is]
        open_worths = list(map(self._open_worths, ways_to_bound))
        self.open_worth = min(open_worths, key=self._first_bound) if open_worths[1:] else open_worths[0]

    def _estimate(self, goal: Array, choices: Choices) -> Estimate:
        self.budget.spend(self.program.steps)
        return self.program.estimate(goal, choices)

    def _as_it_is(self, move: Move) -> Array:
        return np.asarray(self.own[self.replies.side.index[move]])

    def _most_alone(self, move: Move) -> Array:
        """The most that the move pays while it is a best response, as a constant."""
        worth = np.zeros(self.side.size, dtype=object)
        worth[0] = math.ceil(self._estimate(self._as_it_is(move), dict([move])).proven_bound())
        return worth

    def _open_worths(self, worth_of: Callable[[Move], Array]) -> dict[int, Array]:
        """For each infoset and each of the leader's sequences, a bound on what it pays from there on."""
        worths: dict[int, Array] = {}
        for infoset, actions in reversed(list(self.replies.actions.items())):
            moves = [(infoset, action) for action in actions]
            totals = [sum(map(worths.__getitem__, self.replies.after[move]), worth_of(move)) for move in moves]
            worths[infoset] = np.max(totals, axis=0)
        return worths

    def _first_goal(self, open_worth: Mapping[int, Array]) -> Array:
        return np.asarray(sum(map(open_worth.__getitem__, self.replies.after[None]), self.own[0]))

    def _first_bound(self, open_worth: Mapping[int, Array]) -> int:
        return self.program.most(self._first_goal(open_worth))

    def _branches(self, branch: _Branch) -> list[_Branch]:
        """The most promising comes last. A reply is completed before another is begun, since only then does it bind."""
        (*others, infoset), branches = branch.open_infosets, []
        for action in self.replies.actions[infoset]:
            if self.messages and not self.messages.allow((infoset, action), branch.choices):
                continue
            following = self.replies.after[infoset, action]
            gained = sum(map(self.open_worth.__getitem__, following), self._as_it_is((infoset, action)))
            goal, choices = branch.goal - self.open_worth[infoset] + gained, {**branch.choices, infoset: action}
            branches.append(_Branch(goal, choices, [*others, *self._by_stakes(following)]))
        with off_the_record(self.probe):
            return sorted(branches, key=lambda each: self.program.most(each.goal), reverse=True)[::-1]

    def _by_stakes(self, infosets: Sequence[int]) -> list[int]:
        with off_the_record(self.probe):
            return sorted(infosets, key=lambda infoset: (self.open_worth[infoset].max(), -infoset))

    def _cannot_beat(self, branch: _Branch, best: Fraction) -> bool:
        if (branch.open_infosets or not self.probe) and self.program.most(branch.goal) <= best:
            return True
        return self.has_estimates and self._estimate(branch.goal, branch.choices).is_proven_at_most(best)

    def _best_plan(self, goal: Array, choices: Choices, fallback: Number) -> list[Fraction] | None:
        made = [0, *(self.replies.side.index[move] for move in choices.items())]
        return self.program.exactly(goal, choices, fallback, [table[made].sum(axis=0) for table in self.required])

    def _replies_that_may_beat(self, to_beat: Callable[[], Fraction | None]) -> Iterator[_Branch]:
        """Whole replies. `to_beat` may rise as they are tried."""
        stack, tried = [_Branch(self._first_goal(self.open_worth), {}, self._by_stakes(self.replies.after[None]))], 0
        while stack:
            branch = stack.pop()
            progress.begin(f"trying the follower's replies, {(tried := tried + 1):,} so far")
            if (best := to_beat()) is not None and self._cannot_beat(branch, best):
                continue
            if branch.open_infosets:
                stack += self._branches(branch)
            else:
                self.budget.spend(20 * self.program.steps)
                yield branch

    def _searched(self) -> Strategy | None:
        least = -sum(self.program.most(-row) if row.any() else 0 for row in np.minimum(self.own, 0))
        best, found = ratio(least - 1), None

        def to_beat() -> Fraction:
            return best

        for goal, choices, _ in self._replies_that_may_beat(to_beat):
            plan = self._best_plan(goal, choices, (best if self.probe else math.ceil(best)) - 1)
            if plan and (worth := _worth(plan, goal)) > best:
                best, found = worth, self.side.behaviour(plan) | self.replies.strategy(choices)
        return found

    def _is_unbeaten(self, strategy: Strategy | None) -> bool:
        if strategy is None:
            replies = self._replies_that_may_beat(lambda: None)
            return not any(self._best_plan(np.zeros_like(goal), choices, -1) for goal, choices, _ in replies)
        best = ratio(value(self.payoff, strategy) * _FINER)
        for goal, choices, _ in self._replies_that_may_beat(lambda: best):
            if (plan := self._best_plan(goal, choices, best)) and _worth(plan, goal) > best:
                return False
        return True

    def best(self) -> Rules | None:
        """None if no rules and reply meet the requirements.

        With formulas, only the proof is recorded. How the losers compare with each other would divide the range.
        """
        with off_the_record(self.probe):
            found = self._searched()
        if self.probe and not self._is_unbeaten(found):
            raise AssertionError("the search ends at the best")
        return None if found is None else self.form.whole.rules(found, self.form.whole.first_allowed)


def _worth(plan: Sequence[Fraction], goal: Array) -> Fraction:
    return ratio(sum(p * each for p, each in zip(plan, goal.tolist(), strict=True)))


def _conflict(problem: LeaderProblem, budget: StepBudget) -> Conflict:
    def are_in_conflict(numbers: Sequence[int]) -> bool:
        some = [problem.requirements[number] for number in numbers]
        return Commitment(problem._replace(goal=(), requirements=some), budget).best() is None

    numbers = range(len(problem.requirements))
    return Conflict(numbers if problem.form.model.is_symbolic else without_needless_ones(numbers, are_in_conflict))


def best_commitment(problem: LeaderProblem, runner: Runner) -> Rules | Conflict:
    commitment = Commitment(problem, runner.budget)
    if commitment.messages:
        ONE_NAMING.record(runner.block_log, f"the {len(commitment.messages.infosets):,} messages can be renamed")
    rules = commitment.best()
    return _conflict(problem, runner.budget) if rules is None else rules


def turns_on_the_reply(form: NormalForm, leader: str, follower: str, terms: Terms) -> bool:
    """Whether the follower can change the expectation. Formulas are compared as they are written."""
    polynomial, _ = form.polynomial_of(terms, form.whole.decisions, {})
    tree = ChoiceTree(follower, form.actions[follower], [polynomial])
    worth = tree.table(polynomial, PlayerSequences(form.actions[leader], _recall(form, leader))).astype(object)
    for infoset, actions in reversed(list(tree.actions.items())):
        first, *others = (worth[tree.side.index[infoset, action]] for action in actions)
        if any(may_be_nonzero(difference) for other in others for difference in other - first):
            return True
        worth[tree.side.index[tree.before[infoset]]] += first
    return False
