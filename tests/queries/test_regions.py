"""`regions` on games whose propositions are published, or worked out by hand."""

import json
from fractions import Fraction

import pytest

import maidlang
from maidlang.exact.rationals import fmpq_poly
from maidlang.exact.roots import RootFinder, fraction_between
from tests.parametric import value_of
from tests.support import ROOT, example, maid, needs_module

ONE_CHOICE = "param p = 0\nplayer A\ndecision D : {a, b, c} by A\nutility U for A\n"


def spans(answer):
    return [
        f"{'(['[each['from_included']]}{each['from']}, {each['to']}{')]'[each['to_included']]}"
        for each in answer.to_json()["regions"]
    ]


def paid(region, player):
    return sorted(each["utilities"][player] for each in region.result["equilibria"])


def play(region, decision, row=0, number=0):
    return region.result["equilibria"][number]["rules"][decision]["rows"][row]["play"]


def choices(text, query="spe", start=0, stop=1):
    answer = maidlang.loads(ONE_CHOICE + text).regions("p", start, stop, query)
    return answer, ["".join(sorted(next(iter(play(r, "D", 0, k))) for k in range(r.result["count"]))) for r in answer]


def test_hiring():
    answer = example("hiring").regions("p", 0, 1, "spe --pure")
    assert answer.complete and spans(answer) == ["[0, 0]", "(0, 1/3)", "[1/3, 1/3]", "(1/3, 1)", "[1, 1]"]
    assert paid(answer[1], "Worker") == ["0"] and answer[2].result["count"] == 4
    assert paid(answer[3], "Worker") == ["2 + 2 * p", "3 + 2 * p", "3 + 2 * p"]
    assert "At this value, Firm becomes indifferent between hire and reject" in str(answer)


def test_beer_or_quiche():
    answer = example("beer_quiche").regions("p", 0, 1, "sequential --mixed")
    assert answer.complete and spans(answer)[1:4] == ["(0, 1/2)", "[1/2, 1/2]", "(1/2, 1)"]
    assert paid(answer[1], "Sender") == ["1 + p"] and play(answer[1], "Breakfast", 1)["beer"] == "p / (1 - p)"
    pooling = example("beer_quiche").regions("p", "1/9", "8/9", "sequential --count where Breakfast == beer")
    assert spans(pooling) == ["[1/9, 1/2)", "[1/2, 8/9]"] and [each.result["count"] for each in pooling] == [0, 1]


def test_two_stalls():
    answer = example("two_stalls").regions("x", 0, 1, "ne --mixed")
    assert answer.complete and spans(answer)[::2] == ["[0, 1/3)", "(1/3, 2/3)", "(2/3, 1]"]
    assert [each.result["count"] for each in answer][::2] == [1, 3, 1]
    assert play(answer[2], "DA", 0, 2)["north"] == "3 * x - 1"


def test_two_entries():
    answer = example("two_entries").regions("gamma", 0, 5, "sequential --mixed")
    assert answer.complete and spans(answer) == ["[0, 0]", "(0, 5]"] and answer[1].result["count"] == 1
    assert play(answer[1], "DI", 1)["fight"] == "1 / (gamma + 2)"


def test_oil_wildcatter():
    game = example("oil_wildcatter")
    answer = game.regions("price", 0, 30, "spe")
    assert spans(answer) == ["[0, 25/2)", "[25/2, 25/2]", "(25/2, 30]"]
    assert [paid(each, "Wildcatter") for each in answer] == [["65/2 - price"], ["20", "20"], ["20"]]
    value = game.regions("price", 0, 30, "voi Result for Drill")
    assert spans(value) == ["[0, 25/2]", "(25/2, 30]"] and [each.result["value"] for each in value] == [
        "25/2 - price",
        "0",
    ]
    assert list(answer.to_pandas()["Wildcatter payoff"]) == ["65/2 - price", "20", "20", "20"]


def test_patience():
    answer = example("patience").regions("delta", 0, 1, "spe")
    golden = answer.to_json()["regions"][1]
    assert golden["from"] == golden["to"] == "0.6180339887498948482" and golden["result"]["count"] == 2
    assert golden["from_polynomial"] == golden["to_polynomial"] == "delta^2 + delta - 1"
    assert play(answer[2], "Wait") == {"true": "1"} and "\n(sqrt(5) - 1) / 2 < delta <= 1" in str(answer)
    assert paid(answer[1], "Saver") == ["1", "1"]


def test_ends_that_are_very_close():
    answer, best = choices("cpd U given D { a => 1/3 - p; b => 0; c => p - 1/3 - 10^-12 }")
    assert best == ["a", "ab", "b", "bc", "c"] and answer[2].to - answer[2].from_ == Fraction(1, 10**12)
    answer, best = choices("cpd U given D { a => 1/2 - p^3; b => 0; c => p^3 - 1/2 - 10^-12 }")
    assert best == ["a", "ab", "b", "bc", "c"] and "\n~0.793700525984 < p < ~0.793700525985\n" in str(answer)


@pytest.mark.parametrize("touching", ["3 * p - 1", "2 * p^2 - 1", "p^5 + p - 1"])
def test_an_equilibrium_at_a_single_point(touching):
    answer, best = choices(f"cpd U given D {{ a => 0; b => -({touching})^2; c => -1 }}")
    assert answer.complete and best == ["a", "ab", "a"] and abs(value_of(touching, p=Fraction(answer[1].to))) < 1e-15


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("abs(p - 1/2)", {"[0, 1/2]": "1/2 - p", "(1/2, 1]": "p - 1/2"}),
        ("min(2 * p, 1, 5)", {"[0, 1/2]": "2 * p", "(1/2, 1]": "1"}),
        ("max(each for each in [p, 1 - p])", {"[0, 1/2]": "1 - p", "(1/2, 1]": "p"}),
        ("if p == 1/4 then 7 else -p^2", {"[0, 1/4)": "-p^2", "[1/4, 1/4]": "7", "(1/4, 1]": "-p^2"}),
        ("if 2 * p in {1, 3} then 7 else 0", {"[0, 1/2)": "0", "[1/2, 1/2]": "7", "(1/2, 1]": "0"}),
        ("pick(p)", {"[0, 1/2)": "p", "[1/2, 1/2]": "9", "(1/2, 1]": "p"}),
        ("(p^2 - 1) / (2 * p + 2) + 0 * other", {"[0, 1]": "p / 2 - 1/2"}),
        ("(1 + p)^-2 / 3", {"[0, 1]": "1 / (3 * p^2 + 6 * p + 3)"}),
    ],
)
def test_formulas(formula, expected):
    text = f"{ONE_CHOICE}param other = 1 - p\ndef pick(x) {{ 1/2 => 9; _ => x }}\ncpd U = {formula}"
    answer = maidlang.loads(text).regions("p", 0, 1, "utility under uniform")
    assert dict(zip(spans(answer), (each.result["utilities"]["A"] for each in answer), strict=True)) == expected
    last = answer[-1].result["utilities"]["A"]
    assert maidlang.loads(f"{ONE_CHOICE}cpd U = {last}", {"p": "6/7"}).utility("uniform").utilities["A"] == value_of(
        last, p=Fraction(6, 7)
    )


def test_where_the_file_is_no_game():
    answer = example("hiring").regions("p", -1, 2, "expect X == lazy")
    assert spans(answer) == ["[-1, 0)", "[0, 1]", "(1, 2]"] and answer.complete
    assert [each.to_json().get("error", {}).get("code") for each in answer] == ["E403", None, "E403"]
    assert "result" not in answer[0].to_json() and answer[1].result == {"value": "1 - p"}
    pole = maidlang.loads(ONE_CHOICE + "cpd U = 1 / (2 * p^2 - 1)").regions("p", 0, 1, "utility under uniform")
    assert [each.error and each.error["code"] for each in pole] == [None, "E402", None]


def test_conditions_and_counterfactuals():
    game = maidlang.loads(
        "param p = 1/2\nchance X, Y : bool\ncpd X = bernoulli(p)\ncpd Y = bernoulli(if X then 1/2 else p)"
    )
    first, rest = game.regions("p", 0, 1, "expect X given Y=true")
    assert first.error["code"] == "E605" and rest.result["value"] == "1 / (3 - 2 * p)"
    other = game.regions("p", "1/4", "1/2", "expect Y given X=true had X=false")[0].result
    assert other == {"value": "p", "assumed": ["Y"]}
    assert len(game.regions("p", 0, 1, "prob X, Y")) == 1


def test_the_best_and_the_verdicts():
    best = example("two_stalls").regions("x", 0, 1, "ne --best A")
    assert [paid(each, "A") for each in best] == [["1/2 - x / 2"], ["1 - x"], ["x"], ["x / 2"]]
    assert "At x = 1/2, two equilibria become equally good." in str(best)
    game = example("hiring")
    verdicts = game.regions("p", "1/9", "8/9", "verify", under={"D1": "avoid", "D2": "hire"})
    assert verdicts.complete and (verdicts[0].to, verdicts[0].result["ne"]) == (Fraction(1, 3), False)
    assert all(each.result["ne"] for each in verdicts[1:])


@pytest.mark.parametrize("query", ["spe --on-path", "sequential --on-path --mixed", "spe --tree"])
def test_options_keep_the_ends(query):
    answer = example("hiring").regions("p", "1/2", "3/5", query)
    assert answer.complete and spans(answer) == ["[1/2, 3/5]"]


def test_a_belief_whose_weight_cancels():
    game = maidlang.loads(
        """param p = 1/2; players A, B; chance X : bool; decision D : {a, b} by A; decision E : {c, d} by B
        utility UA for A; utility UB for B; edge X -> D -> E; cpd X = bernoulli(p); cpd UA = 0
        cpd UB given X, D, E { _, b, c => 1; false, a, d => p; _, _, _ => 0 }"""
    )
    (region,) = game.regions("p", "1/3", "2/5", "sequential --count")
    assert region.result["count"] == game.with_params({"p": "3/8"}).sequential(count=True).count


def test_the_distribution_of_a_payoff():
    answer = maidlang.loads(ONE_CHOICE + "cpd U = if D == a then 2 * p else 1").regions(
        "p", "1/4", "3/4", "prob U under uniform"
    )
    assert answer.complete and spans(answer) == ["[1/4, 1/2)", "[1/2, 1/2]", "(1/2, 3/4]"]
    assert answer[0].result["rows"] == [{"values": ["2 * p"], "p": "1/3"}, {"values": ["1"], "p": "2/3"}]


def test_a_formula_over_many_nodes():
    game = maidlang.load(ROOT / "benchmarks" / "games" / "majority.maid", {"n": 21})
    (region,) = game.regions("p", "1/4", "3/4", "utility under sincere")
    for formula, expected in zip(
        region.result["utilities"].values(), game.utility("sincere").utilities.values(), strict=True
    ):
        assert value_of(formula, p=Fraction(3, 5)) == expected


def test_twenty_stages_agree_with_dynamic_programming():
    def best(wear):
        good = worn = broken = Fraction()
        for _ in range(20):
            kept = ((1 - wear) * good + wear * worn, (1 - wear) * worn + wear * broken, broken)
            good, worn, broken = (now + max(later, good - 9) for now, later in zip((10, 6, 0), kept, strict=True))
        return (good + worn + broken) / 3

    answer = maidlang.load(ROOT / "benchmarks" / "games" / "repair.maid").regions("wear", "1/100", "9/10", "spe")
    assert answer.complete and len(answer) == 5
    for region in answer[::2]:
        inside = (Fraction(region.from_) + Fraction(region.to)) / 2
        assert value_of(paid(region, "Owner")[0], wear=inside) == best(inside)


@pytest.mark.parametrize(
    "use",
    [
        "chance X : 1..p",
        "chance X : {p, 7}",
        "chance X : [p, 7]",
        "for i in 1..p { chance X[i] : bool }",
        "chance X[p] : bool",
        "param list = [1, 2, 3]\ncpd U = list[p]",
        "cpd U = 2^p",
        "cpd U = floor(p)",
        "cpd U = p % 2",
        "cpd U = 5 // p",
        "chance X : 1..3\ncpd X = p",
    ],
)
def test_a_parameter_that_shapes_the_game(use):
    with pytest.raises(maidlang.MaidError) as caught:
        maidlang.loads(ONE_CHOICE.replace("= 0", "= 1") + use).regions("p", 1, 2, "spe")
    assert caught.value.code == "E606" and "`sweep`" in caught.value.help and use.split("\n")[-1] in str(caught.value)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("p from 1 to 0 spe", "is empty"),
        ("q from 0 to 1 spe", "unknown parameter `q`"),
        ("p from 0 to many spe", "`many` is not one"),
        ("p from 0 to 1 step 1/2 spe", "takes no `step`"),
        ("p from 0 to 1", "and then a query"),
        ("p from 0 to 1 qre 1", "`regions` and `qre` cannot be used together"),
        ("p from 0 to 1, p from 0 to 2 spe", "two ranges"),
        ("p from 0 to 1 expect Nothing", "unknown name"),
        ("p from 0 to 1 spe --best Nobody", "unknown player"),
        ("p from 0 to 1 spe -o plot.txt", "plot.txt"),
    ],
)
def test_mistakes(words, message):
    done = maid("regions", "hiring", *words.split())
    assert done.returncode and message in done.stderr


def test_a_limit_keeps_the_finished_regions(monkeypatch):
    monkeypatch.setenv("MAID_MAX_SEARCH", "100000")
    answer = example("hiring").regions("p", 0, 1, "spe")
    assert not answer.complete and 1 < len(answer) < 5 and spans(answer)[0] == "[0, 0]"
    assert f"The search stopped at p = {answer[-1].to}" in answer.notes[0]


def test_a_list_that_is_cut_short_proves_nothing():
    answer = example("hiring").regions("p", 0, 1, "spe --limit 2")
    assert not answer.complete and "`--all`" in str(answer)


def test_sweep_points_to_regions_where_they_apply():
    assert "`regions p from 1/4 to 1/2 spe`" in str(example("hiring").sweep({"p": ["1/4", "1/2"]}, "spe"))
    assert "regions" not in str(example("hiring").sweep({"p": ["1/4", "1/2"]}, "qre 1"))
    assert "regions" not in str(example("centipede").sweep({"n": [2, 3]}, "spe"))


@needs_module("matplotlib")
def test_the_plot_marks_the_ends(tmp_path):
    done = maid("regions", "patience", "delta", "from", "0", "to", "1", "spe", "-o", tmp_path / "p.svg", "--json")
    assert json.loads(done.stdout)["complete"] and "(sqrt(5) - 1) / 2" in (tmp_path / "p.svg").read_text()


def test_roots_are_ordered_exactly():
    square, cube = fmpq_poly([-2, 0, 1]), fmpq_poly([-3, 0, 0, 1])
    finder = RootFinder(Fraction(-2), Fraction(2))
    roots = sorted(finder.roots("all", square * square * cube * fmpq_poly([-10, 7])))
    assert [each if isinstance(each, Fraction) else each.decimal(6) for each in roots] == [
        "-1.41421",
        "1.41421",
        Fraction(10, 7),
        "1.44225",
    ]
    assert max(finder.roots("square", square)) == roots[1] != roots[0]
    assert roots[1] < fraction_between(roots[1], roots[2]) < roots[2]
