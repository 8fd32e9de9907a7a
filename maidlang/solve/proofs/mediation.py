"""Whether nobody gains by disobeying a mediator. It compares whole policies, in exact arithmetic."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from maidlang.exact.arrays import over_common_denominator
from maidlang.solve.blocks.normal_form import NormalForm

Draws: TypeAlias = Mapping[tuple[int, ...], Fraction]  # by everyone's policy


def is_obeyed(form: NormalForm, draws: Draws, is_coarse: bool) -> bool:
    """If it `is_coarse`, a player must choose another policy before being told theirs."""
    if min(draws.values()) <= 0 or sum(draws.values()) != 1:
        return False
    weights, _ = over_common_denominator(draws.values())
    for seat, table in enumerate(form.tables):
        gains: dict[int | None, Any] = {}
        for policies, weight in zip(draws, weights, strict=True):
            others: Any = (*policies[:seat], slice(None), *policies[seat + 1 :])
            options = table[others].astype(object)
            told = None if is_coarse else policies[seat]
            gains[told] = gains.get(told, 0) + (options - options[policies[seat]]) * weight
        if any(each.max() > 0 for each in gains.values()):
            return False
    return True
