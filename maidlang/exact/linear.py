"""Exact linear algebra: square systems and rank by FLINT, and linear programs over a cone by the simplex method.

FLINT is imported where it is used, since most queries never need it.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from maidlang.exact import dense
from maidlang.exact.arrays import Array, in_lowest_terms, over_common_denominator
from maidlang.exact.numbers import Number, ratio
from maidlang.exact.symbolic import Symbolic
from maidlang.exact.tableau import Tableau
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.subprocesses import ChildFailed, run_in_subprocess
from maidlang.runtime.thresholds import THRESHOLDS

_SURELY_QUICK = 12  # rows


def integer_rows(rows: Sequence[Sequence[Number]]) -> Array:
    """Each row scaled by a positive number to small whole numbers."""
    scaled = [over_common_denominator(row)[0] for row in rows]
    return np.array([in_lowest_terms(row.tolist()) for row in scaled], dtype=object)


def run_interruptibly(function: Callable[..., Any], matrix: list[list[Any]], *others: object) -> Any:
    """Nothing can interrupt FLINT, so it gets a process of its own for what may take over a second or so."""
    height, width = len(matrix), len(matrix[0]) if matrix else 0
    sample = [entry for row in matrix[:: 1 + height // 8] for entry in row] if height > _SURELY_QUICK else ()
    words = 1 + max((each.numerator.bit_length() + each.denominator.bit_length() for each in sample), default=0) // 64
    if height * width * min(height, width) * words**2 < THRESHOLDS.work_worth_a_process:
        return function(matrix, *others)
    progress.report(f"solving {height:,} equations exactly")
    try:
        return run_in_subprocess(function, matrix, *others)
    except ChildFailed as error:
        raise QueryError(Code.SOLVER_FAILED, f"solving {height:,} equations failed: {error}") from None


def _reduced(matrix: list[list[Any]]) -> tuple[list[list[Any]], list[int]]:
    """The reduced echelon form and its pivot columns, for formulas in a parameter, which FLINT's matrices lack."""
    rows, pivots = list(matrix), list[int]()
    for column in range(len(rows[0])):
        rank = len(pivots)
        if (found := next((k for k in range(rank, len(rows)) if rows[k][column]), None)) is None:
            continue
        unit = [ratio(entry, rows[found][column]) for entry in rows[found]]
        rows[found] = rows[rank]
        rows = [[entry - row[column] * each for entry, each in zip(row, unit, strict=True)] for row in rows]
        rows[rank] = unit
        pivots.append(column)
    return rows, pivots


def pivot_columns(matrix: Array) -> list[int]:
    """The first columns of a matrix of whole numbers that span all the others. Their number is its rank."""
    if Symbolic in map(type, matrix.flat):
        return _reduced(matrix.tolist())[1]
    return list(run_interruptibly(dense.pivots, matrix.tolist()))


def solve_square(matrix: Array, right: Array) -> tuple[Array, int] | None:
    """For whole numbers: the solution's numerators and positive denominator, or None if the matrix is singular."""
    if Symbolic in map(type, chain(matrix.flat, right.flat)):
        rows, pivots = _reduced(np.column_stack([matrix, right]).tolist())
        return over_common_denominator(row[-1] for row in rows) if pivots == list(range(len(rows))) else None
    if (solution := run_interruptibly(dense.solve, matrix.tolist(), right.tolist(), True)) is None:
        return None
    ratios = [(int(each.numerator), int(each.denominator)) for each in solution]
    common = math.lcm(*{below for _, below in ratios})
    return np.array([above * (common // below) for above, below in ratios], dtype=object), common


def maximise_strict_rows(rows: Sequence[Sequence[Number]], budget: StepBudget) -> tuple[list[Fraction], set[int]]:
    """A point y >= 0 with every row times y >= 0, which makes as many rows positive as any such point can."""
    matrix = integer_rows(rows)
    count, width = matrix.shape
    # The last rows bound the cone by sum(y) <= 1, and hold the objective.
    tableau = Tableau(np.zeros((count + 2, width + 1), dtype=object))
    tableau.cells[:count, :width], tableau.cells[count] = -matrix, 1
    point, strict = [Fraction()] * width, set[int]()
    while True:
        cells = tableau.cells
        cells[-1] = cells[
            [row for row, slack in enumerate(tableau.basic) if slack < count and slack not in strict]
        ].sum(0)
        for column, slack in enumerate(tableau.nonbasic):
            cells[-1, column] -= tableau.determinant * (slack < count and slack not in strict)
        while tableau.cells[-1, -1] <= 0 and tableau.cells[-1, column := int(tableau.cells[-1, :-1].argmin())] < 0:
            budget.spend(tableau.cells.size // 2)
            row = tableau.blocking_row(tableau.cells[:-1, column].tolist())
            assert row is not None
            tableau.pivot(row, column)
        if tableau.cells[-1, -1] <= 0:
            return point, strict
        point = [before + step for before, step in zip(point, tableau.solution(), strict=True)]
        strict |= {
            slack for slack, level in zip(tableau.basic, tableau.cells[:, -1], strict=True) if level and slack < count
        }
