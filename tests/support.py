"""Short ways to load the examples and read answers."""

import importlib.util
import math
import os
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

import maidlang

ROOT = Path(__file__).parent.parent
EXAMPLES = sorted((ROOT / "examples").glob("*.maid"))
SCALE = float(os.environ.get("MAID_TEST_SCALE", "0.03"))
MAID = [sys.executable, "-m", "maidlang"]


def seeds(count):
    """CI runs `count` random cases. A plain run takes a share of them, to stay within a few minutes."""
    return pytest.mark.parametrize("seed", range(math.ceil(count * SCALE)))


def share_of(cases):
    """All of them in CI, and evenly spread ones in a plain run."""
    return list(cases)[:: max(1, round(1 / (2 * SCALE)))]


def _unless(is_present, what):
    """Where MAID_TEST_EVERYTHING is set, as in CI, a missing tool fails its tests."""
    return pytest.mark.skipif(
        not is_present and not os.environ.get("MAID_TEST_EVERYTHING"), reason=f"{what} is not installed"
    )


def needs_module(name):
    return _unless(importlib.util.find_spec(name), name)


def needs_program(name):
    return _unless(shutil.which(name), name)


def needs_folder(path, what):
    return _unless(path.is_dir(), what)


needs_gambit = needs_module("pygambit")


def timers_on_demand(monkeypatch):
    """For each time limit that is set from now on, the function that makes it run out. No clock is involved."""
    stops, timer = [], threading.Timer
    monkeypatch.setattr(threading, "Timer", lambda seconds, stop: stops.append(stop) or timer(seconds, stop))
    return stops


@contextmanager
def running_out_of_time(monkeypatch):
    """Expects a time-out, and gives the function that brings it on."""
    stops = timers_on_demand(monkeypatch)
    with pytest.raises(maidlang.LimitError, match="time limit"), maidlang.time_limit(6000):
        yield stops[-1]


@contextmanager
def running_out_of_time_in_a_child(monkeypatch):
    """Gives the processes that were waited for."""
    started, communicate = [], subprocess.Popen.communicate

    def waiting(process, request):
        started.append(process)
        stop()
        return communicate(process, request)

    monkeypatch.setattr(subprocess.Popen, "communicate", waiting)
    with running_out_of_time(monkeypatch) as stop:
        yield started


def example(name, **params):
    return maidlang.load(ROOT / "examples" / f"{name}.maid", params)


def plays(equilibrium):
    """Each decision's play by context, in domain order: an action, or the probabilities of several."""
    return {
        name: [
            next(iter(row.play)) if len(row.play) == 1 else {a: str(p) for a, p in row.play.items()}
            for row in rule.rows
        ]
        for name, rule in equilibrium.rules.items()
    }


def payoffs(answer):
    return tuple(str(payoff) for payoff in answer.utilities.values())


def maid(*arguments, stdin="", cwd=ROOT, **environment):
    """Runs the command in a process of its own."""
    inherited = {name: value for name, value in os.environ.items() if name != "MAID_DEBUG"}
    command = [*MAID, *map(str, arguments)]
    done = subprocess.run(
        command, input=stdin, capture_output=True, text=True, cwd=cwd, env=inherited | environment, check=False
    )
    assert "Traceback" not in done.stderr and "E999" not in done.stdout + done.stderr, done.stderr
    return done


def bimatrix(first, second):
    rows = [
        f"  {i}, {j} => {mine}, {theirs}"
        for i, (own, other) in enumerate(zip(first, second, strict=True))
        for j, (mine, theirs) in enumerate(zip(own, other, strict=True))
    ]
    head = f"players A, B\ndecision Row : 0..{len(first) - 1} by A\ndecision Col : 0..{len(first[0]) - 1} by B\n"
    return head + "utility UA for A\nutility UB for B\ncpd UA, UB given Row, Col {\n" + "\n".join(rows) + "\n}\n"
