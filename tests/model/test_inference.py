import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

import maidlang
from tests.oracle import Oracle
from tests.random_games import PlainGame, profile_source, random_game, random_profile
from tests.support import example, seeds


@seeds(80)
@pytest.mark.parametrize("frontier", [50_000, 0])
def test_evidence_and_interventions_against_the_listed_joint(seed, frontier, thresholds):
    thresholds(cells_in_a_kept_joint=frontier)
    plain, chance = random_game(seed, most_profiles=10**6), random.Random(seed)
    profile = random_profile(plain, seed)
    game = maidlang.loads(plain.source() + profile_source(plain, "p", profile))
    target = chance.choice([node for node in plain.nodes.values() if node.size])
    value, do = chance.randrange(target.size), {}
    if seed % 2:
        do = {target.name: f"v{value}"}
        forced = replace(target, kind="chance", parents=[], table={(): [int(k == value) for k in range(target.size)]})
        plain = PlainGame(plain.players, plain.nodes | {target.name: forced})
    joint = [
        (values, p * math.prod(profile[cell][a] for cell, a in moves)) for values, moves, p in Oracle(plain).all_plays
    ]

    def text(name, values):
        return f"v{values[name]}" if plain.nodes[name].size else str(values[name])

    witness, seen = chance.choice([values for values, p in joint if p]), chance.sample(list(plain.nodes), seed % 3)
    given = {name: text(name, witness) for name in seen}
    joint = [(values, p) for values, p in joint if p and all(values[name] == witness[name] for name in seen)]
    total, asked, expected = sum(p for _, p in joint), chance.sample(list(plain.nodes), 2), Counter()
    for values, p in joint:
        expected[tuple(text(name, values) for name in asked)] += p / total
    assert {tuple(row.values): row.p for row in game.prob(asked, "p", given=given, do=do).rows} == expected
    assert game.utility("p", given=given, do=do).utilities == {
        player: sum(
            p * values[node.name] for values, p in joint for node in plain.of_kind("utility") if node.player == player
        )
        / total
        for player in plain.players
    }


def test_impossible_evidence_and_missing_rules_are_errors():
    with pytest.raises(maidlang.QueryError, match="D1 = expensive has probability 0"):
        example("taxi").utility("threat", given={"D1": "expensive"})
    with pytest.raises(maidlang.QueryError, match="depends on how D1 and D2"):
        example("taxi").prob("D2")
    assert len(example("hiring").prob("X").rows) == 2


def test_a_sum_of_many_decisions_never_lists_their_joint():
    game = maidlang.loads("""
        for i in 1..60 {
          player P[i]; decision D[i] : 0..1 by P[i]; utility U[i] for P[i]; cpd U[i] = D[i]
          chance Total[i] : 0..i; cpd Total[i] = D[i] + (if i > 1 then Total[i - 1] else 0)
        }
        player Guesser; decision Guess : {30, 60} by Guesser; utility Right for Guesser
        cpd Right = if Guess == Total[60] then 1 else 0""")
    assert game.utility("uniform").utilities["Guesser"] == Fraction(math.comb(60, 30) + 1, 2**61)
    assert game.spe()[0].utilities["Guesser"] == 1 and game.best("Guesser", "uniform").rules["Guess"].rows[0].play == {
        "30": 1
    }


def test_a_payoff_too_long_to_print_becomes_a_decimal():
    game = maidlang.loads("""
        player P; decision D : bool by P; utility U for P
        for i in 1..400 { chance X[i] : bool; cpd X[i] = bernoulli(if i == 1 or X[i - 1] then 1 - 1e-12 else 0) }
        cpd U = if D and X[400] then 1 else 0""")
    answer = game.spe().to_json()["equilibria"][0]
    assert (answer["exact"], answer["regret"]) == (False, "0")
    assert float(answer["utilities"]["P"]) == pytest.approx(1 - 4e-10, abs=1e-14)
