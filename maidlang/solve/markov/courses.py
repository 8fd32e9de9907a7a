"""The ways in which one period can go under pure rules, and what each must beat to be part of an equilibrium.

A *course* is a move for each infoset of a state that those very moves reach. The values of the states depend only on
the courses, and not on what would be played off the path.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from maidlang.exact.numbers import Number
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.markov.plays import PeriodPlays

Choices = Mapping[int, int]  # for some infosets, a move


class Threat(NamedTuple):
    """If the player changes one move, one of these courses follows. In an NE, one of them pays that player no more."""

    player: int
    courses: Sequence[int]


class Course(NamedTuple):
    moves: frozenset[int]
    payoffs: Sequence[Number]
    steps: Mapping[int, Number]  # the probabilities of the next states
    threats: Sequence[Threat]


class Courses:
    """Those of a state are worked out when they are first asked for."""

    def __init__(self, plays: PeriodPlays, budget: StepBudget) -> None:
        self.plays = plays
        self.budget = budget
        budget.spend(plays.moves.size + 3 * len(plays.transitions.plays))
        infoset_of = plays.infoset_of.tolist()
        self._choices = [{infoset_of[move]: move for move in row if move < plays.size} for row in plays.moves.tolist()]
        self._plays_in: list[list[int]] = [[] for _ in range(plays.states.count)]
        for play, state in enumerate(plays.state.tolist()):
            self._plays_in[state].append(play)
        self._payoffs = [own.exact() for own in plays.payoffs]
        self._steps: list[dict[int, Number]] = [{} for _ in range(plays.count)]
        sources, targets, chances = plays.transitions
        for play, target, chance in zip(sources.tolist(), targets.tolist(), chances.exact(), strict=True):
            self._steps[play][target] = chance
        self._known: dict[int, list[Course]] = {}

    @cached_property
    def successors(self) -> dict[int, set[int]]:
        return {state: {each for play in own for each in self._steps[play]} for state, own in enumerate(self._plays_in)}

    def _completions(self, plays: Sequence[int], chosen: Choices) -> Iterator[tuple[int, ...]]:
        """The plays of each course that makes no other move than these at their infosets."""
        choices, pending = self._choices, [(plays, chosen)]
        while pending:
            plays, chosen = pending.pop()
            self.budget.spend(3 + 2 * len(plays))
            plays = [play for play in plays if all(chosen.get(at, move) == move for at, move in choices[play].items())]
            infoset = next((at for play in plays for at in choices[play] if at not in chosen), None)
            if infoset is None:
                yield tuple(plays)
            else:
                pending += [(plays, {**chosen, infoset: move}) for move in reversed(self.plays.infosets[infoset].moves)]

    def of(self, state: int) -> list[Course]:
        if state not in self._known:
            self._known[state] = self._worked_out(self._plays_in[state])
        return self._known[state]

    def _worked_out(self, plays: Sequence[int]) -> list[Course]:
        by_plays = {own: number for number, own in enumerate(self._completions(plays, {}))}
        choices = [{at: move for play in own for at, move in self._choices[play].items()} for own in by_plays]
        by_moves = {frozenset(own.values()): number for number, own in enumerate(choices)}

        def threat(chosen: Choices, infoset: int, move: int) -> Threat:
            self.budget.spend(3 + len(chosen))
            changed, player = {**chosen, infoset: move}, self.plays.infosets[infoset].player
            if (only := by_moves.get(frozenset(changed.values()))) is not None:
                return Threat(player, [only])
            return Threat(player, [by_plays[own] for own in self._completions(plays, changed)])

        courses = []
        for own, chosen in zip(by_plays, choices, strict=True):
            steps: dict[int, Number] = {}
            for target, chance in (pair for play in own for pair in self._steps[play].items()):
                steps[target] = steps[target] + chance if target in steps else chance
            self.budget.spend(2 * len(own) * (len(steps) + len(self._payoffs)))
            payoffs = [sum(paid[play] for play in own) for paid in self._payoffs]
            others = (
                (at, move) for at, made in chosen.items() for move in self.plays.infosets[at].moves if move != made
            )
            courses.append(
                Course(frozenset(chosen.values()), payoffs, steps, [threat(chosen, *each) for each in others])
            )
        return courses
