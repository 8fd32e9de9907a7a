"""Exact solutions of sparse linear programs.

HiGHS finds a basis in floats. Solving that basis exactly gives a point and prices, and if both are feasible they
are optimal. If not, they are nearly so, and the basis is repaired: the program is shifted to that point and
magnified until what is wrong is of ordinary size, and HiGHS goes on from there. Each round costs two sparse
eliminations, and gains several digits. If that stops gaining, exact pivots finish the work.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, group_totals, minus, over_common_denominator, times
from maidlang.exact.highs import Basis, FloatProgram
from maidlang.exact.numbers import ratio
from maidlang.exact.probes import carried_to
from maidlang.exact.rationals import fmpq
from maidlang.exact.sign_rules import Probe
from maidlang.exact.simplex import Simplex
from maidlang.exact.sparse import solve_sparse
from maidlang.exact.symbolic import Symbolic, off_the_record
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget

_MOST_IN_VAIN = 8  # repairs in a row
_NO_COLUMNS = Basis(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp))
_LARGEST = 10**7  # beside numbers near 1, in floats
_STEP_BACK = 2**16


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `costs` times x, where the matrix times x equals `levels`, and x is at least 0 unless it `is_free`.

    The matrix has these entries at these rows and columns, each over `unit`. The costs and levels are small integers.
    """

    rows: Array
    columns: Array
    entries: Array
    unit: int
    levels: Array
    costs: Array
    is_free: Array


class ExactVector(NamedTuple):
    numerators: Array
    denominator: int

    def magnified(self, zoom: Fraction) -> Array:
        """In floats, cut off at the largest size that is of use."""
        below = self.denominator * zoom.denominator
        scaled = (self.numerators.astype(object) * zoom.numerator).clip(-_LARGEST * below, _LARGEST * below)
        return np.asarray(scaled / below, dtype=float)

    def fractions(self) -> list[Fraction]:
        zero = Fraction()
        return [Fraction(each, self.denominator) if each else zero for each in self.numerators.tolist()]

    def largest(self, among: Array) -> Fraction:
        return Fraction(int(np.abs(self.numerators[among]).max(initial=0)), self.denominator)


class ProgramSolution(NamedTuple):
    """`prices` has one for each row."""

    point: ExactVector
    prices: ExactVector
    basis: Basis


def _basic_solution(
    rows: Array,
    columns: Array,
    entries: list[Any],
    right: dict[int, Any],
    budget: StepBudget,
    is_rational: bool = False,
) -> dict[int, Any] | None:
    """Solves the square system of these entries, whose rows are the keys of `right`."""
    system: dict[int, dict[int, Any]] = {row: {} for row in right}
    for row, column, entry in zip(rows.tolist(), columns.tolist(), entries, strict=True):
        system[row][column] = entry
    return solve_sparse(list(system.values()), list(right.values()), budget, is_rational)


def _vector(values: dict[int, Any], size: int) -> ExactVector:
    numerators, denominator = over_common_denominator(
        Fraction(int(each.numerator), int(each.denominator)) for each in values.values()
    )
    whole = np.zeros(size, dtype=object)
    whole[list(values)] = numerators
    return ExactVector(whole, denominator)


def _inside(program: LinearProgram, basis: Basis) -> Array:
    return np.isin(program.rows, basis.rows) & np.isin(program.columns, basis.columns)


def _at_basis(program: LinearProgram, basis: Basis, budget: StepBudget) -> ProgramSolution | None:
    inside = _inside(program, basis)
    rows, columns = program.rows[inside], program.columns[inside]
    entries = [fmpq(entry, program.unit) for entry in program.entries[inside].tolist()]
    levels = {row: fmpq(int(program.levels[row])) for row in basis.rows.tolist()}
    costs = {column: fmpq(int(program.costs[column])) for column in basis.columns.tolist()}
    point = _basic_solution(rows, columns, entries, levels, budget, is_rational=True)
    prices = point and _basic_solution(columns, rows, entries, costs, budget, is_rational=True)
    if not point or not prices:
        return None
    return ProgramSolution(_vector(point, len(program.costs)), _vector(prices, len(program.levels)), basis)


def _left_over(program: LinearProgram, wanted: Array, into: Array, vector: ExactVector, by: Array) -> ExactVector:
    """What is wanted, less the matrix or its transpose times the vector."""
    used = np.flatnonzero(vector.numerators.astype(bool)[by])
    got = group_totals(times(program.entries[used], vector.numerators[by[used]]), into[used], len(wanted))
    denominator = program.unit * vector.denominator
    return ExactVector(minus(times(wanted, denominator), got), denominator)


def minimum(program: LinearProgram, budget: StepBudget) -> ProgramSolution:
    """For a program that has one."""
    nearest, is_optimal = _by_floats(program, budget)
    if nearest and is_optimal:
        return nearest
    (height, width), start = (len(program.levels), len(program.costs)), nearest.basis if nearest else _NO_COLUMNS
    entries = [fmpq(entry, program.unit) for entry in program.entries.tolist()]
    basic = np.sort(_pivoted(program, entries, start, budget, is_rational=True).basic)
    found = _at_basis(program, Basis(basic[basic < width], np.setdiff1d(np.arange(height), basic - width)), budget)
    assert found, "pivots keep a basis regular"
    return found


def _pivoted(
    program: LinearProgram, entries: list[Any], start: Basis, budget: StepBudget, is_rational: bool
) -> Simplex:
    """At an optimal basis."""
    height, width = len(program.levels), len(program.costs)
    columns: list[dict[int, Any]] = [{} for _ in range(width)]
    for row, column, entry in zip(program.rows.tolist(), program.columns.tolist(), entries, strict=True):
        columns[column][row] = entry
    free = set(np.flatnonzero(program.is_free).tolist())
    simplex = Simplex(columns, program.levels.tolist(), free, budget, is_rational)
    fillers = width + np.setdiff1d(np.arange(height), start.rows)
    simplex.optimal_basis(program.costs.tolist(), [*start.columns.tolist(), *fillers.tolist()])
    return simplex


def minimum_in_formulas(program: LinearProgram, probe: Probe, budget: StepBudget) -> tuple[list[Any], list[Any]]:
    """The point and the prices, for entries that depend on parameters.

    It starts from the best basis for plain numbers nearby. Only the signs that prove the end optimal are recorded, so
    the result holds as far as that basis does, whatever pivots led there.
    """
    entries, start = [ratio(entry, program.unit) for entry in program.entries.tolist()], _NO_COLUMNS
    with suppress(ZeroDivisionError):
        numerators, unit = over_common_denominator(carried_to(probe.near, entry) for entry in entries)
        used = np.flatnonzero(numerators)
        nearby = replace(
            program, rows=program.rows[used], columns=program.columns[used], entries=numerators[used], unit=unit
        )
        start = minimum(nearby, budget).basis
    with off_the_record(probe):
        simplex = _pivoted(program, entries, start, budget, is_rational=False)
        levels, prices_by_row = simplex.point(), simplex.prices(dict(enumerate(program.costs.tolist())))
        point = [ratio(levels.get(column) or 0) for column in range(len(program.costs))]
    prices = [ratio(prices_by_row.get(row, 0)) for row in range(len(program.levels))]
    if not _is_optimal(program, entries, point, prices):
        raise AssertionError("pivots end at an optimum")
    return point, prices


def _is_optimal(program: LinearProgram, entries: list[Any], point: list[Any], prices: list[Any]) -> bool:
    """By duality: both are feasible, and they have the same value."""
    formulas = [number for number in (*point, *prices) if isinstance(number, Symbolic)]
    if not all(number.probe.sign(number.below) for number in formulas):
        return False
    missed, reduced = program.levels.tolist(), program.costs.tolist()
    gap = sum(map(mul, reduced, point)) - sum(map(mul, missed, prices))
    for row, column, entry in zip(program.rows.tolist(), program.columns.tolist(), entries, strict=True):
        missed[row] -= entry * point[column]
        reduced[column] -= entry * prices[row]
    columns = zip(program.is_free.tolist(), point, reduced, strict=True)
    has_right_signs = all(not cost if is_free else level >= 0 and cost >= 0 for is_free, level, cost in columns)
    return has_right_signs and not gap and not any(missed)


def _by_floats(program: LinearProgram, budget: StepBudget) -> tuple[ProgramSolution | None, bool]:
    """The basis that came nearest, and whether it is optimal. It may not be if the entries differ much in size."""
    entries = ExactVector(program.entries, program.unit).magnified(Fraction(1))
    floats = FloatProgram(program.rows, program.columns, entries, (len(program.levels), len(program.costs)))
    basis = floats.basis(
        program.costs.astype(float), np.where(program.is_free, -np.inf, 0.0), program.levels.astype(float)
    )
    point_zoom = price_zoom = Fraction(1)
    nearest, least_error, patience = None, Fraction(), _MOST_IN_VAIN
    while basis is not None and patience:
        progress.report("making the solution of a linear program exact")
        if (found := _at_basis(program, basis, budget)) is None:
            break
        point = found.point
        missed = _left_over(program, program.levels, program.rows, point, program.columns)
        reduced = _left_over(program, program.costs, program.columns, found.prices, program.rows)
        point_error = max(
            point.largest((point.numerators < 0) & ~program.is_free), missed.largest(missed.numerators != 0)
        )
        price_error = reduced.largest((reduced.numerators < 0) | program.is_free)
        if not point_error and not price_error:
            return found, True
        patience -= 1
        if nearest is None or 2 * (point_error + price_error) < least_error:
            nearest, least_error, patience = found, point_error + price_error, _MOST_IN_VAIN
        point_zoom = _zoom(point_error) if point_error else point_zoom
        price_zoom = _zoom(price_error) if price_error else price_zoom
        # Magnified, what is far away cannot be told apart. If the answer lies out there, it takes a step back.
        while True:
            room, costs = point.magnified(point_zoom), reduced.magnified(price_zoom)
            lowest = np.where(program.is_free | (room >= _LARGEST), -np.inf, -room)
            basis = floats.basis(costs, lowest, missed.magnified(point_zoom))
            if floats.is_unbounded and point_zoom > 1:
                point_zoom /= _STEP_BACK
            elif basis and (costs[basis.columns] >= _LARGEST).any() and price_zoom > 1:
                price_zoom /= _STEP_BACK
            else:
                break
    return nearest, False


def _zoom(error: Fraction) -> Fraction:
    return Fraction(2) ** (error.denominator.bit_length() - error.numerator.bit_length())


def optimum_in_epsilon(
    program: LinearProgram, basis: Basis, budget: StepBudget
) -> tuple[dict[int, Any], dict[int, Any]] | None:
    """For entries that depend on epsilon: the point and the prices, if the basis is optimal for all small ones."""
    entries = np.array([ratio(entry, program.unit) for entry in program.entries.tolist()], dtype=object)

    def solved(into: Array, by: Array, wanted: Array, tight: Array) -> tuple[dict[int, Any], list[Any]] | None:
        """The solution of the tight equations, and what it leaves over of all of them."""
        inside, loose = _inside(program, basis), ~np.isin(into, tight)
        right = {each: int(wanted[each]) for each in tight.tolist()}
        solution = _basic_solution(into[inside], by[inside], entries[inside].tolist(), right, budget)
        if solution is None:
            return None
        left_over = [0 if each in right else amount for each, amount in enumerate(wanted.tolist())]
        for target, source, entry in zip(into[loose].tolist(), by[loose].tolist(), entries[loose], strict=True):
            left_over[target] -= entry * solution.get(source, 0)
        return solution, left_over

    primal = solved(program.rows, program.columns, program.levels, basis.rows)
    if not primal or any(primal[1]) or any(level < 0 for k, level in primal[0].items() if not program.is_free[k]):
        return None
    dual = solved(program.columns, program.rows, program.costs, basis.columns)
    if not dual or any(cost if is_free else cost < 0 for cost, is_free in zip(dual[1], program.is_free, strict=True)):
        return None
    return primal[0], dual[0]
