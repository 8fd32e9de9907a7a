"""Proves that no trembles support a strategy.

The proof is a weighted sum of the conditions that is negative for all small trembles: each of its terms is
negative, or vanishes beside a negative term that divides it. A weakly dominated action is the simplest case.
The weights come from exact linear programs, with a row for each term. Not every imperfect strategy has such a sum.
"""

from collections import Counter
from collections.abc import Collection, Sequence

from maidlang.exact.linear import maximise_strict_rows
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Monomial, Move
from maidlang.solve.proofs.conditions import OptimalityCondition, OptimalityConditions


def conflict(conditions: OptimalityConditions, budget: StepBudget) -> list[tuple[OptimalityCondition, int]]:
    """Conditions that cannot hold together, each with the sign it is taken with; none if no proof is found."""
    signed = [(each, sign) for each in conditions.all for sign in ((1, -1) if each.is_tie else (1,))]
    drifts = set(conditions.drifts)
    for group in [*([each] for each in signed), *([signed] if len(signed) > 1 else [])]:
        if proof := _negative_sum(group, drifts, budget):
            return proof
    return []


def conflict_in_the_limit(conditions: Sequence[OptimalityCondition], budget: StepBudget) -> list[OptimalityCondition]:
    """The same for inequalities that need hold only in the limit. A lead lists all its terms, even those that are 0.

    The sum must stay negative if every term grows a little, so none of its leading terms may be zero.
    """
    for group in [*([each] for each in conditions), *([list(conditions)] if len(conditions) > 1 else [])]:
        while group:
            monomials = list(dict.fromkeys(monomial for condition in group for monomial in condition.lead))
            leading = [monomial for monomial, divisors in _divisors(monomials, budget).items() if not divisors]
            rows = [[-condition.lead.get(monomial, 0) for condition in group] for monomial in leading]
            weights, strict = maximise_strict_rows(rows, budget)
            never_negative = {monomial for row, monomial in enumerate(leading) if row not in strict}
            if not never_negative:
                return [each for each, weight in zip(group, weights, strict=True) if weight]
            group = [each for each in group if never_negative.isdisjoint(each.lead)]
    return []


def _divisors(monomials: Sequence[Monomial], budget: StepBudget) -> dict[Monomial, list[Monomial]]:
    budget.spend(len(monomials) ** 2 // 10)
    # The second and later powers of a variable count as variables of their own.
    sets = {each: {(move, k) for move, times in Counter(each).items() for k in range(times)} for each in monomials}
    return {each: [other for other in monomials if sets[other] < sets[each]] for each in monomials}


def _negative_sum(
    group: Sequence[tuple[OptimalityCondition, int]], drifts: Collection[Move], budget: StepBudget
) -> list[tuple[OptimalityCondition, int]]:
    monomials = list(dict.fromkeys(monomial for condition, _ in group for monomial in condition.lead))
    divisors = _divisors(monomials, budget)
    # Hope that every term with a divisor vanishes, and give that up term by term until the hope is borne out.
    vanishing = {monomial for monomial in monomials if divisors[monomial]}
    while True:
        weighty = [monomial for monomial in monomials if monomial not in vanishing]
        rows = [[-sign * condition.lead.get(monomial, 0) for condition, sign in group] for monomial in weighty]
        unsigned = [
            row for row, monomial in zip(rows, weighty, strict=True) if any(move in drifts for move in monomial)
        ]
        weights, strict = maximise_strict_rows([*rows, *([-entry for entry in row] for row in unsigned)], budget)
        if not strict:
            return []
        dominant = vanishing | {weighty[row] for row in strict}
        borne_out = {monomial for monomial in vanishing if not dominant.isdisjoint(divisors[monomial])}
        if borne_out == vanishing:
            return [each for each, weight in zip(group, weights, strict=True) if weight]
        vanishing = borne_out
