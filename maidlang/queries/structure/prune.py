"""`prune`: the game without ignorable observations and idle decisions."""

from dataclasses import dataclass

from maidlang.interchange.maid.model_source import model_source
from maidlang.model.changes import left_to_chance
from maidlang.queries.context import QueryContext
from maidlang.queries.results.answer import SourceText
from maidlang.queries.results.lost_turns import lost_turn_notes
from maidlang.queries.structure.patterns import pruned_diagram
from maidlang.reporting.wording import listing, printable


@dataclass(frozen=True, repr=False)
class Pruned(SourceText):
    """`removed` holds the observations that were dropped, and `idle` the decisions that are now left to chance."""

    removed: list[list[str]]
    idle: list[str]


def _has_subgames_by_when(game: QueryContext) -> bool:
    if not game.diagram.turns or game.model.missing_numbers():
        return False
    return game.model_subgames.blocks != game.model_subgames.diagram_blocks


def prune(game: QueryContext) -> Pruned:
    original = game.diagram
    diagram = pruned_diagram(game)
    idle = [decision for decision in diagram.decisions if not diagram.downstream_utilities(decision)]
    has_further_subgames = _has_subgames_by_when(game)
    if has_further_subgames and original.turns.keys() <= set(idle):
        # Without any `when`, the pruned game would lose the subgames of its tree.
        idle.remove(next(iter(original.turns)))
    removed = [
        [parent, name]
        for name in diagram.decisions
        for parent in original.observations(name)
        if parent not in diagram.parents(name)
    ]
    remarks = [f"Ignorable, and removed: {listing([' -> '.join(edge) for edge in removed])}."] if removed else []
    remarks += [f"Idle, and now uniformly random: {listing(idle)}."] if idle else []
    if not remarks:
        remarks.append("Nothing can be pruned.")
    elif has_further_subgames and removed:
        remarks.append("Each NE of this game is one of the original, which may have more.")
        remarks.append("An SPE need not be, since a subgame of the tree may rest on an observation that was removed.")
    else:
        remarks.append("Each equilibrium of this game is one of the original, which may have more.")
    source = "".join(f"# {printable(remark)}\n" for remark in [*remarks, *lost_turn_notes(game.model)]) + model_source(
        left_to_chance(game.loaded.model_for_writing, diagram, idle)
    )
    return Pruned(source, removed, idle)
