"""Counts the real roots of a polynomial at which other polynomials have given signs, in any ordered field.

A *Tarski query* is the number of roots of f at which g is positive, less the number at which it is negative. The
Sturm-Tarski theorem reads it from the signed remainders of f and f'g. So no root is ever computed, and the
coefficients may be formulas in a parameter. See Basu, Pollack and Roy, *Algorithms in Real Algebraic Geometry*, ch. 2.
"""

from collections.abc import Sequence
from enum import Enum
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, TypeAlias

from maidlang.exact.numbers import ratio
from maidlang.runtime.budgets import StepBudget

Terms: TypeAlias = list[Any]  # the coefficients, from order 0 up
_HALF = Fraction(1, 2)
_STEPS_A_PRODUCT = 20  # of two formulas


class Sign(Enum):
    """Each is the polynomial in a sign s that is 1 where s is allowed, and 0 elsewhere."""

    POSITIVE = (0, _HALF, _HALF)
    NOT_NEGATIVE = (1, _HALF, -_HALF)
    NOT_ZERO = (0, 0, 1)
    ZERO = (1, 0, -1)

    def allows(self, sign: int) -> bool:
        return bool(sum(weight * sign**power for power, weight in enumerate(self.value)))


def _trimmed(terms: Terms) -> Terms:
    while terms and not terms[-1]:
        terms = terms[:-1]
    return terms


class RootCounter:
    """For one polynomial that is not zero."""

    def __init__(self, polynomial: Terms, budget: StepBudget) -> None:
        self.polynomial = _trimmed(polynomial)
        self.slope = [order * term for order, term in enumerate(self.polynomial)][1:]
        self.budget = budget

    def _remainder(self, dividend: Terms, divisor: Terms) -> Terms:
        rest = _trimmed(dividend)
        while len(rest) >= len(divisor):
            self.budget.spend(_STEPS_A_PRODUCT * len(divisor))
            share, shift = ratio(rest[-1], divisor[-1]), len(rest) - len(divisor)
            lowered = [mine - share * theirs for mine, theirs in zip(rest[shift:-1], divisor, strict=False)]
            rest = _trimmed([*rest[:shift], *lowered])
        return rest

    def _times(self, first: Terms, second: Terms) -> Terms:
        """As far as the roots can tell."""
        self.budget.spend(_STEPS_A_PRODUCT * len(first) * len(second))
        terms: Terms = [0] * (len(first) + len(second))
        for (order, mine), (further, theirs) in product(enumerate(first), enumerate(second)):
            terms[order + further] += mine * theirs
        return self._remainder(terms, self.polynomial)

    def _tarski_query(self, other: Terms) -> int:
        sequence = [self.polynomial, self._times(self.slope, other)]
        while sequence[-1]:
            sequence.append([-term for term in self._remainder(*sequence[-2:])])
        far_right = [terms[-1] > 0 for terms in sequence[:-1]]
        far_left = [
            is_positive == (len(terms) % 2 == 1) for is_positive, terms in zip(far_right, sequence, strict=False)
        ]
        left_changes, right_changes = (sum(a != b for a, b in pairwise(signs)) for signs in (far_left, far_right))
        return left_changes - right_changes

    def _count(self, conditions: Sequence[tuple[Terms, Sign]]) -> Fraction:
        weighted: list[tuple[Fraction, Terms]] = [(Fraction(1), [1])]
        for terms, sign in conditions:
            powers = [[1], terms, self._times(terms, terms)]
            weighted = [
                (weight * factor, self._times(so_far, power))
                for weight, so_far in weighted
                for factor, power in zip(sign.value, powers, strict=True)
                if factor
            ]
        return sum((weight * self._tarski_query(terms) for weight, terms in weighted), Fraction())

    def _one_of_two_meets(self, conditions: Sequence[tuple[Terms, Sign]]) -> bool:
        """The polynomial rises at one root and falls at the other, so two queries give a sign at each."""
        directions = {1, -1}
        for terms, sign in conditions:
            total, difference = self._tarski_query(terms), self._tarski_query(self._times(terms, self.slope))
            directions = {each for each in directions if sign.allows((total + each * difference) // 2)}
            if not directions:
                return False
        return True

    def some_root_meets(self, conditions: Sequence[tuple[Terms, Sign]]) -> bool:
        if len(self.polynomial) < 2 or not (roots := self._count([])):
            return False
        if roots == 1:
            return all(sign.allows(self._tarski_query(terms)) for terms, sign in conditions)
        if roots == 2 and self._count([(self.slope, Sign.POSITIVE)]) == 1 and not self._tarski_query(self.slope):
            return self._one_of_two_meets(conditions)
        # The cost is exponential in the number of conditions, so each is first tried alone.
        telling = []
        for condition in conditions:
            if not (count := self._count([condition])):
                return False
            if count < roots:
                telling.append(condition)
        return len(telling) < 2 or self._count(telling) > 0
