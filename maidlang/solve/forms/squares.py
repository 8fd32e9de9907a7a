"""Divides the squares out of a polynomial in a player's probabilities, which leaves its sign as it is.

Where the best rules form a ridge, the shortfall from the best payoff vanishes along it without changing sign, so
it has a square factor. No halving of ranges closes a bound over a ridge, but it does on what is left.
The square-free factorisation of FLINT, or else of SymPy, finds the factors.
"""

import importlib.util
import math
from fractions import Fraction
from typing import Any

from maidlang.solve.forms.polynomial import Actions, Polynomial


def _ring(size: int) -> tuple[Any, Any, Any]:
    """Of polynomials with whole coefficients: how to make a constant, the variables, and how to factorise."""
    if importlib.util.find_spec("flint"):
        from flint import fmpz_mpoly, fmpz_mpoly_ctx

        context = fmpz_mpoly_ctx.get(("p", size), "lex")
        return context.constant, context.gens(), fmpz_mpoly.factor_squarefree
    import sympy

    ring, *variables = sympy.ring([f"p{number}" for number in range(size)], sympy.ZZ)
    return ring, variables, lambda polynomial: polynomial.sqf_list()


def without_squares(polynomial: Polynomial, actions: Actions) -> Polynomial | None:
    """A polynomial that is positive wherever this one is, or None if no square divides it."""
    # The last action of each infoset takes what the others leave.
    free = [(infoset, action) for infoset, options in actions.items() for action in options[:-1]]
    constant, variables, square_free = _ring(len(free))
    chances = dict(zip(free, variables, strict=True))
    for infoset, options in actions.items():
        chances[infoset, options[-1]] = constant(1) - sum(chances[infoset, action] for action in options[:-1])
    common, total = math.lcm(*(weight.denominator for weight in polynomial.values())), constant(0)
    for monomial, weight in polynomial.items():
        total += math.prod((chances[move] for move in monomial), start=constant(int(weight * common)))
    content, factors = square_free(total)
    if all(times == 1 for _, times in factors):
        return None
    rest = math.prod((factor for factor, times in factors if times % 2), start=constant(content))
    return {
        tuple(move for move, power in zip(free, powers, strict=True) for _ in range(power)): Fraction(int(weight))
        for powers, weight in rest.terms()
    }
