"""Ten games from textbooks, each with the answer that the textbooks derive."""

from fractions import Fraction
from pathlib import Path

import maidlang
from tests.support import example, payoffs, plays


def textbook(name, **params):
    return maidlang.load(Path(__file__).with_name(f"{name}.maid"), params)


def test_stackelberg_and_cournot():
    # The leader makes half the demand and the follower a quarter; at once, each makes a third.
    assert ("18", "9") in map(payoffs, example("stackelberg").spe(all=True))
    assert {"Output[1]": ["4"], "Output[2]": ["4"]} in map(plays, example("stackelberg", leads=False).ne())


def test_monty_hall():
    game = example("monty_hall")
    assert (payoffs(game.spe(one=True)[0]), payoffs(game.utility("stay"))) == (("2/3",), ("1/3",))


def test_centipede():
    (only,) = example("centipede", n=30).spe()
    assert all(actions[-1] == "true" for actions in plays(only).values())


def test_volunteers_dilemma():
    # Each stays back with probability cost^(1/(n-1)).
    answer = example("volunteers_dilemma").ne(mixed=True)
    assert {f"Help[{i}]": [{"false": "1/2", "true": "1/2"}] for i in (1, 2, 3)} in map(plays, answer)
    assert example("volunteers_dilemma", n=8).ne(count=True).count == 8


def test_second_price_auction():
    game = example("second_price_auction")
    assert (
        list(map(plays, game.thpe())) == [{"Bid[1]": ["0", "1", "2"], "Bid[2]": ["0", "1", "2"]}]
        and game.ne().count > 1
    )


def test_hawk_and_dove():
    assert plays(textbook("hawk_dove").ne(mixed=True)[2])["Act[1]"] == [{"hawk": "1/3", "dove": "2/3"}]


def test_travellers_dilemma():
    game = textbook("travellers_dilemma")
    assert list(map(payoffs, game.ne())) == list(map(payoffs, game.ne(one=True))) == [("2", "2")]


def test_alternating_offers():
    # The first proposer keeps 1 - d + d^2 of the pie. Whole units also allow one less.
    assert {each.utilities["Side[1]"] for each in textbook("alternating_offers").spe(all=True)} == {11, 12}


def test_the_secretary_problem():
    assert [textbook("secretary", n=n).spe(one=True)[0].utilities["Employer"] for n in (4, 10)] == [
        Fraction(11, 24),
        Fraction(3349, 8400),
    ]


def test_a_simple_card_game():
    (only,) = textbook("red_or_black").ne(mixed=True)
    assert payoffs(only) == ("1/3", "-1/3")
    assert plays(only) == {
        "Raise": ["true", {"false": "2/3", "true": "1/3"}],
        "Meet": [{"false": "1/3", "true": "2/3"}],
    }
