"""Games with real actions whose answers are in the textbooks, and the edges of what can be solved."""

import json
import pickle
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from maidlang.editing.formatter import formatted
from maidlang.reporting.source import Source
from maidlang.view import panels
from maidlang.view.answers import PageQueries
from tests.real_oracle import holds, points_of, value_of
from tests.support import example

ONE = "player P; utility U for P\n"
TWO = "players A, B; utility UA for A; utility UB for B\n"
PAIR = TWO + "decision X : real 0..1 by A; decision Y : real 0..1 by B\n"
FINE = [Fraction(step, 20) for step in range(241)]


def formulas(equilibrium):
    return [rule.formula for rule in equilibrium.rules.values()]


def only(answer):
    assert answer.complete and len(answer) == 1
    return answer[0]


@pytest.mark.parametrize(("firms", "each"), [(2, Fraction(3)), (3, Fraction(9, 4))])
def test_cournot(firms, each):
    found = only(example("quantities", n=firms).ne())
    assert formulas(found) == [str(each)] * firms
    assert max(q * (max(12 - q - (firms - 1) * each, 0) - 3) for q in FINE) == found.utilities["Firm[1]"]


def test_cournot_in_symbols():
    (region,) = example("quantities").regions({"a": (0, "inf"), "c": (0, "a")}, "ne").to_json()["regions"]
    (found,) = region["result"]["equilibria"]
    assert region["result"]["complete"] and [rule["formula"] for rule in found["rules"].values()] == ["(a - c) / 3"] * 2


def test_stackelberg():
    found = only(example("quantities", leads=True).spe())
    assert formulas(found) == ["9/2", "max((9 - Q[1]) / 2, 0)"]
    assert list(found.utilities.values()) == [Fraction(81, 8), Fraction(81, 16)]
    assert max(q * (max(12 - q - max((9 - q) / 2, 0), 0) - 3) for q in FINE) == Fraction(81, 8)


def test_five_firms_with_different_costs():
    """With k firms active, each makes (a + the sum of their costs) / (k + 1), less its own cost."""
    source = """param cost = [1, 2, 3, 4, 11]
        for i in 1..5 { player F[i]; decision Q[i] : real 0..20 by F[i]; utility U[i] for F[i]
        cpd U[i] = Q[i] * (max(20 - sum(Q[j] for j in 1..5), 0) - cost[i]) }"""
    assert formulas(only(maidlang.loads(source).ne())) == ["5", "4", "3", "2", "0"]


def test_a_private_cost():
    first, second = formulas(only(example("private_cost").ne()))
    assert (first, value_of(second, Cost=1), value_of(second, Cost=3)) == ("10/3", Fraction(23, 6), Fraction(17, 6))


def test_bertrand():
    game = example("prices")
    assert formulas(only(game.ne())) == ["3", "3"]
    verdict, response = game.verify("collude"), game.best("A", "collude")
    assert not verdict.ne and verdict.witnesses["ne"].gain == response.gain == Fraction(81, 8)
    assert not (response.attained or response.rules or verdict.witnesses["ne"].attained)
    assert "not attained" in str(verdict) and "no best response" in str(response)


def test_contests():
    assert formulas(only(example("contest").ne())) == ["1/4", "1/4"]
    assert max(x / (x + Fraction(1, 4)) - x for x in FINE[:21]) == Fraction(1, 4)
    none = example("contest", highest=True).ne()
    assert none.complete and not none


def test_the_demand_game():
    splits, greedy = found = example("demands").ne()
    assert found.complete and found.count is None and formulas(greedy) == ["1", "1"]
    shares = [[value_of(formula, **names) for formula in formulas(splits)] for names in points_of(splits)]
    assert all(sum(pair) == 1 for pair in shares) and [0, 1] in shares and [1, 0] in shares
    with pytest.raises(maidlang.QueryError, match="continuum"):
        example("demands").utility("ne")


def test_three_offers():
    (region,) = example("three_offers").regions("delta", "1/10", "9/10", "spe").to_json()["regions"]
    (found,), delta = region["result"]["equilibria"], Fraction(2, 7)
    offer = value_of(found["rules"]["Offer[1]"]["formula"], delta=delta)
    assert offer == delta * (1 - delta) and value_of(found["rules"]["Accept[1]"]["formula"], delta=delta, Offer_1=offer)
    assert value_of(found["utilities"]["Side[1]"], delta=delta) == 1 - delta + delta**2


def test_crisis_bargaining():
    regions = example("crisis").regions("q", 0, 1, "spe --outcomes").to_json()["regions"]
    by_start = {each["from"]: each["result"] for each in regions if each["from"] != each["to"]}
    (safe,), (risky,) = by_start["0"]["equilibria"], by_start["1/2"]["equilibria"]
    assert [each["rules"]["Demand"]["formula"] for each in (safe, risky)] == ["3/5", "4/5"]
    assert value_of(risky["utilities"]["A"], q=Fraction(2, 3)) == Fraction(2, 3)
    assert by_start["0"]["complete"] and not example("crisis").spe().complete


def test_a_threat_is_no_part_of_an_spe():
    verdict = example("quantities", leads=True).verify({"Q[1]": 3, "Q[2]": 3})
    witness = verdict.witnesses["spe"]
    lead = Fraction(witness.subgame["Q[1]"])
    assert (verdict.ne, verdict.spe) == (True, False)
    assert witness.gain == max(q * (max(12 - lead - q, 0) - 3) for q in FINE) - 3 * (max(9 - lead, 0) - 3)


def test_an_irrational_action():
    game = maidlang.loads(ONE + "decision X : real 0..2 by P; cpd U = 6 * X - X^3")
    found = only(game.ne())
    assert not found.exact and float(formulas(found)[0]) == pytest.approx(2**0.5, abs=1e-14)
    assert value_of(found.irrational[0].polynomial, x=3) == 7
    assert found.utilities["P"] == pytest.approx(4 * 2**0.5) and game.verify(found).ne
    assert game.best("P", {"X": 0}).gain == pytest.approx(4 * 2**0.5)


def test_ranges_without_an_end():
    assert formulas(only(maidlang.loads(ONE + "decision X : real -inf..inf by P; cpd U = -(X + 7)^2").ne())) == ["-7"]
    greedy = maidlang.loads(ONE + "decision X : real 0..inf by P; cpd U = X")
    assert not greedy.ne() and greedy.best("P", {"X": 1}).to_json()["gain"] == "inf"
    assert maidlang.loads(ONE + "decision X : real 1..inf by P; cpd U = 5 - 1 / X").best("P", {"X": 1}).gain == 1


def test_real_and_finite_moves_with_when_and_allow():
    """Dixit's entry game. The entrant's profit is (9 - K)^2 / 4 less 4, so K = 5 keeps it out."""
    game = maidlang.loads(f"""{TWO}decision K : real 0..9 by A; decision Enter : bool by B
        decision Q : real 0..9 by B when Enter; edge K -> Enter, Q; allow Q if Q <= 9 - K
        cpd UA = K * (9 - K - (if Enter then Q else 0))
        cpd UB = if Enter then Q * (9 - K - Q) - 4 else 0""")
    found = only(game.spe())
    assert formulas(found) == ["5", "K < 5", "(9 - K) / 2"] and found.utilities == {"A": 20, "B": 0}


def test_chance_may_depend_on_a_real_action():
    game = maidlang.loads(f"""{TWO}decision Share : real 0..1 by A; decision Effort : real 0..1 by B
        edge Share -> Effort; chance Success : bool; cpd Success = bernoulli(Effort)
        cpd UA = if Success then 1 - Share else 0
        cpd UB = (if Success then Share else 0) - Effort^2 / 2""")
    assert formulas(only(game.spe())) == ["1/2", "Share"]
    assert game.expect("Success", "spe")[0].value == Fraction(1, 2)


def test_a_number_of_periods():
    game = maidlang.loads(PAIR + "repeat 2 discount 1/2; cpd UA = X * (1 - X - Y); cpd UB = Y * (1 - X - Y)")
    found = only(game.spe())
    assert formulas(found) == ["1/3"] * 4 and found.utilities["A"] == Fraction(1, 6)


def test_a_player_who_forgets():
    """The second action does not see the coin, so it cannot follow the first."""
    game = maidlang.loads(f"""{ONE}chance C : 0..1; cpd C = uniform; edge C -> X
        decision X, Y : real 0..1 by P; cpd U = -(X - C)^2 - (Y - X)^2""")
    assert game.best("P", {"X": 0, "Y": 0}).utility == only(game.ne()).utilities["P"] == Fraction(-1, 8)


def test_the_judge_refuses_a_stationary_point_that_is_no_best_response(monkeypatch):
    monkeypatch.setattr("maidlang.solve.reals.induction.Induction._is_stable", lambda *_: True)
    found = maidlang.loads(ONE + "decision X : real 0..3 by P; cpd U = (X - 1)^2").ne()
    assert list(map(formulas, found)) == [["3"]] and not found.complete


def test_many_firms_stop_at_the_limit(monkeypatch):
    monkeypatch.setenv("MAID_MAX_SEARCH", "200000")
    with pytest.raises(maidlang.LimitError, match="200,000 steps"):
        example("quantities", n=12).ne()


def test_a_grid(cli):
    code, text, _ = cli(*["ne", "quantities", "--grid", "12", "--json"])
    assert (code, json.loads(text)["count"], json.loads(text)["grid"]) == (0, 3, 12)
    assert "grid of 13 values" in cli(*["dominance", "quantities", "--grid", "12"])[1]
    assert "grid" not in cli(*["ne", "taxi", "--grid", "12"])[1]
    signal = maidlang.loads(ONE + "chance V : real 0..1; cpd V = uniform; cpd U = V^2")
    assert signal.on_a_grid(2).expect("U").value == Fraction(5, 12)
    assert pickle.loads(pickle.dumps(signal.on_a_grid(2))).expect("U").grid == 2


@pytest.mark.parametrize(
    ("source", "query", "words"),
    [
        (ONE + "chance V : real 0..1; cpd V = uniform; cpd U = V", "ne", "real chance node"),
        (ONE + "decision X : real 1..2 by P; cpd U = log(X)", "ne", "depends on a real action"),
        (PAIR + "edge X -> Y; cpd UA, UB = X * Y", "ne", "observes the real action X"),
        (PAIR + "chance C : bool; cpd C = uniform; edge C -> X -> Y; cpd UA, UB = if C then X else Y", "spe", "sees"),
        (PAIR + "cpd UA, UB = X * Y", "thpe", "finitely many"),
        (PAIR + "cpd UA, UB = X * Y; repeat forever discount 1/2", "mpe", "finitely many"),
    ],
)
def test_what_is_outside_points_to_a_grid(source, query, words):
    with pytest.raises(maidlang.MaidError, match=words) as caught:
        getattr(maidlang.loads(source), query)()
    assert "--grid" in str(caught.value)
    assert getattr(maidlang.loads(source).on_a_grid(2), query)()


def test_the_new_words_stay_names():
    game = maidlang.loads(f"""{ONE}param real = 2; param inf = 3; chance C : real - 1..inf; cpd C = uniform
        decision D : {{fake, true}} by P; decision X : real 0..inf by P; cpd U = C + X""")
    assert game.show("C").domain == ["1", "2", "3"] and game.show("X").range == "real 0..3"


def test_the_formatter_and_the_warning():
    assert formatted(Source("", "decision X:real  -1 .. inf by P")) == "decision X : real -1..inf by P\n"
    (warning,) = maidlang.loads(ONE + "decision X : [0, 5] by P; cpd U = X").warnings
    assert "real 0..5" in str(warning)


def test_a_shown_equilibrium_can_be_pasted():
    game = example("three_offers")
    pasted = maidlang.loads(f"{game._loaded.source.text}\n{game.show(game.spe()[0]).source}")
    assert pasted.verify("equilibrium_1").spe
    assert game.verify(pickle.loads(pickle.dumps(game.spe()[0]))).spe


def test_the_plot_and_the_page(tmp_path):
    game = example("prices")
    game.draw("replies", output=tmp_path / "replies.svg")
    text = (tmp_path / "replies.svg").read_text()
    assert all(words in text for words in ("best response of A", "B wants to be near this", "a pure NE"))
    assert panels.overview(game)["has_replies"] and not panels.overview(example("crisis"))["has_replies"]
    assert panels.picture(game, "replies")["download"]["text"].count("<svg") == 1
    assert "real 0..12" in panels.node(game, "PA")["html"]
    page = PageQueries(game, None)
    assert (
        len(page.equilibria("ne --outcomes")["choices"]) == 1 and "PA" in page.equilibrium("ne --outcomes", "1")["html"]
    )


def test_questions_about_an_irrational_action_are_decided_exactly():
    game = maidlang.loads(ONE + "decision X : real 0..2 by P; cpd U = if X^2 <= 2 then X else 0")
    found = only(game.ne())
    assert game.expect("X^2 == 2", found).value == 1 and game.verify(found).spe
    assert game.best("P", found).gain == 0


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("cpd UA, UB = X / (X + Y)", "when X = 0, Y = 0"),
        ("edge X -> Y; chance C : bool; cpd C = bernoulli(2 * Y); cpd UA, UB = if C then X else 0", "Y = "),
        ("edge X -> Y; allow Y if Y < X; cpd UA, UB = X - Y", "Y has no allowed action when X = 0"),
    ],
)
def test_a_mistake_is_shown_at_one_point(source, words):
    with pytest.raises(maidlang.MaidError) as caught:
        maidlang.loads(PAIR + source).spe()
    assert words in str(caught.value)


def test_a_real_action_can_be_one_of_some_whole_numbers():
    game = maidlang.loads(ONE + "decision X : real 0..3 by P; cpd U = if X in 1..2 then X else 0")
    assert formulas(only(game.ne())) == ["2"]


def test_a_supremum_at_an_irrational_border():
    game = maidlang.loads(ONE + "decision X : real 0..2 by P; cpd U = if X^2 < 2 then X else 0")
    response = game.best("P", {"X": 0})
    assert not response.attained and response.gain == pytest.approx(2**0.5) and not game.ne()


def test_a_move_whose_turn_the_rival_does_not_see():
    game = maidlang.loads(f"""{TWO}decision In : bool by A; decision X : real 0..1 by A when In
        decision Y : real 0..1 by B; cpd UA = if In then X * (1 - X - Y) else 1/20
        cpd UB = Y * (1 - Y - (if In then X else 0))""")
    assert formulas(only(game.spe())) == ["true", "1/3", "1/3"]


def test_the_parts_of_a_continuum_do_not_overlap():
    game = maidlang.loads("""for i in 1..3 { player P[i]; decision G[i] : real 0..1 by P[i]; utility U[i] for P[i]
        cpd U[i] = (if sum(G[j] for j in 1..3) >= 3/2 then 1 else 0) - G[i] }""")
    found = game.ne(all=True)
    for point in product([Fraction(step, 4) for step in range(5)], repeat=3):
        assert sum(holds(each, point) for each in found) == (sum(point) in (0, Fraction(3, 2)))


def test_a_rule_with_a_corner_in_regions():
    game = maidlang.loads(f"""{PAIR}param k = 1; edge X -> Y; cpd UA = Y * (1 - X); cpd UB = X * Y - k * Y^2 / 2""")
    regions = game.regions("k", "1/4", 3, "spe").to_json()["regions"]
    shares = [(each["from"], each["result"]["equilibria"][0]["rules"]["X"]["formula"]) for each in regions]
    assert shares[:2] == [("1/4", "k"), ("1/2", "1/2")]


def test_a_tie_that_matters_to_a_player_further_back():
    game = maidlang.loads(f"""{PAIR}player C; decision Z : bool by C; utility UC for C; edge X -> Y; edge X, Y -> Z
        cpd UA, UB, UC = (if Z then 1 - X else 0), (if Z then X - Y else 0), (if Z then Y - 1/4 else 0)""")
    assert {"A": Fraction(3, 4), "B": 0, "C": 0} in [each.utilities for each in game.spe()]
