"""`regions` with several parameters and with unbounded ranges, on results that are in the textbooks."""

import json
import math
import pickle
import re
import threading
from fractions import Fraction

import pytest

import maidlang
from maidlang.exact import real_solver
from maidlang.exact.rationals import polynomial_ring
from maidlang.queries.catalogue import QUERIES
from maidlang.queries.parsing.calls import read_call
from maidlang.queries.regions.covering import Covering
from maidlang.runtime.budgets import StepBudget
from tests.parametric import regions_around, value_of
from tests.support import ROOT, example, maid, needs_module, timers_on_demand

POSITIVE = (0, "inf")
SQUARE = {"x": (-1, 1), "y": (-1, 1)}


def choice(*payoffs):
    """One player takes the greatest of these."""
    rows = "; ".join(f"{action} => {payoff}" for action, payoff in enumerate(payoffs))
    return maidlang.loads(
        f"param x = 0\nparam y = 0\nplayers A\ndecision D : 0..{len(payoffs) - 1} by A\nutility U for A\n"
        f"cpd U given D {{ {rows} }}\nprofile first {{ cpd D = 0 }}"
    )


def plays(region):
    (equilibrium,) = region.result["equilibria"]
    return [rule["rows"][0]["play"] for rule in equilibrium["rules"].values()]


def test_the_inspection_game():
    answer = example("shirking").regions({"w": POSITIVE, "g": (0, "w"), "h": (0, "g")}, "ne --mixed")
    (region,) = answer
    assert answer.complete and region.cases == [[]]
    assert [play["true"] for play in plays(region)] == ["h / w", "g / w"]
    assert 0 < region.example["h"] < region.example["g"] < region.example["w"]
    assert str(answer).count("Borders") == 1 and "For w > 0, 0 < g < w and 0 < h < g." in str(answer)


def test_the_inspection_game_with_any_costs():
    answer = example("shirking").regions(dict.fromkeys("wgh", POSITIVE), "ne --mixed")
    found = {tuple(play.get("true", "0") for play in plays(region)): region.cases for region in answer}
    assert answer.complete and found == {
        ("h / w", "g / w"): [["g < w", "h < w"]],
        ("1", "1"): [["w < g", "h < w"]],
        ("1", "0"): [["w < h"]],
    }


def test_hawk_and_dove():
    done = maid(
        "regions",
        "hawk_dove",
        *["v", "from", "0", "to", "inf,", "c", "from", "0", "to", "inf", "ne", "--symmetric", "--json"],
    )
    answer = json.loads(done.stdout)
    hawk = {
        each["cases"][0][0]: each["result"]["equilibria"][0]["rules"]["X"]["rows"][0]["play"]["hawk"]
        for each in answer["regions"]
    }
    assert answer["complete"] and hawk == {"v < c": "v / c", "c < v": "1"}
    assert [list(each) for each in answer["regions"]] == [["cases", "example", "result"]] * 2


def test_a_robot_that_defers():
    game = maidlang.load(ROOT / "tests" / "faults" / "deferring.maid")
    answer = game.regions({"p": (0, 1), "good": (0, math.inf), "bad": POSITIVE}, query="utility under spe")
    (region,) = answer
    assert answer.complete and region.cases == [[]]
    assert [each["utilities"]["R"] for each in region.result["answers"]] == ["p * good"]


def test_one_parameter_without_an_end():
    answer = example("hawk_dove").regions("c", "-inf", math.inf, "ne --symmetric")
    ends = [
        [each[key] for key in ("from", "to", "from_included", "to_included")] for each in answer.to_json()["regions"]
    ]
    assert answer.complete and ends == [["-inf", "2", False, True], ["2", "inf", False, False]]
    assert answer[1].to == math.inf and re.findall("^c .*", str(answer), re.MULTILINE) == ["c <= 2", "c > 2"]
    far = choice("x^2", 2 * 10**12).regions("x", 0, "inf", "ne")
    assert far[0].to_polynomial == "x^2 - 2000000000000" and far[-1].to == math.inf
    assert r"-\infty < x < \infty" in choice(1, 0).regions("x", "-inf", "inf", "ne").to_latex()


def test_a_border_with_another_answer_is_left_out():
    """The first action is best on both sides of the diagonal, and ties on it."""
    (region,) = choice("(x - y)^2", 0).regions(SQUARE, "ne")
    assert sorted(region.cases) == [["x < y"], ["y < x"]]


def test_a_single_point_with_another_answer_is_left_out():
    (region,) = choice("(2 * x^2 - 1)^2 + (3 * y^2 - 1)^2", 0).regions(SQUARE, "ne")
    ((inequality,),) = region.cases
    assert value_of(inequality, x=0, y=0)
    (region,) = choice("x^2 + y^2", 0).regions(SQUARE, "ne")
    assert region.cases == [["x^2 + y^2 > 0"]]


def test_a_border_with_the_same_answer_is_taken_in():
    (region,) = choice(5, "x^2 + y^2", "1/2", "x * y", "y^3").regions(SQUARE, "ne")
    assert region.cases == [[]]


@pytest.mark.parametrize(
    ("ranges", "cases"),
    [
        ("x from 0 to 2, y from 0 to min(x, 1)", [[[]]]),
        ("x from 0 to 2,y from -x to x / 2", [[[]]]),
        ("x from 0 to 2 and y from 0 to if x < 1 then x else 1/2", [[[]]]),
        ("x from -inf to inf, y from x + 1 to inf", [[[]]]),
        ("x from 0 to 2, y from 0 to 1 / x", [[["x < y"]], [["y < x"]]]),
        ("x from 0 to 2, y from 0 to abs(x - 1)", [[["x < y"]], [["y < x"]]]),
    ],
)
def test_bounds_are_formulas(ranges, cases):
    call = read_call(QUERIES["regions"], [*ranges.split(), "ne"])
    answer = choice("x", "y").regions(**call.arguments).to_json()
    assert answer["complete"] and sorted(each["cases"] for each in answer["regions"]) == cases


def test_a_bound_is_no_option():
    done = maid("regions", "shirking", *["h", "from", "0", "to", "1,", "g", "from", "-h", "to", "h", "ne", "--count"])
    assert "For 0 < h < 1 and -h < g < h." in done.stdout


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"x": (0, "y"), "y": (0, 1)}, "does not come before it"),
        ({"x": (0, 1), "y": (0, "z")}, "`z` is not one"),
        ({"x": (0, 1), "y": ("x", "x")}, "no values lie"),
        ({"x": (0, 1), "y": ("inf", 0)}, "no values lie"),
        ({"x": (0, 1), "y": (0, "sqrt(x)")}, "cannot read `sqrt"),
        ({"x": (0, 1), "y": 3}, "two bounds"),
        ({"x": (0, 1), "z": (0, 1)}, "`z`"),
        ({"x": ("inf", "inf")}, "is empty"),
    ],
)
def test_mistakes_in_the_ranges(ranges, message):
    with pytest.raises(maidlang.QueryError, match=message):
        choice("x", "y").regions(ranges, "ne")


def test_verify_starts_with_its_conditions():
    lines = str(choice("x", "y", 0).regions(SQUARE, "verify first")).splitlines()
    assert lines[2] == "A Nash equilibrium where x > 0 and y < x, and in no other region."
    # It is one on the line c = 2 v.
    on_a_line = str(example("hawk_dove").regions({"v": POSITIVE, "c": POSITIVE}, "verify uniform"))
    assert (
        "Not a Nash equilibrium in any region." in on_a_line and "2 * v < c" in on_a_line and "c < 2 * v" in on_a_line
    )


def test_a_bound_may_use_a_parameter_that_depends_on_no_other():
    swept = example("shirking").sweep({"w": [1, 2]}, "regions g from 0 to w, h from 0 to v ne --count")
    for point, wage in zip(swept.rows, (1, 2), strict=True):
        assert all(Fraction(region["example"]["g"]) < wage for region in point.result["regions"])
    derived = maidlang.loads("param x = 1\nparam y = 1\nparam k = 2 * x\nchance C : bool\ncpd C = uniform")
    with pytest.raises(maidlang.QueryError, match="`k` is not one"):
        derived.regions({"x": (0, 1), "y": (0, "k")}, "expect k")


def test_no_minus_signs_cancel():
    anything = ("-inf", "inf")
    text = str(example("hawk_dove").regions({"v": anything, "c": anything}, "ne --symmetric"))
    assert "For any v and any c." in text and "hawk with v / c" in text and "(-" not in text


def test_values_without_a_game_are_a_region():
    answer = example("hiring").regions({"p": (0, 2), "w": (0, 1)}, "expect w under uniform")
    assert [region.cases for region in answer if region.error] == [[["p > 1"]]]


def test_tables_latex_and_pickles():
    game = example("hawk_dove")
    answer = game.regions({"v": POSITIVE, "c": POSITIVE}, "utility under ne --symmetric")
    assert "$v < c$" in answer.to_latex() and r"\frac{v\,\left(c - v\right)}{2\,c}" in answer.to_latex()
    assert (
        r"\operatorname{min}\left(v, 3\right)$" in game.regions({"v": (0, 9), "c": (0, "min(v, 3)")}, "ne").to_latex()
    )
    assert str(pickle.loads(pickle.dumps(answer))) == str(answer)
    swept = example("shirking").sweep({"w": [4]}, "regions g from 0 to 3, h from 0 to 8 ne --mixed")
    assert "h < 4" in swept.to_csv()


@needs_module("pandas")
def test_a_data_frame():
    frame = example("hawk_dove").regions({"v": POSITIVE, "c": POSITIVE}, "ne --symmetric").to_pandas()
    assert sorted(frame["cases"]) == ["c < v", "v < c"]


@pytest.mark.slow
def test_the_map_has_a_label_in_each_piece(tmp_path):
    choice("x * y", 0).regions(SQUARE, "ne").save(tmp_path / "map.svg")
    labels = re.findall(r">(\(\d\))</text>", (tmp_path / "map.svg").read_text())
    assert sorted(labels) == ["(1)", "(1)", "(2)", "(2)"]
    example("hawk_dove").regions("c", 0, "inf", "ne --symmetric").save(tmp_path / "line.svg")
    with pytest.raises(maidlang.QueryError, match="too wide"):
        choice("x", "y").regions({"x": (0, "1e400"), "y": (0, 1)}, "ne").save(tmp_path / "map.png")
    with pytest.raises(maidlang.QueryError, match="two parameters"):
        example("shirking").regions(dict.fromkeys("wgh", (0, 1)), "ne").save(tmp_path / "map.png")


def test_a_time_out_keeps_the_regions_and_tells_their_share(monkeypatch):
    stops, run, runs = timers_on_demand(monkeypatch), Covering.run, []

    def run_until_the_second(covering, probe):
        runs.append(probe)
        if len(runs) == 2:
            stops[-1]()
        return run(covering, probe)

    monkeypatch.setattr(Covering, "run", run_until_the_second)
    with maidlang.time_limit(6000):
        answer = choice("x", "2 * y").regions({"x": (0, 1), "y": (0, 1)}, "ne")
    (region,) = answer
    share = {"2 * y < x": 25, "x < 2 * y": 75}[region.cases[0][0]]
    assert not answer.complete and f"about {share}% of the range" in answer.notes[0]


def test_the_limit_on_steps_keeps_the_regions(monkeypatch):
    monkeypatch.setenv("MAID_MAX_SEARCH", "100000")
    answer = choice("x", "y", "-x", "-y", "1/2").regions(SQUARE, "ne")
    assert not answer.complete and 0 < len(answer) < 5 and "% of the range" in answer.notes[0]
    for region in answer:
        assert regions_around(answer.to_json()["regions"], region.example) == [region.to_json()]


def test_what_z3_cannot_decide_is_a_gap(monkeypatch):
    ask = real_solver.RealSolver.point_where

    def giving_up_on_powers(solver, statements, tries_once):
        if any("^2" in text for each in statements for text in each.polynomials):
            raise real_solver.Unknown
        return ask(solver, statements, tries_once)

    monkeypatch.setattr(real_solver.RealSolver, "point_where", giving_up_on_powers)
    answer = choice("x^2 + y^2", Fraction(1, 10**9)).regions({"x": (-1, 2), "y": (-1, 2)}, "ne")
    assert len(answer) == 1 and not answer.complete and "Z3 gave up" in answer.notes[0]


def test_a_time_out_stops_z3(monkeypatch):
    """Seven equations of high degree in seven unknowns are far beyond it."""
    monkeypatch.setattr(real_solver, "ATTEMPTS", [2**31 - 1])
    stops, solver = timers_on_demand(monkeypatch), real_solver.RealSolver(7, StepBudget())
    symbols = polynomial_ring(7).gens()[1:]
    hard = [
        sum((k + j) % 5 * x ** (2 + j * k % 3) for j, x in enumerate(symbols)) - math.prod(symbols[k:]) - k
        for k in range(7)
    ]
    check, has_ended = solver._solver.check, threading.Event()

    def checking():
        threading.Thread(target=stops[-1]).start()
        try:
            return check()
        finally:
            has_ended.set()

    monkeypatch.setattr(solver._solver, "check", checking)
    with pytest.raises(maidlang.LimitError, match="time limit"), maidlang.time_limit(6000):
        solver.point_where([solver.comparison(each, "=") for each in hard])
    monkeypatch.undo()
    assert has_ended.is_set() and solver.point_where([solver.comparison(symbols[0], ">")]) is not None


def test_one_parameter_does_not_load_z3():
    done = maid("regions", "hiring", *["p", "from", "0", "to", "1", "spe"], PYTHONPROFILEIMPORTTIME="1")
    assert "maidlang.exact.probes" in done.stderr and " z3" not in done.stderr
