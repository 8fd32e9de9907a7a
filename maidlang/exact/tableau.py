"""Exact pivoting in whole numbers, with the lexicographic rule that makes degeneracy harmless."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import ratio
from maidlang.exact.symbolic import Symbolic


class Tableau:
    """Row i reads: determinant * basic[i] + sum over j of cells[i, j] * nonbasic[j] = cells[i, -1].

    The slack of row i is variable i, and the variable of column j is number (rows + j).
    """

    def __init__(self, cells: Array) -> None:
        self.cells = cells
        rows, columns = cells.shape
        self.basic = list(range(rows))
        self.nonbasic = list(range(rows, rows + columns - 1))
        self.determinant = 1

    @cached_property
    def _is_symbolic(self) -> bool:
        """At the first pivot. Formulas in a parameter divide exactly only as fractions do."""
        return self.cells.dtype == object and Symbolic in map(type, self.cells.flat)

    def pivot(self, row: int, column: int) -> None:
        cells = self.cells
        pivot = cells[row, column]
        updated = cells * pivot - np.multiply.outer(cells[:, column], cells[row])
        updated = updated * ratio(1, self.determinant) if self._is_symbolic else updated // self.determinant
        updated[row], updated[:, column] = cells[row], -cells[:, column]
        updated[row, column] = self.determinant
        self.cells, self.determinant = (updated, pivot) if pivot > 0 else (-updated, -pivot)
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]

    def blocking_row(self, rates: Sequence[int]) -> int | None:
        """Of the rows that fall at a positive rate, the first to reach zero; ties go by the basis's inverse."""
        rows = [row for row, rate in enumerate(rates) if rate > 0]
        for slack in range(-1, len(self.basic)):
            if len(rows) < 2:
                break
            if slack >= 0 and slack not in self.nonbasic:
                rows = [row for row in rows if self.basic[row] != slack]
                continue
            levels = self.cells[:, self.nonbasic.index(slack) if slack >= 0 else -1]
            least = rows[:1]
            for row in rows[1:]:
                lead = levels[row] * rates[least[0]] - levels[least[0]] * rates[row]
                least = [row] if lead < 0 else least if lead > 0 else [*least, row]
            rows = least
        return rows[0] if rows else None

    def solution(self) -> list[Fraction]:
        """The value of each column's variable."""
        levels = dict(zip(self.basic, self.cells[:, -1].tolist(), strict=True))
        numbers = range(len(self.basic), len(self.basic) + len(self.nonbasic))
        return [ratio(levels.get(number, 0), self.determinant) for number in numbers]
