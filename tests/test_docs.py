"""Runs every example in the README and the manual, each page in a folder of its own.

A `maid` block must load; `maid >FILE` saves it, and `maid >>FILE` adds it to that file first. `console`,
`maid-repl` and `pycon` blocks must print what they show, where `...` stands for anything. MAID_TEST_UPDATE=1
rewrites the output of commands that differ, for review.
"""

import contextlib
import doctest
import io
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

import maidlang
from maidlang import game, loading
from maidlang.cli import main
from maidlang.queries.catalogue import QUERIES
from maidlang.queries.policies import matrix
from maidlang.queries.regions import region_list
from maidlang.queries.results import answer, record, rules
from maidlang.queries.tools import sweep
from maidlang.reporting.codes import Code
from maidlang.runtime import progress
from maidlang.shell.session import Session
from maidlang.solve.dispatch.table import SOLVERS
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "editors" / "README.md"]
BLOCK = re.compile(r"(?ms)^```([\w-]*) ?(>*)(\S*)\n(.*?)^```$")
PROMPTS = {"console": "$ maid ", "maid-repl": "maid> "}


def printed(action):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(output):
        action()
    return output.getvalue().rstrip("\n") + "\n" if output.getvalue() else ""


def transcript(language, body, session):
    """The block as it should be."""
    prompt, result = PROMPTS[language], ""
    before, *steps = re.split(f"(?m)^{re.escape(prompt)}", body)
    assert not before, f"a block starts with `{prompt}`"
    for step in steps:
        command, _, shown = step.partition("\n")
        output = printed(
            lambda line=command: main(shlex.split(line)) if language == "console" else session.execute(line)
        )
        is_right = doctest.OutputChecker().check_output(shown, output, doctest.ELLIPSIS | doctest.DONT_ACCEPT_BLANKLINE)
        result += f"{prompt}{command}\n{shown if is_right else output}"
    return result


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, session, names = page.read_text("utf-8"), Session({}), {}

    def checked(block):
        language, redirection, file, body = block.groups()
        assert language in ("maid", "pycon", *PROMPTS, "sh", "text", "vim", "elisp"), "say what the block holds"
        if language == "maid" and file:
            Path(file).write_text((Path(file).read_text() if redirection == ">>" else "") + body)
        elif language == "maid":
            assert not maidlang.loads(body).warnings
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed
            names.update(test.globs)
        elif language in PROMPTS:
            return f"```{language}\n{transcript(language, body, session)}```"
        return block[0]

    expected = BLOCK.sub(checked, text)
    if os.environ.get("MAID_TEST_UPDATE"):
        page.write_text(expected, "utf-8")
    assert expected == page.read_text("utf-8")
    for target in re.findall(r"\]\((?!http)([^)#]+)|src=\"([^\"]+)", text):
        assert (page.parent / "".join(target)).exists(), target


def test_the_references_are_whole():
    diagnostics, queries, python = (
        (ROOT / "docs" / f"{name}.md").read_text() for name in ("diagnostics", "queries", "python")
    )
    assert re.findall(r"(?m)^\| ([EW]\d+) ", diagnostics) == list(Code)
    assert all(f"`{name}" in queries for name in QUERIES)
    assert all(f"`{name}`" in (ROOT / "docs" / "methods.md").read_text() for name in SOLVERS)
    assert all(f"`{option.flag}" in queries for query in QUERIES.values() for option in query.options)
    assert all(
        f"`{name}" in python for name in (*maidlang.__all__, *(each for each in vars(maidlang.Game) if each[0] != "_"))
    )


@pytest.mark.parametrize(
    "module",
    [game, loading, record, answer, rules, sweep, region_list, matrix, progress],
    ids=lambda module: module.__name__,
)
def test_the_examples_in_docstrings(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = doctest.testmod(module, extraglobs={"load": maidlang.load, "loads": maidlang.loads})
    assert results.attempted and not results.failed


def test_each_public_function_has_an_example():
    functions = [getattr(maidlang, name) for name in maidlang.__all__ if name.islower() and name[0] != "_"]
    methods = [each for name, each in vars(maidlang.Game).items() if name[0] != "_"]
    assert [each for each in (*functions, *methods) if ">>>" not in (each.__doc__ or "")] == []
