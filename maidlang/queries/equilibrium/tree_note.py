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


def tree_perfection_notes(game: QueryContext, spes: Sequence[Profile]) -> list[str]:
    """Empty also where finding out would not be cheap."""
    model, diagram = game.model, game.diagram
    has_zeros = model.allowed or any(table.has_zeros for name, table in model.cpds.items() if name in model.domains)
    if not spes or not has_zeros or len(diagram.decisions) < 2 or len(diagram.nodes) > _FEW_NODES:
        return []
    if model.is_symbolic:
        return []
    if model.formulas or sum(model.contexts(name).count for name in diagram.decisions) > _SMALL_TREE.default:
        return []
    try:
        tree = TreeSubgames(model, _SMALL_TREE)
        failing = [
            each.name for each in spes[:_MOST_CHECKED] if tree.games and tree.hold(each.rules, each.is_exact) is False
        ]
    except LimitError:
        return []
    if not failing:
        return []
    verdict = f"{listing(failing)} {'is' if len(failing) == 1 else 'are'} not subgame perfect in the game's tree"
    return [f"{verdict}, where zeros or `allow` reveal more than the edges do; `spe --tree` keeps those that are."]
