"""With two and three parameters: at each point one region holds, and its formulas give the right answer."""

import json
import re
from fractions import Fraction
from itertools import combinations

import z3

import maidlang
from maidlang.runtime import budgets
from tests.oracle import Oracle, as_set
from tests.parametric import at_value, evaluated, points_in_the_cube, regions_around, value_of, with_parameters
from tests.random_games import profile_source, random_game, random_profile
from tests.support import seeds


def _random(seed, most_parameters=3, **options):
    names = "pqr"[: most_parameters if seed % 3 == 2 else 2]
    plain = with_parameters(random_game(seed, allow=seed % 4 == 0, **{"most_profiles": 16} | options), seed, names)
    profile = profile_source(plain, "tried", random_profile(plain, seed, pure=seed % 3 > 0))
    return plain, maidlang.loads("".join(f"param {name} = 1/2\n" for name in names) + plain.source() + profile)


def _require_a_proper_map(regions, names):
    """From the printed inequalities alone: no overlap, no gap, and no inequality too many that Z3 can find."""
    symbols = {name: z3.Real(name) for name in names}
    bounds = [z3.And(symbol > 0, symbol < 1) for symbol in symbols.values()]

    def read(text):
        return eval(re.sub(r"(?<![\^\d])\d+", r"Q(\g<0>)", text).replace("^", "**"), {"Q": z3.RealVal, **symbols})

    def verdict(*statements):
        solver = z3.Tactic("qfnra-nlsat").solver()
        solver.set(rlimit=100_000)
        solver.add(*bounds, *statements)
        return solver.check()

    unions = [z3.Or(*(z3.And(*map(read, case)) for case in region["cases"])) for region in regions]
    assert z3.sat not in [verdict(*pair) for pair in combinations(unions, 2)]
    cases = [case for region in regions for case in region["cases"]]
    off_the_borders = [read(re.sub("[<>]", "!=", text)) for case in cases for text in case]
    assert verdict(z3.Not(z3.Or(*unions)), *off_the_borders) != z3.sat
    for case in cases:
        for text in case:
            assert verdict(z3.Not(read(text)), *(read(other) for other in case if other != text)) != z3.unsat


def _results(game, query, seed, must_be_complete=True):
    answer = game.regions(dict.fromkeys(game.params, (0, 1)), query).to_json()
    regions = answer["regions"]
    assert answer["complete"] or not must_be_complete
    if answer["complete"]:
        _require_a_proper_map(regions, game.params)
    assert len({json.dumps([each.get("result"), each.get("error")]) for each in regions}) == len(regions)
    examples = [{name: Fraction(value) for name, value in region["example"].items()} for region in regions]
    assert [regions_around(regions, point) for point in examples] == [[region] for region in regions]
    for point in (*examples, *points_in_the_cube(game.params, seed, 14)):
        for region in regions_around(regions, point):
            yield point, region.get("error") or evaluated(region["result"], **point)


@seeds(60)
def test_pure_equilibria_are_the_oracles(seed):
    plain, game = _random(seed)
    concept = ("ne", "spe")[seed % 2]
    for point, result in _results(game, f"{concept} --all", seed):
        oracle = Oracle(at_value(plain, point))
        assert as_set(oracle.listed_with_payoffs(result)) == as_set(
            oracle.pure_nes if concept == "ne" else oracle.pure_spes
        )


@seeds(20)
def test_the_worst_equilibrium_is_the_oracles(seed):
    plain, game = _random(seed)
    for point, result in _results(game, "ne --worst P0", seed):
        oracle = Oracle(at_value(plain, point))
        listed, paid = oracle.listed_with_payoffs(result), [oracle.utilities(each)["P0"] for each in oracle.pure_nes]
        assert as_set(listed) <= as_set(oracle.pure_nes)
        assert [oracle.utilities(each)["P0"] for each in listed] == sorted(paid)[:1]


def _rules(result):
    return sorted(json.dumps([each["rules"], each["utilities"]]) for each in result["equilibria"])


@seeds(40)
def test_mixed_and_refined_equilibria_are_those_of_the_plain_query(seed):
    _, game = _random(seed, players=2, remembering=True)
    concept, kind = [("ne", "mixed"), ("sequential", "pure"), ("spe", "mixed"), ("thpe", "pure")][seed % 4]
    # With three parameters, Z3 may give up on the curved borders of mixed equilibria.
    must_be_complete = concept == "sequential" or (concept == "ne" and len(game.params) == 2)
    for point, result in _results(game, f"{concept} --{kind} --all", seed, must_be_complete):
        expected = getattr(game.with_params(point), concept)(all=True, **{kind: True}).to_json()
        assert _rules(result) == _rules(expected) or not (result["complete"] and expected["complete"])


@seeds(20)
def test_verdicts_are_the_oracles(seed):
    plain, game = _random(seed)
    profile = random_profile(plain, seed, pure=seed % 3 > 0)
    for point, result in _results(game, "verify tried", seed, must_be_complete=False):
        oracle = Oracle(at_value(plain, point))
        assert (result["ne"], result["spe"]) == (not oracle.regret(profile), oracle.is_spe(profile))
    summary = str(game.regions(dict.fromkeys(game.params, (0, 1)), "verify tried"))
    if condition := re.search(r"A Nash equilibrium where (.*), and in no", summary):
        for point in points_in_the_cube(game.params, seed, 30):
            is_claimed = value_of(condition[1].replace(",", ""), **point)
            is_on_a_border = any(
                value_of(re.sub("[<>]", "==", x), **point) for x in re.split(", or | and ", condition[1])
            )
            assert is_claimed == (not Oracle(at_value(plain, point)).regret(profile)) or (
                is_on_a_border and not is_claimed
            )


@seeds(20)
def test_programs_have_the_value_of_the_plain_query(seed, monkeypatch):
    monkeypatch.setattr(budgets, "SHORTENING_CASES", 1_000_000)  # so that some regions keep their cells as cases
    _, game = _random(seed, most_parameters=2, players=2, remembering=True)
    for point, result in _results(game, "commit P0" if seed % 2 else "correlated", seed):
        plain = game.with_params(point)
        if seed % 2:
            assert Fraction(result["utilities"]["P0"]) == plain.commit("P0").utilities["P0"]
        else:
            assert sum(map(Fraction, result["utilities"].values())) == sum(plain.correlated().utilities.values())
