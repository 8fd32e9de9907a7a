"""`mpe`, `verify`, `best` and `utility` on endless games whose answers are in the textbooks."""

import json
import pickle
from fractions import Fraction

import pytest

import maidlang
from maidlang.queries.catalogue import QUERIES
from maidlang.view import panels
from maidlang.view.answers import PageQueries
from maidlang.view.page import saved_page
from tests.parametric import regions_around, value_of
from tests.support import example

BARGAINING = """param k = 10
repeat forever discount 1/2
players A, B
state Turn : {a, b, over}
cpd Turn = a
decision OfferA : 0..k by A when Turn == a
decision ReplyB : bool by B when Turn == a
decision OfferB : 0..k by B when Turn == b
decision ReplyA : bool by A when Turn == b
edge OfferA -> ReplyB
edge OfferB -> ReplyA
next Turn = if Turn == over or ReplyB == true or ReplyA == true then over else if Turn == a then b else a
utility UA for A
utility UB for B
cpd UA = if ReplyB == true then k - OfferA else if ReplyA == true then OfferB else 0
cpd UB = if ReplyB == true then OfferA else if ReplyA == true then k - OfferB else 0"""
RACE = """param lead = 0
repeat forever discount 9/10
for i in 1..2 {
  player F[i]
  state K[i] : 0..1
  cpd K[i] = if i == 1 then lead else 0
  decision I[i] : bool by F[i]
  next K[i] = if I[i] then 1 else K[i]
  utility U[i] for F[i]
  cpd U[i] = 4 * (1 + K[i]) / (2 + K[1] + K[2]) - (if I[i] then 1 else 0)
}"""
PUBLIC_GOOD = """param n = 16
param delta = 1/2
repeat forever discount delta
for i in 1..n {
  player P[i]
  decision Gives[i] : 0..1 by P[i]
  utility U[i] for P[i]
  cpd U[i] = sum(Gives[j] for j in 1..n) / 4 - Gives[i]
}
profile grim {
  state Calm : bool
  cpd Calm = true
  next Calm = Calm and all(Gives[j] == 1 for j in 1..n)
  for i in 1..n { cpd Gives[i] = if Calm then 1 else 0 }
}"""


def test_grim_trigger_pays_the_reward_for_ever():
    assert example("long_dilemma").utility("grim").utilities == {"A": 8, "B": 8}


@pytest.mark.parametrize(
    ("profile", "ne", "spe"),
    [("grim", ">= 1/4", ">= 1/4"), ("pavlov", ">= 1/3", ">= 1/3"), ("tit_for_tat", ">= 1/4", "= 1/4")],
)
def test_the_patience_that_each_profile_needs(profile, ne, spe):
    answer = example("long_dilemma").regions("delta", 0, "99/100", f"verify {profile}")
    assert answer.complete and str(answer).splitlines()[:3] == [
        f"A Nash equilibrium if and only if delta {ne}.",
        f"Subgame perfect if and only if delta {spe}.",
        "",
    ]


def test_grim_trigger_in_two_parameters():
    answer = example("long_dilemma").regions({"T": (4, "inf"), "delta": (0, 1)}, "verify grim").to_json()
    assert answer["complete"] and len(answer["regions"]) == 2
    for T, delta in ((Fraction(9, 2) + t, Fraction(d, 11)) for t in range(6) for d in range(1, 11)):
        for region in regions_around(answer["regions"], {"T": T, "delta": delta}):
            assert region["result"]["spe"] == (delta * (T - 1) > T - 4)


def test_a_discount_of_one_is_a_region_without_a_game():
    *_, last = example("long_dilemma").regions("delta", 0, 1, "verify grim")
    assert last.from_ == 1 and last.error["code"] == "E308"


def test_a_witness_names_the_state_and_the_deviation():
    """After B has defected, A does better to forgive: 4 / (1 - d) against (5 + 0 d) / (1 - d^2)."""
    verdict = example("long_dilemma").verify("tit_for_tat")
    assert (verdict.ne, verdict.spe) == (True, False) and "thpe" not in verdict.to_json()
    witness = verdict.witnesses["spe"]
    assert (witness.player, witness.gain) == ("A", 8 - Fraction(20, 3))
    assert witness.subgame == {"LastX": "cooperate", "LastY": "defect"} and witness.changes[0].play == {"cooperate": 1}


def test_with_three_periods_both_always_defect():
    (only,) = maidlang.load("long_dilemma", {"periods": 3}).spe(outcomes=True)
    assert only.utilities == {"A": Fraction(7, 4), "B": Fraction(7, 4)}
    assert all(row.play == {"defect": 1} for rule in only.rules.values() for row in rule.rows)


def test_the_fishery():
    assert example("fishery").mpe(count=True).count == 6 and example("fishery", delta="1/2").mpe(count=True).count == 3
    best = example("fishery").mpe(best="total")
    assert best.optimal and set(best[0].utilities.values()) == {Fraction(5005, 134)}


def test_the_big_match():
    (found,) = example("big_match").mpe()
    assert (
        found.exact
        and found.utilities["Row"] == 5
        and found.rules["Guess"]({"Match": "open"})["heads"] == Fraction(1, 11)
    )
    assert example("big_match").mpe(mixed=True).complete and not example("big_match").mpe(pure=True)
    (region,) = example("big_match").regions("delta", 0, "99/100", "mpe")
    heads = region.result["equilibria"][0]["rules"]["Guess"]["rows"][0]["play"]["heads"]
    assert all(value_of(heads, delta=d) == (1 - d) / (2 - d) for d in (Fraction(k, 7) for k in range(7)))
    (region,) = example("big_match").regions("delta", 0, "99/100", "utility under mpe")
    assert value_of(region.result["answers"][0]["utilities"]["Row"], delta=Fraction(9, 10)) == 5


@pytest.mark.parametrize("top", [4, 2000])
def test_machine_replacement(top):
    answer = example("replacement", top=top).mpe()
    assert answer.complete and answer[0].utilities == {"Owner": Fraction(940, 13)}
    assert [row.play for row in answer[0].rules["Replace"].rows] == [{"false": 1}] * 2 + [{"true": 1}] * (top - 1)
    assert answer[0].to_json()["values"][top] == {"state": {"Wear": str(top)}, "utilities": {"Owner": "820/13"}}


def test_price_wars_cost_what_the_formula_says():
    d, alarm, length = Fraction(9, 10), Fraction(1, 10), 3
    war = sum(d**t for t in range(length))
    value = (4 + d * alarm * war) / (1 - d * (1 - alarm) - alarm * d ** (length + 1))
    assert example("price_war").utility("trigger").utilities["A"] == value
    assert example("price_war").verify("trigger").spe and not example("price_war", length=1).verify("trigger").ne


def test_alternating_offers_end_near_rubinsteins_shares():
    """With a discount of 1/2 the proposer keeps 2/3, and on a grid a unit or two more or less."""
    answer = maidlang.loads(BARGAINING, {"k": 12}).utility("mpe")
    shares = {each.utilities["A"] for each in answer}
    assert answer.complete and 8 in shares and shares <= {6, 7, 8, 9, 10}
    assert abs(maidlang.loads(BARGAINING, {"k": 60}).mpe(one=True)[0].utilities["A"] - 40) <= 2


def test_many_players_with_a_wide_memory():
    """Giving pays 3 for ever, and keeping 15/4 once."""
    assert maidlang.loads(PUBLIC_GOOD, {"delta": "1/5"}).verify("grim").spe
    assert not maidlang.loads(PUBLIC_GOOD, {"delta": "1/6"}).verify("grim").ne
    assert maidlang.loads(PUBLIC_GOOD).mpe(count=True).count == 1


def test_a_symmetry_may_swap_the_states():
    game = maidlang.loads(RACE)

    def is_symmetric(found):
        seen = [({"K[1]": a, "K[2]": b}, {"K[1]": b, "K[2]": a}) for a in (0, 1) for b in (0, 1)]
        return all(found.rules["I[1]"](mine) == found.rules["I[2]"](theirs) for mine, theirs in seen)

    expected = [each.to_json() for each in game.mpe(all=True) if is_symmetric(each)]
    assert expected and [each.to_json() for each in game.mpe(symmetric=True, pure=True)] == expected
    with pytest.raises(maidlang.QueryError, match="symmetric state"):
        game.with_params({"lead": 1}).mpe(symmetric=True)


def test_symmetric_mixed_ones_of_the_fishery_are_symmetric():
    answer = example("fishery").mpe(symmetric=True, limit=30)
    assert any(len(row.play) > 1 for each in answer for row in each.rules["HardN"].rows)
    assert all(each.rules["HardN"].to_json() == each.rules["HardS"].to_json() for each in answer)
    assert all(example("fishery").verify(each).spe for each in answer)


def test_an_irrational_equilibrium_has_a_proven_regret():
    """A zero-sum game whose value v solves v = val [[3 + v / 2, 0], [0, 1]], so that v^2 + 7 v = 6."""
    game = maidlang.loads("""repeat forever discount 1/2; players A, B; state On : bool; cpd On = true
        decision X : bool by A when On; decision Y : bool by B when On; utility UA for A; utility UB for B
        next On = X == true and Y == true
        def paid(x, y) = if x != y or x == none then 0 else if x == true then 3 else 1
        cpd UA, UB = paid(X, Y), -paid(X, Y)""")
    for (found,) in (game.mpe(), game.mpe(mixed=True)):
        assert not found.exact and 0 < found.regret < 1e-12
        assert found.utilities["A"] == pytest.approx((73**0.5 - 7) / 2, abs=1e-13)
        assert "to within a regret" in str(game.verify(found))


def test_an_equilibrium_can_be_written_as_a_profile_and_pickled():
    game = example("fishery")
    found = game.mpe(best="total")[0]
    again = maidlang.loads(game._loaded.source.text + game.show(found).source)
    assert again.verify("equilibrium_1").spe and again.utility("equilibrium_1").utilities == found.utilities
    assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()
    assert not game.with_params({"delta": "1/10"}).verify(found).ne


@pytest.mark.parametrize("name", ["grim", "tit_for_tat"])
def test_a_profile_is_shown_with_its_memory(name):
    game = example("long_dilemma")
    source = game.show(name).source.replace(f"profile {name}", "profile copy")
    again = maidlang.loads(game._loaded.source.text + source)
    assert again.verify("copy").to_json() == game.verify(name).to_json()


def test_sweeps(cli):
    rows = json.loads(cli("sweep", "long_dilemma", "periods", "in", "{2, forever}", "verify", "grim", "--json")[1])[
        "rows"
    ]
    assert [row["result"]["spe"] for row in rows] == [False, True]
    assert example("fishery").sweep({"delta": ["1/2", "9/10"]}, "mpe --count").to_csv().split()[1:] == [
        "1/2,3",
        "9/10,6",
    ]


@pytest.mark.parametrize(
    "line",
    [
        "ne",
        "spe",
        "prob X",
        "relevance",
        "matrix",
        "draw tree",
        "export x.efg",
        "utility under spe",
        "commit A",
        "utility under grim given X=defect",
        "utility under grim do X=defect",
        "mpe announce X=defect",
        "regions delta from 0 to 1/2 spe",
        "regions delta from 0 to 1/2 best A under qre 1",
    ],
)
def test_other_queries_ask_for_a_number_of_periods(line, cli):
    name, *words = line.split()
    status, _, error = cli(name, "long_dilemma", *words)
    assert status and "cannot be used together" in error and ("number of periods" in error or "qre" in line)


def test_each_query_is_refused_before_its_code_runs():
    game = example("fishery")
    for name in QUERIES.keys() - {"show", "draw", "verify", "best", "utility", "mpe", "sweep", "regions"}:
        with pytest.raises(maidlang.QueryError, match="needs a number of periods"):
            getattr(game, name)()
    with pytest.raises(maidlang.QueryError, match="repeat forever"):
        example("taxi").mpe()


def test_the_overview_and_the_picture_mark_what_carries_over():
    game = example("fishery")
    shown = game.show().to_json()
    assert shown["repeat"] == {"discount": "9/10", "states": 4}
    assert (shown["nodes"][0]["kind"], set(shown["nodes"][0]["next"])) == ("state", {"Stock", "HardN", "HardS"})
    assert "cpd Stock = 3\nnext Stock given" in game.show("Stock").source and game.to_numpy("Stock").tolist() == [
        0,
        0,
        0,
        1,
    ]
    assert str(game.draw()).count("peripheries=2") == 2
    assert str(example("long_dilemma").draw(under="tit_for_tat")).count("peripheries=2") == 4


def test_the_page():
    game = maidlang.load("fishery")
    overview, page = panels.overview(game), PageQueries(game, None)
    assert overview["selections"] == ["mpe"]
    assert all("<table" in panels.node(game, name)["html"] for name in overview["nodes"].values())
    assert page.equilibria("mpe --outcomes")["choices"] and "from Stock = 0 on" in page.equilibrium("mpe", "1")["html"]
    html, late = saved_page(game, "fishery.maid", None, 600)
    assert "5005/134" in html and "E999" not in html and not late


def test_a_patient_big_match_is_exact():
    (found,) = example("big_match").with_params({"delta": "999/1000"}).mpe()
    assert found.exact and found.utilities["Row"] == 500


def test_rules_that_read_a_memory_bring_it_along():
    game = example("long_dilemma")
    response = game.best("A", "grim")
    assert game.utility({**response.rules, "Y": "defect"}).utilities == {"A": 0 + 1, "B": 5 + 1}
    assert game.best("B", response.rules).utility == 8
    assert game.with_params({"delta": "1/5"}).utility(response).utilities == {"A": 5, "B": 5}
    with pytest.raises(maidlang.QueryError, match="different profiles"):
        game.utility({**response.rules, **game.best("B", "tit_for_tat").rules})


def test_where_cannot_read_a_payoff():
    with pytest.raises(maidlang.QueryError, match="each period by itself"):
        example("fishery").mpe(where="payoff(North) > 30")


def test_a_long_search_for_the_best_stops_and_says_so(monkeypatch):
    monkeypatch.setattr("maidlang.runtime.budgets.LISTING_OUTCOMES", 100)
    answer = example("fishery").mpe(best="total")
    assert not answer.complete and not answer.optimal and "would take long" in str(answer)
