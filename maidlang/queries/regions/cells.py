"""Divides a range into *cells*: single points, and open intervals on which one run of the query holds.

A run with the parameter as a symbol records each polynomial whose sign it used. It holds up to the nearest roots of
those on either side. What is left of the range is divided in the same way, so no value is skipped.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from maidlang.exact.probes import IntervalProbe, RootProbe, Values
from maidlang.exact.roots import Bound, End, Real, Root, RootFinder, fraction_between
from maidlang.exact.symbolic import Symbolic
from maidlang.queries.regions.asking import charged
from maidlang.queries.regions.findings import Finding
from maidlang.runtime.budgets import StepBudget


@dataclass(frozen=True)
class Cell:
    low: End
    high: End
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


def _finite(end: End) -> list[Real]:
    return [] if isinstance(end, float) else [end]


def cells(name: str, start: Bound, stop: Bound, find: Callable[[Values], Finding]) -> Iterator[Cell]:
    """In order, from `start` to `stop`. All the runs share one limit on steps."""
    budget, finder = StepBudget(), RootFinder(start, stop)

    def at(point: Real) -> Cell:
        if isinstance(point, Root):
            probe = RootProbe(name, point)
            return Cell(point, point, charged(budget, find, probe.parameters), probe.parameters[0], finder)
        return Cell(point, point, charged(budget, find, [point]), point, finder)

    # Each entry is a finished cell, a point, or the ends of an open interval. The last one comes next.
    pending: list[Cell | Real | tuple[End, End]] = [*_finite(stop), (start, stop)] if start < stop else []
    pending += _finite(start)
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
        finding = charged(budget, find, probe.parameters)
        low, high = probe.interval(*task, finder)
        pending += [] if high == task[1] else [(high, task[1]), *_finite(high)]
        pending.append(Cell(low, high, finding, probe.parameters[0], finder))
        pending += [] if low == task[0] else [*_finite(low), (task[0], low)]
