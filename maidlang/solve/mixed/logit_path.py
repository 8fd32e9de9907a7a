"""Follows the curve of logit equilibria in floats, by predicting and correcting."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.runtime import progress
from maidlang.runtime.blas import one_blas_thread
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.mixed.move_values import MoveValues
from maidlang.solve.mixed.root_finding import iterates

_MOST_PRECISE = 1e11
_GROWTH = {1: 2, 2: 2, 3: 2, 4: 1.3}  # of the length, by the corrections that a stride needed


class Stride(NamedTuple):
    """`direction` and `orientation` are those at its end. At a *fold* the precision turns back."""

    start: Array
    end: Array
    length: float
    direction: Array
    orientation: float
    corrections: int
    is_fold: bool
    is_flipped: bool


class PathFollower:
    """A point is the log-probabilities of so many moves, and then the precision. Subclasses give the equations."""

    size: int

    def equations(self, point: Array, direction: Array) -> tuple[Array, Any]:
        raise NotImplementedError

    def start(self) -> tuple[Array, Array]:
        raise NotImplementedError

    def solved(self, jacobian: Any, errors: Array) -> Array:
        return np.linalg.solve(jacobian, errors)

    def orientation(self, jacobian: Any) -> float:
        """The sign of its determinant."""
        return float(np.linalg.slogdet(jacobian)[0])

    def weights(self, point: Array) -> Array | float:
        """What a change of each coordinate counts for in lengths and angles near this point."""
        return 1.0

    def tolerance(self, precision: float) -> float:
        """A correction that is shorter than this is the last."""
        return 1e-7 * (1 + 1e-6 * abs(precision))

    @one_blas_thread()
    def _stride(self, point: Array, direction: Array, orientation: float, length: float) -> Stride | None:
        """Predicts and corrects. None if that does not come back to the path, smoothly and close by."""
        ahead = np.zeros(len(point))
        ahead[-1] = 1
        weights = self.weights(point)
        direction = direction / np.linalg.norm(weights * direction)
        across = weights**2 * direction

        def with_the_tangent(guess: Array) -> tuple[Array, Array]:
            errors, jacobian = self.equations(guess, across)
            return np.column_stack([errors, ahead]), jacobian

        allowed = 0.3 * length
        guesses = iterates(
            with_the_tangent, point + length * direction, 6, self.solved, lambda guess, step: guess - step[:, 0]
        )
        for corrections, (_, _, jacobian, step, guess) in enumerate(guesses, start=1):
            distance = float(np.linalg.norm(weights * step[:, 0]))
            if distance < self.tolerance(guess[-1]):
                onward, sense = step[:, 1] / np.linalg.norm(weights * step[:, 1]), self.orientation(jacobian)
                is_smooth = onward @ across > 0.9 and np.abs(np.exp(guess[:-1]) - np.exp(point[:-1])).max() < 0.25
                is_fold, is_flipped = onward[-1] * direction[-1] < 0, sense == -orientation
                return (
                    Stride(point, guess, length, onward, sense, corrections, is_fold, is_flipped) if is_smooth else None
                )
            if not distance < allowed:
                return None
            allowed = 0.5 * distance
        return None

    def strides(self, accepts: Callable[[Stride], bool], shortest: float, most_tries: int) -> Iterator[Stride]:
        """Along the path from its start. One that fails, or is not accepted, is tried again at half the length."""
        point, direction = self.start()
        length, orientation = 0.1, 0.0
        for _ in range(most_tries + 50 * self.size):
            with np.errstate(all="ignore"):
                stride = self._stride(point, direction, orientation, length)
            if stride is None or not accepts(stride):
                length /= 2
                if length < shortest:
                    return
                continue
            yield stride
            point, direction, orientation = stride.end, stride.direction, stride.orientation
            length *= _GROWTH.get(stride.corrections, 1)

    def stays_on_the_path(self, stride: Stride) -> bool:
        """A change of orientation means a jump onto another stretch of it."""
        return not stride.is_flipped

    def checkpoints(self) -> Iterator[tuple[float, Array]]:
        """The precision and the log-probabilities, each time that the precision has doubled."""
        checkpoint = 2.0
        for stride in self.strides(self.stays_on_the_path, shortest=1e-9, most_tries=2000):
            precision = stride.end[-1]
            progress.report(f"following logit equilibria, precision {precision:.0f}")
            if precision > checkpoint:
                yield precision, stride.end[:-1]
                checkpoint = 2 * precision
            if not 0 < precision < _MOST_PRECISE:
                return


class LogitPath(PathFollower):
    def __init__(self, worths: MoveValues, leaning: Array, budget: StepBudget) -> None:
        self.worths = worths
        self.size = worths.size
        self.leaning = leaning - leaning[worths.first_of]
        self.budget = budget

    def equations(self, point: Array, direction: Array) -> tuple[Array, Array]:
        """The errors at a point, and their derivatives above a last row that holds the direction."""
        worths, logs, precision = self.worths, point[:-1], point[-1]
        size, moves = worths.size, np.arange(worths.size)
        self.budget.spend(80 + worths.steps + size**2 // 50 + size**3 // 20_000)
        advantages, by_log = worths.advantages(logs)
        errors = np.append(logs - logs[worths.first_of] - self.leaning - precision * advantages, 0)
        jacobian = np.empty((size + 1, size + 1))
        jacobian[:-1, :-1], jacobian[:-1, -1], jacobian[-1] = -precision * by_log, -advantages, direction
        jacobian[moves, moves] += 1
        jacobian[moves, worths.first_of] -= 1
        errors[worths.starts] = np.add.reduceat(np.exp(logs), worths.starts) - 1
        jacobian[worths.first_of, moves] = np.exp(logs)
        return errors, jacobian

    def start(self) -> tuple[Array, Array]:
        """The point at precision 0, and the direction there."""
        worths = self.worths
        totals = np.add.reduceat(np.exp(self.leaning), worths.starts)
        point = np.append(self.leaning - np.log(totals)[worths.infoset_of], 0)
        direction = np.append(np.zeros(worths.size), 1)
        direction = np.linalg.solve(self.equations(point, direction)[1], direction)
        return point, direction / np.linalg.norm(direction)
