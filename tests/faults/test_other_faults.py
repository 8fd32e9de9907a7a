"""Work that has to stop, settings that have to stay, and output that has to survive."""

import errno
import gc
import io
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import maidlang
from maidlang.cli import main
from maidlang.exact import linear
from maidlang.runtime.memory import less_garbage_collection
from maidlang.runtime.parallel import parallel_map
from tests.support import MAID, ROOT, example, maid, needs_program, running_out_of_time, running_out_of_time_in_a_child

HERE = Path(__file__).parent


@pytest.fixture
def graphviz_that(tmp_path, monkeypatch):
    def install(code):
        (tmp_path / "pygraphviz.py").write_text(code)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    return install


def test_a_time_out_kills_graphviz(graphviz_that, monkeypatch, tmp_path):
    graphviz_that("import time; time.sleep(6000)")
    with running_out_of_time_in_a_child(monkeypatch) as started:
        maidlang.load(HERE / "dense_diagram.maid").draw(output=tmp_path / "x.svg")
    assert [process.returncode for process in started] == [-9] and not (tmp_path / "x.svg").exists()


def test_the_death_of_graphviz_is_an_error(graphviz_that, tmp_path):
    graphviz_that("import os; os.kill(os.getpid(), 9)")
    with pytest.raises(maidlang.QueryError, match="Graphviz failed: it was killed by signal 9"):
        example("taxi").draw(output=tmp_path / "x.svg")


def test_a_dense_diagram_is_drawn_quietly(tmp_path):
    done = maid("draw", HERE / "dense_diagram.maid", "-o", tmp_path / "x.svg")
    assert done.returncode == 0 and "Fontconfig" not in done.stderr
    assert (tmp_path / "x.svg").read_text().count('class="node"') == 100


def test_a_large_exact_system_is_solved_apart_and_can_be_stopped(monkeypatch, thresholds):
    thresholds(work_worth_a_process=0)
    matrix, right = np.array([[2, 1], [1, 3]], dtype=object), np.array([1, 0], dtype=object)
    numerators, denominator = linear.solve_square(matrix, right)
    assert [Fraction(each, denominator) for each in numerators] == [Fraction(3, 5), Fraction(-1, 5)]
    with running_out_of_time_in_a_child(monkeypatch) as started:
        linear.pivot_columns(matrix)
    assert len(started) == 1


def compiled(picture, tmp_path):
    """Inside a paper, which does not read the picture's preamble."""
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{standalone,tikz}\usetikzlibrary{arrows.meta}"
        rf"\begin{{document}}\input{{{Path(picture.path).stem}}}\end{{document}}"
    )
    for name in ("paper", Path(picture.path).stem):
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        log = (tmp_path / f"{name}.log").read_text("latin-1")
        assert done.returncode == 0 and "Missing character" not in log, log[-1500:]
    return Path(picture.path).read_text()


@needs_program("pdflatex")
@pytest.mark.slow
def test_a_wide_tree_compiles(tmp_path):
    text = compiled(maidlang.load(HERE / "wide_tree.maid").draw("tree", output=tmp_path / "x.tex"), tmp_path)
    assert text.count("sell the whole business") == 14


@needs_program("pdflatex")
def test_latin_and_greek_letters_are_typeset(tmp_path):
    blocks = [(0xC0, 0x180), (0x218, 0x21C), (0x386, 0x3CF), (0x1EA0, 0x1EFA), (0x1F00, 0x1FFD)]
    letters = [chr(point) for block in blocks for point in range(*block) if chr(point).isalpha()]
    names = ["λόγος", "Wałęsa", *("".join(letters[start : start + 40]) for start in range(0, len(letters), 40))]
    game = maidlang.loads("".join(f'chance X["{name}"]\n' for name in names))
    assert "U+" not in compiled(game.draw(output=tmp_path / "x.tex"), tmp_path)


def test_redirected_source_is_utf8():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    copy = subprocess.run([*MAID, "prune", HERE / "tea.maid"], capture_output=True, env=environment, check=True).stdout
    assert maidlang.loads(copy.decode()).show("D").domain == ["茶 tea", "α=1"]


def test_a_closed_pipe_is_quiet_as_windows_reports_it(monkeypatch, capsys, tmp_path):
    class Closed(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Closed((tmp_path / "out").open("wb")) as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert main(["show", "taxi"]) == 141
    assert capsys.readouterr().err == ""


def test_a_worker_that_dies_is_an_error():
    with pytest.raises(maidlang.QueryError, match="a worker died"):
        parallel_map(signal.raise_signal, [signal.SIGKILL] * 3, 2, None)
    assert not multiprocessing.active_children()


def test_a_time_out_ends_the_processes_of_a_sweep(monkeypatch):
    with running_out_of_time(monkeypatch) as stop:
        monkeypatch.setattr("maidlang.runtime.progress.wait_interruptibly", lambda future: stop() or future.result())
        parallel_map(signal.sigwait, [[signal.SIGUSR1]] * 5, 2, None)
    assert not multiprocessing.active_children()


def test_a_time_out_empties_an_executor(monkeypatch):
    begun, queued = [], threading.Event()

    def endless(point):
        begun.append(point)
        queued.wait()
        stop()
        while True:
            pass

    wait = maidlang.runtime.progress.wait_interruptibly
    monkeypatch.setattr("maidlang.runtime.progress.wait_interruptibly", lambda future: queued.set() or wait(future))
    with ThreadPoolExecutor(1) as pool, running_out_of_time(monkeypatch) as stop:
        parallel_map(endless, range(50), 1, pool)
    assert begun == [0]


def test_a_time_limit_works_in_any_thread():
    def endless():
        with maidlang.time_limit(0.01):
            while True:
                pass

    with ThreadPoolExecutor(1) as pool, pytest.raises(maidlang.LimitError, match="time limit"):
        pool.submit(endless).result()


def test_the_hosts_own_alarm_still_reaches_it():
    rung = []
    before = signal.signal(signal.SIGALRM, lambda *_: rung.append(True))
    try:
        with maidlang.time_limit(6000):
            signal.raise_signal(signal.SIGALRM)
        signal.raise_signal(signal.SIGALRM)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert len(rung) == 2


def test_threads_leave_the_hosts_settings_as_they_were():
    code = """
import gc, sys, maidlang
from concurrent.futures import ThreadPoolExecutor
gc.set_threshold(123, 4, 5); sys.setrecursionlimit(400); sys.setswitchinterval(1e-5)
game = maidlang.loads(f"param p = 0\\nplayer P\\nutility U for P\\ncpd U = {'abs(' * 150}p{')' * 150}")
with ThreadPoolExecutor(8) as pool:
    rows = game.sweep({"p": range(60)}, "spe", executor=pool).rows
print(gc.get_threshold(), sys.getrecursionlimit(), [row.error for row in rows if row.error])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "(123, 4, 5) 400 []\n"


def test_work_that_overlaps_restores_a_setting_once_the_last_ends():
    original, first, second = gc.get_threshold(), less_garbage_collection(), less_garbage_collection()
    gc.set_threshold(123)
    try:
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert gc.get_threshold()[0] > 123
        second.__exit__(None, None, None)
        assert gc.get_threshold()[0] == 123
    finally:
        gc.set_threshold(*original)


def declared_dependencies():
    return [
        Requirement(each) for each in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    ]


@pytest.mark.parametrize(
    ("system", "machine", "lacking"),
    [
        ("linux", "aarch64", set()),
        ("darwin", "arm64", set()),
        ("win32", "AMD64", set()),
        ("win32", "ARM64", {"pygraphviz"}),
    ],
)
def test_no_platform_is_asked_for_what_has_no_wheel_there(system, machine, lacking):
    platform = {"sys_platform": system, "platform_machine": machine}
    wanted = {each.name for each in declared_dependencies() if not each.marker or each.marker.evaluate(platform)}
    assert {"pygraphviz", "python-flint", "matplotlib", "z3-solver"} - wanted == lacking


def test_the_recipe_for_musl_names_every_other_dependency():
    recipe = (ROOT / "docs" / "installing.md").read_text().partition("musl Linux\n")[2]
    named = {Requirement(each) for each in re.findall(r'"(\w+>=[^"]+)"', recipe)}
    expected = {
        each
        for each in declared_dependencies()
        if each.name not in ("pygraphviz", "python-flint", "matplotlib", "z3-solver")
    }
    assert named == expected | {Requirement("sympy>=1.13")}
    assert not (ROOT / "setup.py").exists()


@pytest.mark.slow
def test_without_the_compiled_packages_only_pictures_are_lacking(tmp_path):
    tests = ["tests/exact", "tests/faults/test_wrong_answers.py", "-k", "not sweep and not gambit"]
    code = f"""
import sys
sys.modules.update(dict.fromkeys(["flint", "pygraphviz", "matplotlib"]))
import maidlang, pytest
assert not pytest.main(["-q", "-p", "no:cacheprovider", *{tests}])
assert str(maidlang.load("kuhn_poker").ne(solver="lp")[0].utilities) == "{{'One': Fraction(-1, 18), 'Two': Fraction(1, 18)}}"
game = maidlang.load("hiring")
game.draw(output="{tmp_path}/x.dot")
for ask in (lambda: game.draw(output="{tmp_path}/x.svg"), lambda: game.sweep({{"p": [0]}}, "spe").save("{tmp_path}/x.png")):
    with pytest.raises(maidlang.QueryError, match="E607"):
        ask()
assert "<table>" in game._repr_html_()
"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=ROOT,
        env=os.environ | {"PATH": ""},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr


def test_the_systems_graphviz_stands_in(monkeypatch, tmp_path):
    (program := tmp_path / "dot").write_text('#!/bin/sh\nread first; echo "$1 $first"\n')
    program.chmod(0o755)
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert Path(example("taxi").draw(output=tmp_path / "x.svg").path).read_text() == "-Tsvg digraph maid {\n"
