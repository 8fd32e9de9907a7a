"""What programs mean. Expected values are worked out from the language's definition, or by Python."""

import random
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.support import seeds


def parents(game):
    return {node.name: node.parents for node in game.show().nodes}


def chances(game, *arguments, **options):
    return {",".join(row.values): str(row.p) for row in game.prob(*arguments, **options).rows}


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("0.1 + 0.2", "3/10"),
        ("2.5e-3", "1/400"),
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2^-2", "1/4"),
        ("(-1)^(10^20 + 1)", "-1"),
        ("0^0", "1"),
        ("10 - 3 - 2", "5"),
        ("12 / 2 / 3", "2"),
        ("1 + 2 * 3 % 4", "3"),
        ("-7 // 2", "-4"),
        ("-7 % 3", "2"),
        ("7/2 % 1", "1/2"),
        ("floor(-1/2) + ceil(1/2) + abs(-3)", "3"),
        ("min(3, 1/2, 2) + max(1, 2)", "5/2"),
        ("1 + 1 in 1..1 + 1", "true"),
        ("1/2 in 0..1", "false"),
        ("3 not in {1, 2}", "true"),
        ("not 1 == 2 and true or false", "true"),
        ("true == 1", "false"),
        ('"hire" == hire', "true"),
        ("if true then 1 else 1 / 0", "1"),
        ("false and 1 / 0 == 1", "false"),
        ("if false then 1 else if false then 2 else 3 + 1", "4"),
        ("sum(i * j for i in 1..3, j in 1..i if j != 2)", "15"),
        ("prod(i for i in 1..5) + sum(i for i in 1..0)", "120"),
        ("max(k^2 for k in {-3, 2})", "9"),
        ("any(k > 2 for k in 1..3) and not all(k > 2 for k in 1..3)", "true"),
        ("10^15 in 1..10^18", "true"),
        ("(1 +\n 2) *\n 3", "9"),
        ("if true\n then a\n else b", "a"),
    ],
)
def test_constants(formula, value):
    assert maidlang.loads(f"param p = {formula}").params["p"] == value


def random_formula(chance, depth):
    """As maid text and as Python."""
    if not depth:
        leaf = chance.choice(["A", "B", "C", "2", "3", "0"])
        return leaf, f"F({leaf})"
    (a, x), (b, y), (c, z) = (random_formula(chance, chance.randrange(depth)) for _ in range(3))
    sign, test = chance.choice(["+", "-", "*"]), chance.choice(["<", ">=", "<="])
    return chance.choice(
        [
            (f"({a} {sign} {b})", f"({x} {sign} {y})"),
            (f"(if {b} + 0 == 0 then {c} else {a} / {b})", f"({z} if {y} == 0 else {x} / {y})"),
            (
                f"(if {a} + 0 != 0 and {b} // {a} {test} 1 then {b} else {c})",
                f"({y} if {x} != 0 and {y} // {x} {test} 1 else {z})",
            ),
            (f"min({a}, {b})", f"min({x}, {y})"),
            (f"near({a}, {b})", f"near({x}, {y})"),
            (
                f"sum(k * {a} for k in 0..B if k {test} {c})",
                f"sum((k * {x} for k in range(B + 1) if k {test} {z}), F(0))",
            ),
        ]
    )


@seeds(40)
def test_formulas_over_nodes_agree_with_python(seed):
    text, python = random_formula(random.Random(seed), 3)
    game = maidlang.loads(f"""
        player P; utility U for P; edge A, B, C -> U
        chance A : -6..6; chance B : 0..7; chance C : {{0, 1/2, -3}}
        def near(x, y) {{ 0, _ => y; 1..3 | -1, 0 | 2 => x - y; _, _ => x * y }}
        cpd U = {text}""")

    def near(x, y):
        return y if x == 0 else x - y if x in (1, 2, 3, -1) and y in (0, 2) else x * y

    shown, code = game.show("U"), compile(python, "formula", "eval")
    table = {tuple(row["given"]): row["value"] for row in shown.rows}
    for values in product(range(-6, 7), range(8), (0, Fraction(1, 2), -3)):
        context = dict(zip("ABC", values, strict=True))
        assert table[tuple(str(context[name]) for name in shown.reads)] == eval(
            code, {"F": Fraction, "near": near, **context}
        )


@pytest.mark.parametrize(
    ("cpd", "expected"),
    [
        ("2", {"2": "1"}),
        ("uniform", {"0": "1/4", "1": "1/4", "2": "1/4", "3": "1/4"}),
        ("{X: 0.7, _: 0.3}", {"0": "1/10", "1": "7/10", "2": "1/10", "3": "1/10"}),
        ("{X: 1/2, 1: 1/4, (X + 1) % 4: 1/4}", {"1": "3/4", "2": "1/4"}),
        ("{X + 2: if X < 2 then 1 else 0, X: if X < 2 then 0 else 1}", {"3": "1"}),
        ("if X == 1 then {0: 1/3, 3: 2/3} else uniform", {"0": "1/3", "3": "2/3"}),
    ],
)
def test_distributions(cpd, expected):
    assert chances(maidlang.loads(f"chance X, Y : 0..3\ncpd X = 1\ncpd Y = {cpd}"), "Y") == expected


def test_the_first_row_that_matches_wins():
    game = maidlang.loads("""
        chance N : 1..5; chance Size : {small, odd, large}; chance Even : bool
        cpd N = uniform
        cpd Size, Even given N { 1..2 => small, N == 2; 1 | 3 | 5 => odd, false; _ => large, bernoulli(1) }""")
    assert chances(game, ["Size", "Even"]) == {
        "small,false": "1/5",
        "small,true": "1/5",
        "odd,false": "2/5",
        "large,true": "1/5",
    }


def test_parents_are_what_is_still_mentioned():
    text = """
        param linked = false
        chance A, B, C, D, E : bool
        cpd C = if linked then A else B
        cpd D = linked and A
        edge A, B -> E
        cpd E = A
        for i in 1..3 { chance X[i] : bool; cpd X[i] = i > 1 and X[i - 1] }"""
    assert parents(maidlang.loads(text)) == {
        "A": [],
        "B": [],
        "C": ["B"],
        "D": [],
        "E": ["A", "B"],
        "X[1]": [],
        "X[2]": ["X[1]"],
        "X[3]": ["X[2]"],
    }
    linked = parents(maidlang.loads(text, {"linked": True}))
    assert (linked["C"], linked["D"]) == (["A"], ["A"])


def test_an_index_may_depend_on_a_node():
    game = maidlang.loads("""
        chance Pick : 1..2; cpd Pick = {1: 1/4, 2: 3/4}
        for i in 1..2 { chance Box[i] : {10, 20}; cpd Box[i] = 10 * i }
        chance Prize : {10, 20}; cpd Prize = Box[Pick]""")
    assert chances(game, "Prize") == {"10": "1/4", "20": "3/4"}


def test_keywords_are_values_where_they_cannot_be_keywords():
    words = [
        "game",
        "draw",
        "max",
        "profile",
        "edge",
        "player",
        "in",
        "for",
        "by",
        "given",
        "chance",
        "uniform",
        "bool",
        "and",
    ]
    rows = "\n".join(f"{word} => {number}" for number, word in enumerate(words))
    game = maidlang.loads(
        f"player P; decision D : {{{', '.join(words)}}} by P; utility U for P\ncpd U given D {{\n{rows}\n}}"
    )
    assert [row["value"] for row in game.show("U").rows] == list(range(len(words)))


def test_names_are_compared_in_nfc_and_players_have_their_own():
    game = maidlang.loads(
        'player Zoe\u0308; decision Zoë : {"cafe\u0301", 茶} by Zoë; utility U for Zoë; cpd U = if Zoe\u0308 == café then 1 else 0'
    )
    assert game.spe()[0].rules["Zoë"].rows[0].play == {"café": 1}


def test_a_loop_variable_can_name_a_player():
    game = maidlang.loads("players A, B\nfor p in {A, B} { decision D[p] by p; utility U[p] for p; edge D[p] -> U[p] }")
    assert {node.name: node.player for node in game.show().nodes}["U[B]"] == "B"


def test_a_row_that_starts_with_a_minus_does_not_run_on():
    game = maidlang.loads("chance X, Y : -1..1\ncpd X = -1\ncpd Y given X {\n-1 => 1\n0 | 1 => 0\n}")
    assert chances(game, "Y") == {"1": "1"}


@pytest.mark.parametrize(
    ("given", "value"), [(0.1, "1/10"), ("0.3", "3/10"), (Fraction(1, 3), "1/3"), (True, "true"), ([1, "a"], "{1, a}")]
)
def test_settings(given, value):
    assert maidlang.loads("param p = 1\nparam q = p", {"p": given}).params == {"p": value, "q": value}


@pytest.mark.parametrize(
    "params", [{"pp": 1}, {"p": "1 +"}, {"p": float("nan")}, {"p": None}, {"p": "1; chance X"}, {"p": "1/0"}]
)
def test_bad_settings(params):
    with pytest.raises(maidlang.QueryError) as caught:
        maidlang.loads("param p = 1", params)
    assert caught.value.code == "E609"


def test_a_diagram_answers_graphical_queries_and_names_what_it_lacks():
    game = maidlang.loads("player P; chance X; decision D : bool by P; utility U for P; cpd U = if D then X else 0")
    assert game.relevant("D", "X").relies
    with pytest.raises(maidlang.QueryError, match="X has no domain; X and U have no table"):
        game.spe()


def test_uniform_and_the_rest_are_over_allowed_actions():
    game = maidlang.loads("""
        player P; chance Purse : 0..3; decision Spend : 0..3 by P; utility U for P; cpd U = Spend
        edge Purse -> Spend; cpd Purse = {2: 1/2, 3: 1/2}; allow Spend if Spend <= Purse and Spend > 0
        profile even { cpd Spend = uniform }
        profile tight { cpd Spend = {1: 1/2, _: 1/2} }""")
    assert chances(game, "Spend", "even") == chances(game, "Spend", "uniform") == {"1": "5/12", "2": "5/12", "3": "1/6"}
    assert chances(game, "Spend", "tight") == {"1": "1/2", "2": "3/8", "3": "1/8"}
    assert [(row.given, row.play) for row in game.spe()[0].rules["Spend"].rows] == [
        (["2"], {"2": 1}),
        (["3"], {"3": 1}),
    ]


def test_many_parents_with_one_value():
    game = maidlang.loads("""
        player P; decision D : bool by P; utility U for P
        for i in 1..80 { chance X[i] : {1}; cpd X[i] = 1; edge X[i] -> D }
        cpd U = if D then sum(X[i] for i in 1..80) else 0""")
    assert game.thpe()[0].utilities == {"P": 80} and "true" in str(game.spe())
