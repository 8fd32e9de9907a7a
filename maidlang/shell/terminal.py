"""Everything that reaches the user's screen: answers, errors and progress."""

import errno
import json
import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from maidlang.queries.results.answer import Answer
from maidlang.queries.results.explanation import Explanation
from maidlang.render.document import as_text
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic
from maidlang.reporting.errors import MaidError
from maidlang.reporting.wording import printable
from maidlang.runtime import progress
from maidlang.runtime.memory import less_garbage_collection

_PATIENCE = 1.0  # seconds before progress shows
_STATUS = {Code.USAGE: 2, Code.LIMIT: 3, Code.TIME_OUT: 3, Code.INTERRUPTED: 130}


def prepare_streams() -> None:
    """No character may stop the output, whatever the locale. Redirected output may be source, so it is UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            is_saved = stream is sys.stdout and not is_interactive(stream)
            reconfigure(encoding="utf-8" if is_saved else None, errors="backslashreplace")


def status_of(error: MaidError) -> int:
    return _STATUS.get(error.code, 1)


def as_error(error: BaseException) -> MaidError:
    """Whatever stopped a command, as something to show. MAID_DEBUG lets our own bugs through."""
    if isinstance(error, MaidError):
        return error
    if isinstance(error, KeyboardInterrupt):
        return MaidError(Code.INTERRUPTED, "interrupted")
    if isinstance(error, MemoryError):
        return MaidError(Code.LIMIT, "this needs more memory than there is")
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return MaidError(Code.UNWRITABLE_FILE, "cannot write the answer: the disk is full")
    if os.environ.get("MAID_DEBUG") or isinstance(error, BrokenPipeError):
        raise error
    advice = "this is a bug in maidlang; MAID_DEBUG=1 shows where, for a report"
    return MaidError(Code.INTERNAL, f"{type(error).__name__}: {error}", advice)


def is_interactive(stream: Any) -> bool:
    return stream is not None and stream.isatty()


def _write(text: str, stream: Any) -> None:
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        # This is how Windows says that the reader has gone.
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, error.strerror) from None
        raise


def print_line(text: str) -> None:
    _write(text, sys.stdout)


def json_text(record: Mapping[str, Any]) -> str:
    # A count can be longer than Python agrees to print.
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        return json.dumps(record, check_circular=False)
    finally:
        sys.set_int_max_str_digits(before)


def print_json(record: Mapping[str, Any]) -> None:
    print_line(json_text(record))


@less_garbage_collection()
def show(answer: Answer, as_json: bool) -> None:
    for warning in answer._warnings():
        print_error(f"warning[{Code.MISSING_GLYPH}]: {warning}")
    if as_json:
        print_json(answer.to_json())
    else:
        print_line(
            as_text(
                answer._elements(), max(20, shutil.get_terminal_size().columns) if is_interactive(sys.stdout) else None
            )
        )


def print_error(text: str) -> None:
    if is_interactive(sys.stderr) and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb":
        text = re.sub(
            r"(?m)^(error|warning)\[\w+\]",
            lambda head: f"\x1b[1;{31 if head[1] == 'error' else 33}m{head[0]}\x1b[0m",
            text,
        )
    _write(text, sys.stderr)


def show_diagnostics(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        print_error(f"{diagnostic}\n")


def show_error(error: MaidError, as_json: bool) -> None:
    explanation = None if error.methods is None else Explanation(error.methods)
    if as_json:
        print_json({"error": error.to_json(), **(explanation.to_json() if explanation else {})})
    else:
        print_error(str(error))
        if explanation:
            print_error("\n" + as_text(explanation.elements()))


@contextmanager
def showing_progress() -> Iterator[None]:
    """On a terminal, one line that says what is going on, once that has taken a while."""
    if not is_interactive(sys.stderr):
        yield
        return
    done, start = threading.Event(), time.monotonic()

    def tick(activity: progress.Activity) -> None:
        widest, wait = 0, _PATIENCE
        while not done.wait(wait):
            line = printable(f"{str(activity) or 'working'} ({time.monotonic() - start:.0f} s)")
            line = line[: shutil.get_terminal_size().columns - 1]
            widest, wait = max(widest, len(line)), 0.2
            print("\r" + line.ljust(widest), end="", file=sys.stderr, flush=True)
        if widest:
            print("\r" + " " * widest + "\r", end="", file=sys.stderr, flush=True)

    with progress.watching() as activity:
        ticker = threading.Thread(target=tick, args=[activity], daemon=True)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()


@contextmanager
def working(timeout: float | None) -> Iterator[None]:
    with showing_progress(), progress.time_limit(timeout):
        yield
