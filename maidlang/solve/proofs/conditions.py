"""What it takes for a strategy to stay optimal as everyone's play is disturbed a little.

Each infoset has a main action. Every other move is a variable: its probability if the strategy never makes it
(a *tremble*, which is positive), or else the change in its probability (a *drift*, of either sign). Each
condition is a polynomial in these. Multiplying out a main action gives a term for each action of its infoset, so
the cost is exponential in the length of a monomial.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass

from maidlang.analysis.components import connected
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Monomial, Move, Polynomial, PolynomialGame, Strategy, value


@dataclass(frozen=True)
class OptimalityCondition:
    """By how much the main action beats `rival`. It must be zero if the rival is played too, and else at least zero."""

    rival: Move
    lead: Polynomial
    is_tie: bool


class OptimalityConditions:
    """Leaves out those that hold whatever small values the variables take."""

    def __init__(self, game: PolynomialGame, strategy: Strategy, budget: StepBudget) -> None:
        self.game = game
        self.strategy = strategy
        self.budget = budget
        self.main = {infoset: min(mix) for infoset, mix in strategy.items()}
        moves = game.moves
        self.trembles = [(infoset, action) for infoset, action in moves if action not in strategy[infoset]]
        self.drifts = [
            (infoset, action)
            for infoset, action in moves
            if action in strategy[infoset] and action != self.main[infoset]
        ]
        self._expansions: dict[Monomial, Polynomial] = {(): {(): 1}}
        self.all: list[OptimalityCondition] = []
        for infoset, action in (*self.drifts, *self.trembles):
            difference = dict(game.slopes[infoset, self.main[infoset]])
            for monomial, weight in game.slopes[infoset, action].items():
                difference[monomial] = difference.get(monomial, 0) - weight
            is_tie = action in strategy[infoset]
            lead = self._in_variables(difference) if is_tie or value(difference, strategy) <= 0 else {}
            if lead and (is_tie or lead.get((), 0) <= 0):
                self.all.append(OptimalityCondition((infoset, action), lead, is_tie))

    def groups(self) -> Iterator["OptimalityConditions"]:
        """Sets of conditions that share no variable."""
        variables = [[move for monomial in each.lead for move in monomial] for each in self.all]
        links: list[list[int | Move]] = [[number, *moves] for number, moves in enumerate(variables)]
        for group in connected([*range(len(links)), *self.trembles, *self.drifts], links):
            part = copy.copy(self)
            part.all = [self.all[each] for each in group if isinstance(each, int)]
            moves = [each for each in group if not isinstance(each, int)]
            part.trembles = [(infoset, action) for infoset, action in moves if action not in self.strategy[infoset]]
            part.drifts = [(infoset, action) for infoset, action in moves if action in self.strategy[infoset]]
            if part.all:
                yield part

    def _probability(self, move: Move) -> Polynomial:
        infoset, action = move
        constant: Polynomial = {(): self.strategy[infoset][action]} if action in self.strategy[infoset] else {}
        if action != self.main[infoset]:
            return {**constant, (move,): 1}
        return {**constant, **{((infoset, other),): -1 for other in self.game.actions[infoset] if other != action}}

    def _expansion(self, monomial: Monomial) -> Polynomial:
        known = next(length for length in reversed(range(len(monomial) + 1)) if monomial[:length] in self._expansions)
        for length in range(known, len(monomial)):
            product: Polynomial = {}
            for variables, weight in self._expansions[monomial[:length]].items():
                for variable, factor in self._probability(monomial[length]).items():
                    key = tuple(sorted(variables + variable))
                    product[key] = product.get(key, 0) + weight * factor
            self.budget.spend(5 * len(product))
            self._expansions[monomial[: length + 1]] = product
        return self._expansions[monomial]

    def _in_variables(self, polynomial: Polynomial) -> Polynomial:
        """Divided by the trembles that all its terms share, which changes no sign."""
        total: Polynomial = {}
        for monomial, weight in polynomial.items():
            expansion = self._expansion(monomial) if weight else {}
            self.budget.spend(len(expansion))
            for variables, factor in expansion.items():
                total[variables] = total.get(variables, 0) + weight * factor
        total = {variables: weight for variables, weight in total.items() if weight}
        for move in next(iter(total), ()):
            if move[1] not in self.strategy[move[0]] and all(move in variables for variables in total):
                total = {_without(variables, move): weight for variables, weight in total.items()}
        return total


def _without(variables: Monomial, move: Move) -> Monomial:
    position = variables.index(move)
    return variables[:position] + variables[position + 1 :]
