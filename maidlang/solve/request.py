"""What a query asks of the solver. One `Request` travels whole from the query to each method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, Protocol, cast

from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.solve.concepts import Concept

if TYPE_CHECKING:
    from maidlang.queries.options import EquilibriumOptions
    from maidlang.solve.choosing.outcomes import OutcomeView


class Sieve(Protocol):
    """A test of the outcome of play in `model`, on which only the `decisions` bear."""

    @property
    def model(self) -> Model: ...

    @property
    def decisions(self) -> Sequence[str]: ...

    @property
    def is_always_met(self) -> bool:
        """Whether some equilibrium, pure or mixed, is known to pass."""

    def holds(self, rules: Rules) -> bool: ...


@dataclass(frozen=True)
class Request:
    concept: Concept = Concept.NE
    kind: Literal["pure", "mixed"] | None = None  # None asks for pure ones if they come cheaply, and else any one
    one: bool = False
    limit: int | None = 10  # None asks for all
    count: bool = False
    solver: str | None = None  # the name of a method to use wherever it applies
    outcomes: "OutcomeView | None" = None  # asks for one equilibrium for each outcome that this view tells apart
    goal: Sequence[Factor] | None = None  # asks for the equilibrium in which the sum of these terms is highest
    paid: Sequence[str] | None = None  # the players whose payoffs those terms are, if they are no formula
    condition: Sieve | None = None  # keeps the equilibria that pass it
    renamings: Sequence[Mapping[str, str]] = ()  # keeps those that these symmetries of the nodes leave as they are
    # As the user gave them, so that a method can read a new option without a field here.
    options: "EquilibriumOptions" = field(default_factory=lambda: cast("EquilibriumOptions", {}), compare=False)

    @property
    def may_give_up(self) -> bool:
        """Whether a search for pure equilibria may stop early, since neither they nor all were asked for."""
        return self.kind is None and self.limit is not None

    @property
    def is_choosing(self) -> bool:
        """Whether it asks for only some of the equilibria, by their outcomes."""
        return bool(self.condition or self.outcomes or self.goal is not None)
