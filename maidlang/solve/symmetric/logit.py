"""One symmetric equilibrium, by following logit equilibria among the symmetric profiles (Turocy, 2005).

The path has one unknown for each move of a class, so its cost does not grow with the number of supports.
"""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import repeat

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import Number
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.concepts import Concept
from maidlang.solve.forms.polynomial import Actions, Move, Polynomial, Strategy, value
from maidlang.solve.mixed.logit import ends_of_paths
from maidlang.solve.mixed.move_values import MoveValues
from maidlang.solve.mixed.newton import FloatStrategy
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Judge, Solution
from maidlang.solve.symmetric.classes import InfosetClasses


class _ClassValues(MoveValues):
    """A move stands in a monomial once for each player who makes it."""

    def __init__(self, actions: Actions, worths: Mapping[Move, Polynomial]) -> None:
        super().__init__(actions)
        self.worths = worths
        terms = [(move, monomial, weight) for move in self.moves for monomial, weight in worths[move].items()]
        self.scales = dict.fromkeys(actions, Fraction())
        for (infoset, _), _, weight in terms:
            self.scales[infoset] = max(self.scales[infoset], abs(weight))
        self.target = np.array([self.index[move] for move, _, _ in terms], dtype=np.intp)
        self.weight = np.array([float(weight / self.scales[move[0]]) for move, _, weight in terms])
        self.others = self._padded([[self.index[each] for each in monomial] for _, monomial, _ in terms])
        self.steps = self.others.size // 20

    def _worths(self, logs: Array) -> tuple[Array, Array]:
        return self._gathered(self.target, self.size, self.others, self.weight * np.exp(logs[self.others].sum(axis=1)))

    def exact_advantages(self, strategy: Strategy) -> list[Number]:
        worths = [Fraction(value(self.worths[move], strategy), self.scales[move[0]] or 1) for move in self.moves]
        return [worth - worths[first] for worth, first in zip(worths, self.first_of.tolist(), strict=True)]


class _ClassEquations:
    def __init__(
        self, classes: InfosetClasses, worths: Mapping[Move, Polynomial], judge: Judge, concept: Concept
    ) -> None:
        self.classes = classes
        self.worths = worths
        self.judge = judge
        self.concept = concept
        self.precision = classes.whole.plan.precision

    def parts(self, mixing: Actions, settled: Strategy, rough: FloatStrategy) -> Iterable[MoveValues]:
        played = {(infoset, action) for infoset, own in {**settled, **mixing}.items() for action in own}

        def restricted(worth: Polynomial) -> Polynomial:
            terms: Polynomial = {}
            for monomial in filter(played.issuperset, worth):
                rest = tuple([move for move in monomial if move[0] in mixing])
                terms[rest] = terms.get(rest, 0) + worth[monomial]
            return {monomial: weight for monomial, weight in terms.items() if weight}

        return [_ClassValues(mixing, {move: restricted(self.worths[move]) for move in played if move[0] in mixing})]

    def is_equilibrium(self, strategy: Strategy) -> bool:
        return self.judge.certify(Claim(self.concept, self.classes.rules(strategy))) is not None

    def is_close(self, strategy: Strategy) -> bool:
        return self.judged(strategy) is not None

    def judged(self, strategy: Strategy) -> Solution | None:
        return self.judge.certify_if_close(self.concept, self.classes.rules(strategy))


def by_logit(
    classes: InfosetClasses, worths: Mapping[Move, Polynomial], judge: Judge, concept: Concept, budget: StepBudget
) -> Iterator[Solution]:
    equations = _ClassEquations(classes, worths, judge, concept)
    ends = ends_of_paths(equations, repeat(_ClassValues(classes.actions, worths)), budget)
    return filter(None, map(equations.judged, ends))
