"""Answers that need two features at once, each against a value that is worked out by hand."""

import json
import math
from fractions import Fraction
from pathlib import Path

import pytest

import maidlang
from tests.support import EXAMPLES, example

FOLDER = Path(__file__).parent
SALE = """players Seller, Buyer
decision Sell : bool by Seller
decision Price : 1..3 by Seller when Sell
decision Accept : bool by Buyer when Sell
utility Takings for Seller
utility Surplus for Buyer
edge Price -> Accept
cpd Takings = if Accept == true then Price else 1/2
cpd Surplus = if Accept == true then 5/2 - Price else 0"""


def fault(name, **params):
    return maidlang.load(FOLDER / (name if "." in name else f"{name}.maid"), params)


@pytest.fixture
def ask(cli):
    def answer(query, game, *words):
        status, out, errors = cli(query, FOLDER / game if "." in game else game, *words, "--json")
        assert status == 0, out + errors
        return json.loads(out)

    return answer


def test_a_wide_utility_in_a_question():
    assert fault("wide_sum").expect("U", given="U >= 0").value == 8
    harm = fault("wide_harm")
    for formula in ("max(0, U - (U had D = 0))", "U - (U had D = 0)"):
        assert [each.value for each in harm.expect(formula, "spe").answers] == [1]


def test_an_announced_utility_that_reads_itself():
    changed = fault("announced_self").announce({"T": "T + 1"})
    assert list(changed.utility("uniform", do={"Z": 1}).utilities.values()) == [Fraction(47, 4)]
    boosted = fault("announced_wide").announce({"U": "(U had Boost = 1)"})
    assert list(boosted.utility("uniform").utilities.values()) == [100]
    assert fault("announced_voc").announce({"U": "sum(X[i] for i in 1..n)"}).voc("U").value == 10


def test_running_totals_and_terms_keep_their_worlds_apart():
    total = "max(0, sum(1 for i in 1..n if (X[i] had A = true)))"
    assert fault("totals_across_worlds").expect(f"({total} had B = true) - {total}").value == 8
    assert fault("split_actual").expect("(abs(actual((Y had A = 1)) - Y) had B = 1)").value == 0


def test_a_case_that_the_profile_never_comes_to_needs_no_value():
    sale = maidlang.loads(SALE)
    # A sale has the chance 1/4 and the mean price 2.
    assert sale.expect("(Takings had Price = actual(Price))", "uniform").value == Fraction(7, 8)


def test_when_gives_the_subgames_of_the_textbook(ask):
    offers = fault("three_offers_grid")
    by_induction = {Fraction(3, 4), Fraction(5, 8)}
    assert offers.spe(one=True)[0].utilities["Side[1]"] in by_induction
    assert {each.utilities["Side[1]"] for each in offers.utility("spe").answers} == by_induction
    assert {each.value for each in fault("deferring").expect("A == wait", "spe").answers} == {1}
    assert fault("deferring").spe(count=True).count == fault("deferring").spe(tree=True, count=True).count == 1
    verdict = fault("deferring").verify({"A": "act", "Allow": False})
    assert (verdict.ne, verdict.spe) == (True, False)
    swept = ask("sweep", "deferring.maid", "p in {1/4, 3/4} spe --count")
    assert [row["result"]["count"] for row in swept["rows"]] == [1, 1]
    regions = ask("regions", "deferring.maid", "p from 1/10 to 9/10 spe --count")
    assert [each["result"]["count"] for each in regions["regions"]] == [1]


def test_a_subgame_of_the_tree_inside_a_block():
    # After `loud` the reply must yield, so the threat to fight cannot keep A out.
    assert {each.utilities["A"] for each in fault("inner_subgame").spe(all=True)} == {2}
    assert {each.utilities["A"] for each in fault("inner_subgame").ne(all=True)} == {1, 2}


def test_other_games_say_on_every_route_that_the_tree_asks_more(cli):
    for words in (["spe", "--count"], ["spe", "--outcomes"], ["spe", "--best", "Firm"], ["utility", "under", "spe"]):
        assert "subgame perfect in the game's tree" in cli(words[0], "audit", *words[1:])[1]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_spe_runs_on_every_example(path):
    game = maidlang.load(path)
    try:
        found = (game.mpe if game.show().repeat else game.spe)(limit=1)
    except maidlang.QueryError as error:
        assert error.code == "E603", "only a diagram without numbers has no answer"
    else:
        assert bool(found.equilibria) == (path.stem != "no_equilibrium")


def test_turns_in_incentives_and_values():
    assert fault("response_no_turn").incentives("Buy", "out").response == ["Enter"]
    seeing_the_turn = fault("written_turn_edge")
    assert seeing_the_turn.voi("X", "G", "uniform").value == 0
    assert seeing_the_turn.announce(ignores={"G": "X"}).best("B", "uniform").utility == 1
    assert fault("own_turn").incentives("G").information == ["C", "X"]
    assert fault("own_turn").voi("X", "G").value == Fraction(1, 2)


def test_a_test_that_cannot_be_made_is_named():
    assert example("bargaining").incentives("Accept[3]", "spe").answers
    (last,) = example("centipede").incentives("Take[6]", "spe").answers
    assert last.response == ["Alive[6]"] and last.undecided.response == ["Alive[1]"]
    assert "no rule for Take[1] when Alive[1] = false" in last.notes[0]
    assert all("Strong" in each.response for each in [example("chain_store").incentives("Fight[3]", "kw")])
    (intent,) = example("oil_wildcatter").intent("Test", "spe").answers
    assert intent.rows[0].sets == [["Drill"]] and not intent.complete and "{Result}" in intent.notes[0]


def test_a_tree_with_no_one_order():
    tree = fault("no_order.efg")
    assert tree.ne(outcomes=True, count=True).count == tree.ne(policies=True, count=True).count == 1
    assert len(tree.matrix().policies["B"]) == 3
    assert tree.ne(pure=True, where="B2 == l").complete and not tree.ne(pure=True, where="B2 == l").equilibria
    assert tree.commit("B").utilities == {"A": Fraction(1, 2), "B": 1}


def test_what_prune_writes_loads_again():
    pruned = maidlang.loads(fault("idle_turn").prune().source)
    assert pruned.utility("uniform").utilities == fault("idle_turn").utility("uniform").utilities
    assert pruned.utility("uniform").utilities["B"] == Fraction(3, 8)


def test_the_ends_of_regions(ask):
    assert "-sqrt(2) < x < sqrt(2)" in str(fault("negative_root").regions("x", -2, 2, "spe"))
    sliver = ask("regions", "sliver.maid", "p from 0 to 1 sequential --count where M == out")["regions"]
    assert [(each["to"], each["result"]["count"]) for each in sliver] == [("1/2", 0), ("1", 1)]


def test_a_payoff_is_a_node_to_regions():
    game = fault("dropped_given")
    by_formula, by_node = (game.regions("p", 0, 1, f"prob {each} under s").to_json() for each in ("payoff(A)", "U"))
    assert [each["result"]["rows"] for each in by_formula["regions"]] == [
        each["result"]["rows"] for each in by_node["regions"]
    ]


def test_symmetry():
    (note,) = fault("two_symmetries").ne(symmetric=True).notes
    assert "leaves SA and SB alone" in note and "Another turns SA into SB" in note
    # With a private reward, only the renaming that swaps SA and SB is left.
    assert len(fault("two_symmetries", e=1).ne(symmetric=True)) == 3
    (defecting,) = fault("domain_order").ne(symmetric=True)
    assert defecting.utilities == {"A": 1, "B": 1}
    assert "floats cannot tell" in fault("nearly_symmetric", e="1e-12").qre(5).notes[0]
    assert "cannot tell" not in fault("nearly_symmetric", e=0).qre(5).notes[0]


def test_a_mixed_rule_does_not_depend_on_the_order_of_a_domain():
    hawk_dove = """players A, B
decision X : {hawk, dove} by A
decision Y : {dove, hawk} by B
utility UA for A
utility UB for B
def pay(me, you) { hawk, hawk => -2; hawk, dove => 2; dove, hawk => 0; dove, dove => 1 }
cpd UA, UB = pay(X, Y), pay(Y, X)"""
    (mixed,) = maidlang.loads(hawk_dove).ne(symmetric=True)
    assert mixed.rules["X"]({}) == mixed.rules["Y"]({}) == {"hawk": Fraction(1, 3), "dove": Fraction(2, 3)}


def test_an_average_of_rules_need_not_be_an_equilibrium():
    assert not fault("mixed_rules").verify("avg").ne


def test_the_intuitive_criterion_with_an_outside_option():
    (beer,) = fault("outside_option").sequential(intuitive=True)
    assert beer.utilities == {"S": Fraction(29, 10), "R": Fraction(9, 10)}


def test_thpes_are_counted_by_pieces():
    # D5 matters to nobody who moves and has 13 contexts. D3 and D4 have no ties.
    answer = fault("thpe_stall").thpe(count=True, explain=True)
    assert answer.count == 2**13 and [each.method for each in answer.methods] == ["count-by-pieces"]


def test_dust_in_a_probability_is_zero():
    assert dict(fault("dust.xdsl").prob("Size")) == {"small": Fraction(2, 5), "medium": Fraction(3, 5)}
    with pytest.raises(maidlang.GameError, match="negative"):
        maidlang.loads((FOLDER / "dust.xdsl").read_text().replace("e-16", "e-6"), format="xdsl")


def test_a_list_is_no_interval():
    assert [each.code for each in fault("interval").warnings] == ["W110", "W110"]


@pytest.mark.parametrize(
    ("query", "game", "text"),
    [
        ("regions", "patience", "delta from 0 to 1 spe"),
        ("intent", "garage", "Fire under burn"),
        ("incentives", "garage", "Fire under burn"),
        ("spe", "garage", "given Covered = false"),
        ("sweep", "hiring", "p from 0 to 1 step 1/2 spe --count"),
    ],
)
def test_a_clause_in_one_pair_of_quotes(query, game, text, ask):
    assert ask(query, game, text) == ask(query, game, *text.split())


def test_a_move_that_never_comes_is_none_in_every_question():
    game = fault("no_order.efg")
    (belief,) = game.beliefs("B2", "A1", "uniform").rows
    # A1 is reached after B2 = l with probability 1/8, and without B2 with 1/2.
    assert {row.values[0]: row.p for row in belief.rows} == {"l": Fraction(1, 5), "none": Fraction(4, 5)}
    assert dict(game.announce({"B2": "r"}).prob("B2", "uniform")) == {"r": Fraction(1, 4), "none": Fraction(3, 4)}
    assert game.expect("(U2 had B2 = actual(B2))", "uniform").value == Fraction(5, 8)


def test_an_imported_tree_is_judged_by_its_own_subgames():
    # Export would put the opening chance move later, which makes subgames that the file lacks.
    game = fault("early_chance.efg")
    assert game.spe(tree=True, count=True).count == game.spe(count=True).count == 2
    assert not game.spe().notes


def test_pruning_keeps_the_subgames_that_when_gives():
    pruned = maidlang.loads(fault("idle_when").prune().source)
    assert {each.utilities["E"] for each in pruned.spe(all=True)} == {4}


def test_running_totals_in_two_worlds_beside_another_wide_formula():
    harm = fault("two_wide_sums", n=30).expect("max(0, (U had D = false) - U)", "p").value
    assert harm == Fraction(sum(math.comb(30, k) for k in range(16, 31)), 2**30)


def test_a_turn_that_does_not_come_needs_no_rule():
    game = maidlang.loads(
        """player A; chance X : bool; cpd X = true; decision D : bool by A when X; utility U for A
        cpd U = if D == true then 2 else if D == none then 5 else 0"""
    )
    assert [each.value for each in game.expect("(U had X = false)", "spe")] == [5]
