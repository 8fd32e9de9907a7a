"""Designs against a separate linear program, which has a column for each policy and a row for each whole deviation."""

import math
import random
from fractions import Fraction
from itertools import count, product

import highspy
import pytest

import maidlang
from tests.oracle import Oracle
from tests.random_games import profile_source, random_game, random_profile
from tests.support import seeds


def _with_a_leader(seed, players):
    """P0 has perfect recall, and the others may forget."""
    for attempt in count():
        oracle = Oracle(
            random_game(1000 * seed + attempt, players=players, decisions=players + seed % 2, allow=seed % 5 == 0)
        )
        movers = {oracle.nodes[name].player for name in oracle.decisions}
        if len(movers) == players and oracle.recall("P0") == "perfect":
            break
    return oracle


def _policies(oracle, player):
    cells = [cell for cell in oracle.cells if oracle.nodes[cell[0]].player == player]
    picks = product(*(oracle.cells[cell] for cell in cells))
    return [{cell: oracle.certain(cell, action) for cell, action in zip(cells, each, strict=True)} for each in picks]


def _best_lottery(gains, at_least_zero):
    """In floats. None if no lottery meets the rows."""
    program = highspy.Highs()
    program.silent()
    chances = [program.addVariable(obj=-float(gain)) for gain in gains]
    program.addConstr(sum(chances) == 1)
    for row in at_least_zero:
        program.addRow(0, math.inf, len(row), list(range(len(row))), list(map(float, row)))
    program.run()
    return -program.getObjectiveValue() if program.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def _best_design(oracle, theirs, goal="P0", floors=None):
    own = _policies(oracle, "P0")
    paid = [oracle.utilities(theirs | policy) for policy in own]
    rows = [[each[player] - floor for each in paid] for player, floor in (floors or {}).items()]
    for player in oracle.game.players[1:]:
        for deviation in _policies(oracle, player):
            gained = (oracle.value(oracle.whole_game[player], theirs | deviation | policy) for policy in own)
            rows.append([each[player] - other for each, other in zip(paid, gained, strict=True)])
    return _best_lottery([each[goal] for each in paid], rows)


def _floors(oracle, seed):
    """Near what some play pays, so that they often bind and often cannot be met."""
    chance, paid = random.Random(seed), oracle.utilities(random_profile(oracle.game, seed + 1))
    return {
        player: paid[player] - Fraction(chance.randint(0, 2), 2) for player in chance.sample(sorted(paid), seed % 3)
    }


def _texts(floors):
    return [f"{player} >= {floor}" for player, floor in floors.items()]


def _check(answer, expected, goal, floors):
    assert answer.feasible == (expected is not None)
    if answer.feasible:
        assert float(answer.utilities[goal]) == pytest.approx(expected, abs=1e-7)
        assert all(answer.utilities[player] >= floor for player, floor in floors.items())


@seeds(200)
def test_two_followers_and_requirements(seed):
    oracle = _with_a_leader(seed, 3)
    # An equilibrium can be made one, and a random profile seldom can.
    if oracle.pure_nes and seed % 4:
        profile = random.Random(seed).choice(oracle.pure_nes)
        profile = random_profile(oracle.game, seed, pure=True) | profile
    else:
        profile = random_profile(oracle.game, seed, pure=seed % 8 > 0)
    game = maidlang.loads(oracle.game.source() + profile_source(oracle.game, "told", profile))
    theirs = {cell: mix for cell, mix in profile.items() if oracle.nodes[cell[0]].player != "P0"}
    goal, floors = ("P0", "P1")[seed % 7 == 0], _floors(oracle, seed)
    answer = game.commit("P0", "told", requiring=_texts(floors), best=goal)
    _check(answer, _best_design(oracle, theirs, goal, floors), goal, floors)
    assert str(answer) and answer.to_latex()
    if answer.feasible:
        found = oracle.read(answer.to_json()["rules"])
        assert oracle.utilities(found) == answer.utilities
        assert not any(oracle.gain(oracle.whole_game, player, found) for player in ("P1", "P2"))


@seeds(90)
def test_the_best_over_all_pure_replies_is_plain_commit(seed):
    oracle = _with_a_leader(seed, 2)
    anything, replies = random_profile(oracle.game, seed, pure=True), _policies(oracle, "P1")
    profiles = "".join(profile_source(oracle.game, f"r{k}", anything | reply) for k, reply in enumerate(replies))
    game = maidlang.loads(oracle.game.source() + profiles)
    goal, floors = ("P0", "P1")[seed % 7 == 0], _floors(oracle, seed)
    options = {"requiring": _texts(floors), "best": goal}
    designs = [game.commit("P0", f"r{k}", **options) for k in range(len(replies))]
    plain = game.commit("P0", **options)
    assert plain.utilities.get(goal) == max((each.utilities[goal] for each in designs if each.feasible), default=None)
    expected = [_best_design(oracle, reply, goal, floors) for reply in replies]
    _check(plain, max((each for each in expected if each is not None), default=None), goal, floors)


@seeds(90)
def test_a_mediator_under_requirements(seed):
    oracle = Oracle(random_game(seed, players=2 + seed % 2, most_profiles=40))
    players, is_coarse = oracle.game.players, seed % 5 == 0
    policies = [_policies(oracle, player) for player in players]
    cells = list(product(*map(range, map(len, policies))))
    paid = {
        cell: oracle.utilities({key: mix for own, k in zip(policies, cell, strict=True) for key, mix in own[k].items()})
        for cell in cells
    }
    floors = _floors(oracle, 3 * seed + 1 + seed % 2)
    rows = [[paid[cell][player] - floor for cell in cells] for player, floor in floors.items()]
    for seat, player in enumerate(players):
        for told, other in product(range(len(policies[seat])), repeat=2):
            losses = (paid[cell][player] - paid[(*cell[:seat], other, *cell[seat + 1 :])][player] for cell in cells)
            rows.append([loss * (is_coarse or cell[seat] == told) for cell, loss in zip(cells, losses, strict=True)])
    game = maidlang.loads(oracle.game.source())
    answer = game.correlated(best="P0", coarse=is_coarse, requiring=_texts(floors))
    _check(answer, _best_lottery([paid[cell]["P0"] for cell in cells], rows), "P0", floors)
    assert game.correlated(best="least", coarse=is_coarse, requiring=_texts(floors)).feasible == answer.feasible
