"""What an answer under a selection says of itself must be true."""

from fractions import Fraction

import pytest

import maidlang
from tests.support import example

DILEMMA = """param t = 4
players A, B
decision X : {c, d} by A
decision Y : {c, d} by B
utility UA for A
utility UB for B
def pay(own, other, temptation) { c, c, _ => 3; c, d, _ => 0; d, c, _ => temptation; d, d, _ => 1 }
cpd UA, UB = pay(X, Y, t), pay(Y, X, OTHER)"""
PENNIES_OR_OUT = """param t = 1
players A, B
decision X : {heads, tails, out} by A
decision Y : {heads, tails} by B
utility UA for A
utility UB for B
cpd UA = if X == out then t - 2 else if X == Y then 1 else -1
cpd UB = if X == out then 0 else if X == Y then -1 else 1"""


def dilemma(other="t"):
    return maidlang.loads(DILEMMA.replace("OTHER", other))


@pytest.mark.parametrize("actions", ["bad, good", "good, bad"])
@pytest.mark.parametrize("clause", ["do", "had"])
def test_a_policy_has_no_action_where_it_never_leads(actions, clause):
    game = maidlang.loads(
        f"""player A; decision Go : {{stay, go}} by A; decision Then : {{{actions}}} by A; edge Go -> Then
        utility U for A; cpd U = if Go == stay then 5 else if Then == good then 1 else -100"""
    )
    with pytest.raises(maidlang.MaidError, match="no rule for Then when Go = go"):
        game.utility("ne --policies", **{clause: {"Go": "go"}})
    assert game.utility("ne --policies", **{clause: {"Then": "bad"}})[0].utilities == {"A": 5}


def test_one_for_each_outcome_is_not_called_every_one():
    game = example("job_market")
    assert len(game.utility("spe", do={"D1": "g"})) == 2
    assert "Every listed pure SPE" in str(game.utility("spe --outcomes", do={"D1": "g"}))


def test_the_best_keeps_its_condition():
    assert "among those that meet the condition" in str(example("chicken").utility("ne --best A where DA == chicken"))


def test_equilibria_of_other_parameters_are_not_called_equilibria():
    game = dilemma()
    assert "Every pure NE" in str(game.utility(game.ne()))
    for answer in (game.with_params({"t": 1}).utility(game.ne()), game.regions("t", 0, 6, "utility", under=game.ne())):
        assert "held fixed" in str(answer) and "NE" not in str(answer)


def test_a_rounded_number_makes_no_formula():
    with pytest.raises(maidlang.MaidError, match="no ratio of polynomials in w"):
        example("odd_one").regions("w", 0, 1, "expect w * payoff(Stall[1]) under ne --mixed")


def test_a_game_may_be_symmetric_at_just_one_value():
    regions = dilemma(other="4").regions("t", Fraction(7, 2), 6, "ne --symmetric")
    assert [(each.from_, each.to) for each in regions if each.result] == [(4, 4)]
    assert all("interchangeable" in each.error["message"] for each in regions if not each.result)


def test_a_condition_looks_at_pure_equilibria_in_regions_too():
    (region,) = maidlang.loads(PENNIES_OR_OUT).regions("t", 0, 1, "ne --one where X != out")
    assert region.result["equilibria"] == []


@pytest.mark.parametrize(("query", "other"), [("ne --symmetric", "4"), ("expect sqrt(t) under uniform", "t")])
def test_a_sweep_suggests_no_regions_that_would_fail(query, other):
    assert "regions" not in str(dilemma(other).sweep({"t": [4, 9]}, query))
