"""Each reduction leaves the answers as they are, and lets a textbook game be solved at its natural size."""

import math
import random
import re
from fractions import Fraction
from itertools import product
from unittest import mock

import pytest

import maidlang
from maidlang.runtime.thresholds import THRESHOLDS
from tests.solve.reducing import leaving_out, plays, pure_answers, textbook, used
from tests.solve.test_dominated_actions import Bayesian
from tests.support import example, seeds


def with_and_without(threshold, ask):
    with THRESHOLDS.changed(**{threshold: 0}):
        reduced = ask()
    with THRESHOLDS.changed(**{threshold: math.inf}):
        return reduced, ask()


@seeds(60)
@pytest.mark.parametrize("query", ["ne", "spe"])
def test_removing_dominated_actions_keeps_every_equilibrium(seed, query):
    def ask():
        game = Bayesian(seed).game()
        every, best = getattr(game, query)(mixed=True, all=True), getattr(game, query)(mixed=True, worst="P0")
        return plays(every), every.complete, len(every.components or ()), best[0].utilities["P0"]

    reduced, whole = with_and_without("moves_worth_removing", ask)
    assert reduced == whole


@seeds(30)
def test_removing_dominated_actions_keeps_every_choice_among_pure_equilibria(seed, thresholds):
    """Each payoff is spread over running totals, whose decision diagram gives the table to test."""
    rng = random.Random(seed)
    table = [[rng.randint(0, 3) - own * rng.randint(0, 2) for _ in range(9)] for own in range(3)]
    thresholds(plays_worth_removing=0, contexts_in_a_whole_table=6, nodes_worth_splitting=3, contexts_in_a_part=8)
    game = maidlang.loads(f"""param pay = {table}
    for i in 1..4 {{
      player P[i]; decision D[i] : 0..2 by P[i]; utility U[i] for P[i]
      cpd U[i] = pay[D[i] + 1, sum(D[j] for j in 1..4) + 1] + (if i == 1 then D[i] else 0)
    }}""")
    reduced = pure_answers(game.ne, "P[2]", "D[1] - D[4]", "D[3] < 2")
    with leaving_out("dominated-actions"):
        assert reduced == pure_answers(game.ne, "P[2]", "D[1] - D[4]", "D[3] < 2")


@seeds(8)
def test_removing_dominated_actions_keeps_every_region(seed):
    rng = random.Random(seed)
    rows, columns = ([[rng.randint(0, 2) - 2 * own for _ in range(3)] for own in range(3)] for _ in "rc")
    source = f"""param x = 0; param r = {rows}; param c = {columns}; players A, B
    decision R : 1..3 by A; decision C : 1..3 by B; utility UA for A; utility UB for B
    cpd UA, UB = r[R, C] + x * R, c[C, R]"""
    reduced, whole = with_and_without(
        "moves_worth_removing", lambda: str(maidlang.loads(source).regions("x", 0, 4, "ne --mixed --best A"))
    )
    assert [line for line in reduced.splitlines() if "pays A" in line] == [
        line for line in whole.splitlines() if "pays A" in line
    ]


@seeds(40)
def test_removing_dominated_policies_keeps_every_correlated_equilibrium(seed):
    def ask():
        game = Bayesian(seed).game()
        return (
            game.correlated(best="P0").utilities["P0"],
            sum(game.correlated(worst="total").utilities.values()),
            min(game.correlated(best="least").utilities.values()),
            game.correlated(worst="P1", coarse=True).utilities["P1"],
        )

    reduced, whole = with_and_without("profiles_worth_removing", ask)
    assert reduced == whole


def random_table(rng, node, parents):
    cells = (f"{', '.join(map(str, values))} => {rng.randint(0, 3)}" for values in product(*parents.values()))
    return f"cpd {node} given {', '.join(parents)} {{ {'; '.join(cells)} }}"


@seeds(90)
def test_one_naming_of_the_messages_is_enough(seed):
    """In a third of these games a payoff reads the message, so that it cannot be renamed."""
    rng = random.Random(seed)
    messages, actions = rng.randint(2, 4), rng.randint(2, 4)
    stakes = {"T": range(3), "A": range(actions)}
    senders = stakes | ({"M": range(messages)} if seed % 3 == 0 else {})
    source = f"""players S, R; chance T : 0..2; cpd T = uniform; edge T -> M -> A
    decision M : 0..{messages - 1} by S; decision A : 0..{actions - 1} by R; utility US for S; utility UR for R
    {random_table(rng, "US", senders)}
    {random_table(rng, "UR", stakes)}"""
    reduced = maidlang.loads(source).commit("S").utilities["S"]
    with mock.patch("maidlang.solve.programs.messages.Messages.of", return_value=None):
        whole = maidlang.loads(source).commit("S").utilities["S"]
    assert reduced == whole


@seeds(40)
@pytest.mark.parametrize("query", ["ne", "thpe"])
def test_sifting_finds_the_same_symmetric_equilibria(seed, query):
    rng = random.Random(seed)
    table = [[[rng.randint(0, 2) for _ in range(3)] for _ in range(3)] for _ in range(2)]
    source = f"""param pay = {table}
    for i in 1..2 {{
      player P[i]; chance T[i] : 1..2; cpd T[i] = uniform; decision D[i] : 1..3 by P[i]; edge T[i] -> D[i]
      utility U[i] for P[i]; cpd U[i] = pay[T[i], D[i], D[3 - i]]
    }}"""

    def ask():
        answer = getattr(maidlang.loads(source), query)(symmetric=True, pure=True, all=True)
        return plays(answer), answer.complete

    reduced, whole = with_and_without("symmetric_profiles_worth_trying", ask)
    assert reduced == whole


@seeds(30)
def test_the_symmetric_logit_path_ends_in_a_symmetric_equilibrium(seed, thresholds):
    """Three players, who are paid by their own action and the sum of the others'. Nobody likes company."""
    rng = random.Random(seed)
    table = [[rng.randint(0, 3) - (9 if others == 2 * own else 0) for others in range(5)] for own in range(3)]
    source = f"""param pay = {table}
    for i in 1..3 {{
      player P[i]; decision D[i] : 0..2 by P[i]; utility U[i] for P[i]
      cpd U[i] = pay[D[i] + 1, D[1] + D[2] + D[3] - D[i] + 1]
    }}"""
    thresholds(supports_worth_trying=0)
    (found,) = maidlang.loads(source).ne(symmetric=True, one=True)
    first, *others = (rule.rows[0].play for rule in found.rules.values())
    assert all(each == first for each in others)
    chance = {int(action): p for action, p in first.items()}
    worths = [sum(chance[a] * chance[b] * row[a + b] for a in chance for b in chance) for row in table]
    assert all(worths[action] > max(worths) - 1e-9 for action, p in chance.items() if p > 1e-6)


def test_the_lowest_unique_number():
    (found,) = textbook("lowest_unique", n=5, m=7).ne(symmetric=True, one=True)
    play = found.rules["X[1]"].rows[0].play
    assert (play["1"], play["7"]) == pytest.approx((0.357841, 0.000161), abs=1e-6)


@pytest.mark.slow
def test_three_bidders_with_eleven_values():
    (found,) = textbook("sealed_bids").ne(symmetric=True, one=True)
    chances = [sum(row.play.get(str(bid), 0) for row in found.rules["B[1]"].rows) / 11 for bid in range(11)]
    below = [sum(chances[:bid]) for bid in range(11)]
    wins = [low**2 + low * tie + tie**2 / 3 for low, tie in zip(below, chances, strict=True)]
    for value, row in enumerate(found.rules["B[3]"].rows):
        worths = [(value - bid) * wins[bid] for bid in range(11)]
        assert sum(p * worths[int(bid)] for bid, p in row.play.items()) > max(worths) - 1e-9


@pytest.mark.slow
def test_the_travellers_both_claim_the_least():
    answer = textbook("traveller").ne(mixed=True, explain=True)
    assert answer.complete and [each.utilities for each in answer] == [{"A": 2, "B": 2}]
    assert answer.methods[0].method == "dominated-actions"
    assert textbook("traveller").correlated().utilities == {"A": 2, "B": 2}


def test_the_global_game_has_a_complete_list():
    answer = example("global_game").ne(mixed=True, all=True)
    assert answer.complete and len(answer) % 2 == 1
    for rule in (rule for each in answer for rule in each.rules.values()):
        for row in (row for row in rule.rows if not 14 <= int(row.given[0]) <= 16):
            assert row.play == {"true" if int(row.given[0]) > 16 else "false": 1}


@pytest.mark.parametrize(("states", "worth"), [(10, Fraction(28, 5)), (25, Fraction(288, 25))])
def test_persuasion_with_many_states(states, worth):
    assert textbook("ten_states", k=states).commit("S").utilities["S"] == worth


def test_two_bidders_have_one_symmetric_pure_equilibrium():
    answer = textbook("sealed_bids", n=2, k=6).ne(symmetric=True, pure=True)
    assert answer.complete and [set(each.utilities.values()) for each in answer] == [{Fraction(17, 14)}]


@pytest.mark.slow
def test_the_matrix_of_a_long_centipede():
    assert [len(own) for own in textbook("long_centipede").matrix().policies.values()] == [31, 31]


@pytest.mark.slow
def test_the_beauty_contest_with_a_hundred_numbers():
    assert textbook("beauty", top=100).ne(count=True).count == 2


@seeds(40)
def test_branch_and_bound_finds_a_forgetful_players_optimum(seed):
    rng = random.Random(seed)
    weights = [[[rng.randint(1, 3) for _ in range(3)] for _ in range(6)] for _ in range(2)]
    pay = [[[rng.randint(0, 2) for _ in range(2)] for _ in range(3)] for _ in range(3)]
    source = f"""player P; param w = {weights}; param pay = {pay}
    chance S[1], S[2] : 1..3; decision D[0], D[1], D[2] : 0..1 by P; utility U for P
    edge S[1] -> D[1]; edge S[2] -> D[2]
    cpd S[1] = proportional({{s: w[1, D[0] + 1, s] for s in 1..3}})
    cpd S[2] = proportional({{s: w[2, 2 * S[1] - D[1], s] for s in 1..3}})
    cpd U = pay[S[1], S[2], D[2] + 1] - D[1] / 10"""

    def worth(first, second, third):
        starts = weights[0][first]
        return sum(
            Fraction(start, sum(starts)) * Fraction(weight, sum(row)) * (pay[s][t][third[t]] - Fraction(second[s], 10))
            for s, start in enumerate(starts)
            for row in [weights[1][2 * s + 1 - second[s]]]
            for t, weight in enumerate(row)
        )

    rules = list(product((0, 1), repeat=3))
    with THRESHOLDS.changed(cells_worth_branching=0):
        game = maidlang.loads(source)
        found = game.ne(one=True, solver="optimum")[0].utilities["P"], game.best("P", "uniform").utility
    assert set(found) == {max(worth(*strategy) for strategy in product((0, 1), rules, rules))}


def test_two_tests_with_twenty_scores():
    assert textbook("two_tests", k=20).spe(one=True)[0].utilities["Doc"] == Fraction(383969, 4851)


@pytest.mark.slow
def test_six_objects_are_watched():
    answer = textbook("watch", objects=6).prob("Polite", given="AllFine[1], AllFine[2]")
    assert answer["true"] == pytest.approx(0.722927020, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("policy-table", lambda: example("forgetful").ne(policies=True, explain=True)),
        ("one-naming", lambda: textbook("ten_states").commit("S", explain=True)),
        ("simultaneous-rounds", lambda: textbook("opening", T=2).sequential(count=True, explain=True)),
    ],
)
def test_explain_names_the_reduction(name, answer):
    assert name in used(answer())


def test_decimals_add_no_digits_to_a_rounded_number(cli):
    _, text, _ = cli("qre", "uneven_pennies", "1/2", "--decimals", "25")
    assert re.search(r"top: ~0\.81798785\d{5,7}\b", text)
