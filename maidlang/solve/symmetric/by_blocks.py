"""The symmetric SPEs by backward induction: if later play is symmetric, so is the game of each earlier block."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from maidlang.analysis.components import connected
from maidlang.analysis.subgames import Block
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.game_cache import BlockGameCache
from maidlang.solve.blocks.plan import Plan
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.forms.polynomial import Strategy, infosets_of
from maidlang.solve.induction.solution import BlockSolution, PieceEquilibria, from_pieces
from maidlang.solve.lazy import Gap, LazyList
from maidlang.solve.symmetric.classes import InfosetClasses
from maidlang.solve.symmetric.equations import SymmetricEquations


def symmetric_blocks(plans: Plans, renamings: Sequence[Mapping[str, str]]) -> BlockGameCache | None:
    """Blocks that the renamings turn into each other are one. None unless each player moves at most once in each."""
    diagram, blocks = plans.model.diagram, plans.subgames.blocks
    block_of = {name: number for number, block in enumerate(blocks) for name in block.decisions}
    links = ((block_of[name], block_of[renaming[name]]) for renaming in renamings for name in block_of)
    joined = []
    for numbers in connected(range(len(blocks)), links):
        decisions = diagram.in_order(name for number in numbers for name in blocks[number].decisions)
        base = 0
        for number in numbers:
            base |= blocks[number].base
        is_closed = len(numbers) == 1 or plans.subgames.holding(decisions) == base
        moves_once = len(set(map(diagram.owner, decisions))) == len(decisions)
        if not is_closed or not moves_once or any(blocks[number].tree_subgames for number in numbers):
            return None
        joined.append(Block(decisions, base))
    if len(joined) < 2 or plans.model.arrivals:
        return None
    if len(joined) == len(blocks):
        return plans.by_subgames
    # A block's base holds those of the blocks that it relies on, and more.
    return BlockGameCache(
        Plan(plans.model, sorted(joined, key=lambda block: (block.base & diagram.decision_mask).bit_count()))
    )


@dataclass(frozen=True)
class SymmetricBlockSolver:
    renamings: Sequence[Mapping[str, str]]
    lists_mixtures: bool
    budget: StepBudget

    def solve_block(self, game: BlockGame, building: StepBudget) -> BlockSolution:
        return from_pieces(game, self._pieces(InfosetClasses(game, self.renamings, self.budget)))

    def _pieces(self, classes: InfosetClasses) -> Iterator[PieceEquilibria]:
        worths, digits = classes.worths(), classes.whole.plan.precision.digits
        links = ((infoset, *infosets_of(monomial)) for (infoset, _), worth in worths.items() for monomial in worth)
        for infosets in connected(classes.actions, links):
            actions = {infoset: classes.actions[infoset] for infoset in infosets}
            own = {(infoset, action): worths[infoset, action] for infoset in infosets for action in actions[infoset]}
            yield (
                infosets[0],
                LazyList(self._equilibria(classes, SymmetricEquations(actions, own, digits, self.budget))),
            )

    def _equilibria(self, classes: InfosetClasses, equations: SymmetricEquations) -> Iterator[Strategy | Gap]:
        yield from map(classes.everywhere, equations.pure())
        for found in equations.mixed() if self.lists_mixtures else ():
            if isinstance(found, Gap):
                yield found
                continue
            if found.is_isolated and not equations.is_solved_by(found.strategy):
                yield Gap.IRRATIONAL
            yield classes.everywhere(found.strategy)
