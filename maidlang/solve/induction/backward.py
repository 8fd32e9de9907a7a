"""Backward induction over blocks, which branches on each block's equilibria and backs out of dead ends.

A profile is an SPE exactly if it is an equilibrium of each block, with the blocks in that one's base following the
profile and every other decision fully mixed. So a depth-first search through the blocks meets each SPE once.
A block may have no pure equilibrium under one choice further on, and one under another; what was handed on to such
a dead end is remembered. One equilibrium takes one pass unless there are dead ends.

What comes out is only proposed: the judge has yet to see it.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from maidlang.model.model import Rules
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import naming_the_block
from maidlang.solve.blocks.game_cache import BlockGameCache
from maidlang.solve.blocks.plan import Carryover, fingerprint
from maidlang.solve.induction.block_equilibria import BlockEquilibria, BlockSolver
from maidlang.solve.lazy import Gap, LazyList, lazy_product, product_gaps


def _joined(parts: list[Rules]) -> Rules:
    return {decision: rule for rules in parts for decision, rule in rules.items()}


class Alike(NamedTuple):
    """A solved block, and the numbers of the states under which it comes out just so."""

    block: BlockEquilibria
    states: list[int]


class Induction:
    """With `must_finish`, a block's first visit does not count against the runner's budget."""

    def __init__(self, games: BlockGameCache, runner: BlockSolver, must_finish: bool = True) -> None:
        self.games = games
        self.plan = games.plan
        self.runner = runner
        self.must_finish = must_finish
        self.dead_ends: list[set[tuple[object, ...]]] = [set() for _ in range(len(self.plan.blocks) + 1)]
        self.visited: set[int] = set()

    def solve_block(self, index: int, state: Carryover) -> BlockEquilibria:
        is_free = self.must_finish and index not in self.visited
        self.visited.add(index)
        self._announce(index)
        with naming_the_block(self.plan.blocks[index].decisions):
            return BlockEquilibria(
                self.games, index, state, self.runner, StepBudget() if is_free else self.runner.budget
            )

    def solve_layer(self, index: int, states: Sequence[Carryover]) -> list[Alike]:
        """The block under each of the states. Those that leave it the same equilibria are taken together."""
        groups: dict[Hashable, Alike] = {}
        is_worth_comparing = len(states) > 1 and self.plan.blocks[index].matters
        for number, state in enumerate(states):
            block = self.solve_block(index, state)
            key = (block.key(), block.gaps()) if is_worth_comparing else block
            groups.setdefault(key, Alike(block, [])).states.append(number)
        for group in groups.values():
            group.block.require_room_for_every_choice()
        return list(groups.values())

    def _announce(self, index: int) -> None:
        progress.begin(f"solving block {index + 1:,} of {len(self.plan.blocks):,}")

    def _is_dead(self, index: int, state: Carryover) -> bool:
        return bool(self.dead_ends[index]) and fingerprint(state) in self.dead_ends[index]

    def _options(self, index: int, state: Carryover) -> Iterator[tuple[Rules, Carryover] | Gap]:
        """The block's equilibria, each with what it hands on. The first comes before any others are looked for."""
        solved_block = self.solve_block(index, state)
        if solved_block.first is not None and not self._is_dead(
            index + 1, after := solved_block.after(solved_block.first)
        ):
            yield solved_block.first, after
        if solved_block.first is not None and solved_block.classes:
            for class_number, (choice, after) in enumerate(solved_block.choices_of_class()):
                for member_number, strategies in enumerate(lazy_product(choice)):
                    if self._is_dead(index + 1, after):
                        break
                    if class_number or member_number:
                        self.runner.budget.spend(solved_block.cost)
                        yield solved_block.rules(strategies), after
        yield solved_block.gaps()

    def _profiles_of(self, part: range) -> Iterator[Rules | Gap]:
        found = 0
        path: list[Rules] = []
        # For each block on the path: its options, what it was handed, and how many had been found before it.
        stack = [(self._options(part.start, {}), Carryover(), 0)]
        while stack:
            options, state, found_before = stack[-1]
            self._announce(index := part.start + len(stack) - 1)
            option = next(options)
            if isinstance(option, Gap):
                stack.pop()
                if found == found_before and stack:
                    self.dead_ends[index].add(fingerprint(state))
                yield option
                continue
            rules, after = option
            path[len(stack) - 1 :] = [rules]
            if index + 1 < part.stop:
                stack.append((self._options(index + 1, after), after, found))
            else:
                found += 1
                yield _joined(path)

    def profiles(self) -> Iterator[Rules | Gap]:
        """The equilibria, and last of all what the list may lack."""
        parts = [LazyList(self._profiles_of(part)) for part in self.plan.parts]
        yield from map(_joined, lazy_product(parts))
        yield product_gaps(parts)
