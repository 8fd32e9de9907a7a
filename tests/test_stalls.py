"""A limit or a time-out says what was being done, why it is large, and what to try."""

import signal

import pytest

import maidlang
from maidlang.runtime import progress
from tests.support import ROOT, example, timers_on_demand


def refusal(ask):
    with pytest.raises(maidlang.LimitError) as caught:
        ask()
    return caught.value


def test_a_limit(monkeypatch):
    monkeypatch.setenv("MAID_MAX_PLAYS", "100")
    error = refusal(lambda: example("leduc").spe(count=True))
    assert "in the block of M[1,1]" in error.message and "plays" in error.message
    assert "a block of 8 decisions that must be solved together" in error.help
    assert "`spe --one`" in error.help and "`--set`" in error.help and "MAID_MAX_PLAYS" in error.help


def test_nash_equilibria_take_the_game_as_one_block(monkeypatch):
    monkeypatch.setenv("MAID_MAX_PLAYS", "100")
    error = refusal(lambda: example("road").ne(count=True))
    assert "takes all 6 decisions as one block" in error.help and "`spe`" in error.help


@pytest.mark.skipif(not hasattr(signal, "SIGALRM"), reason="it needs a real signal")
@pytest.mark.parametrize(
    ("name", "params", "activity", "reason"),
    [
        ("examples/leduc", {}, "solving block 1 of 1: solving a linear program", "a block of 8 decisions that must"),
        ("examples/pigs", {"n": 12}, "solving block 1 of 1: eliminating decision 1 of 11", "a block of 11 decisions"),
    ],
)
def test_a_time_out(name, params, activity, reason, monkeypatch):
    game, report = maidlang.load(ROOT / f"{name}.maid", params), progress.report

    def ask():
        with maidlang.time_limit(3600):
            game.spe(one=True)

    stops = timers_on_demand(monkeypatch)
    monkeypatch.setattr(progress, "report", lambda detail: report(detail) or stops[-1]())
    error = refusal(ask)
    assert f"while {activity}" in error.message and reason in error.help and "try" in error.help
