"""Nash and subgame perfect equilibria, as the options of a query ask for them.

This is where searches meet the judge: it picks a method, runs backward induction with it, and passes each profile
that comes out to the judge. Nothing else leaves.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from maidlang.analysis.recall import has_perfect_recall_in_play
from maidlang.analysis.subgames import Subgames
from maidlang.model.model import Model
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import listing
from maidlang.runtime import budgets
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.blocks import counting
from maidlang.solve.blocks.block_equilibria import Method
from maidlang.solve.blocks.induction import Induction
from maidlang.solve.blocks.plans import Concept, Plans
from maidlang.solve.findings import Findings, Request, TooManyToList, collect
from maidlang.solve.lazy import Gap
from maidlang.solve.methods import AnyEquilibrium, ExtremeEquilibria, NamedSolver, PureEquilibria
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Judge, Solution

_TOO_CLOSE = "a rule of an absent-minded player is too close to optimal to tell"


class Solver:
    def __init__(self, model: Model, subgames: Subgames) -> None:
        if not model.diagram.nodes:
            raise QueryError(Code.NOT_APPLICABLE, "this game is empty: it declares no nodes")
        model.require_numbers()
        self.model = model
        self.plans = Plans(model, subgames)
        self.judge = Judge(self.plans)

    def _must_finish(self, concept: Concept) -> bool:
        """The blocks of subgames have to be built for any answer, and the whole game as one block does not."""
        return self.plans.of(concept) is self.plans.by_subgames

    def solutions(
        self, concept: Concept, method: Method, pure_only: bool = False, must_finish: bool = False
    ) -> Iterator[Solution | Gap]:
        induction = Induction(self.plans.of(concept), method, must_finish or self._must_finish(concept))
        for found in induction.profiles():
            if isinstance(found, Gap):
                yield found
            elif not pure_only or all(rule.denominator == 1 for rule in found.values()):
                solution = self.judge.certify_or_round(concept, found)
                if solution.digits:
                    yield Gap.ROUNDED
                yield solution

    def find(self, concept: Concept, request: Request) -> Findings:
        if request.solver:
            return self._by_name(concept, request, request.solver)
        if request.one:
            return self._one_pure(concept) if request.kind == "pure" else self.one(concept)
        if request.kind == "mixed":
            return self._mixed(concept, request.limit)
        found = self._pure(concept, request.limit, is_optional=request.kind is None and request.limit is not None)
        if Gap.UNDECIDED in found.gaps:
            found = replace(found, notes=[*found.notes, f"Some pure profile is undecided: {_TOO_CLOSE}."])
        if found.solutions or request.kind == "pure":
            return found
        if found.complete:
            reasons = [f"There is no pure {concept.name}."]
        elif Gap.OUT_OF_BUDGET in found.gaps:
            reasons = ["Searching for pure ones would take long; `--pure` does."]
        else:
            reasons = list(found.notes)
        fallback = self.one(concept)
        return replace(fallback, notes=[*reasons, *fallback.notes])

    def _pure(self, concept: Concept, limit: int | None, is_optional: bool) -> Findings:
        """Where the whole game takes long to search for NEs, its SPEs may be enough to fill the list."""
        steps = budgets.OPTIONAL_PURE_SEARCH
        found = self._pure_within(concept, limit, steps if is_optional or concept is Concept.NE else None)
        if Gap.OUT_OF_BUDGET not in found.gaps or len(found.solutions) == limit:
            return found
        if concept is Concept.NE:
            spes = self._pure_within(Concept.SPE, limit, steps).solutions
            if not is_optional and len(spes) != limit:
                return self._pure_within(concept, limit, None)
            if len(spes) > len(found.solutions):
                note = "Searching the whole game for NEs would take long. These are subgame perfect ones."
                return Findings(spes, Gap.OUT_OF_BUDGET, notes=[note])
        return replace(found, notes=["Finding more would take long; `--pure` goes on."])

    def _pure_within(self, concept: Concept, limit: int | None, steps: int | None) -> Findings:
        budget = StepBudget(steps)
        try:
            found = collect(_renewing(self.solutions(concept, PureEquilibria(budget)), budget, limit), limit)
        except LimitError as error:
            if steps is None or isinstance(error, TooManyToList):
                raise
            return Findings([], Gap.OUT_OF_BUDGET)
        if not found.complete and len(found.solutions) == limit:
            with suppress(BudgetExhausted, QueryError):
                count = self.count(concept, budgets.OPTIONAL_COUNT)
                return replace(found, gaps=Gap.NONE if count == limit else Gap.CUT_SHORT, count=count)
        return found

    def _one_pure(self, concept: Concept) -> Findings:
        if concept is Concept.NE:
            spes = self.solutions(Concept.SPE, PureEquilibria(StepBudget(budgets.OPTIONAL_PURE_SEARCH)))
            if (found := collect(spes, 1, look_further=False)).solutions:
                return found
        return collect(self.solutions(concept, PureEquilibria(StepBudget())), 1, look_further=False)

    def count(self, concept: Concept, steps: int | None = None) -> int:
        """The number of pure equilibria."""
        count = counting.count(self.plans.of(concept), PureEquilibria(StepBudget(steps)), self._must_finish(concept))
        if count.gaps:
            raise QueryError(Code.SOLVER_FAILED, f"the count is undecided: {_TOO_CLOSE}")
        return count.number

    def one(self, concept: Concept) -> Findings:
        """An SPE is an NE, and quicker to find. But forgetful players may have an NE and no SPE."""
        for each in (Concept.SPE,) if self._must_finish(concept) else (Concept.SPE, Concept.NE):
            method = AnyEquilibrium(StepBudget(budgets.BACKING_OUT_OF_DEAD_ENDS))
            if found := collect(self.solutions(each, method, must_finish=True), 1, look_further=False).solutions:
                return Findings.any_one(found[0])
        if not (forgetful := self.forgetful_players()):
            raise QueryError(Code.SOLVER_FAILED, "an equilibrium exists, but none was found", "try another `--solver`")
        return Findings([], Gap.NOT_EXHAUSTIVE, notes=[_none_need_exist(forgetful)], is_any_one=True)

    def forgetful_players(self) -> list[str]:
        by_the_diagram = self.plans.subgames.relevance.forgetful_players
        return [player for player in by_the_diagram if not has_perfect_recall_in_play(self.model, player)]

    def extreme_spes_at_once(self) -> list[Solution] | None:
        """With bilinear payoffs the SPEs fill faces of the sets of NEs, so their corners are extreme NEs.

        This finds those at which a later player's mixing makes an earlier one indifferent: all of them, or None.
        """
        if not self.plans.is_bilinear:
            return None
        extreme = collect(self.solutions(Concept.NE, ExtremeEquilibria(StepBudget(budgets.EXTREME_SPES_AT_ONCE))), None)
        spes = (self.judge.certify(Claim(Concept.SPE, each.rules)) for each in extreme.solutions)
        return list(filter(None, spes)) if extreme.complete else None

    def _mixed(self, concept: Concept, limit: int | None) -> Findings:
        found = collect(self.solutions(concept, ExtremeEquilibria(StepBudget())), limit)
        if found.complete or Gap.CUT_SHORT in found.gaps:
            return found
        if concept is Concept.SPE and (extreme := self.extreme_spes_at_once()) is not None:
            return replace(collect(extreme, limit), count=len(extreme))
        if not found.solutions and (forgetful := self.forgetful_players()):
            return replace(found, notes=[_none_need_exist(forgetful)])
        if Gap.NOT_EXHAUSTIVE in found.gaps:
            reason = "the method is not proven to find all mixed equilibria of this game"
        else:
            reason = "fractions grew so long that they were rounded, which can hide a tie"
        return replace(found, notes=[f"There may be more: {reason}."])

    def _by_name(self, concept: Concept, request: Request, name: str) -> Findings:
        method = NamedSolver(StepBudget(), name)
        solutions = self.solutions(Concept.SPE if request.one else concept, method, request.kind == "pure")
        found = collect(solutions, 1 if request.one else request.limit, look_further=False).solutions
        notes = [] if found else [f"The solver `{name}` found none that passed the check."]
        return Findings(found, Gap.NOT_EXHAUSTIVE, notes=notes)


def _none_need_exist(forgetful: list[str]) -> str:
    return f"None need exist: {listing(forgetful)} {'has' if len(forgetful) == 1 else 'have'} insufficient recall."


def _renewing(solutions: Iterator[Solution | Gap], budget: StepBudget, limit: int | None) -> Iterator[Solution | Gap]:
    """The budget is for searching in vain, not for listing. Whether one more exists is optional to find out."""
    for number, solution in enumerate(solutions, start=1):
        budget.left += budgets.LISTING_ONE
        if number == limit:
            budget.make_optional(budgets.OPTIONAL_PURE_SEARCH)
        yield solution
