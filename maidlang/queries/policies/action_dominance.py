"""`dominance --actions`: removes dominated actions, context by context, with no list of policies."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from maidlang.exact.numbers import Quantity, reported
from maidlang.model.model import Model
from maidlang.model.values import label
from maidlang.model.when import moving_contexts
from maidlang.queries.context import QueryContext
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.carrying import Carry, carried_lottery
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.record import Record
from maidlang.queries.results.rules import labels_in
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable, shortened
from maidlang.render.rules import rule_rows
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions, counted, listing
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.reductions.dominated_actions import ActionDominance, ActionsLeft, RemovedAction
from maidlang.solve.reductions.dominated_rows import Mixture
from maidlang.solve.reductions.simultaneous import why_not_simultaneous

_MOST_ROWS = 30
_MOST_ROUNDS = 40
_MOST_CONTEXTS = 12
_MAY_MISS_SOME = (
    "More actions may be dominated: one is removed only if it would also be dominated "
    "were the other players to share what they observe."
)


@dataclass(frozen=True, repr=False)
class DominatedAction(Record):
    """`by` gives the probability of each action in the mixture that dominates it."""

    decision: str
    given: list[str]
    action: str
    by: Mapping[str, Quantity]


@dataclass(frozen=True, repr=False)
class ActionsInContext(Record):
    given: list[str]
    actions: list[str]


@dataclass(frozen=True, repr=False)
class DominatedActions(Answer):
    """Each `given` holds the values of that decision's `parents`."""

    rounds: Sequence[Sequence[DominatedAction]]
    left: Mapping[str, Sequence[ActionsInContext]]
    parents: Mapping[str, Sequence[str]]
    notes: Sequence[str]
    _dominance: ActionDominance = field(compare=False)
    _removals: Sequence[Sequence[RemovedAction]] = field(compare=False)
    _left: ActionsLeft = field(compare=False)

    @property
    def _how(self) -> str:
        return "weakly" if self._dominance.is_weak else "strictly"

    def _rival(self, game: QueryContext, other: "DominatedActions", carry: Carry) -> "DominatedActions | None":
        """The same removals, by the other's mixtures."""

        def removed(answer: DominatedActions) -> object:
            return [[(each.decision, each.given, each.action) for each in removals] for removals in answer.rounds]

        if removed(other) != removed(self):
            return None
        rounds = [
            [
                mine._replace(by=carried_lottery(theirs.by, carry))
                for mine, theirs in zip(own_round, other_round, strict=True)
            ]
            for own_round, other_round in zip(self._removals, other._removals, strict=True)
        ]
        if not self._dominance.are_justified(rounds):
            return None
        return replace(self, rounds=_described(self._dominance.model, rounds), _removals=rounds)

    def _data_table(self) -> DataTable:
        rows = [
            [
                number,
                each.decision,
                dict(zip(self.parents[each.decision], each.given, strict=True)),
                each.action,
                each.by,
            ]
            for number, removals in enumerate(self.rounds, start=1)
            for each in removals
        ]
        return DataTable(["round", "decision", "given", "action", "by"], rows)

    def _when(self, decision: str, contexts: Sequence[Sequence[str]]) -> str:
        parents, most = self.parents[decision], phrases.room_for(_MOST_CONTEXTS)
        if len(contexts) == len(self.left[decision]):
            return ""
        shown = [
            given[0] if len(parents) == 1 else conditions(dict(zip(parents, given, strict=True)))
            for given in contexts[:most]
        ]
        text = f"{parents[0]} = {', '.join(shown)}" if len(parents) == 1 else "; or ".join(shown)
        return f"if {text}" + (f", and in {len(contexts) - most:,} more" if contexts[most:] else "")

    def _rows_of(self, removals: Sequence[DominatedAction]) -> Iterator[list[str]]:
        contexts: dict[tuple[str, str, str], list[list[str]]] = {}
        for each in removals:
            by = phrases.mixture(each.by) if len(each.by) > 1 else next(iter(each.by))
            contexts.setdefault((each.decision, each.action, by), []).append(each.given)
        for (decision, action, by), own in contexts.items():
            yield [decision, action, f"is {self._how} dominated by {by}", self._when(decision, own)]

    def _rows_left(self) -> Iterator[list[str]]:
        model, most = self._dominance.model, phrases.room_for(_MOST_ROWS)
        for decision, left in self._left.items():
            counts = np.maximum(left.sum(axis=1, keepdims=True), 1).astype(object)
            common = math.lcm(*counts.ravel().tolist())
            evenly = model.from_rows(decision, left.astype(int).astype(object) * (common // counts), common)
            rows, hidden = rule_rows(
                model, decision, evenly, most, in_words=lambda play: listing(list(play), "or", most=most)
            )
            yield from (["" if place else decision, row.play, row.when] for place, row in enumerate(rows))
            yield from [[f"... and {counted(hidden, 'more row')}; --json lists all"]] if hidden else []

    def _blocks(self) -> Iterable[Element]:
        most = phrases.room_for(_MOST_ROUNDS)
        for number, removals in enumerate(self.rounds[:most], start=1):
            yield TextTable(shortened(list(self._rows_of(removals)), _MOST_ROWS), caption=f"Round {number}")
        if hidden := self.rounds[most:]:
            yield f"... and {counted(len(hidden), 'more round')}; --json lists all."
        if self.rounds:
            yield TextTable(list(self._rows_left()), caption="Left")
        else:
            yield f"No action {'was found to be' if _MAY_MISS_SOME in self.notes else 'is'} {self._how} dominated."
        yield from self.notes


def _contexts_in_words(model: Model, decision: str) -> dict[int, list[str]]:
    """Of those in which it moves, by number."""
    numbers, contexts = moving_contexts(model, decision)
    labels = labels_in(model, contexts, model.diagram.observations(decision))
    return dict(zip(numbers.tolist(), map(list, labels), strict=True))


def _described(model: Model, rounds: Sequence[Sequence[RemovedAction]]) -> list[list[DominatedAction]]:
    contexts_of = cache(lambda decision: _contexts_in_words(model, decision))

    def described(decision: str, context: int, action: int, by: Mixture) -> DominatedAction:
        actions = model.domains[decision]
        mixture = {label(actions[rival]): reported(p) for rival, p in sorted(by.items())}
        return DominatedAction(decision, contexts_of(decision)[context], label(actions[action]), mixture)

    return [[described(*removal) for removal in removals] for removals in rounds]


def _left_in_words(model: Model, decision: str, left: ActionsLeft) -> list[ActionsInContext]:
    actions = [label(value) for value in model.domains[decision]]
    return [
        ActionsInContext(given, [actions[k] for k in np.flatnonzero(left[decision][context])])
        for context, given in _contexts_in_words(model, decision).items()
    ]


def dominated_actions(game: QueryContext, weak: bool, pure: bool) -> DominatedActions:
    model = game.solver.model
    if reason := why_not_simultaneous(model):
        message = f"`dominance --actions` needs players who decide once and see no other decision, but {reason}"
        raise QueryError(Code.NOT_APPLICABLE, message, "plain `dominance` compares whole policies")
    dominance = ActionDominance(model, weak, pure, StepBudget())
    left = dominance.all_actions()
    misses_none = dominance.misses_none(left)
    rounds = list(dominance.rounds(left))
    # What strict dominance leaves does not depend on the order, so there only the last round counts.
    misses_none = misses_none or (not weak and dominance.misses_none(left))
    has_a_choice = any((each.sum(axis=1) > 1).any() for each in left.values())
    notes = ["Removing weakly dominated actions in another order could leave others."] if weak and rounds else []
    notes += ["Only single actions were tried as dominating."] if pure and has_a_choice else []
    notes += [_MAY_MISS_SOME] if has_a_choice and not misses_none else []
    return DominatedActions(
        _described(model, rounds),
        {decision: _left_in_words(model, decision, left) for decision in left},
        {decision: list(model.diagram.observations(decision)) for decision in left},
        notes,
        dominance,
        rounds,
        left,
    )
