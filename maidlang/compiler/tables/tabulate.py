"""Turns an evaluated CPD into an exact table, and reports the faults that some context meets."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from maidlang.compiler.evaluate.context_grid import ContextGrid
from maidlang.compiler.scope import DeclaredNode, Scope, conditions_text
from maidlang.compiler.terms import DistributionValue, Fault, Marker, Term, Varying, combinations, varying
from maidlang.exact.arrays import Array, in_best_dtype, over_common_denominator
from maidlang.exact.numbers import Number, decimal_text, number_text, ratio
from maidlang.exact.symbolic import Symbolic
from maidlang.model.contexts import Contexts, Matches, check_cells
from maidlang.model.factor import Factor, is_sparse_enough
from maidlang.model.partial_table import Failure, PartialTable
from maidlang.model.values import Truth, Value, spelling
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Fix, Problem
from maidlang.reporting.errors import GameError
from maidlang.reporting.source import Span, Spanned
from maidlang.reporting.wording import listing
from maidlang.syntax import tree
from maidlang.syntax.names import subexpressions

_CASES_SHOWN = 6
_AFTER_ROUNDING = "roots and logarithms are rounded; give the last as 1 less the others, or use `proportional`"
SparseRow = dict[int, Number]


class Tabulator:
    """`nodes` are those that the table may be over, and `formulas` gives what was evaluated, if a message needs it.

    `matters`, if given, says which contexts can occur; faults in the others leave a row of zeros.
    One that `keeps_faults` reports none. It makes a table that lacks their contexts, and that has their errors.
    """

    def __init__(
        self,
        scope: Scope,
        grid: ContextGrid,
        node: DeclaredNode,
        nodes: Collection[str],
        formulas: Callable[[], Sequence[tree.Expression]],
        matters: Callable[[Contexts], Array] | None = None,
    ) -> None:
        self.scope = scope
        self.grid = grid
        self.node = node
        self.nodes = nodes
        self._formulas = formulas
        self.matters = matters
        self.keeps_faults = False
        self.as_error: Callable[[Problem], GameError] = lambda problem: GameError([problem.located(scope.source)])
        self._failures: list[Failure] = []
        self._known: Contexts | None = None  # unless that is every context
        self.index = {value: index for index, value in enumerate(node.domain or ())}
        self._places: dict[Value, Spanned] | None = None

    @cached_property
    def formulas(self) -> Sequence[tree.Expression]:
        return self._formulas()

    @cached_property
    def _takes_bits(self) -> bool:
        return 0 in self.index and 1 in self.index and Truth not in map(type, self.index)

    def payoffs(self, term: Term) -> Factor | None:
        numbers = varying(term).compact()
        if self._report_faults(numbers):
            return None
        cells, denominator = over_common_denominator(0 if isinstance(each, Fault) else each for each in numbers.values)
        return self._marked(self._factor(numbers.codes, cells, denominator))

    def permissions(self, term: Term) -> Factor | None:
        truths = varying(term).compact()
        if self._report_faults(truths):
            return None
        return self._factor(truths.codes, np.array([truth is Truth.TRUE for truth in truths.values]))

    def probabilities(self, term: Term, allowed: Varying | None = None, is_forced: bool = False) -> Factor | None:
        """`allowed` gives the actions open in each context, for a decision that has them restricted.

        `uniform` and `_` range over those. Any other action is an error, unless it `is_forced` by an intervention.
        """
        chances, size = varying(term).compact(), len(self.index)
        rows: list[Any]
        if allowed is None:
            codes, rows = chances.codes, [self._row(value, range(size)) for value in chances.values]
        else:
            codes, (firsts, seconds) = combinations([chances, allowed])
            row_of = self._row if is_forced else self._allowed_row
            rows = [row_of(chances.values[i], allowed.values[j]) for i, j in zip(firsts, seconds, strict=True)]
        if self._report_faults(Varying(codes, rows)):
            return None
        table = self._from_rows(codes, [{} if isinstance(row, Fault) else row for row in rows])
        return self._marked(table, is_forced)

    def _from_rows(self, codes: Array, rows: Sequence[SparseRow]) -> Factor:
        """`codes` says which of the distinct rows each context has."""
        contexts, codes = self._in_contexts(codes)
        name, size = self.node.name, len(self.index)
        numerators, denominator = over_common_denominator(weight for row in rows for weight in row.values())
        sizes, lengths = {**contexts.sizes, name: size}, np.array([len(row) for row in rows])
        used = int(lengths[codes].sum())
        if contexts.is_grid and not is_sparse_enough(used, sizes.values()):
            check_cells(sizes, contexts.count * size)
            table = np.zeros(len(rows) * size, dtype=object)
            table[[number * size + index for number, row in enumerate(rows) for index in row]] = numerators
            cells = in_best_dtype(table, contexts.count * size).reshape(-1, size)[codes]
            return Factor.of(list(sizes), list(sizes.values()), cells, denominator)
        check_cells(sizes, used)
        row_of = np.repeat(np.arange(len(rows)), lengths)
        context, entry = Matches({name: codes}, len(codes), {name: row_of}, len(row_of), {name: len(rows)}).pairs()
        own = {name: np.array([index for row in rows for index in row], dtype=np.intp)[entry]} if size > 1 else {}
        places = Contexts(sizes if own else contexts.sizes, contexts.taken(context).columns() | own, used)
        return Factor.sparse(places, in_best_dtype(numerators, used)[entry], denominator)

    def _factor(self, codes: Array, values: Array, denominator: int = 1) -> Factor:
        contexts, codes = self._in_contexts(codes)
        cells = in_best_dtype(values, len(codes))[codes]
        if contexts.is_grid:
            return Factor.of(list(contexts.sizes), list(contexts.sizes.values()), cells, denominator)
        return Factor.sparse(contexts, cells, denominator)

    def _in_contexts(self, codes: Array) -> tuple[Contexts, Array]:
        contexts, codes = self.grid.in_contexts(codes, self.nodes)
        if self._known is None and not contexts.is_grid:
            self._known = contexts
        return contexts, codes

    def _marked(self, table: Factor, is_forced: bool = False) -> Factor:
        """A decision's tables need no mark: a row that they lack says that there is no rule, or no allowed action."""
        if self._known is None or (self.node.kind == "decision" and not is_forced):
            return table
        return PartialTable.marking(table, self.node.name, self._known, self._failures)

    def _position(self, value: Any) -> int | None:
        """On a grid, any number in the range goes to the nearest value."""
        if value in self.index or not (self.node.real and isinstance(value, int | Fraction)):
            return self.index.get(value)
        grid: list[Any] = [each for each in self.index if not isinstance(each, str)]
        return _nearest_on(grid, value) if grid[0] <= value <= grid[-1] else None

    def row_for(self, value: Any, open_values: Sequence[int]) -> SparseRow | Problem:
        """For one context."""
        row = self._allowed_row(value, open_values)
        return self._problem_of(row) if isinstance(row, Fault) else row

    def _row(self, value: Any, open_values: Sequence[int]) -> SparseRow | Fault:
        if isinstance(value, Fault):
            return value
        row: SparseRow | Fault
        if isinstance(value, DistributionValue):
            row = self._spread(value, open_values)
        elif (position := self._position(value)) is not None:
            row = {position: 1}
        elif value == "uniform":
            self.scope.charge(len(open_values) // 4)
            row = dict.fromkeys(open_values, Fraction(1, len(open_values) or 1))
        else:
            row = self._outside_domain(value, self._place_of(value))
        return row

    def _allowed_row(self, value: Any, open_values: Sequence[int]) -> SparseRow | Fault:
        row = self._row(value, open_values)
        if isinstance(row, dict) and len(open_values) < len(self.index) and self.node.domain:
            for index in (index for index, weight in row.items() if weight and index not in open_values):
                action = self.node.domain[index]
                message = f"{self.node.name} is not allowed to play `{spelling(action)}` here"
                return Fault(Problem(Code.ACTION_NOT_ALLOWED, message, self._place_of(action)))
        return row

    def _outside_domain(self, value: Value, at: Spanned) -> Fault:
        # Finding a suggestion is slow, and only the first fault at a place is shown.
        self.scope.charge(20)
        return Fault(Problem(Code.OUTSIDE_DOMAIN, "", at), (value,))

    def _spread(self, distribution: DistributionValue, open_values: Sequence[int]) -> SparseRow | Fault:
        written, row = distribution.written, SparseRow()
        rest: Number = 0
        keys = (0, 1) if distribution.is_coin and self._takes_bits else distribution.keys
        for number, (key, weight) in enumerate(zip(keys, distribution.weights, strict=True)):
            parts = written.outcomes[number] if isinstance(written, tree.DistributionLiteral) else (written, written)
            if weight.numerator < 0:
                message = f"the probability of `{_key(key)}` is {number_text(weight)}, which is negative"
                return Fault(Problem(Code.NEGATIVE_PROBABILITY, message, parts[1]))
            if isinstance(key, Marker):
                rest += weight
            elif (index := self._position(key)) is not None:
                row[index] = row[index] + weight if index in row else weight
            elif weight or self.scope.source.excerpt(parts[0]) == spelling(key):
                return self._outside_domain(key, parts[0])
        above, below = 0, 1
        for part, whole in (weight.as_integer_ratio() for weight in distribution.weights):
            above, below = (
                (above + part * (below // whole), below)
                if below % whole == 0
                else (above * whole + part * below, below * whole)
            )
        if above != below:
            return Fault(_wrong_sum(distribution, sum(distribution.weights)))
        if rest:
            self.scope.charge(len(open_values) // 4)
            others = [index for index in open_values if index not in row]
            if not others:
                message = f"`_` has probability {number_text(rest)}, but no value is left to share it"
                return Fault(Problem(Code.PROBABILITY_SUM, message, written))
            row |= dict.fromkeys(others, ratio(rest, len(others)))
        return row

    def _place_of(self, value: Value) -> Spanned:
        """Where the value is written, or else the formula that works it out."""
        if self._places is None:
            self._places = {}
            for part in (part for formula in self.formulas for part in _results_in(formula)):
                if isinstance(part, tree.Literal | tree.Reference):
                    self._places.setdefault(part.value if isinstance(part, tree.Literal) else part.name, part)
        computed = (each for each in self.formulas if not isinstance(each, tree.Literal | tree.DistributionLiteral))
        return self._places.get(value) or next(computed, self.formulas[0])

    def _report_faults(self, term: Varying) -> bool:
        if Fault not in map(type, term.values):
            return False
        contexts, found = self.grid.in_contexts(term.codes, self.nodes)
        faulty = np.array([isinstance(value, Fault) for value in term.values])[found]
        if self.matters:
            faulty &= self.matters(contexts)
        elif (
            self.grid.may_defer_faults
            and not self.keeps_faults
            and faulty.any()
            and may_not_occur(self.scope, self.nodes, [term.values[code] for code in np.unique(found[faulty])])
        ):
            self.grid.has_deferred_faults = True
            return True
        by_place: dict[tuple[Code, int], list[int]] = {}
        for code in np.unique(found[faulty]).tolist():
            problem = term.values[code].problem
            by_place.setdefault((problem.code, problem.at.start), []).append(code)
        if self.keeps_faults and by_place:
            self._known = contexts.taken(np.flatnonzero(~faulty))
            for codes in by_place.values():
                failing = contexts.taken(np.flatnonzero(faulty & np.isin(found, codes)))
                self._failures.append(Failure(failing, self.as_error(self._problem_of(term.values[codes[0]]))))
            return False
        for codes in list(by_place.values())[:100]:
            problem = self._problem_of(term.values[codes[0]])
            if problem.code is Code.MISSING_CASE:
                self._report_missing(problem.at, [term.values[code].case for code in codes])
                continue
            values = self.grid.first_context(contexts, faulty & (found == codes[0]))
            context = conditions_text({self._as_written(name): value for name, value in values.items()})
            self.scope.report(problem, *([f"for {self.node.name}, when {context}"] if context else []))
        return bool(by_place)

    def _problem_of(self, fault: Fault) -> Problem:
        """Two kinds get their words only now, when it is known that they count."""
        if fault.problem.code is Code.OUTSIDE_DOMAIN and fault.case:
            return self.scope.outside_domain(fault.case[0], self.node.name, fault.problem.at)
        if fault.problem.code is Code.MISSING_CASE:
            return replace(fault.problem, message="this table misses a case", help="add a row for it")
        return fault.problem

    def _as_written(self, name: str) -> str:
        return f"`{self.scope.source.excerpt(self.grid.reads[name])}`" if self.grid.is_hidden(name) else name

    def _report_missing(self, table: Spanned, cases: Sequence[tuple[Value, ...] | None]) -> None:
        scope = self.scope
        named = list(dict.fromkeys(", ".join(map(spelling, case)) for case in cases if case is not None))
        count = f"more than {len(named)}" if None in cases else str(len(named))
        message = "this table misses a case" if count == "1" else f"this table misses {count} cases"
        notes = [f"no row matches `{case}`" for case in named[:_CASES_SHOWN]]
        line = scope.source.line(scope.line_of(table))
        indent = line[: len(line) - len(line.lstrip())]
        result = scope.blank_results.get(table.start, "0")
        rows = "".join(f"\n{indent}  {case} => {result}" for case in named)
        end = len(scope.source.text[: table.end - 1].rstrip())
        fix = Fix("Add the missing rows", Span(end, end), rows)
        head = Span(table.start - len(line[: scope.source.position(table.start)[1] - 1].lstrip()), table.start + 1)
        advice = "add a row for each, or a last row of `_` patterns for all that is left"
        scope.missing_cases[table.start] = table
        scope.report(Problem(Code.MISSING_CASE, message, head, notes=tuple(notes), help=advice, fix=fix))


def _nearest_on(grid: Sequence[Any], value: Number) -> int:
    """The position of the nearest number, or of the lower of two."""
    above = bisect_left(grid, value)
    return above - 1 if above and value - grid[above - 1] <= grid[above] - value else above


def may_not_occur(scope: Scope, reads: Iterable[str], values: Iterable[Any]) -> bool:
    """A formula need not cover `none` where the move must have happened, forbidden actions, or impossible roots."""
    codes = {value.problem.code for value in values if isinstance(value, Fault)}
    return any(scope.nodes[name].turn or name in scope.restrictions for name in reads) or codes == {Code.NO_REAL_VALUE}


def _key(key: Value | Marker) -> str:
    return "_" if isinstance(key, Marker) else spelling(key)


def _results_in(formula: tree.Expression) -> list[tree.Syntax]:
    if isinstance(formula, tree.Conditional):
        return [*_results_in(formula.then), *_results_in(formula.otherwise)]
    return list(subexpressions(formula)) if isinstance(formula, tree.DistributionLiteral) else [formula]


def _wrong_sum(distribution: DistributionValue, total: Number) -> Problem:
    if Symbolic in map(type, distribution.weights):
        return Problem(Code.PROBABILITY_SUM, f"these probabilities sum to {total}, not 1", distribution.written)
    if abs(Fraction(total) - 1) < Fraction(1, 10**25):
        message, advice = "these probabilities sum to almost 1, but not exactly", _AFTER_ROUNDING
        return Problem(Code.PROBABILITY_SUM, message, distribution.written, help=advice)
    is_decimal = 10**12 % total.denominator == 0 and total.denominator > 10
    shown = decimal_text(total) if is_decimal else number_text(total)
    problem = Problem(Code.PROBABILITY_SUM, f"these probabilities sum to {shown}, not 1", distribution.written)
    if abs(Fraction(total) - 1) > Fraction(1, 50):
        return problem
    for most in (12, 100):
        meant = [Fraction(weight).limit_denominator(most) for weight in distribution.weights]
        pairs = [pair for pair in zip(distribution.weights, meant, strict=True) if pair[0] != pair[1]]
        if sum(meant) == 1 and all(abs(weight - near) < Fraction(1, 100) for weight, near in pairs):
            changes = [f"`{near}` for `{decimal_text(weight)}`" for weight, near in dict(pairs).items()]
            return replace(problem, help=f"numbers are exact: write {listing(changes)}")
    return problem


def open_actions(node: DeclaredNode, allowed: Factor, grid: ContextGrid) -> Varying:
    """In each context of the grid, the positions of the allowed actions."""
    contexts = grid.contexts_of(allowed.scope_without(node.name))
    rows = allowed.rows(contexts, {node.name: len(node.domain or ())})
    kinds, codes = np.unique(rows, axis=0, return_inverse=True)
    return Varying(codes.ravel()[grid.from_contexts(contexts)], [np.flatnonzero(kind).tolist() for kind in kinds])
