"""Decides whether one SPE is sequential, as far as that can be proven.

A *scenario* is a least set of trembles that leads to an infoset. In the limit, belief rests on those of the lowest
order, in proportion to their trembles. The searches for trembles and for a refutation are those of perfection, on these
weaker conditions. A refutation must hold even if each action may lose a little given its context, since that is all
that optimality in the limit asks of small trembles.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from maidlang.exact.numbers import ratio
from maidlang.model.model import Rules
from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.concepts import Concept
from maidlang.solve.forms.polynomial import Move, Polynomial, Strategy
from maidlang.solve.proofs.claims import Claim, Preference, Trembles
from maidlang.solve.proofs.conditions import OptimalityCondition, OptimalityConditions
from maidlang.solve.proofs.refutation import conflict_in_the_limit
from maidlang.solve.proofs.support import MoveTrembles, TrembleTrial
from maidlang.solve.refinements.infoset_values import InfosetValueCache, InfosetValues
from maidlang.solve.refinements.perfection_test import PerfectionTest, RefinementVerdict, TrembleSearchResult, combined
from maidlang.solve.refinements.trembles import unequal_trembles
from maidlang.solve.search import Solver


def by_trembles(polynomial: Polynomial, strategy: Strategy) -> Polynomial:
    """With the strategy put in for the moves that it plays."""
    result: Polynomial = {}
    for monomial, weight in polynomial.items():
        trembles = tuple([move for move in monomial if move[1] not in strategy[move[0]]])
        chance = math.prod([strategy[infoset].get(action, 1) for infoset, action in monomial])
        result[trembles] = result.get(trembles, 0) + weight * chance
    return result


class BeliefConditions(OptimalityConditions):
    """A lead has a term for every scenario of its infoset, even if that is zero. It is in payoffs times the mass."""

    def __init__(self, infoset_values: Mapping[int, InfosetValues], strategy: Strategy, budget: StepBudget) -> None:
        self.strategy = strategy
        self.main = {infoset: min(strategy[infoset]) for infoset in infoset_values}
        self.masses: dict[int, Polynomial] = {}
        self.all, self.drifts = [], []
        for infoset, values in infoset_values.items():
            budget.spend(3 * sum(map(len, values.worths.values())) + len(values.mass) ** 2 // 20)
            self._add(infoset, values)
        self.trembles = sorted({move for each in self.all for scenario in each.lead for move in scenario})

    def _add(self, infoset: int, values: InfosetValues) -> None:
        mass = by_trembles(values.mass, self.strategy)
        least = [each for each in mass if not any(set(other) < set(each) for other in mass)]
        shared = set(least[0]).intersection(*least)
        scenarios = {each: tuple([move for move in each if move not in shared]) for each in least}
        self.masses[infoset] = {scenario: mass[each] for each, scenario in scenarios.items()}
        worths = {action: by_trembles(worth, self.strategy) for action, worth in values.worths.items()}
        own = worths[self.main[infoset]]
        for action, worth in worths.items():
            lead = {
                scenario: (own.get(each, 0) - worth.get(each, 0)) * values.unit for each, scenario in scenarios.items()
            }
            is_tie = action in self.strategy[infoset]
            if any(each < 0 or (is_tie and each) for each in lead.values()):
                self.all.append(OptimalityCondition((infoset, action), lead, is_tie))


def belief_conditions(cache: InfosetValueCache, rules: Rules, budget: StepBudget) -> BeliefConditions:
    """Of the decisions whose play an SPE leaves in doubt."""
    infoset_values = cache.of(cache.solver.beliefs.off_the_path(rules))
    polynomials = (each for values in infoset_values.values() for each in (values.mass, *values.worths.values()))
    infosets = {infoset for each in polynomials for monomial in each for infoset, _ in monomial}
    return BeliefConditions(infoset_values, cache.whole.strategy({*infosets, *infoset_values}, rules), budget)


class _LimitSupport(TrembleTrial):
    def holds(self, trembles: MoveTrembles) -> bool:
        return not self.failing(trembles)

    def failing(self, trembles: MoveTrembles) -> list[OptimalityCondition]:
        def limit(lead: Polynomial) -> Fraction:
            lowest = min(sum([trembles[move].order for move in scenario]) for scenario in lead)
            return ratio(self._terms(lead, trembles).get(lowest, 0))

        return [each for each in self.conditions.all if (lead := limit(each.lead)) < 0 or (each.is_tie and lead)]


class SequentialityTest(PerfectionTest):
    def __init__(self, solver: Solver) -> None:
        super().__init__(solver)
        self.infoset_values = InfosetValueCache(solver)
        self._has_beliefs: dict[object, bool | None] = {}

    def of(self, spe: Claim) -> RefinementVerdict:
        return (
            RefinementVerdict(self.judge.certify_sequential(spe, spe.trembles or {}))
            if spe.regret
            else self.on(spe.rules, spe.trembles)
        )

    def on(self, rules: Rules, known: Trembles | None = None) -> RefinementVerdict:
        spe = Claim(Concept.SPE, rules)
        if self.judge.model.diagram.sampled:
            perfect = super().on(rules, known).certified
            return RefinementVerdict(perfect and self.judge.certify_sequential(spe, perfect.trembles or {}))
        if solution := self.judge.certify_sequential(spe, known or {}):
            return RefinementVerdict(solution)
        budget = StepBudget(budgets.FINDING_TREMBLES)
        attempt = if_affordable(lambda: self._attempt(rules, budget)) or TrembleSearchResult()
        self.spent += budgets.FINDING_TREMBLES - budget.left
        if attempt.trembles is None:
            return RefinementVerdict(None, attempt.conflict)
        return RefinementVerdict(self.judge.certify_sequential(spe, self.by_choice(attempt.trembles)))

    def _attempt(self, rules: Rules, budget: StepBudget) -> TrembleSearchResult:
        progress.begin("looking for beliefs")
        return self._search_beliefs(belief_conditions(self.infoset_values, rules, budget), budget)

    def has_beliefs(
        self, infoset_values: Mapping[int, InfosetValues], strategy: Strategy, budget: StepBudget
    ) -> bool | None:
        """Whether some trembles support the strategy in all these infosets. None stands for undecided."""
        conditions = BeliefConditions(infoset_values, strategy, budget)
        key = tuple([(each.rival, *each.lead.items()) for each in conditions.all])
        if key not in self._has_beliefs:
            own_budget = StepBudget(budgets.FINDING_TREMBLES)
            found = if_affordable(lambda: self._search_beliefs(conditions, own_budget)) or TrembleSearchResult()
            self._has_beliefs[key] = True if found.trembles is not None else False if found.conflict else None
            budget.spend(100 + budgets.FINDING_TREMBLES - own_budget.left)
        return self._has_beliefs[key]

    def _search_beliefs(self, conditions: BeliefConditions, budget: StepBudget) -> TrembleSearchResult:
        by_infoset: dict[int, list[OptimalityCondition]] = {}
        for condition in conditions.all:
            by_infoset.setdefault(condition.rival[0], []).append(condition)
        for own in by_infoset.values():
            if clash := self._clash(conditions, own, budget):
                return TrembleSearchResult(None, clash)
        return combined(self._in_group(conditions, _LimitSupport(group, [], budget)) for group in conditions.groups())

    def _in_group(self, conditions: BeliefConditions, support: TrembleTrial) -> TrembleSearchResult:
        if support.holds(support.equal):
            return TrembleSearchResult({})
        if clash := self._clash(conditions, support.conditions.all, support.budget):
            return TrembleSearchResult(None, clash)
        return TrembleSearchResult(unequal_trembles(support, {}))

    def _clash(
        self, conditions: BeliefConditions, group: Sequence[OptimalityCondition], budget: StepBudget
    ) -> tuple[Preference, ...]:
        needs = dict(each for condition in group for each in self._inequalities(conditions, condition))
        inequalities = [OptimalityCondition(move, lead, False) for move, (lead, _) in needs.items()]
        return tuple([needs[condition.rival][1] for condition in conflict_in_the_limit(inequalities, budget)])

    def _inequalities(
        self, conditions: BeliefConditions, condition: OptimalityCondition
    ) -> Iterator[tuple[Move, tuple[Polynomial, Preference]]]:
        """A tie is two conditions. The second is told from the first by the complement of its action."""
        (infoset, rival), mass = condition.rival, conditions.masses[condition.rival[0]]
        decision, context = self.infoset_values.whole.locate(infoset)
        for sign in (1, -1) if condition.is_tie else (1,):
            gain = min(ratio(-sign * lead, mass[scenario]) for scenario, lead in condition.lead.items())
            played, other = (conditions.main[infoset], rival)[::sign]
            need = Preference(decision, context, played, other, gain if gain > 0 else None, len(mass) == 1)
            lead = {scenario: sign * weight for scenario, weight in condition.lead.items()}
            yield (infoset, rival if sign > 0 else ~rival), (lead, need)


class TreePerfectionTest(PerfectionTest):
    def of(self, spe: Claim) -> RefinementVerdict:
        holds = self.solver.tree.hold(spe.rules, not spe.regret)
        self.spent += 5 * sum(game.size for game in self.solver.tree.games)
        claim = Claim(Concept.TREE, spe.rules, spe.regret, spe.digits)
        return RefinementVerdict(self.judge.certify(claim) if holds else None, is_refuted=holds is False)

    def on(self, rules: Rules, known: Trembles | None = None) -> RefinementVerdict:
        return self.of(Claim(Concept.SPE, rules))
