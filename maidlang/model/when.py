"""Decisions that happen only `when` a condition holds.

Such a decision has a further parent, its *turn*: a chance node that is true if the condition holds. It also has a
further, last value, `none`, which it takes just when its turn is false. Solvers need to know no more than that.
Answers leave out the turn, and the contexts in which it is false.
"""

from collections.abc import Iterable

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.contexts import Contexts
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.values import Domain

NONE = "none"


def keeping_to_its_turn(decision: str, size: int, turn: str) -> Factor:
    """Which values go with which turn. `size` counts `none` too."""
    is_none = np.arange(size) == size - 1
    return Factor.of([turn, decision], [2, size], np.concatenate([is_none, ~is_none]))


def actions_of(model: Model, decision: str) -> Domain:
    return model.domains[decision][: -1 if decision in model.diagram.turns else None]


def without_implied_turns(model: Model, decision: str, rule: Factor) -> Factor:
    return without_turns(model, model.diagram.implied_turns(decision), rule)


def without_turns(model: Model, turns: Iterable[str], rule: Factor) -> Factor:
    """The rule as one that tells from an earlier move itself whether it happened, and does not read its turn."""
    for turn in (each for each in turns if each in rule.scope):
        move = model.diagram.nodes[turn].turn_of or ""
        agreeing = keeping_to_its_turn(move, model.sizes[move], turn)
        rule = (rule * agreeing.counting()).summed([turn])
    return rule


def passing_out_of_turn(model: Model, decision: str, rule: Factor) -> Factor:
    """The rule, with `none` wherever its turn does not come. That needs no choice, also where no play leads."""
    if (turn := model.diagram.turns.get(decision)) is None:
        return rule
    fits_its_turn = keeping_to_its_turn(decision, model.sizes[decision], turn).counting()
    is_due, is_not_due = (Factor.of([turn], [2], np.array(each, dtype=object)) for each in ([0, 1], [1, 0]))
    return rule.at({turn: 1}) * is_due + fits_its_turn * is_not_due


def when_moving(model: Model, decision: str, rule: Factor) -> Factor:
    """The rule over just what the decision observes."""
    turn, rule = model.diagram.turns.get(decision), without_implied_turns(model, decision, rule)
    return rule.at({turn: 1}) if turn else rule


def moving_contexts(model: Model, decision: str) -> tuple[Array, Contexts]:
    """The numbers of the contexts in which the decision moves, and those contexts over just what it observes."""
    contexts, diagram = model.contexts(decision), model.diagram
    numbers, observed = np.arange(contexts.count), diagram.observations(decision)
    if observed == diagram.parents(decision):
        return numbers, contexts
    if decision in diagram.turns:
        numbers = np.flatnonzero(contexts.column(diagram.turns[decision]))
    sizes = model.sizes_of(observed)
    return numbers, Contexts(sizes, contexts.taken(numbers).columns(sizes), len(numbers))


def restriction(model: Model, decision: str) -> Factor:
    """Which actions `allow` leaves open where the decision moves."""
    turn = model.diagram.turns.get(decision)
    return model.allowed[decision].at({turn: 1} if turn else {})


def is_restricted(model: Model, decision: str) -> bool:
    """Whether more than its turn limits the decision."""
    if decision not in model.allowed or decision not in model.diagram.turns:
        return decision in model.allowed
    table = restriction(model, decision)
    others = model.size(table.scope_without(decision))
    return int(np.count_nonzero(table.cells)) < others * len(actions_of(model, decision))
