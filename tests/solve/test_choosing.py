"""Outcomes, and the best and the worst equilibrium, against brute force and known answers."""

import math
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.oracle import Oracle
from tests.random_games import random_game
from tests.support import ROOT, bimatrix, example, payoffs, seeds


def hard(name, **params):
    return maidlang.load(ROOT / "benchmarks" / "games" / f"{name}.maid", params)


def outcome(oracle, profile):
    chances = (
        (tuple(sorted(values.items())), p * math.prod(profile[cell][action] for cell, action in moves))
        for values, moves, p in oracle.all_plays
    )
    return frozenset(each for each in chances if each[1])


# The methods for outcomes and for the best, and the thresholds that choose the routes within them.
ROUTES = {
    "usual": (None, None, {}),
    "lists": ("from-a-list", "from-a-list", {}),
    "constraints": ("departures", "branch-and-bound", {}),
    "searches": ("departures", "branch-and-bound", {"equilibria_worth_keeping": -1, "cells_in_a_bound": 0}),
    "loose-bounds": (None, "branch-and-bound", {"cells_in_a_bound": 4}),
}


@seeds(35)
@pytest.mark.parametrize("route", ROUTES)
def test_against_the_oracle(seed, route, thresholds):
    for_outcomes, for_the_best, sizes = ROUTES[route]
    thresholds(**sizes)
    plain = random_game(seed + 30_000, allow=seed % 3 == 0, most_profiles=130, spread=1 + seed % 3)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    for query, expected in ((game.ne, oracle.pure_nes), (game.spe, oracle.pure_spes)):
        answer = query(outcomes=True, pure=True, all=True, solver=for_outcomes)
        listed, outcomes = oracle.listed(answer), {outcome(oracle, each) for each in expected}
        assert all(each in expected for each in listed) and {outcome(oracle, each) for each in listed} == outcomes
        assert answer.complete and answer.count == len(answer) == len(outcomes)
        paid = [oracle.utilities(each) for each in expected]
        for goal, (word, pick) in product(("total", plain.players[-1]), {"best": max, "worst": min}.items()):

            def worth(utilities, goal=goal):
                return sum(utilities.values()) if goal == "total" else utilities[goal]

            chosen = query(**{word: goal}, solver=for_the_best)
            assert chosen.optimal == bool(expected)
            if expected:
                assert oracle.listed(chosen)[0] in expected and worth(chosen[0].utilities) == pick(map(worth, paid))


@seeds(30)
@pytest.mark.parametrize("few", [True, False])
def test_perfect_outcomes_are_those_of_the_list(seed, few, thresholds):
    thresholds(rules_worth_listing=10**6 if few else 0)
    plain = random_game(seed + 31_000, players=2, remembering=True, most_profiles=64, spread=1)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    every, answer, best = (
        game.thpe(pure=True, all=True),
        game.thpe(pure=True, outcomes=True, all=True),
        game.thpe(worst="P0"),
    )
    assert {outcome(oracle, each) for each in oracle.listed(answer)} == {
        outcome(oracle, each) for each in oracle.listed(every)
    }
    assert not best.optimal or best[0].utilities["P0"] == min(each.utilities["P0"] for each in every)
    assert best.optimal or not (every.complete and every.equilibria)


@pytest.mark.parametrize(
    ("game", "count"), [(example("job_market"), 2), (example("off_switch"), 1), (hard("spence"), 8)], ids=str
)
def test_known_numbers_of_outcomes(game, count):
    answer = game.spe(outcomes=True)
    assert answer.complete and answer.count == len(answer) == game.spe(outcomes=True, count=True).count == count


@pytest.mark.parametrize("options", [{}, {"mixed": True}])
def test_the_off_switch(options):
    for answer in (example("off_switch").spe(outcomes=True, **options), example("off_switch").thpe(outcomes=True)):
        assert answer.complete and list(map(payoffs, answer)) == [("18", "18")]


def test_known_optima():
    for answer, player, value in (
        (example("cheap_talk").ne(best="R"), "R", Fraction(-13, 1350)),
        (hard("ultimatum").ne(worst="P"), "P", 0),
        (hard("ultimatum").spe(worst="P"), "P", 99),
    ):
        assert answer.optimal and answer[0].utilities[player] == value


def test_a_cooperative_game_as_openspiel_writes_it():
    pyspiel = pytest.importorskip("pyspiel")
    from open_spiel.python.algorithms.gambit import export_gambit

    game = maidlang.loads(export_gambit(pyspiel.load_game("tiny_hanabi")), format="efg")
    assert (payoffs(game.ne(best="total")[0]), payoffs(game.ne(worst="total")[0])) == (("10", "10"), ("5", "5"))


def test_ties_off_the_path_that_matter_to_an_earlier_player():
    game = maidlang.loads("""
        players Entrant, Host
        decision Town : 1..40 by Entrant
        decision Fight : bool by Host
        edge Town -> Fight
        utility U for Entrant
        utility V for Host
        cpd U, V = if Fight then 0 else Town, Town % 7
    """)
    # Any town can be entered in peace, or fought over if all are.
    assert game.spe(outcomes=True, count=True).count == 80
    assert game.spe(best="total").optimal and payoffs(game.spe(best="total")[0]) == ("40", "5")
    assert game.spe(worst="Host").optimal and game.spe(worst="Host")[0].utilities["Host"] == 0


def test_a_ring_with_very_many_equilibria():
    game = maidlang.loads("""
        for i in 0..59 {
          player P[i]
          decision M[i] : bool by P[i]
          utility U[i] for P[i]
          cpd U[i] = sum(if M[i] == M[(i + k) % 60] then 1 else 0 for k in {1, 59})
        }
    """)
    # Everyone needs a neighbour who agrees, and in pairs nobody has two.
    assert [sum(game.ne(**{word: "total"})[0].utilities.values()) for word in ("best", "worst")] == [120, 60]
    assert game.ne(worst="total").optimal


def test_the_worst_is_at_an_extreme_equilibrium():
    game = example("battle_of_the_sexes")
    assert (
        payoffs(game.ne(mixed=True, worst="total")[0]) == ("6/5", "6/5") and game.ne(mixed=True, worst="total").optimal
    )


def test_without_a_pure_one_nothing_is_claimed():
    game = example("matching_pennies")
    assert len(game.ne(best="total")) == 1 and game.ne(best="total").optimal is False
    assert len(game.ne(outcomes=True)) == 1 and not game.ne(outcomes=True).complete


def test_a_search_that_runs_out_says_so(monkeypatch):
    for name in ("CHOOSING_BY_BLOCKS", "WRITING_OUT_CONDITIONS"):
        monkeypatch.setattr(f"maidlang.runtime.budgets.{name}", 20_000)
    answer = example("road", n=6).spe(best="total")
    assert answer.optimal is False and "not proven" in str(answer) and answer[0].exact


def test_a_player_called_total_is_meant_before_the_sum():
    game = maidlang.loads(
        bimatrix([[2, 0], [0, 1]], [[1, 0], [0, 9]])
        .replace("players A", "players total")
        .replace("by A", "by total")
        .replace("for A", "for total")
    )
    assert payoffs(game.ne(best="total")[0]) == ("2", "1")
