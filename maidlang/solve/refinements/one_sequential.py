"""Two methods that find one sequential equilibrium. What they propose goes to the judge with its trembles."""

from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.method import NotApplicable
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.proofs.support import MoveTrembles
from maidlang.solve.refinements.by_logit import by_logit
from maidlang.solve.refinements.concept_tests import refinement_test
from maidlang.solve.refinements.perturbed import perturbed_equilibrium
from maidlang.solve.refinements.sequentiality_test import SequentialityTest
from maidlang.solve.search import Search


def _test(search: Search) -> SequentialityTest:
    test = refinement_test(search)
    assert isinstance(test, SequentialityTest)
    return test


def by_perturbed_game(search: Search, runner: Runner) -> Solution | None:
    pieces = search.solver.trembles.whole.pieces
    if pieces is None:
        raise NotApplicable("the whole game has too many plays")
    if not all(piece.has_sequence_form for piece in pieces):
        raise NotApplicable("it needs two players with perfect recall")
    progress.begin("solving the perturbed game")
    strategy: Strategy = {}
    trembles: MoveTrembles = {}
    for piece in pieces:
        own_strategy, terms = perturbed_equilibrium(piece, StepBudget())
        strategy |= own_strategy
        unplayed = [(infoset, action) for infoset, action in terms if action not in strategy[infoset]]
        trembles |= {move: terms[move]._replace(correction=None) for move in unplayed}
    return _judged(search, strategy, trembles)


def by_logit_limit(search: Search, runner: Runner) -> Solution | None:
    infoset_values = _test(search).infoset_values.of(search.model.axes(search.model.diagram.decisions))
    progress.begin("looking for a sequential equilibrium")
    found = by_logit(infoset_values, search.plans.by_subgames.plan.precision, StepBudget())
    return found and _judged(search, *found)


def _judged(search: Search, strategy: Strategy, trembles: MoveTrembles) -> Solution | None:
    """Equal trembles are the easiest to read, so they are tried first."""
    judge, game = search.judge, search.solver.trembles.whole.game
    if (spe := judge.certify_if_close(Concept.SPE, game.rules(strategy, game.first_allowed))) is None:
        return None
    by_action = _test(search).by_choice(trembles)
    return judge.certify_sequential(spe, {}) or judge.certify_sequential(spe, by_action, may_round=True)
