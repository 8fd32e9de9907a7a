"""The judge of a game with real actions. It reads the formulas that are printed, and proves that no deviation gains.

It asks Z3 whether a gain is possible for any deviation and any earlier moves. It knows nothing of first-order
conditions, or of backward induction. Where Z3 cannot tell, the same question is decided one unknown at a time.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from maidlang.compiler.pointwise import Values
from maidlang.exact.reals.levels import Range
from maidlang.exact.reals.line import holds_somewhere
from maidlang.exact.reals.space import Space
from maidlang.exact.sign_rules import Probe
from maidlang.reporting.errors import GameError, QueryError
from maidlang.solve.real_games.deviations import OpenMoves, deviations
from maidlang.solve.real_games.game import Lottery, Strategy, move_at
from maidlang.solve.real_games.stages import Stage, Stages, real_ones, with_numbers


class RealJudge:
    """The strategy's formulas may hold the symbols of the `probe`."""

    def __init__(self, stages: Stages, strategy: Strategy, probe: Probe) -> None:
        self.stages, self.game, self.strategy, self.probe = stages, stages.game, strategy, probe

    def _is_possible(self, ranges: Sequence[Range], test: Callable[[Sequence[Any]], bool]) -> bool:
        # Z3 may keep a cell that is empty, and a formula can fail there.
        with suppress(GameError, QueryError):
            space = Space(self.probe, ranges, self.game.solvers) if ranges else None
            if space and not any(space.runs(lambda: test(space.unknowns))):
                return False
        return holds_somewhere(self.probe, ranges, self.game.budget, lambda numbers, _: test(numbers))

    def _gains(self, stage: Stage, player: str, situation: Values, change: OpenMoves, numbers: Sequence[Any]) -> bool:
        """The first numbers are the earlier real moves, and the others are those of the change."""
        game, earlier = self.game, real_ones(situation)
        given = with_numbers(situation, numbers)
        if not self.stages.can_occur(given) or (moves := change.filled(numbers[len(earlier) :], given)) is None:
            return False

        def deviating(decision: str, values: Values) -> Lottery:
            move = move_at(moves, decision, values)
            return [(move.action, 1)] if move else self.strategy(decision, values)

        nodes = self.stages.nodes_for(stage, self.stages.stakes(stage, player))
        before, after = (game.expected(player, game.plays(nodes, each, given)) for each in (self.strategy, deviating))
        return bool(after > before)

    def upholds(self, stage: Stage) -> bool:
        """Whether the stage's rules are an NE wherever it begins, when later play follows the strategy."""
        for situation in self.stages.situations(stage):
            infosets = list(self.stages.infosets(stage, situation))
            earlier = [self.game.ranges[name] for name in real_ones(situation)]
            for player in self.stages.players_of(stage):
                for change in deviations(self.game, infosets, player):
                    gains = partial(self._gains, stage, player, situation, change)
                    if self._is_possible([*earlier, *change.ranges], gains):
                        return False
        return True
