"""Runs each editor's own highlighter on one sample, and asserts the classes of its tokens."""

import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Error, Generic, Keyword, Name

from maidlang.compiler.evaluate.arithmetic import BUILT_IN
from maidlang.syntax.scanner import keywords
from tests.support import EXAMPLES, ROOT, needs_folder, needs_program

SAMPLE = Path(__file__).with_name("sample.maid")
VSCODE, VIM, EMACS = (ROOT / "editors" / name for name in ("vscode", "vim", "emacs"))
needs_npm_install = needs_folder(VSCODE / "node_modules", "editors/vscode/node_modules (npm install)")


def run(*command, cwd=None):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=True, cwd=cwd, stdin=subprocess.DEVNULL
    ).stdout


def classified(lines, classes):
    return [
        [next((kind for prefix, kind in classes.items() if name.startswith(prefix)), "plain") for name in line]
        for line in lines
    ]


def by_pygments(path, _):
    names = [
        str(token)
        for token, text in get_lexer_for_filename(path.name).get_tokens(path.read_text("utf-8"))
        for _ in text
    ]
    ends = [match.start() for match in re.finditer("\n", path.read_text("utf-8"))]
    lines = [names[start + 1 : end] for start, end in zip([-1, *ends], ends, strict=False)]
    classes = {"Keyword.Constant": "constant", "Keyword": "keyword", "Operator.Word": "keyword", "Comment": "comment"}
    classes |= {
        "Literal.String": "string",
        "Literal.Number": "number",
        "Name.Builtin": "builtin",
        "Name.Function": "function",
    }
    return classified(lines, {f"Token.{name}": kind for name, kind in classes.items()})


def by_textmate(path, _):
    classes = {"constant.language": "constant", "constant.numeric": "number", "keyword.operator.maid": "operator"}
    classes |= {
        "keyword": "keyword",
        "comment": "comment",
        "string": "string",
        "support": "builtin",
        "entity": "function",
    }
    return classified(json.loads(run("node", SAMPLE.with_name("textmate.js"), VSCODE, path)), classes)


def vim(path, *commands):
    setup = f"set nocompatible encoding=utf-8 runtimepath^={VIM} | filetype plugin indent on | syntax on"
    run(
        "vim", "-u", "NONE", "-i", "NONE", "-n", "-es", "--cmd", setup, path, *(f"+{each}" for each in commands), "+qa!"
    )


def by_vim(path, folder):
    group = "synIDattr(synID(l, byteidx(getline(l), k) + 1, 1), 'name')"
    lines = f"map(range(1, line('$')), {{_, l -> map(range(strchars(getline(l))), {{_, k -> {group}}})}})"
    vim(path, f"call writefile([json_encode({lines})], '{folder / 'classes.json'}')")
    kinds = ("keyword", "constant", "comment", "string", "number", "builtin", "function")
    classes = {"maidStatement": "keyword"} | {f"maid{kind.capitalize()}": kind for kind in kinds}
    return classified(json.loads((folder / "classes.json").read_text()), classes)


def emacs(path, form):
    coding = "(prefer-coding-system 'utf-8)"
    return run("emacs", "--batch", "-Q", "-L", EMACS, "-l", "maid-mode", "--eval", coding, path, "--eval", form)


def by_emacs(path, _):
    form = """(progn (font-lock-ensure) (dotimes (k (buffer-size))
                (princ (if (eq (char-after (1+ k)) ?\\n) "\\n" (format "%s " (get-text-property (1+ k) 'face))))))"""
    kinds = ("keyword", "constant", "comment", "string", "builtin", "function")
    return classified(
        [line.split() for line in emacs(path, form).split("\n")], {f"font-lock-{kind}": kind for kind in kinds}
    )


highlighters = pytest.mark.parametrize(
    "highlight",
    [
        by_pygments,
        pytest.param(by_textmate, marks=needs_npm_install),
        pytest.param(by_vim, marks=needs_program("vim")),
        pytest.param(by_emacs, marks=needs_program("emacs")),
    ],
)


@highlighters
def test_the_classes_of_real_tokens(highlight, tmp_path):
    classes, lines = highlight(SAMPLE, tmp_path), SAMPLE.read_text("utf-8").split("\n")

    def kind(text, within):
        row = next(number for number, line in enumerate(lines) if within in line)
        start = lines[row].index(within) + within.index(text)
        (only,) = set(classes[row][start : start + len(text)])
        return only

    assert kind("Every keyword", "# Every keyword") == "comment"
    assert kind("# in a", '"A # in a title"') == "string"
    assert {kind("25e-1", "n = 25e-1"), kind("0.5", "(0.5)"), kind("3", "1..3")} == {
        "constant" if highlight is by_emacs else "number"
    }
    assert {kind("uniform", "= uniform"), kind("bernoulli", "bernoulli("), kind("sum", "sum(")} == {"builtin"}
    assert {kind("len", "len(["), kind("proportional", "proportional({")} == {"builtin"}
    assert {
        kind("when", "Ann when not"),
        kind("remember", "remember Ann"),
        kind("for", "4 for i"),
        kind("for", "b for b"),
    } == {"keyword"}
    assert kind("half", "def half(") == "function"
    assert {kind("true", "true "), kind("_", "_,")} == {"constant"}
    values = [
        ("game", "{game,"),
        ("profile", "profile, true"),
        ("max", "== max then"),
        ("game", "== game and"),
        ("X2", "X2 :"),
        ("when", "then when else"),
        ("remember", "else remember"),
    ]
    assert {kind(*value) for value in [*values, ("Zoë", "Zoë")]} == {"plain"}


@highlighters
def test_every_keyword_of_the_grammar_is_highlighted(highlight, tmp_path):
    path = tmp_path / "words.maid"
    path.write_text("".join(f"{word} Name\n" for word in keywords()) + "".join(f"{name}(1)\n" for name in BUILT_IN))
    found = dict(zip([*keywords(), *BUILT_IN], (line[0] for line in highlight(path, tmp_path) if line), strict=True))
    expected = dict.fromkeys(keywords(), "keyword") | dict.fromkeys(("true", "false"), "constant")
    assert found == expected | dict.fromkeys(BUILT_IN, "builtin")


@pytest.mark.parametrize("path", [SAMPLE, *EXAMPLES], ids=lambda path: path.stem)
def test_pygments_meets_no_error(path):
    assert Error not in {token for token, _ in get_lexer_by_name("maid").get_tokens(path.read_text("utf-8"))}


def test_pygments_reads_other_scripts():
    assert Error not in {token for token, _ in get_lexer_by_name("maid").get_tokens("players नमस्ते, 玩家, Zoe\u0308")}


def test_the_transcript_lexer():
    tokens = list(
        get_lexer_by_name("maid-repl").get_tokens("maid> verify @1 --json\nA Nash equilibrium.\nerror[E601]: no\n")
    )
    assert {(Generic.Prompt, "maid> "), (Keyword, "verify"), (Name.Constant, "@1"), (Name.Attribute, "--json")} <= set(
        tokens
    )
    assert tokens[-2:] == [(Generic.Output, "A Nash equilibrium.\n"), (Generic.Error, "error[E601]: no\n")]


@pytest.mark.parametrize("editor", [pytest.param(name, marks=needs_program(name)) for name in ("vim", "emacs")])
def test_indentation_matches_the_formatter(editor, tmp_path):
    tidy = "".join((ROOT / "examples" / f"{name}.maid").read_text() for name in ("road", "first_price_auction", "taxi"))
    tidy += 'param long = 1 +\n  2\nparam brace = "{"  # {\nparam after = 3\n'
    tidy += "param pay = [\n  [3, 0],\n  [5, 1],\n]\n"
    path = tmp_path / "flat.maid"
    path.write_text(re.sub("(?m)^ +", "", tidy))
    if editor == "vim":
        vim(path, "normal gg=G", "write")
    else:
        emacs(path, "(let ((make-backup-files nil)) (indent-region (point-min) (point-max)) (save-buffer))")
    assert path.read_text() == tidy


@needs_program("emacs")
def test_emacs_registers_the_server_with_eglot():
    form = "(progn (setq eglot-server-programs nil) (provide 'eglot) (prin1 (assq major-mode eglot-server-programs)))"
    assert emacs(SAMPLE, form) == '(maid-mode "maid" "lsp")'


@needs_npm_install
def test_the_vsix_builds(tmp_path):
    run("npm", "run", "package", "--", "--out", tmp_path / "maid.vsix", cwd=VSCODE)
    names = set(zipfile.ZipFile(tmp_path / "maid.vsix").namelist())
    needed = (
        "extension.js",
        "view.js",
        "syntaxes/maid.tmLanguage.json",
        "snippets/maid.json",
        "language-configuration.json",
    )
    assert {f"extension/{name}" for name in (*needed, "node_modules/vscode-languageclient/node.js")} <= names


@needs_program("node")
def test_vs_code_follows_its_setting_and_opens_the_page():
    command, game = Path(sys.executable).with_name("maid"), ROOT / "examples" / "taxi.maid"
    done = json.loads(run("node", SAMPLE.with_name("extension.js"), VSCODE / "extension.js", command, game))
    assert done == [
        "start maid",
        "stop maid",
        "start other",
        "stop other",
        "View taxi.maid beside",
        "the page is there",
    ]


@needs_program("nvim")
def test_neovim_starts_the_server_and_shows_its_diagnostics(tmp_path):
    path, report = tmp_path / "taxi.maid", tmp_path / "found.json"
    path.write_text(
        (ROOT / "examples" / "taxi.maid").read_text().replace("cheap,     expensive", "chep,      expensive")
    )
    command = Path(sys.executable).with_name("maid")
    wait = "vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end)"
    save = f"vim.fn.writefile({{vim.fn.json_encode(vim.diagnostic.get(0))}}, '{report}')"
    setup = f"set runtimepath^={VIM} | let g:maid_command = '{command}'"
    run("nvim", "--headless", "--clean", "-n", "--cmd", setup, path, f"+lua {wait}; {save}", "+qa!")
    (found,) = json.loads(report.read_text())
    assert (found["code"], found["lnum"], found["col"], found["end_col"]) == ("E203", 18, 2, 6)
