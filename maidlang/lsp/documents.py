"""The open files, and the compiling of each in the background."""

import asyncio
from collections.abc import Callable
from functools import cached_property

from lsprotocol import types

from maidlang.editing.summary import Json, diagnostic_summary
from maidlang.editing.symbols import Symbols
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.source import Source, Span
from maidlang.runtime.workers import LatestRequestQueue, WorkerDied


class Snapshot:
    """One version of a file. `summary` is of this text once `compiled` is set, and of an earlier one until then."""

    def __init__(self, uri: str, text: str, version: int | None, encoding: str, summary: Json) -> None:
        self.uri = uri
        self.version = version
        self.source = Source.of(" " + text[1:] if text.startswith("\ufeff") else text, uri)
        self.newline = "\r\n" if "\r\n" in text else "\n"
        self.codec, self.unit = {"utf-8": ("utf-8", 1), "utf-32": ("utf-32-le", 4)}.get(encoding, ("utf-16-le", 2))
        self.summary: Json = summary | {"diagnostics": []}
        self.compiled = asyncio.Event()

    @cached_property
    def symbols(self) -> Symbols:
        return Symbols(self.source)

    def position(self, offset: int) -> types.Position:
        line, column = self.source.position(min(offset, len(self.source.text)))
        before = self.source.line(line)[: column - 1]
        return types.Position(line - 1, len(before.encode(self.codec, "surrogatepass")) // self.unit)

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def offset(self, position: types.Position) -> int:
        if position.line >= len(self.source.line_starts):
            return len(self.source.text)
        encoded = self.source.line(position.line + 1).encode(self.codec, "surrogatepass")
        return self.source.line_starts[position.line] + len(
            encoded[: position.character * self.unit].decode(self.codec, "ignore")
        )

    def edit(self, start: int, end: int, text: str) -> types.TextEdit:
        return types.TextEdit(self.range(start, end), text.replace("\n", self.newline))


class Compiler:
    """Compiles the latest snapshot of one file, and tells `publish` whenever there is something to show."""

    def __init__(self, publish: Callable[[Snapshot], None]) -> None:
        self.publish = publish
        self.lane = LatestRequestQueue("maidlang.lsp.worker")

    def submit(self, snapshot: Snapshot) -> None:
        self.lane.submit(lambda: self._attend_to(snapshot))

    async def _attend_to(self, snapshot: Snapshot) -> None:
        try:
            if not self.lane.is_outdated:
                await self._compile(snapshot)
        except WorkerDied as error:
            problem = Problem(Code.INTERNAL, f"the compiler failed: {error}", Span(0, 1))
            snapshot.summary |= {"diagnostics": [diagnostic_summary(problem.located(snapshot.source))]}
            self.publish(snapshot)
        finally:
            snapshot.compiled.set()

    async def _compile(self, snapshot: Snapshot) -> None:
        """If that is slow, the syntax errors show first."""
        await self.lane.worker.send(snapshot.source.text)
        syntax = await self.lane.reply()

        def show_syntax_errors() -> None:
            if syntax:
                snapshot.summary |= syntax
                syntax.clear()
                self.publish(snapshot)

        snapshot.summary = await self.lane.reply(show_syntax_errors)
        if not self.lane.is_outdated:
            self.publish(snapshot)
