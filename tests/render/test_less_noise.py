"""What the text and the pictures leave out, or say once."""

import maidlang
from maidlang.view.answers import PageQueries
from tests.support import example, needs_module


def test_components_come_first():
    text = str(example("entry_deterrence").ne(mixed=True))
    assert text.index("Component 2") < text.index("@1  pays")


def test_interchangeable_players_are_printed_once():
    source = """for i in 1..3 {
      player P[i]; chance T[i] : bool; cpd T[i] = uniform; decision D[i] : bool by P[i]; edge T[i] -> D[i]
      utility U[i] for P[i]; cpd U[i] = if D[i] == T[i] then 1 else 0
    }"""
    assert [line.split() for line in str(maidlang.loads(source).spe()[0]).splitlines()] == [
        ["@1", "pays", "P[1..3]", "1", "each"],
        ["D[1]", "false", "if", "T[1]", "=", "false"],
        ["true", "if", "T[1]", "=", "true"],
        ["D[2],", "D[3]", "as", "D[1]", *["where", "D[i]", "reads", "T[i]", "in", "place", "of", "T[1]"]],
    ]


def test_players_who_break_the_pattern_are_named_one_by_one():
    source = """param seen = [1, 2, 4, 3]
    for i in 1..4 {
      player P[i]; chance T[i] : bool; cpd T[i] = uniform; decision D[i] : bool by P[i]; edge T[seen[i]] -> D[i]
      utility U[i] for P[i]; cpd U[i] = if D[i] == T[seen[i]] then 1 else 0
    }"""
    lines = [" ".join(line.split()) for line in str(maidlang.loads(source).spe()[0]).splitlines()]
    assert lines[3:] == [f"D[{i}] as D[1] reading T[{k}] in place of T[1]" for i, k in ((2, 2), (3, 4), (4, 3))]


def test_equal_trembles_are_left_to_the_json():
    (perfect,) = example("cyberwar").thpe()
    assert perfect.trembles and "mistake" not in str(perfect)


def test_a_belief_with_a_range_shows_only_that():
    game = example("beer_quiche")
    text = str(game.beliefs("Type", "Reply", game.sequential()[0]))
    assert "0 to 1/2" in text and " or " not in text


def test_equilibria_that_look_alike_on_the_path_are_shown_once():
    text = str(example("hiring").spe(on_path=True))
    assert text.count("pays") == 2 and "differs from this only off the path" in text


def test_the_page_tells_its_choices_apart_and_names_no_turn():
    choices = PageQueries(example("shutdown"), None).equilibria("spe --outcomes")["choices"]
    assert len({choice.partition(" ")[2] for choice in choices}) == len(choices) > 4
    for name in ("bargaining", "shutdown"):
        assert "_turn" not in PageQueries(example(name), None).beliefs("spe --outcomes", "1")["html"]


def test_information_sets_are_numbered_where_lines_would_merge():
    kuhn, horse = str(example("kuhn_poker").draw("tree")), str(example("horse").draw("tree"))
    assert all(kuhn.count(f"Reply\\nset {number}") == 2 for number in range(1, 7))
    assert horse.count("style=dotted") == horse.count("minlen=3") == 1


@needs_module("matplotlib")
def test_plots_name_their_axes_and_lines(tmp_path):
    regions, sweep = example("hiring").regions("p", 0, 1, "spe"), example("hiring").sweep({"p": ["1/4", "1/2"]}, "spe")
    for answer in (regions, sweep):
        answer.save(tmp_path / "plot.pdf")
        assert b"/Type3" not in (tmp_path / "plot.pdf").read_bytes() and answer._repr_html_().startswith("<img")
    assert all(text in regions._svg.decode() for text in ("payoff of Worker", "D1: go; D2: hire"))


def test_a_rounded_end_is_short():
    game = maidlang.loads(
        "param p = 0\nplayer A\ndecision D : bool by A\nutility U for A\ncpd U = if D then p else sqrt(2)"
    )
    assert "0 <= p < ~1.41421356\n" in str(game.regions("p", 0, 2, "spe"))
