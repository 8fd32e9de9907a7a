"""The note that an SPE of the diagram is none of the tree."""

from collections.abc import Sequence
from dataclasses import replace

from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.profiles import Profile
from maidlang.reporting.errors import LimitError
from maidlang.reporting.wording import listing
from maidlang.runtime import limits
from maidlang.solve.proofs.tree_subgames import TreeSubgames

_SMALL_TREE = replace(limits.LEAVES, variable="", default=1500)
_FEW_NODES = 60
_MOST_CHECKED = 150
_UNCHECKED = (
    "The game's tree may have subgames that the diagram lacks, and it is too large to check here. "
    "`sequential` and `spe --tree` rule out empty threats in those too."
)


def _failing_in_the_tree(game: QueryContext, spes: Sequence[Profile]) -> list[str] | None:
    """None where finding out would not be cheap."""
    model, diagram = game.model, game.diagram
    if len(diagram.nodes) > _FEW_NODES or model.formulas:
        return None
    if sum(model.contexts(name).count for name in diagram.decisions) > _SMALL_TREE.default:
        return None
    try:
        tree = TreeSubgames(model, _SMALL_TREE)
        checked = spes[:_MOST_CHECKED] if tree.games else ()
        return [each.name for each in checked if tree.hold(each.rules, each.is_exact) is False]
    except LimitError:
        return None


def tree_perfection_notes(game: QueryContext, spes: Sequence[Profile], is_too_large: bool = False) -> list[str]:
    model, diagram = game.model, game.diagram
    has_zeros = model.allowed or any(table.has_zeros for name, table in model.cpds.items() if name in model.domains)
    if not spes or not has_zeros or len(diagram.decisions) < 2 or model.is_symbolic:
        return []
    failing = None if is_too_large else _failing_in_the_tree(game, spes)
    if failing:
        verdict = f"{listing(failing)} {'is' if len(failing) == 1 else 'are'} not subgame perfect in the game's tree"
        cause = "having a turn reveals" if diagram.turns else "zeros or `allow` reveal"
        return [f"{verdict}, where {cause} more than the edges do; `spe --tree` keeps those that are."]
    # Those who write `when` think of a tree, so they are told even of a doubt.
    is_in_doubt = failing is None and diagram.turns and any(each.decisions[1:] for each in game.subgames.blocks)
    return [_UNCHECKED] if is_in_doubt else []
