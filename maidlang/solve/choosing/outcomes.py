"""One pure equilibrium for each outcome, without going through those that differ only off the path.

Take one equilibrium, and its choices on the path in the order of play. Any other outcome first departs from those at
one infoset, by one action. So the others fall into classes, each of which forces some choices, and one search either
finds a member of a class or shows that it has none. Each outcome costs one search for
each alternative on its path.
"""

import math
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import ratio
from maidlang.model.arrivals import reached_contexts
from maidlang.model.model import Model, Rules
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.constraints import EquilibriumConstraints, PieceSearch
from maidlang.solve.lazy import LazyList, lazy_product
from maidlang.solve.pure.bounds import Choices


class ViewedGame(NamedTuple):
    """A game in which the rules are played, and the decisions that matter there, in the order of play."""

    model: Model
    decisions: Sequence[str]


@dataclass(frozen=True)
class OutcomeView:
    """What tells two profiles of the model apart: their play in the contexts that they reach in some world."""

    model: Model
    worlds: Sequence[ViewedGame]
    goes_by_contexts: ClassVar[bool] = True  # if not, only `key` tells outcomes apart

    @classmethod
    def of_everything(cls, model: Model) -> "OutcomeView":
        return cls(model, [ViewedGame(model, model.diagram.in_order(model.diagram.decisions))])

    def about(self, smaller: Model) -> "OutcomeView":
        """The same view of a game with the same nodes and tables."""
        worlds = [each._replace(model=smaller) if each.model is self.model else each for each in self.worlds]
        return replace(self, model=smaller, worlds=worlds)

    @property
    def sees_only_the_outcome(self) -> bool:
        """Whether profiles that have one outcome in the model itself look the same."""
        decisions, tables = self.model.diagram.decisions, self.model.cpds.items()
        return self.goes_by_contexts and all(
            world.model.diagram.decisions == decisions
            and all(world.model.cpds.get(name) is own for name, own in tables)
            for world in self.worlds
        )

    @property
    def sees_every_decision(self) -> bool:
        return any(len(world.decisions) == len(self.model.diagram.decisions) for world in self.worlds)

    def reached(self, rules: Rules, among: Collection[str]) -> Iterator[tuple[str, Array]]:
        for world in self.worlds:
            support = world.model.marginals(rules, boolean=True)
            for decision in (each for each in world.decisions if each in among):
                joint = reached_contexts(self.model, support, decision)
                yield decision, np.flatnonzero(joint.rows(self.model.contexts(decision), {}))

    def key(self, rules: Rules, among: Collection[str] | None = None) -> Hashable:
        def played(decision: str, contexts: Array) -> Hashable:
            rule = rules[decision]
            weights = self.model.rows(decision, rule)[contexts].ravel().tolist()
            return contexts.tobytes(), *(ratio(each, rule.denominator) if each else 0 for each in weights)

        return tuple([played(*each) for each in self.reached(rules, among or rules)])


class FoundOutcome(NamedTuple):
    """`on_path` holds the choices that all equilibria with this outcome make."""

    rules: Rules
    on_path: Choices


class OutcomeSearch:
    def __init__(self, constraints: EquilibriumConstraints, view: OutcomeView, budget: StepBudget) -> None:
        self.constraints = constraints
        self.view = view
        self.budget = budget
        self.pieces = [PieceSearch(game, budget) for game in constraints.rest.pieces()]
        self.piece_of = {infoset: piece for piece in self.pieces for infoset in piece.game.actions}
        self.undecided = {constraints.whole.locate(infoset)[0] for infoset in self.piece_of}

    def __iter__(self) -> Iterator[FoundOutcome]:
        choices: Choices = {}
        for piece in self.pieces:
            if (found := piece.first({})) is None:
                return
            choices |= found
        stack = [iter([(Choices(), choices)])]
        # Without one order of play, two classes can share an outcome.
        seen: set[frozenset[tuple[int, int]]] = set()
        while stack:
            if (member := next(stack[-1], None)) is None:
                stack.pop()
                continue
            forced, choices = member
            rules = self.constraints.rules(choices)
            self.budget.spend(500 * len(rules))
            on_path = {infoset: choices[infoset] for infoset in self._path(rules)}
            if (path := frozenset(on_path.items())) not in seen:
                yield FoundOutcome(rules, on_path)
            if self.view.model.arrivals:
                seen.add(path)
            stack.append(self._departures(dict(forced), choices, on_path))

    def _path(self, rules: Rules) -> Iterator[int]:
        for decision, contexts in self.view.reached(rules, self.undecided):
            infosets = (contexts + self.constraints.whole.first_infoset[decision]).tolist()
            yield from (each for each in infosets if each in self.piece_of)

    def _departures(self, forced: Choices, choices: Choices, on_path: Choices) -> Iterator[tuple[Choices, Choices]]:
        """For each class that is not empty: what it forces, and one member."""
        for infoset, played in on_path.items():
            if infoset not in forced:
                piece = self.piece_of[infoset]
                for action in (each for each in piece.game.actions[infoset] if each != played):
                    if (found := piece.first(departing := forced | {infoset: action})) is not None:
                        yield departing, choices | found
                forced[infoset] = played

    def count_alike(self, outcome: FoundOutcome) -> int:
        return math.prod(piece.count(outcome.on_path) for piece in self.pieces)

    def alike(self, outcome: FoundOutcome) -> Iterator[Rules]:
        """Every equilibrium with this outcome."""
        for parts in lazy_product([LazyList(piece.equilibria(outcome.on_path)) for piece in self.pieces]):
            yield self.constraints.rules({infoset: action for part in parts for infoset, action in part.items()})
