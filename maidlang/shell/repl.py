"""The REPL: a prompt on a terminal, or one query a line from a pipe."""

import contextlib
import io
import os
import signal
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maidlang.reporting.errors import MaidError
from maidlang.runtime.version import __version__
from maidlang.shell import terminal
from maidlang.shell.session import Session


def run_repl(path: Path | None, common: Mapping[str, Any]) -> int:
    session, is_interactive = Session(common), terminal.is_interactive(sys.stdin)
    if is_interactive and not session.as_json:
        terminal.print_line(f"maidlang {__version__}. `help` lists the queries, Tab completes, Ctrl-D leaves.")
    if path is not None:
        try:
            with terminal.working(session.timeout):
                loaded = session.open(path, session.settings)
        except MaidError as error:
            if not is_interactive:
                raise
            session.fail(error, session.as_json, is_change=False)
        else:
            if is_interactive and not session.as_json:
                terminal.show(loaded, as_json=False)
    if is_interactive:
        _read_eval_print(session)
        return 0
    for line in io.TextIOWrapper(sys.stdin.buffer, "utf-8-sig", "replace") if sys.stdin else ():
        session.execute(line)
        if session.is_over:
            break
    return session.status


def _history() -> Any:
    from prompt_toolkit.history import FileHistory, InMemoryHistory

    with contextlib.suppress(OSError, RuntimeError):
        root = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".local" / "state"
        file = Path(root) / "maidlang" / "history"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch(0o600)
        return FileHistory(file)
    return InMemoryHistory()


def _read_eval_print(session: Session) -> None:
    from prompt_toolkit import PromptSession
    from prompt_toolkit.lexers import PygmentsLexer

    from maidlang.editing.lexers import QueryLexer
    from maidlang.shell.completion import QueryCompleter

    # A parent may have passed Ctrl-C on as ignored, and here it has to end a query.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    prompt: PromptSession[str] = PromptSession(
        "maid> ",
        history=_history(),
        completer=QueryCompleter(session),
        lexer=PygmentsLexer(QueryLexer),
        complete_while_typing=False,
    )
    while not session.is_over:
        try:
            for line in prompt.prompt().splitlines():
                session.execute(line)
        except KeyboardInterrupt:
            continue
        except EOFError:
            return
