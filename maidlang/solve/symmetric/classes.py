"""The smaller game of a symmetric one: one infoset for each class of those that the renamings turn into each other."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from maidlang.analysis.components import connected
from maidlang.analysis.symmetry import positions_in
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame, values_in_rows
from maidlang.solve.forms.polynomial import Move, Polynomial, Strategy
from maidlang.solve.symmetric.polynomial_cells import PolynomialCells


class InfosetClasses:
    """A class is known by its first infoset."""

    def __init__(self, whole: BlockGame, renamings: Sequence[Mapping[str, str]], budget: StepBudget) -> None:
        self.whole = whole
        self.budget = budget
        actions, _ = whole.infosets(whole.decisions, budget)
        pairs = [pair for renaming in renamings for pair in self._pairs(renaming) if pair[0] in actions]
        self.first_of = {infoset: min(group) for group in connected(actions, pairs) for infoset in group}
        self.actions = {infoset: options for infoset, options in actions.items() if self.first_of[infoset] == infoset}

    def _pairs(self, renaming: Mapping[str, str]) -> Iterator[tuple[int, int]]:
        model, first = self.whole.model, self.whole.first_infoset
        for decision in self.whole.decisions:
            contexts, image = model.contexts(decision), renaming[decision]
            columns = {
                renaming[name]: positions_in(model, name, renaming[name])[column]
                for name, column in contexts.columns().items()
            }
            places = model.contexts(image).find(columns, contexts.count) + first[image]
            yield from enumerate(places.tolist(), start=first[decision])

    @cached_property
    def _own_actions(self) -> dict[int, list[int]]:
        """For each infoset, its number for each action of the first of its class."""
        decision_of = {infoset: self.whole.locate(infoset)[0] for infoset in self.first_of}
        pairs = {infoset: (decision_of[first], decision_of[infoset]) for infoset, first in self.first_of.items()}
        positions = {pair: positions_in(self.whole.model, *pair).tolist() for pair in set(pairs.values())}
        return {infoset: positions[pair] for infoset, pair in pairs.items()}

    def everywhere(self, strategy: Strategy) -> Strategy:
        """From a strategy for some classes to one for all their infosets."""
        return {
            infoset: {self.own_action(infoset, action): chance for action, chance in strategy[first].items()}
            for infoset, first in self.first_of.items()
            if first in strategy
        }

    def rules(self, strategy: Strategy) -> Rules:
        return self.whole.rules(self.everywhere(strategy), self.whole.first_allowed)

    def own_action(self, infoset: int, action: int) -> int:
        """The infoset's number for an action of the first of its class."""
        return self._own_actions[infoset][action]

    def worths(self, chances: Mapping[Move, Polynomial] | None = None) -> Mapping[Move, Polynomial]:
        """What each move is worth, up to a factor for its infoset, as a polynomial in the moves of the classes.

        With `chances`, each of those moves is itself a polynomial in some other unknowns.
        """
        whole, model = self.whole, self.whole.model
        moves = [(first, action) for first, actions in self.actions.items() for action in actions]
        chances = chances or {move: {(move,): 1} for move in moves}
        unknowns = {unknown for chance in chances.values() for monomial in chance for unknown in monomial}
        cells = PolynomialCells(unknowns, len(whole.decisions), self.budget)
        rows = {name: allowed.astype(np.int64).astype(object) for name, allowed in whole.allowed.items()}
        for infoset, first in self.first_of.items():
            decision, context = whole.locate(infoset)
            for action in self.actions[first]:
                rows[decision][context, self.own_action(infoset, action)] = cells.cell(chances[first, action])
        rules = {name: model.from_rows(name, each) for name, each in rows.items()}
        values = {}
        for decision in {whole.locate(infoset)[0] for infoset in self.actions}:
            family = model.axes(model.family(decision))
            worths = [whole.weighted_term(term, family, [decision], rules) for term in self._stakes(decision)]
            values[decision] = values_in_rows(model, decision, worths).rows
        places = ((infoset, *whole.locate(infoset)) for infoset in self.actions)
        return {
            (infoset, action): cells.polynomial(values[decision][context, action])
            for infoset, decision, context in places
            for action in self.actions[infoset]
        }

    def _stakes(self, decision: str) -> list[Factor]:
        whole, diagram = self.whole, self.whole.model.diagram
        if len(whole.decisions) < len(diagram.decisions):
            return whole.terms(diagram.owner(decision))
        return [whole.model.cpds[name] for name in diagram.names(diagram.downstream_utilities(decision))]
