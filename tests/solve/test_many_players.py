"""Every isolated equilibrium of three or more players."""

import random
from fractions import Fraction
from itertools import combinations, product

import pytest

import maidlang
from tests.oracle import Oracle
from tests.random_games import Node, PlainGame, random_game
from tests.support import ROOT, example, needs_gambit, plays, seeds

CLOSE = Fraction(1, 10**8)


def generic_table(seed):
    chance = random.Random(seed)
    sizes = chance.choice([(2, 2, 2), (2, 2, 3), (3, 3, 2), (2, 2, 2, 2), (2, 2, 2, 2, 2)])
    names, cells = [f"D{k}" for k in range(len(sizes))], list(product(*map(range, sizes)))
    nodes = [Node(f"D{k}", "decision", f"P{k}", [], size, {(): list(range(size))}) for k, size in enumerate(sizes)]
    for k in range(len(sizes)):
        nodes.append(
            Node(f"U{k}", "utility", f"P{k}", names, 0, {each: Fraction(chance.randrange(10**6)) for each in cells})
        )
    return PlainGame([f"P{k}" for k in range(len(sizes))], {}).with_nodes(*nodes)


def as_points(oracle, answer):
    return [[float(p) for cell in oracle.cells for p in each[cell]] for each in oracle.listed(answer)]


def are_close(first, second):
    return max(abs(one - other) for one, other in zip(first, second, strict=True)) < 1e-6


@seeds(60)
def test_a_generic_game_has_an_odd_number_of_equilibria(seed):
    plain = generic_table(seed)
    oracle, answer = Oracle(plain), maidlang.loads(plain.source()).ne(mixed=True, all=True)
    assert answer.complete and len(answer) % 2 == 1
    assert all(oracle.regret(each) < CLOSE for each in oracle.listed(answer))
    assert not any(are_close(*pair) for pair in combinations(as_points(oracle, answer), 2))


@needs_gambit
@seeds(12)
@pytest.mark.slow
def test_they_include_all_that_gambit_finds(seed):
    plain = generic_table(seed)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    ours, theirs = (
        as_points(oracle, game.ne(all=True, **how)) for how in ({"mixed": True}, {"solver": "gambit-enumpoly"})
    )
    assert all(any(are_close(point, each) for each in ours) for point in theirs)


@seeds(80)
def test_a_list_that_is_called_complete_holds_whatever_another_method_finds(seed):
    plain = random_game(seed + 50_000, players=3, decisions=3 + seed % 2, remembering=seed % 3 > 0, most_profiles=40)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    answer = game.ne(mixed=True, all=True)
    assert all(oracle.regret(each) < CLOSE for each in oracle.listed(answer))
    listed = as_points(oracle, answer)
    assert all(
        any(are_close(point, each) for each in listed) for point in as_points(oracle, game.ne(pure=True, all=True))
    )
    if answer.complete and "continuum" not in str(answer) and "extreme" not in str(answer):
        others = as_points(oracle, game.ne(solver="logit"))
        assert all(any(are_close(point, each) for each in listed) for point in others)


@pytest.mark.parametrize("n", [3, 4])
def test_any_set_of_witnesses_may_be_the_ones_who_help(n):
    answer = example("volunteers_dilemma", n=n).ne(mixed=True, all=True)
    helpers = {frozenset(name for name, rule in plays(each).items() if rule != ["false"]) for each in answer}
    assert answer.complete and len(answer) == len(helpers) == 2**n - 1


@pytest.mark.parametrize(
    ("name", "count"), [("four_players", 3), ("three_by_three", 13), ("six_players", 15), ("four_by_four", 15)]
)
@pytest.mark.slow
def test_random_tables(name, count):
    answer = maidlang.load(ROOT / "benchmarks" / "games" / f"{name}.nfg").ne(mixed=True, all=True)
    assert answer.complete and len(answer) == count


def test_a_continuum_is_never_called_complete():
    answer = example("horse").ne(mixed=True, all=True)
    assert not answer.complete and "could not be solved for certain" in str(answer)


def test_a_search_that_meets_the_limit_keeps_what_it_has_found(monkeypatch):
    monkeypatch.setenv("MAID_MAX_SEARCH", "100000")
    answer = example("volunteers_dilemma", n=7).ne(mixed=True, all=True)
    assert len(answer) > 7 and not answer.complete and "stopped at its limit" in str(answer)


CIRCLE = """
players A, B, C; decision X : bool by A; decision Y : bool by B; decision Z : bool by C
utility UA for A; utility UB for B; utility UC for C
def gain(first, second) = (if first then (if second then 2 else 1) else 0) - 1/2
cpd UA = if X then gain(Y, Z) else 0; cpd UB = if Y then gain(Z, X) else 0; cpd UC = if Z then -gain(X, Y) else 0
"""


def test_a_fully_mixed_irrational_equilibrium_is_perfect():
    # Indifference needs p + p^2 = 1/2, and then each action pays 0.
    game = maidlang.loads(CIRCLE)
    (only,) = answer = game.thpe(mixed=True)
    assert answer.complete and not only.exact and game.verify(only).thpe
    assert only.rules["X"].rows[0].play["true"] == pytest.approx((3**0.5 - 1) / 2, abs=1e-14)
    assert "pays A 0, B 0, C 0" in str(answer)
    assert "is (sqrt(3) - 1) / 2" in str(answer) and set(only.to_json()["utilities"].values()) == {"0"}


def test_a_cube_root_has_no_closed_form_shown():
    answer = example("volunteers_dilemma", n=4).ne(mixed=True, all=True)
    assert any(not each.exact for each in answer) and "sqrt" not in str(answer[len(answer) - 1])


def test_the_odd_one_out():
    # With p for tea, indifference needs (1 - p)^2 = 3 p^2.
    assert "is (sqrt(3) - 1) / 2" in str(example("odd_one").ne(mixed=True, all=True))


def test_the_game_of_mckelvey_and_mclennan_has_nine_equilibria():
    game = maidlang.loads("""
        players A, B, C; decision X : 1..2 by A; decision Y : 1..2 by B; decision Z : 1..2 by C
        utility UA for A; utility UB for B; utility UC for C
        cpd UA, UB, UC given X, Y, Z { 1, 1, 1 => 9, 8, 12; 2, 2, 1 => 9, 8, 2; 2, 1, 2 => 3, 4, 6; 1, 2, 2 => 3, 4, 6; _, _, _ => 0, 0, 0 }""")
    answer = game.ne(mixed=True)
    assert answer.complete and len(answer) == 9
