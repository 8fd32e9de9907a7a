"""`.efg` and `.nfg` files as models."""

from fractions import Fraction

import pytest

import maidlang
from tests.random_trees import Tree
from tests.support import example, payoffs, plays, seeds


def efg(text):
    return maidlang.loads(text, format="efg")


def keys(strategies):
    return sorted(sorted(strategy.items()) for strategy in strategies)


@seeds(150)
def test_a_tree_and_its_model_have_the_same_equilibria(seed, thresholds):
    if seed % 3 == 0:
        thresholds(histories_in_a_small_table=0)
    tree = Tree(seed, most_profiles=100)
    game = efg(tree.text())
    expected = [each for each in tree.pure_strategies(list(tree.sizes)) if tree.regret(each) == 0]
    found = game.ne(pure=True, all=True)
    assert keys(map(tree.read, found)) == keys(expected) and game.ne(count=True).count == len(expected)
    assert all(list(each.utilities.values()) == tree.value(tree.read(each)) for each in found)
    roots = tree.subgame_roots()
    for each in (*game.spe(pure=True, all=True), *game.spe(one=True)):
        assert all(tree.regret(tree.read(each), root) <= (0 if each.exact else 1e-6) for root in roots)
    if not tree.sharing:
        perfect = [each for each in expected if all(tree.regret(each, root) == 0 for root in roots)]
        assert game.spe(count=True).count == len(perfect)


@seeds(60)
def test_absent_minded_trees(seed, tmp_path):
    tree = Tree(seed, absent_minded=True, most_profiles=30)
    game = efg(tree.text())
    uniform = tree.value({moves: [Fraction(1, size)] * size for moves, size in tree.sizes.items()})
    for again in (game, *(maidlang.load(game.export(tmp_path / name).path) for name in ("copy.maid", "copy.efg"))):
        assert list(again.utility("uniform").utilities.values()) == uniform
    for each in game.ne(one=True):
        assert list(each.utilities.values()) == pytest.approx(tree.value(tree.read(each)))
        assert tree.regret(tree.read(each)) < 1e-6


def test_the_taxi_tree_comes_back_with_two_decisions(tmp_path):
    game = maidlang.load(example("taxi").export(tmp_path / "taxi.efg").path)
    assert game.show().nodes == example("taxi").show().nodes and game.relevance().edges == [["D1", "D2"]]


def test_the_absent_minded_driver():
    (best,) = efg("""EFG 2 R "" { "Driver" }
        p "" 1 1 "" { "exit" "stay" } 0  t "" 0  p "" 1 1 0  t "" 1 "" { 4 }  t "" 2 "" { 1 }""").spe()
    assert list(plays(best).values()) == [[{"exit": "1/3", "stay": "2/3"}]] and payoffs(best) == ("4/3",)


def test_a_long_centipede_stays_the_size_of_its_tree(tmp_path):
    lines = ['EFG 2 R "" { "A" "B" }']
    for move in range(200):
        pot = [move + 2, move] if move % 2 == 0 else [move, move + 2]
        lines += [
            f'p "" {move % 2 + 1} {move // 2 + 1} "" {{ "take" "pass" }} 0',
            f't "" {move + 1} "" {{ {pot[0]} {pot[1]} }}',
        ]
    game = efg("\n".join([*lines, 't "" 201 "" { 202 200 }']))
    (only,) = answer = game.spe()
    assert answer.complete and payoffs(only) == ("2", "0")
    assert {action for actions in plays(only).values() for action in actions} == {"take", "none"}
    assert game.ne(count=True).count == 2**198
    assert (tmp_path / game.export(tmp_path / "centipede.maid").path).read_text().count("\n") < 4000
    assert (tmp_path / game.export(tmp_path / "centipede.efg").path).read_text().count('\nt "') == 201


def test_odd_labels_and_numbers():
    game = efg("""EFG 2 D "a \\"title\\"
        on two lines" { "" "1st player" "" "if" }  "a comment"
        c "" 1 "" { "" .5 "" 5e-1 "never" 0 } 1 "bonus" { 1, 0 0 +2 }
        p "x" 2 7 "" { "D1" "a\\\\b" "" "" "true" "_" "07" "7" } 0
        t "" 2 t "" 0 t "" 0 t "" 0 t "" 0 t "" 0 t "" 0 t "" 1
        t "" 2 "" { -1/2, 1.5, 0, 0 }
        t "" 0""")
    assert (
        game.players == ("Player_1", "Player_1st_player", "Player_3", "Player_if")
        and game.title == 'a "title" on two lines'
    )
    assert game.show("D1").domain == ["D1", "a\\b", "action3", "action4", "true", "_", "07", "7", "none"]
    assert payoffs(game.spe()[0]) == ("1/2", "3/2", "0", "2")


def test_a_tree_of_one_leaf():
    assert payoffs(efg('EFG 2 R "" { "A" "B" } t "" 1 "" { 3 4 }').spe()[0]) == ("3", "4")


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ('p "" 3 1 "" { "a" } 0 t "" 0', "there is no player 3"),
        ('p "" 1 1 0 t "" 0', "never listed"),
        ('p "" 1 1 "" { } 0', "at least one action"),
        ('p "" 1 1 "" { "a" "b" } 0 t "" 0', "1 branch left open"),
        ('t "" 0 t "" 0', "complete before this node"),
        ('t "" 4', "outcome 4 are never listed"),
        ('p "" 1 1 "" { "a" } 1 "" { 1 } t "" 1 "" { 2 }', "other payoffs"),
        ('p "" 1 1 "" { "a" } 0 p "" 1 1 "" { "a" "b" } 0', "other actions"),
        ('c "" 1 "" { "" 0.3 "" 0.3 "" 0.3 } 0', "sum to 0.9, not 1"),
        ('c "" 1 "" { "" 0.50 "" 0.49 } 0', "sum to 0.99, not 1"),
        ('c "" 1 "" { "" 2 "" -1 } 0', "negative"),
        ('t "" 1 "" { 1/0 }', "division by zero"),
        ('t "" 1 "" { \u22121 }', "MINUS SIGN"),
        ('x "" 0', "`x` has no meaning"),
        ('t ""', "expected a number, but the file ends"),
    ],
)
def test_faults_in_a_tree(nodes, message):
    with pytest.raises(maidlang.GameError, match=message):
        efg('EFG 2 R "" { "A" }\n' + nodes)


@pytest.mark.parametrize(
    "body",
    [
        "{ 2 3 } 1 -1 2 -2 3 -3 4 -4 0 0 1 -1",
        '{ { "1" "2" } { "1" "2" "3" } } "" { { "" 1, -1 } { "" 2, -2 } { "" 3 -3 } { "" 4, -4 } } 1 2 3 4 0 1',
        '{ { "1" "2" } { "1" "2" "3" } } "comment" 1 -1 2 -2 3 -3 4 -4 0 0 1 -1',
    ],
)
def test_both_strategic_forms_with_the_first_player_changing_fastest(body):
    game = maidlang.loads('NFG 1 R "" { "A" "B" } ' + body, format="nfg")
    assert {",".join(row["given"]): row["value"] for row in game.show("U1").rows} == {
        "1,1": 1,
        "2,1": 2,
        "1,2": 3,
        "2,2": 4,
        "1,3": 0,
        "2,3": 1,
    }
    assert list(map(plays, game.ne())) == [{"D1": ["2"], "D2": ["3"]}]
