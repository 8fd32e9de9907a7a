"""Follows the curve of logit equilibria in floats, by predicting and correcting."""

from collections.abc import Iterator

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.runtime import progress
from maidlang.runtime.blas import one_blas_thread
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.mixed.move_values import MoveValues

_MOST_PRECISE = 1e11


class LogitPath:
    """A point is the log-probabilities of all moves, and then the precision."""

    def __init__(self, worths: MoveValues, leaning: Array, budget: StepBudget) -> None:
        self.worths = worths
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

    @one_blas_thread()
    def step(self, point: Array, direction: Array, length: float) -> tuple[Array, Array, float, int] | None:
        """Predicts and corrects: the new point, its direction, the path's orientation, and the corrections needed."""
        guess = point + length * direction
        ahead = np.zeros(len(point))
        ahead[-1] = 1
        previous = 0.3 * length
        for corrections in range(1, 7):
            errors, jacobian = self.equations(guess, direction)
            try:
                change, onward = np.linalg.solve(jacobian, np.column_stack([errors, ahead])).T
            except np.linalg.LinAlgError:
                return None
            guess -= change
            distance = float(np.linalg.norm(change))
            if distance < 1e-7 * (1 + 1e-6 * abs(guess[-1])):
                onward = onward / np.linalg.norm(onward)
                is_smooth = onward @ direction > 0.9 and np.abs(np.exp(guess[:-1]) - np.exp(point[:-1])).max() < 0.25
                return (guess, onward, np.linalg.slogdet(jacobian)[0], corrections) if is_smooth else None
            if not distance < previous:
                return None
            previous = 0.5 * distance
        return None

    def start(self) -> tuple[Array, Array]:
        """The point at precision 0, and the direction there."""
        worths = self.worths
        totals = np.add.reduceat(np.exp(self.leaning), worths.starts)
        point = np.append(self.leaning - np.log(totals)[worths.infoset_of], 0)
        direction = np.append(np.zeros(worths.size), 1)
        direction = np.linalg.solve(self.equations(point, direction)[1], direction)
        return point, direction / np.linalg.norm(direction)

    def checkpoints(self) -> Iterator[tuple[float, Array]]:
        worths, (point, direction) = self.worths, self.start()
        length, orientation, checkpoint = 0.1, 0.0, 2.0
        for _ in range(2000 + 50 * worths.size):
            progress.report(f"following logit equilibria, precision {point[-1]:.0f}")
            with np.errstate(all="ignore"):
                step = self.step(point, direction, length)
            # A change of orientation means a jump onto another stretch of the path.
            if step is None or step[2] == -orientation:
                length /= 2
                if length < 1e-9:
                    return
                continue
            point, direction, orientation, corrections = step
            length *= 2 if corrections <= 3 else 1.3 if corrections == 4 else 1
            if point[-1] > checkpoint:
                yield point[-1], point[:-1]
                checkpoint = 2 * point[-1]
            if not 0 < point[-1] < _MOST_PRECISE:
                return
