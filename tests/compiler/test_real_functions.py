"""`sqrt`, `exp`, `log` and fractional powers."""

import json
import random
from fractions import Fraction

import mpmath
import pytest

import maidlang
from tests.support import seeds

GAMBLE = """players A, B
param stake = 2
decision Bet, Call : bool by A
decision Watch : bool by B
chance Win : 0..1
utility U for A
utility V for B
edge Bet -> Call
cpd Win = uniform
cpd U = if Bet and Call then sqrt(stake * Win) else 1/2
cpd V = if Watch == Bet then 1 else 0
"""


def value(formula):
    return Fraction(maidlang.loads(f"param x = {formula}").params["x"])


def error_in(source):
    with pytest.raises(maidlang.GameError) as caught:
        maidlang.loads(source)
    (only,) = (each for each in caught.value.diagnostics if each.severity == "error")
    return only.code.value, source[only.span.start : only.span.end]


@seeds(200)
def test_they_agree_with_mpmath(seed):
    chance = random.Random(seed)
    x = Fraction(chance.randint(1, 10 ** chance.randint(1, 40)), chance.randint(1, 10 ** chance.randint(1, 40)))
    x = 1 + x / 10**60 if seed % 5 == 0 else x
    y = Fraction(chance.randint(-300, 300), chance.randint(2, 40))
    with mpmath.workdps(200):
        a, b = (mpmath.mpf(each.numerator) / each.denominator for each in (x, y))
        cases = {f"sqrt({x})": mpmath.sqrt(a), f"log({x})": mpmath.log(a), f"exp({y})": mpmath.exp(b)}
        for formula, expected in (cases | {f"({x}) ^ ({y / 8})": a ** (b / 8)}).items():
            found = value(formula)
            assert abs(mpmath.mpf(found.numerator) / found.denominator - expected) <= abs(expected) * 5e-30


def test_thirty_digits_are_kept():
    assert value("sqrt(2)") == Fraction("1.41421356237309504880168872421")
    assert value("exp(1)") == Fraction("2.71828182845904523536028747135")


@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("sqrt(4/9)", "2/3"),
        ("(8/27) ^ (-2/3)", "9/4"),
        ("sqrt(0) + 0 ^ 0.3 + log(1) + exp(0) + 1 ^ 0.123456789", "2"),
        ("sqrt((10^40 + 1)^2) - 10^40", "1"),
    ],
)
def test_a_rational_result_is_exact(formula, exact):
    answer = maidlang.loads(f"player P\nutility U for P\ncpd U = {formula}").utility("uniform")
    assert answer.to_json() == {"utilities": {"P": exact}} and "rounded" not in str(answer)


@pytest.mark.parametrize(
    ("formula", "code", "place"),
    [
        ("1 + sqrt(X - 1)", "E410", "sqrt(X - 1)"),
        ("1 + (X - 1) ^ (1/3)", "E410", "(X - 1) ^ (1/3)"),
        ("1 + log(X)", "E410", "log(X)"),
        ("X ^ (-1/2)", "E402", "X ^ (-1/2)"),
        ("exp(10^9)", "E901", "cpd U = exp(10^9)"),
    ],
)
def test_a_value_that_does_not_exist(formula, code, place):
    assert error_in(f"player P\nchance X : 0..2\ncpd X = uniform\nutility U for P\ncpd U = {formula}") == (code, place)


def test_a_context_that_cannot_occur_needs_no_value():
    game = maidlang.loads("player P\nchance X : 0..2\ncpd X = 1\nutility U for P\ncpd U = log(X)")
    assert game.expect("U").value == 0
    assert game.expect("(U had X = 2) > 0").value == 1
    with pytest.raises(maidlang.MaidError, match=r"(?s)logarithm of 0.*`do` can lead there"):
        game.expect("U", do={"X": 0})


def test_a_file_keeps_its_own_functions_and_nodes():
    game = maidlang.loads("def sqrt(x) = x\ndef log(x, y) = x + y\nchance exp : 0..9\ncpd exp = log(sqrt(2), 3)")
    assert game.expect("exp + sqrt(2)").to_json() == {"value": "7"}


@pytest.mark.parametrize(
    "query",
    [
        *("ne", "spe --count", "sequential --mixed", "thpe --one", "ne --policies", "matrix", "dominance", "qre 1"),
        *("correlated", "commit A", "verify uniform", "best A under uniform", "beliefs Win at Call under uniform"),
        *("utility under spe", "prob Win", "expect U under uniform", "voi Win for Bet under uniform", "show U"),
        *("voc Win for A under uniform", "incentives Bet under uniform", "intent Bet under uniform", "prune"),
        "sweep stake in {2, 3} spe",
    ],
)
def test_every_numeric_answer_says_that_it_is_rounded(query, cli, tmp_path):
    (path := tmp_path / "gamble.maid").write_text(GAMBLE)
    name, _, rest = query.partition(" ")
    as_json, text = (cli(name, path, *rest.split(), *options)[1] for options in (["--json"], []))
    assert json.loads(as_json)["rounded_tables"] is True
    assert text.count("ties may have been lost") == 1


def test_rounding_in_a_query_or_a_setting_counts_too():
    game = maidlang.loads("def root(x) = sqrt(x)\n" + GAMBLE, {"stake": 4})
    assert not game.spe().rounded_tables
    assert game.expect("root(Win + 1)").rounded_tables and game.expect("root(Win + 1)").rounded_tables
    assert not game.expect("Win").rounded_tables
    assert game.announce({"V": "log(Win + 1)"}).spe()[0].rounded_tables
    assert maidlang.load("hiring", {"p": "sqrt(1/2)"}).with_params({}).spe().rounded_tables


def test_regions_refuses_the_root_of_its_parameter():
    with pytest.raises(maidlang.MaidError, match="cannot keep its parameter"):
        maidlang.loads(GAMBLE).regions("stake", 1, 4, "spe")


def test_rounded_probabilities_that_miss_1():
    with pytest.raises(maidlang.GameError, match="use `proportional`"):
        maidlang.loads("chance Y : 1..2\ncpd Y = {1: 1 / (1 + exp(-1)), 2: 1 / (1 + exp(1))}")
