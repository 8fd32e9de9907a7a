"""The `%%maid` cell magic, which compiles a game, and `%maid`, which queries it."""

import sys
from typing import Any

from maidlang.game import Game
from maidlang.loading import loads
from maidlang.queries.catalogue import SET
from maidlang.queries.parsing.calls import query_named, read_call
from maidlang.queries.parsing.words import split_line, split_options, usage_error
from maidlang.queries.results.answer import Answer
from maidlang.reporting.errors import MaidError
from maidlang.runtime import progress
from maidlang.shell.help import help_on
from maidlang.shell.running import run


class _Magic:
    def __init__(self, namespace: dict[str, Any]) -> None:
        self.namespace = namespace
        self.game: Game | None = None

    def __call__(self, line: str, cell: str | None = None) -> Game | Answer | None:
        from IPython.core.error import UsageError

        try:
            return self._ask(split_line(line)) if cell is None else self._compile(split_line(line), cell)
        except MaidError as error:
            # IPython shows this one without a traceback, and still stops a run of all cells.
            raise UsageError(f"\n{error}") from None

    def _compile(self, words: list[str], cell: str) -> Game:
        options, names = split_options(words, [SET])
        if len(names) > 1 or not all(name.isidentifier() for name in names):
            raise usage_error("the form is `%%maid [VARIABLE] [--set NAME=VALUE]`")
        game = self.game = self.namespace[names[0] if names else "game"] = loads(cell, options.get("set"))
        for warning in game.warnings:
            print(warning, file=sys.stderr)
        return game

    def _ask(self, words: list[str]) -> Answer:
        if words[:1] in ([], ["help"]):
            return help_on(words[1] if words[1:] else None, {})
        call = read_call(query_named(words[0]), words[1:])
        if self.game is None:
            raise usage_error("there is no game yet", "write one in a cell that starts with `%%maid`")
        with progress.time_limit(call.common.get("timeout")):
            return run(self.game, None, call)


def register(shell: Any) -> None:
    magic = _Magic(shell.user_ns)

    def maid(line: str, cell: str | None = None) -> Game | Answer | None:
        """`%%maid [VARIABLE]` compiles the cell into `game`, or VARIABLE. `%maid QUERY` asks the latest game."""
        return magic(line, cell)

    shell.register_magic_function(maid, magic_kind="line_cell", magic_name="maid")
