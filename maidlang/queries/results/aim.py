"""What `--best` or `--worst` asked for, in words."""

from collections.abc import Sequence
from typing import NamedTuple

from maidlang.exact.numbers import Quantity
from maidlang.render import phrases


class Aim(NamedTuple):
    """`paid` are the players whose payoffs count, or None for a formula. `reached` is that formula's expectation."""

    goal: str
    paid: Sequence[str] | None
    is_lowest: bool
    reached: Quantity | None = None
    is_over_all_periods: bool = False

    def in_words(self) -> str:
        """It goes on from "an equilibrium that"."""
        if self.paid is None:
            reached = "" if self.reached is None else f", which is {phrases.number(self.reached)}"
            measure = "expected discounted sum" if self.is_over_all_periods else "expectation"
            return f"has the {'lowest' if self.is_lowest else 'highest'} {measure} of {self.goal}{reached}"
        extreme = "least" if self.is_lowest else "most"
        return f"pays {self.paid[0]} {extreme}" if len(self.paid) == 1 else f"pays {extreme} in total"
