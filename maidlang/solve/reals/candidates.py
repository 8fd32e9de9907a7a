"""The points of a stage that may be equilibria, by the first-order conditions.

The payoffs divide the actions' range into pieces, with one formula on each. In an equilibrium each real action is at
an end of its range, or on a border of its piece, or where its player's payoff is stationary. Each such case is a
system of equations. What it leaves open is searched along lines.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

from maidlang.exact.numbers import ratio
from maidlang.exact.reals.levels import Level, Range, Result
from maidlang.exact.reals.line import Line, holds_somewhere, on_lines
from maidlang.exact.reals.numbers import are_one_formula, moved_to, parts_in, sign_of, slope_of, value_at
from maidlang.exact.reals.space import Solvers, Space
from maidlang.exact.root_signs import Sign
from maidlang.exact.sign_rules import Probe
from maidlang.exact.systems import Condition, System, SystemCase
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError

# For each unknown, what its player may be paid at these actions; several amounts if later players are indifferent.
# None if some action is not allowed.
Payoffs = Callable[[Sequence[Any]], Sequence[Sequence[Any]] | None]
_FEW_UNKNOWNS = 2


class Piece(NamedTuple):
    """Each of the `signs` is a polynomial with its sign. A slope is None where it need not be 0."""

    signs: Mapping[str, tuple[Any, int]]
    slopes: Sequence[Any]


class Candidate(NamedTuple):
    """The `actions` are formulas in the `lines`, which stand for the actions at the places `free`."""

    actions: Sequence[Any]
    lines: Sequence[Line]
    free: Sequence[int]


class _Case(NamedTuple):
    equations: list[Any]
    conditions: list[Condition]


class Candidates:
    def __init__(self, probe: Probe, ranges: Sequence[Range], payoffs: Payoffs, solvers: Solvers) -> None:
        self.probe, self.ranges, self.payoffs, self.solvers = probe, ranges, payoffs, solvers
        self.budget = solvers.budget
        self.system = System(len(ranges), probe, self.budget)

    def _slope(self, level: Level[Any], place: int, amounts: Sequence[Any]) -> Any:
        variable = len(self.probe.names) + 1 + place
        is_on_a_border = any(not sign and factor.degrees()[variable] > 0 for factor, sign in level.signs.values())
        if is_on_a_border or not all(are_one_formula(amounts[0], each) for each in amounts):
            return None
        return slope_of(*parts_in(amounts[0], level), variable) or None

    def _is_beaten_by_an_end(self, actions: Sequence[Any]) -> bool:
        if (paid := self.payoffs(actions)) is None:
            return True
        for place, within in enumerate(self.ranges):
            for end in (each for each in within[:2] if each is not None):
                instead = self.payoffs([*actions[:place], end, *actions[place + 1 :]])
                if instead and min(instead[place]) > max(paid[place]):
                    return True
        return False

    @cached_property
    def _has_payoffs_everywhere(self) -> bool:
        """Unless it raises the error of some formula."""
        return not holds_somewhere(self.probe, self.ranges, self.budget, lambda actions, _: self.payoffs(actions) == [])

    def _payoffs_in(self, level: Level[Any]) -> Sequence[Sequence[Any]] | None:
        """A formula may fail in a space's cell just because that is empty. Lines can tell, and can name a point."""
        try:
            return self.payoffs(level.unknowns)
        except GameError as error:
            if error.code is not Code.NOT_APPLICABLE and isinstance(level, Space) and self._has_payoffs_everywhere:
                return None
            raise

    def _piece_in(self, level: Level[Any]) -> Piece | None:
        if (paid := self._payoffs_in(level)) is None:
            return None
        slopes = [self._slope(level, place, amounts) for place, amounts in enumerate(paid)]
        return Piece(dict(level.signs), slopes)

    def _is_worth_solving(self, piece: Piece) -> bool:
        """A piece that would leave many actions open is first tried against the simplest deviations."""
        if piece.slopes.count(None) <= _FEW_UNKNOWNS:
            return True
        space = Space(self.probe, self.ranges, self.solvers)
        with suppress(GameError):
            return not all(space.runs(partial(self._is_beaten_by_an_end, space.unknowns), piece.signs))
        return True

    def _pieces(self) -> list[Piece]:
        is_one = len(self.ranges) == 1
        level = (
            Line(self.probe, self.ranges[0], self.budget) if is_one else Space(self.probe, self.ranges, self.solvers)
        )
        pieces = list(filter(None, level.runs(partial(self._piece_in, level))))
        return list(filter(self._is_worth_solving, pieces))

    def _places(self, place: int, slope: Any) -> Iterator[_Case]:
        """At each end of its range, or inside it."""
        system, (low, high, _, _) = self.system, self.ranges[place]
        distances = [
            system.combination(
                [(side, system.unknowns[place]), (-side * moved_to(end, self.probe), system.ring.constant(1))]
            )
            for end, side in ((low, 1), (high, -1))
            if end is not None
        ]
        if distances[1:] and low == high:
            yield _Case(distances[:1], [])
            return
        yield from (_Case([distance], []) for distance in distances)
        yield _Case([] if slope is None else [slope], [Condition(each, Sign.POSITIVE) for each in distances])

    def _cases(self) -> Iterator[SystemCase]:
        for signs, slopes in self._pieces():
            borders = [factor for factor, sign in signs.values() if not sign]
            sides = [Condition(factor * sign, Sign.POSITIVE) for factor, sign in signs.values() if sign]
            for places in product(*(list(self._places(place, slope)) for place, slope in enumerate(slopes))):
                self.budget.spend(100)
                equations = [equation for each in places for equation in each.equations]
                conditions = [condition for each in places for condition in each.conditions]
                yield from self.system.cases([*equations, *borders], [*conditions, *sides])

    def _candidate(self, case: SystemCase, free: Sequence[int], lines: Sequence[Line]) -> Candidate | None:
        known = len(self.probe.names)
        numbers: list[Any] = [*self.probe.parameters, *[0] * len(self.ranges)]
        for place, line in zip(free, lines, strict=True):
            numbers[known + place] = line.unknown
        if any(value_at(equation, numbers) for equation in case.equations):
            return None
        if not all(sign.allows(sign_of(value_at(polynomial, numbers))) for polynomial, sign in case.conditions):
            return None
        for variable, slope, constant in reversed(case.solved):
            numbers[variable - 1] = ratio(-value_at(constant, numbers), value_at(slope, numbers))
        return Candidate(numbers[known:], lines, free)

    def tried(self, attempt: Callable[[Candidate], list[Result]]) -> Iterator[Result]:
        """The attempt may ask for signs, and is then made again for each part of the candidate's cell."""
        if not self.ranges:
            yield from attempt(Candidate([], [], []))
            return
        for case in self._cases():
            solved = {each.unknown - len(self.probe.names) - 1 for each in case.solved}
            free = [place for place in range(len(self.ranges)) if place not in solved]

            def in_a_cell(lines: Sequence[Line], case: SystemCase = case, free: list[int] = free) -> list[Result]:
                candidate = self._candidate(case, free, lines)
                return attempt(candidate) if candidate else []

            for results in on_lines(self.probe, [self.ranges[place] for place in free], self.budget, in_a_cell):
                yield from results
