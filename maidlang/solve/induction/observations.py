"""Leaves out the observations that can be ignored, where some decision has too many contexts to go through quickly.

A rule of the narrower game is a rule of the whole that reads fewer parents. Against such rules, a player has a best
response that also reads only those, in every subgame. So an NE or SPE of the narrower game is one of the whole.
"""

from collections.abc import Sequence
from dataclasses import replace

from maidlang.analysis.pruning import without_ignorable_observations
from maidlang.model.changes import required_observations
from maidlang.model.model import Model, Rules
from maidlang.runtime import limits
from maidlang.runtime.budgets import if_affordable
from maidlang.runtime.thresholds import THRESHOLDS


def has_more_contexts_than(model: Model, most: int) -> bool:
    """At some decision. Only in a game of sparse tables are the infeasible ones left out of the count."""

    def contexts(decision: str) -> int:
        every = model.size(model.diagram.parents(decision))
        if every <= max(most, THRESHOLDS.contexts_worth_pruning) or not model.is_sparse:
            return every
        return if_affordable(lambda: model.contexts(decision).count) or every

    # Early decisions tend to have fewer, so a late one need seldom be counted.
    return any(contexts(name) > most for name in model.diagram.in_order(model.diagram.decisions))


def can_list_contexts(model: Model) -> bool:
    """Whether a row for each context, with the values of all its parents, is within the limit."""
    most_parents = max((len(model.diagram.parents(name)) for name in model.diagram.decisions), default=0)
    return not has_more_contexts_than(model, limits.CELLS.value // (most_parents + 1))


def pruned(model: Model, rules: Rules | None = None, groups: Sequence[Sequence[str]] | None = None) -> Model:
    """The same model if it is narrow already. What the `rules` read stays; `analysis/pruning.py` explains `groups`."""
    diagram = model.diagram
    if diagram.sampled or model.arrivals or not has_more_contexts_than(model, THRESHOLDS.contexts_worth_pruning):
        return model
    required = required_observations(model)
    for decision, rule in (rules or {}).items():
        required[decision] = [*required.get(decision, ()), *rule.scope_without(decision)]
    narrow = without_ignorable_observations(diagram, required, groups)
    is_same = all(narrow.parents(name) == diagram.parents(name) for name in diagram.decisions)
    return model if is_same else replace(model, diagram=narrow)
