"""From a rough point to an equilibrium on its support: by Newton's method in floats, and then in long decimals."""

from decimal import Decimal, getcontext, localcontext
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import Number, decimal_context
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.markov.plays import Amounts
from maidlang.solve.markov.slopes import SlopeMaker
from maidlang.solve.markov.worths import MoveWorths
from maidlang.solve.mixed.root_finding import least_squares, refinements

_MOST_ROUNDS = 14
_CLOSE, _SINGULAR, _NEGLIGIBLE = 1e-11, 1e-10, 1e-9
_UNPLAYED = -300.0  # the greatest log-probability of a move outside the support
_FEWEST_DIGITS, _SPARE_DIGITS, _DIGITS_A_ROUND = 36, 12, 8
# A fraction is taken for the true probability if its denominator is no larger, and it is as near.
_FRACTIONS = ((10**12, Fraction(1, 10**30)), (1000, Fraction(1, 10**8)))


class Candidate(NamedTuple):
    """The probability of each move."""

    chances: list[Number]
    may_be_exact: bool


def _decimal(number: Number) -> Decimal:
    return Decimal(number.numerator) / number.denominator


def _decimals(amounts: Amounts, unit: Number = 1) -> Array:
    scaled: Array = amounts.above.astype(object) * (1 / _decimal(amounts.below * unit))
    return scaled


def _totals(groups: Array, amounts: Array, count: int) -> Array:
    totals = np.zeros(count, dtype=object)
    np.add.at(totals, groups, amounts)
    return totals


class _PreciseWorths:
    """The worths of `MoveWorths` in decimals. Each call refines the last values, with the inverse that floats gave."""

    def __init__(self, worths: MoveWorths, system: Array, digits: int) -> None:
        self.worths, self.plays = worths, worths.plays
        self.inverse, self.rounds = np.linalg.inv(system), 1 + digits // _DIGITS_A_ROUND
        self.chances = _decimals(self.plays.chances)
        self.steps = _decimals(self.plays.transitions.chances) * _decimal(self.plays.discount)
        self.payoffs = [_decimals(own, unit) for own, unit in zip(worths.exact_payoffs, worths.units, strict=True)]
        pairs = self.plays.state[worths.sources] * worths.count + worths.targets
        pairs, self.pair_of = np.unique(pairs, return_inverse=True)
        self.sources, self.targets = np.divmod(pairs, worths.count)
        self.values = np.zeros((len(self.payoffs), worths.count), dtype=object)

    def _refine(self, values: Array, steps: Array, paid: Array) -> None:
        for _ in range(self.rounds):
            errors = paid + _totals(self.sources, steps * values[self.targets], len(paid)) - values
            values += np.array(list(map(Decimal, self.inverse @ errors.astype(float))))

    def of(self, chances: Array) -> Array:
        worths, plays = self.worths, self.plays
        made = np.append(chances, 1)[plays.moves].prod(axis=1)
        steps = _totals(self.pair_of, made[worths.sources] * self.steps, len(self.sources))
        totals = []
        for own, values in zip(self.payoffs, self.values, strict=True):
            self._refine(values, steps, _totals(plays.state, made * own, worths.count))
            totals.append(made * (own + _totals(worths.sources, self.steps * values[worths.targets], plays.count)))
        paid = np.array(totals)[worths.owner[worths.entry_move], worths.entry_play]
        reach = (made * self.chances)[worths.entry_play]
        result: Array = np.add.reduceat(paid, worths.entry_starts) / np.add.reduceat(reach, worths.entry_starts)
        return result


class SupportEquations:
    """Its unknowns are the probabilities of the moves that are mixed. Those of one infoset must be worth the same."""

    def __init__(self, maker: SlopeMaker, budget: StepBudget) -> None:
        self.maker, self.worths, self.budget = maker, maker.worths, budget

    def _take(self, logs: Array, support: Array) -> Array:
        """Moves outside the support keep their order of size, since beliefs off the path may rest on that."""
        worths = self.worths
        self.support = support
        self.mixed = np.flatnonzero(support & (worths.by_infoset(np.add, support.astype(int)) > 1))
        self.infosets = worths.infoset_of[self.mixed]
        self.first = np.searchsorted(self.infosets, self.infosets)
        self.is_first = self.first == np.arange(len(self.mixed))
        outside = np.minimum(logs, -1)
        stretch = max(1, _UNPLAYED / outside[~support].max(initial=-np.inf))
        return worths.normalised(np.where(support, logs, stretch * outside))

    def _errors(self, worths: Array, chances: Array) -> Array:
        errors: Array = worths[self.mixed] - worths[self.mixed][self.first]
        errors[self.is_first] = np.add.reduceat(chances, np.flatnonzero(self.is_first)) - 1
        return errors

    def _solved_in_floats(self, logs: Array, support: Array) -> Array | None:
        """A move is dropped if a step takes its probability below 0."""
        for _ in range(_MOST_ROUNDS):
            logs = self._take(logs, support)
            self.budget.spend(self.maker.cost + len(self.mixed) ** 3 // 500)
            self.found = self.worths.appraised(logs)
            if not len(self.mixed):
                return logs
            chances = np.exp(logs[self.mixed])
            slopes = self.maker.among(self.maker.slopes(logs, self.found), self.mixed) / chances
            self.jacobian = np.where(
                self.is_first[:, None], self.infosets[:, None] == self.infosets, slopes - slopes[self.first]
            )
            errors = self._errors(self.found.worths, chances)
            if not np.isfinite(self.jacobian).all():
                return None
            if np.abs(errors).max() < _CLOSE * (1 + np.abs(self.found.values).max()):
                return logs
            chances = chances - least_squares(_SINGULAR)(self.jacobian, errors)
            logs, support = logs.copy(), support.copy()
            logs[self.mixed], support[self.mixed] = np.log(chances.clip(_NEGLIGIBLE)), chances > _NEGLIGIBLE
        return None

    def _precise_errors(self, precise: _PreciseWorths, others: Array, point: list[Number]) -> list[Number]:
        self.budget.spend(40 * self.worths.cost)
        chances: Any = others.copy()
        own = np.array(list(map(_decimal, point)), dtype=object)
        # The slopes are those of probabilities that sum to 1.
        chances[self.mixed] = own / _totals(self.first, own, len(own))[self.first]
        errors = self._errors(precise.of(chances), own)
        # An error from a deep tremble would be a fraction of millions of digits.
        return [Fraction(error) if error.adjusted() > -2 * getcontext().prec else 0 for error in errors]

    def _refined(self, logs: Array, digits: int) -> list[Number]:
        point: list[Number] = list(map(Fraction, np.exp(logs[self.mixed])))
        assert self.found.system is not None
        with localcontext(decimal_context(digits + _SPARE_DIGITS)):
            others = np.array([Decimal(each).exp() for each in logs.tolist()])
            errors = partial(self._precise_errors, _PreciseWorths(self.worths, self.found.system, digits), others)
            for better, error in refinements(errors, point, np.linalg.pinv(self.jacobian, _SINGULAR)):
                point = better
                if error * 10**digits < 1:
                    break
        return point

    def _with_all_moves(self, point: list[Number]) -> list[Number]:
        """The first move of each mixture takes what the others leave."""
        chances, own = self.support.astype(int).astype(object), np.array(point, dtype=object)
        if point:
            own[self.is_first] += 1 - np.add.reduceat(own, np.flatnonzero(self.is_first))
            chances[self.mixed] = own
        return list(chances)

    def as_it_is(self, logs: Array, support: Array, digits: int) -> Candidate:
        """For when the equations have no solution, as where a mixture off the path rests on beliefs from trembles."""
        chances = np.exp(self._take(logs, support)[self.mixed])
        return Candidate(self._with_all_moves([round(Fraction(each), digits) for each in chances.tolist()]), False)

    def candidates(self, logs: Array, support: Array, digits: int) -> list[Candidate]:
        """There are none if floats show that some move outside the support is better."""
        if (solved := self._solved_in_floats(logs, support)) is None:
            return []
        shortfalls = self.worths.by_infoset(np.maximum, self.found.worths) - self.found.worths
        if not shortfalls[self.support].max() < _NEGLIGIBLE * (1 + np.abs(self.found.values).max()):
            return []
        digits = max(digits, _FEWEST_DIGITS)
        point = self._refined(solved, digits) if len(self.mixed) else []
        candidates = []
        for largest, distance in _FRACTIONS:
            simple: list[Number] = [Fraction(chance).limit_denominator(largest) for chance in point]
            if all(abs(Fraction(near - chance)) < distance for near, chance in zip(simple, point, strict=True)):
                candidates.append(Candidate(self._with_all_moves(simple), True))
        decimals: list[Number] = [round(Fraction(chance), digits) for chance in point]
        return [*candidates, Candidate(self._with_all_moves(decimals), False)] if point else candidates[:1]
