"""What can be claimed of a profile. A claim is plain data: it holds all that the user sees, and proves nothing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from maidlang.exact.numbers import Number
from maidlang.model.model import Model, Rules
from maidlang.solve.concepts import Concept


class Correction(NamedTuple):
    """A ratio of two polynomials in epsilon, by their coefficients from order 0 up. Both start with 1."""

    above: tuple[Number, ...]
    below: tuple[Number, ...]


class TrembleTerm(NamedTuple):
    """A coefficient times a power of epsilon, and times the correction if there is one."""

    coefficient: Number
    order: int
    correction: Correction | None = None


EQUAL = TrembleTerm(1, 1)


class ActionInContext(NamedTuple):
    """An action in a context, both by number."""

    decision: str
    context: int
    action: int


# For an unplayed action its tremble, which is EQUAL unless given. For a played one its drift, which is only a hint.
Trembles: TypeAlias = Mapping[ActionInContext, TrembleTerm]


@dataclass(frozen=True)
class Claim:
    """No player gains more than `regret`: in the whole game for an NE, and otherwise in any subgame.

    `digits` is set if the rules were rounded to so many. `trembles` is set for a THPE and a sequential one.
    """

    concept: Concept
    rules: Rules
    regret: Fraction = Fraction()
    digits: int | None = None
    trembles: Trembles | None = None

    def all_trembles(self, model: Model) -> Iterator[tuple[ActionInContext, TrembleTerm]]:
        """One for each allowed action that is not played, in each feasible context."""
        for decision in model.diagram.decisions if self.trembles is not None else ():
            unplayed = model.open_actions(decision) & (model.rows(decision, self.rules[decision]) == 0)
            contexts, actions = unplayed.nonzero()
            for context, action in zip(contexts.tolist(), actions.tolist(), strict=True):
                choice = ActionInContext(decision, context, action)
                yield choice, (self.trembles or {}).get(choice, EQUAL)


@dataclass(frozen=True)
class Preference:
    """In this context, the profile needs `played` to be as good as `rival`.

    `gain` is set if the rival gains at least that under every belief, and `is_forced` if there is just one belief.
    """

    decision: str
    context: int
    played: int
    rival: int
    gain: Fraction | None = None
    is_forced: bool = False
