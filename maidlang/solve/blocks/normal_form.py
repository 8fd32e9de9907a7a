"""The whole game by its players' pure policies, each of which is one action for every infoset of the player."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from maidlang.exact.arrays import Array, as_int64_if_exact
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.plan import Plan, PlannedBlock
from maidlang.solve.forms.infoset_tables import aligned, as_tables
from maidlang.solve.forms.polynomial import Polynomial, Strategy, by_infosets, pure


def whole_game_block(plan: Plan) -> BlockGame:
    """All the decisions as one block, with every node inside it."""
    diagram = plan.model.diagram
    return BlockGame(plan, PlannedBlock(diagram.in_order(diagram.decisions), diagram.everything), {})


class NormalForm:
    """A player's policies are numbered so that the action of their last infoset changes fastest."""

    def __init__(self, plan: Plan) -> None:
        self.whole = whole_game_block(plan)
        self.model = plan.model
        self.players = plan.model.diagram.players

    def policies(self, player: str) -> int:
        own = self.model.diagram.decisions_of[player]
        sizes = Counter(size for name in own for size in self.whole.allowed[name].sum(axis=1).tolist())
        return math.prod(size**times for size, times in sizes.items())

    @cached_property
    def actions(self) -> Mapping[str, dict[int, tuple[int, ...]]]:
        """For each player, by infoset."""
        actions: dict[str, dict[int, tuple[int, ...]]] = {player: {} for player in self.players}
        for decision, allowed in self.whole.allowed.items():
            for context in np.flatnonzero(self.model.has_choice(decision)).tolist():
                infoset = self.whole.first_infoset[decision] + context
                actions[self.model.diagram.owner(decision)][infoset] = tuple(np.flatnonzero(allowed[context]).tolist())
        return actions

    @cached_property
    def payoffs(self) -> tuple[dict[str, Polynomial], dict[str, int]]:
        """Give or take a constant; and each one's denominator."""
        paid = self.model.diagram.utilities_of
        terms = {player: [self.model.cpds[name] for name in paid[player]] for player in self.players}
        return self.whole.sums_expanded(terms, self.whole.decisions, {}, StepBudget())

    @cached_property
    def tables(self) -> list[Array]:
        """Each payoff's numerators, with an axis for each player's policy."""
        limits.PROFILES.check(math.prod(map(self.policies, self.players)), "the game has")
        return [self._tabulated(self.payoffs[0][player]) for player in self.players]

    def table_of(self, terms: Sequence[Factor]) -> Array:
        """The same for the sum of any terms."""
        return self._tabulated(self.whole.sums_expanded({"": terms}, self.whole.decisions, {}, StepBudget())[0][""])

    def polynomial_of(self, terms: Sequence[Factor], free: Sequence[str], rules: Rules) -> tuple[Polynomial, int]:
        """The expected sum of the terms, constant and all, as the decisions that are not free follow the rules."""
        polynomials, denominators = self.whole.sums_expanded({"": terms}, free, rules, StepBudget(), exactly=True)
        return polynomials[""], denominators[""]

    def exact_tables(self, sums: Sequence[Sequence[Factor]]) -> list[Array]:
        """The numerators of each sum's expectation, constant and all, over one denominator."""
        expanded = [self.polynomial_of(terms, self.whole.decisions, {}) for terms in sums]
        common = math.lcm(*(denominator for _, denominator in expanded))
        return [
            self._tabulated(polynomial).astype(object) * (common // denominator) for polynomial, denominator in expanded
        ]

    def _tabulated(self, payoff: Polynomial) -> Array:
        actions = dict(sorted(item for own in self.actions.values() for item in own.items()))
        by_player = [list(actions).index(infoset) for own in self.actions.values() for infoset in own]
        table = np.zeros(list(map(len, actions.values())), dtype=object)
        for part in as_tables(by_infosets(payoff), actions):
            table += aligned(part, actions, actions)
        return as_int64_if_exact(table.transpose(by_player).reshape(list(map(self.policies, self.players))))

    def policy(self, player: str, number: int) -> Strategy:
        own = self.actions[player]
        picks = np.unravel_index(number, list(map(len, own.values()))) if own else ()
        return pure({infoset: options[pick] for (infoset, options), pick in zip(own.items(), picks, strict=True)})

    def rules(self, policies: Sequence[int]) -> Rules:
        strategy: Strategy = {}
        for player, number in zip(self.players, policies, strict=True):
            strategy |= self.policy(player, number)
        return self.whole.rules(strategy, self.whole.first_allowed)
