"""The most that a leader can get while some of the follower's choices are best responses.

Its unknowns are the leader's sequences, and the worth of each of the follower's infosets. A choice is a best response
if its *slack*, by which its infoset's worth exceeds its own, is zero. Floats solve the program, with a price on the
chosen slacks. Their dual solution is then turned into a bound that holds exactly, whatever their errors.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np

from maidlang.exact.arrays import Array, magnitude, over_common_denominator, scale_of
from maidlang.exact.highs import FloatProgram
from maidlang.exact.maximum import Constraints, Rows, unless_below
from maidlang.exact.numbers import Number, as_float
from maidlang.solve.forms.polynomial import Move
from maidlang.solve.forms.sparse_form import PlayerSequences
from maidlang.solve.programs.choice_tree import ChoiceTree
from maidlang.solve.responses.optimum import best_choices

Choices: TypeAlias = Mapping[int, int]
_PRICE_OF_SLACK = 1e5
_FINE = 2**44
_SIMPLE = 10_000  # the largest denominator that is guessed for a price
_CLOSE = 1e-7


class LeaderProgram:
    """`theirs` is the follower's payoff, with a row for each of their sequences."""

    def __init__(
        self, leader: PlayerSequences, before: dict[int, Move | None], replies: ChoiceTree, theirs: Array
    ) -> None:
        self.leader = leader
        self.before = before
        self.replies = replies
        self.theirs = theirs[1:].astype(object)
        self.their_scale = scale_of(self.theirs)
        self.flows, self.worths = _flows(leader), _flows(replies.side).T[1:]
        self._first_slack = leader.size + self.worths.shape[1]
        nonzeros = sum(map(np.count_nonzero, (self.theirs, self.worths, self.flows)))
        self.steps = 401 + int(nonzeros) + len(self.worths)

    @cached_property
    def _floats(self) -> FloatProgram:
        leader, (moves, infosets) = self.leader, self.worths.shape
        # The rows: each slack of the follower, each flow of the leader, and that the empty sequence is certain.
        blocks = [
            [np.asarray(self.theirs / self.their_scale, dtype=float), -self.worths],
            [np.vstack([self.flows, np.eye(1, leader.size)]), np.zeros((len(self.flows) + 1, infosets))],
        ]
        matrix = np.block(blocks)
        rows, columns = np.nonzero(matrix)
        entries = np.append(matrix[rows, columns], np.ones(moves))
        rows, columns = np.append(rows, np.arange(moves)), np.append(columns, self._first_slack + np.arange(moves))
        floats = FloatProgram(rows, columns, entries, (len(matrix), self._first_slack + moves))
        lowest = np.concatenate([np.zeros(leader.size), np.full(infosets, -np.inf), np.zeros(moves)])
        floats.set_limits(lowest, np.eye(1, len(matrix), len(matrix) - 1)[0])
        return floats

    def most(self, worths: Array) -> int:
        """The most that the leader can get, if each of their sequences pays so much."""
        worth = dict(zip(self.leader.index, worths.tolist(), strict=True))
        best_choices(worth, self.leader.actions, self.before)
        return cast(int, worth[None])

    def _chosen(self, choices: Choices) -> list[int]:
        return [self.replies.side.index[move] - 1 for move in choices.items()]

    def estimate(self, goal: Array, choices: Choices) -> "Estimate":
        # The first sequence is certain, so what it pays is a constant, which floats need not carry.
        scale = max(1, magnitude(goal[1:]))
        costs = np.zeros(self._floats.shape[1])
        costs[1 : len(goal)] = -(goal[1:].astype(object) / scale)
        costs[self._first_slack + np.array(self._chosen(choices), dtype=np.intp)] = _PRICE_OF_SLACK
        value, prices = self._floats.least_cost(costs)
        return Estimate(self, goal, choices, scale, -value, -prices[: len(self.theirs)])

    def bound(self, goal: Array, choices: Choices, prices: list[int], unit: Fraction) -> Fraction | None:
        """From any prices on the follower's moves, each so many units. None if they cannot be made to fit.

        Prices must flow as sequences do, from nothing, and only those on chosen moves may be negative.
        """
        replies, price = self.replies, [0, *prices]
        for infoset, options in replies.actions.items():
            own = [replies.side.index[infoset, action] for action in options]
            balancing = (
                replies.side.index[infoset, choices[infoset]] if infoset in choices else max(own, key=price.__getitem__)
            )
            inflow = price[replies.side.index[replies.before[infoset]]]
            for move in own:
                price[move] = max(0, price[move]) if inflow or infoset in choices else 0
            price[balancing] += inflow - sum(price[move] for move in own)
            if price[balancing] < 0 and infoset not in choices:
                return None
        used = np.flatnonzero(weights := np.array(price[1:], dtype=object))
        charged = weights[used].dot(self.theirs[used]) * unit.numerator if len(used) else 0
        return Fraction(self.most(goal.astype(object) * unit.denominator - charged), unit.denominator)

    def exactly(
        self, goal: Array, choices: Choices, fallback: Number, required: Sequence[Array]
    ) -> list[Fraction] | None:
        """The leader's best sequences for a whole reply, unless they pay less than the fallback.

        Each of the `required` is an amount for each sequence, whose expectation must be at least 0.
        """
        sequences, infosets = self.leader.size, self.worths.shape[1]
        worths = self.worths.astype(object) * self.their_scale
        slacks = np.hstack([-self.theirs, worths, -worths])
        is_chosen = np.isin(np.arange(len(slacks)), self._chosen(choices))
        gains = np.concatenate([goal.astype(object), np.zeros(2 * infosets, dtype=object)])
        gains *= fallback.denominator
        gains[0] -= fallback.numerator
        inequalities = [Rows.of(slacks[~is_chosen]), *(Rows.of(amounts[None, :]) for amounts in required)]
        equalities = [Rows.of(self.flows), Rows.of(slacks[is_chosen])]
        point = unless_below(0, gains, Constraints(inequalities, equalities, np.array([0]))).point
        return None if point is None else point[:sequences]


class Estimate:
    """What floats make of one program. `value` is the leader's payoff above the constant, as a share of `scale`."""

    def __init__(
        self, program: LeaderProgram, goal: Array, choices: Choices, scale: int, value: float, prices: Array
    ) -> None:
        self.program = program
        self.goal = goal
        self.choices = choices
        self.scale = scale
        self.value = value
        self.prices = prices

    def _bound(self, numerators: list[int], denominator: int) -> Fraction | None:
        unit = Fraction(self.scale, self.program.their_scale * denominator)
        return self.program.bound(self.goal, self.choices, numerators, unit)

    def _from_simple_prices(self) -> Fraction | None:
        """Only the very prices of the exact optimum can prove a tie."""
        guesses = [Fraction(each).limit_denominator(_SIMPLE) if each else 0 for each in self.prices.tolist()]
        numerators, denominator = over_common_denominator(guesses)
        return self._bound(numerators.tolist(), denominator)

    def _from_rounded_prices(self) -> Fraction | None:
        return self._bound([round(each * _FINE) for each in self.prices.tolist()], _FINE)

    def proven_bound(self) -> Fraction:
        bounds = (Fraction(self.program.most(self.goal)), self._from_rounded_prices(), self._from_simple_prices())
        return min(each for each in bounds if each is not None)

    def is_proven_at_most(self, level: Fraction) -> bool:
        share = as_float((level - self.goal[0]) / self.scale)
        if self.value > share + _CLOSE:
            return False
        bound = self._from_simple_prices() if self.value > share - _CLOSE else self._from_rounded_prices()
        return bound is not None and bound <= level


def _flows(side: PlayerSequences) -> Array:
    """A row for each infoset: its sequences, less the one that leads to it."""
    matrix = np.zeros((len(side.actions), side.size), dtype=np.int64)
    matrix[side.infoset_of, np.arange(1, side.size)] = 1
    matrix[np.arange(len(matrix)), side.leading_to] = -1
    return matrix
