"""Finds one trembling-hand perfect equilibrium by solving each piece of the whole game.

That always succeeds on a sequence form. Elsewhere it looks for trembles that support one of several equilibria.
Whatever it proposes goes to the judge with its trembles.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.dispatch.method import NotApplicable, Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy
from maidlang.solve.mixed.logit import logit
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.proofs.support import MoveTrembles
from maidlang.solve.refinements.concept_tests import refinement_test
from maidlang.solve.refinements.perfection_test import PerfectionTest
from maidlang.solve.refinements.perturbed import perturbed_equilibrium
from maidlang.solve.responses.optimum import is_equilibrium
from maidlang.solve.search import Search

_PURE_CANDIDATES = 300


def by_pieces(search: Search, runner: Runner) -> Solution | None:
    test = refinement_test(search)
    if (pieces := test.whole.pieces) is None:
        raise NotApplicable("the whole game has too many plays")
    progress.begin("looking for a perfect equilibrium of the whole game")
    strategy: Strategy = {}
    trembles: MoveTrembles = {}
    for piece in pieces:
        found = (_on_sequence_form if piece.has_sequence_form else _among_equilibria)(test, piece, runner)
        if found is None:
            return None
        strategy |= found[0]
        trembles |= found[1]
    game = test.whole.game
    return test.proposed(game.rules(strategy, game.first_allowed), trembles)


def _on_sequence_form(test: PerfectionTest, piece: PolynomialGame, runner: Runner) -> tuple[Strategy, MoveTrembles]:
    """The perturbed game gives trembles that hold, but may need corrections. Plain ones are easier to read and use."""
    strategy, trembles = perturbed_equilibrium(piece, StepBudget())
    if not any(size.correction for (infoset, action), size in trembles.items() if action not in strategy[infoset]):
        return strategy, trembles
    guess = {move: size._replace(correction=None) for move, size in trembles.items()}
    if (plain := test.search(piece, strategy, guess, StepBudget(budgets.SHORTENING_TREMBLES)).trembles) is not None:
        return strategy, plain
    budget = StepBudget(budgets.SHORTENING_TREMBLES)
    pure = _some_pure(piece, runner, budgets.PURE_BEFORE_LOGIT)
    return _first_supported(test, piece, pure, budget) or (strategy, trembles)


def _among_equilibria(
    test: PerfectionTest, piece: PolynomialGame, runner: Runner
) -> tuple[Strategy, MoveTrembles] | None:
    budget = StepBudget(budgets.PERFECT_CANDIDATES)
    pure = _some_pure(piece, runner, budgets.OPTIONAL_PURE_SEARCH)
    any_one = islice(runner.for_task(Task.ONE, budget).solve_piece(piece), 1)
    return _first_supported(test, piece, chain(pure, any_one, logit(piece, budget)), budget)


def _some_pure(piece: PolynomialGame, runner: Runner, steps: int) -> Iterator[Strategy]:
    """As many pure equilibria as so many steps find."""
    found = if_affordable(lambda: runner.for_task(Task.ALL_PURE, StepBudget(steps)).solve_piece(piece))
    for number in range(_PURE_CANDIDATES):
        if found is None or not if_affordable(partial(found.has, number)):
            return
        yield found[number]


def _first_supported(
    test: PerfectionTest, piece: PolynomialGame, candidates: Iterable[Strategy], budget: StepBudget
) -> tuple[Strategy, MoveTrembles] | None:
    def search() -> tuple[Strategy, MoveTrembles] | None:
        for strategy in candidates:
            if is_equilibrium(piece, strategy):
                before, attempt = test.spent, test.attempt(piece, strategy)
                if attempt.trembles is not None:
                    return strategy, attempt.trembles
                budget.spend(test.spent - before + 20 * piece.size)
        return None

    return if_affordable(search)
