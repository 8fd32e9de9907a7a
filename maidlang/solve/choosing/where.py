"""The equilibria under which a condition holds for certain.

That depends only on the outcome. So the outcomes are found first, and choices off the path are listed or counted only
for those that pass. Of a continuum, the equilibria that pass are whole faces, so its extreme points can be sifted.
"""

from collections.abc import Hashable, Iterator
from dataclasses import replace

from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.choosing.components import components
from maidlang.solve.choosing.outcome_methods import MANY_RULES, constraints_of, judged_outcomes
from maidlang.solve.choosing.outcomes import FoundOutcome, OutcomeSearch, OutcomeView, ViewedGame
from maidlang.solve.equilibria import find_equilibria
from maidlang.solve.findings import Findings, NoteCode, collect
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.refinements.intuitive import IntuitiveCriterion
from maidlang.solve.refinements.listing import those_that_pass
from maidlang.solve.request import Sieve
from maidlang.solve.search import Search


def _condition(search: Search) -> Sieve:
    assert search.request.condition is not None
    return search.request.condition


def _as_asked(search: Search, found: Findings) -> Findings:
    """The best of those that were found, if that is what was asked for."""
    if search.request.goal is None or not found.solutions:
        return found
    best = max(found.solutions, key=lambda each: search.goal_under(each.rules))
    return Findings([best], Gap.NONE if found.complete else Gap.OUT_OF_BUDGET)


def where_by_outcomes(search: Search) -> Findings:
    request, condition = search.request, _condition(search)
    is_by_outcome = request.outcomes is not None or request.goal is not None
    view = OutcomeView(search.model, [ViewedGame(condition.model, condition.decisions)])
    if is_by_outcome:
        # A question about another world tells more equilibria apart than their own outcomes do.
        others = [
            each for each in (request.outcomes.worlds if request.outcomes else ()) if each.model is not search.model
        ]
        view = OutcomeView(search.model, [*OutcomeView.of_everything(search.model).worlds, *others])
    budget = StepBudget(budgets.LISTING_OUTCOMES if request.may_give_up else None)
    outcomes = OutcomeSearch(constraints_of(search), view, budget)
    passing: Iterator[FoundOutcome] = (each for each in outcomes if condition.holds(each.rules))
    if is_by_outcome:
        found = collect(judged_outcomes(search, outcomes, passing), None if request.goal is not None else request.limit)
        return _as_asked(search, found)
    if request.count and not request.concept.is_refinement:
        return Findings([], Gap.NONE, sum(map(outcomes.count_alike, passing)))
    profiles = (rules for outcome in passing for rules in outcomes.alike(outcome))
    solutions = (search.judge.certify_or_round(search.searched_concept, rules) for rules in profiles)
    if request.concept.is_refinement:
        return those_that_pass(search, solutions, budget)
    return collect(solutions, 1 if request.one else request.limit, look_further=not request.one)


def _may_cut_a_continuum(every: Search, found: Findings, condition: Sieve | None) -> bool:
    """Unlike a condition on play, the intuitive criterion can change its verdict inside a convex set."""
    if not isinstance(condition, IntuitiveCriterion) or not found.complete or Gap.CONTINUUM not in found.gaps:
        return False
    groups = components(every, found)
    parts = ([found.solutions[k].rules for k in part] for group in groups or () for part in group.convex_parts)
    return groups is None or not all(map(condition.has_one_verdict, parts))


def where_in_a_list(search: Search) -> Findings:
    request = search.request
    most = request.limit and max(request.limit + 1, search.equilibria_holding(MANY_RULES))
    every = search.asking(
        condition=None, outcomes=None, goal=None, one=False, count=False, limit=most, kind=request.kind or "pure"
    )
    found, holds = find_equilibria(every), request.condition.holds if request.condition else lambda _: True
    passing = [each for each in found.solutions if holds(each.rules)]
    if request.outcomes is not None:
        by_outcome: dict[Hashable, Solution] = {request.outcomes.key(each.rules): each for each in reversed(passing)}
        passing = [each for each in passing if any(each is first for first in by_outcome.values())]
    limit = None if request.goal is not None else 1 if request.one else request.limit
    undecided = [each for each in found.undecided if holds(each.rules)]
    is_cut = _may_cut_a_continuum(every, found, request.condition)
    gaps = found.gaps | (Gap.UNDECIDED if is_cut else Gap.NONE)
    sifted = replace(collect([gaps, *passing], limit), notes=found.notes, undecided=undecided)
    sifted = sifted.with_note(NoteCode.CONTINUUM_MAY_BE_CUT) if is_cut else sifted
    if Gap.CUT_SHORT in found.gaps and len(passing) != limit:
        sifted = sifted.with_note(NoteCode.SIFTED_THE_FIRST, len(found.solutions))
    return _as_asked(search, sifted)
