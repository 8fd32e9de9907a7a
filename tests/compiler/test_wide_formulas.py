"""Formulas over many nodes, which are spread over hidden ones."""

import json
import random
from collections import Counter
from fractions import Fraction
from math import comb

import pytest

import maidlang
from tests.support import plays, seeds

IN_PARTS = {"contexts_in_a_whole_table": 8, "contexts_in_a_part": 4, "nodes_worth_splitting": 2}
NODES = """
param n = 5
param w = [3, -1, 2, 1/2, 5]
def twice(x) = 2 * x + w[1]
players A, B
chance Z : bool
cpd Z = bernoulli(1/3)
for i in 1..n { chance X[i] : 0..(1 + i % 2) }
for i in 1..n { cpd X[i] = if Z then uniform else {0: 1/4, 1: 3/4} }
decision D : 0..1 by A
decision E : 0..1 by B
edge X[1] -> D
edge Y -> E
chance Y : bool
utility U for A
utility V for B
"""


def number(chance, depth):
    """A random formula over all the X, and perhaps D."""
    element = chance.choice(["X[i]", "w[i] * X[i]", "X[i] * D", "(X[i] - X[1 + i % n])^2", "twice(X[i])", "1"])
    clause = chance.choice(["1..n", "1..n if X[i] > 0", "1..n if i != 2", "1..n if X[i] != D", "1..(n - D)"])
    if not depth:
        function = chance.choice(["sum", "sum", "sum", "prod", "min", "max"])
        return f"{function}({element} for i in {'1..n' if function in ('min', 'max') else clause})"
    first, second = number(chance, depth - 1), number(chance, chance.randrange(depth))
    return chance.choice(
        [
            f"({first} - {second})",
            f"(2 * {first} / 3 - D)",
            f"(D * {first})",
            f"(-{first})",
            f"(if {condition(chance, depth - 1)} then {first} else {second})",
            f"max({first}, {second}, X[2])",
            f"twice({first})",
            "(X[1] + X[2] - X[3] + 2 * X[4] - X[5])",
            "(if X[2] > 0 then 1 / sum(X[i] for i in 1..n) else 0)",
            f"(if any(X[i] > 0 for i in 1..n) then min({element} for i in 1..n if X[i] > 0) else 7)",
            "sum(X[j] * sum(X[i] for i in 1..n if i != j) for j in 1..n)",
        ]
    )


def condition(chance, depth):
    return chance.choice(
        [
            f"{number(chance, depth)} > {chance.randint(0, 4)}",
            "any(X[i] > D for i in 1..n)",
            "all(X[i] > 0 for i in 1..n if i != 3)",
            "(X[1] > 0 and X[2] > 0 or X[3] == 2 or X[4] == D and X[5] > 0)",
        ]
    )


def random_source(seed):
    chance = random.Random(seed)
    test = condition(chance, 1)
    chances = [
        test,
        f"bernoulli(if {test} then 1/5 else 1/2)",
        "{true: sum(X[i] for i in 1..n) / 9, _: 1 - sum(X[i] for i in 1..n) / 9}",
    ]
    tables = [f"cpd V = E * {number(chance, 1)} - E", f"cpd V given E {{\n 0 => 1\n 1 => {number(chance, 1)}\n}}"]
    return f"{NODES}cpd Y = {chance.choice(chances)}\ncpd U = {number(chance, 2)} + E\n{chance.choice(tables)}\n"


def answers(game):
    sets = [sorted(map(str, map(plays, ask(pure=True, all=True)))) for ask in (game.ne, game.spe, game.sequential)]
    asked = [
        game.show(),
        game.subgames(),
        game.relevance(),
        game.mechanisms(),
        game.utility("uniform"),
        game.utility(
            "uniform", do={"X[2]": 1}, given={"Y": True} if game.prob("Y", under="uniform").rows[1:] else None
        ),
        game.utility("uniform", given={"X[2]": 1}, had={"X[2]": 0}),
        game.utility("uniform", do={"Y": "sum(X[i] for i in 1..n) > 2"}),
        game.announce({"Y": "all(X[i] > 0 for i in 1..n)", "V": "E * max(X[i] for i in 1..n) - E"}).utility("uniform"),
        game.prob("U", under="uniform"),
        game.expect("U - 2 * payoff(B)", under="uniform"),
        game.beliefs("V", "D", under="uniform"),
        game.voi("X[3]", "D", under="uniform"),
        game.voc("Y", "A", under="uniform"),
        game.voc("U", "A", under="uniform"),
        game.best("A", "uniform"),
        game.show("Y"),
    ]
    return sets, [each.to_json() for each in asked], game.spe(best="A")[0].utilities["A"]


@seeds(80)
def test_a_formula_gives_the_same_answers_whole_or_as_a_chain(seed, thresholds):
    whole = maidlang.loads(random_source(seed))
    expected = answers(whole)
    thresholds(**IN_PARTS)
    in_parts = maidlang.loads(random_source(seed))
    assert in_parts._context.model.formulas and not whole._context.model.formulas
    assert answers(in_parts) == expected


VOTERS = """
param n = 50
param cost = [1/4, 1/2]
def half(x) = x / 2
player P
decision D : bool by P
for i in 1..n { chance X[i] : bool; cpd X[i] = bernoulli(1/3) }
chance Most : bool
cpd Most = sum(1 for i in 1..n if X[i]) > half(n)
utility U for P
cpd U = if D then sum(2^i for i in 1..n if X[i]) / 2^n - cost[2] else 0
"""


def test_fifty_nodes():
    game = maidlang.loads(VOTERS)
    most = sum(comb(50, k) * Fraction(2 ** (50 - k), 3**50) for k in range(26, 51))
    assert game.expect("Most").value == most
    payoff = Fraction(2**51 - 2, 3 * 2**50) - Fraction(1, 2)
    assert game.spe()[0].utilities["P"] == payoff == game.expect("U", under=game.spe()[0]).value


def test_no_answer_shows_a_hidden_node(tmp_path):
    game = maidlang.loads(VOTERS)
    announced = game.announce({"Most": "any(X[i] for i in 1..n)"})
    for each in (game, announced):
        asked = [each.show(), each.show("Most"), each.show("U"), each.subgames(), each.mechanisms(), each.prune()]
        texts = [*(json.dumps(answer.to_json()) for answer in asked), str(each.draw())]
        assert not any("part " in text or "term " in text for text in texts)
        assert len(each.show().nodes) == 53 and len(each.show("Most").parents) == 50


def test_a_wide_formula_is_written_out_as_a_formula(tmp_path):
    game = maidlang.loads(VOTERS, {"n": 40}).announce({"Most": "sum(1 for i in 1..n if X[i]) < half(n)"})
    game.export(tmp_path / "out.maid")
    for copy in (maidlang.load(tmp_path / "out.maid"), maidlang.loads(game.prune().source)):
        assert copy.expect("Most").value == game.expect("Most").value
        assert copy.spe()[0].utilities == game.spe()[0].utilities
    with pytest.raises(maidlang.LimitError, match="the table of"):
        game.export(tmp_path / "out.bifxml")


def test_a_fault_in_a_wide_formula_is_named():
    with pytest.raises(maidlang.GameError, match="zero"):
        maidlang.loads(VOTERS + "utility V for P; cpd V = 1 / sum(1 for i in 1..n if X[i])")


def test_a_fault_that_play_cannot_reach_is_none(thresholds):
    thresholds(**IN_PARTS)
    game = maidlang.loads("""
        player P; chance K : 1..6; cpd K = uniform; for i in 1..6 { chance X[i] : bool; cpd X[i] = K == i }
        utility U for P; cpd U = 1 / sum(i for i in 1..6 if X[i])""")
    assert game.utility("uniform").utilities["P"] == sum(Fraction(1, 6 * i) for i in range(1, 7))


def test_a_wide_formula_that_picks_its_node():
    game = maidlang.loads("""
        chance Pick : 1..16; cpd Pick = uniform; for i in 1..16 { chance Box[i] : bool; cpd Box[i] = bernoulli(1/i) }
        chance Won : bool; cpd Won = Box[Pick]""")
    assert game.expect("Won").value == sum(Fraction(1, 16 * i) for i in range(1, 17))


COINS = "param n = 26; player P; utility U for P; for i in 1..n { chance X[i] : 0..1; cpd X[i] = uniform }\n"


def test_two_running_totals_over_the_same_nodes():
    ways = Counter({(0, 0): 1})
    for i in range(1, 27):
        ways += Counter({(count + 1, total + i): times for (count, total), times in ways.items()})
    big = [(total, times) for (count, total), times in ways.items() if count > 13]
    expected = Fraction(sum(times for total, times in big if total > 200), sum(times for _, times in big))
    game = maidlang.loads(
        COINS + "chance Big : bool; cpd Big = sum(X[i] for i in 1..n) > 13; cpd U = sum(i * X[i] for i in 1..n)"
    )
    for formula in ("sum(i * X[i] for i in 1..n) > 200", "U > 200"):
        assert game.expect(formula, given={"Big": True}).value == expected


def test_a_guarded_average():
    count = "sum(X[i] for i in 1..n)"
    game = maidlang.loads(COINS + f"cpd U = if {count} == 0 then 0 else sum(i * X[i] for i in 1..n) / {count}")
    assert game.expect("U").value == Fraction(27, 2) * (1 - Fraction(1, 2**26))


def test_a_mistake_names_the_total_as_it_was_written():
    with pytest.raises(maidlang.GameError) as caught:
        maidlang.loads(COINS + "chance Count : 0..25; cpd Count = sum(X[i] for i in 1..n)")
    assert "when `sum(X[i] for i in 1..n)` = 26" in str(caught.value)
