"""Variable elimination in floats, planned once and then run for many values of some of its tables.

Each step multiplies two tables and sums some nodes out. Derivatives are further steps of the same kind, found by going
through a result's steps backwards (Darwiche, 2003). Equal steps are made once, and those on constants at once.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_letters

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.contexts import check_cells
from maidlang.model.elimination import buckets_summed, cells_over, cheapest_order
from maidlang.runtime import limits

_CELLS_IN_A_STEP, _STEPS_A_PRODUCT = 150, 5


@dataclass(frozen=True, eq=False)
class Wire:
    """A table of the circuit. `number` is its place among the values, and `factors` are those that it is made of."""

    number: int
    scope: tuple[str, ...]
    is_constant: bool
    factors: "tuple[Wire, Wire] | None" = None


class Circuit:
    """`steps` is what one run costs."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        self.sizes = sizes
        self.steps = 0
        self._cells = 0
        self._values: list[Array] = []
        self._program: list[tuple[int, str, int, int]] = []
        self._known: dict[tuple[int, int, frozenset[str]], Wire] = {}
        self._one = self.constant((), np.array(1.0))

    def _wire(self, scope: tuple[str, ...], value: Array | None, factors: tuple[Wire, Wire] | None = None) -> Wire:
        self._values.append(np.empty(0) if value is None else value)
        return Wire(len(self._values) - 1, scope, value is not None, factors)

    def constant(self, scope: tuple[str, ...], cells: Array) -> Wire:
        return self._wire(scope, cells)

    def input(self, scope: tuple[str, ...]) -> Wire:
        return self._wire(scope, None)

    def _product(self, first: Wire, second: Wire, keep: Collection[str]) -> Wire:
        names = list(dict.fromkeys(first.scope + second.scope))
        scope = tuple([name for name in names if name in keep])
        if first is self._one and scope == second.scope:
            return second
        key = first.number, second.number, frozenset(scope)
        if key not in self._known:
            check_cells(names, cells := cells_over(names, self.sizes))
            letter = dict(zip(names, ascii_letters, strict=False))
            left, right, result = (
                "".join(map(letter.__getitem__, each)) for each in (first.scope, second.scope, scope)
            )
            subscripts = f"{left},{right}->{result}"
            if first.is_constant and second.is_constant:
                wire = self.constant(
                    scope, np.einsum(subscripts, self._values[first.number], self._values[second.number])
                )
            else:
                wire = self._wire(scope, None, (first, second))
                self._program.append((wire.number, subscripts, first.number, second.number))
                self.steps += _STEPS_A_PRODUCT + cells // _CELLS_IN_A_STEP
            self._cells += cells_over(scope, self.sizes)
            limits.CELLS.check(self._cells // 4, "the tables for the worth of every action would have")
            self._known[key] = wire
        return self._known[key]

    def _product_summed(self, wires: Sequence[Wire], away: Collection[str]) -> Wire:
        *smaller, largest = sorted(wires, key=lambda each: (cells_over(each.scope, self.sizes), each.number)) or [
            self._one
        ]
        rest = self._one
        for wire in smaller:
            rest = self._product(rest, wire, rest.scope + wire.scope)
        return self._product(rest, largest, {*rest.scope, *largest.scope}.difference(away))

    def contracted(self, wires: Sequence[Wire], keep: Collection[str]) -> Wire:
        """The product, summed over every node but those to keep."""
        order = cheapest_order([wire.scope for wire in wires], self.sizes, keep)
        return buckets_summed(wires, [name for name, _ in order], self._product_summed)

    def derivatives(self, result: Wire) -> Iterator[tuple[Wire, Wire]]:
        """Each input, with the derivative of each cell of the result by each of its cells.

        That table is over the nodes of both, and holds only for cells that agree on the nodes that they share.
        """
        pending = [(result, self._one)]
        while pending:
            wire, derivative = pending.pop()
            if wire.factors is None and not wire.is_constant:
                yield wire, derivative
            for one, other in (wire.factors, wire.factors[::-1]) if wire.factors else ():
                if not one.is_constant:
                    pending.append((one, self._product(derivative, other, {*one.scope, *result.scope})))

    def run(self, inputs: Mapping[Wire, Array]) -> list[Array]:
        """The value of each wire, by its number."""
        values = list(self._values)
        for wire, cells in inputs.items():
            values[wire.number] = cells
        for number, subscripts, first, second in self._program:
            values[number] = np.einsum(subscripts, values[first], values[second])
        return values
