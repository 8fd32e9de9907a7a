"""Sets of points that are given by the signs of polynomials, and whether such a set is empty.

Every polynomial is split into its irreducible *factors*, which are numbered. A *sign condition* gives one factor a
sign, and a *case* is several of them that all hold. Points that are known answer most questions, and Z3 the rest.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from operator import and_
from typing import Any, NamedTuple, TypeAlias

from maidlang.exact.probes import Point, PointBeside, RationalPoint
from maidlang.exact.real_solver import RealSolver, Relation, Statement, Unknown
from maidlang.exact.sign_rules import Probe
from maidlang.runtime.budgets import StepBudget

_HOLDS: dict[int, Relation] = {-1: "<", 0: "=", 1: ">"}
_FAILS: dict[int, Relation] = {-1: ">=", 0: "distinct", 1: "<="}
_SIMPLE_DENOMINATORS = (1, 2, 3, 4, 5, 10, 20, 100, 1000, 10**4, 10**6, 10**9)
_MOST_POINTS_ROUNDED = 40


class SignCondition(NamedTuple):
    factor: int
    sign: int

    @property
    def opposite(self) -> "SignCondition":
        return SignCondition(self.factor, -self.sign)


Case: TypeAlias = tuple[SignCondition, ...]


def is_open(case: Iterable[SignCondition]) -> bool:
    return all(condition.sign for condition in case)


class _Sides(NamedTuple):
    """Of the first so many known points, those at which a factor is positive."""

    points: int
    positive: int


class Space:
    """Every question is about the points within `bounds`, a union of cases.

    A set of known points is a whole number, with one bit for each. No polynomial is 0 at any of them.
    """

    def __init__(self, parameters: int, budget: StepBudget) -> None:
        self.solver = RealSolver(parameters, budget)
        self.factors: list[Any] = []
        self.bounds: Sequence[Case] = [()]
        self.points: list[PointBeside] = []
        self._within_bounds: list[Statement] = []
        self._numbers: dict[str, int] = {}
        self._factors_by_text: dict[str, list[int]] = {}
        self._sides: dict[int, _Sides] = {}
        self._statements: dict[tuple[int, Relation], Statement] = {}
        self._empty: set[frozenset[SignCondition]] = set()
        self._unproven: set[tuple[frozenset[SignCondition], SignCondition]] = set()
        self._premises: dict[SignCondition, list[Case]] = {}

    def restrict(self, bounds: Sequence[Case]) -> None:
        self.bounds, self.points, self._sides, self._unproven = bounds, [], {}, set()
        self._within_bounds = [self.solver.any_of(self.solver.all_of(self._holding(case)) for case in bounds)]

    def _factors_of(self, text: str, polynomial: Any) -> list[int]:
        if text not in self._factors_by_text:
            numbers = []
            for factor, _ in polynomial.factor()[1]:
                monic = factor / factor.leading_coefficient()
                if (key := str(monic)) not in self._numbers:
                    self.factors.append(monic)
                    self._numbers[key] = len(self.factors) - 1
                numbers.append(self._numbers[key])
            self._factors_by_text[text] = numbers
        return self._factors_by_text[text]

    def conditions_used_by(self, probe: Probe) -> list[SignCondition]:
        """In the order of asking. Wherever they hold, a run would have gone as it did at the probe."""
        signs: dict[int, int] = {}
        for text, (polynomial, sign) in list(probe.signs.items()):
            factors = self._factors_of(text, polynomial)
            if not sign:
                factors = [factor for factor in factors if not probe.sign(self.factors[factor])][:1]
            signs |= {factor: probe.sign(self.factors[factor]) for factor in factors if factor not in signs}
        return [SignCondition(*pair) for pair in signs.items()]

    def holds_at(self, case: Iterable[SignCondition], point: Point) -> bool:
        return all(point.sign(self.factors[factor]) == sign for factor, sign in case)

    def _is_within_bounds(self, point: Point) -> bool:
        return any(self.holds_at(case, point) for case in self.bounds)

    def learn(self, values: Sequence[Fraction]) -> None:
        if self._is_within_bounds(point := PointBeside(values)):
            self.points.append(point)

    @property
    def all_points(self) -> int:
        return (1 << len(self.points)) - 1

    def points_with(self, condition: SignCondition) -> int:
        if not condition.sign:
            return 0
        seen, positive = self._sides.get(condition.factor, (0, 0))
        if seen < len(self.points):
            factor = self.factors[condition.factor]
            positive |= sum(1 << k for k in range(seen, len(self.points)) if self.points[k].sign(factor) > 0)
            self._sides[condition.factor] = _Sides(len(self.points), positive)
        return positive if condition.sign > 0 else self.all_points ^ positive

    def points_in(self, case: Iterable[SignCondition]) -> int:
        return reduce(and_, map(self.points_with, case), self.all_points)

    def _listed(self, points: int) -> Iterator[PointBeside]:
        while points:
            lowest = points & -points
            yield self.points[lowest.bit_length() - 1]
            points ^= lowest

    def _statement(self, factor: int, relation: Relation) -> Statement:
        if (factor, relation) not in self._statements:
            self._statements[factor, relation] = self.solver.comparison(self.factors[factor], relation)
        return self._statements[factor, relation]

    def _holding(self, case: Iterable[SignCondition]) -> list[Statement]:
        return [self._statement(factor, _HOLDS[sign]) for factor, sign in case]

    def _failing(self, case: Iterable[SignCondition]) -> list[Statement]:
        return [self._statement(factor, _FAILS[sign]) for factor, sign in case]

    def _solved(self, case: Case, *others: Statement, tries_once: bool = False) -> Point | None:
        point = self.solver.point_where([*self._within_bounds, *self._holding(case), *others], tries_once)
        if point is not None and is_open(case):
            self.learn(point.near)
        return point

    def point_in(self, case: Case) -> Point | None:
        """None if there is none, and `Unknown` is raised if that is not decided. In an open case it is a known one."""
        if not (is_open(case) and self.points_in(case)):
            if frozenset(case) in self._empty or (point := self._solved(case)) is None:
                self._empty.add(frozenset(case))
                return None
            if not is_open(case):
                return point
        if (known := next(self._listed(self.points_in(case)), None)) is None:
            raise Unknown
        return known

    def is_empty(self, case: Case) -> bool:
        """Whether that is proven."""
        try:
            return self.point_in(case) is None
        except Unknown:
            return False

    def _is_known_to_imply(self, case: Case, condition: SignCondition) -> bool:
        holding = set(case)
        return any(map(holding.issuperset, self._premises.get(condition, ())))

    def implies(self, case: Case, condition: SignCondition) -> bool:
        """Whether that is proven."""
        if is_open(case) and self.points_in(case) & ~self.points_with(condition):
            return False
        if self._is_known_to_imply(case, condition):
            return True
        if (question := (frozenset(case), condition)) in self._unproven:
            return False
        with suppress(Unknown):
            if self._solved(case, *self._failing([condition])) is None:
                self._premises.setdefault(condition, []).append(case)
                return True
        self._unproven.add(question)
        return False

    def one_that_may_fail(self, case: Case, conditions: Sequence[SignCondition]) -> SignCondition | None:
        """None if it is proven that the case implies them all. An early one is preferred."""
        known = self.points_in(case) if is_open(case) else 0
        if failing := [condition for condition in conditions if known and known & ~self.points_with(condition)]:
            return failing[0]
        conditions = [condition for condition in conditions if not self._is_known_to_imply(case, condition)]
        if len(conditions) <= 1:
            return next((condition for condition in conditions if not self.implies(case, condition)), None)
        try:
            point = self._solved(case, self.solver.any_of(self._failing(conditions)), tries_once=True)
        except Unknown:
            half = len(conditions) // 2
            return self.one_that_may_fail(case, conditions[:half]) or self.one_that_may_fail(case, conditions[half:])
        if point is None:
            for condition in conditions:
                self._premises.setdefault(condition, []).append(case)
            return None
        return next(condition for condition in conditions if not self.holds_at([condition], point))

    def is_covered(self, case: Case, others: Sequence[Case]) -> bool:
        """Whether it is proven that one of the others holds at each of its points."""
        uncovered = reduce(and_, (~self.points_in(other) for other in others), self.points_in(case))
        if uncovered or not others:
            return False
        try:
            return self._solved(case, *(self.solver.any_of(self._failing(other)) for other in others)) is None
        except Unknown:
            return False

    def length(self, condition: SignCondition) -> tuple[int, int]:
        factor = self.factors[condition.factor]
        return int(factor.total_degree()), len(factor)

    def irredundant(self, case: Case) -> Case:
        """The same set, without any condition that follows from the rest. The longest ones go first."""
        kept = case
        for condition in sorted(case, key=self.length, reverse=True):
            rest = tuple([other for other in kept if other != condition])
            if self.implies(rest, condition):
                kept = rest
        return kept

    def simple_point_in(self, case: Case) -> Sequence[Fraction] | None:
        """For an open case: a rational point with small denominators. None if Z3 gives up."""

        def is_inside(values: Sequence[Fraction]) -> bool:
            return self.holds_at(case, point := RationalPoint(values)) and self._is_within_bounds(point)

        places = [point.near for point in self._listed(self.points_in(case))][:_MOST_POINTS_ROUNDED]
        if not any(map(is_inside, places)):
            try:
                places = [tuple(point.near)] if (point := self._solved(case)) else []
            except Unknown:
                return None
        for denominator in _SIMPLE_DENOMINATORS:
            rounded = {tuple([Fraction(round(x * denominator), denominator) for x in place]) for place in places}
            if inside := list(filter(is_inside, rounded)):
                return min(inside, key=lambda values: (not all(values), sum(map(abs, values)), values))
        return next(filter(is_inside, places), None)
