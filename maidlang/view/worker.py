"""Answers the page's questions, in a process that can be abandoned. A question is a list of words."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path

from maidlang.compiler.parameters import with_known_settings
from maidlang.game import Game
from maidlang.interchange.detect import format_of
from maidlang.interchange.load import load_any
from maidlang.queries.parsing.words import usage_error
from maidlang.render import phrases
from maidlang.reporting.source import Source
from maidlang.runtime import progress
from maidlang.runtime.workers import serve
from maidlang.shell.terminal import as_error
from maidlang.view import panels
from maidlang.view.answers import PageQueries
from maidlang.view.panels import Json


def answer(asker: PageQueries, question: Sequence[str]) -> Json:
    with phrases.in_decimals(asker.decimals):
        match question:
            case ["overview"]:
                return panels.overview(asker.game)
            case ["picture", kind]:
                return panels.picture(asker.game, kind)
            case ["incentives", decision]:
                return panels.picture(asker.game, "incentives", decision)
            case ["incentives", decision, listing, number]:
                return panels.picture(asker.game, "incentives", decision, under=asker.named(listing, number))
            case ["node", name]:
                return panels.node(asker.game, name)
            case ["equilibria", listing]:
                return asker.equilibria(listing)
            case ["equilibrium", listing, number]:
                return asker.equilibrium(listing, number)
            case ["matrix", listing, number]:
                return asker.matrix(listing, number)
            case ["beliefs", listing, number]:
                return asker.beliefs(listing, number)
            case ["query", line, listing]:
                return asker.query(line, listing)
    raise usage_error("the page asked something unknown")


def _compiled(source: Source, settings: Mapping[str, str]) -> Game:
    return Game(with_known_settings(partial(load_any, source, format_of(Path(source.name))), settings))


@lru_cache(maxsize=2)
def _asker(source: Source, settings: tuple[tuple[str, str], ...], decimals: int | None) -> PageQueries:
    return PageQueries(_compiled(source, dict(settings)), decimals)


def _replies_to(request: Json) -> Iterator[Json]:
    try:
        with progress.time_limit(request["timeout"]):
            source, settings = Source(request["name"], request["text"]), tuple(request["settings"].items())
            reply = answer(_asker(source, settings, request["decimals"]), request["question"])
    except Exception as error:
        reply = {"error": str(as_error(error))}
    yield reply


if __name__ == "__main__":
    serve(_replies_to)
