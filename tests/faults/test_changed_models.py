"""Interventions, partial tables and profiles that move between games, each against a value worked out by hand."""

import random
from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest

import maidlang
from maidlang.model.changes import intervened, point_mass
from tests.random_games import random_game
from tests.support import example, seeds

FOLDER = Path(__file__).parent


def fault(name, **params):
    return maidlang.load(FOLDER / name, params)


def test_control_of_a_utility_whose_table_is_partial():
    # U is minus the sum of four numbers from 1 up, and D = 1 already gets -4.
    answer = fault("voc_filler.maid").voc("U")
    assert (answer.value, answer.with_it) == (0, -4)
    assert fault("voc_filler2.maid").voc("U").with_it == Fraction(-1, 250)


@pytest.mark.slow
def test_a_partial_table_is_never_written_out_with_zeros(tmp_path):
    game = fault("voc_filler2.maid")
    with pytest.raises(maidlang.QueryError, match="table of U"):
        game.export(tmp_path / "f.bifxml")
    written = maidlang.loads(game.prune().source)
    assert written.utility("uniform").utilities == game.utility("uniform").utilities == {"A": Fraction(-47, 18)}
    assert written.utility("uniform", do={"X": 7}).utilities == {"A": Fraction(-15, 7)}
    with pytest.raises(maidlang.MaidError, match="root"):
        written.utility("uniform", do={"X": 0})


def test_a_change_to_one_value_does_not_meet_the_faults_of_others():
    game, expected = fault("voc_filler2.maid"), {"A": Fraction(-15, 7)}
    assert game.utility("uniform", do={"X": 7}).utilities == game.utility("uniform", had={"X": 7}).utilities == expected
    assert game.announce({"X": 7}).utility("uniform").utilities == expected
    with pytest.raises(maidlang.MaidError, match="division by zero"):
        game.utility("uniform", do={"X": 0})


def test_a_missing_cell_cannot_be_read():
    model = fault("voc_filler2.maid")._context.model
    table = model.cpds["U"]
    for read in (lambda: table.highest, table.values, lambda: table.rows(model.grid(table.scope), {})):
        with pytest.raises(maidlang.QueryError, match="not known"):
            read()
    with pytest.raises(maidlang.QueryError, match="no value when X = 7"):
        intervened(model, {"X": point_mass("X", 251, 7)})


def test_a_sampled_decision_changes_with_its_draws():
    driver = example("driver")
    assert [dict(each) for each in driver.prob("Rule", "spe", had={"Rule": "stay"})] == [{"stay": 1}]
    assert driver.utility("uniform", do={"Rule": "exit"}, had={"Rule": "stay"}).utilities == {"Driver": 1}
    assert driver.announce({"Rule": "exit"}).utility("uniform", had={"Rule": "stay"}).utilities == {"Driver": 1}
    assert driver.utility("uniform", do={"Second": "exit"}, had={"Rule": "stay"}).utilities == {"Driver": 4}
    answer = fault("had_sampled_rule.maid").prob(["D", "Draw"], "copy", given={"X": "a"}, had={"X": "b"})
    assert dict(answer) == {("b", "b"): 1}


def test_a_rule_does_not_exist_for_a_value_that_it_never_saw(thresholds):
    thresholds(contexts_worth_narrowing=0)
    game = fault("set_one_value.maid")
    wider = game.with_params({"n": 3})
    for profile in (game.spe()[0], game.spe()[0].rules, game.best("A", "uniform")):
        with pytest.raises(maidlang.QueryError, match="no rule for D when X = 2"):
            wider.utility(profile)
    assert game.utility(wider.spe()[0]).utilities == {"A": 1}
    constant = maidlang.loads((FOLDER / "set_one_value.maid").read_text().replace("D == X", "D == 1"), {"n": 2})
    with pytest.raises(maidlang.QueryError, match="no rule for D when X = 3"):
        constant.with_params({"n": 3}).utility(constant.spe()[0])
    swept = game.sweep({"n": [3]}, "utility", under={"D": 1}).rows[0].result
    assert swept == {"utilities": {"A": "1/3"}}
    assert "no rule" in game.sweep({"n": [3]}, "utility", under={"D": lambda seen: seen["X"]}).rows[0].error["message"]


def test_a_profile_names_the_node_whose_table_it_needs():
    game = fault("announce_then_at1.maid")
    with pytest.raises(maidlang.QueryError, match="X has no table"):
        game.utility(game.announce({"X": "uniform"}).spe()[0])
    with pytest.raises(maidlang.QueryError, match="Weather has no table"):
        fault("beliefs_no_table.maid").beliefs("Type", "First", "uniform")


@pytest.mark.parametrize("n", [3, 10])
def test_a_guard_protects_a_wide_formula(n):
    game = fault("wide_guard.maid", n=n)
    formula = "if all(X[i] != none for i in 1..n) then sum(X[i] for i in 1..n) else 0"
    assert game.expect(formula).value == Fraction(2, 3) ** n * Fraction(3 * n, 2)
    with pytest.raises(maidlang.QueryError, match="E401"):
        game.expect(formula.replace("all(", "any("))


def test_a_python_rule_goes_wherever_the_same_rule_in_the_file_does():
    game = maidlang.loads("""
        player A; chance X : 0..1; decision D : 0..1 by A; utility U for A
        edge X -> D; cpd X = 1; cpd U = D
        profile copy { cpd D = X }""")
    for profile in ("copy", {"D": lambda seen: seen["X"]}):
        assert game.utility(profile, do={"X": 0}, given={"D": 0}, had={"D": 1}).utilities == {"A": 1}


@pytest.mark.parametrize("clause", ["do", "had"])
def test_uniform_ranges_over_the_allowed_actions(clause):
    game = fault("do_uniform_allow.maid")
    quarter, sixth = Fraction(1, 4), Fraction(1, 6)
    expected = {(1, "small"): quarter, (1, "none"): quarter, (2, "big"): sixth, (2, "small"): sixth, (2, "none"): sixth}
    assert dict(game.prob(["Cash", "Buy"], "thrifty", **{clause: {"Buy": "uniform"}})) == expected
    assert dict(game.prob("Buy", "thrifty", **{clause: {"Buy": "big"}})) == {"big": 1}


def test_uniform_over_no_action_is_refused():
    game = maidlang.loads("""
        player A; chance X : 0..1; decision D : 1..2 by A; utility U for A
        edge X -> D; allow D if D <= 2 * X; cpd X = 1; cpd U = D""")
    with pytest.raises(maidlang.QueryError, match="D has no allowed action when X = 0"):
        game.utility("uniform", do={"X": 0, "D": "uniform"})


def outcome_of(ask):
    try:
        return ask().to_json()
    except maidlang.MaidError as error:
        return error.code


def answers(plain, seed, folder):
    chance = random.Random(seed)
    sampled = [node.name for node in plain.of_kind("decision")[:1] if seed % 2]
    game = maidlang.loads(plain.source(sampled=sampled))
    nodes = [node for node in plain.nodes.values() if node.kind != "utility"]
    first, second = ({node.name: f"v{chance.randrange(node.size)}"} for node in chance.choices(nodes, k=2))
    asked, player = [node.name for node in nodes[-2:]], plain.players[0]
    announced = game.announce(first)
    questions = [
        lambda: game.utility("uniform", do=first),
        lambda: game.prob(asked, "uniform", had=first),
        lambda: game.utility("uniform", do=first, had=second),
        lambda: announced.utility("uniform", do=second),
        lambda: maidlang.load(announced.export(folder / "game.maid").path).utility("uniform", do=second),
        lambda: maidlang.load(game.export(folder / "game.bifxml").path).prob(asked, "uniform", do=first),
        *(partial(game.voc, node.name, player, "uniform") for node in plain.nodes.values() if node.kind != "decision"),
    ]
    return list(map(outcome_of, questions))


@seeds(60)
def test_answers_are_the_same_whether_or_not_tables_are_partial(seed, thresholds, tmp_path):
    plain = random_game(seed + 60_000, players=1 + (seed % 3 == 0), decisions=2)
    for node in plain.of_kind("chance"):
        # Certain outcomes leave most combinations infeasible.
        node.table = {context: [int(k == sum(context) % node.size) for k in range(node.size)] for context in node.table}
    whole = answers(plain, seed, tmp_path)
    thresholds(contexts_in_a_whole_table=1, cells_always_dense=1, cells_per_nonzero=1, listing_pays_from=1)
    assert answers(plain, seed, tmp_path) == whole
    assert sum(isinstance(each, dict) for each in whole) > 3
