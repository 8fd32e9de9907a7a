"""Settings of the whole interpreter, which work may raise while it runs and must then put back."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


class TemporarySetting:
    """The first thread to need more raises the setting, and the last one to finish restores it."""

    def __init__(self, read: Callable[[], int], write: Callable[[int], None]) -> None:
        self._read, self._write = read, write
        self._lock = threading.RLock()
        self._users: set[object] = set()
        self._hosts = self._ours = -1

    @contextmanager
    def to(self, least: int) -> Iterator[None]:
        user = object()
        try:
            with self._lock:
                self._users.add(user)
                # Zero turns a setting off, which is more than any number.
                if 0 < (now := self._read()) < least:
                    self._hosts, self._ours = self._hosts if now == self._ours else now, least
                    self._write(least)
            yield
        finally:
            with self._lock:
                self._users.discard(user)
                if not self._users:
                    self._restore()

    def _restore(self) -> None:
        """Unless the host has since chosen a value of its own."""
        with suppress(RecursionError):
            if self._read() == self._ours:
                self._write(self._hosts)
            self._ours = -1
