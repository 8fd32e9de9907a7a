"""From a request for equilibria to the tasks that answer it. `dispatch/table.py` has the methods for each task.

| The request                        | Its task                                                         |
| ---------------------------------- | ---------------------------------------------------------------- |
| `ne`, `spe` with `--one`           | ONE, in each block of the subgames                               |
| with `--pure` or `--count`         | ALL_PURE; for `ne`, with the whole game as one block             |
| with `--mixed`                     | ALL_EXTREME                                                      |
| with none of these                 | ALL_PURE within a budget, and then ONE if that finds nothing     |
| `sequential`, `thpe`, `spe --tree` | REFINED_LIST, or with `--one` the task in `ONE_OF_A_REFINEMENT`  |
| `--outcomes`                       | OUTCOMES                                                         |
| `--best`, `--worst`                | BEST                                                             |
| `where`, with any of the above     | WHERE                                                            |
| `--symmetric`                      | SYMMETRIC; to choose among those, WHERE                          |

The reductions in `reductions/chain.py` come first.
"""

from collections.abc import Iterator
from dataclasses import replace

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.method import Level, Task
from maidlang.solve.dispatch.table import methods_named
from maidlang.solve.findings import Findings, Note, NoteCode, collect
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.reductions.chain import solve_after_reductions
from maidlang.solve.request import Request
from maidlang.solve.search import Search

ONE_OF_A_REFINEMENT = {
    Concept.SEQUENTIAL: Task.ONE_SEQUENTIAL,
    Concept.THPE: Task.ONE_PERFECT,
    Concept.TREE: Task.ONE_TREE_PERFECT,
}


def answer_request(search: Search) -> Findings:
    found = find_equilibria(search)
    search.runner(Task.ONE).require_named_method_was_used()
    if found.solutions and search.log.has_stopped("team") and (search.request.one or found.is_any_one):
        found = found.with_note(NoteCode.TEAM_OPTIMUM_NOT_FOUND)
    return found


def find_equilibria(search: Search) -> Findings:
    request, found = search.request, solve_after_reductions(search, _by_methods)
    is_sifted = request.condition or (request.renamings and request.is_choosing)
    if not (is_sifted and found.complete and not found.solutions and not request.kind):
        return found
    if request.condition and request.condition.is_always_met:
        return _one_mixed(search)
    return found.with_note(NoteCode.MIXED_MAY_PASS)


def _by_methods(search: Search) -> Findings:
    request = search.request
    if request.condition or request.renamings:
        found: Findings = search.run(Task.WHERE if request.is_choosing else Task.SYMMETRIC)
        return found
    if request.goal is not None:
        return search.run(Task.BEST) or _best_so_far(search)
    if request.outcomes is not None:
        return search.run(Task.OUTCOMES) or _named_method_found_none(request)
    if request.concept.is_refinement:
        return _refined(search)
    if request.count:
        return Findings([], Gap.NONE, count_pure(search, request.concept))
    if lists_by_name(request):
        return _as_named(search)
    if request.one:
        return _one_pure(search) if request.kind == "pure" else search.one(request.concept)
    if request.kind == "mixed":
        return _mixed(search)
    return _pure_or_else_one(search)


def _one_mixed(search: Search) -> Findings:
    found = find_equilibria(search.asking(kind="mixed", outcomes=None, goal=None, one=True))
    return replace(found, gaps=Gap.NOT_EXHAUSTIVE, count=None, is_any_one=True, notes=[Note(NoteCode.NO_PURE)])


def lists_by_name(request: Request) -> bool:
    """Whether the answer is just what the named method finds, as for `--solver lemke`.

    A method that finds all that the request asks for is simply preferred to the others.
    """
    if not request.solver:
        return False
    method = methods_named(request.solver)[0]
    lists_all_extreme = request.kind == "mixed" and not request.one and Task.ALL_EXTREME in method.tasks
    return method.level is not Level.GAME and Task.ALL_PURE not in method.tasks and not lists_all_extreme


def _named_method_found_none(request: Request) -> Findings:
    return Findings([], Gap.NOT_EXHAUSTIVE).with_note(NoteCode.NAMED_METHOD_FOUND_NONE, request.solver)


def _as_named(search: Search) -> Findings:
    request = search.request
    concept, limit = (Concept.SPE, 1) if request.one else (request.concept, request.limit)
    solutions = search.solutions(concept, search.runner(Task.AS_NAMED), pure_only=request.kind == "pure")
    found = collect(solutions, limit, look_further=False).solutions
    return Findings(found, Gap.NOT_EXHAUSTIVE) if found else _named_method_found_none(request)


def count_pure(search: Search, concept: Concept, steps: int | None = None) -> int:
    count = search.count(concept, steps=steps)
    if count.gaps:
        message = "the count is undecided: a rule of an absent-minded player is too close to optimal to tell"
        raise QueryError(Code.SOLVER_FAILED, message, "leave out `--count` to list those that are proven")
    return count.number


def _one_pure(search: Search) -> Findings:
    concept = search.request.concept
    if concept is Concept.NE:
        runner = search.runner(Task.ALL_PURE, StepBudget(budgets.OPTIONAL_PURE_SEARCH))
        if (spe := collect(search.solutions(Concept.SPE, runner), 1, look_further=False)).solutions:
            return spe
    return collect(search.solutions(concept, search.runner(Task.ALL_PURE)), 1, look_further=False)


def _pure_or_else_one(search: Search) -> Findings:
    found = _pure(search)
    if Gap.UNDECIDED in found.gaps:
        found = found.with_note(NoteCode.PURE_UNDECIDED)
    if found.solutions or search.request.kind == "pure":
        return found
    if found.complete:
        reasons = [Note(NoteCode.NO_PURE)]
    elif Gap.OUT_OF_BUDGET in found.gaps:
        reasons = [Note(NoteCode.PURE_SEARCH_TOO_LONG)]
    else:
        reasons = list(found.notes)
    fallback = search.one(search.request.concept)
    return replace(fallback, notes=[*reasons, *fallback.notes])


def _pure(search: Search) -> Findings:
    """Where the whole game takes long to search for NEs, its SPEs may be enough to fill the list."""
    request, steps = search.request, budgets.OPTIONAL_PURE_SEARCH
    concept = request.concept
    found = _pure_within(search, concept, steps if request.may_give_up or concept is Concept.NE else None)
    if Gap.OUT_OF_BUDGET not in found.gaps or len(found.solutions) == request.limit:
        return found
    if concept is Concept.NE:
        spes = _pure_within(search, Concept.SPE, steps).solutions
        if not request.may_give_up and len(spes) != request.limit:
            return _pure_within(search, concept, None)
        if len(spes) > len(found.solutions):
            return Findings(spes, Gap.OUT_OF_BUDGET).with_note(NoteCode.SPES_IN_PLACE_OF_NES)
    return found.with_note(NoteCode.MORE_WOULD_TAKE_LONG)


def _pure_within(search: Search, concept: Concept, steps: int | None) -> Findings:
    budget, limit = StepBudget(steps), search.request.limit
    solutions = search.solutions(concept, search.runner(Task.ALL_PURE, budget))
    found = collect(_renewing(solutions, budget, limit), limit, may_give_up=steps is not None)
    if not found.complete and len(found.solutions) == limit and (count := search.count_if_quick(concept)) is not None:
        return replace(found, gaps=Gap.NONE if count == limit else Gap.CUT_SHORT, count=count)
    return found


def _renewing(solutions: Iterator[Solution | Gap], budget: StepBudget, limit: int | None) -> Iterator[Solution | Gap]:
    """The budget is for searching in vain, not for listing. Whether one more exists is optional to find out."""
    for number, solution in enumerate(solutions, start=1):
        budget.left += budgets.LISTING_ONE
        if number == limit:
            budget.make_optional(budgets.OPTIONAL_PURE_SEARCH)
        yield solution


def _mixed(search: Search) -> Findings:
    concept, limit = search.request.concept, search.request.limit
    found = collect(search.solutions(concept, search.runner(Task.ALL_EXTREME)), limit)
    if found.complete or Gap.CUT_SHORT in found.gaps:
        return found
    if concept is Concept.SPE and (extreme := search.extreme_spes_at_once()) is not None:
        return replace(collect([Gap.CONTINUUM, *extreme], limit), count=len(extreme))
    if not found.solutions and (forgetful := search.solver.forgetful_players()):
        return found.with_note(NoteCode.NONE_NEED_EXIST, forgetful)
    if Gap.OUT_OF_BUDGET in found.gaps:
        return found.with_note(NoteCode.STOPPED_AT_THE_LIMIT)
    if Gap.UNDECIDED in found.gaps and Gap.NOT_EXHAUSTIVE not in found.gaps:
        return found.with_note(NoteCode.SUPPORT_UNDECIDED)
    return found.with_note(
        NoteCode.METHOD_NOT_EXHAUSTIVE if Gap.NOT_EXHAUSTIVE in found.gaps else NoteCode.FRACTIONS_ROUNDED
    )


def _refined(search: Search) -> Findings:
    request = search.request
    named_tasks = methods_named(request.solver)[0].tasks if request.solver else ()
    names_a_search_for_one = any(task in named_tasks for task in ONE_OF_A_REFINEMENT.values())
    wants_a_list = lists_by_name(request) or Task.REFINED_LIST in named_tasks or request.kind == "pure" or request.count
    if (request.one or names_a_search_for_one) and not wants_a_list:
        return _one_refined(search)
    listed: Findings = search.run(Task.REFINED_LIST)
    if lists_by_name(request) and not listed.solutions:
        return listed.with_note(NoteCode.NAMED_METHOD_FOUND_NONE, request.solver)
    if listed.solutions or request.count or request.kind == "pure":
        return listed
    fallback = _one_refined(search)
    reason = NoteCode.NO_PURE if listed.complete and not request.kind else NoteCode.NO_PURE_PROVEN
    notes = [Note(reason), *listed.notes, *fallback.notes]
    return replace(fallback, notes=notes, undecided=listed.undecided or fallback.undecided)


def _one_refined(search: Search) -> Findings:
    if solution := search.run(ONE_OF_A_REFINEMENT[search.request.concept]):
        return Findings.any_one(solution)
    if not search.first_spe.solutions:
        return search.first_spe
    found = Findings([], Gap.NOT_EXHAUSTIVE, undecided=search.undecided[:1], is_any_one=True)
    return found.with_note(NoteCode.NONE_PROVEN if search.solver.forgetful_players() else NoteCode.EXISTS_BUT_NOT_FOUND)


def _best_so_far(search: Search) -> Findings:
    """For when the named method has not proven its answer."""
    if search.best.rules is None or search.request.concept.is_refinement:
        return _named_method_found_none(search.request)
    return Findings([search.judge.certify_or_round(search.request.concept, search.best.rules)], Gap.OUT_OF_BUDGET)
