"""No NE plays a strictly dominated action, and in a simultaneous game every NE is an SPE. So all of both are kept."""

from dataclasses import replace

import numpy as np

from maidlang.model.model import Model
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.findings import Findings
from maidlang.solve.reductions.chain import Step, on_another_game
from maidlang.solve.reductions.simultaneous import why_not_simultaneous
from maidlang.solve.search import Search


def _is_worth_it(search: Search) -> bool:
    """The searches for pure equilibria, and for one, strike such actions out by themselves once they have the plays."""
    request, model, diagram = search.request, search.model, search.model.diagram
    is_by_classes = request.renamings and len(diagram.decisions) > THRESHOLDS.players_worth_comparing
    if is_by_classes or (request.one and not request.is_choosing):
        return False
    if request.kind == "mixed":
        return sum(model.size(model.family(name)) for name in diagram.decisions) > THRESHOLDS.moves_worth_removing
    wide = (name for name in diagram.utilities if name in model.formulas or not THRESHOLDS.plays_worth_removing)
    above = (diagram.names(diagram.upstream[name] & diagram.decision_mask) for name in wide)
    return any(model.size(decisions) > THRESHOLDS.plays_worth_removing for decisions in above)


def _moves(model: Model) -> int:
    return sum(int(model.open_actions(decision).sum()) for decision in model.diagram.decisions)


def _allowing_only_the_undominated(model: Model, only_pure: bool) -> Model | None:
    """None if nothing is dominated."""
    from maidlang.solve.reductions.dominated_actions import ActionDominance

    dominance = ActionDominance(model, False, only_pure, StepBudget(budgets.REMOVING_ACTIONS))
    left = dominance.all_actions()
    # The rounds that fit into the budget are right by themselves.
    if_affordable(lambda: list(dominance.rounds(left)))
    changed = [name for name in model.diagram.decisions if (left[name] != model.open_actions(name)).any()]
    allowed = {name: model.from_rows(name, left[name].astype(np.int64)).support() for name in changed}
    return replace(model, allowed={**model.allowed, **allowed}) if changed else None


def without_dominated_actions(search: Search, step: Step) -> Findings | None:
    request, model = search.request, search.model
    # Trembles can use a dominated action, so a refinement may depend on it.
    if request.concept.is_refinement or not _is_worth_it(search) or why_not_simultaneous(model):
        return None
    if (narrow := _allowing_only_the_undominated(model, only_pure=request.kind != "mixed")) is None:
        return None
    step.record(f"{_moves(narrow):,} of {_moves(model):,} actions are left, over all contexts")
    found = step.solve(on_another_game(search, narrow))
    return replace(
        found, solutions=[search.judge.certify_or_round(each.concept, each.rules) for each in found.solutions]
    )
