"""The whole game as polynomials, for the questions about trembles, which no subgame settles alone.

The plain form has a monomial for each play. But when every rule is fully mixed, what a decision does not rely on
only scales its values by a positive number. So for players with sufficient recall there is a *local* form with the
same perfect equilibria, in which each decision's payoff is over just the decisions that it relies on. That grows
with the diagram.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

from maidlang.model.diagram import Mask, union
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.inner_subgames import shares
from maidlang.solve.blocks.normal_form import whole_game_block
from maidlang.solve.blocks.plan import Plan, PlannedBlock
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.forms.polynomial import Polynomial, PolynomialGame, renumbered


class WholeGame:
    """Either list of pieces is None if it has too many plays."""

    def __init__(self, plans: Plans) -> None:
        self.plans = plans
        self.forgetful = plans.subgames.relevance.forgetful_players

    @cached_property
    def game(self) -> BlockGame:
        """It numbers the infosets of both forms."""
        games = self.plans.at_once
        return games.game(0, {}) if games.plan.blocks else whole_game_block(games.plan)

    @cached_property
    def pieces(self) -> list[PolynomialGame] | None:
        return _affordable(lambda budget: self.game.polynomial(self.game.decisions, {}, budget)[0])

    @cached_property
    def local_pieces(self) -> list[PolynomialGame] | None:
        return self.pieces if self.forgetful else _affordable(partial(local_form, self.plans.by_relevance, self.game))


def _affordable(build: Callable[[StepBudget], PolynomialGame]) -> list[PolynomialGame] | None:
    return if_affordable(lambda: build(StepBudget(budgets.EXPANDING_THE_WHOLE_GAME)).pieces())


def local_game(plan: Plan, decisions: Sequence[str], base: Mask) -> BlockGame:
    """The decisions with their stakes, and with whatever other decisions in the base those depend on."""
    model, diagram = plan.model, plan.model.diagram
    stakes = diagram.names(union(map(diagram.downstream_utilities, decisions)))
    tables = [
        *(model.cpds[each] for each in stakes),
        *(each for name in decisions for each in model.arrivals.get(name, ())),
    ]
    inside, outside = model.ancestry(
        {*model.axes(decisions), *(name for table in tables for name in table.scope)}, base
    )
    block = PlannedBlock(diagram.in_order({each for each in map(model.deciding_node, inside) if each}), base)
    for utility in stakes:
        block.terms.setdefault(diagram.owner(utility), []).append(plan.term_of[utility])
    block.boundary = diagram.in_order(outside)
    return BlockGame(plan, block, {})


def local_form(plan: Plan, whole: BlockGame, budget: StepBudget) -> PolynomialGame:
    """A player counts as a new one in each block of the plan, and is paid there as if play began at its boundary.

    The same goes for each subgame of the tree that lies inside a block.
    """
    actions, owner = {}, dict[int, str]()
    payoffs: dict[str, Polynomial] = {}
    for step, component in enumerate(plan.blocks):
        around = local_game(plan, component.decisions, component.base)
        game, _ = around.polynomial(around.decisions, {}, budget)
        number = {}
        for infoset, options in game.actions.items():
            decision, context = around.locate(infoset)
            number[infoset] = whole.first_infoset[decision] + context
            actions[number[infoset]] = options
        for place, share in enumerate(shares(around, game, component).values()):
            owner |= {number[infoset]: f"{step} {place} {game.owner[infoset]}" for infoset in share.actions}
            for player, payoff in share.payoffs.items():
                payoffs[f"{step} {place} {player}"] = renumbered(payoff, number)
    return PolynomialGame.of(dict(sorted(actions.items())), owner, payoffs, plan.precision)
