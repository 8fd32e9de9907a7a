"""A command that a message suggests can be parsed, and is not the one that has just failed."""

import ast
import re
import shlex

import pytest

import maidlang
from maidlang.queries.catalogue import EVERYWHERE, QUERIES
from maidlang.queries.parsing.calls import read_call
from maidlang.queries.parsing.words import split_line
from maidlang.reporting.wording import closest
from tests.support import ROOT, example

FLAGS = {option.flag for query in QUERIES.values() for option in (*query.options, *EVERYWHERE)} | {"--check", "--port"}


def suggested_in(text):
    """A bare name of a query only refers to it."""
    spans = (span.split() for span in re.findall("`([^`]+)`", text))
    return [" ".join(words) for words in spans if words[1:] and words[0] in QUERIES]


def parsed(command):
    name, *words = split_line(command)
    return read_call(QUERIES[name], words)


def texts_in_the_source():
    for path in (ROOT / "maidlang").rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        strings = (node for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str))
        yield from (node.value for node in strings if id(node) not in docstrings)


def test_every_command_that_is_written_in_a_message():
    texts = list(texts_in_the_source())
    commands = {command for text in texts for command in suggested_in(text)}
    # These show a form, or are the start of a command.
    whole = [
        command
        for command in commands
        if not re.search(r"\.\.\.|\[|^utility under$", command)
        and command not in ("draw incentives", "correlated --best")
    ]
    assert len(whole) > 20
    for command in [*whole, *(query.example for query in QUERIES.values())]:
        parsed(command)
    assert {flag for text in texts for flag in re.findall("`(--[a-z-]+)[` ]", text)} <= FLAGS


@pytest.mark.parametrize(
    "line",
    [
        "ne chain_store --all",
        "ne chain_store --one --pure",
        "ne volunteers_dilemma --symmetric --one",
        "ne volunteers_dilemma --symmetric",
        "thpe chain_store --one",
        "sequential chain_store",
        "correlated kuhn_poker",
        "voi chain_store Strong for In[1] under ne",
    ],
)
def test_advice_at_a_limit(line, cli, monkeypatch):
    monkeypatch.setenv("MAID_MAX_SEARCH", "10")
    monkeypatch.setenv("MAID_MAX_PLAYS", "3")
    query, game, *words = shlex.split(line)
    _, output, errors = cli(query, game, *words)
    failed = read_call(QUERIES[query], words)
    assert output or "help" in errors
    for command in suggested_in(output + errors):
        assert parsed(command) != failed and not ("--one" in words and command == f"{query} --one")


def test_the_regions_that_a_sweep_suggests_give_its_answers():
    game = maidlang.load(ROOT / "examples" / "matching_pennies.maid")
    (command,) = suggested_in(
        str(game.sweep({"w": [1, 2]}, "ne --best (w * payoff(Matcher))".replace("Matcher", game.players[0])))
    )
    call = parsed(command)
    assert command.endswith("--mixed") and all(region.result["equilibria"] for region in game.regions(**call.arguments))
    assert not suggested_in(str(example("volunteers_dilemma", n=3).sweep({"cost": ["1/3", "1/2"]}, "ne --symmetric")))


def test_only_near_spellings_are_suggested():
    assert closest("--symmetric", ["--set"]) is closest("relevance2x", ["recall"]) is None
    assert [closest(word, QUERIES) for word in ("sequental", "correl", "spee", "tphe")] == [
        "sequential",
        "correlated",
        "spe",
        "thpe",
    ]


def test_a_search_that_gave_up_says_so(monkeypatch):
    monkeypatch.setattr("maidlang.runtime.budgets.LISTING_OUTCOMES", 0)
    monkeypatch.setattr("maidlang.runtime.budgets.PAYOFF_SETS", 0)
    answer = maidlang.load(ROOT / "tests" / "faults" / "opening.maid").spe(where="X[1] == 2 and Y[1] == 2")
    assert not answer.complete and not answer.equilibria and "gave up" in str(answer)


def test_options_that_the_manual_offers():
    assert example("hawk_dove").ne(solver="symmetric").to_json() == example("hawk_dove").ne(symmetric=True).to_json()
    assert [each.method for each in example("hawk_dove").qre(1, explain=True).methods] == ["logit-branch"]
