"""A number that lines fix as a root, held by its own polynomial over the rationals."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from maidlang.exact.rationals import fmpq_poly, polynomial_ring
from maidlang.exact.reals.levels import NoClosedForm, Range
from maidlang.exact.reals.line import Curve, Line, Segment
from maidlang.exact.reals.numbers import horner, parts_in
from maidlang.exact.roots import Real, Root, RootFinder, fraction_between
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic, as_fraction
from maidlang.runtime.budgets import StepBudget


def _with_its_roots(number: Symbolic, lines: Sequence[Line]) -> Any:
    """A polynomial in one symbol that has the number among its roots, by resultants."""
    top, ring = lines[-1], polynomial_ring(len(lines[-1].names) + 1)
    above, below = (part.project_to_context(ring) for part in parts_in(number, top))
    polynomial = ring.gens()[-1] * below - above
    for line in reversed(lines):
        if polynomial.degrees()[line.variable] > 0:
            curve = next((curve for curve in line.cell.curves if not curve.sign), None)
            if curve is None:
                raise NoClosedForm
            equation, _ = parts_in(top.resolved(horner(curve.terms, line.unknown)), top)
            polynomial = polynomial.resultant(equation.project_to_context(ring), line.variable)
    terms = {int(powers[-1]): weight for powers, weight in polynomial.terms()}
    if not terms or max(polynomial.degrees()[:-1]) > 0:
        raise NoClosedForm
    return fmpq_poly([terms.get(order, 0) for order in range(max(terms) + 1)])


def as_real(number: Any, lines: Sequence[Line]) -> Real:
    """The lines' cell must hold only single points, and it is divided until the number has one value."""
    number = lines[-1].resolved(number) if lines else number
    if not isinstance(number, Symbolic):
        return Fraction(number)
    if number.constant is not None:
        return number.constant
    *lower, last = sorted(RootFinder(-math.inf, math.inf).roots("", _with_its_roots(number, lines)))
    for root, following in zip(lower, [*lower, last][1:], strict=True):
        if number < fraction_between(root, following):
            return root
    return last


def line_at(root: Root, lower: Probe, budget: StepBudget) -> Line:
    line = Line(lower, Range(root.low, root.high, False, False), budget)
    terms = list(map(as_fraction, root.polynomial.coeffs()))
    line.cell = Segment(line.cell.range, curves=(Curve(horner(terms, line.unknown).above, terms, 0),))
    return line
