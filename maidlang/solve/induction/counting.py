"""Counts pure equilibria without listing them.

Parts, pieces and slices are independent, so their counts multiply. Within a part it goes through the blocks once,
and ways of playing that hand on the same are counted together from there on. The cost follows the number of
different things that a block can hand on, which ties can make exponential.
"""

from typing import NamedTuple

import numpy as np

from maidlang.analysis.subgames import Block
from maidlang.model.changes import with_known_value
from maidlang.solve.blocks.game_cache import BlockGameCache
from maidlang.solve.blocks.plan import Carryover, Plan, fingerprint
from maidlang.solve.induction.backward import Induction
from maidlang.solve.induction.block_equilibria import BlockSolver
from maidlang.solve.lazy import Gap, product_count

_FEW_VALUES = 8
_MOST_NODES_PLANNED = 100_000


class Count(NamedTuple):
    """With gaps, `number` is only how many were found."""

    number: int
    gaps: Gap = Gap.NONE

    def times(self, other: "Count") -> "Count":
        return (
            _NONE_AT_ALL if _NONE_AT_ALL in (self, other) else Count(self.number * other.number, self.gaps | other.gaps)
        )


_NONE_AT_ALL = Count(0)


def count(games: BlockGameCache, runner: BlockSolver, must_finish: bool) -> Count:
    total = Count(1)
    for part in games.plan.parts:
        total = total.times(_count_part(games, part, runner, must_finish))
        if total == _NONE_AT_ALL:
            break
    return total


def _public_start(plan: Plan, part: range) -> tuple[str, list[int]] | None:
    """A first chance move that every decision sees, and its values: each starts a game that can be counted apart."""
    model, diagram = plan.model, plan.model.diagram
    decisions = [name for index in part for name in plan.blocks[index].decisions]
    if len(part) == 1 or any(block.tree_subgames for block in plan.blocks):
        return None
    for name in diagram.parents(decisions[0]):
        if diagram.nodes[name].kind == "chance" and not diagram.parents(name):
            values = np.flatnonzero(model.cpds[name].over([name])).tolist()
            is_worth_it = _FEW_VALUES < len(values) < _MOST_NODES_PLANNED / len(diagram.nodes)
            if is_worth_it and all(name in diagram.parents(each) for each in decisions):
                return name, values
    return None


def _count_part(games: BlockGameCache, part: range, runner: BlockSolver, must_finish: bool) -> Count:
    start = _public_start(games.plan, part)
    if start is None:
        return _count_by_blocks(Induction(games, runner, must_finish), part)
    (name, values), model, total = start, games.plan.model, Count(1)
    blocks = [Block(block.decisions, block.base) for block in games.plan.blocks]
    for value in values:
        plan = Plan(with_known_value(model, name, value), blocks)
        # The new plan has parts of its own. They serve only if together they are this part.
        inner_parts = [each for each in plan.parts if each.start in part]
        if not inner_parts or (inner_parts[0].start, inner_parts[-1].stop) != (part.start, part.stop):
            return _count_by_blocks(Induction(games, runner, must_finish), part)
        for inner_part in inner_parts:
            total = total.times(_count_part(BlockGameCache(plan), inner_part, runner, must_finish))
    return total


def _count_by_blocks(induction: Induction, part: range) -> Count:
    layer, gaps = [(Carryover(), 1)], Gap.NONE
    for index in part:
        following: dict[tuple[object, ...], tuple[Carryover, int]] = {}
        for solved_block, states in induction.solve_layer(index, [state for state, _ in layer]):
            ways = sum(layer[number][1] for number in states)
            for choice, after in solved_block.choices_of_class():
                key = fingerprint(after)
                following[key] = after, following.get(key, (after, 0))[1] + ways * product_count(choice)
            gaps |= solved_block.gaps()
        layer = list(following.values())
    return Count(sum(ways for _, ways in layer), gaps)
