"""Proposes a sequential equilibrium as the limit of logit equilibria in which each infoset goes by its own belief.

The infosets fall into components that are solved from the last to the first. In each, the path shows which actions
are played in the limit, and which scenarios keep some belief. A linear program then gives the trembles orders under
which just those scenarios lead. What is left is an ordinary game, with each coefficient of a tremble as a further
probability, and polishing makes its equilibrium exact where that is rational.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from maidlang.analysis.components import strongly_connected
from maidlang.exact.arrays import over_common_denominator
from maidlang.exact.linear import maximise_strict_rows
from maidlang.exact.numbers import simplest
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Actions, Monomial, Move, Polynomial, PolynomialGame, Strategy, substituted
from maidlang.solve.forms.precision import Precision
from maidlang.solve.mixed.logit import log_checkpoints
from maidlang.solve.mixed.move_values import MoveValues
from maidlang.solve.mixed.newton import PieceEquations, refine_by_newton
from maidlang.solve.proofs.claims import TrembleTerm
from maidlang.solve.proofs.support import MoveTrembles
from maidlang.solve.refinements.conditional_values import ConditionalValues
from maidlang.solve.refinements.infoset_values import InfosetValues
from maidlang.solve.responses.optimum import is_equilibrium

Found = tuple[Strategy, MoveTrembles]
Logs = Mapping[Move, float]
Scenarios = dict[int, dict[Monomial, bool]]  # for each infoset, whether each keeps some belief
_ATTEMPTS = 6
_ROUGHEST = 30  # precision
_NEGLIGIBLE = math.log(1e-3)
_STEADY = math.log(0.75)  # as the precision doubles
_MOST_POLISHED = 3  # inexact answers, while hoping for an exact one


def by_logit(infoset_values: Mapping[int, InfosetValues], precision: Precision, budget: StepBudget) -> Found | None:
    minds: dict[int, set[int]] = {infoset: set() for infoset in infoset_values}
    for infoset, values in infoset_values.items():
        minds[infoset] |= {other for worth in values.worths.values() for monomial in worth for other, _ in monomial}
        # Trembles must suit all who draw conclusions from them.
        for other in {other for monomial in values.mass for other, _ in monomial}:
            minds[infoset].add(other)
            minds[other].add(infoset)
    strategy: Strategy = {}
    trembles: MoveTrembles = {}
    for component in map(set, strongly_connected({infoset: sorted(others) for infoset, others in minds.items()})):
        own = {
            infoset: replace(
                each, worths={a: substituted(worth, strategy, component) for a, worth in each.worths.items()}
            )
            for infoset, each in ((infoset, infoset_values[infoset]) for infoset in sorted(component))
        }
        if (found := _Component(own, precision, budget).solve()) is None:
            return None
        strategy |= found[0]
        trembles |= found[1]
    return strategy, trembles


class _InfosetPrecision(Precision):
    """For a game in which each infoset is a player, named by its number and then its real player."""

    def share(self, player: str) -> Fraction:
        return super().share(player.rpartition("\n")[2])


class _Component:
    def __init__(self, infoset_values: Mapping[int, InfosetValues], precision: Precision, budget: StepBudget) -> None:
        self.infoset_values = infoset_values
        self.actions = {infoset: tuple(values.worths) for infoset, values in infoset_values.items()}
        self.owner = {infoset: f"{infoset}\n{values.player}" for infoset, values in infoset_values.items()}
        self.precision = _InfosetPrecision(precision.model)
        self.budget = budget

    def solve(self) -> Found | None:
        if len(self.infoset_values) == 1:
            ((infoset, values),) = self.infoset_values.items()
            return {infoset: {max(values.worths, key=lambda action: values.worths[action].get((), 0)): 1}}, {}
        worths = ConditionalValues(self.infoset_values)
        for attempt in range(_ATTEMPTS):
            with np.errstate(all="ignore"):
                if found := self._end_of(worths, attempt):
                    return found
        return None

    def _end_of(self, worths: MoveValues, attempt: int) -> Found | None:
        close: list[Found] = []
        earlier: Logs = {}
        for precision, point in log_checkpoints(worths, attempt, self.budget):
            logs = dict(zip(worths.moves, point.tolist(), strict=True))
            for supports, scenarios in self._guesses(logs, earlier) if earlier and precision > _ROUGHEST else ():
                if found := self._limit(logs, supports, scenarios):
                    if found[1]:
                        return found[0]
                    close.append(found[0])
            earlier = logs
            if len(close) >= _MOST_POLISHED:
                break
        return close[-1] if close else None

    def _guesses(self, logs: Logs, earlier: Logs) -> Iterator[tuple[Actions, Scenarios]]:
        """What is likely; and what has stopped falling, however unlikely it is."""
        guesses: list[tuple[Actions, Scenarios]] = []
        for by_trend in (False, True):

            def stays(now: float, before: float, by_trend: bool = by_trend) -> bool:
                return now - before > _STEADY and now > -30 if by_trend else now > _NEGLIGIBLE

            supports = {
                infoset: tuple(
                    [
                        a
                        for a in options
                        if stays(logs[infoset, a], earlier[infoset, a])
                        or logs[infoset, a] == max(logs[infoset, b] for b in options)
                    ]
                )
                for infoset, options in self.actions.items()
            }
            scenarios = {}
            for infoset, values in self.infoset_values.items():
                now, before = (_beliefs(values.mass, supports, each) for each in (logs, earlier))
                scenarios[infoset] = {
                    each: stays(share, before[each]) or share == max(now.values()) for each, share in now.items()
                }
            if (supports, scenarios) not in guesses:
                guesses.append((supports, scenarios))
                yield supports, scenarios

    def _limit(self, logs: Logs, supports: Actions, scenarios: Scenarios) -> tuple[Found, bool] | None:
        """And whether it is exact."""
        leading = {infoset: [each for each, leads in own.items() if leads] for infoset, own in scenarios.items()}
        level = list(dict.fromkeys(_ratio(each, first) for first, *others in leading.values() for each in others))
        scaled = sorted({move for ratio in level for move, _ in ratio})
        rows = np.array([[dict(ratio).get(move, 0) for move in scaled] for ratio in level], dtype=float)
        start = (
            np.exp(np.linalg.lstsq(rows, rows @ [logs[move] for move in scaled], rcond=None)[0])
            if level
            else np.ones(0)
        )
        if not np.isfinite(start).all() or not start.all():
            return None
        # Each coefficient is the probability of a further infoset's first action, times its ceiling.
        ceiling = {move: 2 * max(1, math.ceil(size)) for move, size in zip(scaled, start.tolist(), strict=True)}
        stand_in = {move: max(self.actions) + 1 + k for k, move in enumerate(scaled)}
        rough = {infoset: {a: math.exp(logs[infoset, a]) for a in options} for infoset, options in self.actions.items()}
        for move, size in zip(scaled, start.tolist(), strict=True):
            rough[stand_in[move]] = {0: size / ceiling[move], 1: 1 - size / ceiling[move]}
        further = dict.fromkeys(stand_in.values(), (0, 1))
        payoffs = {
            self.owner[each]: self._payoff(each, supports, leading[each], stand_in, ceiling) for each in self.actions
        }
        game = PolynomialGame.of(
            self.actions | further, self.owner | dict.fromkeys(further, ""), payoffs, self.precision
        )
        found = refine_by_newton(PieceEquations(game), rough, {**supports, **further})
        if found is None or (orders := _orders(scenarios, level, self.budget)) is None:
            return None
        coefficients = {move: simplest(found[stand_in[move]][0] * ceiling[move]) for move in scaled}
        trembles = {move: TrembleTerm(coefficients.get(move, 1), order) for move, order in orders.items()}
        return ({infoset: found[infoset] for infoset in self.actions}, trembles), is_equilibrium(game, found)

    def _payoff(
        self,
        infoset: int,
        supports: Actions,
        leading: Sequence[Monomial],
        stand_in: Mapping[Move, int],
        ceiling: Mapping[Move, int],
    ) -> Polynomial:
        payoff: Polynomial = {}
        for action, worth in self.infoset_values[infoset].worths.items():
            for monomial, weight in worth.items():
                if (trembles := _trembles_in(monomial, supports)) in leading:
                    scaled = [move for move in trembles if move in stand_in]
                    played = [move for move in monomial if move not in trembles]
                    key = tuple(sorted([(infoset, action), *played, *((stand_in[move], 0) for move in scaled)]))
                    payoff[key] = payoff.get(key, 0) + weight * math.prod(map(ceiling.__getitem__, scaled))
        return dict(zip(payoff, over_common_denominator(payoff.values())[0].tolist(), strict=True))


def _trembles_in(monomial: Monomial, supports: Actions) -> Monomial:
    return tuple([move for move in monomial if move[1] not in supports[move[0]]])


def _beliefs(mass: Polynomial, supports: Actions, logs: Logs) -> dict[Monomial, float]:
    """The logarithm of each scenario's share."""
    shares: dict[Monomial, float] = {}
    for monomial, weight in mass.items():
        scenario, log = _trembles_in(monomial, supports), math.log(weight) + sum([logs[move] for move in monomial])
        shares[scenario] = float(np.logaddexp(shares[scenario], log)) if scenario in shares else log
    total = float(np.logaddexp.reduce(list(shares.values())))
    return {scenario: log - total for scenario, log in shares.items()}


def _ratio(above: Monomial, below: Monomial) -> tuple[tuple[Move, int], ...]:
    """The power of each tremble that does not cancel."""
    return tuple([(move, 1 if move in above else -1) for move in sorted(set(above) ^ set(below))])


def _orders(
    scenarios: Scenarios, level: Sequence[tuple[tuple[Move, int], ...]], budget: StepBudget
) -> dict[Move, int] | None:
    """Under which the ratios that are `level` have order 0, and every scenario that does not lead vanishes."""
    vanishing: dict[tuple[tuple[Move, int], ...], None] = {}
    for own in scenarios.values():
        first = next(each for each, leads in own.items() if leads)
        vanishing |= {_ratio(each, first): None for each, leads in own.items() if not leads}
    binding = [ratio for ratio in vanishing if any(power < 0 for _, power in ratio)]
    moves = sorted({move for ratio in (*level, *binding) for move, _ in ratio})
    if all(not sum(dict(ratio).values()) for ratio in level) and all(
        sum(dict(ratio).values()) > 0 for ratio in binding
    ):
        return dict.fromkeys(moves, 1)
    strict, equal = ([[dict(ratio).get(move, 0) for move in moves] for ratio in each] for each in (binding, level))
    strict += np.eye(len(moves), dtype=int).tolist()
    point, positive = maximise_strict_rows([*strict, *equal, *([-power for power in row] for row in equal)], budget)
    if len(positive) < len(strict):
        return None
    # The least multiple that can be rounded keeps the orders low.
    for scale in range(1, 1000):
        orders = [round(each * scale / min(point)) for each in point]
        if (np.array(strict) @ orders > 0).all() and not (equal and (np.array(equal) @ orders).any()):
            return dict(zip(moves, orders, strict=True))
    return None
