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
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Actions, PolynomialGame, Strategy, in_decimals
from maidlang.solve.mixed.logit_path import LogitPath
from maidlang.solve.mixed.move_values import LogLosses, MoveValues, PayoffValues
from maidlang.solve.mixed.newton import Equations, FloatStrategy, PieceEquations, likely_actions, refine_by_newton

_ATTEMPTS = 12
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
    return LogitPath(worths, leaning, budget).checkpoints()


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
