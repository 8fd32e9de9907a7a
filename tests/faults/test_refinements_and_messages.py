"""Refinements in corner cases, and messages that must help."""

import shlex
from fractions import Fraction
from pathlib import Path

import pytest

import maidlang
from maidlang.solve.concepts import Concept
from maidlang.solve.proofs.claims import Claim
from tests.support import example, payoffs, plays

FOLDER = Path(__file__).parent


def fault(name, **params):
    return maidlang.load(FOLDER / name, params)


def test_a_player_knows_that_their_turn_has_come(tmp_path):
    game = fault("untimed.efg")
    answer = game.sequential()
    assert answer.complete and [payoffs(each) for each in answer] == [("3/2", "1/2", "1/2")]
    assert sorted(game.verify(each).sequential for each in game.spe(all=True))[-2:] == [False, True]
    written = game.export(tmp_path / "untimed.maid")
    assert "use the original" in str(written) and "use the original" in Path(written.path).read_text()


@pytest.mark.parametrize("n", [2, 5, 6, 30])
@pytest.mark.parametrize("options", [{}, {"pure": True}])
def test_a_team_gets_its_optimum_at_any_size(n, options):
    for query in (fault("team.maid", n=n).spe, fault("team.maid", n=n).ne):
        assert payoffs(query(one=True, **options)[0]) == (str(n),) * 3


def test_a_team_is_recognised_however_its_formulas_are_written():
    game = maidlang.loads("""
        players A, B; decision X : 1..9 by A; decision Y : 1..9 by B; utility U for A; utility V for B
        cpd U = if X == Y then X / 2 else 0
        cpd V = if Y == X then Y / 2 else 0""")
    assert payoffs(game.spe(one=True)[0]) == ("9/2", "9/2")


def test_a_team_whose_optimum_is_too_costly_says_so(monkeypatch):
    monkeypatch.setattr("maidlang.runtime.budgets.TEAM_OPTIMUM", 0)
    game = maidlang.loads("""
        players A, B; decision X : 1..300 by A; decision Y : 1..300 by B; decision Z : bool by A
        utility U for A; utility V for B; cpd U, V = if X == Y and Z then X else 0""")
    assert "another equilibrium may pay more" in str(game.spe(one=True))


def test_sequential_equilibria_without_a_decision():
    assert [payoffs(each) for each in fault("no_moves.maid").sequential()] == [("2",)]
    announced = fault("one_decision.maid").announce({"D": "a"})
    for answer in (announced.sequential(), announced.sequential(one=True), announced.thpe(one=True)):
        assert [payoffs(each) for each in answer] == [("1",)]


def test_a_forgetful_players_tied_optima_are_perfect():
    answer = fault("tie.maid").thpe()
    assert answer.complete and list(map(plays, answer)) == [
        {"A": ["early"], "B": ["late"]},
        {"A": ["late"], "B": ["early"]},
    ]


def test_an_inexact_sequential_equilibrium_is_checked_where_play_is_unlikely():
    game = maidlang.loads("""
        player P; chance Rare, Hidden : bool; chance Seen : bool; decision D : bool by P; utility U for P
        edge Seen -> D; cpd Rare = bernoulli(10^-30); cpd Hidden = uniform; cpd Seen = Rare
        cpd U = if D == Rare then 1 else 0
        profile careless { cpd D = false }""")
    judge, rules = game._context.solver.judge, game._context.model.profiles["careless"]
    nearly_an_spe = Claim(Concept.SPE, rules, Fraction(1, 10**20), 15)
    assert judge.certify(nearly_an_spe) and not judge.certify_sequential(nearly_an_spe, {})


def test_a_tables_labels_and_numbers_stay_as_given():
    pandas = pytest.importorskip("pandas")
    by_truth = pandas.DataFrame([[1, 0], [0, 0]], index=[False, True], columns=[False, True])
    by_number = pandas.DataFrame([[1, 0], [0, -1]], index=[0, 1], columns=[0, 1])
    for table, action in ((by_truth, "false"), (by_number, "0"), (pandas.DataFrame([[1, 0], [0, -1]]), "1")):
        assert plays(maidlang.from_arrays(table, table).ne(best="total")[0]) == {"D1": [action], "D2": [action]}
    mixed_types = pandas.DataFrame({"l": [2**53 + 1, 2**53], "r": [0.5, 0.25]})
    assert maidlang.from_arrays(mixed_types, mixed_types).params["payoffs1"] == f"[[{2**53 + 1}, 1/2], [{2**53}, 1/4]]"
    tenths = pandas.DataFrame([[0.1, 0.2], [0.3, 0.4]])
    for kind in ("float32", "Float32"):
        assert maidlang.from_arrays(tenths.astype(kind), tenths).params["payoffs1"] == "[[1/10, 1/5], [3/10, 2/5]]"


def test_the_last_digits_of_a_float_get_no_warning():
    assert not fault("launch.xdsl").warnings
    rounded = (FOLDER / "launch.xdsl").read_text().replace("0.09999999999999998", "0.099999")
    assert [each.code.value for each in maidlang.loads(rounded).warnings] == ["W106"]


@pytest.mark.parametrize(
    ("name", "text", "what"),
    [
        ("a.uai", (FOLDER / "tiny_id.uai").read_text(), "an influence diagram in the .uai format"),
        ("a.uai", "BAYES\n1\n", "a Bayesian network"),
        ("a.pgmx", '<?xml version="1.0"?>\n<ProbModelXML formatVersion="0.2.0">', "OpenMarkov"),
        ("a.elv", '// Influence Diagram\nidiagram "x" {}', "Elvira"),
        ("a.agg", "#AGG\n2\n", "an action-graph game"),
        ("a.bagg", "#BAGG\n2\n", "a Bayesian action-graph game"),
    ],
)
def test_a_format_that_cannot_be_read_is_named(name, text, what, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(maidlang.GameError, match=what) as caught:
        maidlang.load(tmp_path / name)
    assert ("pyagrum" in caught.value.help) == text.startswith("BAYES")
    assert maidlang.loads("#AGG is my comment\nplayer P").players == ("P",)


def test_a_sweep_of_draws_or_beliefs_is_a_table():
    game = example("hiring")
    header, *lines = game.sweep({"p": ["1/4"]}, "beliefs X at D2 under uniform").to_csv().splitlines()
    assert header == "p,given D1,on_path,P(hardworking),P(lazy)" and lines == [
        f"1/4,{each},true,1/4,3/4" for each in ("go", "avoid")
    ]
    text = str(game.sweep({"p": ["1/4"]}, "correlated"))
    assert "probability" in text and "Worker payoff" in text and "{" not in text


def test_a_sweep_without_a_step_says_how_it_steps(cli):
    assert "steps of 1" in cli("sweep", "hiring", *shlex.split("p from 0 to 1 spe --count"))[1]
    assert "steps of 1" not in cli("sweep", "hiring", *shlex.split("p from 0 to 1 step 1 spe --count"))[1]


def test_a_commitment_and_a_mediators_draws_have_numbers():
    game = example("security")
    committed = game.commit("Defender")
    assert game.utility("@1").utilities == committed.utilities
    game = example("chicken")
    answer = game.correlated()
    draws = [(draw.p, game.utility(f"@{number}").utilities["A"]) for number, draw in enumerate(answer.draws, start=1)]
    assert len(draws) == 3 and sum(p * payoff for p, payoff in draws) == Fraction(21, 4)


def test_on_path_shows_only_the_path():
    answer = example("audit").sequential(on_path=True)
    assert "belief" not in str(answer) and "trembles" not in str(answer)
    assert all(each.given != ["none"] for each in answer[0].trembles) and answer[0].trembles
