"""Says why a query that was stopped is large, and what to try. It reads only what is known already."""

from contextlib import AbstractContextManager

from maidlang.analysis.subgames import Block
from maidlang.queries.context import QueryContext
from maidlang.reporting.wording import amount, counted, listing
from maidlang.runtime import progress

_SMALLER = "a smaller game with `--set`"
_MANY_OBSERVATIONS = 8


def explaining(game: QueryContext, *remedies: str, at_once: bool = False) -> AbstractContextManager[None]:
    """`at_once` says that the query takes the whole game as one block."""

    def explanation() -> str:
        ideas = listing([*remedies, _SMALLER] if game.loaded.parameters else remedies, "or")
        return "; ".join(filter(None, (_why_large(game, at_once), ideas and f"try {ideas}")))

    return progress.explaining(explanation)


def _why_large(game: QueryContext, at_once: bool) -> str:
    diagram, blocks = game.diagram, game.subgames.known_blocks
    if not blocks:
        return f"the game has {counted(len(diagram.nodes), 'node')}"
    if at_once and len(blocks) > 1:
        return f"this query takes all {amount(len(diagram.decisions))} decisions as one block"
    largest = max(blocks, key=lambda block: (len(block.decisions), len(diagram.parents(block.decisions[0]))))
    if len(largest.decisions) == 1:
        size = f"the game has {counted(len(blocks), 'block')} of one decision"
    else:
        size = "the game is" if len(blocks) == 1 else f"the largest of the game's {amount(len(blocks))} blocks is"
        size += f" a block of {amount(len(largest.decisions))} decisions that rely on each other"
    return ", and ".join(filter(None, (size, _breadth(game, largest))))


def _breadth(game: QueryContext, block: Block) -> str:
    """What the block's widest decision sees, or else chooses from."""
    diagram, sizes = game.diagram, game.model.sizes
    watcher = max(block.decisions, key=lambda name: len(diagram.parents(name)))
    if len(diagram.parents(watcher)) >= _MANY_OBSERVATIONS:
        return f"{watcher} observes {amount(len(diagram.parents(watcher)))} nodes"
    chooser = max(block.decisions, key=lambda name: sizes.get(name, 0))
    return f"{chooser} has {amount(sizes[chooser])} actions" if sizes.get(chooser, 0) > 10 else ""
