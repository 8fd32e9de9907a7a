"""Solves a sparse square system exactly, in any field.

FLINT's matrices are dense, and hold no functions of epsilon. This is Gaussian elimination that always takes a
shortest row, and in it the column that the fewest rows share, so that few new entries appear. Its cost follows
those entries: about linear for a system that is nearly triangular, and cubic for a dense one.
"""

import heapq
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from maidlang.exact import dense
from maidlang.exact.linear import run_interruptibly
from maidlang.runtime.budgets import StepBudget

_SHORT_ROW = 10
_THIN = 25


def _as_divisor(entry: Any) -> Any:
    """A formula in a parameter can turn into an `int`, and two of those would divide into a float."""
    return Fraction(entry) if type(entry) is int else entry


def solve_sparse(
    rows: Sequence[Mapping[int, Any]], right: Sequence[Any], budget: StepBudget, is_rational: bool = False
) -> dict[int, Any] | None:
    """Each row gives its nonzero entries by column. The answer is by column too, or None if there is not just one.

    With `is_rational` the entries are FLINT's fractions, and FLINT takes over once what is left has filled in.
    """
    waiting, right = {number: dict(row) for number, row in enumerate(rows)}, list(right)
    rows_with: dict[int, set[int]] = {}
    for number, row in waiting.items():
        for column in row:
            rows_with.setdefault(column, set()).add(number)
    if len(rows_with) != len(rows):
        return None
    by_length = sorted((len(row), number) for number, row in waiting.items())
    eliminated = []
    # A column that just one row has is solved last, and that row changes no other.
    lonely = [column for column, numbers in rows_with.items() if len(numbers) == 1]
    for chosen in lonely:
        if not rows_with[chosen]:
            return None
        (number,) = rows_with.pop(chosen)
        pivot = _as_divisor((row := waiting.pop(number)).pop(chosen))
        eliminated.append((chosen, {column: entry / pivot for column, entry in row.items()}, right[number] / pivot))
        for column in row:
            rows_with[column].remove(number)
            lonely += [column] if len(rows_with[column]) == 1 else []
    solution: dict[int, Any] | None = {}
    while waiting:
        length, number = heapq.heappop(by_length)
        if number not in waiting or len(waiting[number]) != length:
            continue
        if not length:
            return None
        if is_rational and length > _SHORT_ROW and length * _THIN > len(waiting):
            solution = _solve_dense(list(waiting.values()), [right[each] for each in waiting], list(rows_with))
            break
        row = waiting.pop(number)
        for column in row:
            rows_with[column].remove(number)
        chosen = min(row, key=lambda column: len(rows_with[column]))
        pivot = _as_divisor(row.pop(chosen))
        row, level = {column: entry / pivot for column, entry in row.items()}, right[number] / pivot
        eliminated.append((chosen, row, level))
        budget.spend(length * (1 + len(rows_with[chosen])))
        for other in rows_with.pop(chosen):
            target = waiting[other]
            factor = target.pop(chosen)
            right[other] = right[other] - factor * level
            for column, entry in row.items():
                if left := target.pop(column, 0) - factor * entry:
                    target[column] = left
                    rows_with[column].add(other)
                else:
                    rows_with[column].remove(other)
            heapq.heappush(by_length, (len(target), other))
    if solution is None:
        return None
    for chosen, row, level in reversed(eliminated):
        solution[chosen] = level - sum(entry * solution[column] for column, entry in row.items())
    return solution


def _solve_dense(rows: Sequence[Mapping[int, Any]], right: Sequence[Any], columns: list[int]) -> dict[int, Any] | None:
    matrix = [[row.get(column, 0) for column in columns] for row in rows]
    solution = run_interruptibly(dense.solve, matrix, list(right), False)
    return None if solution is None else dict(zip(columns, solution, strict=True))
