"""Answers do not depend on how the user has set up the libraries, or on their being quick to stop."""

import decimal
import random
import threading
from contextlib import suppress

import matplotlib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import maidlang
from maidlang.exact import dense, highs
from maidlang.runtime import progress
from maidlang.runtime.progress import TimeLimitReached
from maidlang.solve.mixed.logit_path import LogitPath
from tests.support import bimatrix, example, running_out_of_time


@pytest.mark.parametrize("setting", ["text.usetex", "axes.formatter.use_mathtext"])
def test_plots_ignore_settings_for_tex(setting, tmp_path):
    game = example("hiring")
    with matplotlib.rc_context({setting: True}):
        game.sweep({"p": [0, 1]}, "spe --one").save(tmp_path / "sweep.svg")
        game.regions("p", 0, 1, "spe").save(tmp_path / "regions.svg")
    for path in tmp_path.iterdir():
        assert "mathdefault" not in path.read_text() and ">1</text>" in path.read_text()


def test_decimals_ignore_the_default_context(monkeypatch):
    def answers():
        roots = maidlang.loads("player P\nutility U for P\ncpd U = sqrt(2) + exp(2/3) + log(7)")
        asked = (roots.utility("uniform"), example("odd_one").ne(symmetric=True), example("uneven_pennies").qre(1))
        return [(str(each), each.to_json()) for each in asked]

    expected, found = answers(), []
    monkeypatch.setattr(decimal.DefaultContext, "rounding", decimal.ROUND_UP)
    monkeypatch.setattr(decimal.DefaultContext, "prec", 3)
    for signal in (decimal.Inexact, decimal.Rounded, decimal.FloatOperation):
        monkeypatch.setitem(decimal.DefaultContext.traps, signal, True)
    # A new thread starts from the default context.
    thread = threading.Thread(target=lambda: found.append(answers()))
    thread.start()
    thread.join()
    assert found == [expected]


def test_vertices_are_found_without_flint(monkeypatch, thresholds):
    chance = random.Random(1)
    tables = [[[chance.randint(0, 3) for _ in range(5)] for _ in range(5)] for _ in range(2)]
    expected = maidlang.loads(bimatrix(*tables)).ne(mixed=True, all=True)
    thresholds(steps_before_pivoting=0)
    monkeypatch.setattr(dense, "_HAS_FLINT", False)
    found = maidlang.loads(bimatrix(*tables)).ne(mixed=True, all=True)
    assert found.complete and sorted(str(each.to_json()) for each in found) == sorted(
        str(each.to_json()) for each in expected
    )


def test_a_logit_path_takes_one_thread(monkeypatch):
    def blas_threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    equations, during = LogitPath.equations, set()
    monkeypatch.setattr(
        LogitPath, "equations", lambda *given, **named: during.add(min(blas_threads())) or equations(*given, **named)
    )
    with threadpool_limits(2, "blas"):
        before = blas_threads()
        example("uneven_pennies").qre("1/10")
        assert during == {1} and blas_threads() == before


def test_a_time_limit_does_not_wait_for_a_linear_program(monkeypatch):
    may_go_on, ended = threading.Event(), []

    def deaf_to_interruptions(program):
        stop()
        ended.append(may_go_on.wait(600))

    monkeypatch.setattr(highs.FloatProgram, "_run_and_reset", deaf_to_interruptions)
    monkeypatch.setattr(highs, "_TOO_QUICK_TO_STOP", 0)
    try:
        with running_out_of_time(monkeypatch) as stop:
            highs.game_solution(np.eye(2))
        assert not ended
    finally:
        may_go_on.set()


def test_a_time_limit_is_reported_even_if_numpy_passes_over_it():
    """A product of tables of objects goes on to its next cell, and the stop comes out inside a `SystemError`."""
    with pytest.raises(maidlang.LimitError, match="time limit"), maidlang.time_limit(3600):
        raise SystemError from TimeLimitReached()
    with pytest.raises(SystemError), maidlang.time_limit(3600):
        raise SystemError from ValueError()


def test_a_stop_that_is_lost_is_sent_again(monkeypatch):
    """Python drops an exception that arrives in a finaliser."""
    monkeypatch.setattr(progress, "_BETWEEN_STOPS", 0.01)
    with pytest.raises(maidlang.MaidError, match="time limit"), maidlang.time_limit(0.2):
        with suppress(progress.TimeLimitReached):
            threading.Event().wait()
        threading.Event().wait()
