"""Puts a program together from groups of rows, each scaled to ordinary size for the floats."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, has_formulas, in_best_dtype, scale_of, times
from maidlang.exact.programs import LinearProgram, minimum, minimum_in_formulas
from maidlang.exact.symbolic import probe_in
from maidlang.runtime.budgets import StepBudget


class Rows(NamedTuple):
    """Whole numbers by row and column. Rows that have no entry are left out of the program."""

    rows: Array
    columns: Array
    entries: Array

    @classmethod
    def of(cls, matrix: Array) -> "Rows":
        rows, columns = np.nonzero(matrix)
        return cls(rows, columns, matrix[rows, columns])


def maximum(goal: Array, at_least_zero: Sequence[Rows], zero: Sequence[Rows], summing_to_one: Array) -> list[Fraction]:
    """A point that is nowhere negative, at which the goal times the point is highest. There must be one."""
    width = len(goal)
    # Its last column is the goal's value.
    objective = Rows.of(np.append(goal, -scale_of(goal))[None, :])
    one = Rows(np.zeros_like(summing_to_one), summing_to_one, np.ones_like(summing_to_one))
    groups = [*at_least_zero, *zero, objective, one]
    bits = [scale_of(group.entries).bit_length() - 1 for group in groups]
    unit, height, slacks, parts = 1 << max(bits), 0, 0, []
    for number, (group, length) in enumerate(zip(groups, bits, strict=True)):
        used, rows = np.unique(group.rows, return_inverse=True)
        parts.append(Rows(height + rows, group.columns, times(group.entries, unit >> length)))
        height += len(used)
        slacks = height if number < len(at_least_zero) else slacks
    parts.append(
        Rows(np.arange(slacks), width + 1 + np.arange(slacks), in_best_dtype(np.full(slacks, -unit, dtype=object)))
    )
    rows, columns, entries = (np.concatenate(each) for each in zip(*parts, strict=True))
    is_goal = np.arange(width + 1 + slacks) == width
    levels = (np.arange(height) == height - 1).astype(np.int64)
    program = LinearProgram(rows, columns, in_best_dtype(entries), unit, levels, -is_goal.astype(np.int64), is_goal)
    if has_formulas(program.entries) and (probe := probe_in(program.entries.flat)):
        return minimum_in_formulas(program, probe, StepBudget())[0][:width]
    point = minimum(program, StepBudget()).point
    return [Fraction(each, point.denominator) for each in point.numerators[:width].tolist()]
