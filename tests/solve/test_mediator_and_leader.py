"""Correlated equilibria and commitment, against their definitions and what must hold between them."""

import random
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.oracle import Oracle
from tests.random_games import random_game
from tests.solve.test_routes import opposed
from tests.support import bimatrix, example, payoffs, plays, seeds


def gain_from_disobeying(oracle, draws, player, is_coarse):
    own = [cell for cell in oracle.cells if oracle.nodes[cell[0]].player == player]
    groups = {}
    for p, profile in draws:
        groups.setdefault(None if is_coarse else str([profile[cell] for cell in own]), []).append((p, profile))
    policies = [
        {cell: oracle.certain(cell, action) for cell, action in zip(own, picks, strict=True)}
        for picks in product(*map(oracle.cells.get, own))
    ]
    payoff = oracle.whole_game[player]
    return max(
        sum(p * (oracle.value(payoff, profile | policy) - oracle.value(payoff, profile)) for p, profile in told)
        for told in groups.values()
        for policy in policies
    )


@seeds(50)
@pytest.mark.parametrize("coarse", [False, True])
def test_a_correlated_equilibrium_is_one_and_beats_every_nash(seed, coarse):
    plain = random_game(seed + 60_000, players=2 + seed % 2, allow=seed % 3 == 0, most_profiles=100, spread=9)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    answer = game.correlated(coarse=coarse)
    draws = [(Fraction(each["p"]), oracle.read(each["rules"])) for each in answer.to_json()["draws"]]
    assert sum(p for p, _ in draws) == 1
    assert all(gain_from_disobeying(oracle, draws, player, coarse) <= 0 for player in plain.players)
    assert answer.utilities == {
        each: sum(p * oracle.utilities(rules)[each] for p, rules in draws) for each in plain.players
    }
    least = game.correlated(worst="P0", coarse=coarse).utilities["P0"]
    for nash in (each.utilities for each in (*game.ne(all=True), *game.ne(one=True)) if each.exact):
        assert sum(nash.values()) <= sum(answer.utilities.values()) and least <= nash["P0"]


@seeds(50)
def test_a_leader_gets_at_least_their_best_nash_payoff(seed):
    plain = random_game(seed + 61_000, players=2, remembering=True, allow=seed % 3 == 0, most_profiles=100, spread=9)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    answer = game.commit("P0")
    profile = oracle.read(answer.to_json()["rules"])
    assert oracle.gain(oracle.whole_game, "P1", profile) == 0 and answer.utilities == oracle.utilities(profile)
    assert all(each.utilities["P0"] <= answer.utilities["P0"] for each in game.ne(mixed=True, limit=50))


@seeds(30)
def test_a_leader_with_two_actions_does_best_at_some_breakpoint(seed):
    chance = random.Random(seed)
    own, theirs = ([[chance.randint(-5, 5) for _ in range(5)] for _ in range(2)] for _ in range(2))
    slopes = [(theirs[1][j] - theirs[1][k], theirs[0][j] - theirs[0][k]) for j, k in product(range(5), repeat=2)]
    points = {0, 1, *(Fraction(low, low - high) for low, high in slopes if low * high < 0)}

    def payoff(p):
        return max((p * theirs[0][j] + (1 - p) * theirs[1][j], p * own[0][j] + (1 - p) * own[1][j]) for j in range(5))[
            1
        ]

    assert maidlang.loads(bimatrix(own, theirs)).commit("A").utilities["A"] == max(map(payoff, points))


@seeds(20)
def test_with_a_constant_sum_all_pay_the_value(seed):
    game = maidlang.loads(opposed(seed).source())
    answers = (game.correlated(), game.correlated(worst="P0", coarse=True), game.commit("P0"), game.commit("P1"))
    value = game.ne(one=True, solver="lemke")[0].utilities
    assert all(each.utilities == value for each in (*answers, game.sequential(one=True)[0]))


def test_chicken():
    answer = example("chicken").correlated()
    chances = {(*plays(draw)["DA"], *plays(draw)["DB"]): str(draw.p) for draw in answer.draws}
    assert chances == {("chicken", "chicken"): "1/2", ("dare", "chicken"): "1/4", ("chicken", "dare"): "1/4"}
    assert payoffs(answer) == ("21/4", "21/4")


def test_commitment_beats_the_only_nash_equilibrium():
    game = maidlang.loads(bimatrix([[1, 3], [0, 2]], [[1, 0], [0, 1]]))
    assert plays(game.commit("A"))["Row"] == [{"0": "1/2", "1": "1/2"}] and payoffs(game.commit("A"))[0] == "5/2"
    assert [payoffs(each)[0] for each in game.ne(mixed=True)] == ["1"]


def test_the_security_game():
    # Guarding with 5/9, 1/3 and 1/9 leaves the attacker 5/3 everywhere, and the tie is broken for the bridge.
    assert payoffs(example("security").commit("Defender")) == ("-8/9", "5/3")


def test_a_mediator_exists_where_no_nash_equilibrium_does():
    game = example("no_equilibrium")
    assert not game.ne() and sum(draw.p for draw in game.correlated().draws) == 1


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: example("off_switch").correlated(), "pure profiles; the limit is 100,000"),
        (lambda: example("driver").correlated(), "`sample`"),
        (lambda: example("horse").commit("One"), "add `under PROFILE`"),
        (lambda: example("no_equilibrium").commit("Forgetful"), "perfect recall"),
    ],
)
def test_refusals(ask, words):
    with pytest.raises(maidlang.MaidError, match=words):
        ask()
