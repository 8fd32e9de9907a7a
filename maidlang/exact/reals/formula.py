"""Text that is put together from words and numbers, and that still knows its numbers."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from maidlang.exact.formula_text import FormulaWriter
from maidlang.exact.numbers import number_text, ratio
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic, quotient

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


def _by_product(polynomial: Any, probe: Probe, names: Sequence[str]) -> dict[Hashable, Any]:
    known = len(probe.names) + 1
    groups: dict[Hashable, dict[tuple[int, ...], Any]] = {}
    for powers, weight in polynomial.terms():
        named = tuple([(name, int(power)) for name, power in zip(names, powers[known:], strict=True) if power])
        groups.setdefault(named, {})[tuple(powers[:known])] = weight
    return {named: probe.ring.from_dict(terms) for named, terms in groups.items()}


def written(number: Any, probe: Probe, names: Sequence[str] = ()) -> Formula:
    """`names` are for the symbols that come after the probe's own."""
    if not isinstance(number, Symbolic) or number.constant is not None:
        formula = Formula(number_text(ratio(number)))
        formula.parts = [({(): ratio(number)}, {(): Fraction(1)})]
        return formula
    names = names[: len(number.probe.names) - len(probe.names)]
    writer = FormulaWriter([*probe.names, *names], [*probe.near, *[Fraction()] * len(names)])
    formula = Formula(writer.ratio(number.above, number.below) if names else str(number))
    above, below = (_by_product(part, probe, names) for part in (number.above, number.below))
    unit = below[min(below, key=str)]
    formula.parts = [
        tuple({named: ratio(quotient(part, unit, probe)) for named, part in side.items()} for side in (above, below))
    ]
    return formula
