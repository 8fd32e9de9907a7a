"""Small games at the edges of what can be claimed, each with its right answer."""

import csv
import io
import json
import math
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

import maidlang
from tests.support import ROOT, example, plays

HERE = Path(__file__).parent


def fault(name, **params):
    return maidlang.load(HERE / f"{name}.maid", params)


def changed(name, old, new):
    text = (HERE / f"{name}.maid").read_text()
    assert old in text
    return maidlang.loads(text.replace(old, new))


def test_a_huge_penalty_buys_no_regret():
    game = fault("penalty")
    (found,) = game.ne()
    assert found.exact and game.verify("right").ne and found.utilities == game.utility("right").utilities


def test_an_unrelated_lottery_hides_no_deviation():
    game = fault("verify_inexact")
    threat = next(each for each in game.ne(mixed=True) if plays(each)["D2"] == ["expensive", "expensive"])
    verdict = game.verify(threat)
    witness = verdict.witnesses["spe"]
    assert (verdict.ne, verdict.spe, verdict.thpe) == (True, False, False)
    assert (witness.player, witness.gain, witness.subgame) == ("Taxi2", 1, {"D1": "expensive"})


def test_a_tiny_gain_that_rounding_does_not_explain_is_not_forgiven():
    game = changed("verify_inexact", "expensive, cheap => 5, 3", "expensive, cheap => 5, 2 + 1e-30")
    threats = [each for each in game.ne(mixed=True) if plays(each)["D2"] == ["expensive", "expensive"]]
    assert [game.verify(each).spe for each in threats] == [False]


def test_a_dominated_rule_is_not_perfect_though_it_is_sampled():
    game = fault("thpe_sample")
    assert game.verify("dominated").thpe is False and game.thpe(count=True).count == 1
    assert list(map(plays, game.thpe())) == [{"DA": ["strong"], "DB": ["peace"]}]


def test_the_trembles_of_one_perfect_equilibrium_hold():
    game, epsilon = fault("trembles"), Fraction(1, 10**9)
    (found,) = game.thpe(one=True)
    chances = {(name, *row.given): dict(row.play) for name, rule in found.rules.items() for row in rule.rows}
    played = {key: next(iter(play)) for key, play in chances.items()}
    for each in found.trembles:
        key, size = (each.decision, *each.given), each.coefficient * epsilon**each.order
        chances[key] |= {each.action: size, played[key]: chances[key][played[key]] - size}

    def payoff(player, rules):
        return sum(
            rules["D0",].get(a, 0) * rules["D1",].get(b, 0) * rules["D2", a].get(c, 0) * paid[a, b, c][player]
            for a, b, c in paid
        )

    paid = {
        key: game.utility("uniform", do=dict(zip(("D0", "D1", "D2"), key, strict=True))).utilities
        for key in product("012", repeat=3)
    }
    for key, action in played.items():
        worths = {each: payoff("P0" if key == ("D1",) else "P1", chances | {key: {each: 1}}) for each in "012"}
        assert worths[action] == max(worths.values())


@pytest.mark.parametrize("visits", [2, 4])
@pytest.mark.slow
def test_a_pure_equilibrium_on_a_ridge(visits):
    more = "s(X1) * s(X2) * s(X3) * s(X4)\nchance X3, X4 : Move; cpd X3, X4 = sample(D)"
    game = fault("ridge") if visits == 2 else changed("ridge", "s(X1) * s(X2)", more)
    answer = game.ne(pure=True)
    assert list(map(plays, answer)) == [{"D": ["stay"]}] and answer.complete and game.verify("stay").ne


def test_a_bound_that_is_not_met_refutes_nothing(monkeypatch):
    for module in ("responses.bernstein", "proofs.polynomial_bounds"):
        for method in ("stationary_points", "without_squares"):
            monkeypatch.setattr(f"maidlang.solve.{module}.{method}", lambda *_: None)
    monkeypatch.setattr("maidlang.runtime.budgets.HALVING_RANGES", 0)
    game = fault("ridge")
    for answer in (game.ne(pure=True), game.spe(pure=True, one=True), game.thpe(pure=True)):
        assert not answer.complete and answer.count is None and "There is no" not in str(answer)
    assert game.verify("stay").ne is None
    with pytest.raises(maidlang.QueryError, match="undecided"):
        game.ne(count=True)


def test_a_tie_between_long_fractions_is_kept():
    answer = fault("rounded_tie").spe(mixed=True)
    assert answer.complete and [plays(each)["Enter"] for each in answer] == [["false"], ["true"]] and str(answer)


def test_a_list_is_not_complete_once_it_was_rounded(monkeypatch):
    # As if Python could print only short fractions.
    monkeypatch.setattr("maidlang.solve.induction.block_equilibria.PRINTABLE_BITS", 100)
    monkeypatch.setattr("maidlang.solve.forms.precision.Precision.longest_payoff", 0)
    monkeypatch.setattr("maidlang.solve.search.Search.extreme_spes_at_once", lambda _: None)
    answer = fault("rounded_tie").spe(mixed=True)
    assert not answer.complete and answer.count is None and "rounded" in str(answer)


@pytest.mark.parametrize("power", [200, 900])
def test_rounded_payoffs_keep_their_relative_precision(power):
    game = changed("tiny", "200", str(power))
    (found,) = game.spe()
    assert found.utilities["Insurer"] == -1 and found.utilities["Driver"] == pytest.approx(2 / math.sqrt(27))
    assert Fraction(game.prob("Disaster", found).to_json()["rows"][1]["p"]) == Fraction(1, 10**power)


def test_payoffs_that_nearly_cancel_along_a_long_chain():
    game = maidlang.loads("""
        player P; utility U, V for P; chance X[0] : bool; cpd X[0] = true
        for i in 1..20 { chance X[i] : bool; cpd X[i] = bernoulli(if X[i - 1] then 1 - 1 / (7^300 + i) else 0) }
        cpd U = if X[20] then 1 else 0; cpd V = -1""")
    expected = math.prod(1 - Fraction(1, 7**300 + i) for i in range(1, 21)) - 1
    assert game.utility("uniform").utilities["P"] / expected == pytest.approx(1)


@pytest.mark.parametrize("actions", ["{dirty, clean}", "{clean, dirty}"])
def test_an_equilibrium_has_no_rule_in_an_infeasible_context(actions):
    game = changed("ban", "{dirty, clean}", actions)
    game.spe()
    pasted = maidlang.loads(game._loaded.source.text + game.show("@1").source)
    for ask in (
        lambda: game.voc("Ban", "Gov", "@1"),
        lambda: game.utility("@1", do={"Ban": True}),
        lambda: pasted.prob("Make", "equilibrium_1", do={"Ban": True}),
    ):
        with pytest.raises(maidlang.QueryError, match="no rule for Make when Ban = true"):
            ask()
    assert game.prob("Ban", "@1", do={"Ban": True}).rows[0].p == 1
    assert game.utility("@1", do={"Ban": True, "Make": "dirty"}).utilities["Firm"] == -100


def test_nor_has_it_one_where_other_parameters_make_that_context_feasible():
    game = changed("ban", "cpd Ban = false", "param p = 0; cpd Ban = bernoulli(p)")
    (found,), other = game.spe(), game.with_params({"p": "1/2"})
    for ask in (other.verify, other.utility, lambda each: other.best("Gov", each), lambda each: other.draw(under=each)):
        with pytest.raises(maidlang.QueryError, match="no rule for Make when Ban = true"):
            ask(found)
    assert other.utility(found, given={"Ban": False}).utilities["Firm"] == 2


def test_an_action_that_is_not_allowed_is_not_replaced(tmp_path):
    game = changed(
        "do_allow",
        "profile thrifty",
        "param k = 0; profile wise { cpd Buy = if Cash > k then small else none }; profile thrifty",
    )
    for each in (game, maidlang.load(game.with_params({"k": 0}).export(tmp_path / "copy.maid").path)):
        with pytest.raises(maidlang.QueryError, match="`thrifty` has no rule for Buy when Cash = 0"):
            each.prob("Buy", "thrifty", do={"Cash": 0})
        for profile in ("wise", "uniform"):
            assert [row.values for row in each.prob("Buy", profile, do={"Cash": 0}).rows] == [["none"]]


def test_a_context_with_no_allowed_action_is_not_played(tmp_path):
    game = changed("do_allow", "Buy == none or ", "")
    copy = maidlang.loads(game.prune().source)
    for ask in (
        lambda: game.voc("Cash"),
        *(lambda each=each: each.utility("uniform", do={"Cash": 0}) for each in (game, copy)),
    ):
        with pytest.raises(maidlang.QueryError, match="Buy has no allowed action when Cash = 0"):
            ask()


def test_a_sweep_says_that_its_lists_are_cut(cli, tmp_path):
    for ranges in ("p from -2 to 2 step 1, q from 0 to 2 step 1", "p from 1 to 2 step 1"):
        words = ["sweep", HERE / "sweep_cut.maid", *ranges.split(), "ne"]
        assert (
            "may not be complete" in cli(*words, "-o", tmp_path / "x.svg")[1]
            and "may not be complete" in (tmp_path / "x.svg").read_text()
        )
        assert "may not be complete" in cli(*words)[1]
        assert {row["complete"] for row in csv.DictReader(io.StringIO(cli(*words, "--csv")[1]))} == {"false"}
    assert (
        "may not be complete"
        not in cli(*words, "--all", "-o", tmp_path / "x.svg")[1] + (tmp_path / "x.svg").read_text()
    )
    last = json.loads(cli(*words, "--all", "--json")[1])["rows"][-1]["result"]
    assert max(int(each["utilities"]["A"]) for each in last["equilibria"]) == 200


def test_a_decision_with_no_pattern_is_not_called_idle_unless_it_is():
    assert "not idle: it matters by DA -> B1 -> B2 -> UA" in str(fault("patterns_relay").patterns("DA"))
    assert "it is idle" in changed("patterns_relay", "B2 == DA", "B2").patterns("DA").notes["DA"]


def test_an_spe_of_the_diagram_need_not_be_one_of_its_tree(tmp_path):
    game = example("audit")
    tree = maidlang.load(game.export(tmp_path / "audit.efg").path)
    assert game.verify("never").spe and (game.spe(count=True).count, tree.spe(count=True).count) == (2, 1)
    assert "need not be an SPE of the tree" in (ROOT / "docs" / "concepts.md").read_text().replace("\n", " ")


def test_an_information_set_with_its_actions_in_two_orders():
    with pytest.raises(maidlang.GameError, match="other actions") as refusal:
        maidlang.load(HERE / "swapped.efg")
    assert refusal.value.diagnostics[0].line == 6


def test_an_answer_is_true_only_if_it_says_yes():
    game = example("taxi")
    assert game.dsep("U1", "U2", ["D1", "D2"]) and not game.dsep("U1", "U2")
    assert game.relevant("D1", "D2") and not game.relevant("D2", "D1")
    assert game.verify("threat") and not game.verify("uniform")
    assert game.spe(count=True) and not example("matching_pennies").spe(count=True)


def test_recall_says_what_the_numbers_show():
    answer = example("leduc").recall()
    assert set(answer.players.values()) == {"insufficient"} and answer.remembers == {"One": True, "Two": True}
    assert "need not exist" not in str(answer)
    assert [list(example(name).recall().remembers.values()) for name in ("forgetful", "driver")] == [[False]] * 2


def test_rounding_is_forgiven_under_other_parameters_too():
    bystander = (
        "param c = 0; param z = -1; player B; decision E : bool by B; utility UB, C for B; cpd UB = if E then z else 0"
    )
    game = changed("tiny", "players Driver", bystander + "; cpd C = c\nplayers Driver")
    (found,) = game.spe()
    for params in ({}, {"c": 10**30}, {"z": -2}):
        verdict = game.with_params(params).verify(found)
        assert (verdict.ne, verdict.spe, verdict.exact) == (True, True, False) and 0 < verdict.regret < 1e-20
    witnesses = game.with_params({"z": 1}).verify(found).witnesses.values()
    assert [(each.player, each.gain) for each in witnesses] == [("B", 1)] * 2
