"""Divides a range into *cells*: single points, and open intervals on which one run of the query holds.

A run with the parameter as a symbol records each polynomial whose sign it used. It holds up to the nearest roots of
those on either side. What is left of the range is divided in the same way, so no value is skipped.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from maidlang.exact.probes import IntervalProbe, RootProbe
from maidlang.exact.roots import Real, Root, RootFinder, fraction_between
from maidlang.exact.symbolic import Symbolic
from maidlang.queries.regions.findings import Finding
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget

_STEPS_A_RUN, _STEPS_A_SIGN = 20_000, 300


@dataclass(frozen=True)
class Cell:
    low: Real
    high: Real
    finding: Finding
    value: Fraction | Symbolic  # that the parameter had in the run
    finder: RootFinder

    @property
    def is_point(self) -> bool:
        return self.low is self.high

    def holds_throughout(self) -> bool:
        """Whether every sign that was used with its symbol, also after the run, is the same all over it."""
        if not isinstance(self.value, Symbolic) or not isinstance(self.value.probe, IntervalProbe):
            return True
        return self.value.probe.interval(self.low, self.high, self.finder) == (self.low, self.high)


def cells(name: str, start: Fraction, stop: Fraction, find: Callable[[Fraction | Symbolic], Finding]) -> Iterator[Cell]:
    """In order, from `start` to `stop`. All the runs share one limit on steps."""
    budget, finder = StepBudget(), RootFinder(start, stop)

    def run(probe: IntervalProbe | RootProbe | None, value: Fraction | Symbolic) -> Finding:
        before = budgets.steps_so_far()
        finding = find(value)
        signs = len(probe.signs) if probe else 0
        budget.spend(_STEPS_A_RUN + _STEPS_A_SIGN * signs + budgets.steps_so_far() - before)
        return finding

    def at(point: Real) -> Cell:
        if isinstance(point, Root):
            probe = RootProbe(name, point)
            return Cell(point, point, run(probe, probe.parameter), probe.parameter, finder)
        return Cell(point, point, run(None, point), point, finder)

    # Each entry is a finished cell, a point, or the ends of an open interval. The last one comes next.
    pending: list[Cell | Real | tuple[Real, Real]] = [stop, (start, stop), start] if start < stop else [start]
    previous: Cell | None = None
    held: Real | None = None  # a point after a cell without a formula, which needs no run if the next has none either
    while pending:
        task = pending.pop()
        if isinstance(task, Cell):
            if held is not None:
                yield replace(task, low=held, high=held) if task.finding.has_no_formula else at(held)
            previous, held = task, None
            yield task
            continue
        if not isinstance(task, tuple):
            if previous and previous.finding.has_no_formula and pending:
                held = task
            else:
                yield at(task)
            continue
        probe = IntervalProbe(name, fraction_between(*task))
        finding = run(probe, probe.parameter)
        low, high = probe.interval(*task, finder)
        pending += [] if high == task[1] else [(high, task[1]), high]
        pending.append(Cell(low, high, finding, probe.parameter, finder))
        pending += [] if low == task[0] else [low, (task[0], low)]
