"""Endless games against brute force, and `repeat` with a number against the same game written out."""

import random
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.endless_oracle import RandomEndless, WithMemory
from tests.parametric import evaluated, region_at
from tests.support import seeds

CLOSE = Fraction(1, 10**8)


def _as_set(profiles):
    return sorted(str([[(seen, list(play)) for seen, play in own.items()] for own in profile]) for profile in profiles)


@seeds(240)
def test_all_pure_mpes(seed, thresholds):
    thresholds(choices_worth_bounds=seed % 2 * 10**9 + 1)
    plain = RandomEndless(seed // 2)
    game = maidlang.loads(plain.source())
    answer = game.mpe(pure=True, all=True)
    assert answer.complete and _as_set(map(plain.profile_of, answer)) == _as_set(plain.pure_mpes)
    assert game.mpe(count=True).count == len(plain.pure_mpes)
    for equilibrium in answer[:3]:
        profile = plain.profile_of(equilibrium)
        assert list(equilibrium.utilities.values()) == [plain.payoff(profile, player) for player in (0, 1)]
        assert {int(row.state["S"]): row.utilities["B"] for row in equilibrium.values} == plain.values(profile, 1)


@seeds(60)
def test_branching_finds_what_solving_at_once_does(seed, thresholds, monkeypatch):
    thresholds(choices_worth_bounds=1)
    monkeypatch.setattr("maidlang.solve.markov.bounds._CELLS_AT_ONCE", 1 + seed % 2 * 40)
    plain = RandomEndless(seed + 500)
    assert maidlang.loads(plain.source()).mpe(count=True).count == len(plain.pure_mpes)


@seeds(80)
def test_choosing_among_the_pure_ones(seed):
    plain = RandomEndless(seed + 1000, alone=seed % 10 in (0, 3, 4))
    game = maidlang.loads(plain.source())
    paid = [tuple(plain.payoff(profile, player) for player in (0, 1)) for profile in plain.pure_mpes]
    assert game.mpe(count=True).count == len(paid)
    if not paid:
        return
    best, worst = game.mpe(best="total"), game.mpe(worst="payoff(B) - 2 * payoff(A)")
    assert best.optimal and sum(best[0].utilities.values()) == max(map(sum, paid))
    assert worst[0].utilities["B"] - 2 * worst[0].utilities["A"] == min(b - 2 * a for a, b in paid)
    across = game.utility("mpe --all")
    assert across.complete and {tuple(each.utilities.values()) for each in across} == set(paid)
    on_path = {_play_on_the_path(plain, profile) for profile in plain.pure_mpes}
    assert game.mpe(outcomes=True, count=True).count == len(on_path)
    always_one = [
        profile for profile in plain.pure_mpes if all(x == 1 for *_, x, _ in _play_on_the_path(plain, profile))
    ]
    assert game.mpe(where="X == 1", count=True).count == len(always_one)


def _play_on_the_path(plain, profile):
    reached, plays = list(plain.start), set()
    for state in reached:
        for _, play in plain._plays(profile, state):
            plays.add((state, *play))
            reached += [each for each in plain.after(state, *play) if each not in reached]
    return frozenset(plays)


@seeds(120)
def test_one_mpe_by_the_logit_path(seed, monkeypatch):
    monkeypatch.setattr("maidlang.runtime.budgets.A_FIRST_TRY", 0)
    plain = RandomEndless(seed + 2000)
    game = maidlang.loads(plain.source())
    answer = game.mpe(one=True, explain=True)
    assert max(plain.gains_in_subgames(plain.profile_of(answer[0]))) <= (0 if answer[0].exact else CLOSE)
    assert game.verify(answer[0]).spe


@seeds(40)
def test_mixed_mpes(seed):
    """In a generic game their number is odd (Haller and Lagunoff, 2000), and the logit path ends at one of them."""
    plain = RandomEndless(420 * (seed + 1), states=2, spread=1000)
    game = maidlang.loads(plain.source())
    answer = game.mpe(mixed=True, all=True)
    assert all(max(plain.gains_in_subgames(plain.profile_of(each))) <= CLOSE * 1000 for each in answer)
    assert len(answer) % 2 or not answer.complete
    one = game.mpe(one=True)[0].utilities["A"]
    assert any(abs(each.utilities["A"] - one) < 1e-6 for each in answer) or not answer.complete


@seeds(300)
def test_verdicts_on_a_profile_with_memory(seed):
    plain = WithMemory(seed)
    game, profile = maidlang.loads(plain.source()), plain.tried
    verdict, gains = game.verify("tried"), [plain.gain(profile, player) for player in (0, 1)]
    assert (verdict.ne, verdict.spe, verdict.regret) == (not any(gains), plain.is_spe(profile), max(gains))
    assert list(game.utility("tried").utilities.values()) == [plain.payoff(profile, player) for player in (0, 1)]
    responses = [game.best(player, "tried") for player in "AB"]
    assert [response.gain for response in responses] == gains
    assert game.utility(responses[0]).utilities["A"] == responses[0].utility
    if not verdict.spe:
        witness = verdict.witnesses["spe"]
        assert (int(witness.subgame["S"]), int(witness.subgame["M"])) in plain.reached
        assert 0 < witness.gain <= len(plain.signals) * max(plain.gains_in_subgames(profile))


@seeds(40)
def test_regions_give_the_plain_answers(seed):
    plain = WithMemory(seed) if seed % 2 else RandomEndless(seed + 3000, states=2, spread=4)
    game, query = maidlang.loads(plain.source()), "verify tried" if seed % 2 else "mpe --pure --all"
    answer = game.regions("delta", 0, "19/20", query)
    assert answer.complete
    for delta in [Fraction(k, 12) for k in range(12)]:
        result = evaluated(region_at(answer.to_json()["regions"], delta)["result"], delta=delta)
        plain.discount = delta
        if seed % 2:
            is_ne = not any(plain.gain(plain.tried, player) for player in (0, 1))
            assert (result["ne"], result["spe"]) == (is_ne, plain.is_spe(plain.tried))
        else:
            plain.__dict__.pop("pure_mpes", None)
            paid = sorted(Fraction(each["utilities"]["A"]) for each in result["equilibria"])
            assert paid == sorted(plain.payoff(profile, 0) for profile in plain.pure_mpes)


@seeds(60)
def test_a_number_of_periods_is_the_game_written_out(seed):
    plain = RandomEndless(seed + 4000, states=2, spread=30)
    plain.discount = plain.discount or Fraction(1)
    periods = 2 if len(plain.signals) > 1 else 2 + seed % 2
    games = [maidlang.loads(text) for text in (plain.source(periods), plain.with_loops(periods))]

    def answers(game):
        nodes = {node.name: (node.kind, set(node.parents), node.domain) for node in game.show().nodes}
        asked = [game.utility("uniform"), game.prob(f"S[{periods}]", "uniform", do={"X[1]": 1}), game.subgames()]
        return nodes, [each.to_json() for each in asked[:2]], len(asked[2].subgames), game.best("A", "uniform").utility

    assert answers(games[0]) == answers(games[1])
    assert games[1].verify(games[0].spe(one=True)[0]).spe


@seeds(40)
def test_a_memory_with_a_number_of_periods(seed):
    plain, periods = WithMemory(seed, may_be_random=False), 3
    chances, paid = dict(plain.start), 0
    for period in range(periods):
        before, chances = chances, {}
        for state, p in before.items():
            for q, play in plain._plays(plain.tried, state):
                paid += plain.discount**period * p * q * plain.pay[state[0], *play][0]
                for following, r in plain.after(state, *play).items():
                    chances[following] = chances.get(following, 0) + p * q * r
    assert maidlang.loads(plain.source(periods)).utility("tried").utilities["A"] == paid


@pytest.mark.slow
def test_a_large_random_game():
    from benchmarks.endless import RandomGame

    plain = RandomGame.drawn(20, 2, 0)
    (found,) = maidlang.loads(plain.source()).mpe(one=True)
    assert plain.greatest_gain(found.to_json()) < 1e-8 and found.regret < 1e-8


def value_of_two_by_two(a, b, c, d):
    lowest, highest = max(min(a, b), min(c, d)), min(max(a, c), max(b, d))
    return lowest if lowest == highest else (a * d - b * c) / (a + d - b - c)


@seeds(100)
def test_patient_players_in_a_zero_sum_game(seed):
    """The values must solve Shapley's equations. A large constant is added to the payoffs of one game in two."""
    chance, discount, shift = random.Random(seed), Fraction(999, 1000), seed % 2 * 10**12
    plays = list(product(range(6), range(2), range(2)))
    paid = {play: chance.randint(-3, 3) for play in plays}
    after = {play: chance.choice([play[0], chance.randrange(6)]) for play in plays}
    game = maidlang.loads(f"""repeat forever discount {discount}; players A, B; state S : 0..5; cpd S = uniform
        decision X : 0..1 by A; decision Y : 0..1 by B; utility UA for A; utility UB for B
        def at(entries, s, x, y) = entries[4 * s + 2 * x + y + 1]
        cpd UA = at({list(paid.values())}, S, X, Y)
        cpd UB = {shift} - at({list(paid.values())}, S, X, Y)
        next S = at({list(after.values())}, S, X, Y)""")
    values = [Fraction(row.utilities["A"]) for row in game.mpe(one=True)[0].values]
    for state, value in enumerate(values):
        worths = [paid[play] + discount * values[after[play]] for play in plays if play[0] == state]
        assert abs(value - value_of_two_by_two(*worths)) < 1e-8
