"""One equilibrium of any number of players, by following logit equilibria as play grows precise (Turocy, 2005).

Each infoset acts as an agent of its own. The limit is an equilibrium of the real players where they have
sufficient recall, and whatever comes out is checked against their joint deviations. The path is followed in floats
by predicting and correcting, at a cost for each step that is cubic in the number of moves. Each time that the
precision doubles, the point is polished on a few guesses of its support.
"""

from collections.abc import Iterable, Iterator
from itertools import count, islice

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import FLOAT_DIGITS
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Actions, PolynomialGame, Strategy, in_decimals
from maidlang.solve.mixed.move_values import LogLosses, MoveValues, PayoffValues
from maidlang.solve.mixed.newton import Equations, FloatStrategy, PieceEquations, likely_actions, refine_by_newton

_ATTEMPTS = 12
_MOST_PRECISE = 1e11
# Where one player's payoffs differ in size by more than this, measuring in payoffs loses the small ones.
_WIDE_RANGE = 10**5


def logit(game: PolynomialGame, budget: StepBudget) -> Iterator[Strategy]:
    scales = (LogLosses, PayoffValues) if _has_wide_range(game) else (PayoffValues, LogLosses)
    return ends_of_paths(PieceEquations(game), (scales[attempt % 3 == 2](game) for attempt in count()), budget)


def ends_of_paths(game: Equations, worths: Iterable[MoveValues], budget: StepBudget) -> Iterator[Strategy]:
    """An equilibrium from each of several starts that leads to one. Each start takes the next of the `worths`."""
    for attempt, each in enumerate(islice(worths, _ATTEMPTS)):
        with np.errstate(all="ignore"):
            found = _end_of(game, checkpoints(each, attempt, budget))
        if found:
            yield found


def _has_wide_range(game: PolynomialGame) -> bool:
    sizes = [sorted(map(abs, payoff.values())) for payoff in game.payoffs.values() if payoff]
    return any(each[-1] > _WIDE_RANGE * each[len(each) // 4] for each in sizes)


def checkpoints(worths: MoveValues, attempt: int, budget: StepBudget) -> Iterator[tuple[float, FloatStrategy]]:
    """The precision and the probabilities, each time that the precision has doubled."""
    for precision, logs in log_checkpoints(worths, attempt, budget):
        rough: dict[int, dict[int, float]] = {}
        for (infoset, action), probability in zip(worths.moves, np.exp(logs).tolist(), strict=True):
            rough.setdefault(infoset, {})[action] = probability
        yield precision, rough


def log_checkpoints(worths: MoveValues, attempt: int, budget: StepBudget) -> Iterator[tuple[float, Array]]:
    # An uneven start keeps the path clear of the forks that symmetry would put in it.
    leaning = np.random.default_rng(attempt).normal(0, 0.2 + attempt / 2, worths.size)
    return _LogitPath(worths, leaning, budget).checkpoints()


def _supports(precision: float, rough: FloatStrategy, earlier: FloatStrategy) -> Iterator[Actions]:
    """The likely actions, and then those that have stopped falling, however unlikely they are."""
    if precision <= 16:
        return
    guesses = [likely_actions(rough, 1e-3), *([likely_actions(rough, 1e-8)] if precision > 1000 else [])]
    if precision > 100 and earlier:
        likeliest = likely_actions(rough, 0.99)
        steady = {
            infoset: tuple([a for a, p in mix.items() if p > 0.7 * earlier[infoset][a] or a in likeliest[infoset]])
            for infoset, mix in rough.items()
        }
        guesses.append(steady)
    yield from (guess for position, guess in enumerate(guesses) if guess not in guesses[:position])


def _end_of(game: Equations, path: Iterator[tuple[float, FloatStrategy]]) -> Strategy | None:
    earlier: FloatStrategy = {}
    close, close_on, patience = None, None, 3
    for precision, rough in path:
        for supports in _supports(precision, rough, earlier):
            if supports != close_on and (found := refine_by_newton(game, rough, supports)):
                if game.is_equilibrium(found):
                    return found
                close, close_on = found, supports
        earlier = rough
        patience -= close is not None
        if not patience:
            break
    if close is None and earlier and game.is_close(last := in_decimals(earlier, FLOAT_DIGITS)):
        return last
    return close


class _LogitPath:
    """A point is the log-probabilities of all moves, and then the precision."""

    def __init__(self, worths: MoveValues, leaning: Array, budget: StepBudget) -> None:
        self.worths = worths
        self.leaning = leaning - leaning[worths.first_of]
        self.budget = budget

    def _equations(self, point: Array, direction: Array) -> tuple[Array, Array]:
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

    def _step(self, point: Array, direction: Array, length: float) -> tuple[Array, Array, float, int] | None:
        """Predicts and corrects: the new point, its direction, the path's orientation, and the corrections needed."""
        guess = point + length * direction
        ahead = np.zeros(len(point))
        ahead[-1] = 1
        previous = 0.3 * length
        for corrections in range(1, 7):
            errors, jacobian = self._equations(guess, direction)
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

    def checkpoints(self) -> Iterator[tuple[float, Array]]:
        worths = self.worths
        totals = np.add.reduceat(np.exp(self.leaning), worths.starts)
        point = np.append(self.leaning - np.log(totals)[worths.infoset_of], 0)
        direction = np.append(np.zeros(worths.size), 1)
        direction = np.linalg.solve(self._equations(point, direction)[1], direction)
        direction /= np.linalg.norm(direction)
        length, orientation, checkpoint = 0.1, 0.0, 2.0
        for _ in range(2000 + 50 * worths.size):
            progress.report(f"following logit equilibria, precision {point[-1]:.0f}")
            with np.errstate(all="ignore"):
                step = self._step(point, direction, length)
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
