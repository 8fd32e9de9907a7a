"""Says why a query that was stopped is large, and what to try. It reads only what is known already."""

from collections.abc import Sequence

from maidlang.analysis.subgames import Block
from maidlang.queries.context import QueryContext
from maidlang.queries.options import options_in
from maidlang.reporting.wording import amount, counted, listing
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Level
from maidlang.solve.request import Request

_SMALLER = "a smaller game with `--set`"
_MANY_OBSERVATIONS = 8
_HARDER_THAN_ANY_ONE = ("pure", "mixed", "symmetric")


def limit_advice(game: QueryContext, remedies: Sequence[str], at_once: bool) -> str:
    """`at_once` says that the query takes the whole game as one block."""
    ideas = listing([*remedies, _SMALLER] if game.loaded.parameters else remedies, "or")
    return "; ".join(filter(None, (_why_large(game, at_once), ideas and f"try {ideas}")))


def easier_queries(game: QueryContext, request: Request, log: AttemptLog) -> list[str]:
    """Queries that ask for less, but for those that the record shows would be stopped in the same place."""
    concept, obstacle = request.concept, log.obstacle
    is_plain_one = request.one and not request.kind and not request.solver
    subgame_blocks = [block.decisions for block in game.model_subgames.known_blocks or ()]
    is_in_a_subgame = obstacle is not None and obstacle.level is not Level.GAME and obstacle.decisions in subgame_blocks
    is_unavoidable = obstacle is not None and is_in_a_subgame and not obstacle.untried and not obstacle.was_listing
    ideas = []
    if not is_plain_one and not is_unavoidable:
        ideas.append(_asking_for_less(request))
    if concept.is_refinement and not is_in_a_subgame:
        ideas.append("`spe --one`" if request.one else "`spe`")
    if concept is Concept.NE and not request.one and len(subgame_blocks) > 1 and not is_in_a_subgame:
        ideas.append("`spe`")
    if obstacle and is_plain_one:
        ideas += [f"`--solver {name}`" for name in obstacle.untried]
    return ideas


def _asking_for_less(request: Request) -> str:
    """Never the query that has just been stopped."""
    if not request.one:
        return f"`{request.concept.query}{' --symmetric' if request.renamings else ''} --one`"
    harder = [option.flag for option in options_in(request.options) if option.argument in _HARDER_THAN_ANY_ONE]
    return f"leaving out {listing([f'`{flag}`' for flag in harder]) or 'the named solver'}"


def _why_large(game: QueryContext, at_once: bool) -> str:
    if reals := game.model.reals:
        return f"the game has {counted(len(reals), 'real decision')}"
    diagram, blocks = game.diagram, game.model_subgames.known_blocks
    if repetition := game.model.repetition:
        return f"play can reach {counted(repetition.states.count, 'state')}"
    if not blocks:
        return f"the game has {counted(len(diagram.nodes), 'node')}"
    if at_once and len(blocks) > 1:
        return f"this query takes all {amount(len(diagram.decisions))} decisions as one block"
    largest = max(blocks, key=lambda block: (len(block.decisions), len(diagram.parents(block.decisions[0]))))
    if len(largest.decisions) == 1:
        size = f"the game has {counted(len(blocks), 'block')} of one decision"
    else:
        size = "the game is" if len(blocks) == 1 else f"the largest of the game's {amount(len(blocks))} blocks is"
        size += f" a block of {amount(len(largest.decisions))} decisions that must be solved together"
    return ", and ".join(filter(None, (size, _breadth(game, largest))))


def _breadth(game: QueryContext, block: Block) -> str:
    """What the block's widest decision sees, or else chooses from."""
    diagram, sizes = game.diagram, game.model.sizes
    watcher = max(block.decisions, key=lambda name: len(diagram.parents(name)))
    if len(diagram.parents(watcher)) >= _MANY_OBSERVATIONS:
        return f"{watcher} observes {amount(len(diagram.parents(watcher)))} nodes"
    chooser = max(block.decisions, key=lambda name: sizes.get(name, 0))
    return f"{chooser} has {amount(sizes[chooser])} actions" if sizes.get(chooser, 0) > 10 else ""
