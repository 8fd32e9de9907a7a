"""Turns a rough equilibrium into an exact one where it is rational, and a very close one otherwise.

On a given support, an equilibrium makes all the played actions of an infoset equally good. Newton's method solves
that first in floats, and then on errors that are worked out in exact arithmetic, each round of which adds some ten
digits. It works on logarithms, so a tiny probability is found as precisely as a large one. A fraction near the
result counts only if it solves the equations exactly. A round costs the cube of the number of moves that mix.
"""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import Protocol

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import FLOAT_DIGITS, Number
from maidlang.solve.forms.polynomial import Actions, PolynomialGame, Strategy, in_decimals, merged, normalised
from maidlang.solve.forms.precision import Precision
from maidlang.solve.mixed.move_values import LogLosses, MoveValues
from maidlang.solve.mixed.root_finding import iterates, least_squares, refinements
from maidlang.solve.responses.optimum import is_close, is_equilibrium

FloatStrategy = Mapping[int, Mapping[int, float]]
_LEAST_ROUNDS = 9
_DIGITS_A_ROUND = 8
# A log-probability that falls by this much is on its way out of the support.
_DYING_OUT = 12


def likely_actions(rough: FloatStrategy, negligible: float) -> Actions:
    """The actions whose probability, beside the likeliest of their infoset, is not negligible."""
    return {
        infoset: tuple([action for action, p in mix.items() if p > negligible * max(mix.values())])
        for infoset, mix in rough.items()
    }


class Equations(Protocol):
    """What Newton's method needs of a game."""

    precision: Precision

    def parts(self, mixing: Actions, settled: Strategy, rough: FloatStrategy) -> Iterable[MoveValues]:
        """The worths of the moves that mix, in groups that can be solved apart."""

    def is_equilibrium(self, strategy: Strategy) -> bool: ...

    def is_close(self, strategy: Strategy) -> bool: ...


class PieceEquations:
    def __init__(self, piece: PolynomialGame) -> None:
        self.piece = piece
        self.precision = piece.precision

    def parts(self, mixing: Actions, settled: Strategy, rough: FloatStrategy) -> Iterable[MoveValues]:
        return map(LogLosses, self.piece.restricted(mixing, settled).pieces())

    def is_equilibrium(self, strategy: Strategy) -> bool:
        return is_equilibrium(self.piece, strategy)

    def is_close(self, strategy: Strategy) -> bool:
        return is_close(self.piece, strategy)


def refine_by_newton(game: Equations, rough: FloatStrategy, supports: Actions) -> Strategy | None:
    """An equilibrium that plays just these actions, if there is one near."""
    settled: Strategy = {infoset: {support[0]: 1} for infoset, support in supports.items() if len(support) == 1}
    mixing = {infoset: support for infoset, support in supports.items() if len(support) > 1}
    parts = [
        _Indifference(each, rough, game.precision) for each in (game.parts(mixing, settled, rough) if mixing else ())
    ]
    if not all(part.solve() for part in parts):
        return None
    close = settled | merged(part.close() for part in parts)
    if not game.is_close(close):
        return None
    for coarseness in (12, 1000, 10**6):
        found = [part.exact(coarseness) for part in parts]
        if None not in found and game.is_equilibrium(exact := settled | merged(filter(None, found))):
            return exact
        if all(part.is_isolated for part in parts):
            break
    return close


class _Indifference:
    """The equations that make every action of every infoset equally good. `point` holds the probabilities."""

    def __init__(self, worths: MoveValues, rough: FloatStrategy, precision: Precision) -> None:
        self.worths = worths
        self.precision = precision
        self.point = np.array([rough[infoset][action] for infoset, action in self.worths.moves])
        self.everything = np.ones(len(self.point), dtype=bool)
        self.is_isolated = True

    def _strategy(self, point: list[Number]) -> Strategy:
        strategy: Strategy = {infoset: {} for infoset in self.worths.actions}
        for (infoset, action), probability in zip(self.worths.moves, point, strict=True):
            strategy[infoset][action] = probability
        return strategy

    def _equations(self, point: Array) -> tuple[Array, Array]:
        """The errors, and their derivatives by the log-probabilities."""
        worths = self.worths
        errors, jacobian = worths.advantages(np.log(point))
        errors[worths.starts] = np.add.reduceat(point, worths.starts) - 1
        jacobian[worths.first_of, np.arange(worths.size)] = point
        return errors, jacobian

    def _exact_errors(self, point: list[Number]) -> list[Number]:
        strategy = self._strategy(point)
        errors = self.worths.exact_advantages(strategy)
        for first, mix in zip(self.worths.starts.tolist(), strategy.values(), strict=True):
            errors[first] = sum(mix.values()) - 1
        return errors

    def _newton(self, start: Array, free: Array) -> Array | None:
        def moved(point: Array, step: Array) -> Array:
            following = point.copy()
            following[free] *= np.exp(-step.clip(-2, 2))
            return following

        def in_the_free(point: Array) -> tuple[Array, Array]:
            errors, jacobian = self._equations(point)
            return errors, jacobian[:, free]

        point = start
        for *_, step, point in iterates(in_the_free, start, 40, least_squares(1e-11), moved):
            if not ((point > start * np.exp(-_DYING_OUT)) & (point < 10)).all():
                return None
            if np.abs(step).max(initial=0) < 1e-13:
                break
        return point if np.abs(self._equations(point)[0]).max() < 1e-11 else None

    def solve(self) -> bool:
        point = self._newton(self.point, self.everything)
        self.point = self.point if point is None else point
        return point is not None

    def _refinements(
        self, point: Array, free: Array, pinned: Mapping[int, Fraction]
    ) -> Iterator[tuple[list[Number], Number]]:
        precise: list[Number] = [pinned.get(k, Fraction(p)) for k, p in enumerate(point.tolist())]
        by_logs = np.linalg.pinv(self._equations(point)[1][:, free], rcond=1e-11)
        inverse = np.zeros((len(point), len(point)))
        inverse[free] = point[free, None] * by_logs

        def errors(near: list[Number]) -> list[Number]:
            """A point that has left the support counts as far off."""
            return self._exact_errors(near) if min(near) > 0 else [1] * len(near)

        return refinements(errors, precise, inverse)

    def close(self) -> Strategy:
        digits = self.precision.digits
        for point, error in self._refinements(self.point, self.everything, {}):
            closest = point
            if error * 10**digits < 1:
                break
        return in_decimals(self._strategy(closest), digits)

    def exact(self, coarseness: int) -> Strategy | None:
        """A rational solution near the point. Along a continuum it picks fractions no finer than `coarseness`."""
        point, free = self.point, self.everything.copy()
        pinned: dict[int, Fraction] = {}
        while free.any():
            _, singular, directions = np.linalg.svd(self._equations(point)[1][:, free])
            if singular[-1] > 1e-9:
                break
            self.is_isolated = False
            loosest = int(np.flatnonzero(free)[np.abs(directions[-1] * point[free]).argmax()])
            pinned[loosest] = Fraction(point[loosest]).limit_denominator(coarseness)
            point = point.copy()
            point[loosest], free[loosest] = pinned[loosest], False
            if not pinned[loosest] or (moved := self._newton(point, free)) is None:
                return None
            point = moved
        for candidate in self._fractions_near(point, free, pinned):
            if min(candidate) > 0 and not any(self._exact_errors(candidate)):
                return {infoset: normalised(mix) for infoset, mix in self._strategy(candidate).items()}
        return None

    def _fractions_near(self, point: Array, free: Array, pinned: dict[int, Fraction]) -> Iterator[list[Number]]:
        """Each round admits longer fractions: half as many digits as are known by then.

        Fractions that change in the next round were wrong, and are not worth the cost of an exact check.
        """
        latest: list[Number] = []
        rounds = _LEAST_ROUNDS + max(0, self.precision.needed_digits - FLOAT_DIGITS) // 2
        for number, (precise, _) in enumerate(islice(self._refinements(point, free, pinned), rounds), start=1):
            longest = 10 ** (number * _DIGITS_A_ROUND // 2)
            earlier, latest = (
                latest,
                [
                    pinned.get(k) or Fraction(p).limit_denominator(longest * (1 + 1 // (100 * p)))
                    for k, p in enumerate(precise)
                ],
            )
            if latest == earlier:
                yield latest
        yield latest
        yield precise
