"""Finds out whether `under` names one profile or a selection, and answers a selection."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias, cast

from maidlang.queries.catalogue import SELECTIONS
from maidlang.queries.compatibility import require_compatible, require_suited
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.commit import commit
from maidlang.queries.equilibrium.commitment_answer import Committed
from maidlang.queries.equilibrium.correlated import Correlated, correlated
from maidlang.queries.equilibrium.equilibria import equilibria
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.inputs.python_profiles import ProfileLike
from maidlang.queries.options import EquilibriumOptions
from maidlang.queries.parsing.calls import read_selection
from maidlang.queries.parsing.selection import Selection
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.queries.results.selected import Selected
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import counted

Under: TypeAlias = ProfileLike | Equilibria | Correlated | Selection | Selected


def selection_in(game: QueryContext, under: object) -> Selection | Selected | None:
    """None if it is one profile. A profile of the game is meant before a query of the same name."""
    if isinstance(under, Selection | Selected):
        return under
    if isinstance(under, Equilibria | Correlated) or (isinstance(under, Committed) and not under.feasible):
        selected = under._selected()
        is_of_this_game = all(profile.model is game.model for each in selected.lotteries for _, profile in each)
        return selected if is_of_this_game else selected.held_fixed()
    if not isinstance(under, str) or under in game.model.profiles:
        return None
    return read_selection(under) if under.split()[:1] in ([name] for name in SELECTIONS) else None


def with_keywords(selection: Selection | Selected | None, keywords: Mapping[str, bool]) -> Selection | Selected | None:
    """Python's `mixed=` and `intuitive=` are options of the selection."""
    given = {name: True for name, is_on in keywords.items() if is_on}
    if given and not (isinstance(selection, Selection) and selection.concept):
        raise QueryError(Code.USAGE, f"`--{min(given)}` goes with a query for equilibria after `under`")
    return selection.with_arguments(**given) if isinstance(selection, Selection) else selection


def answer_of(game: QueryContext, selection: Selection) -> Answer:
    """`@N` goes on naming what it did."""
    require_suited(game.model, selection.name)
    listed_before = game.last_equilibria
    try:
        if selection.concept:
            return equilibria(selection.concept, game, cast(EquilibriumOptions, selection.arguments))
        from maidlang.queries.equilibrium.qre import qre

        queries: dict[str, Any] = {"commit": commit, "correlated": correlated, "qre": qre}
        return cast(Answer, queries[selection.name](game, **selection.arguments))
    finally:
        game.last_equilibria = listed_before


def selected_by(game: QueryContext, selection: Selection | Selected) -> Selected:
    """With profiles that fit this game."""

    def fitted(profile: Profile) -> Profile:
        if isinstance(selection, Selection):
            return profile.as_one_of(selection.name)
        return profile.on(game.model, game.announced)

    selected = answer_of(game, selection)._selected() if isinstance(selection, Selection) else selection
    lotteries = [[(chance, fitted(profile)) for chance, profile in lottery] for lottery in selected.lotteries]
    return replace(selected, lotteries=lotteries)


def one_profile(game: QueryContext, query: str, under: Under) -> Profile:
    """For a query that shows just one."""
    if (selection := selection_in(game, under)) is None:
        return game.profile(cast(ProfileLike, under))
    require_compatible(query, "under", *selection.features)
    selected = selected_by(game, selection)
    if len(selected.lotteries) != 1:
        message = f"`{query}` shows one profile, and this selection gives {counted(len(selected.lotteries), 'profile')}"
        advice = "`--one`, `--best GOAL` or `--worst GOAL` picks one" if selected.lotteries else ""
        raise QueryError(Code.NOT_APPLICABLE, message, advice)
    ((_, profile),) = selected.lotteries[0]
    return profile
