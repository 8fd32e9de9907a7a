"""Selections after `under`, in `regions` and in `sweep`."""

import json
import os
import re
import shlex
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from maidlang.queries.catalogue import QUERIES, SELECTIONS
from maidlang.queries.compatibility import exclusions, quoted_feature
from maidlang.queries.options import OPTIONS
from tests.parametric import value_of
from tests.support import ROOT, example, share_of

# Two interchangeable players, who each see a coin.
COINS = """param c = 4
players A, B
chance Coin : bool
decision X : {hawk, dove} by A
decision Y : {hawk, dove} by B
utility UA for A
utility UB for B
def u(x, y) { hawk, hawk => 1 - c / 2; hawk, dove => 2; dove, hawk => 0; dove, dove => 1 }
cpd Coin = bernoulli(1/3)
cpd UA, UB = u(X, Y) + (if Coin and X == hawk then 3/5 else 0), u(Y, X) + (if Coin and Y == hawk then 3/5 else 0)"""
CHOICES = [
    *("ne", "spe", "sequential", "thpe", "ne --mixed", "ne --symmetric", "thpe --symmetric", "ne --pure --all"),
    *("spe --one", "spe --limit 1", "spe --best A", "ne --mixed --worst total", "spe --outcomes", "spe --tree"),
    *("ne where X == hawk", "ne --mixed --on-path", "ne --solver lemke", "ne --solver symmetric", "ne --count"),
    *("ne --policies --mixed", "ne --policies --symmetric", "ne --policies --best (X == hawk)"),
    *("ne --policies --outcomes where Y == dove", "commit A", "correlated", "correlated --best least", "qre 1/2"),
]
QUESTIONS = [
    *("utility", "prob X, Coin", "expect UA by Y", "expect (UB had X = dove)", "incentives X", "intent X"),
    *("voi Coin for X", "voc Coin for A", "best A", "beliefs Coin at Y"),
]
EXCLUDED = {frozenset([feature, other]) for feature, exclusion in exclusions() for other in exclusion.others}


@pytest.fixture
def ask(cli, tmp_path):
    (tmp_path / "coins.maid").write_text(COINS)

    def answer(line, game=tmp_path / "coins.maid"):
        query, *words = shlex.split(line)
        return json.loads(cli(query, game, *words, "--json")[1])

    return answer


def is_refused_as_the_table_says(answer, line):
    words = line.split()
    clashes = [pair for pair in product(words, words) if frozenset(pair) in EXCLUDED and pair[0] != pair[1]]
    if not clashes:
        assert "error" not in answer, line
        return False
    assert answer["error"]["code"] == "E606"
    assert any(
        f"`{first}` and `{second}` cannot be used together: " in answer["error"]["message"] for first, second in clashes
    )
    return True


def test_the_standard_results(ask):
    def chance(answer, value):
        (only,) = answer["answers"]
        return next(row["p"] for row in only["rows"] if row["values"] == [value])

    assert chance(ask("prob X under ne --symmetric", "hawk_dove"), "hawk") == "1/2"
    assert [each["utilities"]["Worker"] for each in ask("utility under spe --best Worker", "hiring")["answers"]] == [
        "4"
    ]
    assert chance(ask("prob Convict under commit Prosecutor", "persuasion"), "true") == "3/5"
    assert ask("expect payoff(A) under correlated", "chicken")["answers"] == [{"value": "21/4"}]
    assert float(chance(ask("prob R under qre 1/2", "uneven_pennies"), "top")) == pytest.approx(0.817987859, abs=1e-9)


def test_every_selection_and_question_is_tried():
    assert {choice.split()[0] for choice in CHOICES} | {"mpe"} == set(SELECTIONS)  # mpe is tried on endless games
    assert {line.split()[0] for line in QUESTIONS} | {"draw"} == {
        name for name, each in QUERIES.items() if each.takes_under
    }
    untried = {option.flag for option in OPTIONS.values()} - {word for choice in CHOICES for word in choice.split()}
    assert untried == {"", "--intuitive", "--jobs", "--explain"}


def draws_of(listed):
    """For each item of a selection's JSON, its pure or mixed profiles with their probabilities."""

    def as_mapping(rules):
        return {
            name: {action: Fraction(p) for action, p in rule["rows"][0]["play"].items()} for name, rule in rules.items()
        }

    for item in listed.get("equilibria", [listed]):
        if "lotteries" in item:
            pairs = product(*item["lotteries"].values())
            yield [(Fraction(a["p"]) * Fraction(b["p"]), as_mapping(a["rules"] | b["rules"])) for a, b in pairs]
        else:
            yield [(Fraction(draw.get("p", 1)), as_mapping(draw["rules"])) for draw in item.get("draws", [item])]


ONE_BY_ONE = {
    "utility": lambda game, profile: game.utility(profile),
    "prob X, Coin": lambda game, profile: game.prob(["X", "Coin"], profile),
    "expect UA by Y": lambda game, profile: game.expect("UA", profile, by="Y"),
    "expect (UB had X = dove)": lambda game, profile: game.expect("(UB had X = dove)", profile),
    "incentives X": lambda game, profile: game.incentives("X", profile),
    "intent X": lambda game, profile: game.intent("X", profile),
    "voi Coin for X": lambda game, profile: game.voi("Coin", "X", profile),
    "voc Coin for A": lambda game, profile: game.voc("Coin", "A", profile),
    "best A": lambda game, profile: game.best("A", profile),
    "beliefs Coin at Y": lambda game, profile: game.beliefs("Coin", "Y", profile),
}


def linear_part(answer):
    """The numbers that average over a lottery."""
    amounts = {name: Fraction(payoff) for name, payoff in answer.get("utilities", {}).items()}
    amounts |= {"value": Fraction(answer["value"])} if "value" in answer else {}
    for row in answer.get("rows", ()):
        amounts[*row["values"]] = Fraction(row["p"])
        amounts[*row["values"], "total"] = Fraction(row["p"]) * Fraction(row.get("value", 0))
    return amounts


@pytest.mark.parametrize("choice", CHOICES)
def test_answers_under_a_selection_are_those_under_its_profiles(choice, ask):
    game = maidlang.loads(COINS)
    for question in QUESTIONS:
        line = f"{question} under {choice}"
        if is_refused_as_the_table_says(answer := ask(line), line):
            continue
        if choice.startswith("qre"):
            assert answer["answers"] == [ONE_BY_ONE[question](game, game.qre("1/2")).to_json()]
            continue
        lotteries = list(draws_of(ask(choice)))
        parts = [
            [(p, ONE_BY_ONE[question](game, profile).to_json()) for p, profile in lottery] for lottery in lotteries
        ]
        if all(len(lottery) == 1 for lottery in lotteries):
            assert set(map(json.dumps, answer["answers"])) == {json.dumps(own[0][1]) for own in parts}, line
            continue
        expected = []
        for own in parts:
            amounts = [(p, linear_part(part)) for p, part in own]
            keys = {key for _, part in amounts for key in part}
            expected.append({key: sum(p * part.get(key, 0) for p, part in amounts) for key in keys})
        found = list(map(linear_part, answer["answers"]))
        assert all(each in expected for each in found) and all(each in found for each in expected), line


def read_at(data, value):
    """A region's result, with each formula in c replaced by its value."""
    if isinstance(data, dict):
        return {key: read_at(part, value) for key, part in data.items() if key not in ("notes", "trembles")}
    if isinstance(data, list):
        return sorted((read_at(part, value) for part in data), key=str)
    return str(value_of(data, c=value)) if isinstance(data, str) and re.search(r"\bc\b", data) else data


@pytest.mark.parametrize(("choice", "question"), share_of(product(CHOICES, ["", *QUESTIONS])))
def test_every_selection_inside_regions_and_sweep(choice, question, ask):
    line = f"{question} under {choice}" if question else choice
    swept, regions = ask(f"sweep c in {{3/2,9/2}} {line}"), ask(f"regions c from 1 to 5 {line}")
    if not is_refused_as_the_table_says(swept, line):
        assert [row["result"] for row in swept["rows"]] == [ask(f"{line} --set c={value}") for value in ("3/2", "9/2")]
    if is_refused_as_the_table_says(regions, f"regions {line}"):
        return
    assert all(region["result"] for region in regions["regions"])
    assert regions["complete"] or any(
        flag in choice for flag in ("--limit", "--solver lemke", "--symmetric", "symmetric")
    )
    # Where several are equally good, the plain query may choose another.
    if not any(
        word in choice for word in ("--one", "--limit", "--solver", "--worst", "--best", "correlated", "--on-path")
    ):
        for row in swept["rows"]:
            value = Fraction(row["params"]["c"])
            region = next(each for each in regions["regions"] if Fraction(each["from"]) < value < Fraction(each["to"]))
            assert read_at(region["result"], value) == read_at(row["result"], value)


def test_evidence_bears_on_the_mediators_draw():
    # The mediator recommends (chicken, chicken) with 1/2, and each of the two with one dare with 1/4.
    (answer,) = example("chicken").prob("DB", "correlated", given={"DA": "chicken"})
    assert dict(answer) == {"dare": Fraction(1, 3), "chicken": Fraction(2, 3)}


def test_python_takes_the_text_or_the_answer():
    hiring, persuasion = example("hiring"), example("persuasion")
    for under in ("spe --best Worker", hiring.spe(best="Worker")):
        assert [each.utilities["Worker"] for each in hiring.utility(under).answers] == [4]
    assert example("chicken").expect("payoff(A)", example("chicken").correlated()).answers[0].value == Fraction(21, 4)
    under_its_answer = persuasion.prob("Convict", persuasion.commit("Prosecutor"))
    assert under_its_answer[True] == under_its_answer.answers[0][True] == Fraction(3, 5)
    assert not hasattr(hiring.utility("uniform"), "answers")
    rows = hiring.sweep({"p": ["1/2"]}, "utility", under="spe --worst Worker").rows
    assert rows[0].result["answers"][0]["utilities"]["Worker"] == "3"
    with pytest.raises(maidlang.QueryError, match="`under` and `--count`"):
        hiring.utility(hiring.spe(count=True))
    with pytest.raises(maidlang.QueryError, match="`given` is no part"):
        hiring.utility("spe given X = lazy")


@pytest.mark.parametrize(
    "line",
    [
        "prob Y under ne where X == hawk given Coin=true",
        "prob Y given Coin=true under ne where X == hawk",
        "prob Y under ne given Coin=true where X == hawk",
        "prob --pure Y under 'ne where X == hawk' given Coin=true",
        "prob Y 'under ne --pure where X == hawk' given Coin=true",
    ],
)
def test_the_parts_of_a_selection_may_stand_anywhere(line, ask):
    assert ask(line)["answers"] == [{"nodes": ["Y"], "rows": [{"values": ["dove"], "p": "1"}]}]


def test_a_profile_comes_before_a_query_of_its_name():
    profiles = "".join(f"\nprofile {name} {{ cpd X = dove; cpd Y = dove }}" for name in SELECTIONS)
    game = maidlang.loads(COINS + profiles)
    assert {game.utility(name).utilities["A"] for name in SELECTIONS} == {1}
    assert all(each.utilities["A"] != 1 for each in game.utility("ne --pure"))


def test_a_selection_leaves_the_numbered_equilibria_alone():
    game = maidlang.loads(COINS)
    first = game.ne()[0].utilities
    game.utility("qre 1")
    assert game.utility("@1").utilities == first


def test_a_picture_takes_a_selection_of_one():
    game = example("hawk_dove")
    assert "hawk: 1/2" in str(game.draw(under="ne --symmetric"))
    with pytest.raises(maidlang.QueryError, match="gives 2 profiles"):
        game.draw(under="ne")


def test_a_name_that_only_the_query_uses():
    weighted = example("battle_of_the_sexes")
    first, second = weighted.players
    answer = weighted.regions("w", 0, 1, f"ne --best (w * payoff({first}) + (1 - w) * payoff({second}))")
    assert [region.to for region in answer] == [Fraction(1, 2), 1]
    swept = example("uneven_pennies").sweep({"top": [0]}, "prob R under qre top")
    assert swept.rows[0].result["answers"][0]["rows"][0]["p"] == "0.5"


def test_symmetric_equilibria_of_absent_minded_players():
    game = maidlang.loads(
        """for i in 1..2 {
          player P[i]; decision Rule[i] : 0..1 by P[i]; chance Draw[i] : 0..1; cpd Draw[i] = sample(Rule[i])
          utility U[i] for P[i]; cpd U[i] = if Draw[1] == Draw[2] then 1 else 0
        }"""
    )
    assert game.ne(symmetric=True, count=True).count == 2


def test_lotteries_with_the_same_outcome_count_once():
    game = example("entry_deterrence")
    # Staying out, against any threat that deters, is one outcome, and entry is the other.
    assert (len(game.ne(policies=True, mixed=True)), len(game.ne(policies=True, mixed=True, outcomes=True))) == (3, 2)


def table_of_exclusions():
    def names(features):
        return ", ".join(map(quoted_feature, features))

    alike = {}
    for feature, exclusion in exclusions():
        alike.setdefault((names(exclusion.others), exclusion.reason), []).append(feature)
    rows = [
        f"| {names(own)} | {others} | {reason[0].upper()}{reason[1:]}. |" for (others, reason), own in alike.items()
    ]
    return "\n".join(["| This | Does not go with | Because |", "| --- | --- | --- |", *rows]) + "\n"


def test_the_manual_shows_the_table_of_what_goes_together():
    page = ROOT / "docs" / "queries.md"
    before, opening, rest = page.read_text("utf-8").partition("| This | Does not go with |")
    shown, _, after = (opening + rest + "\n").partition("\n\n")
    if os.environ.get("MAID_TEST_UPDATE"):
        page.write_text((before + table_of_exclusions() + "\n" + after).rstrip("\n") + "\n", "utf-8")
    else:
        assert shown + "\n" == table_of_exclusions()


@pytest.mark.parametrize("query", ["qre 1", "correlated", "commit Driver"])
def test_a_form_of_the_language_is_refused_in_the_same_words(query, ask, tmp_path):
    (tmp_path / "two.maid").write_text((ROOT / "examples" / "driver.maid").read_text() + "\nplayer Other")
    assert is_refused_as_the_table_says(ask(query, tmp_path / "two.maid"), f"{query} sample")
