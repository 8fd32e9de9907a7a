"""The pattern that reads large `.efg` files gives what the grammar gives."""

import maidlang
from tests.random_trees import Tree
from tests.support import seeds


@seeds(40)
def test_the_pattern_and_the_grammar_give_one_game(seed, monkeypatch, tmp_path):
    def translated():
        game = maidlang.loads(Tree(seed, absent_minded=seed % 4 == 0).text(), format="efg")
        game.export(tmp_path / "game.maid")
        return (tmp_path / "game.maid").read_text()

    monkeypatch.setattr("maidlang.interchange.gambit.efg_reader.by_grammar", None)
    by_pattern = translated()
    monkeypatch.undo()
    monkeypatch.setattr("maidlang.interchange.gambit.efg_reader.by_pattern", lambda _: None)
    assert translated() == by_pattern
