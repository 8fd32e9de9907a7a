"""Moves that may not happen."""

import json
import math
import random
from fractions import Fraction

import networkx as nx
import pytest

import maidlang
from maidlang.editing.formatter import formatted
from maidlang.reporting.source import Source
from tests.compiler.test_real_functions import error_in
from tests.support import ROOT, example, maid, payoffs, plays, seeds

SHOP = """players Buyer, Seller
chance Keen : bool
decision Enter : bool by Buyer
decision Price : 1..3 by Seller when Enter
decision Buy : bool by Buyer when Enter and Price < 3
utility Surplus for Buyer
utility Takings for Seller
edge Keen -> Enter
edge Keen, Price -> Buy
cpd Keen = bernoulli(1/4)
cpd Surplus = if Buy == true then (if Keen then 4 else 0) - Price else if Enter then -1/2 else 0
cpd Takings = if Buy == true then Price else 0
profile open { cpd Enter = true; cpd Price = uniform; cpd Buy = bernoulli(if Price == 1 then 1 else 1/2) }
"""


def test_the_horse():
    game = maidlang.load(ROOT / "examples" / "horse.maid")
    assert game.ne(count=True).count == 2
    (only,) = game.sequential()
    assert payoffs(only) == ("1", "1", "1")
    assert only.rules["D3"].to_json() == {"parents": [], "rows": [{"given": [], "play": {"left": "1"}}]}
    assert game.relevant("D3", "D1").relies and not game.dsep("D1", "D3").separated
    assert [(node.name, node.when) for node in game.show().nodes[:3]] == [
        ("D1", None),
        ("D2", ["D1"]),
        ("D3", ["D1", "D2"]),
    ]


@pytest.mark.parametrize("n", [6, 200])
def test_a_centipede(n):
    (only,) = maidlang.load(ROOT / "benchmarks" / "games" / "centipede_when.maid", {"n": n}).spe()
    assert only.utilities == {"Side[0]": 0, "Side[1]": 2} and all(each == ["take"] for each in plays(only).values())


def test_a_formula_need_not_cover_a_none_that_cannot_occur():
    game = maidlang.loads(SHOP)
    (only,) = game.spe(best="Seller")
    assert only.utilities == {"Buyer": Fraction(1, 2), "Seller": Fraction(1, 2)}
    assert game.expect("Price", "open").value == 2 and game.expect("Price", "uniform", given="Enter").value == 2
    with pytest.raises(maidlang.MaidError, match="does not happen is `none`"):
        game.expect("Price", "uniform")
    assert error_in(SHOP.replace("Enter and Price < 3", "Price < 3")) == ("E401", "Price")


def test_a_change_to_the_rule_waits_for_the_turn():
    game, third = maidlang.loads(SHOP), Fraction(1, 3)
    assert dict(game.prob("Price", "uniform", do={"Price": 2})) == {2: 0.5, "none": 0.5}
    assert dict(game.announce({"Price": "uniform"}).prob("Price", "open")) == {1: third, 2: third, 3: third}
    assert dict(game.prob("Buy", "open", do={"Buy": "none"})) == {"none": 1}
    assert game.expect("(Takings had Enter = false)", "open").value == 0


def test_a_player_who_remembers_sees_a_move_that_was_struck_out():
    game = maidlang.loads(
        "player P\nremember P\nchance X : bool\ncpd X = uniform\ndecision A : {go} by P when X\ndecision B : bool by P\n"
        "utility U for P\ncpd U = if B == X then 1 else 0"
    )
    (best,) = game.spe()
    assert best.rules["B"].parents == ["A"] and game.recall().players == {"P": "perfect"}
    assert game.expect("U", best, do={"A": "none"}).value == game.announce({"A": "none"}).spe()[0].utilities["P"] == 0.5
    assert game.voi("A", "B").value == 0.5 and game.announce(ignores={"B": "A"}).spe()[0].utilities["P"] == 0.5


def test_allow_restricts_only_the_actions():
    game = maidlang.loads(SHOP.partition("profile")[0] + "allow Price if Price >= 2\n")
    assert dict(game.prob("Price", "uniform")) == {2: 0.25, 3: 0.25, "none": 0.5}


@pytest.mark.parametrize(
    ("line", "code", "place"),
    [
        ("decision D : {a, b} by P when X and D == a", "E301", "D"),
        ("decision D : {a, b} by P when Later", "E301", "Later"),
        ("decision D : {a, none} by P when X", "E204", "none"),
        ("decision D : {a, b} by P when 1", "E401", "1"),
        ("decision D : {a, b} by P when uniform", "E201", "uniform"),
        ("decision D : {a, b} by P when U > 0", "E303", "U"),
        ("decision D : {a, b} by P when X\nprofile p { cpd D = none }", "E408", "none"),
        ("decision D : {a, b} by P when X\nallow D if false", "E407", "allow D if false"),
    ],
)
def test_mistakes_are_placed(line, code, place):
    rest = "player P\nchance X, Later : bool\nutility U for P\ncpd X = uniform\ncpd Later = D == a\ncpd U = if Later then 1 else 0\n"
    assert error_in(f"{line}\n{rest}") == (code, place)


def test_a_diagram_without_numbers():
    game = maidlang.loads("player P\nchance X\ndecision D by P when X == a\nutility U for P\nedge X, D -> U")
    assert nx.has_path(game.to_networkx(), "X", "D") and game.relevant("D", "X").relies
    assert maidlang.loads(game.prune().source).relevant("D", "X").relies


def test_a_condition_over_many_nodes():
    game = maidlang.loads(
        "player P\nparam n = 41\nfor i in 1..n { chance X[i] : bool; cpd X[i] = uniform }\nutility U for P\n"
        "for k in 1..1 { decision D[k] : 0..1 by P when sum(1 for i in 1..n if X[i]) > n / 2 }\ncpd U = if D[1] == 1 then 1 else 0"
    )
    for each in (game, maidlang.loads(game.prune().source)):
        assert each.spe()[0].utilities == {"P": 0.5}


def test_the_new_words_are_still_names():
    game = maidlang.loads(
        "players when, remember,\nchance when : {remember, none}\ndecision remember_ : {a} by when\n"
        "decision D : {a} by remember when when == remember\nchance D_turn : bool\ncpd D_turn = false\n"
        "cpd when = uniform\nutility U for when\ncpd U given when {\n  remember => 1\n  none => 0\n}"
    )
    assert game.players == ("when", "remember") and game.expect("D == a and not D_turn", "uniform").value == 0.5


def test_a_long_condition_may_have_its_own_line():
    text = "player P\ndecision D : bool by P\n  when (1 < 2)\ndecision E : bool by P when\n  not D\nremember P\n"
    assert formatted(Source.of(text)) == text and maidlang.loads(text).ne(count=True).count == 4


def test_the_tree_has_no_node_for_a_move_that_does_not_happen(tmp_path):
    example("horse").export(tmp_path / "horse.efg")
    kinds = [line[0] for line in (tmp_path / "horse.efg").read_text().split("\n") if line[:2] in ("p ", "c ", "t ")]
    assert sorted(kinds) == ["p"] * 4 + ["t"] * 5


def test_no_answer_about_play_names_a_turn(tmp_path):
    (path := tmp_path / "shop.maid").write_text(SHOP + "remember Buyer\n")
    queries = ["show", "show Buy", "sequential", "show @1", "beliefs Keen at Price under @1", "verify @1", "ne --mixed"]
    queries += ["matrix", "dominance", "correlated", "commit Seller", "qre 1", "best Buyer under open", "prune"]
    done = maid(path, stdin="".join(f"{query}\n{query} --json\n" for query in queries))
    assert not done.stderr and "_turn" not in done.stdout and '"none": "1"' not in done.stdout


def _random_moves(seed, more=""):
    """The same game with `when`, and with helper nodes, dummy actions and `allow`."""
    chance, short, long, known = random.Random(seed), [], [], {"X": ["0", "1", "2"]}
    for name in ("A", "B", "C"):
        owner, seen = chance.choice("PQ"), [each for each in known if chance.random() < 0.3]
        tests = [f"{each} != {chance.choice(known[each])}" for each in chance.sample(list(known), min(2, len(known)))]
        condition = chance.choice((" and ", " or ")).join(tests)
        edges = [f"edge {each} -> {name}" for each in seen]
        short += [f"decision {name} : {{l, r}} by {owner} when {condition}", *edges]
        long += [f"decision {name} : {{l, r, none}} by {owner}", *edges, f"edge T{name} -> {name}"]
        long += [f"chance T{name} : bool", f"cpd T{name} = {condition}", f"allow {name} if ({name} != none) == T{name}"]
        known[name] = ["l", "r", "none"]
    shared = ["players P, Q", "chance X : 0..2", "cpd X = uniform", more]
    for player in "PQ":
        terms = [
            f"(if {first} == {chance.choice(known[first])} and {second} != {chance.choice(known[second])} then {chance.randint(-3, 3)} else 0)"
            for first, second in (chance.sample(list(known), 2) for _ in range(6))
        ]
        shared += [f"utility U{player} for {player}", f"cpd U{player} = {' + '.join(terms)}"]
    return (maidlang.loads("\n".join(shared + lines)) for lines in (short, long))


def _paid(found):
    return sorted(map(payoffs, found))


@seeds(60)
def test_it_equals_the_game_with_helper_nodes_and_survives_writing(seed, tmp_path):
    game, by_hand = _random_moves(seed)
    found = game.ne(pure=True, all=True)
    assert _paid(found) == _paid(by_hand.ne(pure=True, all=True))
    assert _paid(game.sequential(pure=True, all=True)) == _paid(by_hand.sequential(pure=True, all=True))
    game.announce({"X": "uniform"}).export(tmp_path / "written.maid")
    assert _paid(maidlang.load(tmp_path / "written.maid").ne(pure=True, all=True)) == _paid(found)
    for each in found[:3]:
        forms = [
            {name: rule.to_numpy() for name, rule in each.rules.items()},
            json.loads(json.dumps(each.to_json()["rules"])),
            {name: (lambda seen, rule=rule: rule(seen)) for name, rule in each.rules.items()},
        ]
        assert all(game.utility(form).utilities == each.utilities for form in forms)
        with_profile = maidlang.loads((tmp_path / "written.maid").read_text() + game.show(each).source)
        assert with_profile.utility(with_profile.show().profiles[0]).utilities == each.utilities


@seeds(120)
def test_beliefs_leave_out_what_cannot_occur(seed):
    """`qre` checks the values that it lists against exact inference, and `sequential` lists the same ones."""
    game, _ = _random_moves(seed + 1000, "remember P, Q" * (seed % 2))
    assert game.qre(1).precision == 1
    assert all(game.verify(each).sequential for each in game.sequential(limit=3))


def test_a_quantal_response_after_a_move_that_may_not_happen():
    game = maidlang.loads(
        "player B\nchance C : bool\ncpd C = uniform\ndecision D : bool by B when C\ndecision E : bool by B\n"
        "edge D -> E\nutility U for B\ncpd U = if C and E then 1 else 0"
    )
    rule = game.qre(1).rules["E"]
    assert [rule({"D": seen})[True] for seen in (True, "none")] == pytest.approx([1 / (1 + math.exp(-1)), 0.5])


def test_an_incentive_is_undecided_only_if_it_needs_a_case_that_a_formula_lacks():
    game = maidlang.loads(SHOP)
    assert game.intent("Buy", "open").complete and game.incentives("Buy", "open").instrumental == ["Surplus"]
    answer = game.incentives("Enter", "open")
    assert answer.undecided.instrumental == ["Price"] and "Price = none, Enter = true" in answer.notes[0]
    assert example("bargaining").intent("Offer[1]", "spe").complete


def test_players_who_remember_have_the_same_subgames():
    text = (ROOT / "examples" / "bargaining.maid").read_text()
    assert not maidlang.loads(text).spe().notes
    remembering = maidlang.loads(text + "remember Side[1], Side[2]")
    assert payoffs(remembering.spe(one=True)[0]) == ("7", "3")
    assert payoffs(remembering.sequential(one=True)[0]) == ("7", "3")
