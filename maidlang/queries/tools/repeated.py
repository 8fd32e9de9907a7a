"""A query that `sweep` or `regions` asks again at other values of the parameters."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from maidlang.compiler.parameters import read_setting
from maidlang.compiler.passes.announce import Announcement
from maidlang.interchange.load import LoadedGame, recompile
from maidlang.model.values import is_name
from maidlang.queries.compatibility import features_of, require_compatible
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.selections import Under, selection_in
from maidlang.queries.inputs.names import unknown_name_error
from maidlang.queries.parsing.calls import read_inner_query
from maidlang.queries.parsing.selection import Selection
from maidlang.reporting.source import Source
from maidlang.syntax import tree
from maidlang.syntax.parser import Program, parse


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
    free_lambda: str | None  # the name that `qre` takes for lambda, if the game uses that name for something else

    @classmethod
    def of(
        cls, outer: str, game: QueryContext, query: str | Sequence[str], under: Under | None, varied: Collection[str]
    ) -> "RepeatedQuery":
        """`outer` is sweep or regions. A varied name that only the query uses becomes a parameter of the game."""
        call, loaded = read_inner_query(outer, query, needs_a_profile=under is not None), game.loaded
        arguments, held = _with_its_profile(game, call.arguments, under)
        if (selection := arguments.get("under")) is not None and hasattr(selection, "features"):
            require_compatible(outer, call.query.name, "under", *selection.features)
        require_compatible(outer, *features_of(call.query.name, arguments))
        texts = [*([query] if isinstance(query, str) else query), *([under] if isinstance(under, str) else [])]
        words = {word for text in texts for word in re.findall(r"\w+", text)}
        unknown = [name for name in varied if name not in loaded.parameters]
        new = [name for name in unknown if name in words and _is_unused(game, name)]
        free_lambda = next((name for name in unknown if name not in new and name == _precision_in(arguments)), None)
        if mistaken := [name for name in unknown if name not in (*new, free_lambda)]:
            raise unknown_name_error("parameter", mistaken[0], list(loaded.parameters))
        source = replace(loaded.source, text=loaded.source.text + "".join(f"\nparam {name} = 0" for name in new))
        settings = {**loaded.settings, **call.common.get("set", {})}
        overridden = list(call.common.get("set", ()))
        return cls(source, settings, loaded.announcements, call.query.name, arguments, held, overridden, free_lambda)

    @cached_property
    def _program(self) -> Program:
        return parse(self.source)

    def plain_parameters(self, game: QueryContext) -> dict[str, Any]:
        """The values of those that depend on no other: they were set from outside, or the file gives a number."""
        declared = (each for each in self._program.statements if isinstance(each, tree.Param))
        numerals = [each.name.text for each in declared if not re.search(r"\b[^\W\d]", self.source.excerpt(each.value))]
        constants = game.loaded.scope.constants
        own = {name: constants[name].value for name in (*numerals, *self.settings) if name in constants}
        return own | {name: read_setting(name, self.settings[name]) for name in self.overridden}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_program"}

    def loaded_at(self, point: Mapping[str, object]) -> LoadedGame:
        own = {name: value for name, value in point.items() if name != self.free_lambda}
        return recompile(self.source, {**self.settings, **own}, self.announcements, self._program)

    def arguments_at(self, point: Mapping[str, str]) -> Mapping[str, Any]:
        if self.free_lambda is None:
            return self.arguments
        if isinstance(selection := self.arguments.get("under"), Selection):
            return {**self.arguments, "under": selection.with_arguments(precision=point[self.free_lambda])}
        return {**self.arguments, "precision": point[self.free_lambda]}


def _with_its_profile(
    game: QueryContext, written: Mapping[str, Any], under: Under | None
) -> tuple[dict[str, Any], str | None]:
    """The arguments, and in words whatever profile stays the same at every value."""
    arguments, held = dict(written), None
    for key in {"under", "profile"} & arguments.keys():
        given = arguments[key] = arguments[key] if under is None else under
        if key == "under" and (selection := selection_in(game, given)) is not None:
            if isinstance(selection, Selection):
                arguments[key] = selection
            else:
                arguments[key], held = selection.held_fixed(), "Each given profile"
            continue
        if not isinstance(given, str) or given.startswith("@"):
            arguments[key] = game.profile(given)  # type: ignore[arg-type]
        held = f"The profile {given}" if isinstance(given, str) else "The given profile"
    return arguments, held


def _precision_in(arguments: Mapping[str, Any]) -> object:
    selection = arguments.get("under")
    return (selection.arguments if isinstance(selection, Selection) else arguments).get("precision")


def _is_unused(game: QueryContext, name: str) -> bool:
    scope, model = game.loaded.scope, game.model
    declared = (*scope.nodes, *scope.constants, *scope.functions, *model.diagram.players, *model.profiles)
    is_a_value = any(name in domain for domain in model.domains.values())
    return is_name(name) and not is_a_value and name not in {each.partition("[")[0] for each in declared}
