"""The method of the table for `best`, `voi`, `voc` and `verify`. Its best responses are the judge's own."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import Runner, run_task

Result = TypeVar("Result")


def by_best_responses(work: Callable[[], Result], _: Runner) -> Result:
    return work()


def recorded(work: Callable[[], Result], decisions: Sequence[str], log: AttemptLog) -> Result:
    """Runs some best responses, so that `--explain` lists them."""
    result: Result = run_task(Task.BEST_RESPONSE, work, decisions, log)
    return result
