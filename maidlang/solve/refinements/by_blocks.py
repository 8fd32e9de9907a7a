"""Proposes a perfect equilibrium by backward induction against equal trembles, with epsilon as a symbol.

It goes through the relevance graph's components. If that graph is acyclic, each rule is a best response to the
trembles of all that it relies on, so the result is perfect. Otherwise it is only a likely candidate. The
polynomials in epsilon gain a degree with each block.
"""

from itertools import islice

from maidlang.exact.series import term_of
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.plan import Carryover, Plan
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, merged, value
from maidlang.solve.methods import AnyEquilibrium
from maidlang.solve.proofs.blockwise import with_trembles
from maidlang.solve.proofs.support import Play, disturbed
from maidlang.solve.refinements.perturbed import perturbed_equilibrium

_MOST_TRIED = 100


def best_against_equal_trembles(plan: Plan, budget: StepBudget) -> Rules | None:
    rules: dict[str, Factor] = {}
    state: Carryover = {}
    for block in plan.blocks:
        game = BlockGame(plan, block, state)
        if game.is_simple:
            chosen = {name: game.model.pure_rule(name, game.best_actions(name, {})) for name in game.decisions}
        else:
            found = [
                _likely_perfect(piece, budget) for piece in game.polynomial(game.decisions, {}, budget)[0].pieces()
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


def _likely_perfect(game: PolynomialGame, budget: StepBudget) -> Strategy:
    """For a piece whose payoffs depend on epsilon: a pure equilibrium that survives it, or else one of the limit."""
    payoffs = {
        player: {key: term_of(weight, 0) for key, weight in each.items()} for player, each in game.payoffs.items()
    }
    limit, method = PolynomialGame.of(game.actions, game.owner, payoffs, game.precision), AnyEquilibrium(budget)
    for strategy in islice(method.pure(limit, budget), _MOST_TRIED):
        budget.spend(100 * game.size)
        play = disturbed(game, strategy, {})
        if all(_is_best(game, infoset, min(mix), play) for infoset, mix in strategy.items()):
            return strategy
    return perturbed_equilibrium(limit, budget)[0] if limit.has_sequence_form else next(iter(method.solve(limit)), {})


def _is_best(game: PolynomialGame, infoset: int, played: int, play: Play) -> bool:
    worths = {action: value(game.slopes[infoset, action], play) for action in game.actions[infoset]}
    return all(worths[played] >= worth for worth in worths.values())
