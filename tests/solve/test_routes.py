"""The routes that large games take, forced on small random ones and held against the oracle."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

import maidlang
from tests.oracle import Oracle, as_set
from tests.random_games import Node, PlainGame, profile_source, random_game, random_profile
from tests.support import bimatrix, plays, seeds

SPARSE = {"cells_always_dense": 1, "cells_per_nonzero": 1, "contexts_in_a_whole_table": 1}
WORDS = {"cells_worth_int64": 0, "contexts_worth_narrowing": 0}
ARRAYS = {"strategies_worth_arrays": 0, "pieces_worth_comparing": 0}
ENVELOPES = {"monomials_worth_a_chain": 0, "monomials_slow_to_expand": 0}


def agrees_with_the_oracle(plain, seed):
    oracle, profile = Oracle(plain), random_profile(plain, seed)
    game = maidlang.loads(plain.source() + profile_source(plain, "given", profile))
    for query, expected in ((game.ne, oracle.pure_nes), (game.spe, oracle.pure_spes)):
        assert as_set(oracle.listed(query(pure=True, all=True))) == as_set(expected)
        assert query(count=True).count == len(expected)
    assert game.utility("given").utilities == oracle.utilities(profile)
    assert game.verify("given").regret == oracle.regret(profile)
    for player in plain.players:
        assert game.best(player, "given").gain == oracle.gain(oracle.whole_game, player, profile)
    answer = game.spe(one=True)
    assert all(oracle.subgame_regret(each) < Fraction(1, 10**6) for each in oracle.listed(answer))
    assert answer.equilibria or not oracle.pure_spes
    return game, oracle


@seeds(40)
@pytest.mark.parametrize("route", [SPARSE, SPARSE | WORDS, ARRAYS | WORDS], ids=["sparse", "sparse-words", "arrays"])
def test_every_form_of_table_gives_the_same(seed, route, thresholds):
    thresholds(**route)
    agrees_with_the_oracle(random_game(seed + 20_000, allow=seed % 2 == 0), seed)


@seeds(60)
def test_a_forgetful_optimum_is_that_of_brute_force(seed, thresholds):
    thresholds(**ENVELOPES)
    plain = random_game(seed + 21_000, players=1 + seed % 2, decisions=4, allow=seed % 3 == 0, most_profiles=150)
    agrees_with_the_oracle(plain, seed)


@seeds(40)
def test_a_team_gets_its_optimum_or_another_equilibrium(seed, thresholds):
    thresholds(**ENVELOPES)
    plain = random_game(seed + 22_000, players=3, decisions=3, most_profiles=100, spread=9)
    own = [node for node in plain.of_kind("utility") if node.player == "P0"]
    shared = [replace(node, name=node.name + player, player=player) for node in own for player in plain.players]
    rest = {name: node for name, node in plain.nodes.items() if node.kind != "utility"}
    agrees_with_the_oracle(PlainGame(plain.players, rest).with_nodes(*shared), seed)


@seeds(20)
def test_a_strict_optimum_is_perfect_and_a_tie_is_not_assumed_to_be(seed, thresholds):
    plain = random_game(seed + 23_000, players=1, decisions=3, spread=1 + seed % 9)
    expected = maidlang.loads(plain.source()).thpe(pure=True, all=True)
    thresholds(**ENVELOPES)
    answer = maidlang.loads(plain.source()).thpe(pure=True, all=True)
    if expected.complete:
        assert sorted(map(str, map(plays, answer))) == sorted(map(str, map(plays, expected)))
    assert all(Oracle(plain).is_spe(each) for each in Oracle(plain).listed(answer))


@seeds(30)
@pytest.mark.parametrize("factor", [2**58 + 1, 2**61 - 1, 2**63 + 1])
def test_payoffs_near_the_size_of_a_machine_word(seed, factor, thresholds):
    thresholds(**(ARRAYS | WORDS | (SPARSE if seed % 2 else {})))
    plain = random_game(seed + 24_000, most_profiles=100)
    oracle = Oracle(plain)
    for player in plain.players:
        plain = plain.rescaled(player, factor, 0)
    answer = maidlang.loads(plain.source()).spe(pure=True, all=True)
    assert as_set(oracle.listed(answer)) == as_set(oracle.pure_spes)
    for equilibrium, profile in zip(answer, oracle.listed(answer), strict=True):
        assert equilibrium.utilities == {name: factor * each for name, each in oracle.utilities(profile).items()}


def opposed(seed):
    """Two players who remember, and whose payoffs have a constant sum once one is scaled."""
    plain = random_game(seed + 25_000, players=2, remembering=True, allow=seed % 2 == 0, most_profiles=2000, spread=9)
    own = [node for node in plain.of_kind("utility") if node.player == "P0"]
    losses = [
        Node(f"{node.name}_", "utility", "P1", node.parents, 0, {cell: 7 - 3 * pay for cell, pay in node.table.items()})
        for node in own
    ]
    rest = {name: node for name, node in plain.nodes.items() if node.kind != "utility"}
    return PlainGame(plain.players, rest).with_nodes(*own, *losses)


@seeds(60)
@pytest.mark.parametrize("in_floats", [True, False])
def test_the_linear_program_has_the_value_that_lemke_finds(seed, in_floats, monkeypatch):
    if not in_floats:
        monkeypatch.setattr("maidlang.exact.programs._by_floats", lambda *_: (None, False))
    plain = opposed(seed)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    answer = game.spe(one=True, solver="lp")
    assert answer[0].utilities == game.spe(one=True, solver="lemke")[0].utilities
    assert answer[0].exact and oracle.is_spe(oracle.listed(answer)[0])


@seeds(6)
@pytest.mark.parametrize("extra", [Fraction(1, 10**20), 10**9, 10**15, 10**40])
def test_a_basis_that_floats_get_wrong_is_repaired(seed, extra):
    chance, size = random.Random(seed), range(14)
    rows = [[chance.randint(0, 3) + extra * chance.choice((-1, 0, 0, 0, 0, 0, 0, 0, 1)) for _ in size] for _ in size]
    (found,) = maidlang.loads(bimatrix(rows, [[-each for each in row] for row in rows])).ne(one=True, solver="lp")
    mine, theirs = ([rule.rows[0].play.get(str(k), 0) for k in size] for rule in found.rules.values())
    assert min(sum(mine[i] * rows[i][j] for i in size) for j in size) == found.utilities["A"]
    assert max(sum(theirs[j] * rows[i][j] for j in size) for i in size) == found.utilities["A"]


def test_the_linear_program_needs_opposed_interests():
    with pytest.raises(maidlang.QueryError, match="opposed interests"):
        maidlang.loads(bimatrix([[2, 0], [0, 1]], [[1, 0], [0, 2]])).ne(solver="lp")
