"""A formula, and the world that it is read in."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from maidlang.compiler.scope import Scope, Variables
from maidlang.model.worlds import World
from maidlang.syntax import tree
from maidlang.syntax.in_a_period import text_of
from maidlang.syntax.names import mentions, subexpressions


class Formula(NamedTuple):
    syntax: tree.Expression
    variables: Variables

    def identity(self, scope: Scope, world: World | None) -> Hashable:
        """Equal for two written formulas only if they have the same value in every play.

        Only a term about another world depends on the world that it is read in. A node is the same node in each.
        """
        values = tuple([self.variables.get(name) for name in sorted(free_names(self.syntax))])
        place = scope.source.text, text_of(scope.source, self.syntax)
        return place, values, world if world is not None and any(terms_in(self.syntax)) else None


def free_names(syntax: object) -> set[str]:
    """Those that it does not bind itself."""
    return {mention.name for mention in mentions(syntax, {}) if not mention.binder}


def terms_in(syntax: tree.Syntax) -> Iterator[tree.Supposition]:
    return (part for part in subexpressions(syntax) if isinstance(part, tree.Supposition))


def with_actual_as_a_term(syntax: Any, functions: Mapping[str, object]) -> Any:
    """`actual(F)` is read as a call, but is a term without changes. If the file defines `actual`, that is used."""
    if isinstance(syntax, tuple):
        return tuple([with_actual_as_a_term(part, functions) for part in syntax])
    if not isinstance(syntax, tree.Syntax) or "actual" in functions:
        return syntax
    if isinstance(syntax, tree.Call) and syntax.function.text == "actual" and len(syntax.arguments) == 1:
        return tree.Supposition(syntax.start, syntax.end, with_actual_as_a_term(syntax.arguments[0], functions), ())
    names: tuple[str, ...] = syntax.__match_args__
    fields = names[2:]  # after the span
    return replace(syntax, **{name: with_actual_as_a_term(getattr(syntax, name), functions) for name in fields})
