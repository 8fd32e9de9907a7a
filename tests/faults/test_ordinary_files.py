"""Files as other tools and people write them."""

import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import maidlang
from tests.interchange.xdsl_files import CLINIC
from tests.support import needs_gambit, needs_module

HERE = Path(__file__).parent
PLAIN = (HERE / "plain.xmlbif").read_text()
RAIN = "<DEFINITION><FOR>Rain</FOR><TABLE>0.7 0.3</TABLE></DEFINITION>"
OUTCOMES = "<OUTCOME>no</OUTCOME><OUTCOME>yes</OUTCOME>"


def value(game):
    (payoff,) = game.spe()[0].utilities.values()
    return payoff


@pytest.mark.parametrize(
    ("name", "payoff", "warnings"),
    [
        ("old_comment.bifxml", 7, []),
        ("leading_space.bifxml", 7, []),
        ("repeated_definition.bifxml", Fraction(47, 5), []),
        ("impossible_row.bifxml", Fraction(27, 4), []),
        ("plain.xmlbif", 7, []),
        ("trailing.efg", 1, ["W107"]),
    ],
)
def test_the_file_is_read(name, payoff, warnings):
    game = maidlang.load(HERE / name)
    assert (value(game), [each.code for each in game.warnings]) == (payoff, warnings)


LOOSE = {
    "ampersand": (PLAIN.replace(">no<", ">R&D<"), 7),
    "no quotes": (PLAIN.replace('"decision"', "decision").replace('"0.3"', "0.3"), 7),
    "another type": (PLAIN.replace("nature", "random"), 7),
    "notes": (PLAIN + "see page 3", 7),
    "dashes": (PLAIN.replace("<NETWORK>", "<NETWORK><!-- a -- <b> --->"), 7),
    "comment first": ("<!-- mine -->\n" + PLAIN, 7),
    "control character": (PLAIN.replace("</NAME>", "</NAME><PROPERTY>\x01</PROPERTY>"), 7),
    "labels in the short form": (PLAIN.replace(OUTCOMES, "<PROPERTY>fast = Rain{a|b}</PROPERTY>", 1), 7),
    "a size in the short form": (PLAIN.replace(OUTCOMES, "<PROPERTY>fast = Rain[2]</PROPERTY>", 1), 7),
    "intervals in the short form": (PLAIN.replace(OUTCOMES, "<PROPERTY>fast = Rain[1,2,4]</PROPERTY>", 1), 7),
    "the last table": (PLAIN.replace(RAIN, RAIN + RAIN.replace("0.7 0.3", "0 1")), 8),
    "spaces in a name": (PLAIN.replace("<NAME>Rain", "<NAME>Ra  in").replace(">Rain<", ">Ra in<"), 7),
    "another declaration": (PLAIN.replace('version="1.0" ', 'encoding="utf8"'), 7),
}


@pytest.mark.parametrize("case", LOOSE)
def test_what_pyagrum_forgives(case):
    text, payoff = LOOSE[case]
    assert value(maidlang.loads(text, format="bifxml")) == payoff


@needs_module("pyagrum")
@pytest.mark.parametrize("case", LOOSE)
def test_pyagrum_does_forgive_it(case, tmp_path):
    from pyagrum import influence_diagram

    text, payoff = LOOSE[case]
    (path := tmp_path / "loose.bifxml").write_text(text)
    inference = influence_diagram.ShaferShenoyLIMIDInference(influence_diagram.loadID(str(path)))
    inference.makeInference()
    assert inference.MEU()["mean"] == pytest.approx(payoff)


def test_a_blank_row_is_never_made_up():
    game = pickle.loads(pickle.dumps(maidlang.load(HERE / "impossible_row.bifxml")))
    assert game.prob("Cold", do={"Rain": "no"})["yes"] == Fraction(1, 4)
    assert game.prob("Sky", do={"Rain": "yes"})["grey"] == Fraction(1, 2)
    assert value(game.announce({"Rain": "yes", "Cold": "yes"})) == 8
    for ask in (
        lambda: game.prob("Cold", do={"Rain": "yes"}),
        lambda: game.utility("spe", had={"Rain": "yes"}),
        lambda: game.announce({"Rain": "uniform"}),
        lambda: game.voc("Rain"),
    ):
        with pytest.raises(maidlang.QueryError, match="no probabilities for Cold when Sky = clear, Rain = yes"):
            ask()


@pytest.mark.parametrize(
    ("row", "message"),
    [("0 0", "are all zero"), ("0.5 0.6", "sum to 1.1"), ("2 -1", "is negative"), ("1 x", "is not a")],
)
def test_an_error_names_the_row(row, message):
    text = (HERE / "impossible_row.bifxml").read_text().replace("0.5 0.5  0 1", f"0.5 0.5  {row}")
    with pytest.raises(maidlang.GameError, match=f"Cold when Sky = grey, Rain = yes {message}"):
        maidlang.loads(text, format="bifxml")


def test_true_and_false_are_truth_values():
    for no, yes in (("false", "true"), ("False", "True")):
        game = maidlang.loads(PLAIN.replace(">no<", f">{no}<").replace(">yes<", f">{yes}<"))
        for given in (True, yes):
            assert game.utility({"Coat": False}, given={"Rain": given}).utilities == {"Agent": 0}
    assert maidlang.loads(PLAIN.replace(">no<", ">false<").replace(">yes<", ">true<")).expect("Rain").value == Fraction(
        3, 10
    )


@pytest.mark.parametrize("notes", ["the end", "3 players", "c. 1950\nt 1", "p", "“quoted”", '"a" "b" "c"'])
def test_notes_after_a_game(notes):
    tree = (HERE / "trailing.efg").read_text().partition("Notes")[0]
    game = maidlang.loads(tree + notes, format="efg")
    assert (value(game), game.warnings[0].code, game.warnings[0].line) == (1, "W107", 6)
    with pytest.raises(maidlang.GameError):
        maidlang.loads(tree.replace('t "" 0', "") + notes, format="efg")


@pytest.mark.parametrize("name", ["game", "game.txt", "game.xml", "game.maid", "game.bif"])
def test_the_content_tells_the_format(name, tmp_path):
    texts = {
        PLAIN: 7,
        CLINIC: Fraction(75, 2),
        'NFG 1 R "" { "A" } { 2 } 3 4 by hand': 4,
        (HERE / "trailing.efg").read_text(): 1,
    }
    for text, payoff in texts.items():
        (path := tmp_path / name).write_text(text)
        assert value(maidlang.load(path)) == payoff


@pytest.mark.parametrize("name", ["game.net", "game.xml"])
def test_a_game_opens_under_any_extension(name, tmp_path):
    (path := tmp_path / name).write_text("player network")
    assert maidlang.load(path).players == ("network",)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.bif", "// made by hand\nnetwork unknown {\n}", r"\.bif format.*pyagrum"),
        ("a.txt", "network unknown {\n}", r"\.bif format.*pyagrum"),
        ("a.net", "% Hugin\nnet\n{\n}", "Hugin.*GeNIe"),
        ("a.net", "node A {}", "Hugin.*GeNIe"),
        ("a.xml", '<?xml version="1.0"?><gambit:document version="0.1">', r"\.gbt file.*read_gbt"),
        ("a.svg", '<?xml version="1.0"?><svg>', "<svg>.*BIFXML"),
    ],
)
def test_other_formats_are_named(name, text, message, tmp_path):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(maidlang.GameError, match=f"(?s){message}"):
        maidlang.load(path)


@needs_module("pyagrum")
@pytest.mark.parametrize("suffix", [".bif", ".net", ".uai"])
def test_the_advice_converts_the_file(suffix, tmp_path):
    import pyagrum

    pyagrum.saveBN(pyagrum.fastBN("A->B"), old := str(tmp_path / f"old{suffix}"))
    with pytest.raises(maidlang.GameError, match="saveBN"):
        maidlang.load(old)
    pyagrum.saveBN(pyagrum.loadBN(old), new := str(tmp_path / "new.bifxml"))
    assert len(maidlang.load(new).to_networkx().edges) == 1


@needs_gambit
@pytest.mark.parametrize("format", ["efg", "nfg"])
def test_gambit_reads_a_player_called_chance(format, tmp_path):
    import pygambit

    path = maidlang.load(HERE / "player_named_chance.maid").export(tmp_path / f"game.{format}").path
    assert [player.label for player in getattr(pygambit, f"read_{format}")(path).players] == ["Chance #2", "Bob"]
