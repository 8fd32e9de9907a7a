"""The note that an SPE of the diagram is none of the tree."""

from collections.abc import Sequence
from dataclasses import replace

from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.profiles import Profile
from maidlang.reporting.errors import LimitError
from maidlang.reporting.wording import listing
from maidlang.runtime import budgets, limits
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.findings import collect
from maidlang.solve.proofs.tree_subgames import TreeSubgames
from maidlang.solve.request import Request
from maidlang.solve.search import Search

_SMALL_TREE = replace(limits.LEAVES, variable="", default=1500)
_FEW_NODES = 60
_MOST_CHECKED = 150
FAILS_IN_THE_TREE = (
    "not subgame perfect in the game's tree, where zeros or `allow` reveal more than the edges do; "
    "`spe --tree` keeps those that are."
)
_SOME_FAIL = f"Some of the game's SPEs are {FAILS_IN_THE_TREE}"


def may_need_the_note(game: QueryContext) -> bool:
    """By the diagram alone."""
    is_small = len(game.diagram.nodes) <= _FEW_NODES
    return not game.has_the_subgames_of_its_tree and is_small and bool(game.solver.beliefs.doubtful)


def _tree_with_more_subgames(game: QueryContext) -> TreeSubgames | None:
    """None if the tree can ask nothing more of an SPE, or if finding out would not be cheap."""
    model, diagram = game.model, game.diagram
    if model.is_symbolic or model.formulas:
        return None
    has_zeros = model.allowed or any(table.has_zeros for name, table in model.cpds.items() if name in model.domains)
    if not has_zeros or not may_need_the_note(game):
        return None
    try:
        if sum(model.contexts(name).count for name in diagram.decisions) > _SMALL_TREE.default:
            return None
        tree = TreeSubgames(model, _SMALL_TREE)
    except LimitError:
        return None
    return tree if tree.games else None


def notes_on_these_spes(game: QueryContext, spes: Sequence[Profile]) -> list[str]:
    """It names those that fail."""
    if not spes or (tree := _tree_with_more_subgames(game)) is None:
        return []
    failing = [spe.name for spe in spes[:_MOST_CHECKED] if tree.hold(spe.rules, spe.is_exact) is False]
    return [f"{listing(failing)} {'is' if len(failing) == 1 else 'are'} {FAILS_IN_THE_TREE}"] if failing else []


def notes_on_all_spes(game: QueryContext) -> list[str]:
    """For an answer that rests on SPEs which it does not show. It goes by the first pure ones."""
    if (tree := _tree_with_more_subgames(game)) is None:
        return []
    search = Search(game.solver, Request(Concept.SPE), AttemptLog())
    runner = search.runner(Task.ALL_PURE, StepBudget(budgets.OPTIONAL_COUNT))
    found = if_affordable(lambda: collect(search.solutions(Concept.SPE, runner), _MOST_CHECKED, look_further=False))
    spes = found.solutions if found else ()
    return [_SOME_FAIL] if any(tree.hold(spe.rules, not spe.regret) is False for spe in spes) else []
