"""Gambit as a solver behind us, and as a judge of our own."""

import importlib.util
import random
import sys
from fractions import Fraction

import pytest

import maidlang
from maidlang.solve.dispatch.table import SOLVERS
from tests.solve.test_special_games import IRRATIONAL, three_players
from tests.support import (
    bimatrix,
    example,
    needs_gambit,
    payoffs,
    plays,
    running_out_of_time_in_a_child,
    seeds,
    share_of,
)


@needs_gambit
@seeds(60)
def test_extreme_equilibria_agree_with_enummixed(seed):
    import pygambit

    chance = random.Random(seed)
    rows, columns, top = chance.randint(2, 5), chance.randint(2, 5), chance.choice((1, 2, 3, 50))
    first, second = ([[chance.randint(0, top) for _ in range(columns)] for _ in range(rows)] for _ in range(2))
    theirs = pygambit.Game.from_arrays(first, second)
    expected = {
        tuple(Fraction(each[s]) for s in theirs.strategies) for each in pygambit.nash.enummixed_solve(theirs).equilibria
    }
    answer = maidlang.loads(bimatrix(first, second)).ne(mixed=True, all=True)
    found = [
        tuple(
            each.rules[name].rows[0].play.get(str(k), 0)
            for name, size in (("Row", rows), ("Col", columns))
            for k in range(size)
        )
        for each in answer
    ]
    assert answer.complete and sorted(found) == sorted(expected)


@needs_gambit
@pytest.mark.parametrize(
    "solver",
    share_of(sorted({name for name in SOLVERS if name.startswith("gambit-")} - {"gambit-lp", "gambit-enumpure"})),
)
@pytest.mark.slow
def test_each_solver_gives_the_exact_equilibrium(solver):
    (found,) = answer = example("inspection").spe(solver=solver)
    assert found.exact and payoffs(found) == ("2", "-1/2") and not answer.complete


@needs_gambit
@pytest.mark.slow
def test_the_solvers_for_special_games():
    assert payoffs(example("kuhn_poker").ne(solver="gambit-lcp", limit=1)[0]) == ("-1/18", "1/18")
    assert payoffs(example("matching_pennies").ne(solver="gambit-lp")[0]) == ("0", "0")
    assert len(example("battle_of_the_sexes").ne(solver="gambit-enumpure")) == 2


def test_three_players_mixed():
    answer = maidlang.loads(three_players(*(f"if X == Y and Y == Z then {k} else 0" for k in (1, 2, 3)))).ne(mixed=True)
    assert {name: [{"0": "1/2", "1": "1/2"}] for name in "XYZ"} in map(plays, answer)
    (only,) = maidlang.loads(IRRATIONAL).ne(mixed=True)
    assert not only.exact and only.regret < 1e-12


@needs_gambit
@pytest.mark.slow
def test_what_is_no_equilibrium_is_not_passed_on():
    assert not example("no_equilibrium").ne(solver="gambit-logit").equilibria
    with pytest.raises(maidlang.QueryError, match="gambit-lcp failed"):
        example("no_equilibrium").ne(solver="gambit-lcp")


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a module of this code in pygambit's place."""

    def install(code):
        (tmp_path / "pygambit.py").write_text(code)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
        monkeypatch.setattr(importlib.util, "find_spec", lambda name: name)

    return install


def test_a_crash_inside_gambit_ends_only_the_query(stand_in):
    stand_in("import os; os.abort()")
    with pytest.raises(maidlang.QueryError, match="gambit-lcp failed"):
        example("matching_pennies").ne(solver="gambit-lcp")


def test_a_time_out_kills_gambit(stand_in, monkeypatch):
    stand_in("import time; time.sleep(6000)")
    with running_out_of_time_in_a_child(monkeypatch) as started:
        example("matching_pennies").ne(solver="gambit-lcp")
    assert [process.returncode for process in started] == [-9]


def test_without_gambit_only_its_queries_fail(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygambit", None)
    game = maidlang.loads(IRRATIONAL)
    for ask in (game.to_gambit, lambda: game.ne(solver="gambit-logit")):
        with pytest.raises(maidlang.QueryError, match=r"maidlang\[gambit\]"):
            ask()
    assert len(game.ne(mixed=True)) == 1 and len(example("battle_of_the_sexes").ne(mixed=True)) == 3


@needs_gambit
@pytest.mark.parametrize(("name", "solver"), [("volunteers_dilemma", "gambit-gnm"), ("kuhn_poker", "gambit-ipa")])
@pytest.mark.slow
def test_the_methods_that_follow_a_ray_end(name, solver):
    game = example(name)
    assert game.verify(game.ne(solver=solver)[0]).ne


@pytest.mark.slow
def test_a_ray_without_an_end_meets_the_limit(stand_in, monkeypatch, thresholds):
    stand_in("import time; time.sleep(6000)")
    thresholds(gambit_first_seconds=1)
    monkeypatch.setenv("MAID_MAX_SEARCH", "900000")
    with pytest.raises(maidlang.LimitError, match="MAID_MAX_SEARCH"):
        example("matching_pennies").ne(solver="gambit-gnm")
