"""Finds one sequential equilibrium. Whatever a route proposes goes to the judge with its trembles."""

from collections.abc import Callable, Iterator

from maidlang.model.model import Rules
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import MaidError
from maidlang.runtime import progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.blocks.plans import Concept
from maidlang.solve.equilibria import Solver
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy
from maidlang.solve.forms.sparse_form import SparseForm
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.proofs.support import MoveTrembles
from maidlang.solve.refinements.by_blocks import best_against_equal_trembles
from maidlang.solve.refinements.by_logit import by_logit
from maidlang.solve.refinements.perturbed import perturbed_equilibrium
from maidlang.solve.refinements.sequentiality_test import SequentialityTest

_FEW_MOVES = 60  # up to which exact pivots on the perturbed game are quick


class OneSequential:
    def __init__(self, solver: Solver, test: SequentialityTest) -> None:
        self.solver = solver
        self.test = test
        self.judge = test.judge

    def find(self) -> Solution | None:
        for route in self._routes():
            try:
                if found := route():
                    return found
            except BudgetExhausted:
                continue
            except MaidError as error:
                if error.code not in (Code.LIMIT, Code.SOLVER_FAILED):
                    raise
        return None

    def _routes(self) -> Iterator[Callable[[], Solution | None]]:
        diagram = self.judge.model.diagram
        # With `sample`, only a THPE is proven sequential, and that has a search of its own.
        if diagram.sampled:
            return
        if not self.judge.beliefs.doubtful or self.solver.forgetful_players():
            yield self._first_spe
        if all(len(block.decisions) == 1 for block in self.judge.plans.by_relevance.blocks):
            yield self._by_blocks
        is_duel = len(set(map(diagram.owner, diagram.decisions))) < 3
        if is_duel:
            yield lambda: self._by_perturbing(_is_quick)
        yield self._by_logit
        yield self._first_spe
        if is_duel:
            yield lambda: self._by_perturbing(lambda _: True)

    def _first_spe(self) -> Solution | None:
        return next((self.test.of(each).certified for each in self.solver.one(Concept.SPE).solutions), None)

    def _by_blocks(self) -> Solution | None:
        return self._judged(best_against_equal_trembles(self.judge.plans.by_relevance, StepBudget()), {})

    def _by_perturbing(self, suits: Callable[[PolynomialGame], bool]) -> Solution | None:
        pieces = self.test.whole.pieces
        if pieces is None or not all(piece.has_sequence_form and suits(piece) for piece in pieces):
            return None
        progress.begin("solving the perturbed game")
        strategy: Strategy = {}
        trembles: MoveTrembles = {}
        for found in (perturbed_equilibrium(piece, StepBudget()) for piece in pieces):
            strategy |= found[0]
            trembles |= {
                move: size._replace(correction=None)
                for move, size in found[1].items()
                if move[1] not in strategy[move[0]]
            }
        return self._proposed(strategy, trembles)

    def _by_logit(self) -> Solution | None:
        model = self.judge.model
        infoset_values = self.test.infoset_values.of(model.axes(model.diagram.decisions))
        progress.begin("looking for a sequential equilibrium")
        found = by_logit(infoset_values, self.judge.plans.by_subgames.plan.precision, StepBudget())
        return found and self._proposed(*found)

    def _proposed(self, strategy: Strategy, trembles: MoveTrembles) -> Solution | None:
        game = self.test.whole.game
        return self._judged(game.rules(strategy, game.first_allowed), trembles)

    def _judged(self, rules: Rules | None, trembles: MoveTrembles) -> Solution | None:
        """Equal trembles are the easiest to read, so they are tried first."""
        if rules is None:
            return None
        spe = self.judge.certify_or_round(Concept.SPE, rules)
        return self.judge.certify_sequential(spe, {}) or self.judge.certify_sequential(
            spe, self.test.by_choice(trembles), may_round=True
        )


def _is_quick(piece: PolynomialGame) -> bool:
    return len(piece.moves) <= _FEW_MOVES or bool((form := SparseForm.of(piece)) and form.as_zero_sum())
