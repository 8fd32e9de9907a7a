"""`ne`, `spe`, `sequential` and `thpe`."""

from dataclasses import replace
from functools import partial

from maidlang.queries.compatibility import require_suited
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.intuitive import rejections
from maidlang.queries.equilibrium.limit_advice import easier_queries
from maidlang.queries.equilibrium.notes import notes_on
from maidlang.queries.equilibrium.requests import Asked, checked_options, request_for
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.equilibrium.tree_note import notes_on_all_spes, notes_on_these_spes
from maidlang.queries.options import EquilibriumOptions
from maidlang.queries.results.belief_text import ranges_in_words
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime.memory import less_garbage_collection
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.equilibria import answer_request, lists_by_name
from maidlang.solve.findings import Findings
from maidlang.solve.proofs.closed_forms import closed_forms, rational_payoffs
from maidlang.solve.search import Search

_MOST_WITH_RANGES = 100


@less_garbage_collection()
def equilibria(concept: Concept, game: QueryContext, given: EquilibriumOptions) -> Equilibria:
    require_suited(game.model, concept.query)
    options = checked_options(concept, given)
    if game.model.reals:
        from maidlang.queries.reals.equilibria import real_equilibria

        return real_equilibria(concept, game, options)
    if concept is Concept.MPE:
        from maidlang.queries.endless.mpe import mpe

        return mpe(game, request_for(game, concept, options))
    if options["policies"]:
        from maidlang.queries.policies.lotteries import lottery_equilibria

        return lottery_equilibria(game, options)
    found = answer_to(game, request_for(game, concept, options))
    # Where every SPE is one of the tree, none is left undecided.
    return replace(found, undecided=found.undecided or []) if options["tree"] and not options["count"] else found


def answer_to(game: QueryContext, asked: Asked) -> Equilibria:
    request, options = asked.request, asked.options

    def work(log: AttemptLog) -> Equilibria:
        search = Search(game.solver, request, log)
        found = answer_request(search)
        if request.count:
            notes = notes_on_all_spes(game) if request.concept is Concept.SPE and found.count else []
            return replace(_counted(asked, found), notes=[*asked.notes, *notes])
        answer = _listed(game, asked, found)
        if options["intuitive"] and not (request.one or game.model.is_symbolic):
            answer = replace(answer, rejected=rejections(search))
        is_whole_set = request.kind == "mixed" and not (request.one or request.outcomes or request.goal is not None)
        return _with_components(search, found, answer) if is_whole_set and not found.narrow_model else answer

    at_once = request.concept is Concept.NE and not request.one
    return searched(game, work, options["explain"], partial(easier_queries, game, request), at_once)


def _with_components(search: Search, found: Findings, answer: Equilibria) -> Equilibria:
    from maidlang.queries.results.components import equilibrium_set
    from maidlang.solve.choosing.components import components

    if (groups := components(search, found)) is None:
        return answer
    return replace(answer, components=[equilibrium_set(search.model, each, answer.equilibria) for each in groups])


def _counted(asked: Asked, found: Findings) -> Equilibria:
    if not found.complete:
        raise QueryError(Code.SOLVER_FAILED, "the count is undecided", "leave out `--count` to see why")
    what = f"{asked.name} outcome" if asked.request.outcomes else asked.name
    return Equilibria([], True, found.count, _concept=what, _kind="count", _has_condition=asked.has_condition)


def _listed(game: QueryContext, asked: Asked, found: Findings) -> Equilibria:
    request, concept = asked.request, asked.request.concept
    listed: list[Equilibrium] = []
    for number, solution in enumerate([*found.solutions, *found.undecided], start=1):
        before = listed[-1] if listed else None
        listed.append(Equilibrium.of(game.model, f"@{number}", solution, before, found.narrow_model))
        if solution.regret and not found.narrow_model:
            listed[-1] = _with_closed_forms(game, listed[-1])
    if concept is Concept.SEQUENTIAL and not game.model.is_symbolic:
        _add_belief_ranges(game, listed, len(found.solutions))
    game.last_equilibria = listed
    notes = notes_on(found, concept, asked.name, game.diagram)
    if concept is Concept.SPE and not found.narrow_model:
        shows_all = request.one or (found.complete and not request.outcomes and request.goal is None)
        named = notes_on_these_spes(game, [each._profile for each in listed])
        notes += named if named or shows_all else notes_on_all_spes(game)
    shown = [each._on_its_path() for each in listed] if asked.options["on_path"] else listed
    certain, undecided = shown[: len(found.solutions)], shown[len(found.solutions) :]
    is_lowest = asked.options["worst"] is not None
    return Equilibria(
        certain,
        found.complete,
        found.count,
        [*notes, *asked.notes],
        undecided if concept.is_refinement else None,
        optimal=None if request.goal is None else found.complete and bool(certain),
        _concept=asked.name,
        _has_condition=asked.has_condition,
        _kind="one" if found.is_any_one else request.kind or ("" if lists_by_name(request) else "pure"),
        _is_by_outcome=bool(request.outcomes),
        _goal=asked.goal.aim(game.model, certain[:1], is_lowest) if asked.goal else None,
    )


def _with_closed_forms(game: QueryContext, equilibrium: Equilibrium) -> Equilibrium:
    rules = equilibrium._profile.rules
    if not (forms := closed_forms(game.solver.trembles.whole, rules)):
        return equilibrium
    return replace(equilibrium, _closed_forms=forms, _exact_payoffs=rational_payoffs(game.model, rules, forms))


def _add_belief_ranges(game: QueryContext, listed: list[Equilibrium], proven: int) -> None:
    from maidlang.solve.refinements.belief_ranges import BeliefRanges

    ranges = BeliefRanges(game.solver)
    for number, each in enumerate(listed[: min(proven, _MOST_WITH_RANGES)]):
        if each._profile.is_exact:
            listed[number] = replace(each, _belief_ranges=ranges_in_words(ranges, each._profile.rules))
