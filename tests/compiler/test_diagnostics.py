"""Each file in `bad/` has beside it the messages that it gets. MAID_TEST_UPDATE=1 rewrites those, for review."""

import os
import re
from pathlib import Path

import pytest

import maidlang
from maidlang.reporting.codes import Code
from tests.support import EXAMPLES

BAD = Path(__file__).with_name("bad")
PROGRAMS = sorted(path for path in BAD.iterdir() if path.suffix != ".txt")


def diagnostics(path):
    try:
        return maidlang.load(path).warnings
    except maidlang.GameError as error:
        return error.diagnostics


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
def test_messages(path, monkeypatch):
    monkeypatch.chdir(BAD)
    found = diagnostics(path.name)
    assert path.name[:4] in {each.code for each in found}
    shown = "\n\n".join(map(str, found)) + "\n"
    if os.environ.get("MAID_TEST_UPDATE"):
        path.with_suffix(".txt").write_text(shown, "utf-8")
    assert shown == path.with_suffix(".txt").read_text("utf-8")
    assert not re.search(r"\b(NAME|LBRACE|RPAR|__ANON\w*|PLAIN\w+)\b", shown)


def test_every_code_about_a_files_text_has_a_program():
    about_text = {code for code in Code if code[0] == "W" or code < "E502"} - {Code.UNREADABLE_FILE, Code.MISSING_GLYPH}
    assert about_text <= {path.name[:4] for path in PROGRAMS}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_are_clean(path):
    assert diagnostics(path) == ()


@pytest.mark.parametrize("name", ["E201_unknown_names", "E204_value_clash"])
def test_applying_every_fix_mends_the_file(name):
    text = (BAD / f"{name}.maid").read_text()
    for _ in range(10):
        try:
            maidlang.loads(text)
        except maidlang.GameError as error:
            fix = next(each.fix for each in error.diagnostics if each.severity == "error")
            text = text[: fix.span.start] + fix.replacement + text[fix.span.end :]
    assert maidlang.loads(text).show().nodes


@pytest.mark.parametrize(
    ("written", "slip"),
    [
        ("domain Hotel = {expensive, cheap}", "domain Hotel = {expensive, cheap"),
        ("domain Hotel", "domian Hotel"),
        ("decision D1 : Hotel by", "decision D1 : Hotel"),
        ("decision D1 : Hotel", "decision D1 : Hotle"),
        ("players Taxi1, Taxi2", "players Taxi1 Taxi2"),
        ("edge D1, D2 -> U1", "edge D1, D3 -> U1"),
        ("edge D1, D2 -> U1", "edge D1, D2 > U1"),
        ("given D1, D2", "given D1, D3"),
        ("given D1, D2", "gven D1, D2"),
        ("=> 5, 3", "=> 5 3"),
        ("=> 5, 3", "=> 5"),
        ("cheap,     cheap", "cheap,     cheep"),
        ("utility U1 for Taxi1", "utility U1 for Taxi3"),
    ],
)
def test_one_slip_gets_one_message(written, slip):
    taxi = next(path for path in EXAMPLES if path.stem == "taxi").read_text()
    assert written in taxi
    with pytest.raises(maidlang.GameError) as caught:
        maidlang.loads(taxi.replace(written, slip))
    assert len(caught.value.diagnostics) == 1, caught.value
