"""The one place that touches HiGHS, which solves linear programs in floats."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import highspy
import numpy as np

from maidlang.exact.arrays import Array
from maidlang.runtime import progress

# With so many rows, and so many entries in each, an interior point method finds the first basis sooner.
_TALL, _DENSE = 700, 200
_TOO_QUICK_TO_STOP = 2000  # entries
_MOST_PIVOTS = 20  # for each row and column: on entries of very different sizes it can go round for ever


class Basis(NamedTuple):
    """The columns that may differ from zero, and as many rows that fix them."""

    columns: Array
    rows: Array


class FloatProgram:
    """Minimises over a matrix that is given by its entries. Each solve starts from the basis of the last."""

    def __init__(self, rows: Array, columns: Array, entries: Array, shape: tuple[int, int]) -> None:
        self.shape = height, width = shape
        order = np.argsort(columns, kind="stable")
        program: Any = highspy.HighsLp()
        program.num_row_, program.num_col_ = shape
        program.col_cost_ = program.col_lower_ = np.zeros(width)
        program.col_upper_ = np.full(width, np.inf)
        program.row_lower_ = program.row_upper_ = np.zeros(height)
        program.a_matrix_.start_ = np.searchsorted(columns[order], np.arange(width + 1))
        program.a_matrix_.index_, program.a_matrix_.value_ = rows[order], entries[order]
        self.highs: Any = highspy.Highs()
        options = {
            "output_flag": False,
            "solver": "ipx" if height > _TALL and len(entries) > _DENSE * height else "simplex",
            "small_matrix_value": 1e-12,
            "simplex_iteration_limit": _MOST_PIVOTS * (height + width),
        }
        for option, setting in options.items():
            self.highs.setOptionValue(option, setting)
        self.highs.passModel(program)
        self._is_cancelled = False
        self._is_small = len(entries) <= _TOO_QUICK_TO_STOP
        if not self._is_small:
            self.highs.cbSimplexInterrupt += lambda event: event.interrupt(self._is_cancelled)
            self.highs.cbIpmInterrupt += lambda event: event.interrupt(self._is_cancelled)

    def _set_costs(self, costs: Array) -> None:
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_limits(self, lowest: Array, levels: Array) -> None:
        height, width = self.shape
        self.highs.changeColsBounds(width, np.arange(width, dtype=np.int32), lowest, np.full(width, np.inf))
        self.highs.changeRowsBounds(height, np.arange(height, dtype=np.int32), levels, levels)

    def least_cost(self, costs: Array) -> tuple[float, Array]:
        """And the price of each row. It is for many solves in a row, and proves nothing: a failure gives zeros."""
        self._set_costs(costs)
        if self._is_small:
            self._run_and_reset()
        else:
            self._run()
        self.highs.setOptionValue("solver", "simplex")
        cost, prices = self.highs.getObjectiveValue(), np.array(self.highs.getSolution().row_dual)
        is_sound = len(prices) == self.shape[0] and np.isfinite(prices).all() and np.isfinite(cost)
        return (cost, prices) if is_sound else (0.0, np.zeros(self.shape[0]))

    def basis(self, costs: Array, lowest: Array, levels: Array) -> Basis | None:
        """The last basis on the way to the least cost, with the rows equal to `levels` and no column below `lowest`."""
        highs = self.highs
        self._set_costs(costs)
        self.set_limits(lowest, levels)
        self._run()
        highs.setOptionValue("solver", "simplex")
        basis, basic = highs.getBasis(), highspy.HighsBasisStatus.kBasic
        if not basis.valid:
            return None
        columns = np.flatnonzero([status == basic for status in basis.col_status])
        return Basis(columns, np.flatnonzero([status != basic for status in basis.row_status]))

    @property
    def is_unbounded(self) -> bool:
        statuses = highspy.HighsModelStatus
        return self.highs.getModelStatus() in (statuses.kUnbounded, statuses.kUnboundedOrInfeasible)

    def _run(self) -> None:
        """In a thread of its own, so that a time-out or Ctrl-C reaches this one and can stop it."""
        progress.report(f"solving a linear program of {self.shape[0]:,} rows")
        pool = ThreadPoolExecutor(1)
        try:
            progress.wait_interruptibly(pool.submit(self._run_and_reset))
        except BaseException:
            # Its presolve looks for no interruption, so it is left to stop when it can.
            self._is_cancelled = True
            progress.ABANDONED_A_THREAD.set()
            raise
        finally:
            pool.shutdown(wait=False)

    def _run_and_reset(self) -> None:
        """On Windows, a thread that ends while HiGHS's scheduler is still set up can deadlock."""
        try:
            self.highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(False)


def game_solution(payoffs: Array) -> tuple[Array, Array] | None:
    """In floats, a mixture of the rows that is best in the worst column, and a mixture of the columns that shows it."""
    height, width = payoffs.shape
    # The unknowns are the rows' weights, the game's value, and each column's surplus over that.
    matrix = np.block([[payoffs.T, -np.ones((width, 1)), -np.eye(width)], [np.ones(height), np.zeros(1 + width)]])
    rows, columns = np.nonzero(matrix)
    program, is_value = (
        FloatProgram(rows, columns, matrix[rows, columns], matrix.shape),
        np.arange(matrix.shape[1]) == height,
    )
    program.set_limits(np.where(is_value, -np.inf, 0.0), np.append(np.zeros(width), 1))
    _, prices = program.least_cost(-is_value.astype(float))
    mixture, belief = np.array(program.highs.getSolution().col_value[:height]), np.abs(prices[:width])
    return (mixture, belief) if len(mixture) == height and abs(belief.sum() - 1) < 1e-3 else None
