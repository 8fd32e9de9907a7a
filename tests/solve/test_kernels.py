"""The loops that several methods share, each against a definition."""

import math
import random
from fractions import Fraction
from itertools import islice, product

import numpy as np
import pytest

from maidlang.model import elimination, float_table
from maidlang.model.elimination import cheapest_order, contract, feasible_order, widest_in
from maidlang.model.factor import Factor
from maidlang.model.float_table import FloatTable, contract_floats
from maidlang.model.simplifying import simplified
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.buckets import fill_buckets, order_and_sizes, results
from maidlang.solve.mixed.logit_path import LogitPath
from maidlang.solve.mixed.move_values import MoveValues
from maidlang.solve.mixed.root_finding import iterates, least_squares, refinements
from tests.support import seeds


@seeds(30)
@pytest.mark.parametrize(
    ("join", "merge", "joined", "merged"), [(np.add, np.maximum, sum, max), (np.multiply, np.add, math.prod, sum)]
)
def test_buckets_give_what_going_through_all_choices_does(seed, join, merge, joined, merged):
    rng = random.Random(seed)
    actions = {infoset: tuple(range(rng.randint(2, 3))) for infoset in range(6)}
    scopes = [*(tuple(sorted(rng.sample(range(6), rng.randint(1, 3)))) for _ in range(4)), *zip(actions)]
    shapes = [[len(actions[infoset]) for infoset in scope] for scope in scopes]
    cells = [
        np.array([rng.randint(-2, 3) for _ in range(math.prod(shape))], dtype=object).reshape(shape) for shape in shapes
    ]
    tables, order = list(zip(scopes, cells, strict=True)), [infoset for infoset, _ in order_and_sizes(scopes, actions)]
    expected = merged(
        joined(table[tuple(picks[infoset] for infoset in scope)] for scope, table in tables)
        for picks in product(*actions.values())
    )
    assert joined(results(fill_buckets(tables, order, actions, join, merge), merge)) == expected


def random_factors(seed):
    rng = random.Random(seed)
    sizes = {name: rng.randint(2, 4) for name in "abcdef"}
    scopes = [*(rng.sample(sorted(sizes), rng.randint(2, 3)) for _ in range(3)), *sizes]
    factors = []
    for scope in scopes:
        shape = [sizes[name] for name in scope]
        # The last value of a node often stands for the one before it.
        kinds = np.array([rng.choice([0, 1, 1, 2, 5]) for _ in range(math.prod(shape))], dtype=object).reshape(shape)
        cells = kinds[np.ix_(*(np.minimum(np.arange(size), 2 - seed % 2) for size in shape))] if scope[1:] else kinds
        factors.append(Factor.of(scope, shape, cells, rng.randint(1, 3)))
    shares = [
        sum(
            math.prod(factor.at(dict(zip(sizes, (first, *others), strict=True))).total() for factor in factors)
            for others in product(*map(range, list(sizes.values())[1:]))
        )
        for first in range(sizes["a"])
    ]
    return factors, shares


@seeds(12)
def test_simplifying_keeps_a_sum_of_products(seed):
    factors, shares = random_factors(seed)
    total = contract(simplified(factors, ["a"]), ["a"])
    assert [total.at({"a": value}).total() for value in range(len(shares))] == shares


@seeds(6)
def test_floats_that_are_summed_slice_by_slice_keep_their_bound(seed, monkeypatch):
    factors, shares = random_factors(seed)
    monkeypatch.setattr(float_table, "_worth_slicing", lambda *_: "c")
    total = contract_floats(list(map(FloatTable.of, factors)), ["a"], StepBudget())
    assert all(
        abs(Fraction(cell) - share) <= total.relative_error * share
        for cell, share in zip(total.cells, shares, strict=True)
    )


def test_further_orders_are_tried_before_a_refusal(monkeypatch):
    narrower = 0
    for rng in map(random.Random, range(10)):
        sizes = {f"v{k}": rng.choice([2, 2, 30]) for k in range(30)}
        scopes = [rng.sample(sorted(sizes), 2) for _ in range(60)]
        usual = widest_in(cheapest_order(scopes, sizes), sizes)
        monkeypatch.setenv(elimination.limits.CELLS.variable, str(usual - 1))
        order = feasible_order(scopes, sizes)
        assert sorted(name for name, _ in order) == sorted({name for scope in scopes for name in scope})
        assert widest_in(order, sizes) <= usual
        narrower += widest_in(order, sizes) < usual
    assert narrower


def circle_and_diagonal(point):
    x, y = point
    return np.array([x * x + y * y - 4, x - y]), np.array([[2 * x, 2 * y], [1, -1]])


@pytest.mark.parametrize("solve", [np.linalg.solve, least_squares(1e-11)])
def test_newtons_method_converges(solve):
    *_, last = iterates(circle_and_diagonal, np.array([1.0, 3.0]), 8, solve)
    assert last.following == pytest.approx([math.sqrt(2)] * 2, abs=1e-14)


def test_newtons_method_ends_at_a_singular_point():
    (only,) = iterates(circle_and_diagonal, np.zeros(2), 8)
    assert only.errors.tolist() == [-4, 0] and np.isnan(only.following).all()


def test_exact_errors_give_any_number_of_digits():
    rough = [Fraction(math.sqrt(2))]
    (root,), error = list(islice(refinements(lambda x: [x[0] ** 2 - 2], rough, np.array([[8**-0.5]])), 30))[-1]
    assert error == abs(root**2 - 2) < Fraction(1, 10**400)


def test_refinements_end_when_they_stop_helping():
    assert len(list(refinements(lambda x: [x[0] ** 2 + 1], [Fraction(1)], np.array([[1.0]])))) == 1


class FixedWorths(MoveValues):
    def _worths(self, logs):
        return np.array([0.0, 0.5, 1.0]), np.zeros((3, 3))


def test_the_logit_path_of_one_player_is_the_softmax():
    path = LogitPath(FixedWorths({0: (0, 1, 2)}), np.zeros(3), StepBudget())
    strides = list(islice(path.strides(lambda stride: stride.length < 1, 1e-9, 100), 20))
    assert len(strides) == 20 and all(0 < stride.end[-1] - stride.start[-1] < 1 for stride in strides)
    for *logs, precision in (stride.end for stride in strides):
        weights = np.exp(precision * np.array([0, 0.5, 1]))
        assert np.exp(logs) == pytest.approx(weights / weights.sum(), abs=1e-9)


def test_a_path_ends_where_no_stride_is_accepted():
    path = LogitPath(FixedWorths({0: (0, 1, 2)}), np.zeros(3), StepBudget())
    *_, last = path.strides(lambda stride: stride.end[-1] < 3, 1e-6, 1000)
    assert last.end[-1] == pytest.approx(3, abs=1e-5)
