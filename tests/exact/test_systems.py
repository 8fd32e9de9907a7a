"""Signs at roots, and systems in a parameter, on cases whose solutions are known."""

import random
from fractions import Fraction

import pytest
import sympy

from maidlang.exact.probes import IntervalProbe
from maidlang.exact.root_signs import RootCounter, Sign
from maidlang.exact.systems import Condition, System
from maidlang.reporting.errors import NoFormula
from maidlang.runtime.budgets import StepBudget
from tests.support import seeds


@seeds(100)
def test_signs_at_roots_agree_with_sympy(seed):
    chance, x = random.Random(seed), sympy.Symbol("x")
    polynomial, *others = (
        [chance.randint(-3, 3) for _ in range(degree)] + [chance.choice([-1, 2])] for degree in (4, 1, 2, 3)
    )
    conditions = [(terms, chance.choice(list(Sign))) for terms in others]

    def sign_at(terms, root):
        value = sympy.Poly(terms[::-1], x).as_expr().subs(x, root).evalf(60)
        return 0 if abs(value) < 1e-40 else 1 if value > 0 else -1

    tests = {Sign.POSITIVE: (1,), Sign.NOT_NEGATIVE: (0, 1), Sign.NOT_ZERO: (-1, 1), Sign.ZERO: (0,)}
    roots = [root.evalf(80) for root in sympy.Poly(polynomial[::-1], x).real_roots()]
    expected = any(all(sign_at(terms, root) in tests[sign] for terms, sign in conditions) for root in roots)
    assert RootCounter(polynomial, StepBudget()).some_root_meets(conditions) == expected


def solved(equations, near):
    system = System(2, IntervalProbe("p", Fraction(near)), StepBudget())
    (x, y), p = system.unknowns, system.parameters[0]
    inside = [Condition(side, Sign.POSITIVE) for side in (x, 1 - x, y, 1 - y)]
    return [point and list(map(str, point)) for point in system.solutions(equations(x, y, p), inside)]


def test_two_quadrics_that_factor_once_they_are_combined():
    def equations(x, y, p):
        return [x**2 + y**2 - 5 * p**2, x**2 - y**2 - 3 * p**2]

    assert solved(equations, "1/4") == [["2 * p", "p"]] and solved(equations, "3/4") == []


def test_an_irrational_root_counts_only_where_it_is_a_probability():
    def equations(x, y, p):
        return [x**2 - p, 2 * y - 3 * x]

    assert solved(equations, "1/2") == []
    with pytest.raises(NoFormula):
        solved(equations, "1/3")


def test_a_continuum_is_undecided_unless_it_lies_outside():
    def equations(x, y, p):
        return [x + y - 3 * p]

    assert solved(equations, "1/2") == [None] and solved(equations, "3/4") == []
