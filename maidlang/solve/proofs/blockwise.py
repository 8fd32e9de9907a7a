"""Checks of perfection that go block by block, and so work on games of any length.

With sufficient recall, a pure profile is checked by backward induction with the trembles put in and epsilon as a
symbol, and a mixed one for being regular. Without it, a pure profile is checked for being strict. Any trembles
support a regular or a strict one.
"""

import math
from collections.abc import Mapping
from itertools import islice

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.linear import integer_rows, pivot_columns
from maidlang.exact.numbers import Number
from maidlang.exact.series import EPSILON
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.game_cache import block_games
from maidlang.solve.blocks.plan import Plan
from maidlang.solve.forms.polynomial import Move, Polynomial, PolynomialGame, Strategy, value
from maidlang.solve.proofs.chain_bounds import chain_bounds
from maidlang.solve.proofs.claims import ActionInContext, Trembles, TrembleTerm
from maidlang.solve.proofs.one_step import is_beaten
from maidlang.solve.proofs.support import in_epsilon


def is_regular(plan: Plan, rules: Rules) -> bool:
    """Whether every unplayed action is strictly worse, and the ties fix the mixtures with a regular Jacobian.

    By the implicit function theorem, any small trembles then have an equilibrium close by.
    """
    for game, own in block_games(plan, rules):
        if game.is_simple:
            if _has_tie(game, game.decisions[0], own):
                return False
        else:
            whole, _ = game.polynomial(game.decisions, {}, StepBudget())
            strategy = game.strategy(whole.actions, own)
            if not all(_is_regular_piece(piece, strategy) for piece in whole.pieces()):
                return False
    return True


def is_strict(plan: Plan, rules: Rules) -> bool:
    """For a pure SPE: whether each player is proven to have just one best response in each block."""
    for game, own in block_games(plan, rules):
        if game.is_absent_minded:
            return False
        for player in game.players:
            decisions = [name for name in game.decisions if plan.model.diagram.owner(name) == player]
            if len(decisions) == 1:
                if _has_tie(game, decisions[0], own):
                    return False
                continue
            bounds = chain_bounds(game, decisions, own)
            if not bounds or not all(bound.is_only_optimum(plan.model, own) for bound in bounds):
                return False
    return True


def _beaten(game: BlockGame, decision: str, rules: Rules) -> Array:
    return is_beaten(game.action_values(decision, rules).rows, game.allowed[decision])


def _has_tie(game: BlockGame, decision: str, rules: Rules) -> bool:
    """Whether the best actions, in some feasible context, are anything but the one that is played."""
    is_certain = game.model.rows(decision, rules[decision]) == rules[decision].denominator
    return bool((_beaten(game, decision, rules) == is_certain).any())


def _is_regular_piece(game: PolynomialGame, strategy: Strategy) -> bool:
    drifts: list[tuple[Move, Move]] = []
    for infoset, options in game.actions.items():
        worths = {action: value(game.slopes[infoset, action], strategy) for action in options}
        if {action for action, worth in worths.items() if worth == max(worths.values())} != strategy[infoset].keys():
            return False
        main, *others = strategy[infoset]
        drifts += [((infoset, other), (infoset, main)) for other in others]
    gradients = {move: _gradient(game.slopes[move], strategy) for pair in drifts for move in pair}

    def change(move: Move, towards: Move, away: Move) -> Number:
        return gradients[move].get(towards, 0) - gradients[move].get(away, 0)

    jacobian = [[change(other, *drift) - change(main, *drift) for drift in drifts] for other, main in drifts]
    return not drifts or len(pivot_columns(integer_rows(jacobian))) == len(drifts)


def _gradient(polynomial: Polynomial, strategy: Strategy) -> dict[Move, Number]:
    gradient: dict[Move, Number] = {}
    for monomial, weight in polynomial.items():
        if all(action in strategy[infoset] for infoset, action in monomial):
            for move in monomial:
                rest = math.prod([strategy[infoset][action] for infoset, action in monomial if infoset != move[0]])
                gradient[move] = gradient.get(move, 0) + weight * rest
    return gradient


def with_trembles(model: Model, decision: str, rule: Factor, trembles: Mapping[ActionInContext, TrembleTerm]) -> Factor:
    """The rule with a tremble on each allowed action that it never plays: epsilon, unless `trembles` has one."""
    played = model.rows(decision, rule).astype(object)
    unplayed = model.open_actions(decision) & (played == 0)
    amounts = np.where(unplayed, np.array(EPSILON, dtype=object), 0)
    for (_, context, action), size in trembles.items():
        if unplayed[context, action]:
            amounts[context, action] = in_epsilon(size)
    slips = amounts * rule.denominator - played * amounts.sum(axis=1, keepdims=True)
    return model.from_rows(decision, played + slips, rule.denominator)


def survives_trembles(plan: Plan, rules: Rules, trembles: Trembles) -> bool:
    """For a pure profile, with `plan` over the relevance graph's components."""
    model = plan.model
    # The polynomials lengthen at every block, and only a tie needs them.
    tied = [any(_has_tie(game, name, own) for name in game.decisions) for game, own in block_games(plan, rules)]
    if not any(tied):
        return True
    needed = len(tied) - tied[::-1].index(True)
    own_trembles: dict[str, dict[ActionInContext, TrembleTerm]] = {decision: {} for decision in rules}
    for choice, size in trembles.items():
        own_trembles[choice.decision][choice] = size
    disturbed = {
        decision: with_trembles(model, decision, rule, own_trembles[decision]) for decision, rule in rules.items()
    }
    for game, own in islice(block_games(plan, disturbed), needed):
        for decision in game.decisions:
            wrong = (model.rows(decision, rules[decision]) != 0) & _beaten(game, decision, own)
            if wrong.any():
                return False
    return True
