"""The judge refuses wrong claims, whoever makes them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import maidlang
from maidlang.solve.concepts import Concept
from maidlang.solve.proofs.claims import ActionInContext, Claim, Correction, TrembleTerm
from maidlang.solve.refinements import one_perfect
from tests.support import ROOT, example


def judge_and_rules(game, **plays):
    """Each play gives the weights of the actions, for each context."""
    model = game._context.model
    rows = {name: np.array(weights, dtype=object) for name, weights in plays.items()}
    return game._context.solver.judge, {name: model.from_rows(name, each, sum(each[0])) for name, each in rows.items()}


def test_a_wrong_profile_is_refused():
    def upheld(concept, **plays):
        judge, rules = judge_and_rules(example("taxi"), **plays)
        return judge.certify(Claim(concept, rules)) is not None

    threat = {"D1": [[0, 1]], "D2": [[1, 0], [1, 0]]}
    assert upheld(Concept.SPE, D1=[[1, 0]], D2=[[0, 1], [1, 0]]) and upheld(Concept.NE, **threat)
    assert not upheld(Concept.SPE, **threat) and not upheld(Concept.NE, D1=[[0, 1]], D2=[[0, 1], [1, 0]])
    # No action pays more than these rows do, but they are no distributions.
    assert not upheld(Concept.SPE, D1=[[1, 0]], D2=[[0, 1], [2, 0]])
    assert not upheld(Concept.SPE, D1=[[1, 0]], D2=[[0, 1], [0, 0]])


def test_an_action_that_is_not_allowed_is_refused():
    game = maidlang.loads("player P; decision D : bool by P; allow D if D; utility U for P; cpd U = 0")
    for weights, is_allowed in (([0, 1], True), ([1, 0], False)):
        judge, rules = judge_and_rules(game, D=[weights])
        assert (judge.certify(Claim(Concept.NE, rules)) is not None) == is_allowed


def test_wrong_trembles_are_refused():
    # In Selten's horse, the third player's `left` needs the second to slip at least twice as often as the first.
    game = example("horse")
    (found,) = game.thpe()
    judge, rules = game._context.solver.judge, found._profile.rules
    (slip,) = [choice for choice, _ in found._profile.solution.all_trembles(judge.model) if choice.decision == "D2"]
    assert judge.certify_perfect(rules, {slip: TrembleTerm(3, 1)}) and judge.certify_perfect(
        rules, {slip: TrembleTerm(3, 1, Correction((1, -1), (1,)))}
    )
    halved = Correction((Fraction(1, 2),), (1,))
    for trembles in (
        {},
        {slip: TrembleTerm(3, 2)},
        {slip: TrembleTerm(-3, 1)},
        {slip: TrembleTerm(1, 0)},
        {slip: TrembleTerm(30, 1, halved)},
    ):
        assert judge.certify_perfect(rules, trembles) is None
    assert judge.certify(Claim(Concept.THPE, rules)) is None


def test_trembles_that_unbalance_a_mixture_are_refused():
    # B mixes off the path, which needs A's two slips to be equally likely.
    game = maidlang.loads("""
        players A, B; decision X : {out, left, right} by A; decision Y : {left, right} by B; utility U for A; utility V for B
        cpd U = if X == out then 1 else 0; cpd V = if X == Y then 1 else 0""")
    judge, rules = judge_and_rules(game, X=[[1, 0, 0]], Y=[[1, 1]])
    assert judge.certify_perfect(rules, {}) and not judge.certify_perfect(
        rules, {ActionInContext("X", 0, 1): TrembleTerm(2, 1)}
    )


def test_a_wrong_regret_is_refused():
    def upheld(off_by, regret):
        # Against heads with 1/2 + 1/off_by, the best reply gains 2/off_by.
        judge, rules = judge_and_rules(game, X=[[off_by // 2 + 1, off_by // 2 - 1]], Y=[[1, 1]])
        return judge.certify(Claim(Concept.NE, rules, regret, 15)) is not None

    game = maidlang.loads("""
        players A, B; decision X : bool by A; decision Y : bool by B; utility U for A; utility V for B
        cpd U = if X == Y then 1 else -1; cpd V = if X == Y then -1 else 1""")
    assert upheld(10**12, Fraction(2, 10**12))
    assert not upheld(10**12, Fraction(19, 10**13)) and not upheld(10**12, Fraction())
    assert not upheld(10**8, Fraction(2, 10**8)), "it is true, but more than an answer may leave"


def test_trembles_from_a_faulty_search_are_never_shown(monkeypatch):
    def spoilt(test, piece, runner, search=one_perfect._on_sequence_form):
        return search(test, piece, runner)[0], {}

    monkeypatch.setattr(one_perfect, "_on_sequence_form", spoilt)
    game = maidlang.load(ROOT / "tests" / "faults" / "trembles.maid")
    judge = game._context.solver.judge
    for found in game.thpe(one=True):
        assert judge.certify_perfect(found._profile.rules, found._profile.solution.trembles)
    assert not game.thpe(one=True, solver="tremble-search").equilibria


def test_a_claimed_regret_is_checked_again_by_verify():
    game = maidlang.load(ROOT / "tests" / "faults" / "tiny.maid")
    (found,) = game.spe()
    boast = replace(found._profile, solution=replace(found._profile.solution, regret=Fraction(1, 10**99)))
    assert game.verify(replace(found, _profile=boast)).regret == pytest.approx(found.regret, rel=1e-3, abs=0)
