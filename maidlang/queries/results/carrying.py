"""Takes rules whose numbers are formulas in a parameter to the same game at another value of it."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from maidlang.exact.arrays import over_common_denominator
from maidlang.exact.numbers import Number, ratio
from maidlang.exact.symbolic import Symbolic
from maidlang.model.model import Model, Rules

# Gives a formula's value there. It raises ZeroDivisionError where the formula has none.
Carry: TypeAlias = Callable[[Number], Number]
Option = TypeVar("Option")


class Bridge(NamedTuple):
    """From the start of a range to its end. `share` is a line in the parameter, which goes from 0 to 1."""

    to_the_start: Carry
    to_the_end: Carry
    share: Any


def are_one_formula(first: Any, second: Any) -> bool:
    first_key, second_key = (each.key if isinstance(each, Symbolic) else each for each in (first, second))
    return bool(first_key == second_key)


def mixed_rules(model: Model, own: Sequence[str], first: Rules, last: Rules, share: Any) -> Rules:
    """For a player with perfect recall: rules that play as a lottery between these two does (Kuhn's theorem)."""
    decisions, mixed = model.diagram.in_order(own), {}
    for place, decision in enumerate(decisions):
        rows = np.zeros(model.open_actions(decision).shape, dtype=object)
        for weight, rules in ((1 - share, first), (share, last)):
            made = reduce(mul, (rules[name] for name in decisions[: place + 1]))
            rows += model.rows(decision, made).astype(object) * ratio(weight, made.denominator)
        as_at_last = model.rows(decision, last[decision]).tolist()
        weights = (row if any(row) else other for row, other in zip(rows.tolist(), as_at_last, strict=True))
        cells, denominator = over_common_denominator(ratio(each, sum(row)) for row in weights for each in row)
        mixed[decision] = model.from_rows(decision, cells.reshape(rows.shape), denominator)
    return mixed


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
