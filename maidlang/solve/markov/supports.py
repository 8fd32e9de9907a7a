"""The mixed Markov perfect equilibria of a game whose players move at once, one support at a time.

On a support, the probabilities and the values solve polynomial equations, which `exact/systems.py` solves exactly and
in formulas. Where it cannot, as for an irrational solution, Newton's method looks for one, and the list has a gap.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, combinations, product
from typing import Any

import numpy as np

from maidlang.analysis.components import connected
from maidlang.analysis.symmetry import renamed_table
from maidlang.exact.numbers import Number
from maidlang.exact.root_signs import Sign
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import probe_in
from maidlang.exact.systems import Condition, System
from maidlang.reporting.errors import NoFormula
from maidlang.runtime import budgets
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.lazy import Gap
from maidlang.solve.markov.plays import Infoset, PeriodPlays
from maidlang.solve.markov.polishing import Candidate, SupportEquations
from maidlang.solve.markov.slopes import SlopeMaker
from maidlang.solve.markov.worths import MoveWorths

Support = Sequence[Sequence[int]]  # for each infoset that stands for its twins, the moves that are played
Term = tuple[Number, Any]  # a weight, and a polynomial in the unknowns
_STARTS = 4


def twins_under(plays: PeriodPlays, renamings: Sequence[Mapping[str, str]]) -> list[int]:
    """For each move, the first one that the renamings can turn it into."""
    model, links = plays.model, []
    for renaming, decision in product(renamings, plays.decisions):
        numbers, image = plays.move_numbers(decision), renaming[decision]
        renamed = model.rows(image, renamed_table(model, model.from_rows(decision, numbers), dict(renaming)))
        links += list(zip(renamed.ravel().tolist(), plays.move_numbers(image).ravel().tolist(), strict=True))
    first = {move: group[0] for group in connected(range(plays.size + 1), links) for move in group}
    return [first[move] for move in range(plays.size)]


def _subsets(moves: Sequence[int]) -> list[Sequence[int]]:
    return list(chain.from_iterable(combinations(moves, size) for size in range(1, len(moves) + 1)))


class MixedSearch:
    """Moves that are `twins` get the same probability."""

    def __init__(self, plays: PeriodPlays, twins: Sequence[int], digits: int, budget: StepBudget) -> None:
        self.plays, self.twins, self.digits, self.budget = plays, twins, digits, budget
        self.infosets = [at for at in plays.infosets if twins[at.moves.start] == at.moves.start]
        self.count = math.prod(2 ** len(at.moves) - 1 for at in self.infosets)
        self.movers = sorted({at.player for at in self.infosets})
        self.payoffs = [own.exact() for own in plays.payoffs]
        self.later: list[list[tuple[Number, int]]] = [[] for _ in range(plays.count)]
        sources, targets, chances = plays.transitions
        for play, target, chance in zip(sources.tolist(), targets.tolist(), chances.exact(), strict=True):
            self.later[play].append((plays.discount * chance, target))
        numbers = chain(*self.payoffs, (weight for own in self.later for weight, _ in own))
        self.probe = probe_in(numbers) or Probe(())

    def _equations(self, support: Support) -> tuple[System, list[Any], list[Condition]]:
        """The unknowns are all but the first probability of each infoset, and then the values."""
        plays, states = self.plays, self.plays.states.count
        system = System(sum(len(own) - 1 for own in support) + states * len(self.movers), self.probe, self.budget)
        unknowns, one = iter(system.unknowns), system.ring.constant(1)
        played: dict[int, Any] = {}
        for first, *others in support:
            played |= {move: next(unknowns) for move in others}
            played[first] = one - sum(played[move] for move in others)
        chances = [played.get(twin, 0 * one) for twin in self.twins] + [one]
        values = {player: [next(unknowns) for _ in range(states)] for player in self.movers}

        def paid(rows: Any, player: int, without: int = -1) -> Iterator[Term]:
            for play in np.flatnonzero(rows).tolist():
                if made := math.prod((chances[move] for move in plays.moves[play] if move != without), start=one):
                    self.budget.spend(15 * (1 + len(self.later[play])))
                    yield self.payoffs[player][play], made
                    yield from ((weight, made * values[player][target]) for weight, target in self.later[play])

        def lead(at: Infoset, move: int, rival: int) -> Any:
            own, other = (paid((plays.moves == each).any(axis=1), at.player, each) for each in (move, rival))
            return system.combination([*own, *((-weight, term) for weight, term in other)])

        equations = [
            system.combination([*paid(plays.state == state, player), (-1, values[player][state])])
            for player, state in product(self.movers, range(states))
        ]
        conditions = [Condition(played[move], Sign.POSITIVE) for own in support if own[1:] for move in own]
        for at, (first, *others) in zip(self.infosets, support, strict=True):
            equations += [lead(at, first, move) for move in others]
            conditions += [
                Condition(lead(at, first, move), Sign.NOT_NEGATIVE) for move in at.moves if move not in played
            ]
        return system, equations, conditions

    def _chances_at(self, support: Support, point: Sequence[Number]) -> list[Number]:
        unknowns, played = iter(point), dict[int, Number]()
        for first, *others in support:
            played |= {move: next(unknowns) for move in others}
            played[first] = 1 - sum(played[move] for move in others)
        return [played.get(twin, 0) for twin in self.twins]

    def _exactly(self, support: Support) -> Iterator[Candidate | None]:
        """None stands for solutions that were not found."""
        system, equations, conditions = self._equations(support)
        if not self.probe.names:
            system.budget = StepBudget(budgets.ONE_SUPPORT)
        try:
            for point in system.solutions(equations, conditions):
                yield None if point is None else Candidate(self._chances_at(support, point), True)
        except (NoFormula, BudgetExhausted):
            if self.probe.names:
                raise
            yield None
        if not self.probe.names:
            self.budget.spend(budgets.ONE_SUPPORT - system.budget.left)

    @cached_property
    def _slopes(self) -> SlopeMaker:
        return SlopeMaker(MoveWorths(self.plays))

    def _by_newton(self, support: Support) -> Iterator[Candidate]:
        is_played, chance = np.isin(self.twins, list(chain(*support))), np.random.default_rng(0)
        for spread in np.linspace(0, 2, _STARTS):
            logs = np.where(is_played, spread * chance.normal(size=self.plays.size)[list(self.twins)], -np.inf)
            with np.errstate(all="ignore"):
                found = SupportEquations(self._slopes, self.budget).candidates(logs.clip(-1e3), is_played, self.digits)
            yield from (each._replace(chances=[each.chances[twin] for twin in self.twins]) for each in found)

    def candidates(self) -> Iterator[Candidate | Gap]:
        """On every support that is not pure."""
        for support in product(*(_subsets(at.moves) for at in self.infosets)):
            if any(own[1:] for own in support):
                found = list(self._exactly(support))
                yield from filter(None, found)
                if None in found:
                    yield Gap.UNDECIDED
                    yield from () if self.plays.model.is_symbolic else self._by_newton(support)
