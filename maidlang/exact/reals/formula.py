"""Text that is put together from words and numbers, and that still knows its numbers."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

# For a numerator and a denominator: the coefficient of each product of names, as a formula in the parameters.
Coefficients = tuple[Mapping[Hashable, Any], ...]


class Formula(str):
    """`regions` compares its numbers by their values, which the text alone would not give."""

    parts: Sequence[str | Coefficients]

    @classmethod
    def of(cls, *pieces: str) -> "Formula":
        formula = cls("".join(pieces))
        formula.parts = [part for piece in pieces for part in getattr(piece, "parts", [piece])]
        return formula

    def shown_as(self, text: str) -> "Formula":
        """A shorter text may suit some values only, so the parts stay."""
        formula = Formula(text)
        formula.parts = self.parts
        return formula

    def key(self, reading: Callable[[Any], Hashable]) -> Hashable:
        def read(terms: Mapping[Hashable, Any]) -> Hashable:
            values = ((powers, reading(weight)) for powers, weight in terms.items())
            return frozenset([(powers, value) for powers, value in values if value != 0])

        return tuple([part if isinstance(part, str) else tuple(map(read, part)) for part in self.parts])
