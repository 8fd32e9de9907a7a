"""The best rules for a leader under which given rules are an NE for everyone else: one linear program.

Its unknowns are the leader's sequences, and the worth of each infoset of each follower. An infoset is worth at least
what any of its moves pays, with the infosets that follow that move. So the worths bound what any deviation pays, even
one at several decisions. One more row for each follower says that the given rules pay no less.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, in_best_dtype, over_common_denominator, scale_of
from maidlang.exact.maximum import Constraints, Optimum, Rows, any_point, maximum_if_any
from maidlang.exact.symbolic import off_the_record, probe_in
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.design import Design, Follower
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import Move, Strategy, substituted
from maidlang.solve.policies.reduced import ReducedPolicies
from maidlang.solve.programs.choice_tree import ChoiceTree
from maidlang.solve.programs.conflicts import Conflict, Deviation, without_needless_ones
from maidlang.solve.programs.tidying import tidied
from maidlang.solve.proofs.design import DesignPrices, PricedDeviation
from maidlang.solve.responses.optimum import best_choices

_STEPS_AN_ENTRY = 10


class Designed(NamedTuple):
    """The leader's strategy or else a conflict, and the prices that prove it."""

    result: Strategy | Conflict
    prices: DesignPrices


class _Condition(NamedTuple):
    """One row of the program. The followers' groups come first, and then one for each requirement."""

    group: int
    row: int


def _leaders_tree(design: Design) -> ChoiceTree:
    """Without the infosets that matter to nobody unless two followers deviate."""
    polynomials = [design.goal, *design.requirements, *(follower.payoff for follower in design.followers)]
    if not design.form.whole.plan.remembers(design.leader):
        policies = ReducedPolicies(design.form.whole, design.leader, StepBudget())
        limits.PROFILES.check(policies.count(), f"the policies of {design.leader} alone make")
        return ChoiceTree(design.leader, design.actions, polynomials, list(policies))
    met = {infoset for polynomial in polynomials for monomial in polynomial for infoset, _ in monomial}
    actions = {infoset: options for infoset, options in design.actions.items() if infoset in met}
    return ChoiceTree(design.leader, actions, polynomials)


def _flows(tree: ChoiceTree) -> Rows:
    """For each infoset, its sequences less the one that leads to it."""
    side, infosets = tree.side, np.arange(len(tree.actions))
    entries = np.append(np.ones(side.size - 1, dtype=np.int64), np.full(len(infosets), -1))
    return Rows(np.append(side.infoset_of, infosets), np.append(np.arange(1, side.size), side.leading_to), entries)


class _Obedience:
    """One follower's rows, one for each sequence. That of the empty sequence compares with the given rules."""

    def __init__(self, follower: Follower, design: Design, leader: ChoiceTree, first_worth: int) -> None:
        self.follower = follower
        self.tree = tree = ChoiceTree(follower.player, follower.actions, [follower.payoff])
        self.moves: list[Move] = [move for move in tree.side.index if move]
        cells: dict[tuple[int, int], Any] = {}
        for monomial, weight in follower.payoff.items():
            for row in tree.sequences_making(monomial):
                for column in leader.sequences_making(monomial):
                    cells[row, column] = cells.get((row, column), 0) - weight
        as_given = leader.in_sequences(substituted(follower.payoff, follower.strategy, design.actions))
        for column in np.flatnonzero(as_given).tolist():
            cells[0, column] = cells.get((0, column), 0) + as_given[column]
        cells = {place: weight for place, weight in cells.items() if weight}
        entries, self.denominator = over_common_denominator(cells.values())
        places = np.array(list(cells), dtype=np.intp).reshape(-1, 2)
        # The flows of the follower's tree, transposed, say which worths each row holds.
        worths = _flows(tree)
        self.rows = Rows(
            np.append(places[:, 0], worths.columns),
            np.append(places[:, 1], first_worth + worths.rows),
            in_best_dtype(np.append(entries, worths.entries.astype(object) * scale_of(entries))),
        )

    def deviation_in(self, row: int) -> Deviation | None:
        """None if the given rules make that move for certain."""
        choices, given = self.tree.choices_in(self.moves[row - 1]) if row else {}, self.follower.strategy
        changed = {infoset: action for infoset, action in choices.items() if list(given[infoset]) != [action]}
        return Deviation(self.follower.player, changed) if changed else None

    def priced(self, prices: Mapping[int, Fraction]) -> list[PricedDeviation]:
        weights = [prices.get(row, Fraction()) * self.denominator for row in range(self.tree.side.size)]
        return [PricedDeviation(*pair) for pair in self.tree.as_lottery(weights)]


class DesignProgram:
    def __init__(self, design: Design) -> None:
        self.design = design
        self.leader = _leaders_tree(design)
        self.width, self.obedience = self.leader.side.size, []
        for follower in design.followers:
            self.obedience.append(_Obedience(follower, design, self.leader, self.width))
            self.width += len(self.obedience[-1].tree.actions)
        required = [Rows.of(self.leader.in_sequences(requirement)[None, :]) for requirement in design.requirements]
        self.constraints = Constraints(
            [*(own.rows for own in self.obedience), *required],
            [_flows(self.leader)],
            np.array([0]),
            range(self.leader.side.size, self.width),
        )
        self.steps = _STEPS_AN_ENTRY * sum(len(group.entries) for group in (*self.constraints[0], *self.constraints[1]))

    def _prices(self, optimum: Optimum) -> DesignPrices:
        of_followers, of_requirements = optimum.prices[: len(self.obedience)], optimum.prices[len(self.obedience) :]
        deviations = {
            own.follower.player: own.priced(prices) for own, prices in zip(self.obedience, of_followers, strict=True)
        }
        return DesignPrices([prices.get(0, Fraction()) for prices in of_requirements], deviations)

    def _least(self, goal: Array) -> Any:
        worth = dict(zip(self.leader.side.index, (-goal).tolist(), strict=True))
        with off_the_record(probe_in(goal.flat)):
            best_choices(worth, self.leader.actions, self.leader.before)
        return -worth[None]

    def solved(self) -> Designed:
        sequences, amounts = self.leader.side.size, self.leader.in_sequences(self.design.goal)
        goal = np.append(amounts, np.zeros(self.width - sequences, dtype=object))
        optimum = maximum_if_any(goal, self.constraints, self._least(amounts))
        if optimum.point is None:
            return self._conflict(optimum)
        point = optimum.point
        if not self.design.form.model.is_symbolic:
            point = tidied(
                point, goal, self.constraints, self.leader.side, budgets.TIDYING_A_DESIGN // (1 + self.steps)
            )
        return Designed(self.leader.behaviour(point[:sequences]), self._prices(optimum))

    def _is_a_condition(self, group: int, row: int) -> bool:
        """The other rows only say what the given rules are worth."""
        return group >= len(self.obedience) or self.obedience[group].deviation_in(row) is not None

    def _priced_conditions(self, optimum: Optimum) -> Iterator[_Condition]:
        for group, prices in enumerate(optimum.prices):
            yield from (_Condition(group, row) for row in prices if self._is_a_condition(group, row))

    def _with_only(self, conditions: Collection[_Condition]) -> Optimum:
        groups = []
        for group, rows in enumerate(self.constraints.at_least_zero):
            every = np.unique(rows.rows).tolist()
            kept = [row for row in every if (group, row) in conditions or not self._is_a_condition(group, row)]
            groups.append(Rows(*(part[np.isin(rows.rows, kept)] for part in rows)))
        return any_point(self.width, self.constraints._replace(at_least_zero=groups))

    def _conflict(self, optimum: Optimum) -> Designed:
        conditions: Sequence[_Condition] = list(self._priced_conditions(optimum))
        is_affordable = len(conditions) * self.steps <= budgets.NARROWING_A_CONFLICT
        if is_affordable and not self.design.form.model.is_symbolic:
            progress.begin("narrowing down the conditions that are in conflict")
            conditions = without_needless_ones(conditions, lambda some: self._with_only(some).point is None)
            optimum = self._with_only(conditions)
        followers = len(self.obedience)
        deviations = (self.obedience[group].deviation_in(row) for group, row in conditions if group < followers)
        requirements = [group - followers for group, _ in conditions if group >= followers]
        return Designed(Conflict(requirements, list(filter(None, deviations))), self._prices(optimum))


def best_design(design: Design, runner: Runner) -> Designed:
    progress.begin("writing out what each follower's deviations pay")
    program = DesignProgram(design)
    runner.budget.spend(program.steps)
    progress.begin("finding the best rules")
    return program.solved()


def _tied_for(follower: Follower, strategy: Strategy) -> Iterator[Deviation]:
    payoff = substituted(follower.payoff, strategy, follower.actions)
    tree = ChoiceTree(follower.player, follower.actions, [follower.payoff])
    worth = dict(zip(tree.side.index, tree.in_sequences(payoff).tolist(), strict=True))
    best = best_choices(worth, tree.actions, tree.before)

    def is_best(move: Move) -> bool:
        return bool(worth[move] == worth[move[0], best[move[0]]])

    def changes_in(move: Move) -> dict[int, int]:
        return {at: action for at, action in tree.choices_in(move).items() if action not in follower.strategy[at]}

    def changes_after(move: Move) -> dict[int, int]:
        """Those without which it would not pay its worth."""
        changes: dict[int, int] = {}
        for infoset in tree.after[move]:
            given = [(infoset, action) for action in follower.strategy[infoset]]
            if not all(map(is_best, given)):
                changes[infoset], given = best[infoset], [(infoset, best[infoset])]
            for later in given:
                changes |= changes_after(later)
        return changes

    for move in tree.side.index:
        if move and is_best(move) and (changes := changes_in(move)):
            yield Deviation(follower.player, changes | changes_after(move))


def tied_deviations(design: Design, strategy: Strategy) -> Iterator[Deviation]:
    """Those that lose nothing against the leader's strategy. Each has the later changes that it needs."""
    return (deviation for follower in design.followers for deviation in _tied_for(follower, strategy))
