"""`maid view` at the command line. The server's libraries are imported only once it is wanted."""

import threading
import webbrowser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maidlang.loading import load
from maidlang.queries.parsing.words import usage_error
from maidlang.queries.results.answer import Written
from maidlang.queries.tools.extensions import wrong_extension
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import MaidError
from maidlang.reporting.wording import listing, printable
from maidlang.runtime.files import read_bytes, write_atomically
from maidlang.shell import terminal

_PAGE_FILES = (".html", ".htm")


def view(path: Path, options: Mapping[str, Any]) -> None:
    if "output" in options:
        _save(path, Path(options["output"]).expanduser(), options)
        return
    if options.get("port", 0) >= 2**16:
        raise usage_error("--port takes a number up to 65535")
    if path.exists() and not path.is_file():
        raise usage_error(f"{path} is not an ordinary file, so it cannot be followed")
    read_bytes(path)
    if "set" in options:
        _check_settings(path, options)
    from maidlang.view.server import serve

    def announce(address: str) -> None:
        if options.get("json"):
            terminal.print_json({"url": address})
        else:
            terminal.print_line(address)
            terminal.print_error(printable(f"Following {path}. Ctrl-C stops."))
        if not options.get("no_browser"):
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(path, options, announce)


def _check_settings(path: Path, options: Mapping[str, Any]) -> None:
    """A wrong `--set` is the command's mistake. The file's own are for the page to show."""
    try:
        with terminal.working(options.get("timeout")):
            load(path, options["set"])
    except MaidError as error:
        if error.code is Code.BAD_SETTING:
            raise


def _save(path: Path, output: Path, options: Mapping[str, Any]) -> None:
    from maidlang.view.page import saved_page

    if output.suffix.lower() not in _PAGE_FILES:
        raise wrong_extension(output, _PAGE_FILES)
    if "port" in options:
        raise usage_error("--port and -o cannot be used together")
    with terminal.working(options.get("timeout")):
        game = load(path, options.get("set"))
    terminal.show_diagnostics(game.warnings)
    with terminal.showing_progress():
        text, late = saved_page(game, path.name, options.get("decimals"), options.get("timeout"))
    write_atomically(output, text.encode())
    if late:
        parts = listing([f"`{each}`" for each in late])
        terminal.print_error(
            printable(f"The page says that {parts} ran out of time; `--timeout` gives each part longer.")
        )
    terminal.show(Written(str(output)), bool(options.get("json")))
