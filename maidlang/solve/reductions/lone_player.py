"""A large game in which one player moves, with sufficient recall, is solved in one pass and without blocks."""

from dataclasses import replace

from maidlang.runtime import budgets
from maidlang.solve.findings import Findings, NoteCode
from maidlang.solve.lazy import Gap
from maidlang.solve.reductions.chain import Step, from_the_only_one
from maidlang.solve.search import Search


def by_one_pass(search: Search, step: Step) -> Findings | None:
    """The game's only SPE, or else one optimum if a list would take long."""
    request = search.request
    if request.concept.is_refinement or request.renamings or not search.plans.lone:
        return None
    may_stop_at_one = not request.is_choosing and (request.one or request.may_give_up)
    if not (may_stop_at_one or search.is_solved_by_context):
        return None
    step.record("only one player moves")
    if request.one and not request.is_choosing:
        return replace(search.one(request.concept), is_any_one=request.kind != "pure")
    (optimum,) = search.first_spe.solutions
    best = search.judge.lone_test(optimum.rules)
    if best and search.is_solved_by_context and not best.has_a_tie:
        return from_the_only_one(search, Findings.listed([optimum], Gap.NONE))
    if best and may_stop_at_one and best.exact_steps > budgets.LISTING_OPTIMA:
        return Findings([optimum], Gap.OUT_OF_BUDGET).with_note(NoteCode.MORE_WOULD_TAKE_LONG)
    return None
