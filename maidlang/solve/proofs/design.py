"""Checks the dual solution of a design problem, which proves that nothing is better, or that nothing is feasible.

It puts a price on each requirement, and on what some deviations lose. Under feasible rules all of those are at least 0.
So the goal is at most the goal plus their priced sum. Backward induction gives the most of that under any rules.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from maidlang.solve.blocks.design import Design
from maidlang.solve.forms.polynomial import Agent, Polynomial, Strategy, by_infosets, pure, substituted, value
from maidlang.solve.proofs.polynomial_bounds import gain_bound


class PricedDeviation(NamedTuple):
    """The follower changes their play in these infosets."""

    price: Fraction
    changes: Strategy


class DesignPrices(NamedTuple):
    requirements: Sequence[Fraction]
    deviations: Mapping[str, Sequence[PricedDeviation]]  # by player


def _are_sound(design: Design, prices: DesignPrices) -> bool:
    """No price is negative, and each deviation is one that its player could make."""
    amounts = list(prices.requirements)
    for follower in design.followers:
        for price, changes in prices.deviations.get(follower.player, ()):
            amounts.append(price)
            for infoset, mix in changes.items():
                amounts += mix.values()  # type: ignore[arg-type]
                if sum(mix.values()) != 1 or not mix.keys() <= set(follower.actions.get(infoset, ())):
                    return False
    return all(amount >= 0 for amount in amounts)


def _most_with_prices(design: Design, goal: Polynomial, prices: DesignPrices) -> Any:
    parts = [(Fraction(1), goal), *zip(prices.requirements, design.requirements, strict=True)]
    for player, _, payoff, strategy in design.followers:
        deviations = prices.deviations.get(player, ())
        parts.append(
            (sum((price for price, _ in deviations), Fraction()), substituted(payoff, strategy, design.actions))
        )
        parts += [(-price, substituted(payoff, strategy | changes, design.actions)) for price, changes in deviations]
    total: Polynomial = {}
    for price, polynomial in parts:
        for monomial, weight in polynomial.items() if price else ():
            total[monomial] = total.get(monomial, 0) + price * weight
    first = pure({infoset: options[0] for infoset, options in design.actions.items()})
    leader = Agent(design.leader, design.actions, by_infosets(total))
    return value(total, first) + gain_bound(leader, first, design.form.whole.plan.precision)


def proves_best(design: Design, strategy: Strategy, prices: DesignPrices) -> bool:
    return _are_sound(design, prices) and _most_with_prices(design, design.goal, prices) <= value(design.goal, strategy)


def proves_infeasible(design: Design, prices: DesignPrices) -> bool:
    return _are_sound(design, prices) and _most_with_prices(design, {}, prices) < 0
