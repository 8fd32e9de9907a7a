"""A sum of payoffs that is carried backwards through a diagram, one stage at a time.

The sum is kept as separate *terms*. Averaging a term over the later nodes turns it into a value function of earlier
ones, so each stage costs a few tables, however many stages follow it. The tables are exact or are floats with a bound
on their error. Each term is shifted so that its least cell is zero, which that bound needs.
"""

import operator
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import minus
from maidlang.model.diagram import Diagram, Mask
from maidlang.model.elimination import cells_over, cheapest_order, contract, work_in
from maidlang.model.factor import Factor
from maidlang.model.float_table import FloatTable, contract_floats
from maidlang.model.model import Model, Rules
from maidlang.model.partial_table import with_zeros_for_missing
from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget

_SMALL_TERM = 4096  # cells
_DETOUR = 3  # times the direct work, which a value function is worth since earlier stages use it too


class Arithmetic(NamedTuple):
    converted: Callable[[Factor], Any]
    contract: Callable[[Sequence[Any], Collection[str], StepBudget], Any]


EXACT = Arithmetic(lambda table: table, contract)
FLOATS = Arithmetic(FloatTable.of, contract_floats)


def dense(table: Factor) -> Factor:
    return (
        Factor(table.scope, with_zeros_for_missing(table).over(table.scope), table.denominator)
        if table.listed
        else table
    )


def completed(name: str, table: Factor) -> Factor:
    """A node's table with its first value in each row that cannot occur, and without the parents that it ignores."""
    if name not in table.scope:
        return table
    table = dense(table)
    rows = np.moveaxis(table.cells, table.scope.index(name), -1)
    if (is_empty := ~(rows != 0).any(axis=-1)).any():
        rows = rows.astype(object)
        rows[..., 0] += is_empty.astype(object) * table.denominator
        table = Factor((*table.scope_without(name), name), rows, table.denominator)
    narrow = table.without_idle_axes()
    return narrow if name in narrow.scope else narrow * Factor.ones(name, rows.shape[-1])


class Lookahead:
    """`table` gives a node's CPD or rule. The terms add up to the payoff less `shift`."""

    def __init__(
        self, model: Model, table: Callable[[str], Factor], terms: Iterable[Factor], arithmetic: Arithmetic
    ) -> None:
        self.diagram: Diagram = model.diagram
        self.sizes = model.sizes
        self.arithmetic = arithmetic
        self.budget = StepBudget()
        self._source = table
        self._tables: dict[str, Any] = {}
        self.terms: dict[Any, None] = {}
        self._terms_over: dict[str, dict[Any, None]] = {}
        self._in_some_term: Mask = 0
        self.shift = Fraction()
        for term in map(dense, terms):
            self.shift += Fraction(term.lowest, term.denominator)
            self._add(arithmetic.converted(term.with_cells(minus(term.cells, term.lowest), term.denominator)))

    def _add(self, term: Any) -> None:
        self.terms[term] = None
        self._in_some_term |= self.diagram.mask(term.scope)
        for name in term.scope:
            self._terms_over.setdefault(name, {})[term] = None

    def _remove(self, term: Any) -> None:
        del self.terms[term]
        for name in term.scope:
            del self._terms_over[name][term]
            if not self._terms_over[name]:
                self._in_some_term ^= self.diagram.bit(name)

    def table(self, name: str) -> Any:
        if name not in self._tables:
            self._tables[name] = self.arithmetic.converted(completed(name, self._source(name)))
        return self._tables[name]

    def contract(self, tables: Sequence[Any], keep: Collection[str]) -> Any:
        return self.arithmetic.contract(tables, keep, self.budget)

    def ancestry(self, starts: Iterable[str], within: Mask) -> tuple[list[Any], set[str]]:
        """The tables that these nodes depend on through `within`, and the nodes outside that those read."""
        inside: set[str] = set()
        outside: set[str] = set()
        pending = list(starts)
        while pending:
            name = pending.pop()
            if not within & self.diagram.bit(name):
                outside.add(name)
            elif name not in inside:
                inside.add(name)
                pending += self.table(name).scope
        return [self.table(name) for name in self.diagram.in_order(inside)], outside

    def terms_among(self, nodes: Mask) -> list[Any]:
        names = self.diagram.names(nodes & self._in_some_term)
        return list(dict.fromkeys(term for name in names for term in self._terms_over[name]))

    def average(self, terms: Sequence[Any], released: Mask, is_worth_it: Callable[[Any, set[str]], bool]) -> None:
        """Sums the released nodes out of these terms. If that leaves a large one, `is_worth_it` is asked first."""
        for term in terms:
            self._remove(term)
        averaged = []
        for term in self._merged(terms):
            tables, scope = self.ancestry(term.scope, released)
            is_small = cells_over(scope, self.sizes) <= max(_SMALL_TERM, term.cells.size)
            if tables and (is_small or is_worth_it(term, scope)):
                term = self.contract([*tables, term], scope)
            averaged.append(term)
        for term in self._merged(averaged):
            self._add(term)

    def _merged(self, terms: Sequence[Any]) -> list[Any]:
        """A term is added to a wider one that has all its nodes."""
        merged: list[Any] = []
        for term in sorted(terms, key=lambda each: each.cells.size, reverse=True):
            wider = next((index for index, each in enumerate(merged) if set(term.scope) <= set(each.scope)), None)
            if wider is None:
                merged.append(term)
            else:
                merged[wider] = merged[wider] + term
        return merged

    def work(self, scope: Collection[str], observed: Collection[str], within: Mask, keep: Collection[str]) -> int:
        """What it would cost to weigh a term over this scope, and sum out all but the nodes to keep."""
        tables, _ = self.ancestry([*scope, *observed], within)
        scopes = [*(table.scope for table in tables), self.diagram.in_order(scope)]
        return work_in(cheapest_order(scopes, self.sizes, keep), self.sizes)

    def saves_work(
        self, term: Any, scope: set[str], released: Mask, observed: Collection[str], within: Mask, keep: Collection[str]
    ) -> bool:
        """Whether the term is about as quick to weigh in two steps, by way of a term over this scope, as in one."""
        if cells_over(scope, self.sizes) > limits.CELLS.value:
            return False
        in_two = self.work(term.scope, (), released, scope) + self.work(scope, observed, within, keep)
        return in_two <= _DETOUR * self.work(term.scope, observed, within, keep)


def bounded_payoff(model: Model, rules: Rules, utilities: Iterable[str]) -> tuple[Fraction, Fraction]:
    """An expected payoff as floats give it, and a bound on its error."""
    diagram = model.diagram
    ahead = Lookahead(model, partial(model.table, rules=rules), [model.cpds[name] for name in utilities], FLOATS)
    decisions = diagram.in_order(rules)
    so_far = list(accumulate(map(diagram.upstream.__getitem__, decisions), operator.or_))
    for decision, unreleased in zip(reversed(decisions), reversed(so_far), strict=True):
        released = diagram.everything & ~unreleased
        saves_work = partial(ahead.saves_work, released=released, observed=(), within=diagram.everything, keep=())
        ahead.average(ahead.terms_among(diagram.downstream[decision]), released, saves_work)
    ahead.average(list(ahead.terms), diagram.everything, lambda *_: True)
    if not ahead.terms:
        return Fraction(), Fraction()
    (total,) = ahead.terms
    return ahead.shift + total.total(), total.total() * Fraction(total.relative_error)
