"""Perfection on random games. A "yes" is checked at a small epsilon, and a "no" against random trembles."""

import math
import random

import networkx as nx
import pytest

import maidlang
from maidlang.solve.blocks.whole_game import WholeGame
from maidlang.solve.proofs.perfection import TrembleCheck
from tests.oracle import Oracle, as_set
from tests.perturbed import EPSILON, is_optimal_when_perturbed, is_supported, trembles_of
from tests.random_games import random_game
from tests.support import seeds


def both(seed, **options):
    plain = random_game(seed, allow=seed % 3 == 0, **({"most_profiles": 40, "spread": 1} | options))
    return maidlang.loads(plain.source()), Oracle(plain)


@seeds(120)
def test_yes_and_no_are_both_right(seed):
    (game, oracle), chance = both(seed), random.Random(seed)
    answer = game.thpe(pure=True, all=True)
    perfect = oracle.listed(answer)
    undecided = [oracle.read(each.to_json()["rules"]) for each in answer.undecided]
    assert as_set(perfect + undecided) <= as_set(oracle.pure_spes) <= as_set(oracle.pure_nes)
    assert answer.complete == (not undecided)
    for equilibrium, profile in list(zip(answer, perfect, strict=True))[:4]:
        assert is_optimal_when_perturbed(oracle, profile, trembles_of(equilibrium))
    for profile in [each for each in oracle.pure_spes if each not in perfect + undecided][:4]:
        unplayed = [
            (cell, action) for cell, actions in oracle.cells.items() for action in actions if not profile[cell][action]
        ]
        for _ in range(6):
            trembles = {move: chance.choice((1, 2, 5)) * EPSILON ** chance.choice((1, 1, 2)) for move in unplayed}
            assert not is_optimal_when_perturbed(oracle, profile, trembles)


@seeds(80)
def test_two_players_with_one_decision_each_are_always_decided(seed):
    game, oracle = both(seed + 1000, players=2, decisions=2, most_profiles=150)
    pure, mixed = game.thpe(pure=True, all=True), game.thpe(mixed=True, all=True)
    assert pure.complete and mixed.complete and mixed.equilibria
    assert as_set(oracle.listed(pure)) <= as_set(oracle.listed(mixed))
    assert game.thpe(count=True).count == len(pure)
    assert game.verify(game.thpe(one=True)[0]).thpe is True


@seeds(80)
def test_one_is_always_found_where_that_is_promised(seed):
    game, oracle = (
        both(seed + 2000, players=2, remembering=True, most_profiles=300, spread=2) if seed % 2 else both(seed + 2000)
    )
    reliance = nx.DiGraph({name: targets & set(oracle.decisions) for name, targets in oracle.relied_on.items()})
    answer = game.thpe(one=True)
    assert len(answer) == 1 or not (seed % 2 or nx.is_directed_acyclic_graph(reliance))
    for equilibrium, profile in zip(answer, oracle.listed(answer), strict=True):
        assert equilibrium.exact and oracle.is_spe(profile)
        # Asked afresh, without its proof, it must not be refuted.
        again = maidlang.loads(oracle.game.source() + game.show(equilibrium).source)
        assert again.verify("equilibrium_1").thpe is not False
        is_small = math.prod(map(len, oracle.cells.values())) < 100
        if is_small and all(1 in chances for chances in profile.values()):
            assert is_optimal_when_perturbed(oracle, profile, trembles_of(equilibrium))


@seeds(60)
def test_judging_each_decision_locally_agrees_with_the_whole_game(seed, monkeypatch):
    game, _ = both(seed + 3000, decisions=4 + seed % 2, most_profiles=10**5, spread=2)
    spes = [*game.spe(limit=4), *game.spe(solver="logit", limit=1)]
    local = [game.verify(each).thpe for each in spes]
    monkeypatch.setattr(WholeGame, "local_pieces", property(lambda self: self.pieces))
    monkeypatch.setattr(TrembleCheck, "support_by_blocks", lambda *_: False)
    monkeypatch.setattr("maidlang.solve.proofs.perfection._is_pure", lambda _: False)
    assert all({verdict, game.verify(each).thpe} != {True, False} for verdict, each in zip(local, spes, strict=True))


@seeds(150)
def test_all_printed_trembles_support_their_profile(seed):
    chance = random.Random(seed)
    options = {"players": 2, "decisions": 3, "remembering": True, "most_profiles": 500} if seed % 2 else {}
    plain = random_game(seed + 4000, allow=seed % 3 == 0, **({"most_profiles": 60, "spread": 1 + seed % 4} | options))
    sampled = {node.name for node in plain.of_kind("decision") if chance.random() < 0.3}
    game, oracle = maidlang.loads(plain.source(sampled=sampled)), Oracle(plain)
    listed = [*game.thpe(one=True), *game.thpe(limit=3)]
    for equilibrium, shown in [
        *((each, each) for each in listed),
        *((each, game.verify(each)) for each in game.spe(limit=2)),
    ]:
        if shown.trembles is not None:
            assert is_supported(oracle, oracle.read(equilibrium.to_json()["rules"]), trembles_of(shown))


@seeds(60)
def test_a_rule_that_is_drawn_from_once_is_an_ordinary_rule(seed):
    plain = random_game(seed + 5000, allow=seed % 3 == 0, most_profiles=40, spread=1)
    oracle = Oracle(plain)
    usual, drawn = (
        maidlang.loads(plain.source(sampled=each)).thpe(pure=True, all=True) for each in ((), oracle.decisions)
    )
    assert as_set(oracle.listed(drawn)) <= as_set(oracle.listed(usual)) | undecided_in(oracle, usual)
    assert as_set(oracle.listed(usual)) <= as_set(oracle.listed(drawn)) | undecided_in(oracle, drawn)


def undecided_in(oracle, answer):
    return as_set([oracle.read(each.to_json()["rules"]) for each in answer.undecided])


@pytest.mark.parametrize("seed", [568, 907])
def test_trembles_with_corrections_hold_too(seed, monkeypatch):
    monkeypatch.setattr("maidlang.runtime.budgets.SHORTENING_TREMBLES", 0)
    monkeypatch.setattr("maidlang.runtime.budgets.PURE_BEFORE_LOGIT", 0)
    game, oracle = both(seed, players=2, decisions=3, remembering=True, most_profiles=500, spread=2)
    (found,) = game.thpe(one=True)
    assert any(each.correction for each in found.trembles) and "* e) for" in str(found)
    assert is_supported(oracle, oracle.read(found.to_json()["rules"]), trembles_of(found))
