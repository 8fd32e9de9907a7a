"""Keeps Python's cycle collector from scanning millions of lasting objects again and again."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from maidlang.runtime.temporary_settings import TemporarySetting

_SELDOM = 2_000_000  # new objects between collections
_THRESHOLD = TemporarySetting(lambda: gc.get_threshold()[0], gc.set_threshold)


@contextmanager
def less_garbage_collection() -> Iterator[None]:
    with _THRESHOLD.to(_SELDOM):
        yield


@cache
def less_garbage_collection_until_exit() -> None:
    """For a process that does one thing. What it leaves behind is not worth a last look."""
    gc.set_threshold(_SELDOM, *gc.get_threshold()[1:])
    atexit.register(gc.freeze)
