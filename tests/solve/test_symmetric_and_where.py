"""`--symmetric`, `where` and ranges of beliefs."""

import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.oracle import Oracle, as_set
from tests.random_games import random_game
from tests.support import ROOT, example, plays, seeds


def chance_of(equilibrium, decision, action, context=0):
    return equilibrium.rules[decision].rows[context].play.get(action, 0)


def test_the_odd_one_out():
    (only,) = answer = example("odd_one").ne(symmetric=True)
    assert answer.complete and chance_of(only, "Sell[2]", "tea") == pytest.approx((3**0.5 - 1) / 2, abs=1e-14)


def test_ten_witnesses():
    (only,) = answer = example("volunteers_dilemma", n=10).ne(symmetric=True)
    assert answer.complete and chance_of(only, "Help[7]", "true") == pytest.approx(1 - 0.25 ** (1 / 9), abs=1e-14)


@pytest.mark.slow
def test_twelve_jurors():
    acquit, mixed = answer = example("jury", n=12).ne(symmetric=True)
    assert answer.complete and set(map(tuple, plays(acquit).values())) == {("false", "false")}
    assert chance_of(mixed, "Vote[5]", "true", 1) == 1
    assert chance_of(mixed, "Vote[5]", "true", 0) == pytest.approx(0.824424218, abs=1e-9)


def test_players_who_differ_are_not_interchangeable():
    with pytest.raises(maidlang.QueryError, match="interchangeable"):
        example("battle_of_the_sexes").ne(symmetric=True)


@seeds(40)
def test_they_are_the_symmetric_ones_among_all_equilibria(seed):
    chance, size = random.Random(seed), 2 + seed % 2
    pay = [[[0] * size for _ in range(size)] for _ in range(size)]
    for own, first, second in product(range(size), repeat=3):
        pay[own][first][second] = pay[own][second][first] = chance.randrange(10**4)
    game = maidlang.loads(f"""
        param pay = {pay}
        for i in 1..3 {{
          player P[i]; decision D[i] : 1..{size} by P[i]; utility U[i] for P[i]
          cpd U[i] = pay[D[i], D[1 + i % 3], D[1 + (i + 1) % 3]]
        }}""")

    def mixtures(equilibrium):
        return {
            tuple(round(float(chance_of(equilibrium, f"D[{i}]", str(k + 1))), 9) for k in range(size))
            for i in (1, 2, 3)
        }

    symmetric, every = game.ne(symmetric=True, all=True), game.ne(mixed=True, all=True)
    assert symmetric.complete and len(symmetric) % 2 == 1
    expected = sorted(min(each) for each in map(mixtures, every) if len(each) == 1)
    assert sorted(min(each) for each in map(mixtures, symmetric)) == expected


@seeds(80)
@pytest.mark.parametrize("solver", ["departures", "from-a-list"])
def test_where_keeps_just_those_that_meet_the_condition(seed, solver):
    plain = random_game(seed + 52_000, allow=seed % 3 == 0, spread=1 + seed % 2)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    first, last = oracle.decisions[0], oracle.decisions[-1]
    asked = {"where": f"{first} == v0 or {last} != v0", "solver": solver}

    def holds(profile):
        made = (values for values, moves, _ in oracle.all_plays if all(profile[cell][action] for cell, action in moves))
        return all(values[first] == 0 or values[last] != 0 for values in made)

    for query, every in ((game.ne, oracle.pure_nes), (game.spe, oracle.pure_spes)):
        expected = list(filter(holds, every))
        assert as_set(oracle.listed(query(all=True, **asked))) == as_set(expected)
        assert query(count=True, **asked).count == len(expected)
        best = [each.utilities["P0"] for each in query(best="P0", **asked)]
        assert best == sorted(oracle.utilities(each)["P0"] for each in expected)[-1:]


def test_where_on_the_command_line(cli):
    assert "the only pure sequential" in cli("sequential", "beer_quiche", "where", "Breakfast", "==", "beer")[1]
    assert "expected a condition" in cli("ne", "taxi", "where")[2]


def signalling(receiver):
    """The sender likes to pool on l. The receiver's payoffs after r are by action and type."""
    return maidlang.loads(f"""
        param pay = {receiver}
        players S, R; chance T : 1..{len(receiver[0])}; cpd T = uniform
        decision M : {{l, r}} by S; decision A : 1..{len(receiver)} by R; edge T -> M -> A
        utility US for S; utility UR for R
        cpd US = if M == l then 1 else 0
        cpd UR = if M == l then -A else pay[A, T]""")


@seeds(40)
def test_play_is_optimal_at_each_end_of_a_range_of_beliefs_and_not_outside_it(seed):
    chance = random.Random(seed)
    pay = [[chance.randint(0, 6) for _ in range(2)] for _ in range(3)]
    game = signalling(pay)

    def is_optimal(action, p):
        worths = [p * first + (1 - p) * second for first, second in pay]
        return 0 <= p <= 1 and worths[action] == max(worths)

    for found in game.sequential(all=True):
        action, rows = int(plays(found)["A"][1]) - 1, game.beliefs("T", "A", found).rows[1].rows
        least, greatest = next(((each.least, each.greatest) for each in rows if each.values == ["1"]), (0, 0))
        assert is_optimal(action, least) and is_optimal(action, greatest)
        assert not is_optimal(action, least - Fraction(1, 10**6)) and not is_optimal(
            action, greatest + Fraction(1, 10**6)
        )


def test_the_belief_that_deters_quiche():
    (found,) = example("beer_quiche").sequential(where="Breakfast == beer")
    assert "Type = weak with 1/2 to 1" in str(found)


def test_supports_may_be_shared_out():
    game = maidlang.load(ROOT / "benchmarks" / "games" / "three_by_three.nfg")
    with ThreadPoolExecutor(2) as pool:
        shared = game.ne(mixed=True, all=True, executor=pool)
    assert shared.complete and list(map(plays, shared)) == list(map(plays, game.ne(mixed=True, all=True)))


@pytest.mark.parametrize(("gap", "count"), [(0, 2), ("1e-20", 1)])
def test_only_a_root_that_exists_is_listed(gap, count):
    """True gains (p - 1/3)^2 plus the gap, so a symmetric mixture is an equilibrium only if the gap is 0."""
    game = maidlang.loads(f"""
        def centred(x) = (if x then 1 else 0) - 1/3
        for i in 1..3 {{
          player P[i]; decision D[i] : bool by P[i]; utility U[i] for P[i]
          cpd U[i] = if D[i] then prod(centred(D[j]) for j in 1..3 if j != i) + {gap} else 0
        }}""")
    assert len(game.ne(symmetric=True)) == count


def test_the_one_way_to_pool_on_the_left():
    # After r, d pays 2 (1 - p) and u pays p, where p is the belief in t1.
    game = maidlang.loads("""
        players S, R; chance T : {t1, t2}; cpd T = uniform
        decision M : {l, r} by S; decision A : {u, d} by R; edge T -> M -> A
        utility US for S; utility UR for R
        cpd US, UR given T, M, A {
          t1, l, u => 1, 3; t1, l, d => 4, 0; t1, r, u => 2, 1; t1, r, d => 0, 0
          t2, l, u => 2, 4; t2, l, d => 0, 1; t2, r, u => 1, 0; t2, r, d => 1, 2
        }""")
    (found,) = game.sequential(where="M == l")
    first = game.beliefs("T", "A", found).rows[1].rows[0]
    assert (first.values, first.least, first.greatest) == (["t1"], 0, Fraction(2, 3))
