"""Terms about other worlds, incentives and intent on random games, against their definitions."""

import random
from dataclasses import replace
from itertools import count, product

import maidlang
from tests.random_games import profile_source, random_game, random_profile
from tests.support import seeds
from tests.worlds_oracle import WorldsOracle


def case(seed, **options):
    plain = random_game(seed, most_profiles=5000, **options)
    profile = random_profile(plain, seed, pure=seed % 3 == 0)
    return plain, maidlang.loads(plain.source() + profile_source(plain, "p", profile)), WorldsOracle(plain, profile)


def first_game(seed, suits, **options):
    return next(filter(suits, (random_game(each, **options) for each in count(1000 * seed))))


def variables(plain):
    return [name for name, node in plain.nodes.items() if node.kind != "utility"]


def random_term(chance, plain, name, depth, settable=None):
    """The node's value in some world: as text, and as a function of the draws and the world outside."""
    if depth == 0:
        return name, lambda draws, world: draws.value(name, world)
    inner_text, inner = random_term(chance, plain, name, chance.randrange(depth), settable)
    if chance.random() < 0.15:
        return f"actual({inner_text})", lambda draws, _: inner(draws, {})
    settings, settable = {}, settable or variables(plain)
    for changed in chance.sample(settable, min(len(settable), chance.choice((1, 1, 2)))):
        if depth > 1 and chance.random() < 0.7:
            settings[changed] = random_term(chance, plain, changed, chance.randint(1, depth - 1), settable)
        else:
            value = chance.randrange(plain.nodes[changed].size)
            settings[changed] = f"v{value}", lambda _draws, _world, value=value: value

    def evaluate(draws, world):
        return inner(draws, world | {changed: get(draws, world) for changed, (_, get) in settings.items()})

    return f"({inner_text} had {', '.join(f'{changed} = {text}' for changed, (text, _) in settings.items())})", evaluate


@seeds(240)
def test_nested_terms(seed):
    plain, game, oracle = case(seed)
    chance, utility = random.Random(seed), plain.of_kind("utility")[0].name
    (first_text, first), (second_text, second) = (random_term(chance, plain, utility, depth) for depth in (3, 1))
    expected = oracle.expectation(lambda draws: max(first(draws, {}), second(draws, {})) * draws.value(utility, {}))
    assert game.expect(f"max({first_text}, {second_text}) * {utility}", "p").value == expected

    seen_text, seen = random_term(chance, plain, variables(plain)[-1], 2)
    chances = oracle.distribution(lambda draws: seen(draws, {}))
    totals = oracle.totals(lambda draws: (seen(draws, {}), first(draws, {})))
    rows = game.expect(first_text, "p", by=[seen_text]).rows
    assert {row.values[0]: (row.p, row.value) for row in rows} == {
        f"v{x}": (p, totals[x] / p) for x, p in chances.items()
    }
    for value, p in chances.items():
        assert game.expect(first_text, "p", given=f"{seen_text} == v{value}").value == totals[value] / p


@seeds(80)
def test_the_clause_is_a_case_of_the_term(seed):
    plain, game, oracle = case(seed)
    chance, utility = random.Random(seed), plain.of_kind("utility")[0].name
    changed, text, term = chance.choice(variables(plain)), *random_term(chance, plain, utility, 2)
    expected = oracle.expectation(lambda draws: term(draws, {changed: 0}) ** 2)
    assert game.expect(f"{text} ^ 2", "p", had={changed: "v0"}).value == expected
    assert game.expect(f"({text} ^ 2 had {changed} = v0)", "p").value == expected


@seeds(80)
def test_holding_a_node_at_its_actual_value_changes_nothing(seed):
    plain, game, _ = case(seed, allow=seed % 2)
    held = random.Random(seed).choice(variables(plain))
    same = " and ".join(f"({name} had {held} = actual({held})) == {name}" for name in plain.nodes)
    assert game.expect(same, "p").value == 1


@seeds(120)
def test_an_announced_term_pays_its_expectation(seed):
    plain, game, oracle = case(seed, decisions=1, players=1)
    chance, utility = random.Random(seed), plain.of_kind("utility")[0].name
    text, term = random_term(chance, plain, utility, 3)
    try:
        changed = game.announce({utility: text})
    except maidlang.QueryError as error:
        (decision,) = plain.of_kind("decision")
        assert "decided again" in error.message and decision.parents
    else:
        assert changed.expect(utility, "p").value == oracle.expectation(lambda draws: term(draws, {}))


@seeds(160)
def test_response_and_instrumental_incentives(seed):
    plain, game, oracle = case(seed, allow=seed % 4 == 0)
    decision = random.Random(seed).choice(plain.of_kind("decision")).name
    found = game.incentives(decision, "p")
    others = [name for name in variables(plain) if name != decision and name not in oracle.later(decision)]
    assert set(found.response) == {name for name in others if oracle.responds_to(decision, name)}
    assert set(found.instrumental) == {
        name for name in oracle.later(decision) if oracle.is_instrumental(decision, name)
    }


@seeds(80)
def test_information_and_control_incentives(seed):
    plain, game, oracle = case(seed, players=2, decisions=2)
    decision = random.Random(seed).choice(plain.of_kind("decision"))
    found, best = game.incentives(decision.name, "p"), oracle.best_payoff(decision.player)
    for name in (each for each in variables(plain) if each != decision.name):
        rest = [each for each in decision.parents if each != name]
        if name in oracle.later(decision.name):
            assert name not in found.information
        elif (seeing := oracle.best_payoff(decision.player, {decision.name: [*rest, name]})) is not None:
            assert (name in found.information) == (seeing > oracle.best_payoff(decision.player, {decision.name: rest}))
        if plain.nodes[name].kind == "decision":
            assert name not in found.control
        elif (setting := oracle.best_payoff(decision.player, controlled=name)) is not None:
            assert (name in found.control) == (setting > best)


@seeds(160)
def test_intent(seed):
    plain, game, oracle = case(seed, allow=seed % 4 == 0)
    decision = plain.of_kind("decision")[seed % 2]
    found = game.intent(decision.name, "p")
    listed = {
        (
            tuple(int(row.given[found.parents.index(each)][1:]) for each in decision.parents),
            int(row.action[1:]),
        ): row.sets
        for row in found.rows
    }
    expected = oracle.explaining_sets(decision.name)
    assert found.complete and listed.keys() == expected.keys()
    for move, sets in expected.items():
        assert sorted(map(sorted, listed[move])) == sorted(map(sorted, sets))


def _has_no_zero(plain):
    """Then an equilibrium has a rule for every context that a change can lead to."""
    return all(all(row) for node in plain.of_kind("chance") for row in node.table.values())


@seeds(120)
def test_the_numbers_show_no_incentive_that_the_graph_rules_out(seed):
    plain = first_game(seed, _has_no_zero, players=1, decisions=1, spread=1000)
    game, decision = maidlang.loads(plain.source()), plain.of_kind("decision")[0].name
    allowed, optima = game.incentives(decision), game.spe()
    shown = game.incentives(decision, optima[0])
    for kind in ("information", "control", "instrumental", *(["response"] if optima.count == 1 else [])):
        assert set(getattr(shown, kind)) <= set(getattr(allowed, kind))


def _equilibria(game):
    def rows(rule):
        return frozenset((frozenset(zip(rule.parents, row.given, strict=True)), *row.play) for row in rule.rows)

    found = game.ne(pure=True, limit=5000)
    return {frozenset((name, rows(rule)) for name, rule in each.rules.items()): each.utilities for each in found}


@seeds(80)
def test_seeing_and_ignoring_equal_the_file_with_and_without_the_edge(seed):
    plain = first_game(seed, lambda each: any(node.parents for node in each.of_kind("decision")))
    pairs = [(node, parent) for node in plain.of_kind("decision") for parent in node.parents]
    node, parent = random.Random(seed).choice(pairs)
    blind = replace(node, parents=[each for each in node.parents if each != parent])
    blind.table = dict.fromkeys(plain.contexts(blind), range(node.size))
    with_edge, without = maidlang.loads(plain.source()), maidlang.loads(plain.with_nodes(blind).source())
    assert _equilibria(without.announce(sees={node.name: parent})) == _equilibria(with_edge)
    assert _equilibria(with_edge.announce(ignores={node.name: parent})) == _equilibria(without)


def _before_play(plain):
    late = {name for node in plain.of_kind("decision") for name in WorldsOracle(plain, {}).later(node.name)}
    return [node.name for node in plain.of_kind("chance") if node.name not in late]


@seeds(120)
def test_evidence_before_play_keeps_the_profiles_that_are_equilibria_given_it(seed):
    """Each pure NE given the evidence pays what conditioning says, and no player has a policy that pays more."""
    plain = first_game(seed, _before_play, players=2, decisions=2, most_profiles=64)
    oracle, name = WorldsOracle(plain, {}), _before_play(plain)[-1]
    value, chance = oracle.distribution(lambda draws: draws.value(name, {})).most_common()[-1]
    cells = [(node.name, context) for node in plain.of_kind("decision") for context in plain.contexts(node)]
    payoffs = {}
    for actions in product(*(range(plain.nodes[decision].size) for decision, _ in cells)):
        profile = {cell: [int(a == action) for a in range(3)] for cell, action in zip(cells, actions, strict=True)}
        policies = tuple(
            tuple(a for (d, _), a in zip(cells, actions, strict=True) if plain.nodes[d].player == p)
            for p in plain.players
        )
        payoffs[policies] = tuple(
            WorldsOracle(plain, profile).expectation(
                lambda draws, p=p: draws.payoff(p, {}) * (draws.value(name, {}) == value)
            )
            / chance
            for p in plain.players
        )
    expected = {
        paid
        for (first, second), paid in payoffs.items()
        if all(other[0] <= paid[0] for (_, b), other in payoffs.items() if b == second)
        and all(other[1] <= paid[1] for (a, _), other in payoffs.items() if a == first)
    }
    found = maidlang.loads(plain.source()).ne(pure=True, given={name: f"v{value}"})
    assert {tuple(each.utilities.values()) for each in found} == expected
