"""A formula that is spread over hidden nodes, as one ordered decision diagram (Bryant, 1986).

The inputs are read one at a time. A *state* holds all that still matters of those read so far, such as a running
total. So a formula over a hundred nodes takes as much room as its totals do, and no table over all of them is made.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from maidlang.exact.arrays import Array, codes_of, plus
from maidlang.exact.numbers import ratio
from maidlang.model.contexts import check_cells, distinct_rows
from maidlang.model.factor import Factor
from maidlang.model.model import Model

_MOST_READ_FIRST = 3


@dataclass(frozen=True)
class DecisionDiagram:
    """`steps` has, for each input, the next state by state and value. `values` has the result for each last state."""

    inputs: Sequence[str]
    steps: Sequence[Array]
    values: Array
    denominator: int

    def reduced(self) -> "DecisionDiagram":
        """Without states that nothing later tells apart. Equal functions of the inputs then have equal diagrams."""
        listed = self.values.tolist()
        distinct: list[Any] = []
        merged = np.zeros(len(listed), dtype=np.intp)
        for state in sorted(range(len(listed)), key=listed.__getitem__):
            if not distinct or distinct[-1] != listed[state]:
                distinct.append(listed[state])
            merged[state] = len(distinct) - 1
        steps, count = [], len(distinct)
        for step in reversed(self.steps):
            following = merged[step]
            examples, merged = distinct_rows(list(following.T), [count] * step.shape[1], len(step))
            steps.append(following[examples])
            count = len(examples)
        values = np.array([ratio(value, self.denominator) for value in distinct], dtype=object)
        return DecisionDiagram(self.inputs, steps[::-1], values, 1)

    def columns(self, allowed: Mapping[str, Array]) -> Array:
        """A row for each allowed value of the first input, and a column for each way in which the others can matter."""
        first, *others = self.inputs
        states = self.steps[0][:, allowed[first]]
        for name, step in zip(others, self.steps[1:], strict=True):
            options = step[:, allowed[name]]
            check_cells(self.inputs, states.size * options.shape[1])
            longer = options[states].transpose(0, 2, 1).reshape(-1, states.shape[1])
            states = np.array(list({row.tobytes(): row for row in longer}.values()))
        return np.asarray(self.values[states.T])


def _reading_order(tables: Sequence[Factor], inputs: Sequence[str]) -> list[str]:
    """As the tables come to them. But a few that most tables read come first, or all others would wait for them."""
    known = set(inputs)
    readers = Counter(name for table in tables for name in table.scope if name in known)
    usual = sorted(readers.values())[len(readers) // 2] if readers else 0
    much_read = [name for name in readers if readers[name] > usual]
    early = much_read if len(much_read) <= _MOST_READ_FIRST else []
    return list(dict.fromkeys([*early, *readers, *inputs]))


def _value_of(name: str, table: Factor, columns: Mapping[str, Array], count: int) -> Array:
    """Of a node that is certain given what it reads."""
    if not table.listed:
        values = table.cells.argmax(axis=table.scope.index(name))
        return np.asarray(values[tuple([columns[each] for each in table.scope_without(name)])])
    parents = table.listed.grouped(table.scope_without(name))
    values = np.zeros(parents[0].count, dtype=np.intp)
    values[parents[1]] = table.listed.column(name)
    return values[parents[0].find(columns, count)]


def diagram_of(
    model: Model, terms: Sequence[Factor], inputs: Sequence[str], first: Sequence[str] = ()
) -> DecisionDiagram:
    """Of the sum of the terms. Every other node that they depend on must be a hidden one."""
    hidden = model.diagram.everything & ~model.diagram.mask(inputs)
    parts, _ = model.ancestry({name for term in terms for name in term.scope}, hidden)
    order = list(dict.fromkeys([*first, *_reading_order([*map(model.cpds.__getitem__, parts), *terms], inputs)]))
    turn = {name: number for number, name in enumerate(order)}
    parts_due: list[list[str]] = [[] for _ in order]
    terms_due: list[list[Factor]] = [[] for _ in order]
    last_read: dict[str, int] = {}
    common = math.lcm(*(term.denominator for term in terms))

    def due(scope: Sequence[str]) -> int:
        number = max(map(turn.__getitem__, scope), default=0)
        last_read.update({name: max(number, last_read.get(name, 0)) for name in scope})
        return number

    for name in parts:
        turn[name] = due(model.reads(name))
        parts_due[turn[name]].append(name)
    for term in terms:
        terms_due[due(term.scope)].append(term.over_denominator(common))

    columns: dict[str, Array] = {}
    total, steps, has_a_sum = np.zeros(1, dtype=np.int64), [], False
    for number, name in enumerate(order):
        size, states = model.sizes[name], len(total)
        check_cells(order[: number + 1], count := states * size)
        source, value = np.divmod(np.arange(count), size)
        columns, total = {each: column[source] for each, column in columns.items()} | {name: value}, total[source]
        for part in parts_due[number]:
            columns[part] = _value_of(part, model.cpds[part], columns, count)
        for term in terms_due[number]:
            total, has_a_sum = plus(total, term.look_up(columns, count)), True
        columns = {each: column for each, column in columns.items() if last_read.get(each, 0) > number}
        keys, sizes = list(columns.values()), [model.sizes[each] for each in columns]
        if has_a_sum:
            keys.append(codes_of(total))
            sizes.append(int(keys[-1].max()) + 1)
        examples, following = distinct_rows(keys, sizes, count)
        steps.append(following.reshape(states, size))
        columns, total = {each: column[examples] for each, column in columns.items()}, total[examples]
    return DecisionDiagram(order, steps, total, common)
