"""A CPD or a rule as a numpy array."""

from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import as_float
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.partial_table import PartialTable, with_zeros_for_missing
from maidlang.model.when import when_moving
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError

_MOST_AXES = 64  # numpy's own limit


def as_array(model: Model, name: str, table: Factor, exact: bool) -> Array:
    """An axis for each parent and, unless the node is a utility, a last one for its values.

    A rule is zero in the contexts that cannot occur. So is a CPD that is not known there; a utility is then NaN.
    """
    node, parents, turn = model.diagram.nodes[name], model.diagram.observations(name), model.diagram.turns.get(name)
    is_rule, own = node.kind == "decision", {} if node.kind == "utility" else {name: model.sizes[name]}
    shape = [*(model.sizes[parent] for parent in parents), *own.values()]
    if len(shape) > _MOST_AXES:
        raise LimitError(Code.LIMIT, f"the array of {name} would have {len(shape)} axes, and numpy allows {_MOST_AXES}")
    grid, known = model.grid(parents), with_zeros_for_missing(when_moving(model, name, table) if is_rule else table)
    numerators, places = np.unique(known.rows(grid, own), return_inverse=True)
    numbers = [Fraction(numerator, table.denominator) for numerator in numerators.tolist()]
    values = np.array(numbers, dtype=object) if exact else np.array(list(map(as_float, numbers)))
    array = values[places.reshape(grid.count, -1)]
    if is_rule or isinstance(table, PartialTable):
        reads = parents if is_rule else table.scope_without(name)
        moving = {turn: 1} if is_rule and turn else {}
        can_occur = model.possible.joint(model.axes([*reads, *moving])).at(moving)
        array[~can_occur.rows(grid, {})] = Fraction() if own else np.nan
    return np.reshape(array, shape)[..., :-1] if is_rule and turn else np.reshape(array, shape)


def cpd_array(model: Model, name: str, exact: bool) -> Array:
    if decision := model.deciding_node(name):
        advice = f'a rule has an array too, as in `game.spe()[0].rules["{decision}"].to_numpy()`'
        raise QueryError(Code.NOT_APPLICABLE, f"{name} is chosen by a player, so it has no table of its own", advice)
    if name not in model.cpds or not model.domains.keys() >= set(model.diagram.parents(name)):
        model.require_numbers(model.family(name))
    model.require_whole_table(name)
    return as_array(model, name, model.cpds[name], exact)
