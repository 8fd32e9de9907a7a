"""The pure equilibria of a simultaneous game, by how many players of each class follow each policy.

Twenty players with three actions have 3.5 billion profiles, and 231 such *tallies*. A player's payoff is linear in each
other player's play, and does not change if two of a class swap. Such a function is fixed by its values where all of a
class draw from one lottery: it is the polar form of that polynomial. So one inference for each class is enough.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, product
from typing import Any, TypeAlias

from maidlang.analysis.components import connected
from maidlang.exact.numbers import ratio
from maidlang.model.model import Rules
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.forms.polynomial import Move, Polynomial, pure
from maidlang.solve.symmetric.classes import InfosetClasses

Tally: TypeAlias = tuple[tuple[int, ...], ...]  # for each class of players, how many follow each policy


@dataclass(frozen=True)
class PlayerClass:
    """A policy has an action for each of the `infosets`, which are those of the first of the `decisions`."""

    decisions: Sequence[str]
    infosets: Sequence[int]
    policies: Sequence[tuple[int, ...]]

    def tallies(self) -> Iterator[tuple[int, ...]]:
        numbers = range(len(self.policies))
        for followed in combinations_with_replacement(numbers, len(self.decisions)):
            yield tuple(map(Counter(followed).__getitem__, numbers))


class AnonymousGame:
    """Each renaming swaps two decisions, and changes nothing that another observes."""

    def __init__(self, whole: BlockGame, renamings: Sequence[Mapping[str, str]], budget: StepBudget) -> None:
        self.whole = whole
        self.renamings = renamings
        self.budget = budget
        self.infosets = InfosetClasses(whole, renamings, budget)
        swapped = ([name for name in whole.decisions if renaming[name] != name] for renaming in renamings)
        self.classes = []
        for decisions in connected(whole.decisions, swapped):
            own = [infoset for infoset in self.infosets.actions if whole.locate(infoset)[0] == decisions[0]]
            options = [self.infosets.actions[infoset] for infoset in own]
            budget.spend(20 * math.prod(map(len, options)))
            self.classes.append(PlayerClass(decisions, own, list(product(*options))))
        self._worths: dict[Move, dict[tuple[int, ...], dict[Tally, Any]]] = {}
        self._best: dict[tuple[int, Tally], set[Move]] = {}

    @property
    def has_matching_infosets(self) -> bool:
        """Whether no two infosets of one player are of one class."""
        return sum(len(each.decisions) * len(each.infosets) for each in self.classes) == len(self.infosets.first_of)

    def _work_out_worths(self) -> None:
        """Each by the degree of a term in each class, and then by its powers. An unknown is a policy's probability."""
        chances: dict[Move, Polynomial] = {}
        for number, players in enumerate(self.classes):
            for policy, actions in enumerate(players.policies):
                for move in zip(players.infosets, actions, strict=True):
                    chances.setdefault(move, {})[((number, policy),)] = 1
        for move, worth in self.infosets.worths(chances).items():
            by_degree = self._worths[move] = {}
            for monomial, weight in worth.items():
                times = Counter(monomial)
                powers = tuple(
                    tuple([times[number, policy] for policy in range(len(players.policies))])
                    for number, players in enumerate(self.classes)
                )
                by_degree.setdefault(tuple(map(sum, powers)), {})[powers] = weight

    def _worth(self, move: Move, others: Tally) -> Any:
        """A term stands for some of the others, who are drawn from them without replacement."""
        sizes, counts = tuple(map(sum, others)), [count for own in others for count in own]
        total: Any = 0
        for degrees, terms in self._worths[move].items():
            # Of the terms that stand for all the others, only one fits.
            fitting = {others: terms.get(others, 0)} if degrees == sizes else terms
            self.budget.spend(5 + len(fitting) * (2 + len(counts) // 2))
            matches = sum(
                weight * math.prod(map(math.perm, counts, (power for own in powers for power in own)))
                for powers, weight in fitting.items()
            )
            total += ratio(matches, math.prod(map(math.perm, sizes, degrees)))
        return total

    def _best_moves(self, number: int, others: Tally) -> set[Move]:
        if (number, others) not in self._best:
            best = self._best[number, others] = set()
            for infoset in self.classes[number].infosets:
                worths = {action: self._worth((infoset, action), others) for action in self.infosets.actions[infoset]}
                most = max(worths.values())
                best.update((infoset, action) for action, worth in worths.items() if worth == most)
        return self._best[number, others]

    def _is_equilibrium(self, tally: Tally) -> bool:
        for number, (players, counts) in enumerate(zip(self.classes, tally, strict=True)):
            for policy in (policy for policy, count in enumerate(counts) if count):
                best = self._best_moves(number, without(tally, number, policy))
                if not best.issuperset(zip(players.infosets, players.policies[policy], strict=True)):
                    return False
        return True

    def equilibria(self) -> list[Tally]:
        count = math.prod(
            math.comb(len(each.decisions) + len(each.policies) - 1, len(each.decisions)) for each in self.classes
        )
        self.budget.spend(count * (10 + sum(len(each.policies) for each in self.classes)))
        self._work_out_worths()
        return list(filter(self._is_equilibrium, product(*(players.tallies() for players in self.classes))))

    def rules(self, policies: Mapping[str, int]) -> Rules:
        """From the number of each decision's policy."""
        actions = {
            decision: dict(zip(players.infosets, players.policies[policies[decision]], strict=True))
            for players in self.classes
            for decision in players.decisions
        }
        choices = {
            infoset: self.infosets.own_action(infoset, actions[self.whole.locate(infoset)[0]][first])
            for infoset, first in self.infosets.first_of.items()
        }
        return self.whole.rules(pure(choices), self.whole.first_allowed)


def without(tally: Tally, number: int, policy: int) -> Tally:
    """Less one player of this class who follows this policy."""
    counts = tuple([count - (other == policy) for other, count in enumerate(tally[number])])
    return *tally[:number], counts, *tally[number + 1 :]
