"""The simplex method in exact arithmetic, from any basis, for programs on which floats lead nowhere.

The costs are first changed so that the basis is optimal if only it were feasible, and dual pivots make it so. Then
primal pivots go on under the true costs. After a pivot that gains nothing the lowest number is chosen, which rules
out a cycle. Each pivot solves its systems afresh, so it pays only from a basis that is nearly right.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import count
from typing import Any

from maidlang.exact.numbers import ratio
from maidlang.exact.rationals import fmpq
from maidlang.exact.sparse import solve_sparse
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget

Sparse = Mapping[int, Any]


class Simplex:
    """For a program that has an optimum. Past its own columns, each row gets one that is to end at zero.

    The entries are FLINT's fractions if it `is_rational`, and otherwise Python's, or formulas in a parameter.
    """

    def __init__(
        self,
        columns: Sequence[Sparse],
        levels: Sequence[int],
        free: Collection[int],
        budget: StepBudget,
        is_rational: bool = True,
    ) -> None:
        self.is_rational = is_rational
        self._number: Callable[[Any], Any] = fmpq if is_rational else ratio
        self.width = len(columns)
        self.columns = [*columns, *({row: self._number(1)} for row in range(len(levels)))]
        self.levels = dict(enumerate(levels))
        self.free = free
        self.budget = budget
        self.basic: list[int] = []
        self._pivots = count(1)

    def optimal_basis(self, costs: Sequence[int], start: Sequence[int]) -> list[int]:
        """It starts afresh if the columns of `start` are no basis."""
        self.basic = list(start)
        if (
            not self.is_rational
            and solve_sparse([self.columns[k] for k in start], [0] * len(start), self.budget) is None
        ):
            self.basic = list(range(self.width, len(self.columns)))
        true_costs = dict(enumerate(costs))
        reduced = self._reduced(true_costs)
        self._become_feasible({k: 0 if k in self.free else abs(cost) for k, cost in reduced.items()})
        self._become_optimal(true_costs)
        return self.basic

    def point(self) -> dict[int, Any]:
        """The level of each basic column."""
        return self._in_the_basis(self.levels)

    def _in_the_basis(self, column: Sparse) -> dict[int, Any]:
        rows: list[dict[int, Any]] = [{} for _ in self.levels]
        for k in self.basic:
            for row, entry in self.columns[k].items():
                rows[row][k] = entry
        return self._solved(rows, [column.get(row, 0) for row in self.levels])

    def _solved(self, rows: Sequence[Sparse], right: Sequence[Any]) -> dict[int, Any]:
        solution = solve_sparse(rows, list(map(self._number, right)), self.budget, self.is_rational)
        assert solution is not None, "pivots keep a basis regular"
        return solution

    def prices(self, costs: Sparse) -> dict[int, Any]:
        """Those of the rows that are not 0."""
        prices = self._solved([self.columns[k] for k in self.basic], [costs.get(k, 0) for k in self.basic])
        return {row: price for row, price in prices.items() if price}

    def _reduced(self, costs: Sparse) -> dict[int, Any]:
        """For each column that could enter, what a unit of it costs."""
        prices, outside = self.prices(costs), set(range(self.width)) - {*self.basic}
        self.budget.spend(2 * sum(len(self.columns[k]) for k in outside))
        return {
            k: costs.get(k, 0) - sum(entry * prices[row] for row, entry in self.columns[k].items() if row in prices)
            for k in outside
        }

    def _exchange(self, leaving: int, entering: int) -> None:
        progress.report(f"pivoting in exact arithmetic, {next(self._pivots):,} so far")
        self.basic[self.basic.index(leaving)] = entering

    def _become_feasible(self, reduced: dict[int, Any]) -> None:
        has_gained = True
        while True:
            point = self.point()
            wrong = [
                k for k, level in point.items() if (level if k >= self.width else level < 0) and k not in self.free
            ]
            if not wrong:
                return
            leaving = max(wrong, key=lambda k: abs(point[k])) if has_gained else min(wrong)
            rates = {k: rate for k, rate in self._reduced({leaving: 1}).items() if rate}
            helpful = [k for k, rate in rates.items() if k in self.free or (rate > 0) != (point[leaving] > 0)]
            entering = min(helpful, key=lambda k: (abs(self._number(reduced[k]) / rates[k]), k))
            step = self._number(reduced[entering]) / rates[entering]
            for k, rate in rates.items():
                reduced[k] -= step * rate
            reduced[leaving], has_gained = -step, bool(step)
            self._exchange(leaving, entering)

    def _become_optimal(self, costs: Sparse) -> None:
        has_gained = True
        while True:
            reduced = self._reduced(costs)
            gainful = [k for k, cost in reduced.items() if (cost if k in self.free else cost < 0)]
            if not gainful:
                return
            entering = max(gainful, key=lambda k: abs(reduced[k])) if has_gained else min(gainful)
            point, falls = self.point(), self._in_the_basis(self.columns[entering])
            sign = 1 if reduced[entering] < 0 else -1
            blocking = [k for k, rate in falls.items() if (rate if k >= self.width else sign * rate > 0)]
            leaving = min(
                (k for k in blocking if k not in self.free), key=lambda k: (abs(self._number(point[k]) / falls[k]), k)
            )
            has_gained = bool(point[leaving])
            self._exchange(leaving, entering)
