"""One pure SPE for each outcome, in two passes over the blocks.

Backward induction first finds every way to solve each block, and what each hands on to the blocks before it in play.
Then play is followed forwards. All the ways that agree on the path so far are carried along together, so choices off
the path are never combined with each other. The cost follows the number of things that a block can hand on.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeAlias

from maidlang.model.model import Rules
from maidlang.runtime import progress
from maidlang.solve.blocks.plan import Carryover, Plan, fingerprint
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.induction.backward import Induction
from maidlang.solve.induction.block_equilibria import BlockEquilibria
from maidlang.solve.lazy import Gap, LazyList

_State: TypeAlias = Hashable  # the fingerprint of what is handed on


class _Way(NamedTuple):
    """A class of a block's equilibria: any member of each list, once the block has been handed one of the `states`."""

    states: Sequence[_State]
    block: BlockEquilibria
    choice: Sequence[LazyList[Strategy]]


def is_solved_against_play(plan: Plan, view: OutcomeView) -> bool:
    """Whether every decision that comes before a block in play is solved with it or after it."""
    for world in view.worlds:
        diagram, earlier = world.model.diagram, 0
        for block in plan.blocks:
            parents = [name for decision in block.decisions for name in plan.model.diagram.parents(decision)]
            if diagram.upstream_of(parents) & earlier:
                return False
            earlier |= diagram.mask(block.decisions)
    return True


class OutcomesByBlocks:
    def __init__(self, induction: Induction, view: OutcomeView) -> None:
        self.view = view
        self.budget = induction.runner.budget
        self.gaps = Gap.NONE
        # For each block, by what it hands on.
        self.ways: list[dict[_State, list[_Way]]] = []
        layer: dict[_State, Carryover] = {(): {}}
        for index in range(len(induction.plan.blocks)):
            layer = self._solved(induction, index, layer)

    def _solved(self, induction: Induction, index: int, layer: Mapping[_State, Carryover]) -> dict[_State, Carryover]:
        following: dict[_State, Carryover] = {}
        self.ways.append({})
        states = list(layer)
        for block, numbers in induction.solve_layer(index, list(layer.values())):
            alike = [states[number] for number in numbers]
            for choice, after in block.choices_of_class():
                following[key := fingerprint(after)] = after
                self.ways[index].setdefault(key, []).append(_Way(alike, block, choice))
            self.gaps |= block.gaps()
        return following

    def __iter__(self) -> Iterator[Rules]:
        """Each step holds, for each state that the next block may hand on, some rules for all the blocks before it."""
        last = len(self.ways) - 1
        stack: list[Iterator[Mapping[_State, Rules]]] = [iter([{state: {} for state in self.ways[last]}])]
        while stack and self.ways[last]:
            if (step := next(stack[-1], None)) is None:
                stack.pop()
            elif len(stack) > len(self.ways):
                yield next(iter(step.values()))
            else:
                stack.append(iter(self._continuations(len(self.ways) - len(stack), step)))

    def _continuations(self, index: int, step: Mapping[_State, Rules]) -> list[dict[_State, Rules]]:
        """One step for each way that the block can be played on the path."""
        progress.begin(f"following play through block {index + 1:,}")
        plays = _PlaysOnThePath(self.view, next(iter(step.values())))
        by_play: dict[Hashable, dict[_State, Rules]] = {}
        for state, before in step.items():
            for way in self.ways[index][state]:
                self.budget.spend(10 + len(way.choice))
                for play, members in plays.of(way):
                    following = by_play.setdefault(play, {})
                    if fresh := [handed for handed in way.states if handed not in following]:
                        self.budget.spend(way.block.cost)
                        rules = {**before, **way.block.rules(members)}
                        following |= dict.fromkeys(fresh, rules)
        return list(by_play.values())


class _PlaysOnThePath:
    """What a block's equilibria do on the path, after the earlier decisions have followed `before`."""

    def __init__(self, view: OutcomeView, before: Rules) -> None:
        self.view = view
        self.before = before
        self.supports = [world.model.marginals(before, boolean=True) for world in view.worlds]
        self._known: dict[Hashable, Hashable] = {}
        self._reached: dict[int, bool] = {}

    def _play(self, block: BlockEquilibria, members: Sequence[Strategy]) -> Hashable:
        key = block, *map(id, members)
        if key not in self._known:
            block.budget.spend(3 * block.cost + 40 * len(self.before))
            self._known[key] = self.view.key({**self.before, **block.rules(members)}, block.game.decisions)
        return self._known[key]

    def _is_reached(self, block: BlockEquilibria, member: Strategy) -> bool:
        """Whether play can reach any slice that this equilibrium is about."""
        for infoset in member.keys() - self._reached.keys():
            common, context = block.game.seen_by(block.game.decisions), block.game.context(infoset)
            self._reached[infoset] = any(each.joint(common).at(context).cells.any() for each in self.supports)
        return any(map(self._reached.__getitem__, member))

    def of(self, way: _Way) -> Iterator[tuple[Hashable, list[Strategy]]]:
        """Each different play, with a member of each of the way's lists that together make it."""
        block = way.block
        lists = way.choice if block.game.block.matters else block.slices
        unreached = [members[0] for members in lists if not self._is_reached(block, members[0])]
        reached = (members for members in lists if self._is_reached(block, members[0]))
        distinct = [{self._play(block, [member]): member for member in members}.values() for members in reached]
        for members in product(*distinct):
            yield self._play(block, members), [*unreached, *members]
