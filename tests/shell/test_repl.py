"""The REPL, through a pipe and through a real terminal."""

import json
import os
import re

import pexpect
import pytest

from maidlang.shell.completion import candidates
from maidlang.shell.session import Session
from tests.support import MAID, ROOT, example, maid

TAXI = (ROOT / "examples" / "taxi.maid").read_text()


def test_a_pipe_gets_one_object_a_line_and_goes_on_after_errors(tmp_path):
    (tmp_path / "my taxi.maid").write_text(TAXI)
    lines = [
        "spe",
        "load my taxi.maid",
        "ne",
        "",
        "# a comment",
        "verify @3",
        "nonsense",
        'load "missing.maid"',
        "verify @1",
    ]
    lines += [
        "load hiring",
        "set p=1/4",
        "set p=2",
        "prob X",
        "prob X --set p=1",
        "reload",
        "prob X",
        "help spe",
        "quit",
        "spe",
    ]
    done = maid("--json", stdin="\n".join(lines), cwd=tmp_path)
    answers = list(map(json.loads, done.stdout.splitlines()))
    assert done.returncode == 1 and len(answers) == len(lines) - 3
    assert {k: each["error"]["code"] for k, each in enumerate(answers) if "error" in each} == {
        0: "E606",
        4: "E601",
        5: "E104",
        9: "E403",
    }
    assert (answers[3]["spe"], answers[6]["spe"]) == (False, True)
    assert [answers[k]["rows"][0]["p"] for k in (10, 11, 13)] == ["1/4", "1", "1/4"]


def test_a_pipe_shows_no_prompt():
    done = maid("taxi", stdin="relevant D2 D1\n")
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "D2 does not rely on D1.")


@pytest.mark.parametrize(
    ("before", "word", "expected"),
    [
        ("", "sub", ["subgames", "subgame"]),
        ("relevant ", "", ["D1", "D2"]),
        ("relevant D1 ", "u", ["U1", "U2"]),
        ("best ", "", ["Taxi1", "Taxi2"]),
        ("best Taxi1 ", "", ["under", "announce"]),
        (
            "utility under ",
            "",
            ["threat", "uniform", "ne", "spe", "sequential", "thpe", "mpe", "qre", "correlated", "commit"],
        ),
        ("utility under threat ", "", ["given", "do", "had", "announce"]),
        ("prob D2 given D1=", "", ["expensive", "cheap"]),
        ("prob D2, ", "D", ["D1", "D2"]),
        ("spe ", "--m", ["--mixed"]),
        ("spe --solver ", "l", ["lp", "logit", "lemke", "logit-branch"]),
        ("sweep p from 0 to 1 step 1 verify ", "t", ["threat"]),
    ],
)
def test_completion(before, word, expected):
    assert candidates(example("taxi"), before, word) == expected


class Terminal:
    def __init__(self, folder, *arguments, columns=100, **environment):
        settings = {
            "TERM": "xterm",
            "XDG_STATE_HOME": str(folder),
            "PROMPT_TOOLKIT_NO_CPR": "1",
            "NO_COLOR": "",
            "COLUMNS": "",
        } | environment
        self.child = pexpect.spawn(
            MAID[0],
            [*MAID[1:], *arguments],
            cwd=folder,
            env=os.environ | settings,
            encoding="utf-8",
            timeout=60,
            dimensions=(40, columns),
        )
        self.wait_for_prompt()

    def wait_for_prompt(self):
        # prompt_toolkit turns bracketed paste on as it starts to read a line.
        self.child.expect_exact("\x1b[?2004h")
        return self.child.before

    def type(self, keys):
        self.child.send(keys + "\r")
        return self.wait_for_prompt()

    def leave(self):
        self.child.sendeof()
        self.child.expect(pexpect.EOF)
        self.child.close()
        assert self.child.exitstatus == 0


def test_a_conversation(tmp_path):
    path = tmp_path / "my taxi.maid"
    path.write_text(TAXI)
    terminal = Terminal(tmp_path)
    assert "Loaded my taxi.maid" in terminal.type("load my taxi.maid")
    assert "\x1b[1;31merror[E602]" in terminal.type("relevant D1 D3")
    shown = terminal.type("spe")
    assert "pays Taxi1 5, Taxi2 3" in shown and re.search(r"\x1b\[0;38;5;\d+;1mspe", shown)
    terminal.child.send("verify thr\t")
    terminal.child.expect("eat")
    assert "Taxi2 gains 1 by playing cheap" in terminal.type("")
    path.write_text(TAXI.replace("5, 3", "5, 3,, oops"))
    assert "Kept the last good game" in terminal.type("reload")
    assert "pays Taxi1 5, Taxi2 3" in terminal.type("spe")
    path.write_text(TAXI.replace("5, 3", "6, 4"))
    terminal.type("reload")
    assert "pays Taxi1 6, Taxi2 4" in terminal.type("spe")
    terminal.leave()

    later = Terminal(tmp_path, "taxi")
    later.child.expect("maid>")
    later.child.send("\x1b[A")
    later.child.expect("spe")
    assert "pays Taxi1 5, Taxi2 3" in later.type("")
    later.leave()


def test_ctrl_c_ends_the_query_and_keeps_the_game(tmp_path):
    terminal = Terminal(tmp_path, "road")
    terminal.child.send("spe --set n=8000\r")
    terminal.child.expect(r"(compiling|solving|working).* \(\d+ s\)")
    terminal.child.sendintr()
    assert "interrupted" in terminal.wait_for_prompt()
    terminal.child.send("half a line\x03")
    terminal.wait_for_prompt()
    assert "time limit" in terminal.type("spe --set n=8000 --timeout 0.2")
    assert "n = 3" in terminal.type("set")
    terminal.leave()


def test_a_narrow_terminal_without_colour(tmp_path):
    terminal = Terminal(tmp_path, "taxi", columns=30, NO_COLOR="1")
    shown = terminal.type("verify threat") + terminal.type("oops")
    assert not re.search(r"\x1b\[[0-9;]*(3[0-8])[0-9;]*m", shown)
    assert "Not subgame perfect: after D1\r\n" in shown
    terminal.leave()


def test_the_numbers_of_equilibria_name_the_last_list_whatever_was_set():
    lines = ["spe --best Worker", "utility under @1 --set p=1", "spe --set p=1/6", "prob D2 under @1"]
    lines += ["spe announce D1 = uniform", "utility under @1"]
    said = maid("hiring", "--json", stdin="\n".join(lines)).stdout
    _, all_hardworking, _, hiring, _, lacking = map(json.loads, said.splitlines())
    # The worker's best is that all are hired with no degree; one who works hard then gets 5, and the firm 3.
    assert all_hardworking["utilities"] == {"Worker": "5", "Firm": "3"}
    # With so few who work hard, the firm rejects all.
    assert hiring["rows"] == [{"values": ["reject"], "p": "1"}]
    assert "repeat that query's `announce`" in json.dumps(lacking)


def test_reload_drops_only_the_values_of_parameters_that_are_gone(tmp_path, capsys):
    (path := tmp_path / "game.maid").write_text("param on = false\nif on { param q = 1 }\nparam gone = 0")
    session = Session({"json": True})
    session.open(path, {"on": "true", "q": "5", "gone": "1"})
    path.write_text("param on = false\nif on { param q = 1 }")
    session.execute("reload")
    session.execute("reload --set on=false")
    session.execute("reload --set typo=1")
    kept, switched_off, refused = map(json.loads, capsys.readouterr().out.splitlines())
    assert kept["params"] == {"on": "true", "q": "5"} and switched_off["params"] == {"on": "false"}
    assert "no parameter `typo`" in refused["error"]["message"]
