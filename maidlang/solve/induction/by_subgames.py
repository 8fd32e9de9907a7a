"""Backward induction inside one block, over the subgames of the tree that lie in it.

The smallest subgames are solved first. Each way to play them leaves a game in the next larger one, whose pieces go to
the methods of the table. A count takes together the ways that pass the same payoffs back.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, product

from maidlang.analysis.components import connected
from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.inner_subgames import InnerSubgames, Share
from maidlang.solve.forms.polynomial import Polynomial, PolynomialGame, Strategy, infosets_of, merged, substituted
from maidlang.solve.induction.solution import PieceEquilibria
from maidlang.solve.lazy import Gap, LazyList, lazy_product, product_count, product_gaps

_Alike = tuple[Strategy, int]  # one equilibrium, and how many pass back the same as it does


@dataclass(eq=False)
class _Stage:
    """Some infosets of one subgame, whose payoffs depend on the `later` stages and on no others.

    `passed_back` has the monomials with a move here or later, of each payoff in a larger subgame.
    """

    share: Share
    later: list["_Stage"]
    infosets: set[int]  # those of the later stages too
    passed_back: list[Polynomial] = field(default_factory=list)


def _outermost_stages(inner: InnerSubgames) -> list[_Stage]:
    """They share no infoset and no monomial."""
    outermost: dict[int, _Stage] = {}  # for each infoset so far
    for subgame in sorted(inner.shares, key=lambda each: -each.depth):
        share = inner.shares[subgame]
        links = {infosets_of(monomial) for payoff in share.payoffs.values() for monomial in payoff}
        units = [[outermost.get(infoset, infoset) for infoset in link] for link in sorted(links)]
        items = dict.fromkeys([*share.actions, *(unit for link in units for unit in link)])
        stages = []
        for group in connected(items, units):
            actions = {unit: share.actions[unit] for unit in group if isinstance(unit, int)}
            later = [unit for unit in group if isinstance(unit, _Stage)]
            stages.append(_Stage(Share(actions), later, set(actions).union(*(each.infosets for each in later))))
        for stage in stages:
            outermost |= dict.fromkeys(stage.infosets, stage)
        for player, payoff in share.payoffs.items():
            for monomial, weight in payoff.items():
                if monomial:
                    outermost[monomial[0][0]].share.payoffs.setdefault(player, {})[monomial] = weight
    return list(dict.fromkeys(outermost[infoset] for infoset in sorted(outermost)))


class SubgameInduction:
    def __init__(
        self, inner: InnerSubgames, solve: Callable[[PolynomialGame], LazyList[Strategy]], budget: StepBudget
    ) -> None:
        self.inner = inner
        self.solve = solve
        self.budget = budget

    def pieces(self) -> Iterator[PieceEquilibria]:
        for stage in _outermost_stages(self.inner):
            equilibria = _with_room_to_recur(self._equilibria(stage))
            # With `sample` a candidate can stay undecided, which only a list notices.
            counter = None if self.inner.is_absent_minded else partial(self._count, stage)
            yield min(stage.infosets), LazyList(equilibria, counter)

    def _solved(self, stage: _Stage, later: Strategy) -> list[LazyList[Strategy]]:
        game = self.inner.game_of(stage.share, later, whole_numbers=True)
        self.budget.spend(200 + len(later) + 2 * sum(map(len, stage.share.payoffs.values())))
        return [self.solve(piece) for piece in game.pieces()] if game.actions else []

    def _hand_down(self, stage: _Stage) -> None:
        payoffs = [*stage.share.payoffs.values(), *stage.passed_back]
        for later in stage.later:
            touching = (
                {moves: weight for moves, weight in payoff.items() if not later.infosets.isdisjoint(infosets_of(moves))}
                for payoff in payoffs
            )
            later.passed_back = list(filter(None, touching))
            self.budget.spend(sum(map(len, payoffs)))

    def _passed_back(self, stage: _Stage, strategy: Strategy) -> Hashable:
        open_infosets = self.inner.owner.keys() - stage.infosets
        self.budget.spend(20 + sum(map(len, stage.passed_back)))
        rests = (substituted(payoff, strategy, open_infosets) for payoff in stage.passed_back)
        return tuple([frozenset(item for item in rest.items() if item[1]) for rest in rests])

    def _equilibria(self, stage: _Stage) -> Iterator[Strategy | Gap]:
        later_lists = [LazyList(self._equilibria(later)) for later in stage.later]
        for later in map(merged, lazy_product(later_lists)):
            pieces = self._solved(stage, later)
            yield from (later | merged(own) for own in lazy_product(pieces))
            yield product_gaps(pieces)
        gaps = product_gaps(later_lists)
        yield gaps
        if Gap.IRRATIONAL in gaps:
            yield Gap.ROUNDED
        if Gap.CONTINUUM in gaps and self._has_a_continuum_that_matters(stage, later_lists):
            yield Gap.NOT_EXHAUSTIVE

    def _has_a_continuum_that_matters(self, stage: _Stage, later_lists: list[LazyList[Strategy]]) -> bool:
        """Inside one, a mixture may be just what makes an earlier player indifferent."""
        self._hand_down(stage)
        return any(
            Gap.CONTINUUM in equilibria.gaps and len({self._passed_back(later, each) for each in equilibria}) > 1
            for later, equilibria in zip(stage.later, later_lists, strict=True)
        )

    def _count(self, stage: _Stage) -> int:
        with limits.deeper_recursion():
            return sum(ways for _, ways in self._classes(stage))

    def _classes(self, stage: _Stage) -> list[_Alike]:
        self._hand_down(stage)
        classes: dict[Hashable, _Alike] = {}
        for choice in product(*map(self._classes, stage.later)):
            later, later_ways = merged(strategy for strategy, _ in choice), math.prod(ways for _, ways in choice)
            pieces = self._solved(stage, later)
            # If nothing is passed back, the first stands for all.
            ways = later_ways * (1 if stage.passed_back else product_count(pieces))
            for own in islice(lazy_product(pieces), None if stage.passed_back else 1):
                strategy = later | merged(own)
                key = self._passed_back(stage, strategy)
                classes[key] = strategy, classes.get(key, (strategy, 0))[1] + ways
        return list(classes.values())


def _with_room_to_recur(items: Iterator[Strategy | Gap]) -> Iterator[Strategy | Gap]:
    """Each subgame inside another takes a few calls."""
    while True:
        with limits.deeper_recursion():
            item = next(items, None)
        if item is None:
            return
        yield item
