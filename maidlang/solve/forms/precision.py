"""How close an inexact answer must be, and how many digits that takes.

A player's regret must stay below a billionth of their finest step: the smallest nonzero difference between values
in their utility tables. A further number can narrow that but never widen it, so a huge penalty buys no slack.
Rounding costs a share of the whole range of payoffs, so the digits needed grow with the range over the step.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from maidlang.exact.arrays import magnitude
from maidlang.exact.numbers import ratio
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.partial_table import with_zeros_for_missing

_BOUND_DIGITS = 9
# A player's regrets add up over blocks and contexts, so searches aim this much closer than the bound.
_SPARE_DIGITS = 12


class Precision:
    """Nothing is worked out until some answer is inexact."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._steps: dict[str, Fraction] = {}

    def _tables(self, utilities: Iterable[str]) -> list[Factor]:
        """A zero in place of a missing cell can only make the bound tighter."""
        return [with_zeros_for_missing(self.model.cpds[name]) for name in utilities]

    def _finest_step(self, player: str) -> Fraction:
        """1 for a player who is paid the same whatever happens, and so has no regrets."""
        if player not in self._steps:
            tables = self._tables(self.model.diagram.utilities_of[player])
            common = math.lcm(*(table.denominator for table in tables))
            values = {cell * (common // table.denominator) for table in tables for cell in table.values()}
            steps = np.diff(np.array(sorted(values), dtype=object))
            self._steps[player] = ratio(min(steps, default=common), common)
        return self._steps[player]

    def bound(self, player: str) -> Fraction:
        return self._finest_step(player) / Fraction(10) ** _BOUND_DIGITS

    def spread(self, utilities: Iterable[str]) -> Fraction:
        """The most by which the sum of these utilities can differ between two plays."""
        tables = self._tables(utilities)
        return sum((ratio(each.highest - each.lowest, each.denominator) for each in tables), Fraction())

    def share(self, player: str) -> Fraction:
        """The bound as a share of the player's range of payoffs."""
        return self.bound(player) / (self.spread(self.model.diagram.utilities_of[player]) or 1)

    @cached_property
    def needed_digits(self) -> int:
        """An error in this decimal place of every probability can use up some player's bound."""
        if self.model.is_symbolic:
            return _BOUND_DIGITS
        return max(math.ceil(math.log10(math.ceil(1 / self.share(each)))) for each in self.model.diagram.players)

    @property
    def digits(self) -> int:
        """What searches work to."""
        return self.needed_digits + _SPARE_DIGITS

    @cached_property
    def longest_payoff(self) -> int:
        """In bits."""
        tables = map(self.model.cpds.__getitem__, self.model.diagram.utilities)
        return max((magnitude(each.cells).bit_length() for each in tables), default=0)
