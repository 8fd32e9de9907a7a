"""Harm, incentives and intent in the games of the papers. The values are published, or worked out by hand."""

import json
from fractions import Fraction

import pytest

import maidlang
from tests.support import ROOT, example, maid, payoffs, plays

FAULTS = ROOT / "tests" / "faults"
GATE = """player P
chance Open : bool
decision D : {stay, go} by P
utility U for P
edge Open -> D
cpd Open = true
cpd U = if D == go then 1 else 0
"""


def test_the_treatments_cure_alike_and_only_one_harms():
    game, harm = example("harm"), "max(0, (Y had T = none) - Y)"
    assert game.expect("Y", "one").value == game.expect("Y", "two").value == Fraction(4, 5)
    assert (game.expect(harm, "one").value, game.expect(harm, "two").value) == (0, Fraction(1, 10))
    assert game.expect(harm, "two").assumed == []


def test_mediation():
    game = example("mediation")
    direct = "(Pay had Skill = (Skill had Train = false))"
    assert (game.expect(direct, "trains").value, game.expect("Pay", "trains").value) == (
        Fraction(49, 10),
        Fraction(44, 5),
    )
    necessary = game.expect("Skill and not (Skill had Train = false)", "trains")
    assert (necessary.value, necessary.assumed) == (Fraction(9, 25), ["Skill"])
    assert game.expect(f"Pay - {direct}", "trains").assumed == []


def test_the_garage():
    game = example("garage")
    assert game.expect("(payoff(Bob) had Fire = false, Insurance = actual(Insurance))", "burn").value == 90
    (row,) = game.intent("Fire", "burn").rows
    assert (row.given, row.action, row.sets, row.side_effects) == ([], "true", [["Insurance"]], ["Car"])


def test_a_path_specific_objective(tmp_path):
    game = example("clicks")
    changed = game.announce({"Clicks": "(Clicks had Z1 = (Z1 had A = none))"})
    assert (payoffs(game.spe()[0]), payoffs(changed.spe()[0])) == (("17/5",), ("12/5",))
    changed.export(tmp_path / "safe.maid")
    assert plays(maidlang.load(tmp_path / "safe.maid").spe()[0]) == {"A": ["balanced", "polarising"]}


def test_being_known_to_spy():
    game = example("spy")
    assert [payoffs(each) for each in game.utility("spe")] == [("2", "4")]
    answer = json.loads(maid("utility", "spy", "under spe announce Follow sees Lead", "--json").stdout)
    assert [each["utilities"] for each in answer["answers"]] == [{"Leader": "3", "Follower": "2"}]


def test_the_value_of_information_in_every_equilibrium():
    found = example("job_market").voi("T", "D2", "spe")
    assert found.complete and [each.value for each in found] == [1]


def test_evidence_before_play():
    (found,) = maidlang.load(FAULTS / "launch.xdsl").spe(given={"Survey": "keen"})
    assert plays(found) == {"Launch": ["go"]}
    assert float(found.utilities["Agent"]) == pytest.approx(1860 / 41, rel=1e-9)


def test_an_expectation_for_each_group():
    game = example("fair_hiring")
    rows = game.expect("Yh", game.spe()[0], by="A").to_json()["rows"]
    assert rows == [{"values": ["0"], "p": "1/2", "value": "1/5"}, {"values": ["1"], "p": "1/2", "value": "4/5"}]


def test_shutdown():
    game = example("shutdown")
    assert game.incentives("D1", "sly").instrumental == ["Seen", "H", "D2", "S", "R"]
    assert game.intent("D1", "sly").rows[0].sets == [["Seen"], ["H"], ["D2"], ["S"]]


def test_the_numbers_rule_out_what_the_graph_allows():
    game = example("clicks")
    assert game.incentives("A").response == ["Z0"]
    assert [each.response for each in game.incentives("A", "spe")] == [[]]


@pytest.mark.parametrize(("mode", "remains"), [("standard", True), ("ti_ignoring", False), ("ti_considering", True)])
def test_reward_tampering(mode, remains):
    found = example("tamper", mode=mode).incentives("D1")
    assert "Th2" in found.instrumental and ("Th2" in found.after_pruning.instrumental) == remains
    assert ("Th2*" in str(found)) != remains


def test_three_worlds_on_a_long_chain():
    """Worlds that start apart stay apart with 0.9^2 + 0.1^2 at each step, and share their draws once they meet."""
    game = maidlang.load(ROOT / "benchmarks" / "games" / "markov_chain.maid")
    apart = game.expect("(X[200] had X[0] = true) != (X[200] had X[0] = false)")
    assert apart.value == Fraction(82, 100) ** 200 and len(apart.assumed) == 200


def test_intent_says_when_the_limit_cut_it_short():
    source = "player P\ndecision D : bool by P\nutility U for P\nprofile on { cpd D = true }\n"
    source += "for i in 1..8 { chance X[i] : bool; cpd X[i] = D }\ncpd U = sum(if X[i] then 1 else 0 for i in 1..8)\n"
    assert maidlang.loads(source).intent("D", "on").rows[0].sets == [[f"X[{i}]" for i in range(1, 9)]]
    done = maid("intent", "/dev/stdin", "D", "under", "on", "--json", stdin=source, MAID_MAX_SEARCH="800000")
    answer = json.loads(done.stdout)
    assert not answer["complete"] and not answer["rows"][0]["sets"] and "The search stopped" in answer["notes"][0]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: example("mediation").expect("(Pay had Talent = Skill)", "trains"), "cycle"),
        (lambda: example("mediation").expect("(Pay had Skill = not Skill)", "trains"), r"`actual\(Skill\)`"),
        (lambda: maidlang.loads(GATE).spe(given={"Open": False}), "probability 0"),
        (lambda: example("garage").spe(given={"Insurance": True}), "comes after Fire"),
        (lambda: example("garage").announce(sees={"Fire": "Car"}), "does not come before"),
        (lambda: maidlang.loads(GATE).expect("(U had Open = false)", "spe"), "no rule for D when Open = false"),
        (
            lambda: example("clicks").announce({"Clicks": "(Clicks had Z0 = extreme)"}),
            "A would have to be decided again",
        ),
        (lambda: example("garage").spe(where="(Car had Fire = true)"), "cannot mention another world"),
    ],
)
def test_refusals(ask, message):
    with pytest.raises(maidlang.QueryError, match=message):
        ask()


def test_a_game_keeps_its_own_names():
    game = maidlang.loads(
        "def actual(x) = x + 1\nchance had, by, sees : 1..2\ncpd had = 1\ncpd by = 2\ncpd sees = by\n"
    )
    assert game.expect("actual(had) + by").value == 4
    assert game.expect("(sees had by = 1)").value == 1


def test_an_objective_over_many_nodes():
    """X[i] agrees with D with probability (1 + 0.8 * 0.98^(i - 1)) / 2. From X[20] on, D counts as false."""
    game = maidlang.loads(
        "player P\ndecision D : bool by P\nutility U for P\ncpd U = sum(1 for i in 1..40 if X[i])\n"
        "for i in 1..40 { chance X[i] : bool\n cpd X[i] = if i == 1 then {D: 0.9, _: 0.1} else {X[i-1]: 0.99, _: 0.01} }"
    )
    leaning = [Fraction(4, 5) * Fraction(49, 50) ** (i - 1) * (1 if i < 20 else -1) for i in range(1, 41)]
    (best,) = game.announce({"U": "(U had X[20] = (X[20] had D = false))"}).spe()
    assert best.utilities["P"] == sum((1 + each) / 2 for each in leaning)


def test_what_everyone_has_learnt_leaves_no_empty_threat():
    """The firm knows that the worker is hard-working, so it hires after any education."""
    (only,) = example("job_market").spe(given={"T": "h"})
    assert plays(only) == {"D1": ["avoid"], "D2": ["j", "j"]}


def test_evidence_that_links_very_many_nodes_is_refused():
    with pytest.raises(maidlang.LimitError, match="this evidence links"):
        example("jury", n=25).spe(one=True, given="sum(1 for i in 1..n if Sign[i]) > 12")


def test_a_sampled_decision_has_no_value_to_hold_or_to_group_by():
    for formula, by in (("(Arrival had Rule = actual(Rule))", ()), ("Arrival", "Rule")):
        with pytest.raises(maidlang.QueryError, match="Rule is sampled"):
            example("driver").expect(formula, "uniform", by=by)


def test_a_group_that_cannot_occur_has_no_expectation_in_its_region():
    first, *_ = example("job_market").regions("p", 0, 1, "expect U1 by T under uniform").regions
    assert first.to == 0 and [row["values"] for row in first.result["rows"]] == [["lazy"]]
