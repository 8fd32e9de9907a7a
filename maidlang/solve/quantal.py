"""The logit quantal response equilibrium at one precision, on the branch that starts at uniform play.

The branch is followed in floats to the first point that has the precision, and then some way on, to see whether it
comes back. The rounded rules are put into their own equations, with payoffs from exact inference.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import FLOAT_DIGITS, as_float, decimal_context
from maidlang.model.model import Rules
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.blas import one_blas_thread
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.stages import suits_dense_tables
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import in_decimals
from maidlang.solve.mixed.inferred_values import InferredValues
from maidlang.solve.mixed.logit_path import LogitPath, Stride
from maidlang.solve.mixed.move_values import MoveValues
from maidlang.solve.mixed.root_finding import iterates
from maidlang.solve.refinements.conditional_values import ConditionalValues
from maidlang.solve.refinements.infoset_values import InfosetValueCache
from maidlang.solve.search import Solver

_TOLERANCE = 1e-10
_LEAST_LOG = -20_000  # a rarer move is given as this likely
# For stepping over a split or the tip of a fold. Close to a split of several branches, floats lose the symmetry.
_SHORTEST_STEPS = (1e-5, 1e-4, 1e-3, 1e-2)
_STEPS_FURTHER = 60
_MOST_FOR_EIGENVALUES = 100  # moves


@dataclass
class QuantalPoint:
    """The branch has `splits` and `folds` at these precisions before the point, and `comes_back` to it after."""

    rules: Rules = field(default_factory=dict)
    splits: list[float] = field(default_factory=list)
    folds: list[float] = field(default_factory=list)
    comes_back: bool = False


class _InPayoffs(MoveValues):
    """Worths in one unit for all players, which is the greatest of their own."""

    def __init__(self, values: MoveValues, units: list[Fraction]) -> None:
        super().__init__(values.actions)
        self.values, self.steps, self.unit = values, values.steps, max(units)
        self.scales = np.array([float(each / self.unit) for each in units])[self.infoset_of]

    def _worths(self, logs: Array) -> tuple[Array, Array]:
        worth, slopes = self.values._worths(logs)
        return worth * self.scales, slopes * self.scales[:, None]


def _move_values(solver: Solver) -> _InPayoffs:
    """From a list of the plays if that is short, since it keeps beliefs right at any precision. Else by inference."""
    model, whole = solver.model, solver.trembles.whole.game
    decisions = model.axes(model.diagram.decisions)
    can_infer = not model.arrivals and suits_dense_tables(model, decisions)
    cache = InfosetValueCache(solver, budgets.BELIEFS_FOR_A_SHORT_LIST if can_infer else limits.SEARCH.value)
    if listed := if_affordable(lambda: cache.of(decisions)):
        conditional = ConditionalValues(listed)
        return _InPayoffs(conditional, conditional.units)
    if not can_infer:
        raise limits.SEARCH.exceeded_error("listing the plays of this game takes")
    inferred = InferredValues(whole)
    owners = (model.diagram.owner(whole.locate(infoset)[0]) for infoset in inferred.actions)
    return _InPayoffs(inferred, [inferred.spreads[each] for each in owners])


class _Branch:
    """Precisions are in the unit of the worths."""

    def __init__(self, worths: MoveValues, target: float, shortest: float) -> None:
        self.path = LogitPath(worths, np.zeros(worths.size), StepBudget())
        self.target = target
        self.shortest = shortest
        self.splits: list[float] = []
        self.folds: list[float] = []
        self.landed: Array | None = None
        self._unstable = 0
        self._along_precision = np.append(np.zeros(worths.size), 1)

    def _unstable_directions(self, point: Array) -> int:
        """Where two branches split off at once the orientation stays, but this number changes."""
        worths = self.path.worths
        if worths.size > _MOST_FOR_EIGENVALUES:
            return 0
        chances = np.exp(point[:-1])
        slopes = point[-1] * worths.advantages(point[:-1])[1]
        centred = slopes - np.add.reduceat(chances[:, None] * slopes, worths.starts)[worths.infoset_of]
        values = np.linalg.eigvals(centred)
        return int(((values.real > 1) & (np.abs(values.imag) < 1e-6)).sum())

    def _is_a_double_split(self, point: Array, following: Array) -> bool:
        """Real eigenvalues can also come about in pairs, but those do not pass through 1."""
        jacobian = self.path.equations((point + following) / 2, self._along_precision)[1]
        return bool(np.linalg.svd(jacobian, compute_uv=False)[-1] < 1e-3)

    def _accepts(self, stride: Stride) -> bool:
        """Before the target, a stride over a split or a fold must be short. Notes those, and where it lands."""
        is_short = stride.length < self.shortest * (1 + stride.start[-1])
        if self.landed is not None:
            return is_short or not stride.is_flipped
        unstable = self._unstable_directions(stride.end)
        has_changed = unstable != self._unstable
        if (stride.is_flipped or stride.is_fold or has_changed) and not is_short:
            return False
        if stride.end[-1] >= self.target:
            self.landed = self._landing(stride)
            return self.landed is not None
        if stride.is_fold:
            self.folds.append(stride.end[-1])
        elif stride.is_flipped or (has_changed and self._is_a_double_split(stride.start, stride.end)):
            self.splits.append(stride.end[-1])
        self._unstable = unstable
        return True

    def points(self) -> Iterator[Array]:
        """The first point of the branch that has just the target precision, and then each next one."""
        strides = self.path.strides(self._accepts, shortest=1e-12, most_tries=4000)
        for stride in strides:
            progress.report(f"following logit equilibria, {min(1, stride.end[-1] / self.target):.0%} of the way")
            if self.landed is not None:
                yield from (self.landed, stride.end)
                break
        yield from (stride.end for stride in strides)

    def _landing(self, stride: Stride) -> Array | None:
        """By Newton's method at the target precision, unless that leaves the stride."""
        before, after = stride.start, stride.end
        start = before + (after - before) * (self.target - before[-1]) / (after[-1] - before[-1])
        equations = partial(self.path.equations, direction=self._along_precision)
        for point, errors, *_ in iterates(equations, np.append(start[:-1], self.target), 30):
            if (np.abs(errors) <= 1e-14 * (1 + self.target + np.abs(point))).all():
                return point if np.linalg.norm(point - start) < 0.3 * stride.length + 1e-9 else None
        return None


def _rules_from(solver: Solver, worths: MoveValues, logs: Array) -> Rules:
    whole, context = solver.trembles.whole.game, decimal_context(FLOAT_DIGITS + 2)
    chances: dict[int, dict[int, Fraction]] = {}
    for (infoset, action), log in zip(worths.moves, logs.tolist(), strict=True):
        chances.setdefault(infoset, {})[action] = Fraction(context.exp(Decimal.from_float(max(log, _LEAST_LOG))))
    return whole.rules(in_decimals(chances, FLOAT_DIGITS), whole.first_allowed)


def _largest_error(solver: Solver, rules: Rules, precision: Fraction) -> float:
    """Between a probability and what the logit response to the rules gives it."""
    model, errors = solver.model, [0.0]
    for decision in model.axes(model.diagram.decisions):
        rows, denominator = model.rows(decision, rules[decision]).tolist(), rules[decision].denominator
        for context, shortfalls in solver.beliefs.shortfalls(decision, rules).items():
            weights = {action: math.exp(-as_float(precision * each)) for action, each in shortfalls.items()}
            total = sum(weights.values())
            errors += [abs(weight / total - rows[context][action] / denominator) for action, weight in weights.items()]
    return max(errors)


class QuantalProblem(NamedTuple):
    solver: Solver
    precision: Fraction


def quantal_response(problem: QuantalProblem, _: Runner) -> QuantalPoint:
    solver, precision = problem
    model = solver.model
    if not precision or not any(model.has_choice(name).any() for name in model.diagram.decisions):
        return QuantalPoint({name: model.uniform_rule(name) for name in model.diagram.decisions})
    worths = _move_values(solver)
    with np.errstate(all="ignore"), one_blas_thread():
        for shortest in _SHORTEST_STEPS:
            branch = _Branch(worths, as_float(precision * worths.unit), shortest)
            points = branch.points()
            if (landed := next(points, None)) is not None:
                break
        rules = None if landed is None else _rules_from(solver, worths, landed[:-1])
        progress.begin("checking the quantal response")
        if rules is None or _largest_error(solver, rules, precision) > _TOLERANCE:
            advice = (
                "floats cannot resolve so large a lambda, or payoffs of such different sizes; `ne --one` finds an NE"
            )
            raise QueryError(Code.SOLVER_FAILED, "no rules were found that satisfy the logit equations closely", advice)
        steps = _STEPS_FURTHER if worths.size <= _MOST_FOR_EIGENVALUES else _STEPS_FURTHER // 6
        comes_back = any(each[-1] < branch.target for each in islice(points, steps))
    splits, folds = ([each / as_float(worths.unit) for each in found] for found in (branch.splits, branch.folds))
    return QuantalPoint(rules, splits, folds, comes_back)
