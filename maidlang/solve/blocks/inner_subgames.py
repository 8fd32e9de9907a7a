"""A block's game, split by the subgames of the tree that lie inside it.

Each infoset belongs to the smallest subgame around it. All plays through a subgame share the moves that lead to it. So
its payoffs are the block's own monomials with those moves struck out, and need no new pass through the plays.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from weakref import WeakKeyDictionary

import numpy as np

from maidlang.analysis.tree_subgames import WHOLE_GAME, Infoset, TreeSubgame
from maidlang.exact.numbers import simplest
from maidlang.model.elimination import contract
from maidlang.model.factor import ONE, Factor
from maidlang.model.model import Model
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.plan import PlannedBlock
from maidlang.solve.forms.polynomial import Polynomial, PolynomialGame, Strategy, renumbered, substituted
from maidlang.solve.forms.precision import Precision


@dataclass
class Share:
    """The infosets of a block whose smallest subgame is one and the same, and their owners' payoffs in it."""

    actions: dict[int, tuple[int, ...]] = field(default_factory=dict)
    payoffs: dict[str, Polynomial] = field(default_factory=dict)


def shares(around: BlockGame, game: PolynomialGame, block: PlannedBlock) -> dict[TreeSubgame, Share]:
    """`game` holds the polynomials of `around`, which has the block's decisions and maybe others."""
    smallest: Mapping[Infoset, TreeSubgame] = block.tree_subgames or {}
    found: dict[TreeSubgame, Share] = {}
    depth, subgame_of = {}, {}
    for infoset, options in game.actions.items():
        decision, context = around.locate(infoset)
        subgame = smallest.get((decision, context), WHOLE_GAME)
        depth[infoset] = subgame.depth
        if decision in block.decisions:
            subgame_of[infoset] = subgame if subgame.earlier_moves & block.base else WHOLE_GAME
            found.setdefault(subgame_of[infoset], Share()).actions[infoset] = options
    for player, payoff in game.payoffs.items():
        for monomial, weight in payoff.items():
            own = (infoset for infoset, _ in monomial if infoset in subgame_of and game.owner[infoset] == player)
            for subgame in dict.fromkeys(map(subgame_of.__getitem__, own)):
                inside = tuple([move for move in monomial if depth[move[0]] >= subgame.depth])
                polynomial = found[subgame].payoffs.setdefault(player, {})
                polynomial[inside] = polynomial.get(inside, 0) + weight
    return found


class InnerSubgames:
    """`shares` are numbered as the block's own infosets, and each payoff is over its player's denominator."""

    def __init__(self, game: BlockGame, budget: StepBudget) -> None:
        self.precision: Precision = game.plan.precision
        self.is_absent_minded = game.is_absent_minded
        around, solved = _with_earlier_moves(game)
        polynomials, self.denominators = around.polynomial(around.decisions, {}, budget)
        budget.spend(10 * polynomials.size)
        number = {}
        for infoset in polynomials.actions:
            decision, context = around.locate(infoset)
            if decision not in solved:
                number[infoset] = game.first_infoset[decision] + context
        self.owner = {number[infoset]: polynomials.owner[infoset] for infoset in number}
        settled = around.strategy(polynomials.actions.keys() - number.keys(), solved)
        self.shares = {
            subgame: Share(
                {number[infoset]: options for infoset, options in share.actions.items()},
                {
                    player: renumbered(substituted(payoff, settled, number), number)
                    for player, payoff in share.payoffs.items()
                },
            )
            for subgame, share in shares(around, polynomials, game.block).items()
        }

    def game_of(self, share: Share, later: Strategy, whole_numbers: bool = False) -> PolynomialGame:
        """The game of one share, as the smaller subgames inside it are played as in `later`."""
        payoffs = {player: substituted(payoff, later, share.actions) for player, payoff in share.payoffs.items()}
        if whole_numbers:
            payoffs = {player: _in_whole_numbers(payoff) for player, payoff in payoffs.items()}
        return PolynomialGame.of(share.actions, self.owner, payoffs, self.precision, self.is_absent_minded)


_KNOWN: WeakKeyDictionary[BlockGame, InnerSubgames] = WeakKeyDictionary()


def inner_subgames(game: BlockGame, budget: StepBudget | None = None) -> InnerSubgames:
    """They are kept for as long as the block's game is."""
    if game not in _KNOWN:
        _KNOWN[game] = InnerSubgames(game, budget or StepBudget())
    return _KNOWN[game]


def _in_whole_numbers(payoff: Polynomial) -> Polynomial:
    common = math.lcm(*(weight.denominator for weight in payoff.values() if type(weight) is Fraction))
    return {monomial: simplest(weight * common) for monomial, weight in payoff.items()}


def _with_earlier_moves(game: BlockGame) -> tuple[BlockGame, dict[str, Factor]]:
    """The game with the solved decisions that come before its own left open too; and their rules.

    Those rules may never lead to a subgame, which must have an equilibrium all the same.
    """
    diagram = game.model.diagram
    earlier = diagram.names(diagram.upstream_of(game.decisions) & game.block.base & diagram.decision_mask)
    solved = {name: game.state[name] for name in earlier if name in game.state and name not in game.decisions}
    wider = replace(game.block, decisions=diagram.in_order([*solved, *game.decisions]))
    return BlockGame(game.plan, wider, game.state), solved


def chance_of(model: Model, history: Mapping[str, int]) -> Fraction:
    """The probability of a history if the players all make for it. A move that it leaves out has no choice there."""
    tables = [model.possible_values(name).at(history) for name in model.read_by(history)]
    return contract([ONE, *(table.counting() if table.cells.dtype == np.bool_ else table for table in tables)]).total()
