"""The profiles that a selection gives, as a query `under` it needs them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.explanation import MethodAttempt
from maidlang.reporting.wording import counted, plural

# One profile is drawn before play, with its probability. Only a mediator and lotteries over policies have several.
Lottery: TypeAlias = Sequence[tuple[Fraction, Profile]]
OTHERS_MAY_TIE = "Another choice may be equally good, and give another answer."
HELD_FIXED = "What is given after `under` is held fixed, and need not be an equilibrium of this game."


class Among(NamedTuple):
    """The equilibria that were asked, in words. `only` describes the one, if just one was asked for."""

    name: str
    is_complete: bool
    only: str = ""
    has_condition: bool = False

    def _qualified(self, noun: str) -> str:
        return f"{noun} under the condition" if self.has_condition else noun

    @property
    def every(self) -> str:
        if self.only:
            return self._only
        return f"every {self._qualified(self.name)}{'' if self.is_complete else ' that was found'}"

    @property
    def _only(self) -> str:
        return f"{self.only}, among those that meet the condition" if self.has_condition else self.only

    @property
    def _doubt(self) -> str:
        return "" if self.is_complete else "; there may be others"

    @property
    def none(self) -> str:
        name = self._qualified(self.name)
        return f"There is no {name}." if self.is_complete else f"No {name} was found."

    @property
    def agreeing(self) -> str:
        if self.only:
            return f"Under {self._only}:"
        return f"E{self.every[1:]} gives the same answer{self._doubt}:"

    def differing(self, answers: int | None) -> str:
        """Formulas have no count, since some of them may be equal at one value."""
        what = "these answers" if answers is None else counted(answers, "answer")
        return f"The {self._qualified(plural(self.name))} give {what}{self._doubt}:"


@dataclass(frozen=True)
class Selected:
    """`features` are those of the selection that some queries cannot go with."""

    lotteries: Sequence[Lottery]
    among: Among
    notes: Sequence[str] = ()
    methods: Sequence[MethodAttempt] | None = None
    features: Sequence[str] = ()

    def held_fixed(self) -> "Selected":
        """For another game than the one that they were found in. What was said of them there need not hold."""
        among = Among("given profile", True, "the given profile" if len(self.lotteries) == 1 else "")
        return replace(self, among=among, notes=[HELD_FIXED])


def for_certain(profile: Profile) -> Lottery:
    return [(Fraction(1), profile)]
