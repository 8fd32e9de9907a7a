"""Series and linear systems, against plain fractions."""

import random
from fractions import Fraction

import numpy as np

from maidlang.exact.linear import pivot_columns, solve_square
from maidlang.exact.numbers import ratio
from maidlang.exact.series import EPSILON, leading, polynomial
from maidlang.exact.sparse import solve_sparse
from maidlang.runtime.budgets import StepBudget
from tests.support import seeds

TINY = Fraction(1, 10**30)


def random_function(chance, depth=3):
    """A function of epsilon, and its value at a tiny one."""
    if not depth:
        terms = [Fraction(chance.randint(-2, 2), chance.randint(1, 3)) for _ in range(3)]
        return polynomial(terms), sum(term * TINY**order for order, term in enumerate(terms))
    (first, x), (second, y) = random_function(chance, depth - 1), random_function(chance, depth - 1)
    options = [
        (first + second, x + y),
        (1 - first, 1 - x),
        (first * second, x * y),
        (Fraction(2, 3) * first, x * 2 / 3),
    ]
    return chance.choice(options + ([(ratio(first, second), x / y)] * 2 if y else []))


@seeds(40)
def test_series_compare_as_their_values_at_a_tiny_epsilon(seed):
    chance = random.Random(seed)
    (first, x), (second, y) = random_function(chance), random_function(chance)
    assert (first < second, first >= second, first == second, first > 0) == (x < y, x >= y, x == y, x > 0)
    coefficient, order = leading(first)
    assert abs(coefficient * TINY**order - x) <= abs(x) / 10**20
    assert first * (1 + EPSILON) / (1 + EPSILON) == first


@seeds(40)
def test_square_systems(seed):
    chance = random.Random(seed)
    size = chance.randint(1, 7)
    matrix = np.array([[chance.choice((0, 0, 1, -1, 3)) for _ in range(size)] for _ in range(size)], dtype=object)
    wanted = np.array([chance.randint(-9, 9) for _ in range(size)], dtype=object)
    right, rank = 2 * matrix.dot(wanted), np.linalg.matrix_rank(matrix.astype(float))
    rows = [{column: Fraction(6 * entry) for column, entry in enumerate(row) if entry} for row in matrix]
    dense, sparse = solve_square(6 * matrix, right), solve_sparse(rows, right.tolist(), StepBudget())
    assert len(pivot_columns(matrix)) == rank
    if rank < size:
        assert dense is None and sparse is None
    else:
        thirds = [Fraction(each, 3) for each in wanted]
        assert [Fraction(each, dense[1]) for each in dense[0]] == [sparse[k] for k in range(size)] == thirds
