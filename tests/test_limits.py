"""Past a limit comes a short refusal, under a cap on memory."""

import resource
import subprocess

import pytest

import maidlang
from maidlang.runtime import limits
from tests.support import MAID, ROOT, example, share_of

ONE_PLAYER = "player P; decision D : bool by P; utility U for P; cpd U = if D then 1 else 0\n"
COINS = "for i in 1..60 { chance X[i] : bool; cpd X[i] = uniform }\n"
GUESSING_THE_MAJORITY = COINS + (
    "player P; decision D : bool by P; utility U for P; cpd U = if D == (sum(1 for i in 1..60 if X[i]) > 30) then 1 else 0\n"
)


def doubling(call):
    return (
        "def f0(x) = x\n"
        + "".join(f"def f{k + 1}(x) = {call.replace('f', f'f{k}')}\n" for k in range(60))
        + "param p = f60(1)"
    )


TOO_LARGE = {
    "a long loop": ("for i in 1..10^12 { chance X[i] }", "STEPS"),
    "nested loops": ("for i in 1..10^5, j in 1..10^5, k in 1..10^5 { }", "STEPS"),
    "a long sum": ("param p = sum(i for i in 1..10^12)", "STEPS"),
    "many nodes": ("for i in 1..10^5 { chance X[i] }", "NODES"),
    "a wide domain": ("chance X : 1..10^12", "DOMAIN"),
    "a tower": ("param p = 9^9^9^9", "DIGITS"),
    "an exponent": ("param p = 1e999999999", "DIGITS"),
    "a small number": ("param p = 1e-999999999", "DIGITS"),
    "squares": ("param p0 = 10\n" + "".join(f"param p{k + 1} = p{k} * p{k}\n" for k in range(60)), "DIGITS"),
    "brackets": ("param p = " + "(" * 50_000 + "1" + ")" * 50_000, "NESTING"),
    "signs": ("param p = " + "-" * 50_000 + "1", "NESTING"),
    "blocks": ("if true {" * 50_000 + "}" * 50_000, "NESTING"),
    "observations": (GUESSING_THE_MAJORITY + "for i in 1..60 { edge X[i] -> D }", "CELLS"),
    "a wide formula": (COINS + "chance Y : bool; cpd Y = sum(2^i for i in 1..60 if X[i]) % 7 == 0", "CELLS"),
    "doubling calls": (doubling("f(2 * x) + f(2 * x + 1)"), "STEPS"),
    "a tree's number": ('EFG 2 R "" { "A" } t "" 1 "" { 1e999999999 }', "DIGITS"),
}


@pytest.mark.parametrize("case", share_of(TOO_LARGE))
@pytest.mark.slow
def test_refusals(case, tmp_path):
    text, limit = TOO_LARGE[case]
    path = tmp_path / ("game.efg" if text.startswith("EFG") else "game.maid")
    path.write_text(text)

    def cap_memory():
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))

    done = subprocess.run([*MAID, "spe", path], capture_output=True, text=True, preexec_fn=cap_memory, check=False)
    assert (done.returncode, done.stdout) == (3, "") and f"MAID_MAX_{limit}" in done.stderr and len(done.stderr) < 700


def test_repeated_calls_are_remembered():
    assert maidlang.loads(doubling("f(x) + f(x)")).params["p"] == str(2**60)


def test_a_diagram_with_a_huge_rule_still_answers_graphical_queries():
    assert maidlang.loads(TOO_LARGE["observations"][0]).relevance().components == [["D"]]


def test_a_refusal_names_its_table():
    with pytest.raises(maidlang.LimitError, match=r"a table over X.* 1,152,921,504,606,846,976 cells"):
        maidlang.loads(TOO_LARGE["observations"][0]).spe()


def test_a_limit_can_be_changed(monkeypatch):
    monkeypatch.setenv("MAID_MAX_FILE_BYTES", "100")
    with pytest.raises(maidlang.LimitError, match="more than 100 bytes"):
        example("taxi")
    monkeypatch.setenv("MAID_MAX_DIGITS", "6000")
    assert len(maidlang.loads("param p = 10^5000").params["p"]) == 5001


def test_the_manual_lists_every_limit():
    page = (ROOT / "docs" / "limits.md").read_text()
    assert all(f"| `{limit.variable}` | {limit.default:,} " in page for limit in limits.ALL)
