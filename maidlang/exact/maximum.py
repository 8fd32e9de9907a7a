"""Puts a program together from groups of rows, each scaled to ordinary size for the floats."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, has_formulas, in_best_dtype, scale_of, times
from maidlang.exact.numbers import Number
from maidlang.exact.programs import LinearProgram, minimum, minimum_in_formulas
from maidlang.exact.symbolic import off_the_record, probe_in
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


class Constraints(NamedTuple):
    """On unknowns that are at least 0, unless they are `free`."""

    at_least_zero: Sequence[Rows]
    zero: Sequence[Rows]
    summing_to_one: Array
    free: Sequence[int] = ()


class Optimum(NamedTuple):
    """`prices` are the dual solution: for each group of `at_least_zero`, those of its rows that are not 0.

    The goal plus the priced rows is nowhere above the optimum. If there is no `point`, the priced rows are negative.
    """

    point: list[Fraction] | None
    prices: Sequence[Mapping[int, Fraction]]


def _solved(goal: Array, constraints: Constraints) -> tuple[list[Fraction], list[dict[int, Fraction]]]:
    at_least_zero, zero, summing_to_one, free = constraints
    width = len(goal)
    # Its last column is the goal's value.
    objective = Rows.of(np.append(goal, -scale_of(goal))[None, :])
    one = Rows(np.zeros_like(summing_to_one), summing_to_one, np.ones_like(summing_to_one))
    groups = [*at_least_zero, *zero, objective, one]
    bits = [scale_of(group.entries).bit_length() - 1 for group in groups]
    unit, height, slacks, parts, places = 1 << max(bits), 0, 0, [], []
    for number, (group, length) in enumerate(zip(groups, bits, strict=True)):
        used, rows = np.unique(group.rows, return_inverse=True)
        parts.append(Rows(height + rows, group.columns, times(group.entries, unit >> length)))
        places.append(enumerate(used.tolist(), start=height))
        height += len(used)
        slacks = height if number < len(at_least_zero) else slacks
    parts.append(
        Rows(np.arange(slacks), width + 1 + np.arange(slacks), in_best_dtype(np.full(slacks, -unit, dtype=object)))
    )
    rows, columns, entries = (np.concatenate(each) for each in zip(*parts, strict=True))
    is_goal = np.arange(width + 1 + slacks) == width
    is_free = is_goal | np.isin(np.arange(len(is_goal)), free)
    levels = (np.arange(height) == height - 1).astype(np.int64)
    program = LinearProgram(rows, columns, in_best_dtype(entries), unit, levels, -is_goal.astype(np.int64), is_free)
    point, prices = _point_and_prices(program)
    by_group = [
        {row: prices[place] * Fraction(scale_of(goal), 1 << length) for place, row in own if prices[place]}
        for own, length in zip(places[: len(at_least_zero)], bits, strict=False)
    ]
    return point[:width], by_group


def _point_and_prices(program: LinearProgram) -> tuple[list[Fraction], list[Fraction]]:
    if has_formulas(program.entries) and (probe := probe_in(program.entries.flat)):
        return minimum_in_formulas(program, probe, StepBudget())
    solution = minimum(program, StepBudget())
    return solution.point.fractions(), solution.prices.fractions()


def maximum(goal: Array, constraints: Constraints) -> list[Fraction]:
    """A point at which the goal times the point is highest. There must be one."""
    return _solved(goal, constraints)[0]


def unless_below(fallback: Number, goal: Array, constraints: Constraints) -> Optimum:
    """No point if none is worth more than the fallback. One that is worth just that may be missed.

    A further unknown is the weight of giving up, which pays the fallback. So the program always has a solution.
    """
    gains = np.append(goal.astype(object) * fallback.denominator, np.array([fallback.numerator], dtype=object))
    point, prices = _solved(
        gains, constraints._replace(summing_to_one=np.append(constraints.summing_to_one, len(goal)))
    )
    scaled = [{row: price / fallback.denominator for row, price in own.items()} for own in prices]
    return Optimum(None if point[-1] else point[:-1], scaled)


def any_point(width: int, constraints: Constraints) -> Optimum:
    return unless_below(-1, np.zeros(width, dtype=object), constraints)


def maximum_if_any(goal: Array, constraints: Constraints, least: Number) -> Optimum:
    """No point is worth less than `least`."""
    groups = (goal, *(group.entries for group in constraints.at_least_zero))
    probe = probe_in(entry for entries in groups if has_formulas(entries) for entry in entries.flat)
    # With formulas, a program that is solved in vain should not divide the range.
    with off_the_record(probe):
        may_have_one = probe is None or any_point(len(goal), constraints).point is not None
    if may_have_one and (best := unless_below(least - 1, goal, constraints)).point is not None:
        return best
    return any_point(len(goal), constraints)
