"""Finds one trembling-hand perfect equilibrium.

The first SPE is often perfect. Otherwise there are two routes: backward induction against equal trembles, which
suits long games, and solving each piece of the whole game, which always succeeds on a sequence form. Whatever
either proposes goes to the judge with its trembles.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice

from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.blocks.plans import Concept
from maidlang.solve.equilibria import Solver
from maidlang.solve.findings import Findings
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy
from maidlang.solve.lazy import Gap
from maidlang.solve.methods import AnyEquilibrium
from maidlang.solve.mixed.logit import logit
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.proofs.support import MoveTrembles
from maidlang.solve.refinements.by_blocks import best_against_equal_trembles
from maidlang.solve.refinements.one_sequential import OneSequential
from maidlang.solve.refinements.perfection_test import PerfectionTest
from maidlang.solve.refinements.perturbed import perturbed_equilibrium
from maidlang.solve.refinements.sequentiality_test import SequentialityTest
from maidlang.solve.responses.optimum import is_equilibrium

_PURE_CANDIDATES = 300


def one_perfect(solver: Solver, test: PerfectionTest) -> Findings:
    quick = solver.one(Concept.SPE)
    if not quick.solutions:
        return quick
    (first,) = quick.solutions
    if not first.regret and test.check.support_by_blocks(first.rules, {}):
        routes = []
    else:
        routes = [_by_pieces, _by_blocks] if _suits_pieces(test) else [_by_blocks, _by_pieces]
    for route in routes:
        with suppress(BudgetExhausted):
            if found := route(test):
                return Findings.any_one(found)
    verdict = None if first.regret else test.on(first.rules)
    if verdict and verdict.certified:
        return Findings.any_one(verdict.certified)
    sequential = OneSequential(solver, SequentialityTest(test.judge)).find()
    if sequential and (found := test.of(sequential).certified):
        return Findings.any_one(found)
    return none_found(solver, Concept.THPE, [] if verdict and verdict.conflict else [first])


def none_found(solver: Solver, concept: Concept, undecided: Sequence[Solution]) -> Findings:
    note = f"None could be proven {concept.adjective}."
    note = note if solver.forgetful_players() else f"One exists, but it was not found. {note}"
    return Findings([], Gap.NOT_EXHAUSTIVE, notes=[note], undecided=undecided, is_any_one=True)


def _suits_pieces(test: PerfectionTest) -> bool:
    plans = test.judge.plans
    is_small = len(plans.subgames.blocks) < 2 or len(plans.model.diagram.players) < 3
    return is_small and bool(test.whole.forgetful or any(len(each.decisions) > 1 for each in plans.by_relevance.blocks))


def _by_blocks(test: PerfectionTest) -> Solution | None:
    if test.whole.forgetful:
        return None
    plan = test.judge.plans.by_relevance
    budget = StepBudget(budgets.FINDING_TREMBLES + budgets.ONE_TREMBLING_BLOCK * len(plan.blocks))
    rules = best_against_equal_trembles(plan, budget)
    return test.on(rules).certified if rules and test.judge.certify(Claim(Concept.SPE, rules)) else None


def _by_pieces(test: PerfectionTest) -> Solution | None:
    if (pieces := test.whole.pieces) is None:
        return None
    progress.begin("looking for a perfect equilibrium of the whole game")
    strategy: Strategy = {}
    trembles: MoveTrembles = {}
    for piece in pieces:
        found = _on_sequence_form(test, piece) if piece.has_sequence_form else _among_equilibria(test, piece)
        if found is None:
            return None
        strategy |= found[0]
        trembles |= found[1]
    game = test.whole.game
    return test.proposed(game.rules(strategy, game.first_allowed), trembles)


def _on_sequence_form(test: PerfectionTest, piece: PolynomialGame) -> tuple[Strategy, MoveTrembles]:
    """The perturbed game gives trembles that hold, but may need corrections. Plain ones are easier to read and use."""
    strategy, trembles = perturbed_equilibrium(piece, StepBudget())
    if not any(size.correction for (infoset, action), size in trembles.items() if action not in strategy[infoset]):
        return strategy, trembles
    guess = {move: size._replace(correction=None) for move, size in trembles.items()}
    if (plain := test.search(piece, strategy, guess, StepBudget(budgets.SHORTENING_TREMBLES)).trembles) is not None:
        return strategy, plain
    budget = StepBudget(budgets.SHORTENING_TREMBLES)
    pure = AnyEquilibrium(budget).some_pure(piece, budgets.PURE_BEFORE_LOGIT, _PURE_CANDIDATES)
    return _first_supported(test, piece, pure, budget) or (strategy, trembles)


def _among_equilibria(test: PerfectionTest, piece: PolynomialGame) -> tuple[Strategy, MoveTrembles] | None:
    budget = StepBudget(budgets.PERFECT_CANDIDATES)
    method = AnyEquilibrium(budget)
    pure = method.some_pure(piece, budgets.OPTIONAL_PURE_SEARCH, _PURE_CANDIDATES)
    return _first_supported(test, piece, chain(pure, islice(method.solve(piece), 1), logit(piece, budget)), budget)


def _first_supported(
    test: PerfectionTest, piece: PolynomialGame, candidates: Iterable[Strategy], budget: StepBudget
) -> tuple[Strategy, MoveTrembles] | None:
    with suppress(BudgetExhausted):
        for strategy in candidates:
            if is_equilibrium(piece, strategy):
                before, attempt = test.spent, test.attempt(piece, strategy)
                if attempt.trembles is not None:
                    return strategy, attempt.trembles
                budget.spend(test.spent - before + 20 * piece.size)
    return None
