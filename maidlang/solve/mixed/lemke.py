"""One exact equilibrium by Lemke's method on the sequence form.

The path cannot leave on a ray: the unknown moves are bounded, and far out on the covering vector only the default
strategy is optimal. In a large game floats find the basis, starting from a prior (von Stengel, van den Elzen and
Talman, 2002), and exact arithmetic confirms it. A pivot costs the square of the number of sequences, and the
number of pivots varies widely.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from maidlang.analysis.components import connected
from maidlang.exact.arrays import Array, has_formulas
from maidlang.exact.linear import solve_square
from maidlang.exact.numbers import bits
from maidlang.exact.tableau import Tableau
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy
from maidlang.solve.forms.sequence_form import Complementarity, SequenceForm
from maidlang.solve.mixed.logit import checkpoints
from maidlang.solve.mixed.move_values import PayoffValues
from maidlang.solve.mixed.newton import FloatStrategy
from maidlang.solve.responses.optimum import best_choices

_NOISE = 1e-9
_WRONG_GUESSES = 4


def lemke(game: PolynomialGame, budget: StepBudget) -> Strategy:
    form = SequenceForm(game)
    payoffs = form.payoffs()
    is_worth_floats = len(payoffs) > THRESHOLDS.sequences_worth_floats and not has_formulas(payoffs)
    found = _guided(game, payoffs, budget) if is_worth_floats else None
    if found is None:
        tableau = exact_path(form.problem(payoffs), budget)
        levels = dict(zip(tableau.basic, tableau.cells[:, -1].tolist(), strict=True))
        unknowns = [levels.get(len(levels) + k, 0) for k in range(len(levels))]
        found = form.behaviour(form.realisation(np.array(unknowns, dtype=object), tableau.determinant))
    return {infoset: found.get(infoset, {options[0]: 1}) for infoset, options in game.actions.items()}


def _start(problem: Complementarity, cover: Array) -> Array:
    return np.column_stack([-problem.matrix, -cover, problem.offset])


def exact_path(problem: Complementarity, budget: StepBudget) -> Tableau:
    size = len(problem.offset)
    cover = (np.arange(size) < problem.covered).astype(int).astype(object)
    tableau = Tableau(_start(problem, cover))
    if (problem.offset >= 0).all():
        return tableau
    row, column = tableau.blocking_row(cover.tolist()), size
    while True:
        assert row is not None
        budget.spend(size * size * (1 + bits(tableau.determinant) // 200) // 4)
        leaving = tableau.basic[row]
        tableau.pivot(row, column)
        if leaving == 2 * size:
            return tableau
        column = tableau.nonbasic.index((leaving + size) % (2 * size))
        row = tableau.blocking_row(tableau.cells[:, column].tolist())


def support_of(basic: list[int]) -> list[int]:
    return sorted(variable - len(basic) for variable in basic if variable >= len(basic))


def confirmed(problem: Complementarity, support: list[int]) -> tuple[Array, int] | None:
    """The solution in which just these unknowns may be positive, as numerators and a denominator, if it is one."""
    size = len(support)
    square, right = problem.matrix[np.ix_(support, support)], -problem.offset[support]
    # Each player's conditions fix the other's moves, so the system falls into parts.
    parts = connected(range(2 * size), [(int(row), size + int(column)) for row, column in np.argwhere(square)])
    unknowns: Array = np.zeros(len(problem.offset), dtype=object)
    denominator = 1
    for part in parts:
        rows, columns = [k for k in part if k < size], [k - size for k in part if k >= size]
        solved = solve_square(square[np.ix_(rows, columns)], right[rows]) if len(rows) == len(columns) else None
        if solved is None:
            return None
        unknowns = unknowns * solved[1]
        unknowns[[support[k] for k in columns]] = solved[0] * denominator
        denominator = denominator * solved[1]
    return (unknowns, denominator) if problem.is_solved_by(unknowns, denominator) else None


def _priors(game: PolynomialGame, budget: StepBudget) -> Iterator[tuple[FloatStrategy, float]]:
    """Beliefs to start from, each with the pivots that it is worth, per sequence.

    From a rough logit equilibrium the path is shorter than from anywhere else by orders of magnitude.
    """
    yield {infoset: dict.fromkeys(options, 1 / len(options)) for infoset, options in game.actions.items()}, 4
    for attempt in count():
        for precision, rough in checkpoints(PayoffValues(game), attempt, budget):
            yield rough, 15 * 1.5**attempt
            # Near its end the logit path is slow to follow, so that is left for when all else has failed.
            if precision > 100 ** (1 + attempt):
                break


def _guided(game: PolynomialGame, payoffs: Array, budget: StepBudget) -> Strategy | None:
    """Traces best responses as belief shifts from a prior to the players' own play."""
    form = SequenceForm(game)
    scales = {player: max(map(abs, payoff.values()), default=1) for player, payoff in game.payoffs.items()}
    by_row = [scales.get(game.owner[move[0]], 1) if move else 1 for move in form.index]
    scaled = (payoffs / np.array(by_row, dtype=object)[:, None]).astype(float)
    wrong = 0
    for prior, patience in _priors(game, budget):
        reach = np.ones(len(payoffs))
        for move in filter(None, form.index):
            reach[form.index[move]] = reach[form.index[form.before[move[0]]]] * prior[move[0]][move[1]]
        worth = scaled @ reach
        defaults = best_choices(dict(zip(form.index, worth.tolist(), strict=True)), game.actions, form.before)
        form = SequenceForm(game, defaults=defaults)
        problem = form.problem(scaled)
        cover = np.zeros(len(problem.offset))
        cover[: problem.covered] = np.maximum(-worth @ form.plan[:, 1:].astype(float), 0) + _NOISE * 1000
        progress.report("pivoting")
        support = _float_path(problem, cover, int(patience * len(payoffs)), budget)
        if support is not None:
            if solution := confirmed(form.problem(payoffs), support):
                return form.behaviour(form.realisation(*solution))
            if (wrong := wrong + 1) == _WRONG_GUESSES:
                break
    return None


def _float_path(problem: Complementarity, cover: Array, pivots: int, budget: StepBudget) -> list[int] | None:
    """The support at the end of the path; an empty one if rounding derails it, and None if it is too long."""
    size, random = len(problem.offset), np.random.default_rng(0)
    table = _start(problem, cover)
    table[:, -1] += random.uniform(_NOISE, 2 * _NOISE, size)  # stands in for the lexicographic rule
    if (table[:, -1] >= 0).all():
        return []
    basic, column_of = list(range(size)), {size + k: k for k in range(size + 1)}
    column, entering, rates = size, 2 * size, cover
    for _ in range(pivots):
        budget.spend(30 + size * size // 1500)
        falling = np.flatnonzero(rates > _NOISE)
        if not len(falling):
            return []
        row = falling[(table[falling, -1] / rates[falling]).argmin()]
        along, pivot = table[:, column].copy(), table[row, column]
        table[:, column], table[row, column], along[row] = 0, 1, 0
        table[row] /= pivot
        touched = np.flatnonzero(along)
        table[touched] -= along[touched, None] * table[row]
        leaving, basic[row] = basic[row], entering
        if leaving == 2 * size:
            return support_of(basic)
        column_of[leaving], entering = column, (leaving + size) % (2 * size)
        column = column_of[entering]
        rates = table[:, column]
    return None
