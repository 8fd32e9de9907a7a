"""The methods that list one equilibrium for each outcome."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import islice

from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.choosing.outcomes import FoundOutcome, OutcomeSearch
from maidlang.solve.choosing.outcomes_by_blocks import OutcomesByBlocks, is_solved_against_play
from maidlang.solve.concepts import Concept
from maidlang.solve.constraints import EquilibriumConstraints
from maidlang.solve.dispatch.method import NotApplicable, Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.equilibria import find_equilibria
from maidlang.solve.findings import Findings, NoteCode, collect
from maidlang.solve.induction.backward import Induction
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.search import Search

MANY_RULES = 4000  # in all the equilibria of a list that is gone through
_MOST_TRIED_FOR_TREMBLES = 60


def constraints_of(search: Search) -> EquilibriumConstraints:
    def write_out() -> EquilibriumConstraints | None:
        progress.begin("writing out the conditions of equilibrium")
        budget = StepBudget(budgets.WRITING_OUT_CONDITIONS)
        return if_affordable(lambda: EquilibriumConstraints(search.plans, search.searched_concept, budget))

    if (constraints := search.cached(EquilibriumConstraints, write_out)) is None:
        raise NotApplicable("the conditions of equilibrium are too many to write out")
    return constraints


def by_blocks(search: Search, _: Runner) -> Findings | None:
    request, games = search.request, search.plans.by_subgames
    assert request.outcomes is not None
    if not games.plan.blocks or not is_solved_against_play(games.plan, request.outcomes):
        raise NotApplicable("the blocks are not solved in the reverse order of play")
    # Without a budget of its own it could use up the time in which `departures` would have finished.
    is_last_hope = request.solver == "outcomes-by-blocks"
    steps = budgets.OUTCOMES_BY_BLOCKS if request.limit else budgets.ALL_OUTCOMES_BY_BLOCKS
    budget = StepBudget(None if is_last_hope else steps)
    outcomes = OutcomesByBlocks(Induction(games, search.runner(Task.ALL_PURE, budget)), request.outcomes)
    profiles = list(islice(outcomes, (request.limit or limits.LISTED.value) + 1))
    found = collect(
        [outcomes.gaps, *(search.judge.certify_or_round(Concept.SPE, each) for each in profiles)], request.limit
    )
    return found if found.solutions or (found.complete and request.kind == "pure") else None


def by_departures(search: Search, _: Runner) -> Findings | None:
    request = search.request
    if request.condition is not None:
        from maidlang.solve.choosing.where import where_by_outcomes

        return where_by_outcomes(search)
    assert request.outcomes is not None
    budget = StepBudget(budgets.LISTING_OUTCOMES if request.may_give_up else None)
    outcomes = OutcomeSearch(constraints_of(search), request.outcomes, budget)
    found = collect(judged_outcomes(search, outcomes, outcomes), request.limit)
    if Gap.UNDECIDED in found.gaps:
        found = found.with_note(NoteCode.OUTCOME_UNDECIDED)
    elif Gap.OUT_OF_BUDGET in found.gaps:
        found = found.with_note(NoteCode.MORE_WOULD_TAKE_LONG)
    return found if found.solutions or (found.complete and request.kind == "pure") else None


def judged_outcomes(
    search: Search, outcomes: OutcomeSearch, wanted: Iterable[FoundOutcome]
) -> Iterator[Solution | Gap]:
    concept = search.request.concept
    for number, outcome in enumerate(wanted, start=1):
        if concept.is_refinement:
            yield _refined_with(search, outcomes, outcome)
        else:
            yield search.judge.certify_or_round(concept, outcome.rules)
        progress.begin(f"looking for outcomes, {number:,} so far")


def _refined_with(search: Search, outcomes: OutcomeSearch, outcome: FoundOutcome) -> Solution | Gap:
    """An SPE with this outcome that passes the refinement's test."""
    from maidlang.solve.refinements.concept_tests import refinement_test

    test, gaps = refinement_test(search), Gap.NONE
    for number, rules in enumerate(outcomes.alike(outcome)):
        if number == _MOST_TRIED_FOR_TREMBLES:
            return Gap.UNDECIDED
        before, verdict = test.spent, test.on(rules)
        if verdict.certified:
            return verdict.certified
        outcomes.budget.spend(test.spent - before + 1500 * len(rules))
        gaps |= Gap.NONE if verdict.holds is False else Gap.UNDECIDED
    return gaps


def outcomes_in_a_list(search: Search) -> Findings:
    view, limit = search.request.outcomes, search.request.limit
    assert view is not None
    most = limit and max(limit + 1, search.equilibria_holding(MANY_RULES))
    found = find_equilibria(search.asking(outcomes=None, count=False, limit=most))
    if found.is_any_one:
        return found
    distinct: dict[Hashable, Solution] = {}
    for solution in found.solutions:
        distinct.setdefault(view.key(solution.rules), solution)
    is_cut = limit is not None and len(distinct) > limit
    if Gap.CUT_SHORT in found.gaps and not is_cut:
        found = found.with_note(NoteCode.OUTCOMES_OF_THE_FIRST, len(found.solutions))
    gaps = found.gaps | (Gap.CUT_SHORT if is_cut else Gap.NONE)
    count = len(distinct) if found.complete else None
    return Findings(list(islice(distinct.values(), limit)), gaps, count, found.notes, found.undecided)
