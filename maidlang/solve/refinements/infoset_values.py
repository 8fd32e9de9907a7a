"""For each infoset, its probability and the worth of each action there, as polynomials in everyone else's moves."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from maidlang.model.factor import Factor
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Move, Polynomial
from maidlang.solve.search import Solver

_MASS = ""  # no player's name


@dataclass(frozen=True)
class InfosetValues:
    """Given the infoset, an action pays its worth over the mass, times the `unit`, plus a constant.

    Moves that every way to the infoset makes are left out, since they cancel.
    """

    player: str
    mass: Polynomial
    worths: Mapping[int, Polynomial]
    unit: Fraction


class InfosetValueCache:
    """Infosets have their numbers in `whole`. The expansions share one budget."""

    def __init__(self, solver: Solver, steps: int = budgets.EXPANDING_THE_WHOLE_GAME) -> None:
        self.solver = solver
        self.whole = solver.trembles.whole.game
        self.budget = StepBudget(steps)
        self._known: dict[str, dict[int, InfosetValues]] = {}

    def of(self, decisions: Iterable[str]) -> dict[int, InfosetValues]:
        found: dict[int, InfosetValues] = {}
        for decision in decisions:
            if decision not in self._known:
                self._known[decision] = self._expanded(decision)
            found |= self._known[decision]
        return dict(sorted(found.items()))

    def _expanded(self, decision: str) -> dict[int, InfosetValues]:
        model, game = self.solver.model, self.solver.beliefs.game_of(decision)
        player, start = model.diagram.owner(decision), self.whole.first_infoset[decision]
        made = Factor.sparse(model.grid([decision]), np.ones(model.sizes[decision], dtype=object))
        turn = model.arrivals.get(decision)
        arrivals = [made * table for table in turn] if turn else [made]
        summands = {player: game.terms(player), _MASS: arrivals}
        sums, denominators = game.sums_expanded(summands, game.decisions, {}, self.budget)
        shift = {name: self.whole.first_infoset[name] - first for name, first in game.first_infoset.items()}
        by_move: dict[tuple[str, int, int], Polynomial] = {}
        for name, polynomial in sums.items():
            self.budget.spend(8 * len(polynomial))
            for monomial, weight in polynomial.items():
                moves = {infoset + shift[game.locate(infoset)[0]]: action for infoset, action in monomial}
                for infoset in [each for each in moves if 0 <= each - start < len(game.allowed[decision])]:
                    by_move.setdefault((name, infoset, moves.pop(infoset)), {})[tuple(moves.items())] = weight
        infoset_values = {}
        for context in np.flatnonzero(model.has_choice(decision)).tolist():
            infoset, actions = start + context, np.flatnonzero(game.allowed[decision][context]).tolist()
            # A turn that only a chance move of probability 0 leads to is taken as certain: nothing is at stake there.
            mass = by_move.get((_MASS, infoset, actions[0]), {(): 1})
            worths = [by_move.get((player, infoset, action), {}) for action in actions]
            if turn:
                # This cancels the plays in which the turn does not come.
                worths = [_difference(worth, worths[0]) for worth in worths]
            shared = set(next(iter(mass))).intersection(*mass)
            mass, *worths = (_without_moves(each, shared) for each in (mass, *worths))
            unit = Fraction(denominators[_MASS], denominators[player])
            infoset_values[infoset] = InfosetValues(player, mass, dict(zip(actions, worths, strict=True)), unit)
        return infoset_values


def _difference(first: Polynomial, second: Polynomial) -> Polynomial:
    weights = ((monomial, first.get(monomial, 0) - second.get(monomial, 0)) for monomial in first | second)
    return {monomial: weight for monomial, weight in weights if weight}


def _without_moves(polynomial: Polynomial, moves: Collection[Move]) -> Polynomial:
    return {tuple([move for move in monomial if move not in moves]): weight for monomial, weight in polynomial.items()}
