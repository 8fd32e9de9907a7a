"""Takes rules whose numbers are formulas in a parameter to the same game at another value of it."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeAlias, TypeVar

from maidlang.exact.arrays import over_common_denominator
from maidlang.exact.numbers import Number, ratio
from maidlang.model.model import Model, Rules

# Gives a formula's value there. It raises ZeroDivisionError where the formula has none.
Carry: TypeAlias = Callable[[Number], Number]
Option = TypeVar("Option")


def carried_rules(source: Model, rules: Rules, target: Model, carry: Carry) -> Rules | None:
    """None if the two games do not have as many contexts."""
    carried = {}
    for decision, rule in rules.items():
        rows = source.rows(decision, rule)
        if rows.shape != target.open_actions(decision).shape:
            return None
        cells, denominator = over_common_denominator(
            carry(ratio(cell, rule.denominator)) for cell in rows.ravel().tolist()
        )
        carried[decision] = target.from_rows(decision, cells.reshape(rows.shape), denominator)
    return carried


def carried_lottery(chances: Mapping[Option, Fraction], carry: Carry) -> dict[Option, Fraction]:
    """Without the options whose probability has become 0."""
    return {option: ratio(carried) for option, p in chances.items() if (carried := carry(p))}
