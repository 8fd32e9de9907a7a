"""An exact equilibrium of a zero-sum game by one linear program on its sequence form.

The first player picks a realisation plan, and for each of the second's infosets a value that none of its actions
undercuts (Koller, Megiddo and von Stengel, 1994). The prices of those conditions are the second player's plan. The
program is as sparse as the tree. With a floor under every action's probability it solves the perturbed game.
"""

from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, in_best_dtype, times
from maidlang.exact.programs import LinearProgram, ProgramSolution, minimum
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.forms.sparse_form import Payoffs, SparseForm


class _MatrixEntries(NamedTuple):
    rows: Array
    columns: Array
    weights: Any


class MinimaxProgram:
    """The columns are the first player's sequences, the second's values and slacks, and any surpluses over floors.

    The rows are the second player's sequences, the first's infosets, and any floors.
    """

    def __init__(self, form: SparseForm, stakes: Payoffs, has_floors: bool = False) -> None:
        self.first, self.second = first, second = form.sides
        # Payoffs are measured in one of ordinary size.
        self.unit = int(np.sort(np.abs(stakes.weights))[3 * len(stakes.weights) // 4]) if len(stakes.weights) else 1
        values = first.size
        slacks = values + 1 + len(second.actions)
        surpluses = slacks + second.size - 1
        flows = second.size
        floors = flows + 1 + len(first.actions)
        mine, theirs, origin = np.arange(1, first.size), np.arange(1, second.size), np.zeros(1, dtype=np.intp)
        self.fixed = [
            _MatrixEntries(stakes.seconds, stakes.firsts, stakes.weights),
            _MatrixEntries(origin, origin + values, -self.unit),
            _MatrixEntries(theirs, values + 1 + second.infoset_of, -self.unit),
            _MatrixEntries(second.leading_to, values + 1 + np.arange(len(second.actions)), self.unit),
            _MatrixEntries(theirs, slacks - 1 + theirs, -self.unit),
            _MatrixEntries(origin + flows, origin, self.unit),
            _MatrixEntries(flows + 1 + first.infoset_of, mine, self.unit),
            _MatrixEntries(flows + 1 + np.arange(len(first.actions)), first.leading_to, -self.unit),
        ]
        self.times_floor: list[_MatrixEntries] = []
        if has_floors:
            self.fixed += [
                _MatrixEntries(floors - 1 + mine, mine, self.unit),
                _MatrixEntries(floors - 1 + mine, surpluses - 1 + mine, -self.unit),
            ]
            self.times_floor = [
                _MatrixEntries(floors - 1 + mine, first.leading_to[first.infoset_of], -self.unit),
                _MatrixEntries(second.leading_to[second.infoset_of], slacks - 1 + theirs, self.unit),
            ]
        extra = len(mine) if has_floors else 0
        self.levels = (np.arange(floors + extra) == flows).astype(np.int64)
        columns = np.arange(surpluses + extra)
        self.costs = -(columns == values).astype(np.int64)
        self.is_free = (columns < slacks) & (has_floors | (columns >= values))

    def entries(self, one: Any, floor: Any) -> tuple[Array, Array, Array]:
        """The matrix, with the floor in proportion to `one`."""
        parts = [*((each, one) for each in self.fixed), *((each, floor) for each in self.times_floor)]
        weights = [
            times(
                np.broadcast_to(np.asarray(each.weights, dtype=getattr(each.weights, "dtype", object)), len(each.rows)),
                factor,
            )
            for each, factor in parts
        ]
        rows, columns = (np.concatenate([each[k] for each, _ in parts]) for k in (0, 1))
        return rows, columns, in_best_dtype(np.concatenate(weights))

    def optimum(self, budget: StepBudget, floor_bits: int = 0) -> ProgramSolution:
        """With floors, they are 2 to the minus so many."""
        rows, columns, entries = self.entries(1 << floor_bits, 1)
        return minimum(
            LinearProgram(rows, columns, entries, self.unit << floor_bits, self.levels, self.costs, self.is_free),
            budget,
        )


def by_linear_program(form: SparseForm, stakes: Payoffs, budget: StepBudget) -> Strategy:
    found = MinimaxProgram(form, stakes).optimum(budget)
    first, second = form.sides
    return first.behaviour(found.point.numerators.tolist()) | second.behaviour(found.prices.numerators.tolist())
