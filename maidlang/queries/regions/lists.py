"""Finds a list of equilibria in one cell.

Any equilibrium can stand for its outcome, or for the best, or for any one. So all are listed, as *candidates* for each
place in the answer, and a region keeps one that lasts.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.goals import goal_of
from maidlang.queries.equilibrium.requests import checked_limit
from maidlang.queries.equilibrium.tree_note import FAILS_IN_THE_TREE
from maidlang.queries.regions.findings import Candidate, Finding
from maidlang.queries.results.aim import Aim
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.solve.choosing.outcomes import OutcomeView

MOST_LISTED = 100


def of_one_kind(options: Mapping[str, Any]) -> dict[str, Any]:
    """The pure ones, unless mixed ones are asked for. Left to itself, a query would fall back on any one."""
    wants_mixed = options.get("mixed") or options.get("symmetric") or options.get("solver") == "symmetric"
    return {**options, "pure": options.get("pure") or not wants_mixed}


def mixed_if_none_is_pure(ask: Callable[..., Equilibria], options: Mapping[str, Any]) -> dict[str, Any]:
    is_left_open = not any(map(options.get, ("pure", "mixed", "symmetric", "count", "where")))
    return {**options, "mixed": True} if is_left_open and not ask(pure=True, one=True) else dict(options)


def equilibria_in(game: QueryContext, ask: Callable[..., Equilibria], given: Mapping[str, Any]) -> Finding:
    options = of_one_kind(given)
    choosing = {key: options.pop(key) for key in ("outcomes", "best", "worst", "one") if options.get(key)}
    if not choosing or options.get("count") or game.model.reals:
        if not options.get("all"):
            options["limit"] = checked_limit(options.get("limit"), MOST_LISTED)
        found = ask(**options, **choosing)
        return _listed(found, [[each] for each in found])
    length = {key: options.pop(key) for key in ("all", "limit") if key in options}
    if "one" in choosing:
        return _any_one(ask, options, may_mix=not any(map(given.get, ("pure", "where", "intuitive"))))
    if not (options.get("policies") and "outcomes" in choosing):
        is_mixed = not options["pure"]
        every = ask(**options, **({"all": True} if is_mixed else {"limit": MOST_LISTED}))
        if every.complete or is_mixed:
            return _by_outcome(game, every) if "outcomes" in choosing else _best(game, every, **choosing)
    found = ask(**options, **choosing, **(length or ({"limit": MOST_LISTED} if "outcomes" in choosing else {})))
    aim = found._goal and found._goal._replace(reached=None)
    return replace(_listed(found, [[each] for each in found], _goal=aim), has_all_candidates=False)


def _candidate(equilibrium: Equilibrium) -> Candidate:
    return Candidate.of(equilibrium, equilibrium._profile if isinstance(equilibrium, Equilibrium) else None)


def without_notes_on_single_equilibria(notes: Sequence[str]) -> list[str]:
    return [note for note in notes if "@" not in note and not note.endswith(FAILS_IN_THE_TREE)]


def _listed(found: Equilibria, places: Sequence[Sequence[Equilibrium]], **changes: Any) -> Finding:
    notes = without_notes_on_single_equilibria(found.notes)
    frame = replace(found, equilibria=[], notes=notes, rejected=None, **changes)
    return Finding.of(frame, [list(map(_candidate, place)) for place in places])


def _any_one(ask: Callable[..., Equilibria], options: Mapping[str, Any], may_mix: bool) -> Finding:
    every = ask(**options, limit=MOST_LISTED)
    if not every.equilibria and may_mix and options["pure"]:
        every = ask(**{**options, "pure": False, "mixed": True}, limit=MOST_LISTED)
    if not every.equilibria:
        return _listed(every, [])
    one = replace(
        every, complete=False, count=None, notes=[], undecided=every.undecided and [], components=None, _kind="one"
    )
    return replace(_listed(one, [every.equilibria]), wants_any_one=True, has_all_candidates=every.complete)


def _by_outcome(game: QueryContext, every: Equilibria) -> Finding:
    view = OutcomeView.of_everything(game.model)
    keys, outcomes, outcome_of = list[object](), list[list[Equilibrium]](), list[int]()
    for equilibrium in every:
        # Only `==` proves that two formulas differ throughout a cell, so this is no dictionary.
        if (key := equilibrium._outcome_key(view)) not in keys:
            keys.append(key)
            outcomes.append([])
        outcome_of.append(keys.index(key))
        outcomes[outcome_of[-1]].append(equilibrium)
    is_continuum = any(
        len({outcome_of[number - 1] for number in each.equilibria}) > 1 for each in every.components or ()
    )
    count = len(outcomes) if every.complete else None
    return _listed(
        every, outcomes, count=count, components=None, _is_by_outcome=True, _has_a_continuum_of_outcomes=is_continuum
    )


def _best(game: QueryContext, every: Equilibria, best: str | None = None, worst: str | None = None) -> Finding:
    goal = goal_of(game, best or worst or "")

    def value_of(equilibrium: Equilibrium) -> Fraction:
        return sum(
            (chance * goal.value(game.model, profile.rules) for chance, profile in equilibrium._lottery), Fraction()
        )

    values = list(map(value_of, every))
    extreme = (min if worst else max)(values, default=None)
    chosen = [each for each, value in zip(every, values, strict=True) if value == extreme]
    count = None if chosen or not every.complete else 0
    changes = {"count": count, "components": None, "optimal": every.complete and bool(chosen)}
    finding = _listed(every, [chosen] if chosen else [], _goal=Aim(goal.text, goal.paid, bool(worst)), **changes)
    others = (each for each, value in zip(every, values, strict=True) if value != extreme)
    return replace(finding, passed_over={_candidate(each).play for each in others})
