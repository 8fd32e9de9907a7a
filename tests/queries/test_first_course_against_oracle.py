"""The matrix, dominance, the intuitive criterion and quantal response equal brute force on their definitions."""

import math
import random
from fractions import Fraction
from itertools import combinations, product

import pytest

import maidlang
from tests.oracle import Oracle
from tests.random_games import Node, PlainGame, random_game
from tests.sequential_oracle import action_values
from tests.support import bimatrix, needs_module, seeds


def _reduced_policies(oracle, player):
    """Each as the choices that it makes in the plays that it allows."""
    own = [cell for cell in oracle.cells if oracle.nodes[cell[0]].player == player]
    picks = product(*(oracle.cells[cell] for cell in own))
    return {_reduced(oracle, dict(zip(own, each, strict=True))) for each in picks}


def _reduced(oracle, policy):
    allowed = (moves for _, moves, _ in oracle.all_plays if all(policy.get(cell, a) == a for cell, a in moves))
    return frozenset(move for moves in allowed for move in moves if move[0] in policy)


def _policy(oracle, rules):
    return {cell: chances.index(1) for cell, chances in oracle.read(rules).items()}


@seeds(120)
def test_the_matrix_has_each_reduced_policy_once_with_its_payoffs(seed):
    plain = random_game(seed, allow=seed % 3 == 0, remembering=seed % 2 == 0)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    matrix = game.matrix()
    policies = matrix.to_json()["policies"]
    for player, own in policies.items():
        listed = [_reduced(oracle, _policy(oracle, rules)) for rules in own]
        assert len(listed) == len(set(matrix.labels[player])) and set(listed) == _reduced_policies(oracle, player)
        assert len(set(listed)) == len(listed)
    for place in product(*(range(len(own)) for own in policies.values())):
        cell, profile, rules = matrix.payoffs, {}, {}
        for (player, own), k in zip(policies.items(), place, strict=True):
            cell, profile, rules = cell[k], profile | oracle.read(own[k]), rules | matrix.policies[player][k]
        assert cell == list(oracle.utilities(profile).values())
    assert cell == list(game.utility(rules).utilities.values())


def _solved(rows):
    """Gaussian elimination on rows that end in their right side; None unless there is just one solution."""
    rows = [[Fraction(each) for each in row] for row in rows]
    for k in range(len(rows)):
        if (pivot := next((row for row in rows[k:] if row[k]), None)) is None:
            return None
        rows.remove(pivot)
        unit = [each / pivot[k] for each in pivot]
        rows = [[a - row[k] * b for a, b in zip(row, unit, strict=True)] for row in rows]
        rows.insert(k, unit)
    return [row[-1] for row in rows]


def _corners(leads, size):
    """The corners of the set of distributions under which no row of leads is negative."""
    limits = [*leads, *([int(i == k) for i in range(size)] for k in range(size))]
    points = (_solved([[1] * (size + 1), *([*row, 0] for row in tight)]) for tight in combinations(limits, size - 1))
    return [each for each in points if each and all(_dot(row, each) >= 0 for row in limits)]


def _dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


def _is_dominated(rows, row, weak, pure):
    leads = [[each[k] - row[k] for each in rows] for k in range(len(row))]
    size = len(rows)
    mixtures = [[int(i == k) for i in range(size)] for k in range(size)] if pure else _corners(leads, size)
    # The average of the corners is strictly inside wherever any point is.
    mixtures += [] if pure else [[sum(each) for each in zip(*mixtures, strict=True)]]
    margins = ([_dot(lead, each) for lead in leads] for each in mixtures)
    return any(min(each) >= 0 < max(each) if weak else min(each) > 0 for each in margins)


@seeds(120)
def test_dominance_follows_its_definition(seed):
    chance, weak, pure = random.Random(seed), seed % 2 == 0, seed % 6 < 2
    height, width, top = chance.randint(2, 5), chance.randint(2, 4), chance.choice((2, 5, 9))
    first, second = ([[chance.randint(0, top) for _ in range(width)] for _ in range(height)] for _ in range(2))
    game, tables = maidlang.loads(bimatrix(first, second)), {"A": first, "B": list(zip(*second, strict=True))}
    answer, left = game.dominance(weak=weak, pure=pure), {"A": list(range(height)), "B": list(range(width))}
    for removals in [*answer.rounds, []]:
        rows = {own: {i: [tables[own][i][j] for j in left[other]] for i in left[own]} for own, other in ("AB", "BA")}
        expected = {
            (player, i)
            for player, own in rows.items()
            for i in own
            if _is_dominated(list(own.values()), own[i], weak, pure)
        }
        assert {(each.player, int(each.label)) for each in removals} == expected
        for each in removals:
            own = rows[each.player]
            mixed = [
                sum(other.p * own[int(other.label)][k] for other in each.by) for k in range(len(own[int(each.label)]))
            ]
            margins = [a - b for a, b in zip(mixed, own[int(each.label)], strict=True)]
            assert sum(other.p for other in each.by) == 1 and (
                min(margins) >= 0 < max(margins) if weak else min(margins) > 0
            )
        left = {player: [i for i in own if (player, i) not in expected] for player, own in left.items()}
    assert {player: list(map(int, own)) for player, own in answer.labels.items()} == left


@seeds(60)
def test_lotteries_are_equilibria_and_play_no_strictly_dominated_policy(seed):
    plain = random_game(seed, players=2, most_profiles=64)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    left, policies = game.dominance().labels, game.matrix().to_json()["policies"]
    found = game.ne(policies=True, mixed=True, limit=20).to_json()["equilibria"]
    assert found
    for each in found:
        for player, other in (("P0", "P1"), ("P1", "P0")):
            assert {one["label"] for one in each["lotteries"][player]} <= set(left[player])
            best = max(
                sum(
                    Fraction(theirs["p"]) * oracle.utilities(oracle.read(mine) | oracle.read(theirs["rules"]))[player]
                    for theirs in each["lotteries"][other]
                )
                for mine in policies[player]
            )
            assert best == Fraction(each["utilities"][player])


def _signalling_game(seed):
    chance = random.Random(seed)
    types, messages, replies = chance.choice((2, 2, 3)), chance.choice((2, 3)), chance.choice((2, 3))
    weights = [chance.randint(1, 4) for _ in range(types)]
    nodes = [
        Node("T", "chance", None, [], types, {(): [Fraction(each, sum(weights)) for each in weights]}),
        Node("M", "decision", "S", ["T"], messages, {(t,): list(range(messages)) for t in range(types)}),
        Node("A", "decision", "R", ["M"], replies, {(m,): list(range(replies)) for m in range(messages)}),
    ]
    cells = list(product(range(types), range(messages), range(replies)))
    costs = {(t, m): chance.randint(0, 3) for t, m, _ in cells}
    wishes = {(t, a): chance.randint(0, 5) for t, _, a in cells}
    sender = {(t, m, a): 2 * a - costs[t, m] + (seed % 2) * chance.randint(0, 2) for t, m, a in cells}
    nodes.append(Node("US", "utility", "S", ["T", "M", "A"], table=sender))
    nodes.append(Node("UR", "utility", "R", ["T", "M", "A"], table={(t, m, a): wishes[t, a] for t, m, a in cells}))
    return PlainGame(["S", "R"], {node.name: node for node in nodes})


def _is_intuitive(plain, profile):
    types, messages, replies = (range(plain.nodes[name].size) for name in "TMA")
    sender, receiver = plain.nodes["US"].table, plain.nodes["UR"].table
    paid = [
        sum(profile["M", (t,)][m] * profile["A", (m,)][a] * sender[t, m, a] for m in messages for a in replies)
        for t in types
    ]

    def best_replies(m, among):
        leads = {a: [[receiver[t, m, a] - receiver[t, m, b] for t in among] for b in replies] for a in replies}
        return [a for a in replies if _corners(leads[a], len(among))]

    for m in (m for m in messages if not any(profile["M", (t,)][m] for t in types)):
        left = [t for t in types if not paid[t] > max(sender[t, m, a] for a in best_replies(m, types))]
        if left and any(all(sender[t, m, a] > paid[t] for a in best_replies(m, left)) for t in types):
            return False
    return True


@seeds(200)
@pytest.mark.slow
def test_the_intuitive_criterion_follows_its_definition(seed):
    plain, kind = _signalling_game(seed), {"mixed" if seed % 3 == 0 else "pure": True}
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    expected = [each for each in oracle.listed(game.sequential(all=True, **kind)) if _is_intuitive(plain, each)]
    answer = game.sequential(all=True, intuitive=True, **kind)
    assert sorted(map(repr, oracle.listed(answer))) == sorted(map(repr, expected))
    assert "mixed" in kind or game.sequential(count=True, intuitive=True).count == len(expected)


def _largest_error(oracle, profile, precision):
    errors = [0]
    for cell in oracle.cells:
        worth = action_values(oracle, profile, cell)
        weights = {a: math.exp(precision * (each - max(worth.values()))) for a, each in worth.items()}
        errors += [abs(weight / sum(weights.values()) - profile[cell][a]) for a, weight in weights.items()]
    return max(errors)


@seeds(120)
def test_a_quantal_response_satisfies_its_equations(seed, monkeypatch):
    plain, precision = random_game(seed, allow=seed % 3 == 0), (Fraction(1, 2), 2, 7, 40)[seed % 4]
    if seed % 8 < 2:
        monkeypatch.setattr("maidlang.runtime.budgets.BELIEFS_FOR_A_SHORT_LIST", 0)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    assert _largest_error(oracle, oracle.read(game.qre(precision).to_json()["rules"]), precision) < 1e-9
    uniform = oracle.read(game.qre(0).to_json()["rules"])
    assert all(
        abs(uniform[cell][a] * len(allowed) - 1) < 1e-12 for cell, allowed in oracle.cells.items() for a in allowed
    )


@needs_module("pygambit")
@seeds(40)
def test_a_quantal_response_is_gambits(seed):
    import numpy as np
    import pygambit

    chance = np.random.default_rng(seed)
    shape = chance.integers(2, 5, 2 + seed % 2)
    tables, precision = [chance.integers(0, 1000, shape) for _ in shape], (0.002, 0.01, 0.03)[seed % 3]
    (theirs,) = pygambit.qre.logit_solve_lambda(pygambit.Game.from_arrays(*tables), precision)
    ours = maidlang.from_arrays(*tables).qre(precision)
    expected = [theirs.profile[strategy] for player in theirs.profile.game.players for strategy in player.strategies]
    assert np.concatenate([rule.to_numpy() for rule in ours.rules.values()]) == pytest.approx(expected, abs=1e-5)
