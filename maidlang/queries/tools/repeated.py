"""A query that `sweep` or `regions` asks again at other values of the parameters."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from maidlang.interchange.load import LoadedGame, recompile
from maidlang.queries.context import QueryContext
from maidlang.queries.inference.across_equilibria import concept_named
from maidlang.queries.inputs.python_profiles import ProfileLike
from maidlang.queries.parsing.calls import read_inner_query
from maidlang.reporting.source import Source


@dataclass(frozen=True)
class RepeatedQuery:
    """It can cross to another process. `held` names the profile that it is asked under, if there is one."""

    source: Source
    settings: Mapping[str, object]
    announcements: tuple[Mapping[str, str], ...]
    name: str
    arguments: Mapping[str, Any]
    held: str | None
    overridden: Collection[str]  # the parameters that the query's own `--set` names

    @classmethod
    def of(cls, game: QueryContext, query: str | Sequence[str], under: ProfileLike | None) -> "RepeatedQuery":
        call, loaded = read_inner_query(query, needs_a_profile=under is not None), game.loaded
        arguments, held = dict(call.arguments), None
        for key in {"under", "profile"} & arguments.keys():
            given = arguments[key] = arguments[key] if under is None else under
            if not isinstance(given, str) or given.startswith("@"):
                arguments[key] = game.profile(given)
            if not concept_named(game, given):
                held = f"The profile {given}" if isinstance(given, str) else "The given profile"
        settings = {**loaded.settings, **call.common.get("set", {})}
        return cls(
            loaded.source,
            settings,
            loaded.announcements,
            call.query.name,
            arguments,
            held,
            list(call.common.get("set", ())),
        )

    def loaded_at(self, point: Mapping[str, object]) -> LoadedGame:
        return recompile(self.source, {**self.settings, **point}, self.announcements)
