"""`real low..high`, and the grid that can stand in for it."""

from fractions import Fraction
from typing import Any

from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.kinds import NUMBER, needs_plain_number
from maidlang.compiler.scope import Scope, Variables
from maidlang.compiler.terms import UNKNOWN
from maidlang.exact.numbers import simplest
from maidlang.exact.symbolic import Symbolic
from maidlang.model.model import RealRange
from maidlang.model.values import Domain
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.source import Spanned
from maidlang.runtime import limits
from maidlang.syntax import tree

GRID = "--grid"  # among the settings, where no parameter can have this name


def _end(evaluator: Evaluator, written: tree.Expression, variables: Variables, is_lower: bool) -> Any:
    """None for `inf`, which a parameter may hold too."""
    unsigned = written.operand if is_lower and isinstance(written, tree.Unary) else written
    if isinstance(unsigned, tree.Reference) and is_lower == (unsigned is not written):
        before, evaluator.grid = evaluator.grid, None
        value, evaluator.grid = evaluator.evaluate(unsigned, variables), before
        if isinstance(value, str) and value == "inf":
            return None
    return evaluator.constant(NUMBER, written, variables, "a domain")


def real_range(evaluator: Evaluator, written: tree.RealRange, variables: Variables) -> RealRange | None:
    """None after a mistake."""
    low, high = _end(evaluator, written.low, variables, True), _end(evaluator, written.high, variables, False)
    if low is UNKNOWN or high is UNKNOWN:
        return None
    if low is not None and high is not None and low > high:
        evaluator.scope.report(
            Problem(Code.BAD_DOMAIN, "this range is empty", written, help="write the smaller end first")
        )
        return None
    return RealRange(low, high)


def grid_of(scope: Scope, within: RealRange, steps: int, at: Spanned) -> Domain | None:
    low, high = within
    if low is None or high is None:
        advice = "give this range an end that no player would want to pass"
        scope.report(Problem(Code.BAD_DOMAIN, "`--grid` cannot divide a range that has no end", at, help=advice))
        return None
    if Symbolic in map(type, within):
        scope.report(needs_plain_number(at))
        return None
    limits.DOMAIN.check(steps + 1, "this grid has")
    scope.charge(steps)
    return tuple(dict.fromkeys(simplest(low + (high - low) * Fraction(step, steps)) for step in range(steps + 1)))
