"""The methods that work on the diagram itself, forced on small random games and held against the oracle."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import maidlang
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.float_table import BeyondFloats, FloatTable, contract_floats
from maidlang.runtime.budgets import StepBudget
from tests.oracle import Oracle, as_set
from tests.random_games import Node, PlainGame, profile_source, random_game, random_profile
from tests.solve.test_routes import agrees_with_the_oracle
from tests.support import bimatrix, payoffs, plays, seeds

ONE_PASS = {"plays_worth_floats": 0, "monomials_worth_a_chain": 0}
IN_BLOCKS = {"monomials_worth_a_chain": 0, "monomials_slow_to_expand": 0}
PRUNING = {"contexts_worth_pruning": 0}
NO_PLAYS = {"plays_worth_inference": 0, "strategies_worth_arrays": 10**9}
CLOSE = Fraction(1, 10**8)


def solvers(answer):
    return {each.method for each in answer.methods if each.result == "solved"}


def one_player(seed):
    return random_game(
        seed, players=1, allow=seed % 3 == 0, remembering=seed % 4 > 0, spread=1 + seed % 3, most_profiles=600
    )


@seeds(60)
@pytest.mark.parametrize("route", [ONE_PASS, ONE_PASS | PRUNING, IN_BLOCKS], ids=["one-pass", "pruned", "blocks"])
@pytest.mark.slow
def test_elimination_agrees_with_the_oracle_on_one_player(seed, route, thresholds):
    thresholds(**route)
    game, oracle = agrees_with_the_oracle(one_player(seed + 40_000), seed)
    (found,) = game.spe(one=True)
    assert found.utilities["P0"] == max(oracle.utilities(each)["P0"] for each in oracle.pure_nes)
    listed = game.spe()
    assert as_set(oracle.listed(listed)) <= as_set(oracle.pure_spes)
    assert not listed.complete or len(listed) == len(oracle.pure_spes)


@seeds(80)
@pytest.mark.parametrize("route", [IN_BLOCKS, IN_BLOCKS | PRUNING], ids=["blocks", "pruned"])
def test_elimination_serves_a_player_among_others(seed, route, thresholds):
    thresholds(**route)
    plain = random_game(seed + 41_000, players=2, decisions=4, allow=seed % 3 == 0, remembering=seed % 4 > 0)
    game, oracle = agrees_with_the_oracle(plain, seed)
    listed = game.spe()
    assert all(oracle.subgame_regret(each) < CLOSE for each in oracle.listed(listed))
    assert not listed.complete or len(listed) == len(oracle.pure_spes)


@seeds(80)
def test_a_verdict_without_ignorable_observations_holds_of_the_whole_game(seed, thresholds):
    plain = random_game(seed + 42_000, players=1 + seed % 2, allow=seed % 3 == 0, spread=2)
    oracle = Oracle(plain)
    profiles = [*oracle.pure_nes[:2], *oracle.pure_nes[-2:]]
    full = random_profile(plain, seed, pure=True)
    source = plain.source() + "".join(profile_source(plain, f"p{k}", full | each) for k, each in enumerate(profiles))
    expected = [maidlang.loads(source).verify(f"p{k}") for k in range(len(profiles))]
    thresholds(**PRUNING, **ONE_PASS, contexts_worth_narrowing=0)
    for number, (profile, whole) in enumerate(zip(profiles, expected, strict=True)):
        verdict = maidlang.loads(source).verify(f"p{number}")
        assert verdict.ne and verdict.spe == oracle.is_spe(profile)
        assert all(getattr(whole, each) in (None, getattr(verdict, each)) for each in ("sequential", "thpe"))


@seeds(40)
def test_the_values_of_information_and_control_do_not_depend_on_the_route(seed, thresholds):
    plain = one_player(seed + 43_000)

    def values():
        game, found = maidlang.loads(plain.source()), []
        for node, decision in product(plain.of_kind("chance"), plain.of_kind("decision")):
            for ask in (lambda: game.voi(node.name, decision.name), lambda: game.voc(node.name)):  # noqa: B023
                try:
                    found.append(ask().value)
                except maidlang.QueryError as error:
                    found.append(error.code)
        return found

    by_plays = values()
    thresholds(**ONE_PASS, **PRUNING)
    assert values() == by_plays


@seeds(60)
@pytest.mark.parametrize("gap", [Fraction(1, 10**30), Fraction(1, 10**15), Fraction(1, 10**400)])
def test_floats_settle_no_comparison_wrongly(seed, gap, thresholds):
    """Ties abound, and a bonus far below the precision of floats breaks some of them."""
    plain, chance = one_player(seed + 44_000), random.Random(seed)
    bonuses = [
        Node(
            f"Bonus{node.name}",
            "utility",
            "P0",
            [node.name],
            0,
            {(k,): gap * chance.randint(0, 2) for k in range(node.size)},
        )
        for node in plain.of_kind("decision")
    ]
    plain = plain.with_nodes(*bonuses)
    thresholds(**ONE_PASS)
    oracle, answer = Oracle(plain), maidlang.loads(plain.source()).spe(one=True)
    assert answer[0].exact and oracle.is_spe(oracle.listed(answer)[0])


@pytest.mark.parametrize(("bonus", "best"), [("10^-30", "b"), ("-(10^-30)", "a")])
def test_two_actions_that_differ_in_the_thirtieth_place(bonus, best, thresholds):
    thresholds(**ONE_PASS)
    game = maidlang.loads(f"""
        player P; chance X : 1..3; cpd X = uniform; decision D : {{a, b}} by P; utility U for P
        cpd U = if D == a then X / 10 else 2/10 + {bonus}""")
    answer = game.spe(explain=True)
    assert plays(answer[0]) == {"D": [best]} and answer.complete and solvers(answer) == {"lone-player", "induction"}


@seeds(60)
def test_the_bound_on_the_error_of_floats_holds(seed):
    chance, names = random.Random(seed), list("abcdefgh")
    tables = []
    for _ in range(12):
        scope = chance.sample(names, chance.randint(1, 4))
        cells = [
            chance.choice((0, 1, 1, 1, 1, 1)) * chance.getrandbits(chance.choice((3, 70)))
            for _ in range(3 ** len(scope))
        ]
        tables.append(Factor.of(scope, [3] * len(scope), np.array(cells, dtype=object), 3**44))
    floats, exact = contract_floats(list(map(FloatTable.of, tables)), "ab", StepBudget()), contract(tables, "ab")
    for near, true in zip(floats.over(exact.scope).ravel().tolist(), exact.cells.ravel().tolist(), strict=True):
        assert abs(Fraction(near) * exact.denominator - true) <= Fraction(floats.relative_error) * true


def test_floats_refuse_what_could_underflow():
    tiny = FloatTable.of(Factor.of("a", [2], np.array([1, 10**200], dtype=object), 10**200))
    with pytest.raises(BeyondFloats):
        contract_floats([tiny, tiny], "a", StepBudget())


@seeds(30)
def test_a_payoff_from_floats_has_only_right_digits(seed, monkeypatch, thresholds):
    plain = random_game(seed + 45_000, spread=9)
    profile = random_profile(plain, seed)
    thresholds(cells_worth_int64=0)
    monkeypatch.setattr("maidlang.runtime.budgets.EXACT_PAYOFFS", -1)
    found = maidlang.loads(plain.source() + profile_source(plain, "given", profile)).utility("given").utilities
    for player, payoff in Oracle(plain).utilities(profile).items():
        assert abs(Fraction(found[player]) - payoff) <= abs(payoff) / 10**9


@seeds(60)
@pytest.mark.slow
def test_many_players_without_a_list_of_plays(seed, thresholds):
    thresholds(**NO_PLAYS)
    plain = random_game(
        seed + 46_000, players=3, decisions=3 + seed % 2, allow=seed % 3 == 0, remembering=True, spread=9
    )
    game, oracle = agrees_with_the_oracle(plain, seed)
    assert all(oracle.subgame_regret(each) < CLOSE for each in oracle.listed(game.spe(solver="logit", one=True)))


@seeds(20)
def test_logit_by_inference_finds_a_mixed_equilibrium_where_no_pure_one_exists(seed, thresholds):
    """Each player wants to match the next, but the last to differ from the first."""
    chance, names = random.Random(seed), ["D0", "D1", "D2"]
    nodes = [Node(name, "decision", f"P{k}", [], 2, {(): [0, 1]}) for k, name in enumerate(names)]
    for k in range(3):
        table = {
            cell: Fraction(20 * ((cell[k] == cell[(k + 1) % 3]) != (k == 2)) + chance.randint(0, 5))
            for cell in product(range(2), repeat=3)
        }
        nodes.append(Node(f"U{k}", "utility", f"P{k}", names, 0, table))
    plain = PlainGame(["P0", "P1", "P2"], {}).with_nodes(*nodes)
    thresholds(**NO_PLAYS)
    answer, oracle = maidlang.loads(plain.source()).ne(one=True, explain=True), Oracle(plain)
    assert solvers(answer) == {"logit"} and oracle.regret(oracle.listed(answer)[0]) < CLOSE


@seeds(120)
def test_the_search_over_beliefs_agrees_with_testing_each_spe(seed):
    options = {"players": 2, "decisions": 3 + seed % 2, "remembering": seed % 5 > 0, "most_profiles": 400}
    game = maidlang.loads(random_game(seed + 47_000, allow=seed % 3 == 0, spread=1 + seed % 3, **options).source())
    tested, searched = (
        game.sequential(pure=True, all=True, solver=name) for name in ("test-each-spe", "belief-search")
    )
    assert searched.complete >= tested.complete >= options["remembering"]
    assert sorted(map(str, map(plays, searched))) == sorted(map(str, map(plays, tested)))
    if options["remembering"]:
        assert game.sequential(count=True, solver="belief-search").count == len(tested)


def outcome(oracle, profile):
    made = (moves for _, moves, _ in oracle.all_plays if all(profile[cell][action] for cell, action in moves))
    return frozenset(move for moves in made for move in moves)


@seeds(120)
def test_outcomes_by_blocks_are_those_of_the_oracle(seed):
    plain = random_game(seed + 48_000, decisions=3 + seed % 2, allow=seed % 3 == 0, spread=1 + seed % 2)
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    try:
        answer = game.spe(outcomes=True, pure=True, all=True, solver="outcomes-by-blocks")
    except maidlang.QueryError as error:
        assert "reverse order of play" in error.message
        return
    found = [outcome(oracle, each) for each in oracle.listed(answer)]
    assert answer.complete and len(set(found)) == len(found)
    assert set(found) == {outcome(oracle, each) for each in oracle.pure_spes}


@seeds(100)
def test_a_leader_with_two_actions_against_any_follower(seed):
    """The leader's best mixture is pure, or makes the follower indifferent between two of their policies."""
    plain = random_game(
        seed + 49_000, players=1, decisions=3, allow=seed % 3 == 0, remembering=seed % 2 == 0, most_profiles=40
    )
    chance, lead = random.Random(seed), Node("Lead", "decision", "Leader", [], 2, {(): [0, 1]})
    others = [name for name, node in plain.nodes.items() if node.kind != "utility"]
    plain = PlainGame(["Leader", "P0"], {"Lead": lead} | plain.nodes)
    for number, player in enumerate(["Leader", "Leader", "P0", "P0"]):
        node = Node(f"V{number}", "utility", player, ["Lead", *chance.sample(others, 2)])
        plain = plain.with_nodes(
            replace(node, table={each: Fraction(chance.randint(-4, 4)) for each in plain.contexts(node)})
        )
    oracle = Oracle(plain)
    cells = [cell for cell in oracle.cells if cell[0] != "Lead"]
    lines = set()
    for picks in product(*map(oracle.cells.get, cells)):
        policy = dict(zip(cells, map(oracle.certain, cells, picks), strict=True))
        ends = [oracle.utilities(policy | {("Lead", ()): [1 - p, p]}) for p in (0, 1)]
        lines.add(tuple((ends[0][each], ends[1][each] - ends[0][each]) for each in ("P0", "Leader")))
    crossings = {(b - a) / (m - n) for ((a, m), _), ((b, n), _) in product(lines, repeat=2) if m != n}
    replies = (max(tuple(a + m * p for a, m in line) for line in lines) for p in {0, 1, *crossings} if 0 <= p <= 1)
    assert maidlang.loads(plain.source()).commit("Leader").utilities["Leader"] == max(own for _, own in replies)


@seeds(80)
@pytest.mark.parametrize("extra", [0, Fraction(1, 10**20)])
def test_pivoting_finds_the_extreme_equilibria_that_the_double_description_does(seed, extra, thresholds):
    chance = random.Random(seed)
    rows, columns, top = chance.randint(2, 6), chance.randint(2, 6), chance.choice((1, 2, 4, 1000))
    first, second = (
        [[chance.randint(0, top) + extra * chance.randint(0, 1) for _ in range(columns)] for _ in range(rows)]
        for _ in "ab"
    )
    expected = maidlang.loads(bimatrix(first, second)).ne(mixed=True, all=True)
    thresholds(steps_before_pivoting=-1)
    found = maidlang.loads(bimatrix(first, second)).ne(mixed=True, all=True)
    assert found.complete and list(map(plays, found)) == list(map(plays, expected))
    assert list(map(payoffs, found)) == list(map(payoffs, expected))


def test_a_coordination_table_has_an_equilibrium_on_every_set_of_actions(thresholds):
    thresholds(steps_before_pivoting=-1)
    same = [[int(row == column) for column in range(6)] for row in range(6)]
    assert len(maidlang.loads(bimatrix(same, same)).ne(mixed=True, all=True)) == 2**6 - 1
