"""Equilibria, verification and best responses on random games, against the definitions."""

import random
from fractions import Fraction

import pytest

import maidlang
from tests.oracle import Oracle, as_set
from tests.random_games import profile_source, random_game, random_profile
from tests.support import seeds

CLOSE = Fraction(1, 10**6)


def both(seed, **options):
    plain = random_game(seed, allow=seed % 3 == 0, **options)
    return maidlang.loads(plain.source()), Oracle(plain)


@seeds(400)
def test_pure_equilibria(seed):
    game, oracle = both(seed)
    for query, expected in ((game.ne, oracle.pure_nes), (game.spe, oracle.pure_spes)):
        answer = query(pure=True, all=True)
        assert as_set(oracle.listed(answer)) == as_set(expected)
        assert answer.complete and answer.count == query(count=True).count == len(expected)
        for equilibrium, profile in list(zip(answer, oracle.listed(answer), strict=True))[:3]:
            assert equilibrium.exact and equilibrium.utilities == oracle.utilities(profile)
        first_two = query(pure=True, limit=2)
        assert oracle.listed(first_two) == oracle.listed(answer)[:2]
        assert first_two.complete == (len(expected) <= 2) and first_two.count == len(expected)


@seeds(100)
def test_elimination_cell_by_cell(seed, thresholds):
    thresholds(profiles_in_one_table=0)
    game, oracle = both(seed + 2000, most_profiles=400)
    assert as_set(oracle.listed(game.ne(pure=True, all=True))) == as_set(oracle.pure_nes)
    assert game.ne(count=True).count == len(oracle.pure_nes)


def is_accepted(oracle, answer, regret):
    return all(
        regret(profile) == 0 if equilibrium.exact else regret(profile) < CLOSE
        for equilibrium, profile in zip(answer, oracle.listed(answer), strict=True)
    )


@seeds(200)
def test_sufficient_recall_always_gets_an_spe(seed):
    game, oracle = both(seed + 3000, most_profiles=3000, spread=20)
    answer = game.spe(one=True)
    assert len(answer) == 1 or "insufficient" in map(oracle.recall, oracle.game.players)
    assert is_accepted(oracle, answer, oracle.subgame_regret)


def without_pure_spe(seed, **options):
    for attempt in range(seed * 1000, seed * 1000 + 1000):
        game, oracle = both(attempt, most_profiles=5000, spread=20, **options)
        if game.spe(count=True).count == 0:
            return game, oracle
    raise AssertionError("no such game among a thousand")


@seeds(12)
@pytest.mark.parametrize(("players", "decisions"), [(2, 2), (2, 4), (3, 3), (3, 4)])
@pytest.mark.slow
def test_games_that_need_mixing(seed, players, decisions):
    game, oracle = without_pure_spe(seed, players=players, decisions=decisions)
    for answer in (game.spe(), game.spe(solver="logit")):
        assert len(answer) >= 1 or "insufficient" in map(oracle.recall, oracle.game.players)
        assert not answer.complete and is_accepted(oracle, answer, oracle.subgame_regret)


@seeds(60)
def test_extreme_equilibria_are_equilibria_and_hold_the_pure_ones(seed):
    game, oracle = both(seed + 4000, players=2, remembering=True, most_profiles=100)
    for query, regret, pure in (
        (game.ne, oracle.regret, oracle.pure_nes),
        (game.spe, oracle.subgame_regret, oracle.pure_spes),
    ):
        answer = query(mixed=True, all=True)
        assert all(each.exact for each in answer) and is_accepted(oracle, answer, regret)
        assert answer.equilibria and as_set(pure) <= as_set(oracle.listed(answer))
    assert game.ne(mixed=True, all=True).complete


@seeds(30)
def test_lemke_guided_by_floats(seed, thresholds):
    thresholds(sequences_worth_floats=0)
    game, oracle = both(seed + 5000, players=2, decisions=3, remembering=True, most_profiles=5000)
    answer = game.ne(solver="lemke", limit=1)
    assert answer[0].exact and is_accepted(oracle, answer, oracle.regret)


@seeds(150)
def test_verify_and_best(seed):
    plain = random_game(seed + 6000, allow=seed % 3 == 0)
    oracle = Oracle(plain)
    profiles = [random_profile(plain, seed), random_profile(plain, seed, pure=True)]
    profiles += [profiles[1] | each for each in oracle.pure_nes[-2:]]
    game = maidlang.loads(
        plain.source() + "".join(profile_source(plain, f"p{k}", each) for k, each in enumerate(profiles))
    )
    for number, profile in enumerate(profiles):
        verdict = game.verify(f"p{number}")
        assert (verdict.regret, verdict.ne, verdict.spe) == (
            oracle.regret(profile),
            not oracle.regret(profile),
            oracle.is_spe(profile),
        )
        assert game.utility(f"p{number}").utilities == oracle.utilities(profile)
        if not verdict.spe:
            witness = verdict.witnesses["spe"]
            assert verdict.thpe is False and witness.changes
            assert witness.gain in {oracle.gain(payoffs, witness.player, profile) for payoffs in oracle.subgames}
        for player in plain.players:
            best = game.best(player, f"p{number}")
            assert best.gain == oracle.gain(oracle.whole_game, player, profile)
            assert best.utility == oracle.utilities(profile | oracle.read(best.to_json()["rules"]))[player]


@seeds(40)
def test_scaling_shifting_and_reordering_change_no_equilibrium(seed):
    plain = random_game(seed + 7000, players=2, remembering=seed % 2, most_profiles=100)
    oracle = Oracle(plain)

    def equilibria(source):
        game = maidlang.loads(source)
        answers = [game.ne(pure=True, all=True), game.spe(pure=True, all=True), game.thpe(pure=True, all=True)]
        return [
            as_set(oracle.listed(each)) for each in [*answers, *([game.ne(mixed=True, all=True)] if seed % 2 else [])]
        ]

    expected = equilibria(plain.source())
    for factor, shift in ((10**9, 0), (Fraction(1, 10**9), 0), (1, 10**9)):
        assert equilibria(plain.rescaled("P0", factor, shift).source()) == expected
    assert equilibria(plain.source(random.Random(seed).shuffle)) == expected
