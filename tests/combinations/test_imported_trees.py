"""The queries on imported trees, with and without one order of play, against brute force on the tree itself."""

import math
import random
from collections import Counter
from fractions import Fraction

import maidlang
from tests.combinations.interpreter import Program, Undefined, expectations, written_rule
from tests.combinations.test_combinations import LOWERED
from tests.random_trees import RememberingTree, Tree
from tests.support import seeds


def imported(seed, thresholds):
    if seed % 2:
        thresholds(**LOWERED, histories_in_a_small_table=2)
    tree = RememberingTree(seed) if seed % 3 else Tree(seed, most_profiles=100)
    print(tree.text())
    return tree, maidlang.loads(tree.text(), format="efg")


def reach(tree, strategy):
    """The chance of each node that play can come to."""
    chances, pending = {}, [(tree.root, 1)]
    while pending:
        node, chance = pending.pop()
        chances[node] = chance
        shares = node.chances or strategy.get(node.moves, ())
        pending += [(child, chance * p) for child, p in zip(node.children, shares, strict=True) if p]
    return chances


def uniform(tree):
    return {moves: [Fraction(1, size)] * size for moves, size in tree.sizes.items()}


def reduced_policies(tree, player):
    """Told apart by where they let play go."""
    own = [moves for moves in tree.sizes if moves[0] == player]
    return {frozenset(reach(tree, uniform(tree) | each)) for each in tree.pure_strategies(own)}


def decision_of(game, moves):
    return next(node.name for node in game.show().nodes if f"s{moves[1]}a0" in (node.domain or ()))


@seeds(240)
def test_equilibria_of_a_tree(seed, thresholds):
    tree, game = imported(seed, thresholds)
    nash = [each for each in tree.pure_strategies(list(tree.sizes)) if not tree.regret(each)]
    assert game.ne(count=True).count == len(nash)
    assert game.ne(outcomes=True, count=True).count == len({frozenset(reach(tree, each)) for each in nash})
    moves = random.Random(seed).choice(list(tree.sizes))
    decision, action = decision_of(game, moves), f"s{moves[1]}a0"

    def chance_of_the_move(strategy):
        return sum(p * strategy[moves][0] for node, p in reach(tree, strategy).items() if node.moves == moves)

    assert game.expect(f"{decision} == {action}", "uniform").value == chance_of_the_move(uniform(tree))
    never = [each for each in nash if not chance_of_the_move(each)]
    assert game.ne(count=True, where=f"{decision} != {action}").count == len(never)
    if nash:
        answers = game.expect(f"{decision} == {action}", "ne").answers
        assert {each.value for each in answers} == set(map(chance_of_the_move, nash))
    if isinstance(tree, RememberingTree):
        sizes = [len(reduced_policies(tree, player)) for player in range(tree.players)]
        assert list(map(len, game.matrix().policies.values())) == sizes
        alike = Counter(
            tuple(
                frozenset(reach(tree, uniform(tree) | {m: mix for m, mix in each.items() if m[0] == player}))
                for player in range(tree.players)
            )
            for each in nash
        )
        assert game.ne(policies=True, count=True).count == len(alike) <= math.prod(sizes)


@seeds(120)
def test_commitment_in_a_tree(seed, thresholds):
    tree, game = imported(3 * seed + 1, thresholds)
    if tree.players == 2:
        committed = game.commit(game.players[0])
        strategy, follower = tree.read(committed), [moves for moves in tree.sizes if moves[0] == 1]
        paid = tree.value(strategy)
        assert list(committed.utilities.values()) == paid
        assert paid[1] == max(tree.value(strategy | each)[1] for each in tree.pure_strategies(follower))
        for own in tree.pure_strategies([moves for moves in tree.sizes if moves[0] == 0]):
            assert max(tree.value(own | each)[::-1] for each in tree.pure_strategies(follower))[1] <= paid[0]


@seeds(90)
def test_a_design_in_a_tree(seed, thresholds):
    tree, game = imported(3 * seed + 1, thresholds)
    leader, last = game.players[0], game.players[-1]
    for equilibrium in game.ne(pure=True, limit=2):
        requiring = f"{last} >= {equilibrium.utilities[last]}"
        designed = game.commit(leader, equilibrium, requiring=requiring)
        strategy = tree.read(designed)
        paid = tree.value(strategy)
        assert list(designed.utilities.values()) == paid and str(designed)
        assert paid[0] >= equilibrium.utilities[leader] and paid[-1] >= equilibrium.utilities[last]
        for seat in range(1, tree.players):
            own = [moves for moves in tree.sizes if moves[0] == seat]
            assert paid[seat] == max(tree.value(strategy | each)[seat] for each in tree.pure_strategies(own))
        if tree.players == 2:
            assert game.commit(leader, requiring=requiring).utilities[leader] >= paid[0]


@seeds(120)
def test_changes_to_a_tree(seed, thresholds, tmp_path):
    _, game = imported(seed, thresholds)
    game.export(tmp_path / "tree.maid")
    program, chance = Program((tmp_path / "tree.maid").read_text()), random.Random(seed)
    payoffs = [f"payoff({player})" for player in program.players]
    for clause in ("do", "had"):
        name = chance.choice([name for name, node in program.nodes.items() if node.domain])
        clauses = {clause: {name: chance.choice(program.nodes[name].domain)}}
        try:
            expected = expectations(program, written_rule(program, "uniform"), payoffs, **clauses)
        except Undefined:
            continue
        assert list(game.utility("uniform", **clauses).utilities.values()) == expected
