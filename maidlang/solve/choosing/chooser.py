"""Lists outcomes, and finds the best equilibrium, by whichever route suits the game. All of it passes the judge."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice
from typing import TYPE_CHECKING

from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.blocks import counting
from maidlang.solve.blocks.plans import Concept
from maidlang.solve.choosing.by_blocks import best_by_blocks
from maidlang.solve.choosing.by_bounds import best_by_bounds
from maidlang.solve.choosing.constraints import EquilibriumConstraints
from maidlang.solve.choosing.outcomes import FoundOutcome, OutcomeSearch, OutcomeView
from maidlang.solve.equilibria import Solver
from maidlang.solve.findings import Findings, Request, collect, is_complete
from maidlang.solve.lazy import Gap
from maidlang.solve.methods import ExtremeEquilibria, PureEquilibria
from maidlang.solve.proofs.judge import Solution

if TYPE_CHECKING:
    from maidlang.solve.refinements.refiner import Refiner

_FEW_RULES = 200  # in all the equilibria together, which are then simply listed
_MANY_RULES = 4000
_MOST_TRIED_FOR_TREMBLES = 60


class Chooser:
    def __init__(self, solver: Solver, concept: Concept) -> None:
        self.solver = solver
        self.concept = concept
        self.model = solver.model
        # A refinement is sought among the SPEs.
        self.refines = bool(concept.adjective)
        self.wider = Concept.SPE if self.refines else concept

    @cached_property
    def refiner(self) -> "Refiner":
        """Imported late, since it loads FLINT."""
        from maidlang.solve.refinements.refiner import Refiner

        return Refiner(self.solver, self.concept)

    def find_equilibria(self, request: Request) -> Findings:
        return self.refiner.find(request) if self.refines else self.solver.find(self.concept, request)

    def _as_many_as(self, rules: int) -> int:
        return max(2, rules // max(1, len(self.model.diagram.decisions)))

    @cached_property
    def _constraints(self) -> EquilibriumConstraints | None:
        with suppress(BudgetExhausted, LimitError):
            if not self.model.diagram.sampled:
                progress.begin("writing out the conditions of equilibrium")
                return EquilibriumConstraints(self.solver.plans, self.wider, StepBudget(budgets.WRITING_OUT_CONDITIONS))
        return None

    def _has_few(self) -> bool:
        with suppress(BudgetExhausted, LimitError, QueryError):
            return self.solver.count(self.wider, budgets.OPTIONAL_COUNT) <= self._as_many_as(_FEW_RULES)
        return False

    def _extreme_ones_are_pure(self) -> bool:
        """So it is if each block is one decision, and no tie matters to an earlier one."""
        games = self.solver.plans.of(self.wider)
        with suppress(BudgetExhausted, LimitError):
            if not self.refines and all(len(block.decisions) == 1 for block in games.plan.blocks):
                return is_complete(
                    counting.count(games, ExtremeEquilibria(StepBudget(budgets.CHOOSING_BY_BLOCKS)), True).gaps
                )
        return False

    def outcomes(self, request: Request, view: OutcomeView) -> Findings:
        """One equilibrium for each way to play that the view tells apart."""
        is_pure = request.kind != "mixed" or self._extreme_ones_are_pure()
        if is_pure and not self._has_few() and self._constraints:
            is_optional = request.kind is None and request.limit is not None
            budget = StepBudget(budgets.LISTING_OUTCOMES if is_optional else None)
            found = collect(self._judged(OutcomeSearch(self._constraints, view, budget)), request.limit)
            if Gap.UNDECIDED in found.gaps:
                found = replace(
                    found,
                    notes=[f"Of some outcome of an SPE, it is not known whether it can be {self.concept.adjective}."],
                )
            elif Gap.OUT_OF_BUDGET in found.gaps:
                found = replace(found, notes=["Finding more would take long; `--pure` goes on."])
            if found.solutions:
                return found
        return self._outcomes_of_a_list(request, view)

    def _judged(self, outcomes: OutcomeSearch) -> Iterator[Solution | Gap]:
        for number, outcome in enumerate(outcomes, start=1):
            if self.refines:
                yield self._perfect_with(outcomes, outcome)
            else:
                yield self.solver.judge.certify_or_round(self.concept, outcome.rules)
            progress.begin(f"looking for outcomes, {number:,} so far")

    def _perfect_with(self, outcomes: OutcomeSearch, outcome: FoundOutcome) -> Solution | Gap:
        test, gaps = self.refiner.test, Gap.NONE
        for number, rules in enumerate(outcomes.alike(outcome)):
            if number == _MOST_TRIED_FOR_TREMBLES:
                return Gap.UNDECIDED
            before, verdict = test.spent, test.on(rules)
            if verdict.certified:
                return verdict.certified
            outcomes.budget.spend(test.spent - before + 1500 * len(rules))
            gaps |= Gap.NONE if verdict.holds is False else Gap.UNDECIDED
        return gaps

    def _outcomes_of_a_list(self, request: Request, view: OutcomeView) -> Findings:
        most = request.limit and max(request.limit + 1, self._as_many_as(_MANY_RULES))
        found = self.find_equilibria(replace(request, limit=most))
        if found.is_any_one:
            return found
        distinct: dict[Hashable, Solution] = {}
        for solution in found.solutions:
            distinct.setdefault(view.key(solution.rules), solution)
        is_cut = request.limit is not None and len(distinct) > request.limit
        notes, listed = list(found.notes), list(islice(distinct.values(), request.limit))
        if Gap.CUT_SHORT in found.gaps and not is_cut:
            notes.append(f"These are the outcomes of the first {len(found.solutions):,} equilibria; `--all` goes on.")
        count = len(distinct) if found.complete else None
        return Findings(listed, found.gaps | (Gap.CUT_SHORT if is_cut else Gap.NONE), count, notes, found.undecided)

    def best(self, kind: str | None, terms: Sequence[Factor]) -> Findings:
        """One equilibrium. The findings are complete if none has a higher sum of the terms."""
        rules, is_proven = self._best_of_the_wider(kind, terms)
        found = [] if rules is None else [self.solver.judge.certify_or_round(self.wider, rules)]
        is_proven = is_proven and not any(each.regret for each in found)
        if found and self.refines:
            perfect = self.refiner.test.of(found[0]).certified
            found = [perfect] if perfect else []
        if found and is_proven:
            return Findings(found, Gap.NONE)
        if rules is not None and (kind == "mixed" or self.refines):
            others = self.outcomes(
                Request(kind, limit=self._as_many_as(_MANY_RULES)), OutcomeView.of_everything(self.model)
            )
        else:
            others = self.find_equilibria(Request(kind, limit=self._as_many_as(_FEW_RULES) if found else 1))
        if not found and (others.is_any_one or not others.solutions):
            return others
        best = max(chain(found, others.solutions), key=lambda each: self._worth(each.rules, terms))
        return Findings([best], Gap.NONE if others.complete else Gap.OUT_OF_BUDGET)

    def _best_of_the_wider(self, kind: str | None, terms: Sequence[Factor]) -> tuple[Rules | None, bool]:
        games, method = self.solver.plans.of(self.wider), ExtremeEquilibria if kind == "mixed" else PureEquilibria
        rules, is_proven = None, False
        with suppress(BudgetExhausted, LimitError):
            rules, gaps = best_by_blocks(games, method, terms, games is self.solver.plans.by_subgames)
            is_proven = is_complete(gaps)
        with suppress(BudgetExhausted, LimitError):
            if not is_proven and kind != "mixed" and self._constraints:
                found, is_proven = best_by_bounds(self._constraints, terms, rules)
                rules = found or rules
        return rules, is_proven

    def _worth(self, rules: Rules, terms: Sequence[Factor]) -> Fraction:
        marginals = self.model.marginals(rules)
        return sum(((marginals.joint(term.scope) * term).total() for term in terms), Fraction())
