"""A lasting process that answers requests, and can be abandoned at any moment. Each message is a line of JSON."""

import asyncio
import contextlib
import json
import os
import signal
import sys
from collections.abc import Awaitable, Callable, Iterable
from typing import Any

from maidlang.runtime.launcher import end_with_parent
from maidlang.runtime.subprocesses import why_it_ended

_LONGEST_REPLY = 2**28
_SLOW = 0.4  # seconds after which a request is costly, and a newer one abandons it


class WorkerDied(Exception):
    """Says why."""


class Worker:
    """Runs `python -m MODULE`, where the module calls `serve`. It is started again when it is next needed."""

    def __init__(self, module: str) -> None:
        self._command = [sys.executable, "-P", "-m", module]
        self._process: asyncio.subprocess.Process | None = None

    async def start(self) -> None:
        """Returns once it is ready, so that no patience with a request goes on starting up."""
        if self._process is None or self._process.returncode is not None:
            pipe = asyncio.subprocess.PIPE
            try:
                self._process = await asyncio.create_subprocess_exec(
                    *self._command, stdin=pipe, stdout=pipe, limit=_LONGEST_REPLY
                )
            except OSError as error:
                raise WorkerDied(f"it could not start: {error}") from None
            await self.reply()

    async def send(self, request: object) -> None:
        await self.start()
        assert self._process and self._process.stdin
        self._process.stdin.write(json.dumps(request).encode() + b"\n")

    async def reply(self) -> Any:
        process = self._process
        assert process and process.stdout
        try:
            return json.loads(await process.stdout.readline())
        except ValueError:
            is_ending = process.stdout.at_eof()
            reason = why_it_ended(await process.wait()) if is_ending else "its answer was too long"
            self.abandon()
            raise WorkerDied(reason) from None

    def abandon(self) -> None:
        if self._process:
            with contextlib.suppress(ProcessLookupError):
                self._process.kill()
        self._process = None


class Abandoned(Exception):
    """A newer job has taken this one's place."""


class LatestRequestQueue:
    """One worker, on which only the newest job counts. A quick job is let finish, since a new process costs more."""

    def __init__(self, module: str) -> None:
        self.worker = Worker(module)
        self._jobs: asyncio.Queue[Callable[[], Awaitable[None]]] = asyncio.Queue()
        self._task = asyncio.ensure_future(self._run())

    def submit(self, job: Callable[[], Awaitable[None]]) -> None:
        """Each job gets its turn, and should do nothing if it `is_outdated` by then."""
        self._jobs.put_nowait(job)

    @property
    def is_outdated(self) -> bool:
        return not self._jobs.empty()

    async def reply(self, when_slow: Callable[[], None] = lambda: None) -> Any:
        reading = asyncio.ensure_future(self.worker.reply())
        try:
            while not (await asyncio.wait([reading], timeout=_SLOW))[0]:
                if self.is_outdated:
                    raise Abandoned
                when_slow()
        finally:
            reading.cancel()
        return reading.result()

    def close(self) -> None:
        self._task.cancel()
        self.worker.abandon()

    async def _run(self) -> None:
        while True:
            # A job that finds no worker starts one itself, and reports if that fails.
            with contextlib.suppress(WorkerDied):
                await self.worker.start()
            job = await self._jobs.get()
            try:
                await job()
            except Abandoned:
                self.worker.abandon()


def serve(replies_to: Callable[[Any], Iterable[object]]) -> None:
    """The worker's side. Ctrl-C is for its parent to act on."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()
    # What else gets printed must not be taken for a reply.
    with os.fdopen(os.dup(1), "w") as replies:
        os.dup2(2, 1)
        print(json.dumps("ready"), file=replies, flush=True)
        for line in sys.stdin:
            for reply in replies_to(json.loads(line)):
                print(json.dumps(reply), file=replies, flush=True)
