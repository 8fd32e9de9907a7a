"""All pure Markov perfect equilibria.

The states are taken in components, from the last ones back. In each, the search finds the choices of courses from which
no single move gains. Where the players move at once, that is all there is to check. In any other state, the ordinary
solver lists the SPEs of one period that take that course.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, product
from typing import NamedTuple

from maidlang.analysis.components import strongly_connected
from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.model.model import Rules
from maidlang.model.states import in_states, with_continuation
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.lazy import Gap
from maidlang.solve.markov.bounds import LEAST_IMPATIENCE, FloatBounds
from maidlang.solve.markov.component import Choice, Component, Values
from maidlang.solve.markov.courses import Course, Courses
from maidlang.solve.markov.plays import PeriodPlays
from maidlang.solve.request import Request
from maidlang.solve.search import Search, Solver

Moves = frozenset[int]  # one for each infoset of a state


class Family(NamedTuple):
    """Equilibria with the same values. Each takes one of the `ways` of every state."""

    values: Mapping[int, Values]
    ways: Sequence[Sequence[Moves]]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.ways))

    def members(self, plays: PeriodPlays) -> Iterator[Rules]:
        return (plays.pure_rules(list(chain.from_iterable(own))) for own in product(*self.ways))


def _candidates(component: Component) -> Iterator[Choice]:
    choices = math.prod(map(len, component.courses))
    can_use_floats = not component.plays.model.is_symbolic and 1 - component.discount >= LEAST_IMPATIENCE
    if can_use_floats and choices > THRESHOLDS.choices_worth_bounds:
        return FloatBounds(component).choices()
    return component.best_responses()


class PureSearch:
    def __init__(self, plays: PeriodPlays, budget: StepBudget) -> None:
        self.plays = plays
        self.budget = budget
        self.courses = Courses(plays, budget)
        self._spes: dict[object, list[Moves]] = {}

    def _spes_in(self, state: int, values: Mapping[int, Values]) -> list[Moves]:
        plays, model = self.plays, self.plays.model
        later = {target: values[target] for target in self.courses.successors[state]}
        if (key := (state, *later.values())) in self._spes:
            return self._spes[key]
        self.budget.spend(budgets.A_PERIOD + plays.states.count)
        by_player = {
            player: [later[target][number] if target in later else 0 for target in range(plays.states.count)]
            for number, player in enumerate(plays.players)
            if model.diagram.decisions_of[player]
        }
        game = in_states(with_continuation(model, by_player), plays.one_state(state))
        search = Search(Solver(game, subgames_for_equilibria(game)), Request(Concept.SPE), AttemptLog())
        found: list[Moves] = []
        for spe in search.solutions(Concept.SPE, search.runner(Task.ALL_PURE, self.budget)):
            if not isinstance(spe, Gap):
                self.budget.spend(budgets.A_PERIOD // 4)
                found.append(self._moves_of(state, spe.rules))
                limits.LISTED.check(len(found), "the SPEs of one period come to")
        self._spes[key] = found
        return found

    def _moves_of(self, state: int, rules: Rules) -> Moves:
        infosets = self.plays.infosets_in[state]
        actions = {name: self.plays.model.rows(name, rules[name]).argmax(axis=1) for name in rules}
        return frozenset([at.moves[at.actions.index(actions[at.decision][at.context])] for at in infosets])

    def _ways(self, state: int, course: Course, values: Mapping[int, Values]) -> list[Moves]:
        if self.plays.is_simultaneous(state):
            return [course.moves]
        return [moves for moves in self._spes_in(state, values) if course.moves <= moves]

    def _in_component(self, states: Sequence[int], later: Mapping[int, Values]) -> Iterator[Family]:
        outside = {target: later[target] for state in states for target in self.courses.successors[state] - set(states)}
        component = Component(self.courses, states, outside)
        for choice in _candidates(component):
            if (found := component.values_if_stable(choice)) is None:
                continue
            own, ways = dict(zip(states, found, strict=True)), []
            for state, number in zip(states, choice, strict=True):
                ways.append(self._ways(state, self.courses.of(state)[number], outside | own))
                if not ways[-1]:
                    break
            else:
                yield Family(own, ways)

    def _merged(self, states: Sequence[int], later: Mapping[int, Values]) -> Iterator[Family]:
        """Ties in a lone state do not make the earlier states be solved again."""
        if len(states) > 1:
            return self._in_component(states, later)
        by_values: dict[Values, list[Moves]] = {}
        for family in self._in_component(states, later):
            by_values.setdefault(family.values[states[0]], []).extend(family.ways[0])
        return (Family({states[0]: values}, [ways]) for values, ways in by_values.items())

    def families(self) -> Iterator[Family]:
        progress.begin("looking for pure MPEs")
        components = strongly_connected(self.courses.successors)
        values: dict[int, Values] = {}
        chosen: list[Family] = []
        pending = [self._merged(components[0], values)]
        while pending:
            del chosen[len(pending) - 1 :]
            if (family := next(pending[-1], None)) is None:
                pending.pop()
                continue
            chosen.append(family)
            values |= family.values
            if len(chosen) < len(components):
                pending.append(self._merged(components[len(chosen)], values))
            else:
                self.budget.spend(len(values))
                yield Family(dict(values), [own for part in chosen for own in part.ways])
