"""Keeps NumPy's linear algebra to one thread. On small matrices, more only wait for each other if a core is busy."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class _Limit:
    """The setting is the whole process's, so the last thread to leave restores it."""

    lock = threading.Lock()
    users = 0
    original: Any = None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _Limit.lock:
        if not _Limit.users:
            _Limit.original = _controller().limit(limits=1, user_api="blas")
        _Limit.users += 1
    try:
        yield
    finally:
        with _Limit.lock:
            _Limit.users -= 1
            if not _Limit.users:
                _Limit.original.restore_original_limits()
