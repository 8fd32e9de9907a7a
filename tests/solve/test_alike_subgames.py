"""SPEs from the sets of payoffs of subgames: against a plain recursion, and against backward induction by blocks."""

import math
import random
from collections import Counter
from itertools import product

import pytest

import maidlang
from tests.solve.reducing import leaving_out, plays, pure_answers, textbook, used
from tests.support import example, seeds

OPENS = "X[1]==2 and Y[1]==2"


def repeated(first, second, rounds, score=False):
    scoring = "chance Same[t] : bool; cpd Same[t] = X[t - 1] == Y[t - 1]; edge Same[t] -> X[t]" if score else ""
    return maidlang.loads(f"""param a = {first}; param b = {second}; players A, B
    for t in 1..{rounds} {{
      decision X[t] : 1..{len(first)} by A; decision Y[t] : 1..{len(first[0])} by B
      utility UA[t] for A; utility UB[t] for B; cpd UA[t], UB[t] = a[X[t], Y[t]], b[X[t], Y[t]]
      if t > 1 {{ edge X[t - 1], Y[t - 1] -> X[t], Y[t]; {scoring} }}
    }}
    remember A, B""")


def by_recursion(first, second, rounds):
    """For each pair of payoffs, the number of SPEs and the number of outcomes."""
    rows, columns = range(len(first)), range(len(first[0]))
    spes, outcomes = Counter({(0, 0): 1}), Counter({(0, 0): 1})
    for _ in range(rounds):
        more_spes, more_outcomes = Counter(), Counter()
        for row, column, later in product(rows, columns, spes):
            total = first[row][column] + later[0], second[row][column] + later[1]
            ways = [sum(spes[v] for v in spes if first[r][column] + v[0] <= total[0]) for r in rows if r != row]
            ways += [sum(spes[v] for v in spes if second[row][c] + v[1] <= total[1]) for c in columns if c != column]
            if all(ways):
                more_spes[total] += (
                    spes[later] * math.prod(ways) * spes.total() ** ((len(rows) - 1) * (len(columns) - 1))
                )
                more_outcomes[total] += outcomes[later]
        spes, outcomes = more_spes, more_outcomes
    return spes, outcomes


def random_tables(rng):
    rows, columns = rng.randint(2, 3), rng.randint(2, 3)
    return [[[rng.randint(0, 3) for _ in range(columns)] for _ in range(rows)] for _ in "ab"]


@seeds(40)
def test_a_repeated_table_agrees_with_the_recursion(seed):
    rng = random.Random(seed)
    tables, rounds = random_tables(rng), rng.randint(2, 3)
    game, (spes, outcomes) = repeated(*tables, rounds), by_recursion(*tables, rounds)
    assert game.spe(count=True).count == game.sequential(count=True).count == spes.total()
    assert game.spe(count=True, outcomes=True).count == outcomes.total()
    best, worst = game.spe(pure=True, best="total"), game.spe(pure=True, worst="B")
    assert [sum(each.utilities.values()) for each in best] == sorted(map(sum, spes))[-1:]
    assert [each.utilities["B"] for each in worst] == sorted(second for _, second in spes)[:1]
    assert not spes or (best.optimal and worst.optimal)
    if outcomes.total() < 60:
        listed = game.spe(pure=True, outcomes=True, all=True)
        assert Counter(tuple(each.utilities.values()) for each in listed) == outcomes


@seeds(10)
def test_a_score_that_one_player_sees_changes_no_sequential_equilibrium(seed):
    tables = random_tables(random.Random(seed))
    game, (spes, outcomes) = repeated(*tables, 3, score=True), by_recursion(*tables, 3)
    assert game.sequential(count=True).count == game.spe(tree=True, count=True).count == spes.total()
    assert game.sequential(count=True, outcomes=True).count == outcomes.total()
    assert [each.utilities["A"] for each in game.sequential(pure=True, best="A")] == sorted(a for a, _ in spes)[-1:]
    one = game.spe(one=True, explain=True)
    assert "redundant-observations" in used(one) and game.verify(one[0]).spe


# The first round of each game, and what the second round sees of it.
_FIRST_ROUNDS = {
    "at once": ("", "X, Y"),
    "in turn": ("edge X -> Y", "X, Y"),
    "after a coin": ("edge C -> X, Y", "C, X, Y"),
    "with a type": ("edge C -> X", "X, Y"),
    "with a signal": ("edge C -> X; edge X -> Y", "X, Y"),
    "with a restriction": ("edge X -> Y; allow Y if X == 1 or Y == 1", "X, Y"),
    "seen through noise": ("", "N"),
    "seen with noise": ("", "X, N"),
    "with a stop": ("", "X, Y"),
}


def two_rounds(seed):
    rng = random.Random(seed)
    shape = list(_FIRST_ROUNDS)[seed % len(_FIRST_ROUNDS)]
    (edges, seen), last_mover = _FIRST_ROUNDS[shape], rng.choice("BBZ")

    def table():
        return [[[rng.randint(0, 2) for _ in "12"] for _ in "12"] for _ in "12"]

    turn = "when X == 1 or Y == 1" if shape == "with a stop" else ""
    state = rng.choice(["1", "1", "X", "N"] if "N" in seen else ["1", "1", "X"]) if "X" in seen else "1"
    unless_over = "if V == none or W == none then 0 else" if turn else ""
    return f"""param pay = {[table() for _ in range(4)]}
    players A, B, Z; chance C, N : 1..2; cpd C = {{1: 1/3, 2: 2/3}}
    cpd N = if X == Y then {{1: 3/4, 2: 1/4}} else {rng.choice(["2", "uniform"])}
    decision X : 1..2 by A; decision Y : 1..2 by B; {edges}
    decision V : 1..2 by A {turn}; decision W : 1..2 by {last_mover} {turn}; edge {seen} -> V, W
    utility UA for A; utility UB for B; utility LA for A; utility LB for {last_mover}
    cpd UA, UB = pay[1, C, X, Y], pay[2, C, X, Y]
    cpd LA = {unless_over} pay[3, {state}, V, W]; cpd LB = {unless_over} pay[4, {state}, V, W]
    {"utility More for B; cpd More = if W == 1 then 1 else 0" if last_mover == "Z" else ""}"""


@pytest.mark.slow
@seeds(54)
def test_payoff_sets_give_what_the_blocks_do(seed, thresholds):
    thresholds(equilibria_worth_payoff_sets=0)
    game = maidlang.loads(two_rounds(seed))

    def answers():
        chances = game.prob("Y", under="spe --pure")
        return pure_answers(game.spe, "A", "X + 2 * Y", "X == 1 or W == 2"), sorted(str(chances).splitlines())

    reduced = answers()
    with leaving_out("alike-subgames"):
        assert reduced == answers()


def test_payoff_sets_take_most_of_those_games(thresholds):
    thresholds(equilibria_worth_payoff_sets=0)
    sources = (two_rounds(seed) for seed in range(18))
    assert sum("alike-subgames" in used(maidlang.loads(each).spe(count=True, explain=True)) for each in sources) >= 12


@seeds(12)
def test_every_spe_of_simultaneous_rounds_is_sequential(seed):
    rng = random.Random(seed)
    game = repeated(*([[rng.randint(0, 3) for _ in "12"] for _ in "12"] for _ in "ab"), 2)
    reduced = pure_answers(game.sequential, "A", "X[1] + Y[2]", "X[1] == 1"), plays(game.sequential(mixed=True))
    with leaving_out("simultaneous-rounds"):
        assert reduced == (
            pure_answers(game.sequential, "A", "X[1] + Y[2]", "X[1] == 1"),
            plays(game.sequential(mixed=True)),
        )


def test_the_counts_of_the_opening():
    assert textbook("opening", T=2).spe(count=True).count == 40_095
    assert [textbook("opening", T=rounds).spe(count=True, outcomes=True).count for rounds in (2, 4)] == [11, 348]


def test_the_opening_needs_three_rounds():
    (found,) = textbook("opening").spe(one=True, where=OPENS)
    assert [found.rules[name].rows[0].play for name in ("X[1]", "Y[1]")] == [{"2": 1}] * 2
    none = textbook("opening", T=2).spe(one=True, where=OPENS)
    assert none.complete and not len(none)


@pytest.mark.parametrize(("rounds", "each"), [(4, 15), pytest.param(6, 23, marks=pytest.mark.slow)])
def test_cooperation_until_the_last_round(rounds, each):
    answer = textbook("three_by_three_repeated", n=rounds).spe(best="total")
    assert answer.optimal and answer[0].utilities == {"A": each, "B": each}


@pytest.mark.slow
def test_the_opening_needs_patience():
    regions = textbook("played_twice").regions("d", 0, 1, f"spe --count where {OPENS}")
    headings = [line for line in str(regions).splitlines() if " d " in line and not line.startswith(" ")]
    assert headings == ["0 <= d < 1/2", "1/2 <= d <= 1"]
    assert [bool(region.result["count"]) for region in regions] == [False, True]


@pytest.mark.slow
def test_states_that_leave_a_block_the_same_equilibria_are_counted_together(monkeypatch):
    together = example("road").spe(count=True).count
    monkeypatch.setattr("maidlang.solve.induction.block_equilibria.BlockEquilibria.key", lambda block: block)
    assert together == example("road").spe(count=True).count
    monkeypatch.undo()
    assert maidlang.load("road", {"n": 4}).spe(count=True).count > together


def test_a_question_under_outcomes_is_not_cut_at_ten():
    assert textbook("opening", T=2).utility("spe --outcomes").complete
