"""The state of the REPL, and what each line does to it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from maidlang.compiler.parameters import with_known_settings
from maidlang.game import Game
from maidlang.loading import load
from maidlang.queries.catalogue import EVERYWHERE
from maidlang.queries.parsing.calls import query_named, read_call
from maidlang.queries.parsing.words import path_from, read_settings, split_line, split_options, usage_error
from maidlang.queries.results.answer import Answer
from maidlang.render.document import Element
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import MaidError, QueryError
from maidlang.reporting.wording import settings_in_brief
from maidlang.runtime.resources import game_path
from maidlang.shell import terminal
from maidlang.shell.help import REPL_COMMANDS, help_on
from maidlang.shell.running import run


@dataclass(frozen=True, repr=False)
class _Status(Answer):
    file: str
    players: Sequence[str]
    params: Mapping[str, str]
    _sentence: str

    def _blocks(self) -> Iterable[Element]:
        yield self._sentence


class Session:
    """`path` is the file that `reload` reads, which is that of `game` once there is one."""

    def __init__(self, common: Mapping[str, Any]) -> None:
        self.as_json = bool(common.get("json"))
        self.timeout = common.get("timeout")
        self.decimals = common.get("decimals")
        self.as_latex = bool(common.get("latex"))
        self.settings: dict[str, str] = dict(common.get("set", {}))
        self.game: Game | None = None
        self.path: Path | None = None
        self.is_over = False
        self.status = 0

    def open(self, path: Path, settings: Mapping[str, str]) -> Answer:
        if self.game is None:
            self.path = path
        game = load(path, settings)
        self.game, self.path, self.settings = game, path, dict(settings)
        terminal.show_diagnostics(game.warnings)
        return self._status(f"Loaded {path.name} ({repr(game).removeprefix('<Game ').removesuffix('>')}).")

    def _status(self, sentence: str) -> Answer:
        return _Status(str(self.path), self._game().players, self._game().params, sentence)

    def _game(self) -> Game:
        if self.game is None:
            raise QueryError(Code.NOT_APPLICABLE, "no game is loaded", "`load FILE` loads one; try `load taxi`")
        return self.game

    def execute(self, line: str) -> None:
        """Whatever goes wrong ends this line alone."""
        as_json, name = self.as_json or "--json" in line.split(), ""
        try:
            if words := split_line(line):
                name = words[0]
                common, _ = split_options(words[1:], EVERYWHERE, leave_unknown=True)
                with terminal.working(common.get("timeout", self.timeout)):
                    answer = self._answer(name, words[1:], as_json)
                if answer is not None:
                    terminal.show(answer, as_json)
        except (Exception, KeyboardInterrupt) as caught:
            self.fail(terminal.as_error(caught), as_json, is_change=name in ("load", "reload", "set"))

    def fail(self, error: MaidError, as_json: bool, is_change: bool) -> None:
        self.status = max(self.status, 3 if terminal.status_of(error) == 3 else 1)
        terminal.show_error(error, as_json)
        if is_change and self.game is not None:
            terminal.print_error("Kept the last good game, as it was.")

    def _answer(self, name: str, words: list[str], as_json: bool) -> Answer | None:
        if name not in (*REPL_COMMANDS, "exit", "?"):
            call = read_call(query_named(name, REPL_COMMANDS), words)
            if call.common.get("help"):
                return help_on(name, REPL_COMMANDS)
            call.common.setdefault("decimals", self.decimals)
            call.common.setdefault("latex", self.as_latex and not as_json)
            return run(self._game(), self.path, call, as_json)
        common, rest = split_options(words, EVERYWHERE)
        if name in ("help", "?") or common.get("help"):
            return help_on(name if name not in ("help", "?") else rest[0] if rest else None, REPL_COMMANDS)
        if name == "load" and rest:
            path = game_path(path_from(rest))
            return self.open(path, (self.settings if self.game is None else {}) | common.get("set", {}))
        if name == "set":
            return self._set(read_settings(" ".join(rest)) if rest else {})
        if rest or name == "load":
            raise usage_error(f"the form is `{REPL_COMMANDS.get(name, REPL_COMMANDS['quit'])[0]}`")
        if name == "reload":
            return self._reload(common.get("set", {}))
        self.is_over = True
        if as_json:
            terminal.print_json({"quit": True})
        return None

    def _set(self, changes: Mapping[str, str]) -> Answer:
        if changes:
            self.game = self._game().with_params(changes)
            self.settings |= changes
        return self._status(settings_in_brief(self._game().params) or "The game has no parameters.")

    def _reload(self, changes: Mapping[str, str]) -> Answer:
        if self.path is None:
            self._game()
        return with_known_settings(partial(self.open, self.path or Path()), self.settings | dict(changes), changes)
