"""A perfect equilibrium of a game in sequence form (Farina and Gatti, 2017).

The game in which every action has probability at least epsilon is solved for one tiny epsilon: by a linear program
if it is large and zero-sum, and otherwise by Lemke's method. The basis is then solved again with epsilon as a
symbol, which proves it right for all smaller ones. If that fails, epsilon was not small enough, and is squared.
Lemke's pivots are exact, on numbers that lengthen with the depth of the game.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import ratio
from maidlang.exact.series import EPSILON, as_two_polynomials, leading, power, terms_of
from maidlang.exact.sparse import solve_sparse
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Move, PolynomialGame, Strategy
from maidlang.solve.forms.sequence_form import Complementarity, SequenceForm
from maidlang.solve.forms.sparse_form import Payoffs, SparseForm
from maidlang.solve.mixed.lemke import exact_path, support_of
from maidlang.solve.proofs.claims import Correction, TrembleTerm
from maidlang.solve.proofs.support import MoveTrembles

Reach: TypeAlias = Mapping[Move | None, Any]  # each sequence's probability, as a function of epsilon
_FEW_MOVES = 30
_MOST_FLOOR_BITS = 2048


def perturbed_equilibrium(game: PolynomialGame, budget: StepBudget) -> tuple[Strategy, MoveTrembles]:
    """The strategy as epsilon vanishes, and by exactly how much each probability differs from it."""
    form = SparseForm.of(game) if len(game.moves) > _FEW_MOVES else None
    stakes = form and form.as_zero_sum()
    reach = _by_linear_program(game, form, stakes, budget) if form and stakes else None
    return _limit(game, reach or _by_lemke(game, budget))


def _first_floor_bits(game: PolynomialGame) -> int:
    return 8 + max(len(options) for options in game.actions.values()).bit_length()


def _by_linear_program(game: PolynomialGame, form: SparseForm, stakes: Payoffs, budget: StepBudget) -> Reach | None:
    from maidlang.exact.programs import LinearProgram, optimum_in_epsilon
    from maidlang.solve.mixed.zero_sum import MinimaxProgram

    program, bits = MinimaxProgram(form, stakes, has_floors=True), _first_floor_bits(game)
    # Payoffs that differ only in their last digits are told apart only by an epsilon below those.
    bits = max(bits, program.unit.bit_length())
    while bits <= max(_MOST_FLOOR_BITS, 8 * program.unit.bit_length()):
        found = program.optimum(budget, bits)
        rows, columns, entries = program.entries(1, EPSILON)
        symbolic = LinearProgram(rows, columns, entries, program.unit, program.levels, program.costs, program.is_free)
        if solution := optimum_in_epsilon(symbolic, found.basis, budget):
            sides = zip(form.sides, solution, strict=True)
            return {move: values.get(number, 0) for side, values in sides for move, number in side.index.items()}
        bits *= 2
    return None


def _by_lemke(game: PolynomialGame, budget: StepBudget) -> Reach:
    form = SequenceForm(game, floor=EPSILON)
    problem = form.problem(form.payoffs())
    both = np.column_stack([problem.matrix, problem.offset])
    bits = _first_floor_bits(game)
    while True:
        concrete = _at_small_epsilon(both, bits)
        path = exact_path(Complementarity(concrete[:, :-1], concrete[:, -1], problem.covered), budget)
        unknowns = _in_epsilon(problem, support_of(path.basic), budget)
        if unknowns is not None and problem.is_solved_by(unknowns):
            return dict(zip(form.index, form.realisation(unknowns, 1), strict=True))
        bits *= 2


def _in_epsilon(problem: Complementarity, support: list[int], budget: StepBudget) -> Array | None:
    """The unknowns if just these may be positive."""
    rows = [{column: entry for column in support if (entry := problem.matrix[row, column])} for row in support]
    solution = solve_sparse(rows, [-problem.offset[row] for row in support], budget)
    if solution is None:
        return None
    return np.array([solution.get(column, 0) for column in range(len(problem.offset))], dtype=object)


def _at_small_epsilon(matrix: Array, bits: int) -> Array:
    """The entries at epsilon = 2^-bits, each row scaled to whole numbers."""
    rows = []
    for row in matrix.tolist():
        degree = max(len(terms_of(entry)) for entry in row) - 1
        rows.append([sum(int(term) << bits * (degree - k) for k, term in enumerate(terms_of(entry))) for entry in row])
    return np.array(rows, dtype=object)


def _limit(game: PolynomialGame, reach: Reach) -> tuple[Strategy, MoveTrembles]:
    assert game.recall is not None
    strategy: Strategy = {infoset: {} for infoset in game.actions}
    trembles: MoveTrembles = {}
    for infoset, action in game.moves:
        probability = ratio(reach[infoset, action], reach[game.recall[infoset]])
        limit, order = leading(probability)
        if not order:
            strategy[infoset][action] = limit
        if change := probability - strategy[infoset].get(action, 0):
            trembles[infoset, action] = _size_of(change)
    return strategy, trembles


def _size_of(change: Any) -> TrembleTerm:
    coefficient, order = leading(change)
    rest = ratio(change, power(coefficient, order))
    correction = Correction(*as_two_polynomials(rest))
    return TrembleTerm(coefficient, order, None if rest == 1 else correction)
