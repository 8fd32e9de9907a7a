"""A query that `sweep` or `regions` asks again at other values of the parameters."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from maidlang.compiler.passes.announce import Announcement
from maidlang.interchange.load import LoadedGame, recompile
from maidlang.queries.context import QueryContext
from maidlang.queries.inference.across_equilibria import concept_named
from maidlang.queries.inputs.names import unknown_name_error
from maidlang.queries.inputs.python_profiles import ProfileLike
from maidlang.queries.parsing.calls import read_inner_query
from maidlang.reporting.source import Source


@dataclass(frozen=True)
class RepeatedQuery:
    """It can cross to another process. `held` names the profile that it is asked under, if there is one."""

    source: Source
    settings: Mapping[str, object]
    announcements: tuple[Announcement, ...]
    name: str
    arguments: Mapping[str, Any]
    held: str | None
    overridden: Collection[str]  # the parameters that the query's own `--set` names
    free_lambda: str | None  # the name that `qre` takes for lambda, if the game has no such parameter

    @classmethod
    def of(
        cls, game: QueryContext, query: str | Sequence[str], under: ProfileLike | None, varied: Collection[str]
    ) -> "RepeatedQuery":
        call, loaded = read_inner_query(query, needs_a_profile=under is not None), game.loaded
        arguments, held = dict(call.arguments), None
        unknown = [name for name in varied if name not in loaded.parameters]
        free = arguments.get("precision") if arguments.get("precision") in unknown else None
        if mistaken := [name for name in unknown if name != free]:
            raise unknown_name_error("parameter", mistaken[0], list(loaded.parameters))
        for key in {"under", "profile"} & arguments.keys():
            given = arguments[key] = arguments[key] if under is None else under
            if not isinstance(given, str) or given.startswith("@"):
                arguments[key] = game.profile(given)
            if not concept_named(game, given):
                held = f"The profile {given}" if isinstance(given, str) else "The given profile"
        settings = {**loaded.settings, **call.common.get("set", {})}
        overridden = list(call.common.get("set", ()))
        return cls(loaded.source, settings, loaded.announcements, call.query.name, arguments, held, overridden, free)

    def loaded_at(self, point: Mapping[str, object]) -> LoadedGame:
        own = {name: value for name, value in point.items() if name != self.free_lambda}
        return recompile(self.source, {**self.settings, **own}, self.announcements)

    def arguments_at(self, point: Mapping[str, str]) -> Mapping[str, Any]:
        return {**self.arguments, "precision": point[self.free_lambda]} if self.free_lambda else self.arguments
