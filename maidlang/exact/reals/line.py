"""One real unknown, over any ordered field.

A cell is a point or an interval, whose ends are formulas in the lower symbols. A polynomial of higher degree divides it
without its roots being computed, since Tarski queries say which signs can occur together. So lines that are stacked
decide any statement about polynomials, and they are quick where the borders are straight.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

from maidlang.exact.numbers import ratio
from maidlang.exact.reals.levels import Level, NoClosedForm, Range, Result, resolved
from maidlang.exact.reals.numbers import (
    as_number,
    derivative,
    holds,
    horner,
    leading_term,
    moved_to,
    sign_of,
    substituted,
    terms_in_the_last,
)
from maidlang.exact.root_signs import RootCounter, Sign, Terms
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic
from maidlang.runtime.budgets import StepBudget

_MOST_HALVINGS = 13


class Curve(NamedTuple):
    """A polynomial of degree 2 or more, and its sign in a cell."""

    polynomial: Any
    terms: Terms
    sign: int


class Segment(NamedTuple):
    """The part of the range in which each of the `curves` has its sign. A point has one `low` and `high`."""

    range: Range
    is_point: bool = False
    curves: tuple[Curve, ...] = ()

    @classmethod
    def at(cls, point: Any) -> "Segment":
        return cls(Range(point, point), True)

    @property
    def is_irrational(self) -> bool:
        """Whether it holds just some roots of a curve."""
        return any(not curve.sign for curve in self.curves)

    def trial_points(self) -> Iterator[Any]:
        """Inside the range: its middle, and then ever finer and farther."""
        low, high, _, _ = self.range
        for depth in range(1, _MOST_HALVINGS):
            for share in (Fraction(odd, 2**depth) for odd in range(1, 2**depth, 2)):
                if low is not None and high is not None:
                    yield ratio(low + share * (high - low))
                elif low is high:
                    yield (2 * share - 1) / (share * (1 - share))
                else:
                    yield high - share / (1 - share) if low is None else low + share / (1 - share)


def _product(first: Terms, second: Terms) -> Terms:
    terms: Terms = [0] * (len(first) + len(second) - 1)
    for (order, mine), (further, theirs) in product(enumerate(first), enumerate(second)):
        terms[order + further] += mine * theirs
    return terms


def _positive(curve: Curve) -> Terms:
    return [curve.sign * term for term in curve.terms]


def _is_empty(segment: Segment, budget: StepBudget) -> bool:
    """For an open interval with some curves."""
    low, high, _, _ = segment.range
    inside = [
        (terms, Sign.POSITIVE) for terms in (low is not None and [-low, 1], high is not None and [high, -1]) if terms
    ]
    positive = [_positive(curve) for curve in segment.curves if curve.sign]
    conditions = [*inside, *((terms, Sign.POSITIVE) for terms in positive)]
    if zeros := sorted((curve.terms for curve in segment.curves if not curve.sign), key=len):
        conditions += [(terms, Sign.ZERO) for terms in zeros[1:]]
        return not RootCounter(zeros[0], budget).some_root_meets(conditions)
    if any(all(leading_term(terms, end, side)[1] > 0 for terms in positive) for end, side in ((low, 1), (high, -1))):
        return False
    # What touches neither end lies between two roots, and so holds a peak of the product.
    return not RootCounter(derivative(reduce(_product, positive)), budget).some_root_meets(conditions)


class Line(Level[Segment]):
    """Where its cells are points and plain intervals, `runs` gives them from left to right."""

    def __init__(self, lower: Probe, within: Range, budget: StepBudget) -> None:
        low, high = (None if end is None else moved_to(end, lower) for end in within[:2])
        within = Range(low, high, within.has_low and low is not None, within.has_high and high is not None)
        is_point = low is not None and high is not None and low == high
        super().__init__(lower, 1, Segment.at(low) if is_point else Segment(within), budget)
        (self.unknown,), self.variable = self.unknowns, len(self.names)

    def resolved(self, number: Any) -> Any:
        if self.cell.is_point:
            number = substituted(number, self.variable, self.cell.range.low)
        return resolved(number, self.lower)

    def _by_factors(self, polynomial: Any) -> int:
        number = as_number(polynomial, self)
        if (simpler := self.resolved(number)) is not number:
            return sign_of(simpler)
        return super()._by_factors(polynomial)

    def open_up(self) -> None:
        """Makes each end that the cell includes a cell of its own."""
        for is_lower in (True, False):
            low, high, has_low, has_high = self.cell.range
            if not self.cell.is_point and (has_low if is_lower else has_high):
                sign_of(self.unknown - (low if is_lower else high))

    def _options(self, factor: Any) -> Sequence[tuple[int, Segment]]:
        terms = terms_in_the_last(factor, self.lower)
        while len(terms) > 1 and not self.cell.is_point and not terms[-1]:
            terms.pop()
        if len(terms) > 2:
            self.open_up()
        if self.cell.is_point or len(terms) == 1:
            return [(sign_of(horner(terms, self.cell.range.low if self.cell.is_point else 0)), self.cell)]
        options = list(self._around_a_root(terms) if len(terms) == 2 else self._by_a_curve(factor, terms))
        return options if options[1:] or options[0][1].is_point else [(options[0][0], self.cell)]

    def _around_a_root(self, terms: Terms) -> Iterator[tuple[int, Segment]]:
        cell, root, slope = self.cell, ratio(-terms[0], terms[1]), sign_of(terms[1])
        low, high, has_low, has_high = cell.range
        past_low = 1 if low is None else sign_of(root - low)
        short_of_high = 1 if high is None or past_low <= 0 else sign_of(high - root)
        if past_low < 0 or short_of_high < 0:
            yield (slope if past_low < 0 else -slope), cell
            return
        below = cell._replace(range=Range(low, root, has_low, False))
        if past_low and not (cell.curves and _is_empty(below, self.budget)):
            yield -slope, below
        is_inside = (past_low or has_low) and (short_of_high or has_high)
        if is_inside and all(sign_of(horner(curve.terms, root)) == curve.sign for curve in cell.curves):
            yield 0, Segment.at(root)
        above = cell._replace(range=Range(root, high, False, has_high))
        if short_of_high and not (cell.curves and _is_empty(above, self.budget)):
            yield slope, above

    def _by_a_curve(self, factor: Any, terms: Terms) -> Iterator[tuple[int, Segment]]:
        for sign in (-1, 0, 1):
            part = self.cell._replace(curves=(*self.cell.curves, Curve(factor, terms, sign)))
            if not _is_empty(part, self.budget):
                yield sign, part

    def _inner_point(self) -> Any:
        """With curves and lower symbols that vary, no one formula need stay inside."""
        cell = self.cell
        if not cell.curves or (single_points(self.lower) is not None and not cell.is_irrational):
            for point in cell.trial_points():
                self.budget.spend(20)
                if all(sign_of(horner(curve.terms, point)) == curve.sign for curve in cell.curves):
                    return point
        raise NoClosedForm

    def sampled(self, number: Any) -> Any:
        """Its value at one point of the cell, as a formula in the lower symbols."""
        if not holds(number, self.variable):
            return moved_to(number, self.lower)
        point = self.cell.range.low if self.cell.is_point else self._inner_point()
        return moved_to(substituted(number, self.variable, point), self.lower)


def single_points(probe: Probe) -> list[Line] | None:
    """The lines that make up the probe, if each of its symbols stands for just some numbers."""
    if not isinstance(probe, Line):
        return None if probe.names else []
    lower = single_points(probe.lower)
    return [*lower, probe] if lower is not None and (probe.cell.is_point or probe.cell.is_irrational) else None


def on_lines(
    lower: Probe, ranges: Sequence[Range], budget: StepBudget, function: Callable[[list[Line]], Result]
) -> Iterator[Result]:
    """The function's result in each cell of a stack of lines, one for each range."""

    def above(lines: list[Line]) -> list[Result]:
        if len(lines) == len(ranges):
            return [function(lines)]
        line = Line(lines[-1] if lines else lower, ranges[len(lines)], budget)
        return [result for results in line.runs(lambda: above([*lines, line])) for result in results]

    if not ranges:
        yield function([])
        return
    first = Line(lower, ranges[0], budget)
    for results in first.runs(lambda: above([first])):
        yield from results


def at_a_point(number: Any, lines: Sequence[Line]) -> Any:
    """Its value at one point of the lines' cell."""
    return reduce(lambda value, line: line.sampled(value), reversed(lines), number)


def holds_somewhere(
    lower: Probe, ranges: Sequence[Range], budget: StepBudget, test: Callable[[Sequence[Any], Probe], bool]
) -> bool:
    """Whether some numbers in the ranges pass the test, which also gets the level that knows them all."""

    def above(level: Probe, numbers: Sequence[Any]) -> bool:
        if len(numbers) == len(ranges):
            return test(numbers, level)
        line = Line(level, ranges[len(numbers)], budget)
        return any(line.runs(lambda: above(line, [*numbers, line.unknown])))

    return above(lower, [])


def sampled(number: Any) -> Any:
    """Its value at one point of the cells of all the lines that it stands on."""
    while isinstance(number, Symbolic) and isinstance(number.probe, Level):
        if not isinstance(number.probe, Line):
            raise NoClosedForm
        number = number.probe.sampled(number)
    return number
