"""Proposes a perfect equilibrium by backward induction against equal trembles, with epsilon as a symbol.

It goes through the relevance graph's components. If that graph is acyclic, each rule is a best response to the
trembles of all that it relies on, so the result is perfect. Otherwise it is only a likely candidate. The
polynomials in epsilon gain a degree with each block.
"""

from itertools import islice

from maidlang.exact.series import term_of
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.plan import Carryover, Plan
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, merged, value
from maidlang.solve.proofs.blockwise import with_trembles
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.proofs.support import Play, disturbed
from maidlang.solve.refinements.concept_tests import refinement_test
from maidlang.solve.refinements.perturbed import perturbed_equilibrium
from maidlang.solve.search import Search

_MOST_TRIED = 100


def by_equal_trembles(search: Search, runner: Runner) -> Solution | None:
    plan, judge = search.plans.by_relevance, search.judge
    is_sequential = runner.task is Task.ONE_SEQUENTIAL
    steps = None if is_sequential else budgets.FINDING_TREMBLES + budgets.ONE_TREMBLING_BLOCK * len(plan.blocks)
    rules = _best_against_equal_trembles(plan, runner.for_task(Task.ONE, StepBudget(steps)))
    if rules is None:
        return None
    if is_sequential:
        spe = judge.certify_if_close(Concept.SPE, rules)
        return spe and judge.certify_sequential(spe, {}, may_round=True)
    return refinement_test(search).on(rules).certified if judge.certify(Claim(Concept.SPE, rules)) else None


def _best_against_equal_trembles(plan: Plan, runner: Runner) -> Rules | None:
    budget = runner.budget
    rules: dict[str, Factor] = {}
    state: Carryover = {}
    for block in plan.blocks:
        game = BlockGame(plan, block, state)
        if game.is_simple:
            chosen = {name: game.model.pure_rule(name, game.best_actions(name, {})) for name in game.decisions}
        else:
            found = [
                _likely_perfect(piece, runner) for piece in game.polynomial(game.decisions, {}, budget)[0].pieces()
            ]
            if not all(found):
                return None
            chosen = game.rules(merged(found), game.first_allowed)
            budget.spend(sum(rule.denominator.bit_length() ** 2 for rule in chosen.values()))
        rules |= chosen
        state = plan.advance(
            block, state, {name: with_trembles(plan.model, name, rule, {}) for name, rule in chosen.items()}
        )
    return rules


def _likely_perfect(game: PolynomialGame, runner: Runner) -> Strategy:
    """For a piece whose payoffs depend on epsilon: a pure equilibrium that survives it, or else one of the limit."""
    payoffs = {
        player: {key: term_of(weight, 0) for key, weight in each.items()} for player, each in game.payoffs.items()
    }
    limit, budget = PolynomialGame.of(game.actions, game.owner, payoffs, game.precision), runner.budget
    for strategy in islice(runner.for_task(Task.ALL_PURE, budget).solve_piece(limit), _MOST_TRIED):
        budget.spend(100 * game.size)
        play = disturbed(game, strategy, {})
        if all(_is_best(game, infoset, min(mix), play) for infoset, mix in strategy.items()):
            return strategy
    return (
        perturbed_equilibrium(limit, budget)[0]
        if limit.has_sequence_form
        else next(iter(runner.solve_piece(limit)), {})
    )


def _is_best(game: PolynomialGame, infoset: int, played: int, play: Play) -> bool:
    worths = {action: value(game.slopes[infoset, action], play) for action in game.actions[infoset]}
    return all(worths[played] >= worth for worth in worths.values())
