"""Incentives, reasoning patterns and pruning: against their definitions by listing paths, and against the numbers."""

import random
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import pytest

import maidlang
from tests.oracle import Oracle
from tests.random_games import random_game
from tests.support import example, seeds


@seeds(100)
def test_incentives_follow_the_criteria_and_bound_the_values(seed):
    plain = random_game(seed, players=1, decisions=1, most_profiles=10**6, spread=20)
    oracle, game = Oracle(plain), maidlang.loads(plain.source())
    (decision,), graph, utilities = oracle.decisions, oracle.graph, [node.name for node in plain.of_kind("utility")]
    below = nx.descendants(graph, decision)

    def is_requisite(name):
        seeing = nx.DiGraph([*graph.edges, (name, decision)])
        given = {decision, *seeing.predecessors(decision)} - {name}
        return any(oracle.connected(name, stake, given, seeing) for stake in oracle.stakes(decision))

    reduced = nx.DiGraph(graph)
    reduced.remove_edges_from([(name, decision) for name in plain.nodes[decision].parents if not is_requisite(name)])
    others = [name for name in plain.nodes if name != decision]
    answer = game.incentives(decision)
    assert answer.information == [name for name in others if name not in below and is_requisite(name)]
    assert answer.response == [name for name in others if nx.has_path(reduced, name, decision)]
    assert answer.control == [name for name in others if any(nx.has_path(reduced, name, each) for each in utilities)]
    assert answer.instrumental == [
        name for name in others if name in below and any(nx.has_path(graph, name, each) for each in utilities)
    ]
    for name in others:
        if name not in below:
            value = game.voi(name, decision).value
            assert value >= 0 if name in answer.information else value == 0
        value = game.voc(name).value
        assert value >= 0 if name in answer.control else value == 0


def test_the_oil_wildcatters_values():
    # Knowing the oil, one drills unless it is dry: 0.3 * 50 + 0.2 * 200. The free test is worth 32.5 - 20.
    game = example("oil_wildcatter")
    assert (game.voi("Oil", "Drill").with_it, game.voc("Oil").with_it) == (55, 200)
    assert example("oil_wildcatter", price=0).voi("Result", "Drill").value == Fraction(25, 2)
    with pytest.raises(maidlang.QueryError, match="does not come before"):
        game.voi("Result", "Test")


def test_values_with_other_players_need_their_rules():
    game = example("hiring")
    with pytest.raises(maidlang.QueryError, match="how D1 is played"):
        game.voi("X", "D2")
    assert game.voi("X", "D2", "uniform").value == Fraction(3, 2) - Fraction(1, 2)
    assert "held fixed" in str(game.incentives("D2"))


def test_the_published_incentives():
    grades = example("grade_prediction").incentives("Prediction")
    assert "Race" in grades.response and "Race" not in grades.information and "Gender" not in grades.response
    assert [
        "Influenced" in example("content_recommendation", safe=safe).incentives("Posts").instrumental
        for safe in (False, True)
    ] == [True, False]


def test_what_allow_reads_is_requisite():
    text = "player P; chance X : 0..1; decision D : 0..1 by P; utility U for P; edge X -> D; cpd X = uniform; cpd U = D"
    for extra, kept in (("", []), ("; allow D if D <= X", ["X"])):
        game = maidlang.loads(text + extra)
        assert game.incentives("D").response == kept and bool(game.prune().removed) != bool(kept)


def patterns_by_listing_paths(oracle):
    graph, nodes, effective = oracle.graph, oracle.nodes, set(oracle.decisions)

    def paths(start, player):
        ends = [node.name for node in oracle.game.of_kind("utility") if node.player == player]
        return [
            path
            for end in ends
            for path in nx.all_simple_paths(graph.to_undirected(), start, end)
            if is_effective(path)
        ]

    def forks(path):
        return [
            b
            for a, b, c in zip(path, path[1:], path[2:], strict=False)
            if graph.has_edge(b, a) and graph.has_edge(b, c)
        ]

    def is_effective(path):
        return all(name in effective or name in forks(path) for name in path[1:] if name in oracle.decisions)

    def is_directed(path):
        return all(graph.has_edge(*edge) for edge in pairwise(path))

    def known(decision, source):
        return {decision, *nodes[decision].parents} - {source, *nx.descendants(graph, source)} | {decision}

    def of(a):
        mine = nodes[a].player
        if any(is_directed(path) and not set(path[1:]) & set(oracle.decisions) for path in paths(a, mine)):
            yield "direct"
        for b in (b for b in effective if nodes[b].player != mine):
            is_seen = any(not set(path[1:-1]) & set(oracle.decisions) for path in nx.all_simple_paths(graph, a, b))
            for path in paths(a, nodes[b].player) if is_seen and any(map(is_directed, paths(b, mine))) else ():
                if is_directed(path):
                    yield "manipulation" if b not in path else None
                elif oracle.is_active(path, known(b, a)):
                    if graph.has_edge(a, path[1]):
                        yield "revealing"
                    elif any(oracle.is_active(each, known(a, forks(path)[0])) for each in paths(forks(path)[0], mine)):
                        yield "signalling"

    while True:
        found = {a: set(of(a)) - {None} if a in effective else set() for a in oracle.decisions}
        if effective == (effective := {a for a in found if found[a]}):
            return found


@seeds(150)
def test_patterns_match_the_listed_paths(seed):
    plain = random_game(seed, players=2 + seed % 2, most_profiles=10**12)
    answer = maidlang.loads(plain.source()).patterns()
    assert {name: set(each) for name, each in answer.patterns.items()} == patterns_by_listing_paths(Oracle(plain))
    assert all(
        len(set(path)) == len(path) > 1 for each in answer.paths.values() for paths in each.values() for path in paths
    )


@pytest.mark.parametrize(
    ("name", "decision"),
    [("direct", "Umbrella"), ("manipulation", "Offer"), ("signalling", "Report"), ("revealing", "Inspection")],
)
def test_each_pattern_has_its_example(name, decision):
    assert example(f"pattern_{name}").patterns(decision).patterns == {decision: [name]}


@pytest.mark.slow
def test_patterns_of_larger_games():
    assert example("hiring").patterns("D1").patterns == {"D1": ["direct", "signalling"]}
    road = example("road", n=50).patterns().patterns
    assert (road["Build[west,20]"], road["Build[west,50]"]) == (["direct", "manipulation"], ["direct"])


@seeds(120)
def test_every_equilibrium_of_a_pruned_game_is_one_of_the_original(seed):
    plain = random_game(seed, allow=seed % 3 == 0, most_profiles=2000, spread=random.Random(seed).choice((1, 9)))
    oracle, answer = Oracle(plain), maidlang.loads(plain.source()).prune()
    pruned = maidlang.loads(answer.source)
    # Written out, an `allow` condition loses the observations that make no difference to it.
    assert seed % 3 == 0 or not (pruned.prune().removed or pruned.prune().idle)
    for equilibrium in pruned.ne(limit=5):
        profile = {}
        for (name, context), actions in oracle.cells.items():
            play = {f"v{action}": Fraction(1, len(actions)) for action in actions}
            if name not in answer.idle:
                seen, rule = dict(zip(plain.nodes[name].parents, context, strict=True)), equilibrium.rules[name]
                play = next(
                    (row.play for row in rule.rows if row.given == [f"v{seen[each]}" for each in rule.parents]), play
                )
            profile[name, context] = [Fraction(play.get(f"v{action}", 0)) for action in range(plain.nodes[name].size)]
        assert oracle.regret(profile) <= (0 if equilibrium.exact else 1e-9)


def test_pruning_loses_the_coin_that_could_coordinate():
    game = maidlang.loads("""
        players A, B, C; chance Coin : bool; cpd Coin = uniform
        decision X : bool by A; decision Y : bool by B; decision Chatter : bool by C
        utility UA for A; utility UB for B; utility UC for C
        edge Coin -> X, Y, Chatter; edge Chatter -> X
        cpd UA, UB, UC = if X == Y then 1 else 0""")
    answer = game.prune()
    assert sorted(answer.removed) == [
        ["Chatter", "X"],
        ["Coin", "Chatter"],
        ["Coin", "X"],
        ["Coin", "Y"],
    ] and answer.idle == ["Chatter"]
    assert maidlang.loads(answer.source).ne(count=True).count == 2 < game.ne(count=True).count
    assert not example("hiring").prune().removed
