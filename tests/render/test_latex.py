"""`--latex`."""

import shlex
import subprocess

import pytest

import maidlang
from maidlang.render.latex_formulas import latex_formula
from tests.support import example, needs_program

AWKWARD = """game "50% of $x_1$"
param p_1 = 1/2
players Row_1, Col_2
chance Sky_ : {"50%", "$a_b$ & #1", "≥ 2"}
decision Go_1 : {"*up{", "[d]^~\\\\"} by Row_1
decision Go_2 : {"a_b", "$"} by Col_2
utility U_1 for Row_1
utility U_2 for Col_2
edge Sky_ -> Go_1
edge Go_1 -> Go_2
cpd Sky_ = uniform
cpd U_1, U_2 given Go_1, Go_2 { "*up{", "a_b" => 1 / (1 + p_1), 1; "*up{", _ => 0, p_1^2; _, "$" => 1/3, 0; _, _ => 3/4, 1/7 }
"""
LINES = [
    *(
        "ne --mixed",
        "spe --count",
        "sequential",
        "thpe --outcomes",
        "ne --policies",
        "spe --on-path --explain",
        "matrix",
    ),
    *("dominance --weak", "correlated", "commit Col_2", "qre 1", "verify uniform", "best Row_1 under ne", "show"),
    *("beliefs Sky_ at Go_2 under uniform", "utility under ne", "prob Sky_, Go_1 under uniform", "show U_1", "prune"),
    *("expect U_1 by Sky_ under spe", "incentives Go_1 under spe", "intent Go_1 under uniform", "recall", "subgames"),
    *("voi Sky_ for Go_2 under spe", "relevance", "patterns", "sweep p_1 in {0,1/2} spe"),
    *(f"regions p_1 from 0 to 2 {query}" for query in ("spe --mixed", "verify uniform", "matrix", "utility under ne")),
]


@needs_program("pdflatex")
def test_each_kind_of_answer_compiles(cli, tmp_path):
    (tmp_path / "game.maid").write_text(AWKWARD, "utf-8")
    fragments = []
    for query, *words in map(shlex.split, LINES):
        status, fragment, errors = cli(query, tmp_path / "game.maid", *words, "--latex")
        assert status == 0 and "W111" not in errors, errors
        fragments.append(fragment)
    opening = r"\documentclass{article}\usepackage{amsmath,booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n\n".join([opening, *fragments, r"\end{document}"]), "utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True, input=b"", check=False
    )
    assert done.returncode == 0, done.stdout[-2000:].decode(errors="replace")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/10 <= p < 1/2", r"\frac{1}{10} \leq p < \frac{1}{2}"),
        ("2 * delta / 3 - delta^2", r"\frac{2\,\delta}{3} - {\delta}^{2}"),
        ("(sqrt(5) - 1) / (1 - p)", r"\frac{\sqrt{5} - 1}{1 - p}"),
        ("~-2.5e-30", r"{\approx}-2.5 \cdot 10^{-30}"),
        (r"\input", r"\text{\itshape \textbackslash{}} \text{\itshape input}"),
    ],
)
def test_formulas(text, expected):
    assert latex_formula(text) == f"${expected}$"


def test_nothing_is_cut_short():
    game = maidlang.loads("chance X : 1..100\ncpd X = uniform")
    assert "more" in str(game.prob("X")) and game.prob("X").to_latex().count(r"\frac{1}{100}") == 100


def test_a_character_without_a_glyph_gets_a_warning(cli, tmp_path):
    (tmp_path / "game.maid").write_text('chance X : {"猫", "≥"}\ncpd X = uniform', "utf-8")
    status, fragment, errors = cli("prob", tmp_path / "game.maid", "X", "--latex")
    assert status == 0 and r"$\geq$" in fragment and "warning[W111]" in errors and "U+732B" in errors


def test_one_format_at_a_time(cli):
    assert cli("spe", "taxi", "--latex", "--json")[0] == 2
    assert cli("spe", "taxi", "--latex")[1].strip() == example("taxi").spe().to_latex().strip()


@needs_program("pdflatex")
def test_wide_and_long_tables_stay_on_the_page(tmp_path):
    answers = [
        example("volunteers_dilemma").with_params({"n": 5}).sweep({"n": [3, 5]}, "ne --symmetric"),
        example("kuhn_poker").sequential(one=True),
        example("beer_quiche").ne(policies=True, mixed=True),
    ]
    opening = r"\documentclass{article}\usepackage{amsmath,booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n".join([opening, *(each.to_latex() for each in answers), r"\end{document}"]))
    done = subprocess.run(["pdflatex", "paper.tex"], cwd=tmp_path, capture_output=True, input=b"", check=True)
    assert b"Overfull" not in done.stdout
