"""One Markov perfect equilibrium, as the limit of logit equilibria (Eibelshäuser and Poensgen, 2019).

The path is followed as for an ordinary game. But each step solves for the states' moves block by block, and so is left
with one equation for each value. That costs far less than one matrix over all moves.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.runtime import progress
from maidlang.runtime.blas import one_blas_thread
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.markov.plays import PeriodPlays
from maidlang.solve.markov.polishing import Candidate, SupportEquations
from maidlang.solve.markov.slopes import SlopeMaker
from maidlang.solve.markov.worths import MoveWorths
from maidlang.solve.mixed.logit_path import PathFollower, Stride

# As the precision doubles, so does the logarithm of a move that dies out, while that of one which stays hardly moves.
_DYING = 1.25
_RARE = -3.0
_LARGE = 10.0
_CLOSE_ENOUGH = 1e9  # a precision at which a logit equilibrium may itself pass the judge
_AT_A_BRANCH = 0.05
_ON_THE_PATH = 1e-7
_LEANINGS = (0, 0.3)


class _Jacobian(NamedTuple):
    """The moves' equations are `blocks` x + `coupling` y, and the others `borders` x + `corner` y.

    Here x are the moves by state, and y the values and the precision. `reduced` is what is left without x.
    """

    blocks: Array
    inverses: Array
    coupling: Array  # times the inverses
    of_values: Array
    direction: Array
    reduced: Array


def _borders_times(of_values: Array, direction: Array, by_state: Array) -> Array:
    for_values = -(of_values @ by_state).transpose(1, 0, 2).reshape(-1, by_state.shape[2])
    return np.vstack([for_values, direction.ravel() @ by_state.reshape(direction.size, -1)])


class MarkovLogitPath(PathFollower):
    def __init__(self, maker: SlopeMaker, leaning: Array, budget: StepBudget) -> None:
        self.maker = maker
        self.worths = worths = maker.worths
        self.size = worths.size
        self.budget = budget
        self._first = worths.starts[worths.infoset_of]
        self.leaning = leaning - leaning[self._first]
        self._is_first = maker.padded(self._first == np.arange(self.size))[:, :, None]
        # Takes from each move's row that of its infoset's first move.
        self._leads = np.tile(np.eye(maker.width), (worths.count, 1, 1))
        self._leads[maker.state, maker.place, maker.place[self._first]] -= 1

    def equations(self, point: Array, direction: Array) -> tuple[Array, _Jacobian]:
        maker, worths, logs, precision = self.maker, self.worths, point[:-1], point[-1]
        self.budget.spend(maker.cost)
        found = worths.appraised(logs)
        slopes, advantages = maker.slopes(logs, found), found.worths - found.worths[self._first]
        errors = np.append(logs - logs[self._first] - self.leaning - precision * advantages, 0)
        errors[worths.starts] = np.add.reduceat(np.exp(logs), worths.starts) - 1
        sums = self._is_first * maker.same_infoset * maker.padded(np.exp(logs))[:, None, :]
        blocks = self._leads - precision * (self._leads @ slopes.direct) + sums
        inverses = np.linalg.inv(blocks)
        by_values = (-precision * inverses @ self._leads) @ slopes.by_values
        coupling = np.concatenate([by_values, inverses @ maker.padded(-advantages)[:, :, None]], axis=2)
        along = maker.padded(direction[:-1])
        reduced = -_borders_times(slopes.of_values, along, coupling)
        for first in range(0, len(reduced) - 1, worths.count):
            reduced[first : first + worths.count, first : first + worths.count] += slopes.system
        reduced[-1, -1] += direction[-1]
        return errors, _Jacobian(blocks, inverses, coupling, slopes.of_values, along, reduced)

    def solved(self, jacobian: _Jacobian, errors: Array) -> Array:
        alone = jacobian.inverses @ self.maker.padded(errors[:-1])
        right = -_borders_times(jacobian.of_values, jacobian.direction, alone)
        right[-1] += errors[-1]
        shared = np.linalg.solve(jacobian.reduced, right)
        by_state = alone - jacobian.coupling @ shared
        return np.vstack([by_state[self.maker.state, self.maker.place], shared[-1]])

    def orientation(self, jacobian: _Jacobian) -> float:
        return float(np.linalg.slogdet(jacobian.blocks)[0].prod() * np.linalg.slogdet(jacobian.reduced)[0])

    def weights(self, point: Array) -> Array:
        """Patient players drive some logarithms far down, and those would then be all that lengths measure."""
        weights: Array = 1 / (1 + np.abs(point) / _LARGE)
        return weights

    def tolerance(self, precision: float) -> float:
        return _ON_THE_PATH + self.worths.noise * abs(precision)

    def stays_on_the_path(self, stride: Stride) -> bool:
        """The path of a symmetric game changes its orientation where others branch off it."""
        return not stride.is_flipped or stride.length < _AT_A_BRANCH

    def start(self) -> tuple[Array, Array]:
        point = np.append(self.worths.normalised(self.leaning), 0)
        ahead = np.append(np.zeros(self.size), 1)
        direction = self.solved(self.equations(point, ahead)[1], ahead[:, None])[:, 0]
        return point, direction / np.linalg.norm(direction)


def _along_the_path(maker: SlopeMaker, leaning: Array, digits: int, budget: StepBudget) -> Iterator[Candidate]:
    """Each time that the precision has doubled, the moves that seem to stay are tried as a support."""
    worths, before = maker.worths, None
    try:
        for precision, logs in MarkovLogitPath(maker, leaning, budget).checkpoints():
            behind = logs - worths.by_infoset(np.maximum, logs)
            if before is not None:
                is_dying = (behind < _RARE) & (behind < _DYING * before)
                with one_blas_thread(), np.errstate(all="ignore"):
                    equations = SupportEquations(maker, budget)
                    found = equations.candidates(logs, ~is_dying, digits)
                    if not found and precision > _CLOSE_ENOUGH:
                        found = [equations.as_it_is(logs, ~is_dying, digits)]
                yield from found
            before = behind
    except np.linalg.LinAlgError:
        return


def logit_candidates(plays: PeriodPlays, digits: int, budget: StepBudget) -> Iterator[Candidate]:
    """From uniform play, and then from play that leans a little at random, whose path has no branches."""
    maker, chance = SlopeMaker(MoveWorths(plays)), np.random.default_rng(0)
    progress.begin("looking for one MPE")
    for spread in _LEANINGS:
        yield from _along_the_path(maker, spread * chance.normal(size=plays.size), digits, budget)
