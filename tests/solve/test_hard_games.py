"""Games that do not split, small. Values are published, or come from a formula, brute force or another's program."""

import math
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.support import ROOT, example, payoffs, plays

GAMES = ROOT / "benchmarks" / "games"


def hard(name, **params):
    return maidlang.load(GAMES / f"{name}.maid", params)


def first_payoff(answer):
    assert answer[0].exact
    return next(iter(answer[0].utilities.values()))


@pytest.mark.parametrize(("ranks", "value"), [(3, -0.085606424078), (5, -0.112768934481)])
def test_leduc(ranks, value):
    assert first_payoff(example("leduc", ranks=ranks).spe(one=True)) == pytest.approx(value, abs=1e-12)


def test_leduc_as_a_tree(tmp_path):
    tree = maidlang.load(example("leduc").export(tmp_path / "leduc.efg").path)
    assert first_payoff(tree.ne(one=True)) == pytest.approx(-0.085606424078, abs=1e-12)


def test_liars_dice_as_openspiel_writes_it():
    pyspiel = pytest.importorskip("pyspiel")
    from open_spiel.python.algorithms.gambit import export_gambit

    text = export_gambit(pyspiel.load_game("liars_dice", {"dice_sides": 4}))
    assert first_payoff(maidlang.loads(text, format="efg").ne(one=True)) == Fraction(1, 16)


def test_blotto_is_fair():
    assert first_payoff(hard("blotto", S=8).ne(one=True)) == 0


def test_a_perfect_equilibrium_where_payoffs_are_printed_floats():
    (perfect,) = answer = maidlang.load(GAMES / "patrol_float.efg").thpe(one=True)
    assert perfect.trembles and first_payoff(answer) == pytest.approx(1.543761628, abs=1e-9)


@pytest.mark.parametrize(("n", "value"), [(4, 726.8121), (10, 655.696137984), (24, 647.390051804)])
def test_pigs(n, value):
    game = example("pigs", n=n)
    assert first_payoff(game.spe(one=True)) == pytest.approx(value, abs=1e-9)
    assert game.verify("@1").thpe and game.verify("paper").ne == (n == 4)
    assert game.best("Farmer", "uniform").utility == pytest.approx(value, abs=1e-9)


def test_upkeep():
    assert first_payoff(hard("upkeep", n=100).spe(one=True)) == pytest.approx(66.606976565, abs=1e-9)


def test_the_value_of_a_test_to_a_farmer_who_forgets():
    worth = example("pigs", n=24).voi("T[23]", "D[23]")
    assert worth.with_it == pytest.approx(647.390051804, abs=1e-9)


def vets(months):
    """The pigs, with another vet each month. All are paid as the farmer is."""
    farm = (ROOT / "examples" / "pigs.maid").read_text().partition("\nutility Price")[0]
    farm = farm.replace("player Farmer", "for t in 1..n - 1 { player Vet[t] }").replace("by Farmer", "by Vet[t]")
    farm = farm.replace("utility C[t] for Farmer", "for v in 1..n - 1 { utility C[t, v] for Vet[v] }")
    farm = farm.replace("cpd C[t] = if D[t] == treat then -100 else 0", "")
    pay = "cpd P[v] = if H[n] == ill then 300 else 1000\nfor t in 1..n - 1 { cpd C[t, v] = if D[t] == treat then -100 else 0 }"
    return maidlang.loads(f"{farm}\nfor v in 1..n - 1 {{\nutility P[v] for Vet[v]\n{pay}\n}}", {"n": months})


@pytest.mark.parametrize("options", [{"one": True}, {"one": True, "pure": True}])
def test_a_team_does_as_well_as_one_player(options):
    assert first_payoff(vets(24).spe(**options)) == pytest.approx(647.390051804, abs=1e-9)


def test_a_teams_list_starts_with_its_optimum_and_loses_nothing(thresholds):
    expected = list(map(plays, vets(5).spe(all=True)))
    thresholds(monomials_slow_to_expand=0)
    answer = vets(5).spe(all=True)
    assert sorted(map(str, map(plays, answer))) == sorted(map(str, expected)) and answer.complete
    assert first_payoff(answer) == first_payoff(example("pigs", n=5).spe())
    assert vets(5).spe(count=True).count == len(expected)


def test_the_repeated_dilemma_unravels():
    game = hard("repeated_dilemma", n=6)
    (only,) = game.spe()
    assert payoffs(only) == ("6", "6") and {play for rule in plays(only).values() for play in rule} == {"d"}
    assert game.verify("tft").regret == 2 and game.thpe(one=True)[0].trembles


def test_cournot():
    def is_content(own, others):
        return own * (22 - own - others) == max(each * (22 - each - others) for each in range(23))

    expected = {each for each in product(range(23), repeat=3) if all(is_content(q, sum(each) - q) for q in each)}
    answer = hard("cournot", n=3, a=22).ne(all=True)
    assert {tuple(int(play) for (play,) in plays(each).values()) for each in answer} == expected != set()


@pytest.mark.parametrize("k", [1, 2, 3])
def test_spence(k):
    def is_equilibrium(low, high, wages):
        def is_best(education, ability):
            worth = [wages[each] - Fraction(each, ability) for each in range(k + 1)]
            return worth[education] == max(worth)

        is_fair = wages[low] == 6 if low == high else (wages[low], wages[high]) == (4, 8)
        return is_fair and is_best(low, 1) and is_best(high, 2)

    profiles = product(range(k + 1), range(k + 1), product(range(4, 9), repeat=k + 1))
    assert hard("spence", k=k).spe(count=True).count == sum(is_equilibrium(*each) for each in profiles)


@pytest.mark.parametrize("n", [2, 5, 40])
def test_ultimatum(n):
    assert hard("ultimatum", n=n).ne(count=True).count == 2 ** (n + 1) + 1


def test_the_first_of_very_many_equilibria():
    listed = list(map(plays, hard("ultimatum", n=40).ne(pure=True, limit=50)))
    assert len(set(map(str, listed))) == 50
    for each in listed:
        offer, accepted = int(each["Offer"][0]), [reply == "true" for reply in each["Accept"]]
        assert accepted[offer] or not offer
        assert (40 - offer) * accepted[offer] == max((40 - other) * is_taken for other, is_taken in enumerate(accepted))


def test_the_chain_store_has_a_perfect_equilibrium():
    game = example("chain_store")
    assert payoffs(game.thpe(one=True)[0]) == payoffs(game.utility("kw"))


HISTORY = """
player P
chance Count[0] : 0..2
cpd Count[0] = 0
decision Guess : 0..2 by P
for i in 1..40 {
  chance Alarm[i] : bool
  chance Count[i] : 0..2
  cpd Alarm[i] = bernoulli(if Count[i - 1] < 2 then 1/20 else 0)
  cpd Count[i] = min(2, Count[i - 1] + (if Alarm[i] then 1 else 0))
  edge Alarm[i] -> Guess
}
utility U for P
cpd U = if Guess == sum(if Alarm[i] then 1 else 0 for i in 1..40) then 1 + Guess else 0
"""


def test_a_decision_may_observe_a_long_history_of_which_little_can_occur():
    (best,) = maidlang.loads(HISTORY).spe()
    none, one = Fraction(19, 20) ** 40, 2 * Fraction(19, 20) ** 39
    assert len(best.rules["Guess"].rows) == 1 + 40 + 780
    assert best.utilities["P"] == none + 2 * one + 3 * (1 - none - one)


def test_a_farmer_to_whom_nothing_matters():
    farm = (ROOT / "examples" / "pigs.maid").read_text().replace("-100", "0").replace("300", "1000")
    game = maidlang.loads(farm, {"n": 12})
    assert game.spe(limit=2).count == game.spe(count=True).count == 4**11
    assert game.verify("uniform").thpe


def test_a_forgetful_farmer_and_a_vet_who_sets_a_fee():
    farm = (ROOT / "examples" / "pigs.maid").read_text().replace("-100", "-50 * Fee")
    vet = "player Vet\ndecision Fee : 1..2 by Vet\nutility Income for Vet\ncpd Income = Fee * (if D[2] == treat then 2 else 1)"
    game = maidlang.loads(
        farm.replace("edge T[t] -> D[t]", "edge T[t] -> D[t]\nedge D[t], Fee -> C[t]") + vet, {"n": 24}
    )
    assert first_payoff(game.spe(one=True)) == pytest.approx(647.390051804, abs=1e-9)


def benchmark(name, **params):
    return maidlang.load(next(GAMES.glob(f"{name}.*")), params)


@pytest.mark.parametrize(("name", "payoff"), [("pump10", "76.1661157022"), ("plant", "23.29388028064")])
def test_one_player_who_remembers_everything(name, payoff):
    game = benchmark(name)
    (found,) = game.spe(one=True)
    assert list(found.utilities.values()) == [Fraction(payoff)] and game.verify(found).spe
    assert game.best(*found.utilities, "uniform").utility == Fraction(payoff)


def test_a_rule_lists_all_its_parents_unless_there_is_no_room():
    rules = benchmark("pump10").spe()[0].to_json()["rules"]
    assert rules["Act10"]["parents"] == ["Wear10"] and len(rules["Act10"]["rows"]) == 3
    assert len(benchmark("plant").spe(one=True)[0].rules["Act[3]"].parents) == 14


def test_information_that_can_be_ignored_is_worth_nothing():
    game = benchmark("pump10")
    assert game.voi("Wear1", "Act10").value == 0 < game.voi("Wear3", "Act3").value


def test_a_game_that_is_too_wide_is_refused_with_the_size_of_its_table():
    with pytest.raises(maidlang.LimitError, match=r"a table over .* would have [\d,]+ cells"):
        benchmark("plant", k=12, m=12).spe(one=True)


def jurors_gain(found, n, p=Fraction(7, 10)):
    """The most that a juror gains, from the chances of being pivotal."""
    votes = [[row.play.get("true", 0) for row in found.rules[f"Vote[{i}]"].rows] for i in range(1, n + 1)]
    gains = []
    for juror, own in enumerate(votes):
        others = votes[:juror] + votes[juror + 1 :]
        if_guilty = math.prod((1 - p) * low + p * high for low, high in others)
        if_innocent = math.prod(p * low + (1 - p) * high for low, high in others)
        leads = [(sign * if_guilty - (1 - sign) * if_innocent) / 4 for sign in (1 - p, p)]
        gains.append(sum(max(lead, 0) - lead * vote for lead, vote in zip(leads, own, strict=True)))
    return max(gains)


@pytest.mark.parametrize(("n", "solver"), [(12, None), (30, None), (8, "logit")])
def test_a_large_jury(n, solver):
    assert jurors_gain(example("jury", n=n).ne(one=True, solver=solver)[0], n) < 1e-9


def test_only_the_most_tempted_clerk_cheats():
    n = 24
    found = plays(benchmark("audit_office", n=n).ne(one=True)[0])
    assert found.pop("Audit") == [{"false": f"{n + 1}/{2 * n + 1}", "true": f"{n}/{2 * n + 1}"}]
    assert found.pop(f"Cheat[{n}]") == [{"false": "1/2", "true": "1/2"}] and set(map(tuple, found.values())) == {
        ("false",)
    }


def test_condorcets_jury():
    n, p = 21, Fraction(3, 5)
    game, right = benchmark("majority", n=n), sum(math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(11, n + 1))
    assert set(game.utility("sincere").utilities.values()) == {right} and game.verify("sincere").ne


@pytest.mark.slow
def test_sequential_equilibria_among_very_many_spes():
    (only,) = answer = benchmark("standoff").sequential(pure=True, all=True)
    assert answer.complete and list(only.utilities.values()) == [Fraction(8, 25), Fraction(32, 125)]
    assert example("education").sequential(count=True).count == 3556


@pytest.mark.parametrize("n", [2, 3, 4])
def test_a_posted_price_is_the_best_way_to_sell(n):
    best = max(Fraction(price * (n + 1 - price), n) for price in range(1, n + 1))
    assert benchmark("screening", n=n).commit("Seller").utilities["Seller"] == best


def test_the_outcomes_of_the_road():
    answer = example("road").spe(outcomes=True)
    assert answer.complete and len(answer) == 6


def test_all_equilibria_of_a_large_table():
    assert len(benchmark("table14").ne(mixed=True, all=True)) == 11
