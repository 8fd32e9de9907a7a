"""An imported tree has the sequential equilibria and the beliefs that a brute force on the tree itself gives."""

import random
from fractions import Fraction
from itertools import count

import networkx as nx

import maidlang
from tests.random_trees import RememberingTree
from tests.sequential_oracle import CLOSE, TINY
from tests.support import seeds

SIZES = [coefficient * TINY**order for order in (1, 2) for coefficient in (1, 3, 10)]


def disturbed(strategy, size_of):
    """Every information set has two actions."""
    return {
        moves: [p or size_of(moves) if p != 1 else 1 - size_of(moves) for p in mix] for moves, mix in strategy.items()
    }


def as_printed(tree, equilibrium):
    sizes = {each.action.partition("a")[0]: each.coefficient * TINY**each.order for each in equilibrium.trembles}
    strategy = tree.read(equilibrium)
    return strategy, disturbed(strategy, lambda moves: sizes[f"s{moves[1]}"])


def order_of_sets(tree):
    return nx.DiGraph(
        (node.moves, later.moves)
        for node in tree.root.walk()
        for later in list(node.walk())[1:]
        if node.moves and later.moves
    )


def untimed_tree(seed):
    """The first from this seed on whose information sets have no one order."""
    for attempt in range(10**6):
        tree = RememberingTree(1000 * seed + attempt)
        if not nx.is_directed_acyclic_graph(order_of_sets(tree)):
            return tree
    raise AssertionError("no such tree")


@seeds(80)
def test_sequential_equilibria_are_those_of_the_tree(seed, thresholds):
    if seed % 3 == 0:
        thresholds(histories_in_a_small_table=0)
    tree, chance = untimed_tree(seed) if seed % 4 else RememberingTree(seed), random.Random(seed)
    game = maidlang.loads(tree.text())
    answer = game.sequential(pure=True, all=True)
    assert answer.complete
    for equilibrium in (*answer, *game.sequential(one=True)):
        assert tree.largest_loss(*as_printed(tree, equilibrium)) < CLOSE
    assert len(game.sequential(one=True)) == 1
    listed = [tree.read(each) for each in answer]
    for strategy in tree.pure_strategies(list(tree.sizes)):
        if strategy not in listed and tree.regret(strategy) == 0:
            for _ in range(25):
                sizes = {moves: chance.choice(SIZES) for moves in strategy}
                assert tree.largest_loss(strategy, disturbed(strategy, sizes.get)) > CLOSE
    for spe in game.spe(pure=True, limit=4):
        assert game.verify(spe).sequential == (tree.read(spe) in listed)


@seeds(40)
def test_beliefs_are_those_of_the_tree(seed):
    """A belief about the payoff is compared, since the tree's nodes have no names."""
    tree = untimed_tree(seed + 500)
    game = maidlang.loads(tree.text())
    (found,) = game.sequential(one=True)
    strategy, trembling = as_printed(tree, found)
    expected = tree.beliefs(trembling)
    utilities = [node.name for node in game.show().nodes if node.kind == "utility" and node.player == game.players[0]]
    for decision, rule in found.rules.items():
        rows = game.beliefs(utilities, decision, found).rows
        for played, row in zip(rule.rows, rows, strict=True):
            if (action := next(iter(played.play))) != "none" and len(rows) == 1:
                moves = next(each for each in strategy if action.startswith(f"s{each[1]}a"))
                believed = sum(each.p * sum(map(Fraction, each.values)) for each in row.rows)
                assert (
                    abs(believed - sum(p * tree.value(strategy, node)[0] for node, p in expected[moves].items()))
                    < CLOSE
                )


def written_with_when(seed):
    """A tree whose information sets have one order, and its source with a decision for each set."""
    trees = (RememberingTree(1000 * seed + attempt) for attempt in count())
    tree = next(each for each in trees if nx.is_directed_acyclic_graph(order_of_sets(each)))
    lines, ways, leaves = [f"players {', '.join(f'P{k}' for k in range(tree.players))}"], {}, []

    def visit(node, path):
        if node.moves:
            name = f"S{node.moves[1]}"
            ways.setdefault(node.moves, []).append(" and ".join(path) or "true")
            for k, child in enumerate(node.children):
                visit(child, [*path, f"{name} == s{node.moves[1]}a{k}"])
        elif node.chances:
            coin = f"Coin{len(lines)}"
            lines.append(f"chance {coin} : 0..1; cpd {coin} = bernoulli({node.chances[1]})")
            for k, child in enumerate(node.children):
                visit(child, [*path, f"{coin} == {k}"])
        else:
            leaves.append((" and ".join(path), node.payoffs))

    visit(tree.root, [])
    for (player, number), paths in ways.items():
        lines.append(f"decision S{number} : {{s{number}a0, s{number}a1}} by P{player} when {' or '.join(paths)}")
    for player in range(tree.players):
        payoff = " + ".join(f"(if {path} then {paid[player]} else 0)" for path, paid in leaves)
        lines.append(f"utility U{player} for P{player}; cpd U{player} = {payoff}")
    return tree, maidlang.loads("\n".join(lines))


@seeds(100)
def test_a_tree_written_with_when(seed):
    tree, game = written_with_when(seed)
    chance, nash = (
        random.Random(seed),
        [each for each in tree.pure_strategies(list(tree.sizes)) if not tree.regret(each)],
    )
    assert sorted(sorted(tree.read(each).items()) for each in game.ne(pure=True, all=True)) == sorted(
        sorted(each.items()) for each in nash
    )

    answer = game.sequential(pure=True, all=True)
    listed = [tree.read(each) for each in answer]
    assert answer.complete and len(answer) == len(maidlang.loads(tree.text()).sequential(pure=True, all=True))
    for strategy in (each for each in nash if each not in listed):
        for _ in range(25):
            sizes = {moves: chance.choice(SIZES) for moves in strategy}
            assert tree.largest_loss(strategy, disturbed(strategy, sizes.get)) > CLOSE
    (one,) = game.sequential(one=True)
    assert all(tree.largest_loss(*as_printed(tree, each)) < CLOSE for each in (*answer, one))

    strategy, trembling = as_printed(tree, one)
    for moves, belief in tree.beliefs(trembling).items():
        (row,) = game.beliefs("U0", f"S{moves[1]}", one).rows
        believed = sum(each.p * Fraction(each.values[0]) for each in row.rows)
        assert abs(believed - sum(p * tree.value(strategy, node)[0] for node, p in belief.items())) < CLOSE
