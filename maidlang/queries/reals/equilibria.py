"""`ne` and `spe` for a game with real actions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

from maidlang.queries.compatibility import features_of, require_suited
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.requests import checked_limit, checked_options
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.options import DEFAULT_LIMIT, EquilibriumOptions
from maidlang.queries.parsing.selection import Selection
from maidlang.queries.reals.equilibrium import RealEquilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.queries.results.selected import Among, Selected, for_certain
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import NoFormula, QueryError
from maidlang.reporting.wording import listing
from maidlang.solve.concepts import Concept
from maidlang.solve.real_games.game import RealGame, outside_the_class
from maidlang.solve.reals.search import RealFindings, RealSearch

_CUT_SHORT = "More were found; `--all` lists them."
_A_GRID = ["`--grid 20`"]


def _notes(found: RealFindings, by_outcome: bool) -> Iterator[str]:
    if stage := found.stage_without_any:
        yield f"After some earlier moves, there is no pure equilibrium for {listing(stage.decisions)}."
    elif found.lacks_a_formula:
        yield "There may be more: some rule or continuum has no formula in arithmetic alone. `--grid` can come close."
    elif not found.has_all_paths:
        yield "There may be more: a later stage has more equilibria than could be tried."
    elif found.may_differ_off_the_path and not by_outcome:
        yield "Other SPEs may differ from these, but only where play does not lead. So `--outcomes` is complete."


def _require_no_real_observation(game: RealGame) -> None:
    for decision in game.diagram.decisions:
        if seen := [name for name in game.diagram.parents(decision) if name in game.ranges]:
            error = outside_the_class(f"{decision} observes the real action {seen[0]}, and `ne` takes no such game")
            raise QueryError(error.code, error.message, f"ask `spe`, or {error.help}")


def _answer(concept: Concept, context: QueryContext, options: EquilibriumOptions) -> Equilibria:
    game, by_outcome, is_perfect = context.real_game(), bool(options["outcomes"]), concept is Concept.SPE
    limit = None if options["all"] else 1 if options["one"] else checked_limit(options["limit"], DEFAULT_LIMIT)
    if not is_perfect:
        _require_no_real_observation(game)
    search = RealSearch(game, is_perfect)
    if is_perfect and search.stages.may_lack_subgames:
        raise outside_the_class("it is not known at which moves its subgames begin")
    found = search.run(by_outcome)
    if found.lacks_a_formula and game.probe.names:
        raise NoFormula(listing(game.probe.names), "an action")
    has_all = found.has_all_paths and not found.may_differ_off_the_path
    has_a_continuum = any(each.family.free for each in found.solutions)
    count = len(found.solutions) if has_all and not has_a_continuum else None
    name = concept.query.upper()
    if options["count"]:
        if count is None:
            reason = "there is a continuum of them" if has_a_continuum else "the count is undecided"
            raise QueryError(Code.SOLVER_FAILED, reason, "leave out `--count` to see more")
        return Equilibria([], True, count, _concept=f"{name} outcome" if by_outcome else name, _kind="count")
    listed: list[Any] = [
        RealEquilibrium.of(game, f"@{number}", solution)
        for number, solution in enumerate(found.solutions[:limit], start=1)
    ]
    context.last_equilibria = listed
    answer = Equilibria(
        listed,
        has_all and len(listed) == len(found.solutions),
        count,
        [*_notes(found, by_outcome), *([_CUT_SHORT] if len(listed) < len(found.solutions) and count is None else [])],
        _concept=name,
        _kind="pure",
        _is_by_outcome=by_outcome,
        _continua=sum(bool(each.free) for each in listed),
        _can_be_narrowed=False,
    )
    return replace(answer, complete=False, count=None, notes=[], _kind="one") if options["one"] and listed else answer


def real_equilibria(concept: Concept, game: QueryContext, options: EquilibriumOptions) -> Equilibria:
    require_suited(game.model, *features_of(concept.query, options), *(["where"] if options["where"] else []))
    return searched(game, lambda _: _answer(concept, game, options), options["explain"], lambda _: _A_GRID)


def every_equilibrium(game: QueryContext, selection: Selection, by_outcome: bool) -> Selected:
    """For a query under `ne` or `spe`. It leaves the numbers of the last list as they are."""
    assert selection.concept is not None
    asked = cast(EquilibriumOptions, {**selection.arguments, "all": True, "outcomes": by_outcome})
    found = real_equilibria(selection.concept, QueryContext(game.loaded), checked_options(selection.concept, asked))
    lotteries = [for_certain(each._profile.as_one_of(selection.name)) for each in found]
    return Selected(lotteries, Among(f"pure {found._concept}", found.complete), found.notes)
