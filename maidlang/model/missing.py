"""Finds where play would need a rule that does not exist.

An intervention, or other parameters, can lead into a context that was infeasible, where a profile need have no rule
and `allow` need leave no action. Play is followed as if anything could be done there, so that evidence which rules
such a context out does so whatever is done.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from maidlang.model.contexts import Contexts
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.marginals import Marginals
from maidlang.model.model import Model, Rules


class MissingRule(NamedTuple):
    """`context` holds the parents that make the difference."""

    decision: str
    context: Mapping[str, int]
    allows_an_action: bool


def contexts_without_a_value(model: Model, reach: Marginals, name: str, table: Factor) -> Contexts:
    """The contexts of the table that are reached, and in which the node's row is all zeros."""
    some = table.support().summed([name])
    scope = [parent for parent in model.diagram.parents(name) if parent in some.scope]
    if not some.has_zeros:
        return Contexts({}, {}, 0)
    reached = model.where(reach.joint(scope), scope)
    return reached.taken(np.flatnonzero(~some.rows(reached, {})))


def first_missing_rule(
    model: Model, rules: Rules, following: Collection[str], targets: Iterable[str], evidence: Mapping[str, int]
) -> MissingRule | None:
    """The first such context that can bear on the targets, as the decisions in `following` keep to their rules.

    The others may take any allowed action.
    """
    holes: dict[str, Factor] = {}

    def table(name: str) -> Factor:
        if (decision := model.deciding_node(name)) is None:
            return model.cpds[name]
        played = rules[decision].support() if decision in following else model.allowed.get(decision, ALWAYS)
        if decision in holes:
            played = played + holes[decision]
        return played.renamed(decision, name)

    reach = Marginals(
        model.diagram, model.sizes, table, model.is_sparse or any(each.listed for each in rules.values()), boolean=True
    )
    for decision in dict.fromkeys(filter(None, map(model.deciding_node, model.read_by([*targets, *evidence])))):
        contexts = contexts_without_a_value(
            model, reach, decision, rules.get(decision, model.allowed.get(decision, ALWAYS))
        )
        if contexts.count:
            holes[decision] = Factor.at_rows(contexts, np.ones(contexts.count, dtype=bool))
    for decision, hole in holes.items():
        free = [name for name in hole.scope if name not in evidence]
        met = model.where((reach.joint([*hole.scope, *evidence]) * hole).at(evidence), free)
        if met.count:
            values = {**met.at(0), **evidence}
            context = {name: values[name] for name in hole.scope}
            return MissingRule(decision, context, bool(model.allowed.get(decision, ALWAYS).at(context).cells.any()))
    return None
