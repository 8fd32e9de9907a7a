"""The pure sequential equilibria, by a search over the choice in each infoset.

An action is ruled out as soon as no belief can support it. What is left falls into groups that share no open choice and
no tremble, and those are searched apart, so their counts multiply. Once a group has no open choice, the test of
sequentiality looks for trembles that support all its infosets at once.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from maidlang.analysis.components import connected
from maidlang.model.model import Rules
from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.forms.polynomial import Move, pure
from maidlang.solve.lazy import LazyList, lazy_product
from maidlang.solve.refinements.belief_bounds import BeliefBounds, Choices
from maidlang.solve.refinements.infoset_values import InfosetValues
from maidlang.solve.refinements.sequentiality_test import SequentialityTest


class _Need(NamedTuple):
    """That an infoset's action is optimal, or with a `rival` just that it is as good as that one."""

    infoset: int
    rival: int | None = None


class _OpenNeed(NamedTuple):
    need: _Need
    open_infosets: frozenset[int]
    trembles: frozenset[Move] = frozenset()


class BeliefSearch:
    """`is_undecided` says whether some choices were neither proven nor refuted. They are listed and counted too."""

    def __init__(self, test: SequentialityTest, values: dict[int, InfosetValues], budget: StepBudget) -> None:
        self.test = test
        self.values = values
        self.budget = budget
        self.whole: BlockGame = test.infoset_values.whole
        self.actions = {infoset: tuple(each.worths) for infoset, each in values.items()}
        self.bounds = {infoset: self._bounds(infoset) for infoset in values}
        self.is_undecided = False

    def _bounds(self, infoset: int) -> BeliefBounds:
        values = self.values[infoset]
        earlier = {self.whole.locate(other)[0] for history in values.mass for other, _ in history}
        read = {other for worth in values.worths.values() for monomial in worth for other, _ in monomial}
        is_history = {other: self.whole.locate(other)[0] in earlier for other in read}
        return BeliefBounds(infoset, values, is_history, self.actions)

    def _still_open(self, need: _Need, choices: Choices) -> list[_OpenNeed] | None:
        """What is left of a need, or None if it cannot be met."""
        infoset, outlook = need.infoset, self.bounds[need.infoset].outlook(choices, self.budget)
        if not outlook.actions:
            return None
        if infoset not in choices:
            return [_OpenNeed(need, outlook.undecided, outlook.trembles)]
        if outlook.rivals and (outlook.undecided or outlook.trembles):
            return [_OpenNeed(need, outlook.undecided.union(*outlook.rivals.values()), outlook.trembles)]
        rivals = outlook.rivals.items()
        return [_OpenNeed(_Need(infoset, rival), reads) for rival, reads in rivals if need.rival in (None, rival)]

    def _groups(self, needs: Sequence[_Need], choices: Choices) -> list[list[_OpenNeed]] | None:
        left: list[_OpenNeed] = []
        for need in needs:
            if (more := self._still_open(need, choices)) is None:
                return None
            left += more
        # A need is marked, so that it is not taken for a tremble, which is a pair of numbers too.
        links: list[list[Hashable]] = [[(each.need,), *each.open_infosets, *each.trembles] for each in left]
        self.budget.spend(10 + sum(map(len, links)))
        groups = connected(dict.fromkeys(item for link in links for item in link), links)
        number = {item: index for index, group in enumerate(groups) for item in group}
        by_group: list[list[_OpenNeed]] = [[] for _ in groups]
        for each in left:
            by_group[number[(each.need,)]].append(each)
        return by_group

    def _branches(self, group: Sequence[_OpenNeed], choices: Choices) -> list[Choices] | None:
        """The choices after each action of the open infoset that most needs wait for. Forced ones come first."""
        waiting = Counter(infoset for each in group for infoset in each.open_infosets)
        if not waiting:
            return None
        alive = {infoset: self.bounds[infoset].outlook(choices, self.budget).actions for infoset in waiting}
        if forced := {infoset: actions[0] for infoset, actions in alive.items() if len(actions) == 1}:
            return [{**choices, **forced}]
        infoset = max(waiting, key=lambda each: (waiting[each], each))
        return [{**choices, infoset: action} for action in alive[infoset]]

    def _has_beliefs(self, group: Sequence[_OpenNeed], choices: Choices) -> bool:
        """For a group with no open choice. Those that are still open elsewhere make no difference to it."""
        infosets = sorted(each.need.infoset for each in group)
        read = {other for infoset in infosets for other in self.bounds[infoset].reads}
        strategy = pure({infoset: choices.get(infoset, self.actions[infoset][0]) for infoset in read})
        holds = self.test.has_beliefs({infoset: self.values[infoset] for infoset in infosets}, strategy, self.budget)
        self.is_undecided |= holds is None
        return holds is not False

    def _count(self, needs: Sequence[_Need], choices: Choices) -> int:
        if (groups := self._groups(needs, choices)) is None:
            return 0
        total = 1
        for group in groups:
            total *= self._count_group(group, choices) if total else 0
        return total

    def _count_group(self, group: Sequence[_OpenNeed], choices: Choices) -> int:
        if (branches := self._branches(group, choices)) is None:
            return int(self._has_beliefs(group, choices))
        return sum(self._count([each.need for each in group], branch) for branch in branches)

    def _listed(self, needs: Sequence[_Need], choices: Choices) -> Iterator[Choices]:
        if (groups := self._groups(needs, choices)) is not None:
            for parts in lazy_product([LazyList(self._listed_group(group, choices)) for group in groups]):
                yield {infoset: action for part in (choices, *parts) for infoset, action in part.items()}

    def _listed_group(self, group: Sequence[_OpenNeed], choices: Choices) -> Iterator[Choices]:
        if (branches := self._branches(group, choices)) is None:
            yield from [choices] if self._has_beliefs(group, choices) else []
        for branch in branches or ():
            yield from self._listed([each.need for each in group], branch)

    def count(self) -> int:
        with limits.deeper_recursion():
            return self._count(list(map(_Need, self.values)), {})

    def profiles(self) -> Iterator[Rules]:
        found = self._listed(list(map(_Need, self.values)), {})
        while True:
            with limits.deeper_recursion():
                choices = next(found, None)
            if choices is None:
                return
            yield self.whole.rules(pure(choices), self.whole.first_allowed)
