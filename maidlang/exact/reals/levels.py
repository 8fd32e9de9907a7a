"""A level adds real unknowns to the symbols of a lower probe, and answers for their signs.

Where more than one sign is possible, it takes one, and later runs the same code again for each other. So `runs` gives a
function's results on cells that together cover the unknowns' range. Levels stack: a sign that does not turn on this
level's unknowns is asked of the lower one. At the bottom is the probe of `regions`, which thereby learns its own cells.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Generic, NamedTuple, TypeVar

from maidlang.exact.reals.numbers import holds, moved_to
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic
from maidlang.runtime.budgets import StepBudget

Cell = TypeVar("Cell")
Result = TypeVar("Result")
_STEPS_A_RUN, _STEPS_A_SIGN = 100, 60


class Range(NamedTuple):
    """An end of None is infinitely far."""

    low: Any
    high: Any
    has_low: bool = True
    has_high: bool = True


class NoClosedForm(Exception):
    """A value is needed that is no ratio of polynomials in the symbols."""


class Level(Probe, Generic[Cell]):
    """`signs` holds those of the irreducible polynomials in its own unknowns. `memory` lasts for one run."""

    is_special = True

    def __init__(self, lower: Probe, count: int, cell: Cell, budget: StepBudget) -> None:
        super().__init__([*lower.names, *(f"x{len(lower.names) + number}" for number in range(count))])
        self.lower, self.cell, self.budget = lower, cell, budget
        self.unknowns = self.parameters[len(lower.names) :]
        self.memory: dict[object, Any] = {}
        self._known: dict[str, int] = {}
        self._pending: list[tuple[Cell, dict[str, tuple[Any, int]]]] = []

    @property
    def near(self) -> Sequence[Fraction]:
        """Only the look of a formula depends on this."""
        return [*self.lower.near, *[Fraction()] * len(self.unknowns)]

    def runs(
        self, function: Callable[[], Result], signs: Mapping[str, tuple[Any, int]] | None = None
    ) -> Iterator[Result]:
        """While a result is being used, the level stands in that result's cell. Any `signs` are taken as known."""
        self._pending = [(self.cell, dict(signs or {}))]
        while self._pending:
            self.budget.spend(_STEPS_A_RUN)
            (self.cell, self.signs), self._known, self.memory = self._pending.pop(), {}, {}
            yield function()

    def _is_own(self, polynomial: Any) -> bool:
        return bool(max(polynomial.degrees()[len(self.lower.names) + 1 :]) > 0)

    def sign(self, polynomial: Any) -> int:
        if not self._is_own(polynomial):
            return self.lower.sign(polynomial.project_to_context(self.lower.ring))
        if (key := str(polynomial)) not in self._known:
            self.budget.spend(_STEPS_A_SIGN + 5 * len(polynomial))
            self._known[key] = self._by_factors(polynomial)
        return self._known[key]

    def _by_factors(self, polynomial: Any) -> int:
        content, factors = polynomial.factor()
        sign = 1 if content > 0 else -1
        for factor, power in sorted(factors, key=lambda pair: (self._is_own(pair[0]), pair[0].total_degree())):
            sign *= (self._of_a_factor(factor) if self._is_own(factor) else self.sign(factor)) ** int(power)
            if not sign:
                break
        return sign

    def _of_a_factor(self, factor: Any) -> int:
        if (key := str(factor)) not in self.signs:
            (sign, self.cell), *others = self._options(factor)
            self._pending += [(cell, {**self.signs, key: (factor, other)}) for other, cell in reversed(others)]
            self.signs[key] = factor, sign
        return self.signs[key][1]

    def _options(self, factor: Any) -> Sequence[tuple[int, Cell]]:
        """Each sign that it may have in the cell, with the part of the cell where it does."""
        raise NotImplementedError

    def resolved(self, number: Any) -> Any:
        """Without the unknowns that have just one value in their cells."""
        return resolved(number, self.lower)


def resolved(number: Any, probe: Probe) -> Any:
    return probe.resolved(number) if isinstance(probe, Level) else number


def lowered(number: Any) -> Any:
    """Under the lowest level that has all the symbols on which it still depends."""
    number = resolved(number, number.probe) if isinstance(number, Symbolic) else number
    while isinstance(number, Symbolic) and isinstance(level := number.probe, Level):
        if any(holds(number, variable + 1) for variable in range(len(level.lower.names), len(level.names))):
            break
        number = moved_to(number, level.lower)
    return number
