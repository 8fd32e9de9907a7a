"""Tests whether an answer also holds on a border between two cells, where a tie might change it."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from maidlang.exact.numbers import as_float
from maidlang.exact.partition import Cell
from maidlang.exact.probes import PointProbe, carried_to, value_at_fractions
from maidlang.exact.real_solver import Unknown
from maidlang.exact.sign_conditions import Case
from maidlang.exact.symbolic import Symbolic
from maidlang.queries.regions.covering import Covering, Group, joins
from maidlang.queries.regions.findings import Finding, as_formula

_CLOSE = 1e-12


class _ValuesOnABorder:
    """A reading that is equal for formulas with one value at the probe. The probe records each such equation."""

    def __init__(self, probe: PointProbe) -> None:
        self.probe = probe
        self._distinct: list[tuple[float, Any]] = [(0.0, Fraction())]
        self._keys: dict[Hashable, Hashable] = {}

    def __call__(self, number: Fraction | Symbolic) -> Hashable:
        if (formula := as_formula(number)) not in self._keys:
            self._keys[formula] = as_formula(self._first_equal_to(carried_to(self.probe.parameters, number)))
        return self._keys[formula]

    def _first_equal_to(self, number: Any) -> Any:
        """Floats only pick the ones to compare, so that few signs are asked for."""
        if (value := value_at_fractions(number, self.probe.near)) is None:
            raise ZeroDivisionError
        size = as_float(value)
        for other_size, other in self._distinct:
            if math.isclose(size, other_size, rel_tol=_CLOSE, abs_tol=_CLOSE) and number == other:
                return other
        self._distinct.append((size, number))
        return number


class Borders:
    """Those of a union of groups. A border's content says of each union that was tried whether it belongs there."""

    def __init__(
        self, covering: Covering, groups: Sequence[Group], belongs: Callable[[Finding, PointProbe], bool]
    ) -> None:
        self.covering = covering
        self.union = frozenset(groups)
        self.belongs = belongs
        self._claims_nothing = all(
            group.finding.has_no_formula or not (group.finding.data or group.finding.error) for group in groups
        )

    @classmethod
    def of(cls, covering: Covering, group: Group) -> "Borders":
        def has_its_answer(finding: Finding, probe: PointProbe) -> bool:
            reading = _ValuesOnABorder(probe)
            try:
                return joins(group, finding, reading) or covering.adopts_its_choice(
                    finding, probe.parameters, reading, group
                )
            except ZeroDivisionError:
                return False

        return cls(covering, [group], has_its_answer)

    def is_vouched_for(self, border: Cell[Any]) -> bool:
        tried: Mapping[frozenset[Group], bool] = border.content or {}
        return self._claims_nothing or any(belongs and union <= self.union for union, belongs in tried.items())

    def examine(self, border: Cell[Any], case: Case) -> bool:
        covering, space, tried = self.covering, self.covering.space, border.content or {}
        if self.union in tried:
            return False
        try:
            if (point := space.point_in(border.joined_with(case))) is None:
                return True
            probe = PointProbe(covering.query.parameters, point)
            belongs = self.belongs(covering.run(probe), probe)
            covering.partition.divide(border, space.conditions_used_by(probe), {**tried, self.union: belongs})
        except Unknown:
            return False
        return True
