"""At every rational end, just beside every end and at random points, the formulas must give the right answer."""

import json
import random
from fractions import Fraction
from itertools import combinations, pairwise

import maidlang
from tests.oracle import Oracle, as_set
from tests.parametric import Line, at_value, evaluated, points_to_try, region_at, with_parameter
from tests.random_games import profile_source, random_game, random_profile
from tests.support import bimatrix, seeds


def _random(seed, **options):
    plain = with_parameter(random_game(seed, allow=seed % 4 == 0, **{"most_profiles": 40} | options), seed)
    profile = profile_source(plain, "tried", random_profile(plain, seed, pure=seed % 3 > 0))
    return plain, maidlang.loads(f"param p = 1/2\n{plain.source()}{profile}")


def _results(game, query, seed, must_be_complete=True):
    answer = game.regions("p", 0, 1, query).to_json()
    regions = answer["regions"]
    assert answer["complete"] or not must_be_complete
    for before, after in pairwise(regions):
        assert before["to"] == after["from"] and before["to_included"] != after["from_included"]
        assert before.get("result", 0) != after.get("result", 1)
    for p in points_to_try(regions, seed):
        region = region_at(regions, p)
        yield p, region.get("error") or evaluated(region["result"], p=p)


def _outcome(oracle, profile):
    return frozenset(moves for _, moves, _ in oracle.all_plays if all(profile[cell][action] for cell, action in moves))


@seeds(80)
def test_pure_equilibria_are_the_oracles(seed):
    plain, game = _random(seed)
    concept = ("ne", "spe")[seed % 2]
    for p, result in _results(game, f"{concept} --all", seed):
        oracle = Oracle(at_value(plain, p))
        assert as_set(oracle.listed_with_payoffs(result)) == as_set(
            oracle.pure_nes if concept == "ne" else oracle.pure_spes
        )


@seeds(40)
def test_outcomes_and_the_best_are_the_oracles(seed):
    plain, game = _random(seed)
    for p, result in _results(game, "spe --outcomes", seed):
        oracle = Oracle(at_value(plain, p))
        listed = oracle.listed_with_payoffs(result)
        assert as_set(listed) <= as_set(oracle.pure_spes)
        assert len(listed) == len({_outcome(oracle, each) for each in listed})
        assert {_outcome(oracle, each) for each in listed} == {_outcome(oracle, each) for each in oracle.pure_spes}
    for p, result in _results(game, "ne --worst P0", seed):
        oracle = Oracle(at_value(plain, p))
        listed, paid = oracle.listed_with_payoffs(result), [oracle.utilities(each)["P0"] for each in oracle.pure_nes]
        assert as_set(listed) <= as_set(oracle.pure_nes)
        assert [oracle.utilities(each)["P0"] for each in listed] == sorted(paid)[:1]


def _rules(result):
    return sorted(json.dumps([each["rules"], each["utilities"]]) for each in result["equilibria"])


@seeds(60)
def test_mixed_and_sequential_equilibria_are_those_of_the_plain_query(seed):
    plain, game = _random(seed, players=2, remembering=True, most_profiles=24)
    concept, kind = [("ne", "mixed"), ("sequential", "pure"), ("spe", "mixed"), ("sequential", "mixed")][seed % 4]
    for p, result in _results(game, f"{concept} --{kind} --all", seed, must_be_complete=seed % 4 < 2):
        oracle = Oracle(at_value(plain, p))
        assert not any(map(oracle.regret, oracle.listed_with_payoffs(result)))
        expected = getattr(game.with_params({"p": p}), concept)(all=True, **{kind: True}).to_json()
        assert _rules(result) == _rules(expected) or not (result["complete"] and expected["complete"])


@seeds(40)
def test_verdicts_payoffs_and_values_are_those_of_the_plain_query(seed):
    plain, game = _random(seed)
    profile = random_profile(plain, seed, pure=seed % 3 > 0)
    for p, result in _results(game, "utility under tried", seed):
        oracle = Oracle(at_value(plain, p))
        assert {player: Fraction(paid) for player, paid in result["utilities"].items()} == oracle.utilities(profile)
    for p, result in _results(game, "verify tried", seed, must_be_complete=False):
        oracle, expected = Oracle(at_value(plain, p)), game.with_params({"p": p}).verify("tried")
        assert (result["ne"], result["spe"]) == (not oracle.regret(profile), oracle.is_spe(profile))
        for concept in ("sequential", "thpe"):
            assert {result[concept], getattr(expected, concept)} != {True, False}
    first, last = next(iter(plain.nodes)), plain.of_kind("decision")[-1].name
    for p, result in _results(game, f"voi {first} for {last} under tried", seed) if first != last and seed % 4 else ():
        assert result == game.with_params({"p": p}).voi(first, last, "tried").to_json()


def _indifferent(first, second):
    """The chance of the first column that makes two rows pay alike, if it is a proper mixture."""
    lead, other_lead = first[0] - second[0], first[1] - second[1]
    return Fraction(other_lead, other_lead - lead) if lead * other_lead < 0 else None


@seeds(20)
def test_the_mixed_equilibria_of_two_rows_follow_from_indifference(seed):
    chance = random.Random(seed)
    tables = [
        [[Line(chance.randint(-99, 99), chance.randint(-99, 99)) for _ in range(3)] for _ in range(2)] for _ in range(2)
    ]
    regions = maidlang.loads("param p = 0\n" + bimatrix(*tables)).regions("p", 0, 1, "ne --mixed").to_json()["regions"]
    for p in (Fraction(chance.randint(1, 10**9), 10**9 + 7) for _ in range(30)):
        mine, theirs = ([[each.at(p) for each in row] for row in table] for table in tables)
        expected = set()
        for columns in combinations(range(3), 2):
            left = _indifferent(*([row[k] for k in columns] for row in mine))
            top = _indifferent(*([row[k] for row in theirs] for k in columns))
            if left and top:
                worths = [top * upper + (1 - top) * lower for upper, lower in zip(*theirs, strict=True)]
                expected |= {(top, columns, left)} if worths[columns[0]] == max(worths) else set()
        found = set()
        for each in evaluated(region_at(regions, p)["result"], p=p)["equilibria"]:
            row, column = (each["rules"][name]["rows"][0]["play"] for name in ("Row", "Col"))
            if len(row) > 1:
                found.add((Fraction(row["0"]), tuple(map(int, column)), Fraction(next(iter(column.values())))))
        assert found == expected
