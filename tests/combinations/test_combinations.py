"""Every query against the reference interpreter, on games that mix all the forms of the language.

A new feature joins by adding its form to `generator.py`, its meaning to `interpreter.py`, and its query here.
"""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from itertools import count

import pytest

import maidlang
from tests.combinations.generator import PLAYERS, RandomSource
from tests.combinations.interpreter import Program, Undefined, distribution, expectations, written_rule
from tests.combinations.strategies import Strategies
from tests.parametric import points_in_the_cube, regions_around, value_of
from tests.support import seeds

LOWERED = {
    "contexts_in_a_whole_table": 6,
    "contexts_in_a_question": 6,
    "nodes_worth_splitting": 3,
    "contexts_in_a_part": 8,
    "cells_always_dense": 4,
    "cells_per_nonzero": 1,
    "cells_worth_int64": 0,
    "contexts_worth_narrowing": 1,
    "strategies_worth_arrays": 1,
    "monomials_worth_a_chain": 1,
    "plays_worth_floats": 1,
    "profiles_in_one_table": 1,
    "pieces_worth_comparing": 1,
    "equilibria_worth_keeping": 1,
    "rules_worth_listing": 1,
    "moves_worth_removing": 0,
    "profiles_worth_removing": 0,
    "symmetric_profiles_worth_trying": 0,
    "plays_worth_removing": 0,
    "equilibria_worth_payoff_sets": 0,
    "profiles_worth_counts": 0,
    "players_worth_comparing": 0,
    "infosets_solved_at_once": 0,
    "cells_worth_branching": 0,
}
PAYOFFS = [f"payoff({player})" for player in PLAYERS]
MOST_PROFILES = 150


class Case:
    """One game, as maidlang and as the interpreter have it. Each seed also settles the thresholds and `announce`."""

    def __init__(self, seed, thresholds, most_profiles=None, width=17):
        is_lowered, is_announced = seed % 2, seed % 3 == 0
        if is_lowered:
            thresholds(**LOWERED)
        for attempt in count():
            self.source = source = RandomSource(1000 * seed + attempt, width=4 if is_lowered else width)
            self.changes = source.announcement() if is_announced else {}
            self.program = Program(source.text).announced(self.changes)
            self.strategies = Strategies(self.program)
            if 1 < self.strategies.count() <= (most_profiles or float("inf")):
                break
        print(source.text, "announce", self.changes)
        self.random = source.random
        self.game = maidlang.loads(source.text).announce(self.changes)
        self.profile = self.random.choice(["uniform", "written"])
        self.rule = written_rule(self.program, self.profile)


@pytest.fixture
def case(seed, thresholds):
    return Case(seed, thresholds)


@pytest.fixture
def small(seed, thresholds):
    return Case(seed, thresholds, MOST_PROFILES)


def label(value):
    return str(value).lower() if isinstance(value, bool) else str(value)


def key(profile):
    return frozenset((infoset, *mix.items()) for infoset, mix in profile.items())


def keys_of(case, answer):
    assert answer.complete
    found = [key(case.strategies.of_answer(each.rules)) for each in answer]
    assert len(set(found)) == len(found)
    return set(found)


@seeds(240)
def test_questions(case):
    for _ in range(4):
        question, clauses = case.source.question(), case.source.clauses()
        print(question, clauses)
        try:
            expected = distribution(case.program, case.rule, [question], **clauses)
            paid = expectations(case.program, case.rule, PAYOFFS, **clauses)
        except Undefined:
            continue
        if not expected:
            with pytest.raises(maidlang.QueryError, match="probability 0"):
                case.game.expect(question, case.profile, **clauses)
            continue
        mean = sum(value * p for (value,), p in expected.items())
        assert case.game.expect(question, case.profile, **clauses).value == mean
        rows = case.game.prob([question], case.profile, **clauses).rows
        assert {Fraction(row.values[0]): row.p for row in rows} == {value: p for (value,), p in expected.items()}
        assert list(case.game.utility(case.profile, **clauses).utilities.values()) == paid


@seeds(80)
def test_a_path_specific_utility(seed, thresholds):
    case = Case(3 * seed + 1, thresholds)
    utility = case.random.choice(case.source.utilities)
    changes = {utility: "({} had {} = {})".format(utility, *case.source.change().popitem())}
    print(changes)
    with suppress(Undefined):
        expected = expectations(case.program.announced(changes), case.rule, PAYOFFS)
        try:
            announced = case.game.announce(changes)
        except maidlang.QueryError as error:
            assert "decided again" in error.message
        else:
            assert list(announced.utility(case.profile).utilities.values()) == expected


@seeds(160)
def test_nash_equilibria(small):
    game, strategies = small.game, small.strategies
    found = keys_of(small, game.ne(pure=True, all=True))
    assert game.ne(count=True).count == len(found)
    if small.program.sampled:
        # An absent-minded player may also gain by mixing.
        assert found <= set(map(key, strategies.nash))
        return
    assert found == set(map(key, strategies.nash))
    assert game.ne(outcomes=True, count=True).count == len(set(map(strategies.outcome, strategies.nash)))
    condition = small.source.condition(small.source.variables)
    meeting = [
        each for each in strategies.nash if expectations(small.program, strategies.as_rule(each), [condition]) == [1]
    ]
    assert keys_of(small, game.ne(pure=True, all=True, where=condition)) == set(map(key, meeting))
    for each in game.ne(one=True):
        profile = strategies.of_answer(each.rules)
        assert not each.exact or (strategies.is_nash(profile) and each.utilities == strategies.payoffs(profile))
    cells = {tuple(map(Fraction, cell)) for row in game.matrix().payoffs for cell in row}
    assert cells == {tuple(strategies.payoffs(each).values()) for each in strategies.pure()}


@seeds(240)
def test_subgame_perfect_equilibria(small):
    game, strategies, program = small.game, small.strategies, small.program
    found = keys_of(small, game.spe(pure=True, all=True))
    spes = [each for each in strategies.nash if key(each) in found]
    assert len(spes) == len(found) == game.spe(count=True).count
    if program.sampled:
        return
    if any(program.nodes[name].turn for name in program.decisions()):
        assert all(map(strategies.is_perfect_in_the_tree, spes))
    if all(map(strategies.remembers, PLAYERS)):
        rational = set(map(key, filter(strategies.is_rational_under_equal_trembles, strategies.nash)))
        sequential, perfect = game.sequential(pure=True, all=True), game.thpe(pure=True, all=True)
        assert rational <= keys_of(small, sequential) <= found
        if perfect.complete:
            assert keys_of(small, perfect) <= keys_of(small, sequential)
            assert game.thpe(count=True).count == len(perfect)
    for each in small.random.sample(strategies.nash, min(3, len(strategies.nash))):
        verdict = game.verify(strategies.as_mapping(each))
        assert (verdict.ne, verdict.spe) == (True, key(each) in found)
    assert game.spe(outcomes=True, count=True).count == len(set(map(strategies.outcome, spes)))
    for each in (*game.spe(one=True), *game.spe(mixed=True, limit=3)):
        assert game.verify(each).spe
        if each.exact and any(program.nodes[name].turn for name in program.decisions()):
            assert strategies.is_perfect_in_the_tree(strategies.of_answer(each.rules))
    if spes:
        assert game.spe(best="A")[0].utilities["A"] == max(strategies.payoff("A", each) for each in spes)
        question, clauses = small.source.question(), small.source.clauses()
        print(question, clauses)
        with suppress(Undefined):
            means = [expectations(program, strategies.as_rule(each), [question], **clauses) for each in spes]
            if expected := {each[0] for each in means if each}:
                assert {each.value for each in game.expect(question, "spe", **clauses).answers} == expected


@seeds(120)
def test_best_responses_and_values(small):
    game, strategies, program, source = small.game, small.strategies, small.program, small.source
    if program.sampled:
        return
    profile, decision = strategies.of_rule(small.rule), small.random.choice(program.decisions())
    player, parents = program.nodes[decision].player, program.nodes[decision].parents
    best = strategies.best_payoff(player, profile)
    assert game.best(player, small.profile).utility == best
    assert game.verify(small.profile).ne == strategies.is_nash(profile)

    def best_in(changed):
        others = Strategies(changed)
        rules = others.of_rule(
            lambda name, seen: {} if changed.nodes[name].player == player else small.rule(name, seen)
        )
        return others.best_payoff(player, rules) if others.count(player) <= 4 * MOST_PROFILES else None

    earlier = list(program.nodes)[: list(program.nodes).index(decision)]
    names = [each.name for each in source.variables if each.name in earlier]
    for name in small.random.sample(names, min(2, len(names))):
        if any(name in program.mentioned(each) for each in program.nodes[decision].allows):
            continue
        with_it = best_in(program.observing(decision, [*parents, name]))
        without_it = best_in(program.observing(decision, [each for each in parents if each != name]))
        if with_it is not None:
            assert game.voi(name, decision, small.profile).value == with_it - without_it
            assert with_it == without_it or name in game.incentives(decision).information
    for name in (each.name for each in source.variables if not each.is_decision):
        if (with_it := best_in(program.controlling(name, player))) is not None:
            assert game.voc(name, player, small.profile).value == with_it - best


@seeds(120)
def test_beliefs_and_responses(case):
    program, source = case.program, case.source
    if program.sampled:
        return
    decision = case.random.choice(program.decisions())
    turn, hidden = program.nodes[decision].turn or "true", case.random.choice(source.variables).name
    answer = case.game.beliefs(hidden, decision, case.profile) if hidden != decision else None
    joint = distribution(program, case.rule, [*(answer.parents if answer else ()), hidden], given=turn)
    for row in (each for each in answer.rows if each.on_path) if answer else ():
        own = Counter(
            {label(values[-1]): p for values, p in joint.items() if list(map(label, values[:-1])) == row.given}
        )
        assert {each.values[0]: each.p for each in row.rows if each.p} == {v: p / own.total() for v, p in own.items()}
    if case.source.width <= 4:
        incentives = case.game.incentives(decision, case.profile)
        for variable in (each for each in source.variables if each.name != decision):
            # A decision can act otherwise without a response only by a fresh draw.
            changes = " or ".join(f"{decision} != ({decision} had {variable.name} = {v})" for v in variable.values)
            (chance,) = expectations(program, case.rule, [changes])
            is_untouched = variable.name not in (*incentives.response, *incentives.undecided.response)
            assert chance or is_untouched


@seeds(60)
def test_a_mediator_a_leader_and_quantal_response(small):
    game, strategies = small.game, small.strategies
    if small.program.sampled:
        return
    mediated = game.correlated()
    draws = [(each.p, strategies.payoffs(strategies.of_answer(each.rules))) for each in mediated.draws]
    assert mediated.utilities == {player: sum(p * paid[player] for p, paid in draws) for player in PLAYERS}
    assert all(sum(strategies.payoffs(each).values()) <= sum(mediated.utilities.values()) for each in strategies.nash)
    if strategies.remembers("A"):
        committed = game.commit("A")
        profile = strategies.of_answer(committed.rules)
        assert committed.utilities == strategies.payoffs(profile)
        assert committed.utilities["B"] == strategies.best_payoff("B", profile)
        assert all(strategies.payoff("A", each) <= committed.utilities["A"] for each in strategies.nash)
    quantal = game.qre("1/4")
    assert quantal.utilities == pytest.approx(strategies.payoffs(strategies.of_answer(quantal.rules)), abs=1e-9)
    # Strict dominance removes no equilibrium, and so leaves one outcome only if there is one.
    assert not game.dominance().one_outcome or len(set(map(strategies.outcome, strategies.nash))) == 1


@seeds(90)
def test_a_design_under_a_requirement(small):
    game, strategies, program = small.game, small.strategies, small.program
    if program.sampled or not strategies.remembers("A") or not strategies.nash:
        return
    given, condition = small.random.choice(strategies.nash), small.source.condition(small.source.variables)
    (level,) = expectations(program, strategies.as_rule(given), [condition])
    requiring = f"({condition}) >= {level}"
    designed = game.commit("A", strategies.as_mapping(given), requiring=requiring)
    chosen = game.commit("A", requiring=requiring)
    assert strategies.payoff("A", given) <= designed.utilities["A"] <= chosen.utilities["A"]
    for answer in (designed, chosen):
        profile = strategies.of_answer(answer.rules)
        assert answer.utilities == strategies.payoffs(profile) and str(answer)
        assert answer.utilities["B"] == strategies.best_payoff("B", profile)
        assert expectations(program, strategies.as_rule(profile), [condition]) >= [level]
    mediated = game.correlated(best="A", requiring=requiring)
    assert strategies.payoff("A", given) <= mediated.utilities["A"]


@seeds(60)
@pytest.mark.slow
def test_regions_and_sweeps(small):
    if small.program.sampled:
        return
    game, points = small.game, [Fraction(0), Fraction(1, 3), Fraction(2, 3), Fraction(9, 10)]
    counts = [game.with_params({"p": p}).spe(count=True).count for p in points]
    assert [row.result["count"] for row in game.sweep({"p": points}, "spe --count").rows] == counts
    by_concept = {query: game.regions("p", 0, 1, query).to_json()["regions"] for query in ("ne --count", "spe --count")}
    for p, spes in zip(points, counts, strict=True):
        nes = len(Strategies(Program(small.source.text, p=p).announced(small.changes)).nash)
        for query, expected in (("ne --count", nes), ("spe --count", spes)):
            (region,) = (each for each in by_concept[query] if holds(each, p))
            assert region["result"]["count"] == expected


@seeds(90)
def test_questions_under_selections(small):
    game, strategies, question = small.game, small.strategies, small.source.question()
    clauses = {name: clause for name, clause in small.source.clauses().items() if name != "given"}

    def mean(rules):
        (value,) = expectations(small.program, strategies.as_rule(strategies.of_answer(rules)), [question], **clauses)
        return value

    def asked(selection):
        return {each.value for each in game.expect(question, selection, **clauses).answers}

    if small.program.sampled:
        return
    # A change may lead where an equilibrium has no rule.
    with suppress(Undefined):
        for selection, listed in (("ne --best A", game.ne(best="A")), ("thpe --limit 2", game.thpe(limit=2))):
            if all(each.exact for each in listed):
                assert {mean(each.rules) for each in listed} == asked(selection)
        assert {sum(draw.p * mean(draw.rules) for draw in game.correlated().draws)} == asked("correlated")
        if game.recall().players["A"] == "perfect":
            assert {mean(game.commit("A").rules)} == asked("commit A")


@seeds(40)
def test_regions_of_selections(small):
    if small.program.sampled:
        return
    game, p = small.game, Fraction(small.random.randrange(1, 11), 11)
    strategies = Strategies(Program(small.source.text, p=p).announced(small.changes))

    def at_p(query):
        (region,) = (each for each in game.regions("p", 0, 1, query).to_json()["regions"] if holds(each, p))
        return region["result"]

    def paid(result):
        return tuple(value_of(formula, p=p) for formula in result["utilities"].values())

    expected = {tuple(strategies.payoffs(each).values()) for each in strategies.nash}
    assert set(map(paid, at_p("utility under ne")["answers"])) == expected
    plain = game.with_params({"p": p})
    assert sum(paid(at_p("correlated"))) == sum(plain.correlated().utilities.values())
    if game.recall().players["A"] == "perfect":
        assert paid(at_p("commit A"))[0] == plain.commit("A").utilities["A"]


@seeds(40)
def test_regions_of_two_parameters(small, seed):
    if small.program.sampled:
        return
    answer = small.game.regions({"p": (0, 1), "q": (0, 1)}, "utility under ne").to_json()
    for point in points_in_the_cube("pq", seed, 3):
        strategies = Strategies(Program(small.source.text, **point).announced(small.changes))
        for region in regions_around(answer["regions"], point):
            answers = region["result"]["answers"]
            paid = {tuple(value_of(formula, **point) for formula in each["utilities"].values()) for each in answers}
            assert answer["complete"] and paid == {tuple(strategies.payoffs(each).values()) for each in strategies.nash}


def holds(region, p):
    first, last = Fraction(region["from"]), Fraction(region["to"])
    return first < p < last or (p == first and region["from_included"]) or (p == last and region["to_included"])


@seeds(120)
def test_what_is_written_loads_again(seed, thresholds, tmp_path):
    small = Case(seed, thresholds, MOST_PROFILES, width=4)
    game, strategies = small.game, small.strategies
    paid = strategies.payoffs(strategies.of_rule(written_rule(small.program, "uniform")))
    game.export(tmp_path / "written.maid")
    written = maidlang.load(tmp_path / "written.maid")
    assert written.utility("uniform").utilities == paid
    assert keys_of(small, written.spe(pure=True, all=True)) == keys_of(small, game.spe(pure=True, all=True))
    pruned = maidlang.loads(game.prune().source)
    assert pruned.utility("uniform").utilities == paid
    last, play = small.program.decisions()[-1], small.random.choice(strategies.plays)
    boundary = next(each.boundary for each in game.subgames().subgames if last in each.decisions)
    if not small.program.sampled:
        maidlang.loads(game.subgame(last, {name: play.values[name] for name in boundary}).source)
    try:
        maidlang.loads(game.subgame(last).source)
    except maidlang.QueryError as error:
        assert "depend on its boundary" in error.message
    if not small.program.sampled:
        game.export(tmp_path / "written.efg")
        tree = maidlang.load(tmp_path / "written.efg")
        outcomes = {tuple(each.utilities.values()) for each in tree.ne(pure=True, all=True)}
        assert outcomes == {tuple(strategies.payoffs(each).values()) for each in strategies.nash}


@seeds(120)
def test_a_game_that_repeats(seed, thresholds):
    """A's bonus in the next period turns on this one. So each period is the game with half of that bonus paid now."""
    case = Case(3 * seed + 1, thresholds, most_profiles=24)
    text, condition = case.source.text, case.source.condition(case.source.variables)
    once = f"{text}utility Later for A\ncpd Later = if {condition} then 3/2 else 0\n"
    text += f"""param periods = forever; repeat periods discount 1/2
        state Rich : bool; cpd Rich = false; next Rich = {condition}
        utility Bonus for A; cpd Bonus = if Rich then 3 else 0"""
    strategies, game = Strategies(Program(once)), maidlang.loads(text)
    (paid,), (with_bonus,) = (expectations(each, case.rule, ["payoff(A)"]) for each in (case.program, Program(once)))
    assert game.utility(case.profile).utilities["A"] == 2 * with_bonus
    assert game.with_params({"periods": 2}).utility(case.profile).utilities["A"] == with_bonus + paid / 2
    if case.program.sampled:
        with pytest.raises(maidlang.QueryError, match="cannot be used together"):
            game.mpe()
        return
    profile = strategies.of_rule(case.rule)
    assert game.verify(case.profile).ne == strategies.is_nash(profile)
    assert game.best("A", case.profile).utility == 2 * strategies.best_payoff("A", profile)
    every = game.mpe(pure=True, all=True)
    assert every.complete and all(game.verify(each).spe for each in every[:3])
    for spe in maidlang.loads(once).spe(pure=True, all=True):
        assert {player: 2 * amount for player, amount in spe.utilities.items()} in [each.utilities for each in every]


@seeds(20)
def test_a_real_action(seed, thresholds):
    """A further player guesses whether a condition holds. With a squared error, the best guess is its probability."""
    case = Case(6 * seed + 1, thresholds, most_profiles=24)
    condition = case.source.condition(case.source.variables)
    text = case.source.text.replace("profile written {", "profile written { cpd Guess = 0;")
    game = maidlang.loads(f"""{text}player Judge; decision Guess : real 0..1 by Judge; utility Score for Judge
        cpd Score = -(Guess - (if {condition} then 1 else 0))^2""")
    if case.program.sampled:
        with pytest.raises(maidlang.QueryError, match="cannot be used together"):
            game.utility("written")
        return
    rule = written_rule(case.program, "written")
    paid, chance = expectations(case.program, rule, ["payoff(A)", f"if {condition} then 1 else 0"])
    assert game.utility("written").utilities["A"] == paid
    assert game.best("Judge", "written").rules["Guess"].formula == str(chance)
    assert game.best("A", "written").utility == case.strategies.best_payoff("A", case.strategies.of_rule(rule))
    found, strategies = game.ne(all=True), case.strategies
    outcomes = {tuple(each.utilities[player] for player in PLAYERS) for each in found}
    assert found.complete and outcomes == {tuple(strategies.payoffs(each).values()) for each in strategies.nash}
