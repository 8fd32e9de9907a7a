"""A number in symbols, written as a `Formula`."""

from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any

from maidlang.exact.formula_text import FormulaWriter
from maidlang.exact.numbers import number_text, ratio
from maidlang.exact.reals.formula import Formula
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic, quotient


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
