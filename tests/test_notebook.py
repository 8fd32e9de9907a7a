import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell

from tests.support import ROOT, payoffs


@pytest.fixture(scope="module")
def shell():
    shell = InteractiveShell.instance()
    shell.run_line_magic("load_ext", "maidlang")
    return shell


def html(shell, thing):
    return shell.display_formatter.format(thing)[0]["text/html"]


def test_a_cell_becomes_a_game_that_can_be_asked(shell):
    game = shell.run_cell_magic("maid", "hiring --set p=1", (ROOT / "examples" / "hiring.maid").read_text())
    assert shell.user_ns["hiring"] is game and game.params == {"p": "1"}
    assert "<svg" in html(shell, game) and "<table" in html(shell, game)
    answer = shell.run_line_magic("maid", "thpe")
    assert {payoffs(each) for each in answer} == {("5", "3")} and "<table" in html(shell, answer)
    assert "<svg" in html(shell, shell.run_line_magic("maid", "draw relevance"))


def test_names_are_escaped(shell):
    text = 'game "<script>"\nplayer P["<b>"]\ndecision D : {"<img>", "$x$"} by P["<b>"]\nutility U for P["<b>"]\n'
    game = shell.run_cell_magic("maid", "", text + 'cpd U = if D == "<img>" then 1 else 0')
    for thing in (game, game.spe(), game.verify("uniform"), game.show("U"), game.draw("tree")):
        shown = html(shell, thing)
        assert "&lt;" in shown and not any(tag in shown for tag in ("<script>", "<img>", '"<b>"'))


def test_an_error_stops_the_cell_without_a_traceback(shell):
    with pytest.raises(UsageError, match="E201"):
        shell.run_cell_magic("maid", "", "edge A -> B")
