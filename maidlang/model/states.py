"""The states of an endless game that some play reaches, and its period as an ordinary game."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from maidlang.exact.arrays import Array, over_common_denominator
from maidlang.exact.numbers import Number
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import Diagram, Node
from maidlang.model.factor import ONE, Factor
from maidlang.model.model import Model
from maidlang.model.repetition import Repetition, next_name
from maidlang.runtime import limits, progress

# A hidden parent of all the state nodes, which lets them take just the combinations that are reached.
_WHICH_STATE = "which state"
_FEW_STATES = 1000
State = tuple[int, ...]


def repetition_of(model: Model) -> Repetition:
    assert model.repetition is not None
    return model.repetition


def _rows(contexts: Contexts, names: Iterable[str]) -> list[State]:
    columns = [contexts.column(name).tolist() for name in names]
    return list(zip(*columns, strict=True)) if columns else [()] * contexts.count


def _as_contexts(sizes: Mapping[str, int], states: Sequence[State]) -> Contexts:
    table = np.array(states, dtype=np.intp).reshape(len(states), len(sizes))
    return Contexts(sizes, dict(zip(sizes, table.T, strict=True)), len(states))


class _Successors:
    """The states that can follow each, whatever is played."""

    def __init__(self, model: Model) -> None:
        self.sizes = model.sizes_of(model.diagram.next_nodes)
        self.nexts = [next_name(state) for state in self.sizes]
        free = dict.fromkeys(model.diagram.next_nodes, ONE)
        between = [name for name in replace(model, cpds={**model.cpds, **free}).read_by(self.nexts) if name not in free]
        self.supports = [model.possible_values(name).support() for name in between]
        self.known: dict[State, list[State]] = {}
        # One pass over all combinations is quicker than many small ones, and costs no more than the tables did.
        if math.prod(self.sizes.values()) <= max(_FEW_STATES, sum(table.cells.size for table in self.supports)):
            self._work_out(Contexts(self.sizes))

    def _work_out(self, states: Contexts) -> None:
        """Node by node, so that too many successors are noticed before all are listed."""
        joint, most = Factor.sparse(states, np.ones(states.count, dtype=bool)), limits.STATES.value
        last_use = {name: place for place, table in enumerate(self.supports) for name in table.scope}
        kept = {*self.sizes, *self.nexts}
        for place, table in enumerate(self.supports):
            joint *= table
            joint = joint.summed([name for name in joint.scope if name not in kept and last_use[name] == place])
            if not states.is_grid and joint.cells.size > most:
                successors = joint.summed(set(joint.scope).difference(self.nexts))
                if np.count_nonzero(successors.cells) > most:
                    raise limits.STATES.exceeded_error("play can reach")
        steps, _ = joint.entries()
        for state, successor in zip(_rows(steps, self.sizes), _rows(steps, self.nexts), strict=True):
            self.known.setdefault(state, []).append(successor)

    def of(self, states: Sequence[State]) -> Iterator[State]:
        if unknown := [state for state in states if state not in self.known]:
            self._work_out(_as_contexts(self.sizes, unknown))
        return (successor for state in states for successor in self.known.get(state, ()))


def reachable_states(model: Model, start: Factor) -> Contexts:
    sizes = model.sizes_of(model.diagram.next_nodes)
    if not sizes:
        return Contexts({})
    progress.begin("finding the states that play can reach")
    most = limits.STATES.value
    limits.STATES.check(model.count_where(start, sizes), "play can begin in")
    successors, latest = _Successors(model), _rows(model.where(start, sizes), sizes)
    reached = set(latest)
    while latest:
        latest = list(set(successors.of(latest)) - reached)
        reached.update(latest)
        if len(reached) > most:
            raise limits.STATES.exceeded_error("play can reach")
    return _as_contexts(sizes, sorted(reached))


def tables_for(model: Model, states: Contexts) -> dict[str, Factor]:
    """CPDs that make these states equally likely."""
    tables = dict.fromkeys(model.diagram.next_nodes, ONE)
    ones = np.ones(states.count, dtype=object)
    if len(states.sizes) < 2:
        return tables | {name: Factor.at_rows(states, ones, states.count) for name in states.sizes}
    tables[_WHICH_STATE] = Factor.of([_WHICH_STATE], [states.count], ones, states.count)
    for name, size in states.sizes.items():
        sizes = {_WHICH_STATE: states.count, name: size} if states.count > 1 else {name: size}
        columns = {_WHICH_STATE: np.arange(states.count), name: states.column(name)}
        tables[name] = Factor.at_rows(Contexts(sizes, {each: columns[each] for each in sizes}), ones)
    return tables


def _with_state_tables(model: Model, tables: Mapping[str, Factor]) -> Model:
    nodes = {name: node for name, node in model.diagram.nodes.items() if name != _WHICH_STATE}
    domains = {name: domain for name, domain in model.domains.items() if name != _WHICH_STATE}
    cpds = {name: table for name, table in model.cpds.items() if name != _WHICH_STATE}
    for name in model.diagram.next_nodes.keys() & tables.keys():
        nodes[name] = replace(nodes[name], parents=tables[name].scope_without(name))
    if _WHICH_STATE in tables:
        nodes = {_WHICH_STATE: Node(_WHICH_STATE, "chance", is_hidden=True)} | nodes
        domains[_WHICH_STATE] = tuple(range(tables[_WHICH_STATE].cells.size))
    return replace(
        model, diagram=Diagram(model.diagram.players, nodes.values()), domains=domains, cpds={**cpds, **tables}
    )


def in_states(model: Model, states: Contexts) -> Model:
    """The period, begun in one of these states, all equally likely."""
    return _with_state_tables(model, tables_for(model, states))


def in_any_state(model: Model) -> Model:
    """The same for every combination of values, whether play reaches it or not."""
    sizes = {name: model.sizes[name] for name in model.diagram.next_nodes}
    uniform = {name: Factor.of([name], [size], np.ones(size, dtype=object), size) for name, size in sizes.items()}
    return _with_state_tables(model, uniform)


def state_numbers(model: Model, contexts: Contexts) -> Array:
    """The state of each context."""
    states = repetition_of(model).states
    return states.find(contexts.columns(states.sizes), contexts.count)


def next_state_numbers(model: Model, contexts: Contexts) -> Array:
    states = repetition_of(model).states
    return states.find({name: contexts.column(next_name(name)) for name in states.sizes}, contexts.count)


def are_the_same_states(first: Model, second: Model) -> bool:
    mine, theirs = repetition_of(first).states, repetition_of(second).states
    return mine.sizes == theirs.sizes and _rows(mine, mine.sizes) == _rows(theirs, mine.sizes)


def in_the_first_period(model: Model) -> Model:
    return _with_state_tables(model, repetition_of(model).first_tables)


def state_labels(model: Model, number: int) -> dict[str, str]:
    return model.labelled(dict.fromkeys(model.diagram.next_nodes, 0) | repetition_of(model).states.at(number))


def with_continuation(model: Model, values: Mapping[str, Sequence[Number]]) -> Model:
    """The ordinary game in which each of these players is also paid their discounted value of the next state."""
    repetition = repetition_of(model)
    states, nodes, cpds = repetition.states, list(model.diagram.nodes.values()), dict(model.cpds)
    sizes = {next_name(name): size for name, size in states.sizes.items()}
    next_states = Contexts(sizes, {next_name(name): column for name, column in states.columns().items()}, states.count)
    for player, own in values.items():
        name = f"later payoff of {player}"
        nodes.append(Node(name, "utility", player, tuple(model.diagram.next_nodes.values())))
        cpds[name] = Factor.at_rows(next_states, *over_common_denominator(repetition.discount * each for each in own))
    diagram = Diagram(model.diagram.players, nodes)
    return replace(model, diagram=diagram, cpds=cpds, profiles={}, memories={}, repetition=None)
