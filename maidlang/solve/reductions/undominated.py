"""No NE plays a strictly dominated action, and in a simultaneous game every NE is an SPE. So all of both are kept."""

from dataclasses import replace

import numpy as np

from maidlang.model.model import Model
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.findings import Findings
from maidlang.solve.reductions.chain import Step, on_another_game
from maidlang.solve.reductions.dominated_actions import ActionDominance
from maidlang.solve.reductions.simultaneous import why_not_simultaneous
from maidlang.solve.search import Search


def _moves(model: Model) -> int:
    return sum(int(model.open_actions(decision).sum()) for decision in model.diagram.decisions)


def _allowing_only_the_undominated(model: Model, only_pure: bool) -> Model | None:
    """None if nothing is dominated."""
    dominance = ActionDominance(model, False, only_pure, StepBudget(budgets.REMOVING_ACTIONS))
    left = dominance.all_actions()
    # The rounds that fit into the budget are right by themselves.
    if_affordable(lambda: list(dominance.rounds(left)))
    changed = [name for name in model.diagram.decisions if (left[name] != model.open_actions(name)).any()]
    allowed = {name: model.from_rows(name, left[name].astype(np.int64)).support() for name in changed}
    return replace(model, allowed={**model.allowed, **allowed}) if changed else None


def without_dominated_actions(search: Search, step: Step) -> Findings | None:
    request, model = search.request, search.model
    if why_not_simultaneous(model):
        return None
    if (narrow := _allowing_only_the_undominated(model, only_pure=request.kind != "mixed")) is None:
        return None
    step.record(f"{_moves(narrow):,} of {_moves(model):,} actions are left, over all contexts")
    found = step.solve(on_another_game(search, narrow))
    return replace(
        found, solutions=[search.judge.certify_or_round(each.concept, each.rules) for each in found.solutions]
    )
