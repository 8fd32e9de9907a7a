"""A selection: a query that gives profiles, with its options. It is one value, wherever it is used."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from maidlang.queries.compatibility import features_of
from maidlang.queries.options import options_in
from maidlang.solve.concepts import CONCEPTS, Concept


@dataclass(frozen=True)
class Selection:
    """`arguments` are those of the method of `Game` that has this name."""

    name: str
    arguments: Mapping[str, Any]

    @property
    def concept(self) -> Concept | None:
        return CONCEPTS.get(self.name)

    @property
    def features(self) -> list[str]:
        return features_of(self.name, self.arguments)

    @property
    def is_every_equilibrium(self) -> bool:
        """Whether it means all that meet its conditions, and leaves the solver no choice."""
        return self.concept is not None and not any(option.picks for option in options_in(self.arguments))

    def with_arguments(self, **more: Any) -> "Selection":
        return replace(self, arguments={**self.arguments, **more})
