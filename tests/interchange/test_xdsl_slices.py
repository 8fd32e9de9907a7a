"""GeNIe's dynamic networks."""

import re
from fractions import Fraction

import pytest

import maidlang
from tests.interchange.xdsl_files import node, xdsl
from tests.support import ROOT

TWO_DAYS = (ROOT / "tests" / "faults" / "two_days.xdsl").read_text()


def placed(place, text):
    return text.replace('">', f'" dynamic="{place}">', 1)


def dynamic(slices, nodes, *tables):
    later = "".join(text.replace('">', f'" order="{order}">', 1) for order, text in tables)
    return xdsl(*nodes).replace("</smile>", f'<dynamic numslices="{slices}">{later}</dynamic></smile>')


def best(slices):
    """By dynamic programming. Watering pays -1 or 3 and makes it damp; waiting pays 0 or 4, and it may dry."""
    dry = damp = Fraction()
    for _ in range(slices):
        dry, damp = max(-1 + damp, dry), max(3 + damp, 4 + (dry + damp) / 2)
    return (dry + damp) / 2


@pytest.mark.parametrize("slices", [1, 2, 3, 30])
def test_utilities_add_over_the_slices(slices):
    game = maidlang.loads(TWO_DAYS.replace('numslices="2"', f'numslices="{slices}"'))
    assert best(2) == 5 and not game.warnings
    assert game.spe(one=True)[0].utilities == {"Agent": best(slices)}


def test_each_kind_of_node_and_the_order_of_parents():
    nodes = [
        node("cpt", "Place", "wet arid", probabilities="0.5 0.5"),
        placed("init", node("cpt", "Start", "a b", probabilities="0.25 0.75")),
        placed("plate", node("cpt", "Rain", "yes no", "Start Place", probabilities="1 0 0.5 0.5 0 1 0 1")),
        placed("term", node("utility", "Prize", parents="Rain", utilities="16 0")),
    ]
    later = node("cpt", "Rain", parents="Rain", probabilities="0.75 0.25 0.5 0.5 0.25 0.75 0 1")
    game = maidlang.loads(dynamic(3, nodes, (1, later)))
    assert [game.show(name).parents for name in ("Rain[0]", "Rain[2]", "Prize")] == [
        ["Start", "Place"],
        ["Place", "Rain[1]"],
        ["Rain[2]"],
    ]
    assert game.prob("Rain[1]", given={"Place": "wet", "Rain[0]": "no"})["yes"] == Fraction(1, 2)
    assert game.expect("Prize", given={"Place": "arid"}).value == 16 * Fraction(1, 8) * Fraction(1, 4) ** 2


def test_arcs_that_reach_further_back():
    bit = placed("plate", node("deterministic", "Bit", "on off", resultingstates="on"))
    flipped = node("deterministic", "Bit", parents="Bit", resultingstates="off on")
    game = maidlang.loads(dynamic(5, [bit], (2, flipped)))
    assert list(game.prob([f"Bit[{time}]" for time in range(5)])) == [("on", "on", "off", "off", "on")]
    both = node("deterministic", "Bit", parents="Bit", resultingstates="on on off off")
    (warning,) = maidlang.loads(dynamic(3, [bit], (1, flipped), (2, both))).warnings
    assert "several orders" in warning.message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('numslices="2"', 'numslices="0"', "`numslices` must be a whole number"),
        ('numslices="2"', 'numslices="99999999999"', "the slices have"),
        (' order="1"', "", "`order` must be a whole number"),
        ('"Water" dynamic="plate"', '"Water"', "`Water` has a temporal arc, but is not in the plate"),
        ('"Growth" dynamic="plate"', '"Growth"', "`Growth` has a parent in the plate"),
        ("0 0 1 0.5 0.5<", "0<", "the table of Soil[1] needs 8 numbers"),
    ],
)
def test_mistakes(old, new, message):
    with pytest.raises(maidlang.MaidError, match=re.escape(message)):
        maidlang.loads(TWO_DAYS.replace(old, new))
