"""Independent pieces of work, here or on workers. Whatever ends the query ends the work on them too."""

import signal
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import progress
from maidlang.runtime.launcher import end_with_parent

Item = TypeVar("Item")
Result = TypeVar("Result")


def parallel_map(
    task: Callable[[Item], Result], items: Sequence[Item], jobs: int, executor: Executor | None
) -> list[Result]:
    if executor is not None:
        return _on(executor, task, items)
    if jobs < 2 or len(items) < 2:
        return _gathered(map(task, items), len(items))
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # Windows can wait for no more than 61 processes.
    with ProcessPoolExecutor(min(jobs, len(items), 61), get_context("spawn"), _become_a_worker) as pool:
        try:
            return _on(pool, task, items, is_ours=True)
        except BaseException:
            # Python has a public way to do this only from 3.14.
            for process in list(pool._processes.values()):
                process.kill()
            raise


def _become_a_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()


def _on(
    executor: Executor, task: Callable[[Item], Result], items: Sequence[Item], is_ours: bool = False
) -> list[Result]:
    futures: list[Future[Result]] = []
    stopper = progress.Stopper()
    task = partial(stopper.run, task) if isinstance(executor, ThreadPoolExecutor) else task
    try:
        for item in items:
            futures.append(executor.submit(task, item))
        return _gathered(map(progress.wait_interruptibly, futures), len(items))
    except (BrokenExecutor, CancelledError):
        advice = 'it may have run out of memory; a script that uses `jobs` needs `if __name__ == "__main__":`'
        raise QueryError(Code.SOLVER_FAILED, "a worker died, or its work was cancelled", advice) from None
    finally:
        # A pool that is about to be killed fails on futures that were cancelled.
        for future in () if is_ours else reversed(futures):
            future.cancel()
        stopper.stop()


def _gathered(results: Iterable[Result], total: int) -> list[Result]:
    done = []
    for result in results:
        done.append(result)
        progress.begin(f"working through the parts, {len(done):,} of {total:,} done")
    return done
