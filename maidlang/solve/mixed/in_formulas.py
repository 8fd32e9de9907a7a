"""The equilibria on one support, where payoffs are formulas in a parameter and floats cannot look for them."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from maidlang.exact.root_signs import Sign
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Polynomial, Strategy
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.isolation import Support

if TYPE_CHECKING:
    from maidlang.exact.sign_rules import Probe


def margins_of(support: Support) -> list[Polynomial]:
    """Its conditions as polynomials in the moves."""
    moves = [[(infoset, action) for action in actions] for infoset, actions in support.played.items()]
    return [
        {
            tuple([own[k] for own, k in zip(moves, place, strict=True)]): weight
            for place, weight in np.ndenumerate(table.astype(object))
        }
        for table in support.conditions
    ]


def roots_in_formulas(
    support: Support, margins: Sequence[Polynomial], probe: "Probe", budget: StepBudget
) -> Iterator[Strategy | Gap]:
    """The first `support.dimension` of the margins must be 0, and the others at least 0."""
    from maidlang.exact.systems import Condition, System

    system = System(support.dimension, probe, budget)
    unknowns: list[Any] = list(system.unknowns)
    chances = support.strategy(unknowns)
    polynomials = [
        system.combination(
            (weight, math.prod(chances[infoset][action] for infoset, action in moves))
            for moves, weight in margin.items()
        )
        for margin in margins
    ]
    mixed = [chance for mix in chances.values() if len(mix) > 1 for chance in mix.values()]
    conditions = [Condition(chance, Sign.POSITIVE) for chance in mixed]
    conditions += [Condition(lead, Sign.NOT_NEGATIVE) for lead in polynomials[support.dimension :]]
    for point in system.solutions(polynomials[: support.dimension], conditions):
        yield Gap.UNDECIDED if point is None else support.strategy(point)
