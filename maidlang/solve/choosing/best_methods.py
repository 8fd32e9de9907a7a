"""The methods that find the equilibrium with the highest goal. Each starts from the best that those before it found.

The findings are complete only if it is proven that no equilibrium does better.
"""

from collections.abc import Sequence
from functools import partial

from maidlang.model.factor import Factor
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.choosing.by_blocks import best_by_blocks
from maidlang.solve.choosing.by_bounds import best_by_bounds
from maidlang.solve.choosing.outcome_methods import MANY_RULES, constraints_of, outcomes_in_a_list
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.equilibria import find_equilibria
from maidlang.solve.findings import Findings, is_complete
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.search import Search


def _goal(search: Search) -> Sequence[Factor]:
    assert search.request.goal is not None
    return search.request.goal


def _certified_best(search: Search) -> Solution | None:
    """The best rules so far, if they are of the concept that was asked for."""
    if search.best.rules is None:
        return None
    solution = search.judge.certify_or_round(search.searched_concept, search.best.rules)
    if not search.request.concept.is_refinement:
        return solution
    from maidlang.solve.refinements.concept_tests import refinement_test

    return refinement_test(search).of(solution).certified


def _if_proven(search: Search) -> Findings | None:
    solution = _certified_best(search) if search.best.is_proven else None
    return Findings([solution], Gap.NONE) if solution and not solution.regret else None


def by_blocks(search: Search, _: Runner) -> Findings | None:
    concept, task = search.searched_concept, Task.ALL_EXTREME if search.request.kind == "mixed" else Task.ALL_PURE
    runner_with = partial(search.runner, task)
    rules, gaps = best_by_blocks(search.plans.of(concept), runner_with, _goal(search), search.must_finish(concept))
    search.best.rules, search.best.is_proven = rules, is_complete(gaps)
    return _if_proven(search)


def by_branch_and_bound(search: Search, _: Runner) -> Findings | None:
    rules, search.best.is_proven = best_by_bounds(constraints_of(search), _goal(search), search.best.rules)
    search.best.rules = rules or search.best.rules
    return _if_proven(search)


def from_a_list(search: Search, runner: Runner) -> Findings:
    if runner.task is Task.WHERE:
        from maidlang.solve.choosing.where import where_in_a_list

        return where_in_a_list(search)
    return outcomes_in_a_list(search) if runner.task is Task.OUTCOMES else _best_in_a_list(search)


def _best_in_a_list(search: Search) -> Findings:
    request, known = search.request, _certified_best(search)
    is_list_needed = request.kind == "mixed" or request.concept.is_refinement
    if search.best.rules is not None and is_list_needed:
        every_outcome = OutcomeView.of_everything(search.model)
        others = find_equilibria(
            search.asking(goal=None, outcomes=every_outcome, limit=search.equilibria_holding(MANY_RULES))
        )
    else:
        is_first_method = request.solver == "from-a-list"
        rules = MANY_RULES if is_first_method else THRESHOLDS.rules_worth_listing
        limit = search.equilibria_holding(rules) if known or is_first_method else 1
        others = find_equilibria(search.asking(goal=None, limit=limit))
    if known is None and (others.is_any_one or not others.solutions):
        return others
    best = max([*([known] if known else []), *others.solutions], key=lambda each: search.goal_under(each.rules))
    return Findings([best], Gap.NONE if others.complete else Gap.OUT_OF_BUDGET)
