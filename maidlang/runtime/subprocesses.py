"""Work in C cannot be interrupted, so it runs in a process of its own, which a time-out or Ctrl-C kills."""

import pickle
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from maidlang.runtime import progress


class ChildFailed(Exception):
    """Says why."""


def why_it_ended(status: int | None) -> str:
    return f"it was killed by signal {-status}" if status and status < 0 else f"it stopped with status {status}"


def output_of(command: Sequence[str], request: bytes, patience: float | None = None) -> bytes:
    """Raises `TimeoutError` after so many seconds. What the process says on standard error shows only if it fails."""
    from subprocess import PIPE, Popen

    try:
        process = Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE)
    except OSError as error:
        raise ChildFailed(f"its process could not start: {error}") from None
    with process, ThreadPoolExecutor(1) as pool:
        try:
            output, complaint = progress.wait_interruptibly(pool.submit(process.communicate, request), patience)
        finally:
            process.kill()
    if process.returncode:
        last_line = complaint.decode(errors="replace").strip().rpartition("\n")[2]
        raise ChildFailed((process.returncode > 0 and last_line) or why_it_ended(process.returncode))
    return output


def run_in_subprocess(function: Callable[..., Any], *arguments: object, patience: float | None = None) -> Any:
    """The function's module is run as a script, so it should import little, and nothing of maidlang."""
    request = pickle.dumps((sys.modules[function.__module__].__file__, function.__name__, arguments))
    command = [sys.executable, "-P", str(Path(__file__).with_name("launcher.py"))]
    return pickle.loads(output_of(command, request, patience))
