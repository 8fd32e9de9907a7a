"""The `maid` command."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from maidlang.loading import load
from maidlang.queries.catalogue import EVERYWHERE, FULL, QUERIES
from maidlang.queries.declarations import Option
from maidlang.queries.parsing.calls import query_named, read_call
from maidlang.queries.parsing.words import split_options, usage_error
from maidlang.render.document import TextTable, as_text
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, MaidError
from maidlang.reporting.wording import counted, did_you_mean, printable
from maidlang.runtime import progress
from maidlang.runtime.memory import less_garbage_collection_until_exit
from maidlang.runtime.resources import examples, game_path
from maidlang.runtime.version import __version__
from maidlang.shell import terminal
from maidlang.shell.help import SHELL_COMMANDS, VIEW_OPTIONS, help_on
from maidlang.shell.repl import run_repl
from maidlang.shell.running import run

Options = Mapping[str, Any]
_CLOSED_PIPE = 141  # what a shell reports for a process that SIGPIPE ends


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    terminal.prepare_streams()
    try:
        try:
            return _dispatch(words)
        except (Exception, KeyboardInterrupt) as caught:
            error = terminal.as_error(caught)
            terminal.show_error(error, "--json" in words)
            if arguments is None and progress.ABANDONED_A_THREAD.is_set():
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(terminal.status_of(error))
            return terminal.status_of(error)
    except OSError:
        # Nobody is reading. Python would complain again as it flushes on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _CLOSED_PIPE


def _dispatch(words: list[str]) -> int:
    common, rest = split_options(words, EVERYWHERE, leave_unknown=True)
    name = rest[0] if rest else ""
    if name in ("--version", "-V"):
        terminal.print_line(f"maid {__version__}")
    elif name == "help" or common.get("help"):
        topics = [word for word in rest[name == "help" :] if not word.startswith("-")]
        terminal.show(help_on(topics[0] if topics else None, SHELL_COMMANDS), bool(common.get("json")))
    elif name in _COMMANDS:
        command, own, fewest, most = _COMMANDS[name]
        options, operands = split_options(rest[1:], [*own, *EVERYWHERE])
        if not fewest <= len(operands) <= most:
            raise usage_error(f"the form is `maid {SHELL_COMMANDS[name][0]}`")
        if command not in (_serve, _view):
            less_garbage_collection_until_exit()
        return command(operands, common | options)
    elif name in QUERIES or len(split_options(rest, EVERYWHERE)[1]) > 1 or _is_misspelt_command(name):
        less_garbage_collection_until_exit()
        _query(name, rest[1:], common)
    else:
        return run_repl(game_path(rest[-1]) if rest else None, common)
    return 0


def _is_misspelt_command(word: str) -> bool:
    return word.isalpha() and not os.path.lexists(game_path(word))


def _query(name: str, words: list[str], common: Options) -> None:
    query = query_named(name, SHELL_COMMANDS)
    valued = {option.flag for option in query.options if option.value}
    files = [k for k, word in enumerate(words) if not word.startswith("-") and (k == 0 or words[k - 1] not in valued)]
    if not files:
        raise usage_error(
            f"`maid {name}` needs a game", f"the form is `maid {name} FILE{query.usage.removeprefix(name)}`"
        )
    path = game_path(words.pop(files[0]))
    call, as_json = read_call(query, words), bool(common.get("json"))
    call.common.update(decimals=common.get("decimals"), latex=common.get("latex"), grid=common.get("grid"))
    with terminal.working(common.get("timeout")):
        game = load(path, common.get("set"))
        terminal.show_diagnostics(game.warnings)
        answer = run(game, path, call, as_json)
    terminal.show(answer, as_json)


def _check(files: list[str], options: Options) -> int:
    status = 0
    for file in files:
        error = None
        try:
            with terminal.working(options.get("timeout")):
                diagnostics = load(game_path(file), options.get("set")).warnings
        except MaidError as caught:
            error, diagnostics = caught, caught.diagnostics if isinstance(caught, GameError) else ()
            status = max(status, terminal.status_of(error))
        if options.get("json"):
            record: dict[str, Any] = {"file": file, "diagnostics": [each.to_json() for each in diagnostics]}
            if error and not diagnostics:
                record["error"] = error.to_json()
                record["diagnostics"] = [{"severity": "error", **error.to_json(), "line": 1, "column": 1}]
            terminal.print_json(record)
        elif error and not diagnostics:
            terminal.print_error(str(error))
        else:
            terminal.show_diagnostics(diagnostics)
            severities = [each.severity for each in diagnostics]
            counts = [counted(severities.count(word), word) for word in ("error", "warning") if word in severities]
            terminal.print_line(printable(f"{file}: {', '.join(counts) or 'ok'}"))
    return status


def _format(files: list[str], options: Options) -> int:
    from maidlang.editing.formatter import format_file

    status, only_check = 0, bool(options.get("check"))
    for file in files:
        try:
            with terminal.working(options.get("timeout")):
                changed = format_file(Path(file), only_check)
        except MaidError as error:
            terminal.show_error(error, bool(options.get("json")))
            status = max(status, terminal.status_of(error))
            continue
        status = max(status, int(changed and only_check))
        if options.get("json"):
            terminal.print_json({"file": file, "changed": changed})
        elif changed:
            terminal.print_line(printable(f"{'Would format' if only_check else 'Formatted'} {file}."))
    return status


def _convert(files: list[str], options: Options) -> int:
    with terminal.working(options.get("timeout")):
        game = load(game_path(files[0]), options.get("set"))
        terminal.show_diagnostics(game.warnings)
        game = game.on_a_grid(options["grid"]) if options.get("grid") else game
        written = game.export(files[1], full=bool(options.get("full")))
    terminal.show(written, bool(options.get("json")))
    return 0


def _examples(names: list[str], options: Options) -> int:
    sources = {name: path.read_text(encoding="utf-8") for name, path in examples().items()}
    if names:
        name = names[0].removesuffix(".maid")
        if name not in sources:
            raise MaidError(
                Code.UNKNOWN_IN_QUERY,
                f"no bundled game is called `{name}`",
                did_you_mean(name, sources) or "`maid examples` lists them",
            )
        record: dict[str, object]
        record, text = {"name": name, "source": sources[name]}, sources[name].rstrip()
    else:
        summaries = {name: _first_sentence(source) for name, source in sources.items()}
        record, text = {"examples": summaries}, as_text([TextTable(list(summaries.items()))])
    terminal.print_json(record) if options.get("json") else terminal.print_line(text)
    return 0


def _first_sentence(source: str) -> str:
    comment = " ".join(line[1:].strip() for line in source.partition("\n\n")[0].splitlines() if line.startswith("#"))
    return comment.partition(". ")[0].removesuffix(".") + "."


def _view(files: list[str], options: Options) -> int:
    from maidlang.view.command import view

    view(game_path(files[0]), options)
    return 0


def _serve(_: list[str], __: Options) -> int:
    from maidlang.lsp.server import serve

    return serve()


# Each command, its own options, and how few and how many operands it takes.
_COMMANDS: dict[str, tuple[Callable[[list[str], Options], int], list[Option], int, int]] = {
    "check": (_check, [], 1, sys.maxsize),
    "fmt": (_format, [Option("--check", "check", "")], 1, sys.maxsize),
    "convert": (_convert, [FULL], 2, 2),
    "examples": (_examples, [], 0, 1),
    "view": (_view, list(VIEW_OPTIONS), 1, 1),
    "lsp": (_serve, [Option("--stdio", "stdio", "")], 0, 0),
}
