"""Sequential equilibria and the tree's SPEs, against known answers and the definition with a tiny epsilon."""

import random
from fractions import Fraction

import pytest

import maidlang
from tests.oracle import Oracle, as_set
from tests.random_games import random_game
from tests.sequential_oracle import CLOSE, TINY, as_printed, largest_loss, plays_through, with_trembles
from tests.support import example, payoffs, plays, seeds


@seeds(90)
def test_against_the_definition(seed):
    plain = random_game(
        seed + 50_000, players=2 + seed % 2, allow=seed % 3 == 0, remembering=seed % 4 > 0, most_profiles=64
    )
    game, oracle, chance = maidlang.loads(plain.source()), Oracle(plain), random.Random(seed)
    answer = game.sequential(pure=True, all=True)
    sequential = oracle.listed(answer)
    assert answer.complete and all(each in oracle.pure_spes for each in sequential)
    assert all(largest_loss(oracle, *as_printed(oracle, each)) < CLOSE for each in answer.equilibria[:6])
    assert as_set(oracle.listed(game.thpe(pure=True, all=True))) <= as_set(sequential)
    if seed % 4:
        assert as_set(sequential) <= as_set(oracle.listed(game.spe(tree=True, pure=True, all=True)))
    for refuted in [each for each in oracle.pure_spes if each not in sequential][:3]:
        for _ in range(6):

            def size(cell, action):
                return chance.randint(1, 9) * TINY ** chance.randint(1, 2) * (action in oracle.cells[cell])

            assert largest_loss(oracle, refuted, with_trembles(refuted, size)) > CLOSE


@seeds(60)
@pytest.mark.parametrize("by_logit", [False, True])
def test_one_is_found_with_perfect_recall_and_its_trembles_give_its_beliefs(seed, by_logit):
    plain = random_game(
        seed + 51_000, players=3, decisions=4, allow=seed % 3 == 0, remembering=True, most_profiles=3000, spread=9
    )
    game, oracle = maidlang.loads(plain.source()), Oracle(plain)
    (found,) = game.sequential(one=True, solver="belief-logit" if by_logit else None)
    profile, disturbed = as_printed(oracle, found)
    assert largest_loss(oracle, profile, disturbed) < CLOSE and game.verify(found).sequential
    decision, about = oracle.decisions[-1], next(iter(plain.nodes))
    for row in game.beliefs(about, decision, found).rows:
        cell, weights = (decision, tuple(int(value[1:]) for value in row.given)), {}
        for values, action, p in plays_through(oracle, disturbed, cell):
            weights[f"v{values[about]}"] = weights.get(f"v{values[about]}", 0) + p * disturbed[cell][action]
        printed = {each.values[0]: each.p for each in row.rows}
        assert all(
            abs(p / sum(weights.values()) - Fraction(printed.get(value, 0))) < CLOSE for value, p in weights.items()
        )


@seeds(30)
def test_the_trees_spes_are_those_of_the_exported_tree(seed, tmp_path):
    game = maidlang.loads(random_game(seed + 52_000, players=2, allow=True, most_profiles=64).source())
    tree = maidlang.load(game.export(tmp_path / "game.efg").path)
    if tree._context.diagram.decisions:
        kept = {payoffs(each) for each in game.spe(tree=True, pure=True, all=True)}
        assert kept <= {payoffs(each) for each in tree.spe(pure=True, all=True)}


def test_the_audit():
    game = example("audit")
    assert game.spe().count == 2 and "@1 is not subgame perfect in the game's tree" in game.spe().notes[0]
    for answer in (
        game.spe(tree=True),
        game.sequential(),
        game.sequential(outcomes=True),
        game.sequential(worst="Firm"),
    ):
        assert answer.complete and list(map(payoffs, answer)) == [("3", "2/5")]
    assert [payoffs(each) for each in game.utility("sequential")] == [("3", "2/5")]
    verdict = game.verify("never")
    assert (verdict.spe, verdict.sequential) == (True, False) and verdict.notes
    assert "after Report = safe, Regulator must believe Unsafe = false, and then gains 1 by playing true" in str(
        verdict
    )
    assert "[Unsafe = true with 3/5]" in str(game.draw("tree", under="never"))
    assert "belief at Approve if Report = none: Unsafe = false with 2/5" in str(game.sequential())


def test_the_chain_store():
    game = example("chain_store")
    assert (game.spe(count=True).count, game.spe(tree=True, count=True).count) == (128, 4)
    assert game.verify("kw").sequential and payoffs(game.sequential()[0]) == payoffs(game.utility("kw"))
    (fought,) = (row for row in game.beliefs("Strong", "In[2]", "kw").rows if row.given == ["true", "true"])
    assert fought.on_path and [(each.values, each.p) for each in fought.rows][1] == (["true"], Fraction(1, 4))
    # Reputation keeps out every entrant who has at least four rounds ahead, since 1/10 is above b^4.
    longer = example("chain_store", n=5).sequential(one=True)[0]
    assert longer.exact and plays(longer)["In[1]"] == ["false"]


def test_signalling_and_weak_dominance():
    assert example("beer_quiche").sequential().count == 2
    assert (example("cyberwar").sequential().count, example("cyberwar").thpe().count) == (2, 1)
    assert example("driver").verify(example("driver").sequential()[0]).sequential


TWO_OBSERVERS = """
players Mover, Left, Right
decision Move : {out, a, b} by Mover
chance Entered : bool
decision L : bool by Left
decision R : bool by Right
utility UM for Mover
utility UL for Left
utility UR for Right
edge Entered -> L, R
cpd Entered = Move != out
cpd UM = if Move == out then 1 else if L and R then 0 else 2
cpd UL = if not Entered or not L then 0 else if Move == a then 1 else -2
cpd UR = if not Entered or not R then 0 else if Move == b then 1 else -2
profile weak { cpd Move = out; cpd L, R = true }
"""


def test_two_observers_of_one_deviation_must_agree():
    # Left needs to believe `a` with at least 2/3, and Right `b`.
    verdict = maidlang.loads(TWO_OBSERVERS).verify("weak")
    assert (verdict.spe, verdict.sequential) == (True, False) and "different beliefs" in str(verdict)
    agreeable = maidlang.loads(TWO_OBSERVERS.replace("-2", "-1"))
    assert agreeable.verify("weak").sequential
    assert [each.p for each in agreeable.beliefs("Move", "L", "weak").rows[1].rows] == [Fraction(1, 2)] * 2
    assert str(agreeable.draw("tree", under="weak")).count("[1/2]") == 4


def test_a_named_solver_does_not_claim_all_mixtures():
    game = maidlang.loads("player P\ndecision D : bool by P\nutility U for P\ncpd U = if D then 1 else 1")
    for answer in (game.sequential(solver="logit"), game.thpe(solver="lemke"), game.spe(tree=True, solver="logit")):
        assert len(answer) == 2 and not answer.complete and answer.count is None
