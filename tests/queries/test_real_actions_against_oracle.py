"""Games with real actions, against a separate program that tries every case of the first-order conditions."""

import random
from fractions import Fraction

import maidlang
from tests.real_oracle import TOP, Quadratic, actions_at, holds, points_of, value_of
from tests.support import seeds

GRID = [Fraction(step, 10) for step in range(10 * TOP + 1)]


@seeds(80)
def test_all_pure_equilibria(seed):
    plain = Quadratic(seed)
    found = maidlang.loads(plain.source()).ne(all=True)
    assert found.complete
    for point in plain.equilibria():
        assert sum(holds(each, point) for each in found) == 1
    for each in found:
        for names in points_of(each):
            point = actions_at(each, names)
            assert plain.is_equilibrium(point)
            assert all(plain.gain_on_a_grid(i, point) <= 0 for i in plain.players)
            paid = [value_of(payoff, **names) for payoff in each.to_json()["utilities"].values()]
            assert paid == [plain.payoff(i, point) for i in plain.players]


@seeds(40)
def test_gains_at_a_random_point(seed):
    plain, chance = Quadratic(seed + 1000), random.Random(seed)
    game, point = maidlang.loads(plain.source()), tuple(chance.choice(GRID[::5]) for _ in plain.players)
    profile = {f"X{i}": action for i, action in enumerate(point)}
    gains = [plain.best_payoff(i, point) - plain.payoff(i, point) for i in plain.players]
    assert [game.best(f"P{i}", profile).gain for i in plain.players] == gains
    verdict = game.verify(profile)
    assert (verdict.ne, verdict.spe, verdict.regret) == (not any(gains), not any(gains), max(gains))
    assert game.utility(game.best("P0", profile)).utilities["P0"] == plain.best_payoff(0, point)


@seeds(40)
def test_a_leader_and_a_follower(seed):
    plain = Quadratic(seed + 2000, players=2)
    game = maidlang.loads(plain.source("edge X0 -> X1"))
    found = game.spe(all=True, outcomes=True)
    assert found or not found.complete, "with continuous payoffs there is an SPE"
    for each in found:
        leader, follower = (rule.formula for rule in each.rules.values())
        for names in points_of(each):
            lead = value_of(leader, **names)
            plays = {action: (action, value_of(follower, X0=action, **names)) for action in (lead, *GRID)}
            assert all(plain.payoff(1, play) == plain.best_payoff(1, play) for play in plays.values())
            best = max(plain.payoff(0, play) for play in plays.values())
            assert plain.payoff(0, plays[lead]) >= best - (0 if each.exact else 1e-9)
        assert each.free or game.verify(each).spe


@seeds(10)
def test_regions_give_the_plain_answers(seed):
    plain = Quadratic(seed + 3000, players=2)
    source = "param s = 0\n" + plain.source().replace("cpd U0 = ", "cpd U0 = s * X0 + ")
    linear = plain.linear[0]
    for region in maidlang.loads(source).regions("s", -2, 2, "ne").to_json()["regions"]:
        if "from_polynomial" in region or "to_polynomial" in region or not region["result"]:
            continue
        shift = (Fraction(region["from"]) * 2 + Fraction(region["to"])) / 3
        plain.linear[0], listed = linear + shift, region["result"]["equilibria"]
        points = {
            tuple(value_of(rule["formula"], s=shift) for rule in each["rules"].values())
            for each in listed
            if "free" not in each
        }
        assert points == plain.equilibria() or (points < plain.equilibria() and len(points) < len(listed))
