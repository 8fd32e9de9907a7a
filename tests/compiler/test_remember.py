"""`remember`, against the edges written out."""

from dataclasses import replace

import networkx as nx
import pytest

import maidlang
from tests.compiler.test_real_functions import error_in
from tests.random_games import random_game
from tests.support import example, seeds

GUARD = """player Guard
remember Guard
chance Thief : bool
cpd Thief = bernoulli(1/2)
for t in 1..3 {
  chance Noise[t] : bool
  decision Alarm[t] : bool by Guard
  utility Right[t] for Guard
  edge Noise[t] -> Alarm[t]
  cpd Noise[t] = {Thief: 3/4, _: 1/4}
  cpd Right[t] = if Alarm[t] == Thief then 1 else 0
}
"""


def edges(game):
    return set(game.to_networkx().edges)


def test_a_guard_does_better_with_memory():
    forgetful = maidlang.loads(GUARD.replace("remember Guard", ""))
    assert [str(each.spe(one=True)[0].utilities["Guard"]) for each in (maidlang.loads(GUARD), forgetful)] == [
        "75/32",
        "9/4",
    ]
    assert "`remember Guard`" in str(forgetful.recall()) and "remember" not in str(maidlang.loads(GUARD).recall())


@seeds(80)
def test_it_equals_the_edges_written_out(seed):
    plain = random_game(seed, players=2, decisions=4)
    written, memory = plain, {player: [] for player in plain.players}
    for node in plain.of_kind("decision"):
        is_written = set(memory[node.player]) <= set(node.parents)
        parents = node.parents if is_written else list(dict.fromkeys([*memory[node.player], *node.parents]))
        written, memory[node.player] = written.with_nodes(replace(node, parents=parents)), [*parents, node.name]
    game, by_hand = maidlang.loads(plain.source() + "remember P0, P1"), maidlang.loads(written.source())
    assert edges(game) == edges(by_hand) and set(game.recall().players.values()) == {"perfect"}
    assert game.spe(one=True).to_json() == by_hand.spe(one=True).to_json()


def test_a_path_counts_before_the_order_of_declaration():
    game = maidlang.loads("player P\nremember P\ndecision B, A, C by P\nchance X, Y\nedge Y -> A -> X -> B")
    assert game.show("B").parents == ["Y", "A", "X"] and game.show("C").parents == ["Y", "A", "X", "B"]
    assert nx.is_directed_acyclic_graph(game.to_networkx())


@pytest.mark.parametrize(
    "rest", ["decision A, B, C by P\nedge C -> A", "decision A, B by P\ndecision C, D by Q\nedge B -> C\nedge D -> A"]
)
def test_an_order_that_makes_a_cycle(rest):
    assert error_in(f"players P, Q\nremember P, Q\n{rest}") == ("E301", "remember P, Q")


def test_allow_and_profiles_read_what_is_remembered():
    game = maidlang.loads(GUARD + "allow Alarm[3] if Noise[1] or not Alarm[3]\nprofile p { cpd Alarm[2] = Alarm[1] }")
    assert game.show().profiles == ["p"]
    assert error_in(GUARD.replace("remember Guard", "remember Gaurd")) == ("E201", "Gaurd")


def test_an_announced_observation_is_remembered_too():
    game = maidlang.loads(GUARD)
    assert edges(game.announce(sees={"Alarm[2]": "Thief"})) == edges(maidlang.loads(GUARD + "edge Thief -> Alarm[2]"))
    deaf = GUARD.replace("edge Noise[t] -> Alarm[t]", "if t != 2 { edge Noise[t] -> Alarm[t] }")
    assert edges(game.announce(ignores={"Alarm[2]": "Noise[2]"})) == edges(maidlang.loads(deaf))


def test_only_forgetting_by_edges_is_told_to_remember():
    assert "`remember Forgetful`" in str(example("no_equilibrium").ne())
    assert "`remember" not in str(example("driver").recall())


def test_the_value_of_information_is_that_of_one_edge_and_says_so():
    text = "player A\nremember A\nchance X : bool\ncpd X = uniform\ndecision D, E : bool by A\nutility U for A\n"
    text += "cpd U = (if E == X then 1 else 0) + (if D then 1 else 0)\n"
    for edge, change in (("", "sees"), ("edge X -> D", "ignores")):
        found = maidlang.loads(text + edge).voi("X", "D")
        assert found.value == 0 and f"`announce D {change} X` also changes what is remembered at E." in str(found)
    assert "remembered" not in str(maidlang.loads(text + "edge X -> E").voi("X", "D"))
