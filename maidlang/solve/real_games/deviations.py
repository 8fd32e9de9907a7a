"""The ways in which one player can change their play within a stage."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from maidlang.compiler.pointwise import Values
from maidlang.exact.reals.levels import Range
from maidlang.solve.real_games.game import Move, RealGame
from maidlang.solve.real_games.stages import Infoset


class OpenMoves(NamedTuple):
    """An action at each of some infosets. Those at the `real` ones are still unknown."""

    game: RealGame
    finite: Sequence[Move]
    real: Sequence[Infoset]

    @property
    def ranges(self) -> list[Range]:
        return [self.game.ranges[infoset.decision] for infoset in self.real]

    def filled(self, numbers: Sequence[Any], given: Values) -> list[Move] | None:
        """None if some action is not allowed. The real moves come first."""
        moves = [*(Move(*infoset, number) for infoset, number in zip(self.real, numbers, strict=True)), *self.finite]
        is_allowed = all(self.game.allows(move.decision, move.action, {**given, **dict(move.seen)}) for move in moves)
        return moves if is_allowed else None


def ways_to_play(game: RealGame, infosets: Sequence[Infoset]) -> Iterator[OpenMoves]:
    real = [each for each in infosets if each.decision in game.ranges]
    finite = [each for each in infosets if each.decision not in game.ranges]
    for actions in product(*(game.actions(each.decision) for each in finite)):
        game.budget.spend(50)
        yield OpenMoves(game, [Move(*infoset, action) for infoset, action in zip(finite, actions, strict=True)], real)


def deviations(game: RealGame, infosets: Sequence[Infoset], player: str) -> Iterator[OpenMoves]:
    """No play passes two infosets of one decision. So a player with just one decision can be checked at each alone."""
    own = [each for each in infosets if game.diagram.owner(each.decision) == player]
    is_one_decision = len({each.decision for each in own}) < 2
    for together in [[each] for each in own] if is_one_decision else [own]:
        yield from ways_to_play(game, together)
