"""Refinements of the SPE, as the options of a query ask for them: THPEs, sequential equilibria, and SPEs of the tree.

It goes through the SPEs and rules on each. Those that stay undecided are listed apart,
and then the list is not complete.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.blocks.plans import Concept
from maidlang.solve.equilibria import Solver
from maidlang.solve.findings import Findings, Request
from maidlang.solve.lazy import Gap
from maidlang.solve.methods import ExtremeEquilibria, NamedSolver, PureEquilibria
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.refinements.one_perfect import none_found, one_perfect
from maidlang.solve.refinements.one_sequential import OneSequential
from maidlang.solve.refinements.perfection_test import PerfectionTest, RefinementVerdict
from maidlang.solve.refinements.sequentiality_test import SequentialityTest, TreePerfectionTest

_TESTS = {Concept.THPE: PerfectionTest, Concept.SEQUENTIAL: SequentialityTest, Concept.TREE: TreePerfectionTest}
_UNDECIDED_SHOWN = 10
_UNDECIDED_BEFORE_GIVING_UP = 300


class Refiner:
    def __init__(self, solver: Solver, concept: Concept) -> None:
        self.solver = solver
        self.concept = concept
        self.test = _TESTS[concept](solver.judge)

    def one(self) -> Findings:
        """With perfect recall, a sequential equilibrium is an SPE of the tree."""
        if self.concept is Concept.THPE:
            return one_perfect(self.solver, self.test)
        sequential = OneSequential(self.solver, SequentialityTest(self.solver.judge)).find()
        if sequential and self.concept is Concept.SEQUENTIAL:
            return Findings.any_one(sequential)
        if sequential and (found := self.test.of(sequential).certified):
            return Findings.any_one(found)
        others = one_perfect(self.solver, PerfectionTest(self.solver.judge))
        if not (candidates := [*others.solutions, *others.undecided]):
            return others
        verdict = self.test.of(candidates[0])
        if verdict.certified:
            return Findings.any_one(verdict.certified)
        return none_found(self.solver, self.concept, candidates if verdict.holds is None else [])

    def _tested(
        self, spes: Iterable[Solution | Gap], budget: StepBudget
    ) -> Iterator[tuple[Solution, RefinementVerdict] | Gap]:
        """Each ruling is paid for before the next, so that one which was made is never lost."""
        owed = 0
        for number, spe in enumerate(spes, start=1):
            if isinstance(spe, Gap):
                yield spe
                continue
            progress.begin(f"testing SPE {number:,}")
            budget.spend(owed)
            before = self.test.spent
            yield spe, self.test.of(spe)
            owed = self.test.spent - before + 1500 * len(spe.rules)

    def count(self) -> int:
        method, count = PureEquilibria(StepBudget()), 0
        limits.LISTED.check(self.solver.count(Concept.SPE), "the list of SPEs to test one by one would have")
        for item in self._tested(self.solver.solutions(Concept.SPE, method), method.budget):
            if item is Gap.NONE:
                continue
            if isinstance(item, Gap) or item[1].holds is None:
                message = f"the count is undecided: of some SPE, it is not known whether it is {self.concept.adjective}"
                raise QueryError(Code.SOLVER_FAILED, message, f"`{self.concept.query} --pure --all` lists those apart")
            count += item[1].holds
        return count

    def find(self, request: Request) -> Findings:
        if request.one and request.kind != "pure" and not request.solver:
            return self.one()
        is_optional = request.kind is None and request.limit is not None and not request.solver
        budget = StepBudget(budgets.OPTIONAL_PURE_SEARCH if is_optional else None)
        method = (ExtremeEquilibria if request.kind == "mixed" else PureEquilibria)(budget)
        method = NamedSolver(budget, request.solver) if request.solver else method
        spes = self.solver.solutions(Concept.SPE, method, pure_only=request.kind == "pure")
        listed = self._listed(spes, budget, request)
        has_holes = method.lists_mixtures and Gap.NOT_EXHAUSTIVE in listed.gaps
        if has_holes and (extreme := self.solver.extreme_spes_at_once()) is not None:
            listed = self._listed(extreme, budget, request)
        if listed.solutions or request.kind == "pure" or request.solver:
            return listed
        fallback = self.one()
        reason = f"No pure one was proven {self.concept.adjective}."
        reason = f"There is no pure {self.concept.short}." if listed.complete and not request.kind else reason
        notes = [reason, *listed.notes, *fallback.notes]
        return replace(fallback, notes=notes, undecided=listed.undecided or fallback.undecided)

    def _listed(self, spes: Iterable[Solution | Gap], budget: StepBudget, request: Request) -> Findings:
        perfect: list[Solution] = []
        undecided: list[Solution] = []
        limit, gaps = 1 if request.one else request.limit, Gap.NONE
        try:
            for item in self._tested(spes, budget):
                if isinstance(item, Gap):
                    gaps |= item
                    continue
                spe, verdict = item
                perfect += [verdict.certified] if verdict.certified else []
                undecided += [spe] if verdict.holds is None else []
                has_enough = limit is not None and len(perfect) > (0 if request.one else limit)
                if has_enough or (limit is not None and len(undecided) > max(limit, _UNDECIDED_BEFORE_GIVING_UP)):
                    gaps |= Gap.CUT_SHORT
                    break
        except BudgetExhausted:
            gaps |= Gap.OUT_OF_BUDGET
        if undecided:
            gaps |= Gap.UNDECIDED
        if request.solver and request.kind != "pure":
            gaps |= Gap.NOT_EXHAUSTIVE
        # Inside a continuum of SPEs, the perfect ones need not be its corners, unless payoffs are bilinear.
        if Gap.CONTINUUM in gaps and not self.solver.plans.is_bilinear:
            gaps |= Gap.NOT_EXHAUSTIVE
        shown = undecided if limit is None else undecided[: max(limit, _UNDECIDED_SHOWN)]
        notes = [f"Only {len(shown):,} of the undecided SPEs are shown."] if len(shown) < len(undecided) else []
        return Findings.listed(perfect[:limit], gaps, notes=notes, undecided=shown)
