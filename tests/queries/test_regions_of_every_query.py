"""`regions` over linear programs, symmetric games and three players, against formulas and the plain queries."""

import random
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.parametric import value_of
from tests.support import ROOT, example, seeds

FAULTS = ROOT / "tests" / "faults"


def at(regions, value):
    def holds(region):
        is_an_end = (region.from_ == value and region.from_included) or (region.to == value and region.to_included)
        return is_an_end or region.from_ < value < region.to

    (region,) = filter(holds, regions)
    return region


def headings(answer):
    return [line for line in str(answer).splitlines() if line and not line.startswith(" ")]


def test_persuasion():
    answer = example("persuasion").regions("p", 0, 1, "commit Prosecutor")
    assert answer.complete and headings(answer) == ["p = 0", "0 < p <= 1/2", "1/2 < p < 1", "p = 1"]
    assert [region.result["utilities"]["Prosecutor"] for region in answer] == ["0", "2 * p", "1", "1"]


def test_hawk_and_dove():
    game = example("hawk_dove")
    symmetric = game.regions("c", 1, 10, "ne --symmetric")
    plays = [region.result["equilibria"][0]["rules"]["X"]["rows"][0]["play"]["hawk"] for region in symmetric]
    assert symmetric.complete and plays == ["1", "2 / c"] and headings(symmetric) == ["1 <= c <= 2", "2 < c <= 10"]
    assert "X, Y  hawk with 2 / c, else dove" in str(symmetric) and "1 - 2 / c" in str(symmetric)
    dominance = game.regions("c", 1, 10, "dominance")
    assert headings(dominance) == ["1 <= c < 2", "2 <= c <= 10"]
    assert [[each["label"] for own in region.result["rounds"] for each in own] for region in dominance] == [
        ["dove"] * 2,
        [],
    ]


def test_answers_under_every_spe():
    answer = example("hiring").regions("p", 0, 1, "utility under spe")
    assert [each["utilities"]["Worker"] for each in at(answer, Fraction(1, 2)).result["answers"]] == [
        "2 + 2 * p",
        "3 + 2 * p",
    ]
    assert "p = 1/3: the answers of both sides hold." in headings(answer)


def test_verify_starts_with_its_conditions():
    answer = example("hawk_dove").regions("c", 1, 10, "verify", under={"X": "hawk", "Y": "hawk"})
    assert str(answer).splitlines()[:4] == [
        "A Nash equilibrium if and only if c <= 2.",
        "Subgame perfect if and only if c <= 2.",
        "Sequential if and only if c <= 2.",
        "Trembling-hand perfect if and only if c <= 2.",
    ]
    invalid = example("hiring").regions("p", "1/2", 2, "verify", under={"D1": "avoid", "D2": "hire"})
    assert str(invalid).startswith("A Nash equilibrium: yes if p <= 1; no verdict if p > 1.")


def test_a_probability_without_a_formula():
    # With three volunteers, each stays out with the square root of the cost.
    game = example("volunteers_dilemma", n=3)
    with pytest.raises(maidlang.QueryError, match="no ratio of polynomials in cost") as refusal:
        game.regions("cost", "1/10", "9/10", "ne --symmetric")
    assert "`sweep`" in refusal.value.help
    wider = game.regions("cost", "1/10", 100, "ne --symmetric")
    assert not wider.complete and sum(bool(region.error) for region in wider) == 1 and wider[-1].result["complete"]


def table_game(chance, sizes, is_symmetric=False):
    """Payoffs are small whole numbers, and a few of them are lines in p."""
    players, cells = range(len(sizes)), list(product(*map(range, sizes)))

    def entry():
        return f"{chance.randint(-4, 4)}" + (f" + {chance.choice([-5, -3, 3, 5])} * p" if chance.random() < 0.3 else "")

    shared = {}

    def paid(cell, seat):
        key = (cell[seat], *sorted(cell[:seat] + cell[seat + 1 :])) if is_symmetric else (cell, seat)
        return shared.setdefault(key, entry())

    head = "".join(f"player P{k}\ndecision D{k} : 0..{sizes[k] - 1} by P{k}\nutility U{k} for P{k}\n" for k in players)
    rows = "".join(f"{', '.join(map(str, cell))} => {', '.join(paid(cell, k) for k in players)}\n" for cell in cells)
    utilities, decisions = (", ".join(f"{letter}{k}" for k in players) for letter in "UD")
    return maidlang.loads(f"param p = 0\n{head}cpd {utilities} given {decisions} {{\n{rows}}}")


def samples(chance, regions):
    ends = [region.to for region in regions if region.to_polynomial is None]
    return [*ends[:4], *(Fraction(chance.randrange(1, 97), 97) for _ in range(3))]


@seeds(30)
def test_linear_programs_agree_with_the_plain_queries(seed):
    chance = random.Random(seed)
    game = table_game(chance, (chance.randint(2, 4), chance.randint(2, 3)))
    commit, correlated, least, dominance = (
        game.regions("p", 0, 1, query) for query in ("commit P0", "correlated", "correlated --best least", "dominance")
    )
    assert commit.complete and correlated.complete and least.complete and dominance.complete
    for value in samples(chance, [*commit, *correlated]):
        plain = game.with_params({"p": value})

        def paid(answer, value=value):
            return [value_of(formula, p=value) for formula in at(answer, value).result["utilities"].values()]

        assert paid(commit)[0] == plain.commit("P0").utilities["P0"]
        assert sum(paid(correlated)) == sum(plain.correlated().utilities.values())
        assert min(paid(least)) == min(plain.correlated(best="least").utilities.values())
        assert at(dominance, value).result["labels"] == plain.dominance().labels
        rules = at(commit, value).result["rules"]
        profile = {
            name: {int(action): value_of(p, p=value) for action, p in rule["rows"][0]["play"].items()}
            for name, rule in rules.items()
        }
        assert plain.best("P1", profile).gain == 0 and plain.utility(profile).utilities["P0"] == paid(commit)[0]


@seeds(18)
def test_polynomial_equations_agree_with_the_search_in_floats(seed):
    chance = random.Random(seed)
    sizes, query = [((2, 2, 2), "ne --mixed"), ((3, 3), "ne --symmetric"), ((2, 2, 2), "ne --symmetric")][seed % 3]
    game = table_game(chance, sizes, is_symmetric="symmetric" in query)
    try:
        regions = game.regions("p", 0, 1, query)
    except maidlang.QueryError as error:
        assert "no ratio of polynomials" in error.message
        regions = None
    for value in (Fraction(chance.randrange(1, 9973), 9973) for _ in range(4)):
        plain = game.with_params({"p": value}).ne(all=True, **{query.removeprefix("ne --"): True})
        region = regions and at(regions, value)
        if region is None or region.error:
            assert not plain.complete or not all(each.exact for each in plain)
        elif region.result["complete"]:
            listed = region.result["equilibria"]
            found = [[float(value_of(formula, p=value)) for formula in each["utilities"].values()] for each in listed]
            # The plain query gives a long fraction in decimals.
            for each in plain:
                assert pytest.approx(list(map(float, each.utilities.values()))) in found
            assert len(found) == len(plain) or not plain.complete


def test_a_change_in_a_late_row_is_shown():
    text = str(maidlang.load(FAULTS / "late_row.maid").regions("p", 0, 2, "spe"))
    below, above = text.split("1 < p <= 2")
    assert next(line.split()[0] for line in below.splitlines() if line.endswith("if X = 8")) == "8"
    assert [line.split()[0] for line in above.splitlines() if line.endswith("if X = 8")] == ["0"]


def test_a_continuum_of_outcomes_is_called_one():
    text = str(maidlang.load(FAULTS / "continuum.maid").regions("p", 1, 2, "ne --mixed --outcomes"))
    assert "a continuum of outcomes, with 2 extreme ones" in text


def test_no_reason_is_given_that_was_not_tested():
    assert "best policy" not in str(
        maidlang.load(FAULTS / "same_policy.maid").regions("p", 0, 1, "voi X for D under s")
    )


def test_each_error_holds_throughout_its_region():
    game = maidlang.load(FAULTS / "two_errors.maid")
    answer = game.regions("p", 0, "3/4", "spe --count")
    assert [region.to for region in answer] == [Fraction(1, 4), Fraction(3, 4), Fraction(3, 4)]
    assert "2 * p" in answer[0].error["message"] and "2 * p" not in answer[1].error["message"]


def test_a_case_says_what_is_given():
    assert "Given U = p:" in str(
        maidlang.load(FAULTS / "dropped_given.maid").regions("p", 0, 1, "prob X under s given U=p")
    )


def test_the_stars_of_a_matrix_hold_throughout():
    assert [region.to for region in example("hawk_dove").regions("c", 1, 3, "matrix")] == [2, 2, 3]


def test_a_formula_over_a_power_is_divided_out():
    game = maidlang.loads("param w = 1\nplayer A\nutility U for A\ncpd U = 10 - w - 10 / w")
    answer = game.regions("w", 1, 2, "utility under uniform")
    assert "10 - w - 10 / w" in str(answer) and answer[0].result["utilities"]["A"] == "(-10 + 10 * w - w^2) / w"
