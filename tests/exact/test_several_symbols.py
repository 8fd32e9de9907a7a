"""Signs at points, and the text of formulas, in several symbols."""

import random
from fractions import Fraction

import pytest

from maidlang.exact.algebraic_points import AlgebraicPoint
from maidlang.exact.formula_text import FormulaWriter
from maidlang.exact.plane import Plane
from maidlang.exact.probes import PointBeside, PointProbe, RationalPoint
from maidlang.exact.rationals import fmpq_poly, polynomial_ring
from maidlang.exact.real_solver import RealSolver
from maidlang.exact.roots import Root
from maidlang.runtime.budgets import StepBudget
from tests.parametric import value_of
from tests.support import seeds

_, X, Y, Z = polynomial_ring(3).gens()


def random_polynomial(chance):
    terms = (chance.randint(-3, 3) * chance.choice([X, Y, Z]) * chance.choice([X, Y, Z, 1, 1]) for _ in range(3))
    return sum(terms) + chance.randint(-1, 1)


def square_root(number):
    return Root(fmpq_poly([-number, 0, 1]), Fraction(1), Fraction(number))


def test_signs_at_irrational_points():
    point = AlgebraicPoint([square_root(2), square_root(3), square_root(6)], StepBudget())
    assert point.sign(X * Y - Z) == point.sign((X + Y) ** 2 - 5 - 2 * Z) == 0
    assert point.sign((X * Y - Z) * 10**200 + 1) == 1 and point.sign((X * Y - Z) * 10**200 - 1) == -1
    # Each solution of Pell's equation is very near the root of 2, on alternate sides.
    above, below = 1, 1
    for step in range(150):
        above, below = above + 2 * below, above + below
        assert step % 30 > 1 or point.sign(above - below * X) == (-1) ** step


@seeds(100)
def test_the_sign_beside_a_point_is_that_at_a_point_nearby(seed):
    chance, tiny = random.Random(seed), Fraction(1, 10**60)
    values = [Fraction(chance.randint(0, 1)) for _ in range(3)]
    nearby = RationalPoint([value + tiny / 10**power for value, power in zip(values, (0, 3, 12), strict=True)])
    polynomial = random_polynomial(chance)
    for each in (polynomial, polynomial - RationalPoint(values).value_of(polynomial)):
        assert PointBeside(values).sign(each) == nearby.sign(each)


@seeds(200)
def test_a_text_means_its_formula(seed):
    chance = random.Random(seed)
    values = [Fraction(chance.randint(-999, 999), 101) for _ in range(3)]
    point, named = RationalPoint(values), dict(zip("xyz", values, strict=True))
    writer = FormulaWriter("xyz", [Fraction(chance.randint(-1, 1)) for _ in range(3)])
    above = random_polynomial(chance) * chance.choice([1, X, random_polynomial(chance)]) / chance.randint(1, 3)
    below = chance.choice([X * Y, Z, X**0, random_polynomial(chance)])
    if above.is_constant() or not point.sign(below) or not above.gcd(below).is_constant():
        above, below = X - Y, Z
    below = below / below.leading_coefficient()
    assert str(value_of(writer.ratio(above, below), **named)) == str(point.value_of(above) / point.value_of(below))
    assert value_of(writer.inequality(above, sign := chance.choice([-1, 1])), **named) == (point.sign(above) == sign)


@pytest.mark.parametrize(
    "text", ["g / w", "1 - g / w", "(w - g) / 2", "w * (1 - p)", "p * (w - g)^2", "(w - g) / (w + g)", "p * w + g"]
)
def test_formulas_read_as_they_are_written(text):
    probe = PointProbe("pwg", PointBeside([Fraction(1, 2), Fraction(3), Fraction(1)]))
    written = str(value_of(text, **dict(zip("pwg", probe.parameters, strict=True))).for_people())
    assert sorted(written) == sorted(text)


@pytest.mark.skipif(not hasattr(X, "resultant"), reason="the plane needs FLINT")
@seeds(150)
def test_the_plane_agrees_with_z3(seed):
    """Small coefficients make curves that touch, cross in one place, or are single points."""
    chance, (_, x, y) = random.Random(seed), polynomial_ring(2).gens()
    shapes = [x, y, x + y, x * y, x**2 + y**2, y - x**2, x**2, y**2 - x**3, (x - 1) ** 2 + y**2, 2 * y**2 + x]
    factors = [each for _ in range(4) for each, _ in (chance.choice(shapes) - chance.choice([0, 0, 1, 2])).factor()[1]]
    solver = RealSolver(2, StepBudget())
    parts = [solver.comparison(each, chance.choice(["<", "<=", "=", ">=", ">", "distinct"])) for each in factors]
    question = solver.all_of([*parts[2:], solver.any_of(parts[:2]) if seed % 2 else solver.all_of(parts[:2])])
    point = Plane().point_where(question.polynomials, question.may_hold, StepBudget())
    assert (point is None) == (solver.point_where([question], tries_once=True) is None)
    assert point is None or question.may_hold({text: point.sign(each) for text, each in question.polynomials.items()})
