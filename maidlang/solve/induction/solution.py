"""What solving a block gives, and the two routes that serve any block."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from maidlang.model.model import Rules
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, merged
from maidlang.solve.lazy import Gap, LazyList

PieceEquilibria = tuple[int, LazyList[Strategy]]  # one of its infosets, and its equilibria


@dataclass(frozen=True)
class BlockSolution:
    """`first` is the block's first equilibrium, or None if none was found.

    `searches` are the lists that may have gaps, and `several` finds the pieces that have more than one equilibrium.
    """

    first: Rules | None
    searches: Sequence[LazyList[Strategy]] = ()
    several: Callable[[], list[PieceEquilibria]] = list

    @classmethod
    def undecided(cls) -> "BlockSolution":
        """No equilibrium was found, and that proves nothing."""
        return cls(None, [LazyList([Gap.NOT_EXHAUSTIVE])])


def by_best_actions(game: BlockGame) -> BlockSolution:
    """For a block of one decision, in which each context is a piece."""
    (decision,) = game.decisions
    best = game.best_actions(decision, {})

    def tied() -> list[PieceEquilibria]:
        contexts = np.flatnonzero(best.sum(axis=1) > 1).tolist()
        return [
            (each, LazyList([{each: {action: 1}} for action in np.flatnonzero(best[each]).tolist()]))
            for each in contexts
        ]

    return BlockSolution({decision: game.model.pure_rule(decision, best)}, several=tied)


def from_pieces(game: BlockGame, pieces: Iterator[PieceEquilibria]) -> BlockSolution:
    """Stops at the first piece with no equilibrium."""
    solved = []
    for piece in pieces:
        if not piece[1].has(0):
            return BlockSolution(None, [piece[1]])
        solved.append(piece)
    first = game.rules(merged(equilibria[0] for _, equilibria in solved), game.first_allowed)
    return BlockSolution(first, [each for _, each in solved], lambda: [piece for piece in solved if piece[1].has(1)])


def solve_pieces(
    pieces: Sequence[PolynomialGame], solve: Callable[[PolynomialGame], LazyList[Strategy]]
) -> Iterator[PieceEquilibria]:
    """Pieces that differ only in the numbers of their infosets share one search."""
    known: dict[object, tuple[PolynomialGame, LazyList[Strategy]]] = {}
    for piece in pieces:
        key = piece.key() if len(pieces) > THRESHOLDS.pieces_worth_comparing else id(piece)
        if key in known:
            twin, found = known[key]
            equilibria = LazyList(
                _renumbered(found, dict(zip(twin.actions, piece.actions, strict=True))), found.counter
            )
        else:
            equilibria = solve(piece)
            known[key] = piece, equilibria
        yield next(iter(piece.actions)), equilibria


def _renumbered(equilibria: LazyList[Strategy], numbers: Mapping[int, int]) -> Iterator[Strategy | Gap]:
    for strategy in equilibria:
        yield {numbers[infoset]: mix for infoset, mix in strategy.items()}
    yield equilibria.gaps
