"""`dsep`: whether nodes are d-separated."""

from collections.abc import Iterable
from dataclasses import dataclass

from maidlang.analysis.separation import active_path, arrows
from maidlang.queries.context import QueryContext
from maidlang.queries.results.answer import Answer
from maidlang.render.document import Element
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing


@dataclass(frozen=True, repr=False)
class Separation(Answer):
    separated: bool
    path: list[str] | None
    _sentence: str

    def __bool__(self) -> bool:
        return self.separated

    def _blocks(self) -> Iterable[Element]:
        yield self._sentence


def dsep(game: QueryContext, first: list[str], second: list[str], given: list[str]) -> Separation:
    if both := [name for name in given if name in first or name in second]:
        raise QueryError(Code.NOT_APPLICABLE, f"{both[0]} is both asked about and given", "leave it out of one")
    path = active_path(game.diagram, first, set(second), set(given))
    pair = f"{', '.join(first)} and {', '.join(second)}"
    condition = f" given {listing(given)}" if given else ""
    verdict = f"d-connected{condition}: {arrows(game.diagram, path)}" if path else f"d-separated{condition}."
    return Separation(path is None, path, f"{pair} are {verdict}")
