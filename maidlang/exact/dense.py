"""Dense exact matrices, by FLINT or else by SymPy. For a large one, this file runs as a script of its own."""

import importlib.util
import math
from fractions import Fraction
from typing import Any

_HAS_FLINT = importlib.util.find_spec("flint") is not None


def pivots(matrix: list[list[int]]) -> list[int]:
    if not _HAS_FLINT:
        return list(_by_sympy(matrix).rref()[1])
    from flint import fmpz_mat

    reduced, _, rank = fmpz_mat(matrix).rref()
    return [next(column for column, entry in enumerate(row) if entry) for row in reduced.tolist()[:rank]]


def solve(matrix: list[list[Any]], right: list[Any], is_whole: bool) -> list[Any] | None:
    """The entries are integers or, unless `is_whole`, also rationals. None if the matrix is singular."""
    if not _HAS_FLINT:
        reduced, columns = _by_sympy([[*row, level] for row, level in zip(matrix, right, strict=True)]).rref()
        levels = [Fraction(int(row[-1].numerator), int(row[-1].denominator)) for row in reduced.to_list()]
        return levels if list(columns) == list(range(len(matrix))) else None
    from flint import fmpq_mat, fmpz_mat

    kind: Any = fmpz_mat if is_whole else fmpq_mat
    try:
        solution = kind(matrix).solve(
            kind([[level] for level in right]), **({} if is_whole else {"algorithm": "dixon"})
        )
    except ZeroDivisionError:
        return None
    return list(solution.entries())


def null_vector(matrix: list[list[int]]) -> list[int]:
    """A whole vector that is not zero, and that the matrix turns into zero. There is one."""
    if not _HAS_FLINT:
        return _in_whole_numbers(_by_sympy(matrix).nullspace())[0][0]
    from flint import fmpz_mat

    return [int(row[0]) for row in fmpz_mat(matrix).nullspace()[0].tolist()]


class WholeMatrix:
    def __init__(self, rows: list[list[int]]) -> None:
        self.rows = rows
        if _HAS_FLINT:
            from flint import fmpz_mat
        self._converted = fmpz_mat(rows) if _HAS_FLINT else _by_sympy(rows)

    def over_its_rows(self, chosen: list[int]) -> tuple[list[list[int]], int]:
        """The matrix times the inverse of the square that these rows make: numerators, and a positive denominator."""
        square = [self.rows[k] for k in chosen]
        if not _HAS_FLINT:
            return _in_whole_numbers(self._converted * _by_sympy(square).inv())
        from flint import fmpq_mat

        inverse, denominator = fmpq_mat(square).inv().numer_denom()
        return [list(map(int, row)) for row in (self._converted * inverse).tolist()], int(denominator)


def _in_whole_numbers(matrix: Any) -> tuple[list[list[int]], int]:
    rows = matrix.to_list()
    common = math.lcm(*(int(entry.denominator) for row in rows for entry in row))
    return [[int(entry * common) for entry in row] for row in rows], common


def _by_sympy(matrix: list[list[Any]]) -> Any:
    from sympy import QQ
    from sympy.polys.matrices import DomainMatrix

    rows = [[QQ(entry.numerator, entry.denominator) for entry in row] for row in matrix]
    return DomainMatrix(rows, (len(rows), len(rows[0]) if rows else 0), QQ)
