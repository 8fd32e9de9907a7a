"""What must not change an answer, and what a huge payoff must not buy."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.oracle import Oracle, as_set
from tests.random_games import Node, PlainGame, profile_source, random_game, random_profile
from tests.support import seeds

# A player who has nothing to do with the others, and whose best rule is irrational.
DRIVER = """
    player Driver; decision Turn : bool by Driver; chance First, Second, Third : bool; utility Home for Driver
    cpd First, Second, Third = sample(Turn); cpd Home = if First and not (Second and Third) then 1 else 0
"""


def verdicts(game, profiles):
    return [(each.ne, each.spe, each.thpe) for each in map(game.verify, profiles)]


def agree(first, second):
    """Undecided contradicts nothing."""
    return all(
        a == b or None in (a, b)
        for one, other in zip(first, second, strict=True)
        for a, b in zip(one, other, strict=True)
    )


def with_profiles(plain, oracle, seed):
    filler = random_profile(plain, seed, pure=True)
    profiles = [random_profile(plain, seed), *(filler | each for each in oracle.pure_nes[:3])]
    names = [f"p{number}" for number in range(len(profiles))]
    return "".join(map(profile_source, [plain] * len(names), names, profiles)), names


def answer_or_refusal(query, *arguments, **options):
    try:
        return query(*arguments, **options).to_json()
    except maidlang.QueryError as error:
        return error.code


@seeds(80)
def test_no_answer_changes_when_actions_and_declarations_are_reordered(seed):
    plain = random_game(seed + 8000, allow=seed % 2, most_profiles=60)
    oracle, player = Oracle(plain), plain.players[0]
    text, names = with_profiles(plain, oracle, seed)
    if not oracle.pure_spes:
        return

    def answers(game):
        lists = [query(pure=True, all=True) for query in (game.ne, game.spe)]
        chosen = lists[1][oracle.listed(lists[1]).index(oracle.pure_spes[0])]
        numbers = [game.best(player, chosen).utility, game.verify("p0").regret]
        for node in plain.of_kind("chance"):
            numbers.append(answer_or_refusal(game.voc, node.name, player, chosen))
            numbers += [answer_or_refusal(game.utility, chosen, do={node.name: f"v{k}"}) for k in range(node.size)]
        return [as_set(oracle.listed(each)) for each in lists], numbers

    usual, shuffled = (maidlang.loads(plain.source(each) + text) for each in (None, random.Random(seed).shuffle))
    assert answers(usual) == answers(shuffled)
    assert agree(verdicts(usual, names), verdicts(shuffled, names))


def with_lottery(plain, player, prize):
    coin = Node("Coin", "chance", None, [], 2, {(): [Fraction(1, 3), Fraction(2, 3)]})
    return plain.with_nodes(coin, Node("Prize", "utility", player, ["Coin"], 0, {(0,): prize, (1,): 0}))


def with_lottery_in_a_table(plain, player, prize):
    own = next(node for node in plain.of_kind("utility") if node.player == player)
    table = {(*context, coin): value + coin * prize for context, value in own.table.items() for coin in (0, 1)}
    plain = with_lottery(plain, player, 0)
    del plain.nodes[own.name]
    return plain.with_nodes(replace(own, parents=[*own.parents, "Coin"], table=table))


@seeds(40)
@pytest.mark.parametrize(
    "change",
    [with_lottery, with_lottery_in_a_table, lambda plain, player, prize: plain.rescaled(player, 1, prize)],
    ids=["lottery", "table", "constant"],
)
def test_no_verdict_changes_with_an_unrelated_lottery_or_a_huge_constant(seed, change):
    plain = random_game(seed + 9000, allow=seed % 3 == 0, most_profiles=40)
    oracle = Oracle(plain)
    text, names = with_profiles(plain, oracle, seed)
    changed = change(plain, plain.players[seed % len(plain.players)], (-1) ** seed * 10 ** (6 + seed))
    assert agree(*(verdicts(maidlang.loads(each.source() + text), names) for each in (plain, changed)))
    # Beside the driver every equilibrium is inexact, and is still subgame perfect just if the rest of it is.
    game = maidlang.loads(changed.source() + DRIVER)
    for found in game.ne(solver="logit", limit=4):
        rules = {name: rule for name, rule in found.to_json()["rules"].items() if name != "Turn"}
        regret, verdict = oracle.subgame_regret(oracle.read(rules)), game.verify(found)
        assert verdict.ne and not verdict.exact and verdict.spe == (regret < 1e-9)


def table_game(chance, sizes):
    players = [f"P{number}" for number in range(len(sizes))]
    decisions = [
        Node(f"D{k}", "decision", players[k], [], size, {(): list(range(size))}) for k, size in enumerate(sizes)
    ]
    contexts, parents = list(product(*map(range, sizes))), [node.name for node in decisions]
    utilities = [
        Node(f"U{each}", "utility", each, parents, 0, {c: chance.randint(0, 9) for c in contexts}) for each in players
    ]
    return PlainGame(players, {}).with_nodes(*decisions, *utilities)


def with_a_penalty_and_no_pure_spe(seed, make):
    chance = random.Random(seed)
    while True:
        plain = make(chance)
        table = chance.choice(plain.of_kind("utility")).table
        table[chance.choice(list(table))] = -(10 ** chance.randint(9, 15))
        game = maidlang.loads(plain.source())
        if "insufficient" not in game.recall().players.values() and not game.spe(count=True):
            return game, Oracle(plain)


KINDS = {
    "2x2x2": lambda chance: table_game(chance, (2, 2, 2)),
    "3x3x2": lambda chance: table_game(chance, (3, 3, 2)),
    "diagram": lambda chance: random_game(chance.random(), players=3, decisions=4, most_profiles=5000, spread=9),
}


@seeds(20)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_game_with_one_huge_penalty_gets_a_true_equilibrium(seed, kind):
    game, oracle = with_a_penalty_and_no_pure_spe(seed, KINDS[kind])
    answer = game.spe().to_json()
    (printed,) = answer["equilibria"]
    profile = oracle.read(printed["rules"])
    assert all(sum(chances) == 1 for chances in profile.values()) and not answer["complete"]
    for player in oracle.game.players:
        gain = max(oracle.gain(payoffs, player, profile) for payoffs in oracle.subgames)
        assert gain <= Fraction(printed["regret"]) and gain < oracle.bound(player)
    assert printed["exact"] == (printed["regret"] == "0")
