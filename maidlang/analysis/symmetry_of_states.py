"""What a symmetry of an endless game must keep, besides the tables of one period."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from maidlang.analysis.symmetry import renamed_table
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import Diagram, Node
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.states import in_any_state, repetition_of


def with_states_linked(model: Model) -> Model:
    """A model whose symmetries swap two states only along with their next values. It is not meant to be played."""
    free = in_any_state(model)
    nodes, domains, cpds = list(free.diagram.nodes.values()), dict(free.domains), dict(free.cpds)
    for state in repetition_of(model).states.sizes:
        link, size, following = f"link of {state}", model.sizes[state], model.diagram.next_nodes[state]
        same = Contexts(
            dict.fromkeys((state, following, link), size), dict.fromkeys((state, following, link), np.arange(size))
        )
        nodes.append(Node(link, "chance", None, (state, following)))
        domains[link], cpds[link] = domains[state], Factor.at_rows(same, np.ones(size, dtype=object))
    return replace(free, diagram=Diagram(free.diagram.players, nodes), domains=domains, cpds=cpds)


def keeps_the_states(model: Model, renaming: Mapping[str, str]) -> bool:
    """Whether it turns each state that play can reach into another such."""
    states = repetition_of(model).states
    reached = Factor.at_rows(states, np.ones(states.count, dtype=object))
    return bool(renamed_table(model, reached, dict(renaming)).rows(states, {}).all())
