"""Lists or counts the THPEs, the sequential equilibria or the tree's SPEs, by testing each SPE.

For sequential equilibria, `belief_search.py` first narrows the SPEs down.
Those that stay undecided are listed apart, and then the list is not complete.
"""

from collections.abc import Iterable, Iterator

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.method import NotApplicable, Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.equilibria import count_pure, lists_by_name
from maidlang.solve.findings import Findings, Note, NoteCode, collect
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.refinements.belief_search import BeliefSearch
from maidlang.solve.refinements.concept_tests import refinement_test
from maidlang.solve.refinements.infoset_values import InfosetValueCache
from maidlang.solve.refinements.perfection_test import RefinementVerdict
from maidlang.solve.refinements.sequentiality_test import SequentialityTest
from maidlang.solve.search import Search

_MOST_INFOSETS = 1000
_UNDECIDED_SHOWN = 10
_UNDECIDED_BEFORE_GIVING_UP = 300


def by_testing_each_spe(search: Search, runner: Runner) -> Findings:
    request, is_first_try = search.request, runner.budget.is_optional
    if request.count:
        return Findings([], Gap.NONE, _count(search, runner.budget))
    is_named = lists_by_name(request)
    steps = budgets.OPTIONAL_PURE_SEARCH if request.may_give_up and not is_named else None
    budget = runner.budget if is_first_try else StepBudget(steps)
    task = Task.AS_NAMED if is_named else Task.ALL_EXTREME if request.kind == "mixed" else Task.ALL_PURE
    spes = search.solutions(Concept.SPE, search.runner(task, budget), pure_only=request.kind == "pure")
    listed = those_that_pass(search, spes, budget)
    if is_first_try and Gap.OUT_OF_BUDGET in listed.gaps:
        raise BudgetExhausted(budget)
    may_lack_extreme_points = task is Task.ALL_EXTREME and Gap.NOT_EXHAUSTIVE in listed.gaps
    if may_lack_extreme_points and (extreme := search.extreme_spes_at_once()) is not None:
        return those_that_pass(search, [Gap.CONTINUUM, *extreme], budget)
    return listed


def by_belief_search(search: Search, _: Runner) -> Findings:
    request, test = search.request, refinement_test(search)
    assert isinstance(test, SequentialityTest)
    progress.begin("working out what each action is worth")
    # The first few of many SPEs may be quick to test, so a short list does not wait as long for this.
    steps = budgets.BELIEFS_FOR_A_SHORT_LIST if request.limit else budgets.EXPANDING_THE_WHOLE_GAME
    infoset_values = InfosetValueCache(search.solver, steps).of(search.model.axes(search.model.diagram.decisions))
    if len(infoset_values) > _MOST_INFOSETS:
        raise NotApplicable("the game has too many contexts with a choice")
    progress.begin("ruling out actions that no belief supports")
    budget = StepBudget(budgets.OPTIONAL_PURE_SEARCH if request.may_give_up else None)
    beliefs = BeliefSearch(test, infoset_values, budget)
    if request.count:
        count = beliefs.count()
        if beliefs.is_undecided:
            raise _undecided_count(request.concept)
        return Findings([], Gap.NONE, count)
    spes = (search.judge.certify(Claim(Concept.SPE, rules)) for rules in beliefs.profiles())
    return those_that_pass(search, filter(None, spes), budget)


def _undecided_count(concept: Concept) -> QueryError:
    message = f"the count is undecided: of some SPE, it is not known whether it is {concept.adjective}"
    return QueryError(Code.SOLVER_FAILED, message, f"`{concept.query} --pure --all` lists those apart")


def _tested(
    search: Search, spes: Iterable[Solution | Gap], budget: StepBudget
) -> Iterator[tuple[Solution, RefinementVerdict] | Gap]:
    """Each test is paid for before the next, so that a verdict which was reached is never lost."""
    test, owed = refinement_test(search), 0
    for number, spe in enumerate(spes, start=1):
        if isinstance(spe, Gap):
            yield spe
            continue
        progress.begin(f"testing SPE {number:,}")
        budget.spend(owed)
        before = test.spent
        yield spe, test.of(spe)
        owed = test.spent - before + 1500 * len(spe.rules)


def _count(search: Search, budget: StepBudget) -> int:
    concept, runner, count = search.request.concept, search.runner(Task.ALL_PURE, budget), 0
    spes = count_pure(search, Concept.SPE, budget.left if budget.is_optional else None)
    if concept is Concept.SEQUENTIAL and not search.solver.beliefs.doubtful and not search.model.diagram.sampled:
        return spes
    limits.LISTED.check(spes, "the list of SPEs to test one by one would have")
    for item in _tested(search, search.solutions(Concept.SPE, runner), runner.budget):
        if item is Gap.NONE:
            continue
        if isinstance(item, Gap) or item[1].holds is None:
            raise _undecided_count(concept)
        count += item[1].holds
    return count


def those_that_pass(search: Search, spes: Iterable[Solution | Gap], budget: StepBudget) -> Findings:
    request = search.request
    limit = 1 if request.one else request.limit
    undecided: list[Solution] = []

    def passing() -> Iterator[Solution | Gap]:
        for item in _tested(search, spes, budget):
            if isinstance(item, Gap):
                yield item
            elif item[1].certified:
                yield item[1].certified
            elif item[1].holds is None:
                undecided.append(item[0])
                yield Gap.UNDECIDED
                if limit is not None and len(undecided) > max(limit, _UNDECIDED_BEFORE_GIVING_UP):
                    yield Gap.CUT_SHORT
                    return

    found = collect(passing(), limit, look_further=not request.one)
    gaps = found.gaps
    # Inside a continuum of SPEs, the perfect ones need not be its corners, unless payoffs are bilinear.
    is_continuum = Gap.CONTINUUM in gaps and not search.plans.is_bilinear
    if is_continuum or (lists_by_name(request) and request.kind != "pure"):
        gaps |= Gap.NOT_EXHAUSTIVE
    shown = undecided if limit is None else undecided[: max(limit, _UNDECIDED_SHOWN)]
    notes = [Note(NoteCode.SOME_UNDECIDED_HIDDEN, len(shown))] if len(shown) < len(undecided) else []
    return Findings.listed(found.solutions, gaps, notes=notes, undecided=shown)
