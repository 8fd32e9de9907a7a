"""The games of a plan's blocks in turn, each of which depends on the rules of those solved before it."""

from collections.abc import Iterator

from maidlang.model.model import Rules
from maidlang.runtime import progress
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.plan import Carryover, Plan


def block_games(plan: Plan, rules: Rules) -> Iterator[tuple[BlockGame, Rules]]:
    """Each block's game and its own rules. Nothing is kept."""
    state: Carryover = {}
    for number, block in enumerate(plan.blocks, start=1):
        progress.begin(f"checking block {number:,} of {len(plan.blocks):,}")
        own = {decision: rules[decision] for decision in block.decisions}
        yield BlockGame(plan, block, state), own
        state = plan.advance(block, state, own)


class BlockGameCache:
    """Remembers the latest step at each block, so that profiles which end alike share that work.

    Tables never change, so a step is reused only if it was taken from the very same ones.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._games: dict[int, BlockGame] = {}
        self._steps: dict[int, tuple[BlockGame, Rules, Carryover]] = {}

    @property
    def is_in_use(self) -> bool:
        return bool(self._games)

    def game(self, index: int, state: Carryover) -> BlockGame:
        game = self._games.get(index)
        if game is None or (state and game.state is not state):
            game = self._games[index] = BlockGame(self.plan, self.plan.blocks[index], state)
        return game

    def after(self, index: int, game: BlockGame, rules: Rules) -> Carryover:
        """What the block hands on if it plays these rules."""
        step = self._steps.get(index)
        if step is None or step[0] is not game or step[1] != rules:
            step = self._steps[index] = game, rules, self.plan.advance(game.block, game.state, rules)
        return step[2]

    def under(self, rules: Rules) -> Iterator[tuple[BlockGame, Rules]]:
        """Each block's game and its own rules."""
        state: Carryover = {}
        for index, block in enumerate(self.plan.blocks):
            game, own = self.game(index, state), {decision: rules[decision] for decision in block.decisions}
            yield game, own
            state = self.after(index, game, own)
