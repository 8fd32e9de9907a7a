"""What a formula evaluates to, in all contexts at once.

A result that depends on nodes is a short list of distinct values and an array of positions in it, so each
exact operation is done once per combination of values and not once per context. A fault is a value like any
other until a table is made: in a branch that no context takes, it never shows.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import Number
from maidlang.exact.symbolic import Symbolic
from maidlang.model.values import Value, spelling
from maidlang.reporting.diagnostics import Problem
from maidlang.runtime import limits
from maidlang.syntax import tree


class Marker(Enum):
    UNKNOWN = "depends on a node without a domain, or on something already reported"
    REST = "the `_` of a distribution"
    NOTHING = "the least or greatest of no numbers, or a turn of a generator that does not count"


UNKNOWN, REST, NOTHING = Marker


@dataclass(frozen=True, eq=False, slots=True)
class Fault:
    """`case` is what a table has no row for."""

    problem: Problem
    case: tuple[Value, ...] | None = None


@dataclass(frozen=True, slots=True)
class SetValue:
    values: tuple[Value, ...] | range

    @property
    def size(self) -> int:
        """`len` fails on a range longer than a machine word."""
        values = self.values
        return max(0, values.stop - values.start) if isinstance(values, range) else len(values)

    @property
    def text(self) -> str:
        if isinstance(self.values, range):
            return f"{self.values.start}..{self.values.stop - 1}"
        return "{" + ", ".join(map(spelling, self.values)) + "}"


class ListValue:
    """A list. `cells` counts the values at every depth. Lists can share their parts, so it needs a limit."""

    def __init__(self, values: Sequence["Value | SetValue | ListValue"]) -> None:
        self.values = tuple(values)
        self.size = len(values)
        inner = [each for each in values if type(each) is ListValue]
        sets = [each.size for each in values if type(each) is SetValue and type(each.values) is tuple]
        self.cells: int = self.size + sum(max(0, each.cells - 1) for each in inner) + sum(sets)
        self.depth: int = 1 + max((each.depth for each in inner), default=0)
        limits.DOMAIN.check(self.cells, "this list has")
        limits.NESTING.check(self.depth, "lists nest to")

    @cached_property
    def text(self) -> str:
        texts = [each.text if isinstance(each, SetValue | ListValue) else spelling(each) for each in self.values]
        return f"[{', '.join(texts)}]"


@dataclass(eq=False, slots=True)
class DistributionValue:
    """The keys of a coin are false and true, or 0 and 1 for a node that has those."""

    written: tree.Expression
    keys: Sequence[Value | Marker]
    weights: Sequence[Number]
    is_coin: bool = False


Scalar: TypeAlias = Value | Symbolic | SetValue | ListValue | DistributionValue | Fault | Marker


@dataclass(eq=False, slots=True)
class Varying:
    """Axes count from the right, so that arrays made before a further node was read still broadcast."""

    codes: Array
    values: Sequence[Any]
    node: str | None = None  # set if this is simply that node's value

    @classmethod
    def of(cls, codes: Array, values: Sequence[Scalar]) -> "Varying":
        # Hashing a fraction takes several times as long as hashing its two parts.
        keys = [value.as_integer_ratio() if type(value) is Fraction else value for value in values]
        distinct = dict(zip(keys, values, strict=True))
        if len(distinct) < len(keys):
            position = dict(zip(distinct, range(len(distinct)), strict=True))
            codes = np.fromiter(map(position.__getitem__, keys), np.intp, len(keys))[codes]
        return cls(codes, list(distinct.values()))

    def compact(self) -> "Varying":
        """Without the values that no context has."""
        used = np.bincount(self.codes.ravel(), minlength=len(self.values)) > 0
        if used.all():
            return self
        return Varying((np.cumsum(used) - 1)[self.codes], [self.values[k] for k in np.flatnonzero(used).tolist()])


Term: TypeAlias = Scalar | Varying


def varying(term: Term) -> Varying:
    return term if isinstance(term, Varying) else Varying(np.zeros(1, dtype=np.intp), [term])


def values_of(term: Term) -> Sequence[Any]:
    return term.values if isinstance(term, Varying) else (term,)


def combinations(parts: Sequence[Varying]) -> tuple[Array, list[Array]]:
    """Numbers the combinations of values: each context's number, and each part's code in each combination."""
    codes, columns = parts[0].codes, [np.arange(len(parts[0].values))]
    for part in parts[1:]:
        count = len(part.values)
        codes, total = codes * count + part.codes, len(columns[0]) * count
        if total <= codes.size:
            present = np.arange(total)
        else:
            present, inverse = np.unique(codes, return_inverse=True)
            codes = inverse.reshape(codes.shape)
        earlier, latest = np.divmod(present, count)
        columns = [*(column[earlier] for column in columns), latest]
    return codes, columns


def apply(function: Callable[..., Any], arguments: Sequence[Term], charge: Callable[[int], None]) -> Term:
    """The function of the arguments in every context. A fault among them is the result."""
    parts: list[Varying] = []
    fault = None
    for argument in arguments:
        if isinstance(argument, Varying):
            parts.append(argument)
        elif argument is UNKNOWN:
            return UNKNOWN
        elif isinstance(argument, Fault):
            fault = fault or argument
    if fault or not parts:
        result: Term = fault or function(*arguments)
        return result
    codes, columns = combinations(parts)
    count, picked = len(columns[0]), iter(columns)
    charge(count * len(arguments) // 8 + codes.size // 200)
    operands = [
        list(map(each.values.__getitem__, next(picked).tolist())) if isinstance(each, Varying) else [each] * count
        for each in arguments
    ]
    if any(Fault in map(type, part.values) for part in parts):
        results = [
            next((each for each in row if isinstance(each, Fault)), None) or function(*row)
            for row in zip(*operands, strict=True)
        ]
    else:
        results = list(map(function, *operands))
    combined = Varying.of(codes, results)
    return UNKNOWN if Marker in map(type, combined.values) and UNKNOWN in combined.values else combined


def select(codes: Array, branches: Sequence[Term]) -> Term:
    """In each context, the branch that its code names."""
    if any(branch is UNKNOWN for branch in branches):
        return UNKNOWN
    values: list[Any] = [None if isinstance(branch, Varying) else branch for branch in branches]
    chosen = codes
    for code, branch in enumerate(branches):
        if isinstance(branch, Varying):
            chosen = np.where(codes == code, branch.codes + len(values), chosen)
            values[code] = branch.values[0]
            values += branch.values
    return Varying.of(chosen, values)
