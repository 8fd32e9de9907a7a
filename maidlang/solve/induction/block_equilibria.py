"""The equilibria of one block, under one choice of the rules that are solved before it.

A block of one decision takes the best actions of a table. Any other falls into pieces, which a method solves
apart, and its equilibria are their product. Equilibria that hand on the same are one *class*, so that the blocks
still to be solved see each class once. Sorting them costs one step of the plan for each equilibrium of a slice.
"""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Protocol

from maidlang.exact.numbers import PRINTABLE_BITS
from maidlang.model.model import Rules
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.game_cache import BlockGameCache
from maidlang.solve.blocks.plan import Carryover, fingerprint
from maidlang.solve.forms.polynomial import Strategy, merged, strategy_key
from maidlang.solve.forms.rounding import rule_in_decimals
from maidlang.solve.induction.solution import BlockSolution, PieceEquilibria
from maidlang.solve.lazy import Gap, LazyList, lazy_product, product_gaps

# Along a chain of mixed blocks the length of fractions multiplies at each one; past this many bits they are rounded.
_LONGEST_HANDED_ON = 2000
_MOST_COMPARED = 256
_AT_ARRAY_SPEED = 1000  # cells, past which a rule costs little more


class BlockSolver(Protocol):
    """What backward induction needs of the runner. One that `lists_mixtures` is after more than pure equilibria."""

    @property
    def budget(self) -> StepBudget: ...

    @property
    def lists_mixtures(self) -> bool: ...

    def solve_block(self, game: BlockGame, building: StepBudget) -> BlockSolution: ...


class BlockEquilibria:
    """`first` is the block's first equilibrium, or None if none was found."""

    def __init__(
        self, games: BlockGameCache, index: int, state: Carryover, runner: BlockSolver, building: StepBudget
    ) -> None:
        self.games = games
        self.index = index
        self.game = game = games.game(index, state)
        self.runner = runner
        self.budget = runner.budget
        self.cost = 200 + 2 * sum(
            min(allowed.size, _AT_ARRAY_SPEED + allowed.size // 100) for allowed in game.allowed.values()
        )
        building.spend(self.cost)
        self._has_rounded = False
        self._solved = runner.solve_block(game, building)
        self.first = self._solved.first and self._shortened(self._solved.first)

    def rules(self, strategies: Sequence[Strategy]) -> Rules:
        return self._shortened(self.game.rules(merged(strategies), self.first or {}))

    def _shortened(self, rules: Rules) -> Rules:
        game, length = self.game, max(rule.denominator.bit_length() for rule in rules.values())
        if game.block.matters and length > (PRINTABLE_BITS if self.runner.lists_mixtures else _LONGEST_HANDED_ON):
            precision = game.plan.precision
            # Fractions that are long only because the game's own numbers are have not grown.
            if length > 8 * precision.digits and length > 2 * precision.longest_payoff:
                self._has_rounded = True
                return {
                    name: rule_in_decimals(game.model, name, rule, precision.digits) for name, rule in rules.items()
                }
        return rules

    def after(self, rules: Rules) -> Carryover:
        return self.games.after(self.index, self.game, rules)

    @cached_property
    def classes(self) -> list[LazyList[LazyList[Strategy]]]:
        """For each slice of the block that has several equilibria, its classes.

        No play meets two slices, so what they hand on adds up, and each can be sorted with the others held at
        their first equilibrium.
        """
        if self.game.block.matters:
            return [LazyList(self._sorted(members)) for members in self.slices]
        return [LazyList([equilibria]) for _, equilibria in self._several]

    @cached_property
    def _several(self) -> list[PieceEquilibria]:
        pieces = self._solved.several()
        self.budget.spend(5 * len(pieces))
        return pieces

    @cached_property
    def slices(self) -> list[LazyList[Strategy]]:
        """The equilibria of each slice that has several."""
        common = self.game.seen_by(self.game.decisions)
        slices: dict[tuple[int, ...], list[LazyList[Strategy]]] = {}
        for infoset, equilibria in self._several:
            context = self.game.context(infoset)
            slices.setdefault(tuple([context[name] for name in common]), []).append(equilibria)
        return [LazyList(map(merged, lazy_product(each))) for each in slices.values()]

    def _sorted(self, members: LazyList[Strategy]) -> Iterator[LazyList[Strategy]]:
        if members.has(_MOST_COMPARED):
            yield from (LazyList([member]) for member in members)
            return
        classes: dict[tuple[object, ...], list[Strategy]] = {}
        for member in members:
            self.budget.spend(self.cost)
            classes.setdefault(fingerprint(self.after(self.rules([member]))), []).append(member)
        yield from map(LazyList, classes.values())

    def key(self) -> Hashable:
        """Equal under two carryovers only if the block has the same equilibria under both, which hand on the same."""
        block, state = self.game.block, self.game.state
        if self.first is None or any(equilibria.has(_MOST_COMPARED) for _, equilibria in self._several):
            return self
        read = {slot for update in block.updates for slot in (*update.addends, *update.through)}
        is_sampled = bool(self.game.model.diagram.sampled)
        lasting = [table for slot, table in state.items() if slot in read or slot not in block.expired or is_sampled]
        tables = [table.fingerprint() for table in (*lasting, *self.first.values())]
        return *tables, *(tuple(map(strategy_key, equilibria)) for _, equilibria in self._several)

    def require_room_for_every_choice(self) -> None:
        """Optional work that cannot finish need not begin."""
        if self.first is not None and self.budget.is_optional:
            steps = self.cost
            for classes in self.classes:
                classes.has(_MOST_COMPARED)
                if (steps := steps * len(classes.known)) > self.budget.left:
                    raise BudgetExhausted(self.budget)

    def choices_of_class(self) -> Iterator[tuple[list[LazyList[Strategy]], Carryover]]:
        """Each way to pick one class in every slice, and what the block then hands on."""
        for choice in lazy_product(self.classes) if self.first is not None else ():
            self.budget.spend(self.cost)
            yield choice, self.after(self.rules([members[0] for members in choice]))

    def gaps(self) -> Gap:
        """Once the equilibria have been gone through.

        Inside a continuum, a mixture may be just what makes an earlier player indifferent. So its corners are
        enough only if all of it hands on the same.
        """
        gaps = product_gaps(self._solved.searches)
        if self.game.is_simple:
            if self.runner.lists_mixtures and self.classes:
                gaps |= Gap.CONTINUUM | (Gap.NOT_EXHAUSTIVE if any(each.has(1) for each in self.classes) else Gap.NONE)
        elif Gap.CONTINUUM in gaps and self.game.block.matters:
            gaps |= Gap.NOT_EXHAUSTIVE
        hands_on_decimals = Gap.IRRATIONAL in gaps and self.game.block.matters
        return gaps | Gap.ROUNDED if self._has_rounded or hands_on_decimals else gaps
