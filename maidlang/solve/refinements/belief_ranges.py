"""The range of the consistent beliefs that support a sequential equilibrium, off the path of play.

It is proven where the scenarios that lead to a context share no tremble with each other, and none with any other
context whose play depends on its belief. Any weights on the scenarios are then consistent, and those that support the
play form a polytope. The belief in anything is linear in the weights, so its extremes are at the vertices.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from maidlang.exact.arrays import over_common_denominator
from maidlang.exact.numbers import ratio
from maidlang.model.diagram import reached_from
from maidlang.model.model import Model, Rules
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.forms.polynomial import Monomial
from maidlang.solve.mixed.cones import extreme_rays
from maidlang.solve.proofs.beliefs import Belief, beliefs_at
from maidlang.solve.proofs.claims import TrembleTerm
from maidlang.solve.refinements.infoset_values import InfosetValueCache
from maidlang.solve.refinements.sequentiality_test import BeliefConditions, belief_conditions
from maidlang.solve.search import Solver

# By the values of the nodes that it is about: the least and the greatest probability.
BeliefRange: TypeAlias = dict[tuple[int, ...], tuple[Fraction, Fraction]]
_MOST_SCENARIOS = 16


class BeliefRanges:
    """For exact sequential equilibria of one game."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self._values = InfosetValueCache(solver, budgets.BELIEFS_FOR_A_SHORT_LIST)
        self._latest: tuple[Rules, BeliefConditions | None] | None = None

    def _conditions(self, rules: Rules) -> BeliefConditions | None:
        if self._latest is None or self._latest[0] is not rules:
            budget = StepBudget(budgets.A_FIRST_TRY)
            self._latest = rules, if_affordable(lambda: belief_conditions(self._values, rules, budget))
        return self._latest[1]

    def at(self, model: Model, rules: Rules, decision: str, context: int, names: Sequence[str]) -> BeliefRange | None:
        """None unless it is proven. `model` is the game, perhaps with further nodes to hold beliefs about."""
        diagram = self.solver.model.diagram
        # The scenarios cover only the moves that the decision relies on. A further node goes by what it reads.
        covered = self.solver.plans.subgames.relevance.reachable(decision) | diagram.mask(model.family(decision))
        added = {name: node.parents for name, node in model.diagram.nodes.items() if name not in diagram.nodes}
        read = reached_from(names, dict.fromkeys(diagram.nodes, ()) | added).difference(added)
        if diagram.mask(name for name in read if not diagram.nodes[name].is_hidden) & ~covered:
            return None
        if model.diagram.sampled or model.arrivals or (conditions := self._conditions(rules)) is None:
            return None
        infoset = self._values.whole.first_infoset[decision] + context
        scenarios = list(conditions.masses.get(infoset, ()))
        if not 0 < len(scenarios) <= _MOST_SCENARIOS or not _are_free(conditions, infoset, scenarios):
            return None
        if (weights := if_affordable(lambda: _supporting_weights(conditions, infoset, scenarios))) is None:
            return None
        certain = [self._if_certain(model, rules, decision, names, each, scenarios)[context] for each in scenarios]
        ranges: BeliefRange = {}
        for values in sorted({values for belief in certain for values in belief}):
            chances = [belief.get(values, Fraction()) for belief in certain]
            ends = [sum((weight * p for weight, p in zip(each, chances, strict=True)), Fraction()) for each in weights]
            if max(ends):
                ranges[values] = min(ends), max(ends)
        return ranges

    def _if_certain(
        self,
        model: Model,
        rules: Rules,
        decision: str,
        names: Sequence[str],
        scenario: Monomial,
        every: Sequence[Monomial],
    ) -> list[Belief]:
        """The beliefs if all other scenarios are far less likely."""
        rare = TrembleTerm(1, len(scenario) + 1)
        trembles = {self.solver.trembles.choice(*move): rare for other in every if other != scenario for move in other}
        return beliefs_at(model, rules, trembles, decision, names)


def _are_free(conditions: BeliefConditions, infoset: int, scenarios: Sequence[Monomial]) -> bool:
    own = [move for scenario in scenarios for move in scenario]
    others = (each for each in conditions.all if each.rival[0] != infoset)
    used_elsewhere = {move for condition in others for scenario in condition.lead for move in scenario}
    return len(set(own)) == len(own) and used_elsewhere.isdisjoint(own)


def _supporting_weights(
    conditions: BeliefConditions, infoset: int, scenarios: Sequence[Monomial]
) -> list[list[Fraction]]:
    mass, inequalities = conditions.masses[infoset], []
    for condition in (each for each in conditions.all if each.rival[0] == infoset):
        leads, _ = over_common_denominator(ratio(condition.lead[each]) / mass[each] for each in scenarios)
        inequalities += [(sign * leads).tolist() for sign in ((1, -1) if condition.is_tie else (1,))]
    rays = extreme_rays(inequalities, len(scenarios), StepBudget(budgets.A_FIRST_TRY))
    return [[ratio(weight, sum(ray)) for weight in ray] for ray, _ in rays]
