"""What the choices made so far say of one infoset: which actions some belief may still support, and what else matters.

A *history* is a set of earlier moves that leads to the infoset. If one is played, belief follows Bayes' rule. If none
is, belief rests on those that need a least set of trembles. An action is ruled out if another does strictly better
under every belief that is still possible, however the choices that are still open are made.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Monomial, Move, Polynomial
from maidlang.solve.refinements.infoset_values import InfosetValues

Choices: TypeAlias = Mapping[int, int]
_Terms: TypeAlias = list[tuple[Monomial, int]]


class _Case(NamedTuple):
    """Histories that belief weighs in fixed proportions: those that count, and those that may turn out to."""

    sure: Sequence[Monomial]
    possible: Sequence[Monomial] = ()


class Outlook(NamedTuple):
    """`actions` are not ruled out. Once one is chosen, `rivals` may yet beat it, each by the choices that are listed.

    `undecided` are the open choices that bear on the belief, and `trembles` the moves whose sizes do.
    """

    actions: tuple[int, ...]
    rivals: Mapping[int, frozenset[int]]
    undecided: frozenset[int]
    trembles: frozenset[Move]


def _most(terms: _Terms, actions: Mapping[int, Sequence[int]]) -> int:
    """A bound on a polynomial over all pure choices."""
    by_first: dict[int, dict[int, _Terms]] = {}
    bound = 0
    for monomial, weight in terms:
        if monomial:
            infoset, action = monomial[0]
            by_first.setdefault(infoset, {}).setdefault(action, []).append((monomial[1:], weight))
        else:
            bound += weight
    for infoset, by_action in by_first.items():
        bound += max(_most(by_action[action], actions) if action in by_action else 0 for action in actions[infoset])
    return bound


class BeliefBounds:
    """`reads` are the infosets whose choices can matter here, this one among them."""

    def __init__(
        self, infoset: int, values: InfosetValues, is_history: Mapping[int, bool], actions: Mapping[int, Sequence[int]]
    ) -> None:
        self.infoset = infoset
        self.actions = actions
        self.worths: dict[Monomial, dict[int, Polynomial]] = {history: {} for history in values.mass}
        reads = {infoset, *(other for history in values.mass for other, _ in history)}
        for action, worth in values.worths.items():
            for monomial, weight in worth.items():
                history = tuple([move for move in monomial if is_history[move[0]]])
                rest = tuple([move for move in monomial if not is_history[move[0]]])
                self.worths[history].setdefault(action, {})[rest] = weight
                reads.update(other for other, _ in rest)
        self.reads = sorted(reads)
        self.size = sum(map(len, values.worths.values())) + len(values.mass)
        self._known: dict[tuple[int | None, ...], Outlook] = {}

    def outlook(self, choices: Choices, budget: StepBudget) -> Outlook:
        key = tuple(map(choices.get, self.reads))
        budget.spend(2 + len(key) // 10)
        if key not in self._known:
            budget.spend(30 + 2 * self.size * (1 if self.infoset in choices else len(self.actions[self.infoset])))
            self._known[key] = self._outlook(choices)
        return self._known[key]

    def _cases(self, choices: Choices) -> tuple[list[_Case], frozenset[int], frozenset[Move]]:
        """The beliefs are mixtures of these cases. With them come the open choices and the trembles that matter."""
        slips = {
            history: frozenset([move for move in history if choices.get(move[0], move[1]) != move[1]])
            for history in self.worths
        }
        still_open = {history: [infoset for infoset, _ in history if infoset not in choices] for history in slips}
        in_play = [history for history, slipped in slips.items() if not slipped]
        if sure := [history for history in in_play if not still_open[history]]:
            possible = [history for history in in_play if still_open[history]]
            return [_Case(sure, possible)], frozenset().union(*map(still_open.__getitem__, possible)), frozenset()
        if any(still_open.values()):
            every_move = frozenset().union(*slips)
            return [_Case([history]) for history in slips], frozenset().union(*still_open.values()), every_move
        distinct = dict.fromkeys(slips.values())
        least = [each for each in distinct if not any(other < each for other in distinct)]
        cases = [_Case([history for history, slipped in slips.items() if slipped == each]) for each in least]
        return cases, frozenset(), frozenset().union(*least) - least[0].intersection(*least)

    def _under(self, choices: Choices, history: Monomial, action: int) -> Polynomial:
        """What the action is worth after the history, in the choices that are still open."""
        worth: Polynomial = {}
        for monomial, weight in self.worths[history].get(action, {}).items():
            if all(choices.get(infoset, played) == played for infoset, played in monomial):
                rest = tuple([move for move in monomial if move[0] not in choices])
                worth[rest] = worth.get(rest, 0) + weight
        return worth

    def _outlook(self, choices: Choices) -> Outlook:
        cases, undecided, trembles = self._cases(choices)
        worth = cache(partial(self._under, choices))

        def lead(histories: Iterable[Monomial], action: int, rival: int) -> _Terms:
            total: Polynomial = {}
            for history in histories:
                for sign, each in ((1, action), (-1, rival)):
                    for monomial, weight in worth(history, each).items():
                        total[monomial] = total.get(monomial, 0) + sign * weight
            return [term for term in total.items() if term[1]]

        def greatest_lead(case: _Case, action: int, rival: int) -> int:
            perhaps = (max(0, _most(lead([history], action, rival), self.actions)) for history in case.possible)
            return _most(lead(case.sure, action, rival), self.actions) + sum(perhaps)

        def is_beaten(action: int, rival: int) -> bool:
            return action != rival and all(greatest_lead(case, action, rival) < 0 for case in cases)

        def bearing_on(action: int, rival: int) -> frozenset[int]:
            groups = (each for case in cases for each in (case.sure, *([history] for history in case.possible)))
            return frozenset(
                [move[0] for each in groups for monomial, _ in lead(each, action, rival) for move in monomial]
            )

        options, chosen = self.actions[self.infoset], choices.get(self.infoset)
        wanted = options if chosen is None else [chosen]
        alive = tuple([action for action in wanted if not any(is_beaten(action, rival) for rival in options)])
        if chosen is None:
            return Outlook(alive, {}, frozenset(self.reads).difference(choices), trembles)
        rivals = {
            rival: bearing_on(chosen, rival)
            for rival in options
            if alive and any(greatest_lead(case, rival, chosen) > 0 for case in cases)
        }
        return Outlook(alive, rivals, undecided, trembles)
