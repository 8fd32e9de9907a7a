"""Newton's method: in floats, and then on exact errors for as many digits as are wanted. Callers say when to stop."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import Number

_LARGEST_STEP = 1e300


class Iterate(NamedTuple):
    """The `errors` and their `jacobian` at one point, and the `step` from there to the `following` one."""

    point: Array
    errors: Array
    jacobian: Array
    step: Array
    following: Array


def least_squares(cutoff: float) -> Callable[[Array, Array], Array]:
    """For equations that may be singular. A direction counts as free if its singular value is below this share."""
    return lambda jacobian, errors: np.linalg.lstsq(jacobian, errors, rcond=cutoff)[0]


def iterates(
    equations: Callable[[Array], tuple[Array, Array]],
    start: Array,
    most: int,
    solve: Callable[[Array, Array], Array] = np.linalg.solve,
    move: Callable[[Array, Array], Array] = np.subtract,
) -> Iterator[Iterate]:
    """They end early, with a step that is not a number, if none can be solved for. `move` takes a point and a step."""
    point = start
    for _ in range(most):
        errors, jacobian = equations(point)
        try:
            step = solve(jacobian, errors)
        except np.linalg.LinAlgError:
            yield Iterate(point, errors, jacobian, np.full_like(errors, np.nan), np.full_like(point, np.nan))
            return
        following = move(point, step)
        yield Iterate(point, errors, jacobian, step, following)
        point = following


def refinements(
    exact_errors: Callable[[list[Number]], Sequence[Number]], start: Sequence[Number], inverse: Array
) -> Iterator[tuple[list[Number], Number]]:
    """Ever more precise points, each with its largest error, for as long as that keeps halving.

    One `inverse` of the Jacobian serves throughout, so each round adds as many digits as that one is right to.
    """
    point, before = list(start), None
    while True:
        errors = exact_errors(point)
        largest = max(max(errors), -min(errors))
        if before is not None and 2 * largest >= before:
            return
        yield point, largest
        if not largest:
            return
        # Errors are scaled to ordinary size, since they soon fall below the range of floats.
        unit = Fraction(2) ** (largest.numerator.bit_length() - largest.denominator.bit_length())
        steps = (inverse @ np.array([float(error / unit) for error in errors])).clip(-_LARGEST_STEP, _LARGEST_STEP)
        point = [entry - Fraction(step) * unit for entry, step in zip(point, steps.tolist(), strict=True)]
        before = largest
