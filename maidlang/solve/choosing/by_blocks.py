"""The equilibrium that pays most, by backward induction that keeps only what could still be best.

Beside what a block hands on to the players, it hands on the goal's worth from there, as a table. Of the choices that
hand the players the same, one whose table another matches or beats in every cell is dropped. Where ties are few, or
soon forgotten, the cost is linear in the number of blocks. Where they pile up, it keeps just one choice from then on,
and proves nothing.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, product

from maidlang.model.factor import ZERO, Factor
from maidlang.model.model import Rules
from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.blocks.game_cache import BlockGameCache
from maidlang.solve.blocks.plan import Carryover, Plan, fingerprint
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.induction.backward import Induction
from maidlang.solve.induction.block_equilibria import BlockEquilibria, BlockSolver
from maidlang.solve.lazy import Gap

_MOST_IN_A_SLICE = 150
_MOST_KEPT = 2000
_MOST_GLANCED_AT = 12


@dataclass(frozen=True)
class _Continuation:
    """Rules for the blocks that are solved. `waiting` are those that `worth` does not take in yet."""

    state: Carryover
    waiting: Carryover
    worth: Factor
    rules: Rules
    later: "_Continuation | None"

    def key(self) -> tuple[object, ...]:
        return fingerprint(self.state), fingerprint(self.waiting)

    def mean_value(self) -> Fraction:
        return self.worth.total() / math.prod(self.worth.sizes.values())

    def covers(self, other: "_Continuation") -> bool:
        return bool((self.worth + other.worth.negated()).lowest >= 0)

    def profile(self) -> Rules:
        rules, continuation = dict(self.rules), self.later
        while continuation:
            rules, continuation = rules | dict(continuation.rules), continuation.later
        return rules


class _Goal:
    """A term joins the worth as soon as the first decision above it can be summed out."""

    def __init__(self, plan: Plan, terms: Sequence[Factor]) -> None:
        self.plan = plan
        model, never = plan.model, len(plan.blocks)
        self.released = [0] * (never + 1)
        joins_at: dict[str, int] = {}
        for name in model.diagram.order:
            self.released[max(0, plan.release[name])] |= model.diagram.bit(name)
            own = plan.release[name] if model.deciding_node(name) else never
            joins_at[name] = min([own, *(joins_at[each] for each in model.reads(name))])
        for index in range(1, never):
            self.released[index] |= self.released[index - 1]
        self.joining: dict[int, list[Factor]] = {}
        for term in terms:
            self.joining.setdefault(min([never, *map(joins_at.__getitem__, term.scope)]), []).append(term)

    def extended(self, continuation: _Continuation, solved_block: BlockEquilibria, rules: Rules) -> _Continuation:
        index, worth = solved_block.index, ZERO
        known: Carryover = dict(continuation.waiting)
        known.update(rules.items())
        for term in (continuation.worth, *self.joining.get(index, ())):
            through, _ = self.plan.model.ancestry(term.scope, self.released[index])
            worth += self.plan.averaged(term, through, known)
            solved_block.budget.spend(40 * (1 + len(through)) + worth.cells.size // 10)
        solved_block.budget.spend(solved_block.cost)
        waiting: Carryover = {name: rule for name, rule in known.items() if self.plan.release[str(name)] > index}
        return _Continuation(solved_block.after(rules), waiting, worth, rules, continuation)


def _undominated(continuations: Iterable[_Continuation], budget: StepBudget) -> list[_Continuation]:
    alike: dict[object, list[_Continuation]] = {}
    for continuation in continuations:
        kept = alike.setdefault(continuation.key(), [])
        budget.spend(60 * len(kept))
        if not any(other.covers(continuation) for other in kept):
            kept[:] = [*(other for other in kept if not continuation.covers(other)), continuation]
    return [continuation for kept in alike.values() for continuation in kept]


def _options(
    goal: _Goal, continuation: _Continuation, solved_block: BlockEquilibria, members: Iterable[Strategy]
) -> dict[int, tuple[_Continuation, Strategy]]:
    extended = ((goal.extended(continuation, solved_block, solved_block.rules([member])), member) for member in members)
    return {id(each): (each, member) for each, member in extended}


def _every_extension(
    goal: _Goal, continuation: _Continuation, solved_block: BlockEquilibria
) -> Iterator[_Continuation]:
    """No play meets two slices, so each can be weeded with the others held at their first equilibrium."""
    by_slice = []
    for members in solved_block.slices:
        if members.has(_MOST_IN_A_SLICE):
            raise BudgetExhausted
        options = _options(goal, continuation, solved_block, members)
        by_slice.append(
            [options[id(each)][1] for each in _undominated([each for each, _ in options.values()], solved_block.budget)]
        )
        if math.prod(map(len, by_slice)) > _MOST_KEPT:
            raise BudgetExhausted
    return (goal.extended(continuation, solved_block, solved_block.rules(choice)) for choice in product(*by_slice))


def _likeliest_extension(
    goal: _Goal, continuation: _Continuation, solved_block: BlockEquilibria
) -> Iterator[_Continuation]:
    options = (
        _options(goal, continuation, solved_block, islice(members, _MOST_GLANCED_AT)) for members in solved_block.slices
    )
    choice = [max(each.values(), key=lambda option: option[0].mean_value())[1] for each in options]
    yield goal.extended(continuation, solved_block, solved_block.rules(choice))


def best_by_blocks(
    games: BlockGameCache, runner: Callable[[StepBudget], BlockSolver], terms: Sequence[Factor], must_finish: bool
) -> tuple[Rules | None, Gap]:
    """Rules at which the sum of the terms is highest, and why they may not be."""
    goal, blocks = _Goal(games.plan, terms), len(games.plan.blocks)
    steps = budgets.CHOOSING_BY_BLOCKS + budgets.CHOOSING_IN_EACH_BLOCK * blocks
    # One block is better searched with bounds, so it gets only a glance.
    steps = steps if blocks > 1 else 3 * budgets.A_FIRST_TRY
    induction, extend = Induction(games, runner(StepBudget(steps)), must_finish), _every_extension
    layer, gaps, index = [_Continuation({}, {}, ZERO, {}, None)], Gap.NONE, 0
    while layer and index < blocks:
        solved_blocks: dict[object, BlockEquilibria] = {}
        following: list[_Continuation] = []
        try:
            for continuation in layer:
                if (key := fingerprint(continuation.state)) not in solved_blocks:
                    solved_blocks[key] = induction.solve_block(index, continuation.state)
                progress.report(f"comparing {len(layer):,} ways to go on")
                following += (
                    extend(goal, continuation, solved_blocks[key]) if solved_blocks[key].first is not None else ()
                )
            following = _undominated(following, induction.runner.budget)
            if len(following) > _MOST_KEPT:
                raise BudgetExhausted
            for solved_block in solved_blocks.values():
                gaps |= solved_block.gaps()
        except BudgetExhausted:
            if extend is _likeliest_extension:
                return None, gaps
            induction, extend = Induction(games, runner(StepBudget(4 * steps)), must_finish), _likeliest_extension
            layer, gaps = [max(layer, key=_Continuation.mean_value)], gaps | Gap.OUT_OF_BUDGET
            continue
        layer, index = following, index + 1
    return max(layer, key=_Continuation.mean_value).profile() if layer else None, gaps
