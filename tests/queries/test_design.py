"""`commit ... under`, `requiring` and `--best`, on results that are in the textbooks."""

import json
from fractions import Fraction
from itertools import pairwise

import pytest

import maidlang
from maidlang.queries.catalogue import QUERIES
from maidlang.queries.parsing.calls import ask, read_call
from maidlang.queries.parsing.words import split_line
from maidlang.solve.programs import design, tidying
from maidlang.view.answers import PageQueries
from tests.parametric import region_at, value_of
from tests.support import example, maid, share_of


def asked(game, line):
    name, *words = split_line(line)
    return ask(game, name, read_call(QUERIES[name], words).arguments)


def myerson(bidders, values):
    """The expected greatest virtual value, if it is positive. That of v is v - (values - v)."""
    highest = {v: Fraction(v**bidders - (v - 1) ** bidders, values**bidders) for v in range(1, values + 1)}
    return sum(chance * max(0, 2 * v - values) for v, chance in highest.items())


@pytest.mark.parametrize(("n", "k"), [(2, 5), *share_of([(1, 6), (2, 2), (2, 3), (2, 7), (3, 2), (3, 3), (4, 2)])])
def test_the_optimal_auction_is_myersons(n, k):
    assert example("optimal_auction", n=n, k=k).commit("Seller", "truthful").utilities["Seller"] == myerson(n, k)


@pytest.mark.slow
@pytest.mark.parametrize(("setting", "revenue"), [({}, "71/25"), ({"k": 10}, "49/10"), ({"n": 3}, "87/25")])
def test_larger_auctions(setting, revenue):
    assert example("optimal_auction", **setting).commit("Seller", "truthful").utilities["Seller"] == Fraction(revenue)


@pytest.mark.parametrize(("k", "fit"), [(10, "-1/50"), (20, "-29/1200")])
def test_delegation_needs_no_lottery(k, fit):
    answer = example("delegation", k=k).commit("Principal", "truthful")
    assert answer.feasible and answer.utilities["Principal"] == Fraction(fit)
    assert k > 10 or all(len(row.play) == 1 for row in answer.rules["Action"].rows)


def test_trade_cannot_be_efficient():
    game = example("trade")
    answer = game.commit("Mediator", "truthful")
    assert answer.utilities["Mediator"] == Fraction(9, 32) and game.verify("@1").witnesses["ne"].player == "Mediator"
    tied = str(answer).partition("only just deterred")[2].splitlines()[1:]
    assert [" ".join(line.split()) for line in tied] == [
        "Seller Asks = 9/10 if Cost = 0",
        "Seller Asks = out if Cost = 9/10",
        "Buyer Bids = out if Value = 1/10",
        "Buyer Bids = 1/10 if Value = 1",
    ]
    refused = game.commit("Mediator", "truthful", requiring="Gains >= 3/10")
    assert refused.to_json() == {"rules": {}, "utilities": {}, "feasible": False}
    assert "meet Gains >= 3/10 and also deter" in str(refused) and str(refused).splitlines()[1:] == tied
    done = maid("commit", "trade", "Mediator", "under", "truthful", "requiring", "Gains >= 3/10", "--json")
    assert done.returncode == 0 and json.loads(done.stdout)["feasible"] is False


def test_trade_is_efficient_up_to_a_fifth():
    answer = example("trade").regions("p", 0, 1, "commit Mediator under truthful").to_json()

    def gains(p):
        return value_of(region_at(answer["regions"], p)["result"]["utilities"]["Mediator"], p=p)

    assert answer["complete"] and gains(Fraction(1, 4)) == Fraction(3, 32)
    for p in (Fraction(k, 100) for k in (0, 3, 10, 17, 20, 21, 60)):
        assert (gains(p) == p**2 + p * (1 - p) / 5) == (p <= Fraction(1, 5))


def test_the_monitoring_frontier():
    answer = example("frontier").commit("Blue", requiring="Useful >= 4/5")
    assert answer.utilities["Blue"] == Fraction(3, 4) and "pure replies" not in str(answer)


@pytest.mark.slow
def test_the_whole_frontier_is_three_lines():
    answer = example("frontier").regions("u", 0, 1, "commit Blue requiring Useful >= u")
    corners = [(Fraction(u), Fraction(safety)) for u, safety in ((0, 1), ("7/10", "9/10"), ("9/10", "3/5"), (1, 0))]
    assert answer.complete and len(answer) == 3
    for region, ends in zip(answer, pairwise(corners), strict=True):
        middle = tuple((first + last) / 2 for first, last in zip(*ends, strict=True))
        assert (region.from_, region.to) == (ends[0][0], ends[1][0])
        assert all(value_of(region.result["utilities"]["Blue"], u=u) == safety for u, safety in (*ends, middle))


TWO_STEPS = """
players Boss, Clerk
decision Audit : bool by Boss
decision Takes : bool by Clerk
decision Hides : bool by Clerk
utility UB for Boss
utility UC for Clerk
{memory}
cpd UB = if Audit then -1 else 0
cpd UC = if Takes and Hides then (if Audit then -1 else 3) else if Takes or Hides then -1 else 0
profile honest {{ cpd Takes = false; cpd Hides = false }}
"""


@pytest.mark.parametrize("memory", ["remember Clerk", ""])
def test_a_deviation_at_two_decisions_is_deterred(memory):
    """Either step alone loses. Both gain 3 - 4 a, for audits with probability a."""
    game = maidlang.loads(TWO_STEPS.format(memory=memory))
    answer = game.commit("Boss", "honest")
    assert answer.utilities["Boss"] == Fraction(-3, 4) and "Takes = true" in str(answer)
    too_few = str(game.commit("Boss", "honest", requiring="Audit <= 1/2, Audit >= 0"))
    assert "meet Audit <= 1/2 and also" in too_few and "Takes = true" in too_few and "Hides = true" in too_few


@pytest.mark.parametrize("wrong", ["rules", "conflict"])
def test_the_judge_refuses_what_the_prices_do_not_prove(wrong, monkeypatch):
    solved = design.DesignProgram.solved

    def mistaken(program):
        always_audits = {infoset: {1: 1} for infoset in program.design.actions}
        return solved(program)._replace(result=always_audits if wrong == "rules" else design.Conflict([]))

    monkeypatch.setattr(design.DesignProgram, "solved", mistaken)
    with pytest.raises(maidlang.QueryError, match="exact check"):
        maidlang.loads(TWO_STEPS.format(memory="")).commit("Boss", "honest")


def test_tidying_never_adds_a_lottery(monkeypatch):
    def lotteries():
        rules = example("optimal_auction", k=4).commit("Seller", "truthful").rules
        return sum(len(row.play) > 1 for rule in rules.values() for row in rule.rows)

    tidy = lotteries()
    monkeypatch.setattr(tidying, "_MOST_TRIES", 0)
    assert tidy < lotteries()


def test_goals_and_requirements_with_one_follower():
    game = example("persuasion")
    assert game.commit("Prosecutor", best="Judge").utilities["Judge"] == 1
    assert game.commit("Prosecutor", "obedient", worst="Convict").utilities["Prosecutor"] == 0
    # To convict half, a fifth of all defendants must be convicted wrongly.
    half = game.commit("Prosecutor", best="Judge", requiring="Convict >= 1/2")
    assert half.utilities["Judge"] == Fraction(4, 5) and "Only pure replies" in str(half)
    conflict = game.commit("Prosecutor", requiring=["Convict >= 1/2", "Guilty <= 1", "Judge >= 9/10"])
    assert not conflict.feasible and "meet Convict >= 1/2 and Judge >= 9/10," in str(conflict)


def test_one_player_under_a_requirement():
    game = maidlang.loads("player A\ndecision D : 0..2 by A\nutility U for A\ncpd U = D")
    assert game.commit("A", requiring="(D >= 2) <= 1/4, D^2 <= 3/2").utilities["A"] == Fraction(7, 6)


def test_a_mediator_under_requirements():
    game = example("chicken")
    assert game.correlated(requiring="A >= 7").utilities == {"A": 7, "B": 2}
    assert game.correlated(best="least", requiring="A >= 7").utilities == {"A": 7, "B": 2}
    conflict = game.correlated(requiring="A >= 6, total >= 0, B >= 6")
    assert conflict.to_json() == {"draws": [], "utilities": {}, "feasible": False}
    assert str(conflict) == "Not feasible: no correlated equilibrium meets A >= 6 and B >= 6 together."


def test_each_is_a_selection():
    trade = example("trade")
    (answer,) = asked(
        trade, "expect Gains under commit Mediator under truthful given Cost = 9/10, Value = 1/10"
    ).answers
    assert answer.value == 0
    (answer,) = asked(
        trade, "utility under commit Mediator under truthful requiring Seller >= 1/5 --best Seller"
    ).answers
    assert answer.utilities["Seller"] >= Fraction(1, 5)
    for under in (
        "commit Mediator under truthful requiring Gains >= 1",
        trade.commit("Mediator", "truthful", requiring="Gains >= 1"),
    ):
        nothing = trade.utility(under)
        assert nothing.complete and not nothing.answers and "There is no feasible commitment" in str(nothing)
    swept = trade.sweep({"g": ["1/4", "3/10"]}, "commit Mediator under truthful requiring Gains >= g")
    assert [point.result["feasible"] for point in swept.rows] == [True, False] and "false" in swept.to_csv()
    regions = trade.regions("g", 0, 1, "commit Mediator under truthful requiring Gains >= g")
    assert [(region.to, region.result["feasible"]) for region in regions] == [(Fraction(9, 32), True), (1, False)]
    mediated = example("chicken").regions("a", 0, 9, "utility under correlated requiring A >= a")
    assert [(region.to, len(region.result["answers"])) for region in mediated][-2:] == [(7, 1), (9, 0)]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("commit Mediator", "(?s)Seller and Buyer all move.*add `under PROFILE`"),
        ("commit Seller under truthful", "(?s)no rule for Trade and Price.*add a `cpd Trade`"),
        ("commit Mediator under spe", "cannot be used together"),
        ("commit Mediator under ne --symmetric", "cannot be used together"),
        ("commit Mediator under truthful --best Seller --worst Buyer", "cannot be used together"),
        ("commit Mediator under truthful requiring", "expected a bound"),
        ("commit Mediator under truthful requiring Gains > 0", "strict bound"),
        ("commit Mediator under truthful requiring Gains == 0", "give both bounds"),
        ("commit Mediator under truthful requiring Gains >= 0 and Trade >= 0", "several ways"),
        ("commit Mediator under truthful requiring Gain >= 0", "did you mean `Gains`"),
        ("commit Mediator requiring Gains >= 0 requiring Trade >= 0 under truthful", "twice"),
    ],
)
def test_mistakes(line, message):
    with pytest.raises(maidlang.QueryError, match=message):
        asked(example("trade"), line)


def test_a_leader_who_forgets_is_told_what_to_add():
    with pytest.raises(maidlang.QueryError, match="`remember Clerk`"):
        maidlang.loads(TWO_STEPS.format(memory="")).commit("Clerk", {"Audit": False})


LEAVING_LATER = """players S, B
chance V : 1..3
decision R : 1..3 by B
decision Give : bool by S
decision Pay : 0..3 by S
decision Stay : bool by B
edge V -> R -> Give
edge Give, Pay -> Stay
remember S, B
utility US for S
utility UB for B
cpd V = uniform
cpd US = if Stay then Pay else 0
cpd UB = if Stay then (if Give then V else 0) - Pay else 0
profile ok { cpd R = V; cpd Stay = true }"""


def test_a_lie_that_pays_only_with_a_later_change_says_so():
    """The best price is 2. A buyer of value 1 who claims more loses 1, unless they then leave."""
    game = maidlang.loads(LEAVING_LATER)
    rows = [" ".join(line.split()) for line in str(game.commit("S", "ok")).splitlines()]
    assert "B R = 2 | 3 if V = 1, together with a change at Stay" in rows and "B R = 2 if V = 3" in rows
    assert "both alone and combined" in str(game.commit("S", "ok", requiring="S >= 3/2"))


def test_messages_keep_their_meanings_across_a_sweep():
    for point in example("persuasion").sweep({"p": ["1/10", "1/5", "1/4", "2/5"]}, "commit Prosecutor").rows:
        assert [row["play"] for row in point.result["rules"]["Convict"]["rows"]] == [{"false": "1"}, {"true": "1"}]


def test_the_edges_show_recall_where_the_plays_are_too_many(monkeypatch):
    monkeypatch.setattr("maidlang.solve.blocks.plan.has_perfect_recall_in_play", lambda *_: None)
    assert maidlang.load("optimal_auction").commit("Seller", "truthful").utilities["Seller"] == Fraction(71, 25)


@pytest.mark.parametrize("written", ["Seller - Buyer >= 0", "0 <= Seller - payoff(Buyer),", '"Seller - Buyer >= 0"'])
def test_players_stand_for_their_payoffs_within_a_requirement(written):
    answer = example("trade").commit("Mediator", "truthful", requiring=written)
    assert answer.utilities["Seller"] >= answer.utilities["Buyer"] and "expectation of Seller - " in str(answer)


def test_an_infeasible_answer_is_false_and_a_sweep_shows_the_payoffs_first():
    assert not example("trade").commit("Mediator", "truthful", requiring="Gains >= 3/10")
    sweep = example("trade").sweep({"u": ["1/5", "1"]}, "commit Mediator under truthful requiring Gains >= u")
    assert [line.split(",")[:3] for line in sweep.to_csv().splitlines()] == [
        ["u", "feasible", "Mediator payoff"],
        ["1/5", "true", "9/32"],
        ["1", "false", ""],
    ]
    with pytest.raises(maidlang.QueryError, match="a goal is text"):
        example("trade").commit("Mediator", "truthful", best=1)


def test_the_page_offers_a_designs_one_profile():
    page = PageQueries(maidlang.load("trade"), None)
    shown = page.equilibria("commit Mediator under truthful")
    assert len(shown["choices"]) == 1 and "9/32" in shown["choices"][0] and "only just deterred" in shown["html"]
    shown = page.equilibria("commit Mediator under truthful requiring Gains >= 3/10")
    assert not shown["choices"] and "Not feasible" in shown["html"]
