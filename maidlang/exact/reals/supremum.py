"""The supremum of a function of one real unknown that is a ratio of polynomials on each of some pieces.

On a piece it is reached at a stationary point, or approached at an end. All of those are compared.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from maidlang.exact.reals.irrational import as_real
from maidlang.exact.reals.levels import NoClosedForm, Range
from maidlang.exact.reals.line import Line, Segment, single_points
from maidlang.exact.reals.numbers import leading_term, limit_of, moved_to, parts_in, sign_of, slope_of
from maidlang.exact.roots import Root
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic
from maidlang.runtime.budgets import StepBudget

_BITS = 200  # of an irrational number


class Best(NamedTuple):
    """`value` is a float if it is infinite. `choices` are those that reach it, or their limits if none does.

    Each choice is a label with its value. If it is not `exact`, some number was irrational, and is now only close.
    """

    value: Any
    is_attained: bool = True
    choices: Sequence[tuple[Any, Any]] = ()
    is_exact: bool = True

    def converted(self, convert: Callable[[Any], Any]) -> "Best":
        def changed(item: Any) -> Any:
            if isinstance(item, tuple):
                return tuple(map(changed, item))
            return convert(item) if isinstance(item, Symbolic) else item

        return self._replace(value=changed(self.value), choices=list(map(changed, self.choices)))


def greatest(candidates: Sequence[Best]) -> Best | None:
    best = None
    for candidate in candidates:
        if best is None:
            best = candidate
            continue
        if float in (type(candidate.value), type(best.value)):
            mine, theirs = (each.value if isinstance(each.value, float) else 0 for each in (candidate, best))
            lead = (mine > theirs) - (mine < theirs)
        else:
            lead = sign_of(candidate.value - best.value)
        if lead > 0 or (not lead and candidate.is_attained and not best.is_attained):
            best = candidate
    return best


def _in_its_cell(best: Best, line: Line) -> Best:
    if not line.cell.is_irrational:
        return best.converted(line.sampled)
    if (lines := single_points(line)) is None:
        raise NoClosedForm

    def close_to(number: Any) -> Fraction:
        real = as_real(number, lines)
        return real.rounded(_BITS) if isinstance(real, Root) else real

    return best.converted(close_to)._replace(is_exact=False)


def _where(
    cell: Segment, best: Best, lower: Probe, budget: StepBudget, is_wanted: Callable[[Line], bool]
) -> list[Best]:
    line = Line(lower, cell.range, budget)
    line.cell, here = cell, best.converted(lambda number: moved_to(number, line))
    return list(filter(None, line.runs(lambda: _in_its_cell(here, line) if is_wanted(line) else None)))


def _is_zero(polynomial: Any, line: Line) -> bool:
    return not line.sign(polynomial)


def _on_a_piece(cell: Segment, best: Best, lower: Probe, budget: StepBudget) -> Iterator[Best]:
    def is_a_peak(line: Line) -> bool:
        if isinstance(best.value, float):
            return True
        slope = slope_of(*parts_in(best.value, line), line.variable)
        return not line.sign(slope) and line.sign(slope.derivative(line.variable)) <= 0

    if cell.is_point or cell.is_irrational:
        yield from _where(cell, best, lower, budget, lambda _: True)
        return
    yield from _where(cell, best, lower, budget, is_a_peak)
    for end, side in ((cell.range.low, 1), (cell.range.high, -1)):
        if all(sign_of(leading_term(curve.terms, end, side)[1]) == curve.sign for curve in cell.curves):
            yield best.converted(partial(limit_of, lower=lower, end=end, side=side))._replace(is_attained=False)
    for curve in cell.curves:
        border = cell._replace(curves=tuple([each for each in cell.curves if each is not curve]))
        at_the_border = _where(border, best, lower, budget, partial(_is_zero, curve.polynomial))
        yield from (each._replace(is_attained=False) for each in at_the_border)


def supremum(lower: Probe, within: Range, budget: StepBudget, function: Callable[[Line], Best | None]) -> Best | None:
    """The function gives None where the unknown may not be."""
    line = Line(lower, within, budget)

    def piece() -> tuple[Segment, Best | None]:
        line.open_up()
        found = function(line)
        return line.cell, found and found.converted(lambda number: line.resolved(moved_to(number, line)))

    pieces = list(line.runs(piece))
    return greatest([each for cell, best in pieces if best for each in _on_a_piece(cell, best, lower, budget)])
