"""The smaller game of a symmetric one: one infoset for each class of those that the renamings turn into each other."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from maidlang.analysis.components import connected
from maidlang.analysis.symmetry import positions_in
from maidlang.exact.symbolic import Symbolic
from maidlang.model.model import Rules
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame, values_in_rows
from maidlang.solve.forms.polynomial import Move, Polynomial, Strategy


class _PolynomialCell:
    """A polynomial that can be a cell of a table, so that ordinary inference works out the worth of a move."""

    def __init__(self, terms: Polynomial, budget: StepBudget) -> None:
        self.terms = {monomial: weight for monomial, weight in terms.items() if weight}
        self.budget = budget
        budget.spend(1 + len(terms))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Any) -> "_PolynomialCell":
        if not other:
            return self
        total = dict(self.terms)
        for monomial, weight in _terms(other).items():
            total[monomial] = total.get(monomial, 0) + weight
        return _PolynomialCell(total, self.budget)

    def __mul__(self, other: Any) -> "_PolynomialCell | int":
        product: Polynomial = {}
        for more, factor in _terms(other).items():
            for monomial, weight in self.terms.items():
                key = tuple(sorted(monomial + more)) if more else monomial
                product[key] = product.get(key, 0) + weight * factor
        return _PolynomialCell(product, self.budget) if product else 0

    __radd__, __rmul__ = __add__, __mul__


def _terms(cell: Any) -> Polynomial:
    return (
        cell.terms
        if isinstance(cell, _PolynomialCell)
        else {(): cell if isinstance(cell, Symbolic) else int(cell)}
        if cell
        else {}
    )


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

    def rules(self, strategy: Strategy) -> Rules:
        everywhere = {
            infoset: {self._own_actions[infoset][action]: chance for action, chance in strategy[first].items()}
            for infoset, first in self.first_of.items()
        }
        return self.whole.rules(everywhere, self.whole.first_allowed)

    def worths(self) -> Mapping[Move, Polynomial]:
        """What each move is worth, up to a factor for its infoset, as a polynomial in the moves of the classes."""
        whole, model = self.whole, self.whole.model
        rows = {name: allowed.astype(np.int64).astype(object) for name, allowed in whole.allowed.items()}
        for infoset, first in self.first_of.items():
            decision, context = whole.locate(infoset)
            for action in self.actions[first]:
                own = self._own_actions[infoset][action]
                rows[decision][context, own] = _PolynomialCell({((first, action),): 1}, self.budget)
        rules = {name: model.from_rows(name, each) for name, each in rows.items()}
        values = {}
        for decision in {whole.locate(infoset)[0] for infoset in self.actions}:
            family, stakes = model.axes(model.family(decision)), model.diagram.downstream_utilities(decision)
            terms = (model.cpds[name] for name in model.diagram.names(stakes))
            worths = [whole.weighted_term(term, family, [decision], rules) for term in terms]
            values[decision] = values_in_rows(model, decision, worths).rows
        places = ((infoset, *whole.locate(infoset)) for infoset in self.actions)
        return {
            (infoset, action): _terms(values[decision][context, action])
            for infoset, decision, context in places
            for action in self.actions[infoset]
        }
