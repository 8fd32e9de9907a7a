"""A fault is planted in each method of the table, and the judge must refuse what comes out."""

import re
from contextlib import suppress
from copy import copy
from dataclasses import replace

import grimp
import numpy as np
import pytest

import maidlang
from maidlang.model.markov_chain import MarkovChain
from maidlang.solve import quantal
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.dispatch.method import Level, NotApplicable, Task
from maidlang.solve.dispatch.table import METHODS
from maidlang.solve.markov.plays import PeriodPlays
from maidlang.solve.programs.design import DesignProgram
from maidlang.solve.proofs.judge import Judge
from maidlang.solve.responses import lone
from maidlang.solve.search import Solver
from tests.support import ROOT, bimatrix, needs_gambit

# In each game, some player has a strictly best action, which is their worst once the payoffs are negated.
TABLE = bimatrix([[3, 0], [5, 1]], [[3, 5], [0, 1]])
ZERO_SUM = bimatrix([[1, 0], [3, 2]], [[-1, 0], [-3, -2]])
NO_SADDLE_IF_NEGATED = bimatrix([[1, -1], [-1, 1], [5, 5]], [[-1, 1], [1, -1], [-5, -5]])
TEAM = bimatrix([[0, 1], [2, 4]], [[0, 1], [2, 4]])
IN_TURNS = TABLE + "edge Row -> Col"
FORGETFUL = """player A
decision First, Second : 0..1 by A
utility U for A
cpd U = First + 2 * Second + First * Second"""
ABSENT_MINDED = """player A
decision Rule : 0..1 by A
chance First, Second : 0..1
cpd First = sample(Rule)
cpd Second = sample(Rule)
utility U for A
cpd U = First + Second + First * Second"""
HIDDEN_MOVE = """players A, B
decision Move : 0..2 by A
chance Seen : bool
decision Reply : 0..1 by B
utility UA for A
utility UB for B
edge Seen -> Reply
cpd Seen = Move == 0
cpd UA = 3 * Move + Reply
cpd UB = Reply * (1 + Move)"""
THREE_PLAYERS = "for i in 1..3 { player P[i]\ndecision D[i] : 0..1 by P[i]\nutility U[i] for P[i]\n" + (
    "cpd U[i] = D[i] * (1 + sum(D[j] for j in 1..3)) }"
)
NO_ORDER = ROOT / "tests" / "faults" / "no_order.efg"
INNER_SUBGAME = ROOT / "tests" / "faults" / "inner_subgame.maid"
GAMES = [
    TABLE,
    IN_TURNS,
    ZERO_SUM,
    TEAM,
    HIDDEN_MOVE,
    FORGETFUL,
    ABSENT_MINDED,
    THREE_PLAYERS,
    INNER_SUBGAME,
    NO_ORDER,
    NO_SADDLE_IF_NEGATED,
]

QUERIES = {
    Task.ONE: [("spe", {"one": True})],
    Task.ALL_PURE: [("spe", {"pure": True})],
    Task.ALL_EXTREME: [("ne", {"mixed": True})],
    Task.REFINED_LIST: [("sequential", {"pure": True}), ("thpe", {"count": True})],
    Task.ONE_SEQUENTIAL: [("sequential", {"one": True})],
    Task.ONE_PERFECT: [("thpe", {"one": True})],
    Task.OUTCOMES: [("spe", {"outcomes": True})],
    Task.BEST: [("spe", {"best": "total"})],
    Task.SYMMETRIC: [("ne", {"symmetric": True})],
    Task.CORRELATED: [("correlated", {})],
    Task.COMMITMENT: [("commit", {"player": "B"})],
}


def loaded(game):
    return maidlang.loads(game) if isinstance(game, str) else maidlang.load(game)


@pytest.fixture
def verdicts(monkeypatch):
    """Every search gets the game with its payoffs negated, so that all which it works out or caches is wrong."""
    start, verdicts = Solver.__init__, []

    def misled(solver, model, subgames):
        start(solver, model, subgames)
        negated = {name: model.cpds[name].negated() for name in model.diagram.utilities}
        solver.model = replace(model, cpds={**model.cpds, **negated})
        solver.plans = Plans(solver.model, subgames)

    def watched(check):
        def watching(*arguments):
            verdicts.append(verdict := check(*arguments))
            return verdict

        return watching

    monkeypatch.setattr(Solver, "__init__", misled)
    for name in ("certify", "is_obeyed"):
        monkeypatch.setattr(Judge, name, watched(getattr(Judge, name)))
    return verdicts


def is_run_and_refused(method, monkeypatch, verdicts, game, query, options):
    solve, results = method.solve, []

    def recorded(*arguments):
        try:
            results.append(solve(*arguments))
        except (maidlang.QueryError, NotApplicable) as error:
            results.extend([error] if verdicts else [])
            raise
        return results[-1]

    verdicts.clear()
    with monkeypatch.context() as patch, suppress(maidlang.QueryError):
        patch.setitem(vars(method), "solve", recorded)
        try:
            answer = getattr(loaded(game), query)(**options)
        except maidlang.QueryError as error:
            verdicts += [None] * (query == "commit" and error.code == "E608")
            raise
        # Only some of these games have a profile that is an equilibrium whichever way the payoffs go.
        assert not isinstance(game, str) or not answer.to_json().get("equilibria"), answer
        if any(verdicts) or query == "commit":
            return False
    return bool(results and verdicts and not any(verdicts))


def case(method):
    marks = [needs_gambit] if method.name.startswith("gambit-") else []
    return pytest.param(method, id=f"{method.name}-{method.level.name.lower()}", marks=marks)


TESTED_BELOW = {Task.BEST_RESPONSE, Task.REFINEMENT_TEST, Task.QUANTAL, Task.DESIGN}
TESTED_BELOW |= {Task.MPES_AS_SPES, Task.PURE_MPES, Task.MIXED_MPES, Task.ONE_MPE}
SEARCHES = [each for each in METHODS if not TESTED_BELOW & set(each.tasks)]


@pytest.mark.parametrize("method", map(case, SEARCHES))
@pytest.mark.slow
def test_the_judge_refuses_what_a_misled_method_finds(method, verdicts, monkeypatch, thresholds):
    if method.level is Level.BLOCK:
        thresholds(plays_worth_inference=0, monomials_worth_a_chain=0, monomials_slow_to_expand=0)
    elif method.name == "lp":
        thresholds(moves_for_exact_pivots=0)
    asked = [each for task in method.tasks for each in QUERIES.get(task, ())] or [("spe", {})]
    attempts = (
        (game, query, options | named)
        for query, options in asked
        for named in ({"solver": method.name}, {}, {"solver": "expand"})
        if not named or query not in ("correlated", "commit")
        for game in GAMES
    )
    assert any(is_run_and_refused(method, monkeypatch, verdicts, *each) for each in attempts)


def test_a_quantal_response_from_a_misled_branch_is_refused(monkeypatch):
    worths = quantal._InPayoffs._worths
    monkeypatch.setattr(quantal._InPayoffs, "_worths", lambda *given: tuple(-part for part in worths(*given)))
    with pytest.raises(maidlang.QueryError, match="logit equations"):
        maidlang.loads(TABLE).qre(1)


@pytest.mark.parametrize("misread", ["goal", "followers"])
def test_a_design_from_a_misled_program_is_refused(misread, monkeypatch):
    """The first fault gives rules that are obeyed and not the best, and the second rules that are not obeyed."""
    start = DesignProgram.__init__

    def misled(program, design):
        design = copy(design)
        setattr(design, misread, {term: -weight for term, weight in design.goal.items()} if misread == "goal" else [])
        start(program, design)

    monkeypatch.setattr(DesignProgram, "__init__", misled)
    with pytest.raises(maidlang.QueryError, match="E608"):
        maidlang.load("optimal_auction").commit("Seller", under="truthful")


@pytest.mark.parametrize("options", [{"pure": True}, {"mixed": True}, {"one": True}])
def test_mpes_from_misread_plays_are_refused(options, monkeypatch):
    """Each search reads the payoffs negated. With the stock worth nothing, fishing hard is dominant, and then worst."""
    payoffs = PeriodPlays.payoffs.func
    monkeypatch.setattr(
        PeriodPlays, "payoffs", property(lambda plays: [own._replace(above=-own.above) for own in payoffs(plays)])
    )
    with pytest.raises(maidlang.QueryError, match="E608"):
        maidlang.load("fishery", {"delta": "1/100", "top": 1}).mpe(**options)


def test_a_policy_from_wrong_values_is_refused(monkeypatch):
    monkeypatch.setattr(
        "maidlang.solve.markov.methods.optimal_chain", lambda model, rules, _: MarkovChain(model, rules)
    )
    with pytest.raises(maidlang.QueryError, match="E608"):
        maidlang.load("replacement", {"price": 20}).mpe()


def test_trembles_from_a_misled_test_are_refused(verdicts):
    # The second action is weakly dominated, and so is the first in the negated game.
    game = maidlang.loads(bimatrix([[1, 1], [1, 0]], [[0, 0], [0, 0]]))
    verdict = game.verify({"Row": 1, "Col": 0})
    assert verdict.spe and not verdict.thpe and None in verdicts


@pytest.mark.parametrize("query", ["spe", "best", "voi"])
def test_a_fault_deep_inside_the_lone_optimum_is_refused(query, monkeypatch, thresholds):
    def first_allowed(worths, stage, allowed):
        return np.arange(allowed.shape[1]) == allowed.argmax(axis=1)[:, None]

    thresholds(plays_worth_floats=0)
    monkeypatch.setattr(lone, "_best_actions", first_allowed)
    game = maidlang.load("oil_wildcatter")
    arguments = {"spe": {"one": True}, "best": {"player": "Wildcatter", "under": "uniform"}}
    with pytest.raises(maidlang.QueryError, match="did not pass"):
        getattr(game, query)(**arguments.get(query, {"node": "Oil", "decision": "Drill"}))


def test_the_manual_lists_just_the_modules_that_the_judge_needs():
    graph = grimp.build_graph("maidlang", exclude_type_checking_imports=True, cache_dir=None)
    needed = {"maidlang.solve.proofs.judge", *graph.find_upstream_modules("maidlang.solve.proofs.judge")}
    in_the_solver = {name.removeprefix("maidlang.solve.").replace(".", "/") for name in needed if ".solve." in name}
    section = (
        (ROOT / "docs" / "architecture.md").read_text().partition("## What must be trusted")[2].partition("\n## ")[0]
    )
    rows = re.findall(r"^\| (?:`(\w+/)` )?\| (.*?) \|", section, re.MULTILINE)
    assert {folder + name for folder, names in rows for name in re.findall(r"`(\w+)`", names)} == in_the_solver
