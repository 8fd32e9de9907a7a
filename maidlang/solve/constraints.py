"""The pure NEs, or SPEs, as the equilibria of one polynomial game, which can be asked for one with given choices.

For SPEs that game is the local form: each block's conditions, with the later decisions left open. Actions that are
beaten whatever happens are struck out first, from the last infoset back. That is all of backward induction where
there are no ties, and what is left falls into pieces.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice

from maidlang.model.model import Rules
from maidlang.runtime import budgets, limits
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.normal_form import whole_game_block
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.blocks.whole_game import local_form
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import Actions, PolynomialGame, Strategy, pure
from maidlang.solve.pure.bounds import Bounds, Choices
from maidlang.solve.pure.propagation import by_propagation
from maidlang.solve.pure.search import by_search


def choices_of(strategy: Strategy) -> Choices:
    return {infoset: next(iter(mix)) for infoset, mix in strategy.items()}


class EquilibriumConstraints:
    """`whole` numbers the infosets. Every equilibrium makes the `settled` choices, and solves `rest`."""

    def __init__(self, plans: Plans, concept: Concept, budget: StepBudget) -> None:
        plan = plans.of(concept).plan
        self.whole = whole_game_block(plan)
        game = local_form(plan, self.whole, budget)
        budget.spend(20 * game.size)
        with limits.deeper_recursion():
            alive = _unbeaten(game, budget)
        self.settled = {infoset: options[0] for infoset, options in alive.items() if len(options) == 1}
        still_open = {infoset: options for infoset, options in alive.items() if len(options) > 1}
        self.rest = _without_the_indifferent(game.restricted(still_open, pure(self.settled)))

    def rules(self, choices: Choices) -> Rules:
        return self.whole.rules(pure(self.settled | choices), self.whole.first_allowed)


def _lone_infosets(game: PolynomialGame) -> Iterator[tuple[int, set[int]]]:
    """Those that are an agent of their own, each with the others that its payoff depends on."""
    for agent in game.agents:
        if len(agent.actions) == 1:
            (infoset,) = agent.actions
            yield infoset, {other for shape in agent.shapes for other in shape} - {infoset}


def _unbeaten(game: PolynomialGame, budget: StepBudget) -> Actions:
    """Without each action whose best is below another's worst."""
    alive = dict(game.actions)
    minded_by: dict[int, list[int]] = {}
    waiting: dict[int, None] = {}
    for infoset, others in _lone_infosets(game):
        waiting[infoset] = None
        for other in others:
            minded_by.setdefault(other, []).append(infoset)
    waiting = dict.fromkeys(sorted(waiting))
    while waiting:
        infoset, _ = waiting.popitem()
        worths = {action: Bounds(game.slopes[infoset, action], (), alive) for action in alive[infoset]}
        guaranteed = max(each.guaranteed(each.trie, {}) for each in worths.values())
        kept = tuple([action for action, each in worths.items() if each.most(each.trie, False)[0] >= guaranteed])
        budget.spend(sum(5 + 2 * each.visits for each in worths.values()))
        if len(kept) < len(worths):
            alive[infoset] = kept
            waiting |= dict.fromkeys(each for each in minded_by.get(infoset, ()) if len(alive[each]) > 1)
    return alive


def _without_the_indifferent(game: PolynomialGame) -> PolynomialGame:
    """Drops the payoff of an infoset whose actions are always worth the same, since it rules nothing out."""
    idle = {
        infoset
        for infoset, _ in _lone_infosets(game)
        if all(
            game.slopes[infoset, each] == game.slopes[infoset, game.actions[infoset][0]]
            for each in game.actions[infoset]
        )
    }
    payoffs = {
        player: {
            monomial: weight
            for monomial, weight in payoff.items()
            if not any(infoset in idle and game.owner[infoset] == player for infoset, _ in monomial)
        }
        for player, payoff in game.payoffs.items()
    }
    return PolynomialGame.of(game.actions, game.owner, payoffs, game.precision)


class PieceSearch:
    """Finds the equilibria of one piece that make some forced choices."""

    def __init__(self, game: PolynomialGame, budget: StepBudget) -> None:
        self.game = game
        self.budget = budget
        self._suits_the_search = game.can_bypass_an_agent()

    @cached_property
    def _all(self) -> list[Choices] | None:
        """If they are few."""
        runner = Runner.on_the_side(Task.ALL_PURE, StepBudget(budgets.A_FIRST_TRY))
        listed = if_affordable(
            lambda: list(islice(runner.solve_piece(self.game), THRESHOLDS.equilibria_worth_keeping + 1))
        )
        return (
            list(map(choices_of, listed))
            if listed is not None and len(listed) <= THRESHOLDS.equilibria_worth_keeping
            else None
        )

    def _own(self, forced: Choices) -> Choices:
        return {infoset: action for infoset, action in forced.items() if infoset in self.game.actions}

    def equilibria(self, forced: Choices) -> Iterable[Choices]:
        forced = self._own(forced)
        if self._all is not None:
            return [each for each in self._all if forced.items() <= each.items()]
        found = None if self._suits_the_search else by_propagation(self.game, self.budget, forced)
        return map(choices_of, found or by_search(self.game, self.budget, forced))

    def count(self, forced: Choices) -> int:
        if self._all is not None:
            return sum(1 for _ in self.equilibria(forced))
        return by_search(self.game, self.budget, self._own(forced)).count()

    def first(self, forced: Choices) -> Choices | None:
        self.budget.spend(20 + (self.game.size if self._all is None else len(self._all)))
        if self._all is None and self._suits_the_search:
            trial = StepBudget(budgets.A_FIRST_TRY)
            found = if_affordable(lambda: list(islice(by_search(self.game, trial, self._own(forced)), 1)))
            if found is not None:
                self.budget.spend(budgets.A_FIRST_TRY - trial.left)
                return next(map(choices_of, found), None)
            self._suits_the_search = False
        return next(iter(self.equilibria(forced)), None)
