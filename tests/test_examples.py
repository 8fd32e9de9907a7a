"""The known answers of the bundled games: from their sources, or worked out by hand or by brute force."""

from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.support import example, payoffs, plays


def proper(answer):
    return [set(each.nodes) for each in answer.subgames if each.proper]


def test_taxi():
    game = example("taxi")
    assert (game.relevant("D1", "D2").relies, game.relevant("D1", "D2").converse) == (True, False)
    assert proper(game.subgames()) == proper(game.subgames(all=True)) == [{"D2", "U2"}]
    assert game.subgames().subgames[0].count == 2 and game.ne(count=True).count == 3
    for answer in (game.spe(), game.thpe(), game.spe(mixed=True)):
        assert answer.complete and [plays(each) for each in answer] == [
            {"D1": ["expensive"], "D2": ["cheap", "expensive"]}
        ]
        assert payoffs(answer[0]) == ("5", "3")
    threat = game.verify("threat")
    assert (threat.ne, threat.spe, threat.thpe, threat.regret) == (True, False, False, 0)
    assert "Not subgame perfect: after D1 = expensive, Taxi2 gains 1 by playing cheap." in str(threat)


def test_hiring():
    game = example("hiring")
    assert game.relevance().components == [["D1", "D2"]] and not proper(game.subgames(all=True))
    for answer in (game.ne(), game.spe(), game.thpe()):
        assert answer.complete and [(*plays(each).values(), payoffs(each)) for each in answer] == [
            (["go", "go"], ["hire", "reject"], ("3", "1/2")),
            (["avoid", "avoid"], ["hire", "hire"], ("4", "1/2")),
            (["avoid", "avoid"], ["reject", "hire"], ("4", "1/2")),
        ]
    assert not game.dsep("U1", "U2").separated and game.dsep("U1", "U2", ["X", "D2"]).separated


def test_cyberwar():
    game = example("cyberwar")
    attack, refrain = ({"D1": [move], "D2": [move]} for move in ("attack", "refrain"))
    assert [list(map(plays, each)) for each in (game.ne(mixed=True), game.spe())] == [[attack, refrain]] * 2
    assert list(map(plays, game.thpe(mixed=True))) == [attack] and game.thpe(mixed=True).complete
    assert (game.verify("peace").spe, game.verify("peace").thpe) == (True, False)


def test_hidden_subgames():
    game, expected = (
        example("hidden_subgames"),
        [{"D1", "U1"}, {"D2", "U2"}, {"X", "D1", "U1"}, {"D1", "D2", "U1", "U2"}],
    )
    assert game.relevance().edges == [] and proper(game.subgames(all=True)) == expected
    assert proper(game.subgames()) == [expected[0], expected[1], expected[3]]


def test_road():
    assert example("road").relevance().components == [[f"Build[west,{row}]", f"Build[east,{row}]"] for row in (3, 2, 1)]
    assert example("road", n=1).spe().count == 5
    (long,) = example("road", n=20).spe(one=True)
    assert long.exact and len(long.rules) == 40 and len(long.rules["Build[east,20]"].rows) == 18


def test_common_cause():
    game = example("common_cause")
    assert sorted(map(payoffs, game.ne())) == [("1", "1")] * 2 + [("37/50", "37/50")] * 2
    assert game.verify("truthful").ne and payoffs(game.utility("truthful")) == ("37/50", "37/50")


def test_off_path():
    game = example("off_path")
    assert game.ne().count == 2 and list(map(plays, game.spe())) == [{"First": ["a"], "Second": ["a", "b"]}]


def test_bystander():
    game = example("bystander")
    assert game.relevance().edges == [["Guess", "Report"]] and game.spe().count == 4
    assert {tuple(plays(each)["Guess"][:2]) for each in game.spe()} == {("heads", "tails")}


def test_forgetful():
    game = example("forgetful")
    assert game.recall().players == {"Solo": "insufficient"}
    assert list(map(plays, game.ne(mixed=True))) == list(map(plays, game.thpe())) == [{"First": ["b"], "Second": ["b"]}]


@pytest.mark.parametrize("options", [{}, {"one": True}, {"mixed": True}, {"solver": "logit"}])
@pytest.mark.parametrize("query", ["ne", "spe", "thpe"])
@pytest.mark.slow
def test_no_equilibrium(query, options):
    answer = getattr(example("no_equilibrium"), query)(**options)
    assert not answer.equilibria and not answer.complete
    assert "solver" in options or "Forgetful has insufficient recall" in str(answer)


def test_inspection():
    game = example("inspection")
    assert game.ne(pure=True).complete and not game.ne(pure=True).equilibria
    for (only,) in (game.spe(), game.spe(mixed=True), game.thpe()):
        assert plays(only) == {
            "Enter": ["true"],
            "Cheat": ["false", {"false": "5/6", "true": "1/6"}],
            "Audit": ["false", {"false": "2/3", "true": "1/3"}],
        }
        assert payoffs(only) == ("2", "-1/2") and game.verify(only).thpe


def test_horse():
    game = example("horse")
    both = [
        {"D1": [first], "D2": ["across"], "D3": [third]} for first, third in (("across", "left"), ("down", "right"))
    ]
    # The second is the textbook's Nash equilibrium that is not sequential: Two would go down if asked to move.
    assert list(map(plays, game.sequential())) == both[:1] and game.sequential().complete
    assert list(map(plays, game.ne())) == list(map(plays, game.spe())) == both
    assert [game.verify(each).thpe for each in game.spe()] == [True, False]
    (perfect,) = answer = game.thpe()
    first, second, _ = perfect.trembles
    assert answer.complete and plays(perfect) == both[0] == plays(game.thpe(one=True)[0])
    assert second.order < first.order or (second.order == first.order and second.coefficient > 2 * first.coefficient)


def test_driver():
    game = example("driver")
    for best in (game.spe()[0], game.ne(one=True)[0], game.best("Driver", "uniform")):
        assert plays(best) == {"Rule": [{"exit": "1/3", "stay": "2/3"}]} and best.exact
    assert payoffs(game.spe()[0]) == ("4/3",) and game.verify("@1").thpe and game.ne(count=True).count == 0
    assert payoffs(game.utility("uniform")) == ("5/4",) and game.verify("uniform").regret == Fraction(1, 12)
    assert [row.p for row in game.prob(["First", "Second"], "uniform").rows] == [Fraction(1, 4)] * 4


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("prisoners_dilemma", [("-2", "-2")]),
        ("battle_of_the_sexes", [("3", "2"), ("2", "3"), ("6/5", "6/5")]),
        ("matching_pennies", [("0", "0")]),
        ("entry_deterrence", [("1", "1")]),
        ("oil_wildcatter", [("45/2",)]),
    ],
)
def test_all_subgame_perfect_payoffs(name, expected):
    answer = example(name).spe(mixed=True)
    assert answer.complete and list(map(payoffs, answer)) == expected


def test_beer_and_quiche_has_two_pooling_equilibria():
    assert [(plays(each)["Breakfast"], plays(each)["Reply"]) for each in example("beer_quiche").thpe()] == [
        (["beer", "beer"], ["leave", "duel"]),
        (["quiche", "quiche"], ["duel", "leave"]),
    ]


def test_kuhn_poker():
    game = example("kuhn_poker")
    answers = [game.spe(), game.thpe(one=True), game.ne(mixed=True, all=True), game.ne(solver="logit")]
    assert {payoffs(each) for answer in answers for each in answer} == {("-1/18", "1/18")}
    # Kuhn's family: the first player bluffs with the lowest card with any probability from 0 to 1/3.
    assert {each.rules["Open"].rows[0].play.get("bet", 0) for each in answers[2]} == {0, Fraction(1, 3)}


def test_tree_killer():
    game = example("tree_killer")
    assert game.relevance().components == [["Doctor"], ["Patio"], ["Poison"]]
    # With the poison, a doctor comes 9 times in 10, and the patio is then worth 0.6 * 10 - 0.4 * 4.
    assert game.spe()[0].utilities["Alice"] == Fraction(9, 10) * Fraction(22, 5) - 1


def test_the_auction_against_a_search_over_one_bidders_rules():
    def replies(rule):
        def surplus(value, bid):
            return (value - bid) * sum(2 * (bid > other) + (bid == other) for other in rule)

        return [
            [bid for bid in range(v + 1) if surplus(v, bid) == max(surplus(v, b) for b in range(v + 1))]
            for v in range(5)
        ]

    rules = product(*(range(value + 1) for value in range(5)))
    expected = {(one, two) for one in rules for two in product(*replies(one)) if one in product(*replies(two))}
    found = {
        tuple(tuple(map(int, bids)) for bids in plays(each).values())
        for each in example("first_price_auction").spe(all=True)
    }
    assert found == expected != set()


def test_an_equilibrium_carries_over_to_other_parameters():
    pooling = example("hiring").spe()[1]
    assert [example("hiring", p=p).verify(pooling).ne for p in ("1/3", "0.33")] == [True, False]
    with pytest.raises(maidlang.QueryError, match="does not fit"):
        example("taxi").verify(pooling)


def test_bargaining():
    """Backward: the last offer is 1; before it 7, to beat 3/4 of 9; and first 3, to beat 3/4 of 3."""
    (only,) = example("bargaining").spe()
    assert [plays(only)[f"Offer[{t}]"] for t in (1, 2, 3)] == [["3"], ["7"], ["1"]] and payoffs(only) == ("7", "3")


def test_moral_hazard():
    answer = example("moral_hazard").spe(best="Principal")
    rules = answer[0].rules
    assert answer.optimal and answer.rounded_tables and answer[0].utilities["Principal"] == Fraction(111, 4)
    assert (rules["WLow"]({}), rules["WHigh"]({"WLow": 6})) == ({6: 1}, {21: 1})
    assert rules["Effort"]({"WLow": 6, "WHigh": 21}) == {"high": 1}
