"""The joint distribution that a profile leads to, which profiles that differ only off the path share."""

from collections.abc import Mapping
from functools import cached_property

from maidlang.exact.arrays import Array, times
from maidlang.exact.numbers import Quantity
from maidlang.model.arrivals import reached_contexts
from maidlang.model.factor import Factor
from maidlang.model.inference import expected_utilities
from maidlang.model.marginals import Marginals
from maidlang.model.model import Model, Rules


def differing_contexts(model: Model, decision: str, first: Factor, second: Factor) -> Array:
    rows = (
        times(model.rows(decision, first), second.denominator),
        times(model.rows(decision, second), first.denominator),
    )
    differs: Array = (rows[0] != rows[1]).any(axis=1)
    return differs


class Outcome:
    """Unless the rules are `exact`, its numbers are given rounded. A player in `alike` is paid as another is."""

    def __init__(self, model: Model, rules: Rules, exact: bool = True, alike: Mapping[str, str] | None = None) -> None:
        self._paid_alike = alike
        self.model = model
        self.rules = rules
        self.exact = exact
        self._on_path: dict[str, Array] = {}
        self._alike = dict(rules)

    def __reduce__(self) -> tuple[object, ...]:
        return Outcome, (self.model, self.rules, self.exact)

    @cached_property
    def utilities(self) -> dict[str, Quantity]:
        return expected_utilities(self.model, self.rules, exact=self.exact, alike=self._paid_alike)

    @cached_property
    def _reached(self) -> Marginals:
        return self.model.marginals(self.rules, boolean=True)

    def on_path(self, decision: str) -> Array:
        """For each context, whether play can reach it."""
        if decision not in self._on_path:
            reached = reached_contexts(self.model, self._reached, decision)
            self._on_path[decision] = reached.rows(self.model.contexts(decision), {})
        return self._on_path[decision]

    def is_that_of(self, rules: Rules) -> bool:
        for decision, rule in rules.items():
            if rule is not self._alike[decision]:
                differs = differing_contexts(self.model, decision, rule, self.rules[decision])
                if differs.any() and self.on_path(decision)[differs].any():
                    return False
                self._alike[decision] = rule
        return True
