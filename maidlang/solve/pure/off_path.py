"""The ways to fill in the choices off the path so that no deviation pays, counted without listing them.

Once the path of play is settled, each deviation sets a *cap*: a polynomial in the open choices whose best value for
the deviator may not pass a number. Caps that share no open infoset are independent, so their counts multiply, and
an infoset in none of them is free. Only within a group does it branch, and groups that come up again are
remembered.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property

from maidlang.analysis.components import connected
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Agent, Monomial, Move, Polynomial, PolynomialGame, predecessors
from maidlang.solve.lazy import LazyList, lazy_product
from maidlang.solve.pure.bounds import Bounds, Choices
from maidlang.solve.responses.optimum import maximise


class DeviationLimit:
    """However the `own` infosets are played, the payoff is at most `most`."""

    def __init__(self, own: Collection[int], terms: Iterable[tuple[Monomial, int]], most: int) -> None:
        self.own = own
        payoff: Polynomial = {}
        for monomial, weight in terms:
            payoff[monomial] = payoff.get(monomial, 0) + weight
        self.most: int = most - payoff.pop((), 0)
        self.payoff = {monomial: weight for monomial, weight in payoff.items() if weight}

    @cached_property
    def open(self) -> list[int]:
        return sorted({infoset for monomial in self.payoff for infoset, _ in monomial if infoset not in self.own})

    def key(self) -> object:
        return id(self.own), self.most, frozenset(self.payoff.items())

    def given(self, infoset: int, action: int) -> "DeviationLimit":
        return DeviationLimit(self.own, _given(self.payoff, {infoset: action}), self.most)


def _given(payoff: Polynomial, choices: Choices) -> Iterator[tuple[Monomial, int]]:
    for monomial, weight in payoff.items():
        left = []
        for move in monomial:
            if (action := choices.get(move[0])) is None:
                left.append(move)
            elif action != move[1]:
                break
        else:
            yield tuple(left), weight


def deviation_limits(agent: Agent, choices: Choices) -> list[DeviationLimit]:
    """For an agent whose payoff the choices settle."""
    own = agent.actions
    facing = dict(
        DeviationLimit(
            own, _given(agent.payoff, {k: action for k, action in choices.items() if k not in own}), 0
        ).payoff
    )
    if predecessors(tuple([move for move in monomial if move[0] in own]) for monomial in facing) is None:
        return [DeviationLimit(own, facing.items(), -DeviationLimit(own, _given(facing, choices), 0).most)]
    # With perfect recall it is enough that no first departure from the path pays, at any infoset on it.
    earned: dict[int, int] = {}
    departures: dict[Move, list[tuple[Monomial, int]]] = {}
    for monomial, weight in facing.items():
        mine = [move for move in monomial if move[0] in own]
        kept = next((k for k, (infoset, action) in enumerate(mine) if choices.get(infoset) != action), len(mine))
        for infoset, _ in mine[: kept + 1]:
            earned[infoset] = earned.get(infoset, 0) + (weight if kept == len(mine) else 0)
        if kept < len(mine):
            rest = tuple([move for move in monomial if move not in mine[: kept + 1]])
            departures.setdefault(mine[kept], []).append((rest, weight))
    return [
        DeviationLimit(own, departures.get((infoset, action), ()), most)
        for infoset, most in earned.items()
        for action in own[infoset]
        if action != choices[infoset]
    ]


class OffPathCompletions:
    def __init__(self, game: PolynomialGame, budget: StepBudget) -> None:
        self.game = game
        self.budget = budget
        self._counts: dict[object, int] = {}

    def groups(self, limits: Iterable[DeviationLimit]) -> list[list[DeviationLimit]] | None:
        """The caps that are still in doubt, in groups that share no open infoset. None if one is sure to be passed."""
        waiting, doubtful = list(limits), []
        while waiting:
            limit = waiting.pop()
            self.budget.spend(5 + 4 * len(limit.payoff))
            own = [infoset for infoset, _ in next(iter(limit.payoff), ()) if infoset in limit.own]
            shared = next((each for each in own if all(each in dict(monomial) for monomial in limit.payoff)), None)
            if shared is not None:
                waiting += [limit.given(shared, action) for action in self.game.actions[shared]]
            elif (holds := self._holds(limit)) is None:
                doubtful.append(limit)
            elif not holds:
                return None
        items: list[DeviationLimit | int] = [*doubtful, *{infoset for limit in doubtful for infoset in limit.open}]
        groups = connected(items, ([limit, *limit.open] for limit in doubtful))
        return sorted(
            ([each for each in group if isinstance(each, DeviationLimit)] for group in groups), key=_first_open
        )

    def _holds(self, limit: DeviationLimit) -> bool | None:
        """None if that depends on the open choices."""
        bounds = Bounds(limit.payoff, limit.own, self.game.actions)
        if bounds.most(bounds.trie, may_deviate=True)[0] <= limit.most:
            return True
        if bounds.guaranteed(bounds.trie, {}) > limit.most:
            return False
        if limit.open:
            return None
        actions = {infoset: self.game.actions[infoset] for infoset in limit.own}
        return maximise(limit.payoff, actions, self.game.precision).value <= limit.most

    def _branches(self, group: Sequence[DeviationLimit]) -> Iterator[tuple[Choices, list[list[DeviationLimit]]]]:
        infoset = _first_open(group)
        for action in self.game.actions[infoset]:
            groups = self.groups(limit.given(infoset, action) if infoset in limit.open else limit for limit in group)
            if groups is not None:
                yield {infoset: action}, groups

    def count(self, groups: Sequence[Sequence[DeviationLimit]], infosets: Collection[int]) -> int:
        """The ways to choose in these infosets, among which are all the open ones of the groups."""
        free = set(infosets).difference(*map(_open_in, groups))
        ways = math.prod(len(self.game.actions[infoset]) for infoset in free)
        for group in groups:
            key = frozenset(limit.key() for limit in group)
            if key not in self._counts:
                branches = self._branches(group)
                self._counts[key] = sum(self.count(rest, _open_in(group) - choice.keys()) for choice, rest in branches)
            if not (ways := ways * self._counts[key]):
                break
        return ways

    def listed(self, groups: Sequence[Sequence[DeviationLimit]]) -> Iterator[Choices]:
        """Partial choices, no two with a completion in common, under which the caps hold whatever else is chosen."""
        for parts in lazy_product([LazyList(self._listed(group)) for group in groups]):
            yield {infoset: action for part in parts for infoset, action in part.items()}

    def _listed(self, group: Sequence[DeviationLimit]) -> Iterator[Choices]:
        for choice, rest in self._branches(group):
            yield from (choice | more for more in self.listed(rest))


def _open_in(group: Sequence[DeviationLimit]) -> set[int]:
    return {infoset for limit in group for infoset in limit.open}


def _first_open(group: Sequence[DeviationLimit]) -> int:
    return min(limit.open[0] for limit in group)
