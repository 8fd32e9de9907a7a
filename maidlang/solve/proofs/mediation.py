"""Whether nobody gains by disobeying a mediator, and whether no mediator does better. It compares whole policies."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from maidlang.exact.arrays import Array, over_common_denominator
from maidlang.solve.blocks.design import Terms
from maidlang.solve.blocks.normal_form import NormalForm

Draws: TypeAlias = Mapping[tuple[int, ...], Fraction]  # by everyone's policy


class MediatorPrices(NamedTuple):
    """A dual solution over the policies that dominance has `left`. The price of following a recommendation, and not
    another policy, is at the place of the first times their number, plus that of the second."""

    left: Sequence[Sequence[int]]
    obedience: Sequence[Mapping[int, Fraction]]  # for each player
    requirements: Sequence[Fraction]
    goals: Sequence[Fraction]  # none, if it is to prove that nothing is feasible


def _priced_sum(form: NormalForm, requirements: Sequence[Terms], prices: MediatorPrices, is_coarse: bool) -> Array:
    """For each pure profile. Its expectation is at least 0 under any draws that meet all the conditions."""
    kept = np.ix_(*prices.left)
    total = np.zeros(list(map(len, prices.left)), dtype=object)
    for price, table in zip(prices.requirements, form.exact_tables(requirements), strict=True):
        total += table[kept] * price
    for seat, (table, own_prices) in enumerate(zip(form.tables, prices.obedience, strict=True)):
        own, sums = (np.moveaxis(each, seat, 0) for each in (table[kept].astype(object), total))
        for place, price in own_prices.items():
            told, other = divmod(place, len(own))
            for policy in range(len(own)) if is_coarse else [told]:
                sums[policy] += (own[policy] - own[other]) * price
    return total


def is_proven_by(
    prices: MediatorPrices,
    form: NormalForm,
    draws: Draws | None,
    goals: Sequence[Terms],
    requirements: Sequence[Terms],
    is_coarse: bool,
) -> bool:
    """That no draws make the least of the goals higher than these do; or, for None, that none meet the conditions."""
    amounts = [*prices.requirements, *prices.goals, *(price for own in prices.obedience for price in own.values())]
    if any(amount < 0 for amount in amounts):
        return False
    total = _priced_sum(form, requirements, prices, is_coarse)
    if draws is None:
        return all(cell < 0 for cell in total.flat)
    tables = form.exact_tables(goals)
    reached = min(sum(p * table[policies] for policies, p in draws.items()) for table in tables)
    for price, table in zip(prices.goals, tables, strict=True):
        total += (table[np.ix_(*prices.left)] - reached) * price
    return any(prices.goals) and all(cell <= 0 for cell in total.flat)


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
