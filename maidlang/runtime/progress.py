"""Long work says what it is doing, can be given a time limit, and explains why it was stopped."""

import _thread
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, LimitError, MaidError

Result = TypeVar("Result")
# Set once a thread has been told to stop and was not waited for. Python would wait for it before it exits.
ABANDONED_A_THREAD = threading.Event()
_BETWEEN_LOOKS, _BETWEEN_STOPS = 0.1, 3  # seconds


@dataclass
class Activity:
    """A stage of the work, such as solving one block, and how far that has come."""

    stage: str = ""
    detail: str = ""
    has_taken_a_stop: bool = False

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.stage, self.detail)))


_activity: ContextVar[Activity | None] = ContextVar("activity", default=None)


def begin(stage: str) -> None:
    if activity := _activity.get():
        activity.stage, activity.detail = stage, ""


def report(detail: str) -> None:
    if activity := _activity.get():
        activity.detail = detail


@contextmanager
def watching() -> Iterator[Activity]:
    activity = _activity.get() or Activity()
    token = _activity.set(activity)
    try:
        yield activity
    finally:
        _activity.reset(token)


class TimeLimitReached(BaseException):
    """No `Exception`, so that nothing on the way up mistakes it for a failure of its own step.

    It becomes a `LimitError` only where the time limit was set. Inside, a `LimitError` is always about a size.
    """

    help = "a longer `--timeout` lets it go on, and `--set` may make the game smaller"
    methods: Sequence[Any] | None = None


@contextmanager
def explaining(advice: Callable[[], str], methods: Callable[[], Sequence[Any] | None]) -> Iterator[None]:
    """If the enclosed work times out or passes a limit, its error gets the advice. Any error gets the methods."""
    try:
        yield
    except TimeLimitReached as stop:
        stop.help, stop.methods = advice(), methods()
        raise
    except MaidError as error:
        if isinstance(error, LimitError) and not isinstance(error, GameError):
            error.help = "; ".join(filter(None, (advice(), error.help)))
            error.args = (error.code, error.message, error.help)
        error.methods = methods()
        raise


def wait_interruptibly(future: Future[Result], patience: float | None = None) -> Result:
    """Waits a little at a time, since a wait without an end lets no stop in on Windows, or in other threads."""
    start = time.monotonic()
    while not future.done():
        if patience is not None and time.monotonic() - start > patience:
            raise TimeoutError
        with suppress(TimeoutError):
            future.exception(_BETWEEN_LOOKS)
    return future.result()


class Stopper:
    """Lets any thread stop the work that others have put under it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._threads: set[int] = set()
        self._is_stopped = False

    @contextmanager
    def watching(self) -> Iterator[None]:
        with self._lock:
            if self._is_stopped:
                raise TimeLimitReached
            self._threads.add(threading.get_ident())
        try:
            yield
        finally:
            with self._lock:
                self._threads.discard(threading.get_ident())

    def run(self, work: Callable[..., Result], *arguments: object) -> Result:
        with self.watching():
            return work(*arguments)

    def stop(self) -> None:
        import ctypes

        with self._lock:
            self._is_stopped = True
            while self._threads:
                thread = ctypes.c_ulong(self._threads.pop())
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(TimeLimitReached))


@contextmanager
def _by_a_signal() -> Iterator[Callable[[], None]]:
    """Gives what stops the main thread. A real signal also wakes it from a wait; Windows has only a simulated one."""
    real = hasattr(signal, "pthread_kill")
    number, main, sent = signal.SIGALRM if real else signal.SIGTERM, threading.get_ident(), threading.Event()
    previous = signal.getsignal(number)

    def send() -> None:
        sent.set()
        signal.pthread_kill(main, number) if real else _thread.interrupt_main(number)

    def receive(*details: Any) -> None:
        if sent.is_set():
            raise TimeLimitReached
        if callable(previous):
            previous(*details)

    signal.signal(number, receive)
    try:
        yield send
    finally:
        signal.signal(number, previous)


@contextmanager
def _in_any_thread() -> Iterator[Callable[[], None]]:
    stopper = Stopper()
    with stopper.watching():
        yield stopper.stop


def _stop_behind(error: BaseException | None) -> TimeLimitReached | None:
    """Some loops of numpy go on after an element has raised, and Python then reports that as a `SystemError`."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return error if isinstance(error, TimeLimitReached) else None


def _keep_stopping(stop: Callable[[], None], is_over: threading.Event, activity: Activity) -> None:
    """Python drops an exception that is raised in a finaliser, so the stop is sent until it takes effect."""
    stop()
    while not is_over.wait(_BETWEEN_STOPS) and not activity.has_taken_a_stop:
        stop()


def take_the_stop() -> None:
    """For work that has caught `TimeLimitReached`, and only goes on to give what it has found."""
    if activity := _activity.get():
        activity.has_taken_a_stop = True


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Ends the enclosed work with a `LimitError` after so many seconds. None sets no limit. It works in any thread.

    >>> with time_limit(3600):
    ...     load("taxi").spe().count
    1
    """
    if seconds is None:
        yield
        return
    is_main = threading.current_thread() is threading.main_thread()
    with watching() as activity:
        try:
            with (_by_a_signal if is_main else _in_any_thread)() as stop:
                is_over, activity.has_taken_a_stop = threading.Event(), False
                timer = threading.Timer(
                    min(seconds, threading.TIMEOUT_MAX), partial(_keep_stopping, stop, is_over, activity)
                )
                try:
                    timer.start()
                    yield
                finally:
                    is_over.set()
                    timer.cancel()
                    timer.join()
        except (TimeLimitReached, SystemError) as caught:
            if (stopped := _stop_behind(caught)) is None:
                raise
            message = f"no answer within the time limit of {seconds:g} s"
            error = LimitError(
                Code.TIME_OUT, f"{message}, while {activity}" if str(activity) else message, stopped.help
            )
            error.methods = stopped.methods
            raise error from None
