"""The reductions that are tried, in order, before a list or count of NEs or SPEs goes to the table of methods.

Each either declines, or has a smaller problem solved and gives what that proves of the game itself.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.model.model import Model
from maidlang.runtime import budgets
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import Attempt
from maidlang.solve.findings import Findings, Note, NoteCode
from maidlang.solve.induction.observations import can_list_contexts
from maidlang.solve.lazy import Gap
from maidlang.solve.search import Search, Solver

Solve: TypeAlias = Callable[[Search], Findings]


def _is_solved_by_context(search: Search) -> bool:
    """Whether each block is one decision. An SPE with no tie in any context is then the only one."""
    return search.request.concept is Concept.SPE and all(
        len(each.decisions) == 1 for each in search.plans.subgames.diagram_blocks
    )


def _without_ignorable_observations(search: Search, solve: Solve) -> Findings | None:
    """The answer from a narrower game, where that is as good as one from the whole game, or is all that can be had."""
    request, narrow = search.request, search.solver.without_ignorable_observations
    if narrow is None or (request.concept is Concept.SPE and narrow.may_lack_tree_subgames):
        return None
    narrow_search = replace(search, solver=narrow, _cache={})
    if not request.one and not request.solver and _is_solved_by_context(search):
        found = solve(narrow_search.asking(kind=None, limit=1, count=False))
        if found.count == 1:
            return replace(found, narrow_model=narrow.model)
    if request.limit is None:
        return None
    found = solve(narrow_search)
    is_enough = request.one or len(found.solutions) == request.limit or not can_list_contexts(search.model)
    if not found.solutions or not is_enough:
        return None
    notes = found.notes if request.one else [Note(NoteCode.OBSERVATIONS_IGNORED)]
    return Findings(found.solutions, Gap.NOT_EXHAUSTIVE, None, notes, (), found.is_any_one, narrow.model)


def _of_a_lone_player(search: Search, _: Solve) -> Findings | None:
    """For a large game of one player: its only SPE, or else one optimum if a list would take long."""
    request = search.request
    if request.solver or not search.plans.lone:
        return None
    if request.one:
        return replace(search.one(request.concept), is_any_one=request.kind != "pure")
    if not (request.may_give_up or _is_solved_by_context(search)):
        return None
    (optimum,) = search.first_spe.solutions
    best = search.judge.lone_test(optimum.rules)
    if best and _is_solved_by_context(search) and not best.has_a_tie:
        return Findings.listed([optimum], Gap.NONE)
    if best and request.may_give_up and best.exact_steps > budgets.LISTING_OPTIMA:
        return Findings([optimum], Gap.OUT_OF_BUDGET).with_note(NoteCode.MORE_WOULD_TAKE_LONG)
    return None


def _without_dominated_actions(search: Search, solve: Solve) -> Findings | None:
    """No NE plays a strictly dominated action, and in a simultaneous game every NE is an SPE. So all of both are kept.

    The searches for pure equilibria, and for one, strike such actions out by themselves.
    """
    request, model = search.request, search.model
    if request.kind != "mixed" or request.one or request.solver or model.is_symbolic or search.is_undominated:
        return None
    from maidlang.solve.reductions.dominated_actions import without_dominated_actions

    if (narrow := without_dominated_actions(model)) is None:
        return None
    before, after = (_moves(each) for each in (model, narrow))
    record = Attempt(search.log.of(model.diagram.decisions), "dominated-actions")
    record.record("solved", f"{after:,} of {before:,} moves are left, and every equilibrium is kept")
    narrow_solver = Solver(narrow, subgames_for_equilibria(narrow))
    found = solve(replace(search, solver=narrow_solver, is_undominated=True, _cache={}))
    return replace(
        found, solutions=[search.judge.certify_or_round(each.concept, each.rules) for each in found.solutions]
    )


def _moves(model: Model) -> int:
    return sum(int(model.open_actions(decision).sum()) for decision in model.diagram.decisions)


_CHAIN = (_without_ignorable_observations, _of_a_lone_player, _without_dominated_actions)


def by_a_reduction(search: Search, solve: Solve) -> Findings | None:
    """`solve` starts at the head of the chain again, so reductions follow one another."""
    return next((found for reduction in _CHAIN if (found := reduction(search, solve))), None)
