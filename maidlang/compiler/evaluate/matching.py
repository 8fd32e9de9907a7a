"""Tables of patterns: the first row that matches wins."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from maidlang.compiler.evaluate.arithmetic import contains
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.kinds import PATTERN, Kind
from maidlang.compiler.scope import DeclaredFunction, Variables
from maidlang.compiler.terms import UNKNOWN, Fault, SetValue, Term, Varying, combinations, select, values_of, varying
from maidlang.exact.arrays import Array
from maidlang.exact.symbolic import Symbolic
from maidlang.model.contexts import Matches
from maidlang.model.values import Value
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.syntax import tree
from maidlang.syntax.plain import PlainRows, is_word, literal_value

# What a pattern matches in its column, where that is not just one value.
_ANY, _NONE, _SEVERAL = -1, -2, -3
_CASES_NAMED = 200


def options_of(pattern: tree.Pattern) -> Sequence[tree.Expression]:
    if isinstance(pattern, tree.Wildcard):
        return ()
    return pattern.options if isinstance(pattern, tree.Alternatives) else (pattern,)


class Results:
    """Evaluates a table's results. Plain ones that are written alike are worked out once."""

    def __init__(self, evaluator: Evaluator, table: tree.Table, variables: Variables) -> None:
        self.evaluator = evaluator
        self.rows = table.rows
        self.variables = variables

    def of(self, numbers: Sequence[int], position: int, kind: Kind | None = None) -> list[Term]:
        if not isinstance(self.rows, PlainRows):
            return [self._evaluated(number, position, kind) for number in numbers]
        texts, known, results = self.rows.results[position], dict[str, Term](), []
        for number in numbers:
            result = known.get(text := texts[number])
            if result is None:
                result = plain_value(self.evaluator, text, self.variables)
                if result is None or (kind and type(result) not in kind.types):
                    result = self._evaluated(number, position, kind)
                # A mistake is to be reported wherever it is made.
                if result is not UNKNOWN and not isinstance(result, Fault):
                    known[text] = result
            results.append(result)
        return results

    def _evaluated(self, number: int, position: int, kind: Kind | None) -> Term:
        result = self.rows[number].results[position]
        return (
            self.evaluator.expect(kind, result, self.variables)
            if kind
            else self.evaluator.evaluate(result, self.variables)
        )


def plain_value(evaluator: Evaluator, text: str, variables: Variables) -> Value | None:
    """What a plain pattern or result stands for, if that takes no evaluating."""
    if not is_word(text):
        return literal_value(text)
    scope = evaluator.scope
    is_taken = text in variables or text in scope.written_constants or text in scope.written_nodes
    return text if text in scope.vocabulary and not is_taken else None


class Matching:
    """Which row wins in each context. `nodes` names the columns of a CPD's table.

    `winners` holds a row's number or, past those, the position of a missing case's fault in `missing`.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        table: tree.Table,
        columns: Sequence[Term],
        variables: Variables,
        nodes: Sequence[str] = (),
    ) -> None:
        self.evaluator = evaluator
        self.table = table
        self.columns = [varying(column) for column in columns]
        self.variables = variables
        self.nodes = nodes
        self.codes = [{value: code for code, value in enumerate(each.values)} for each in self.columns]
        self._has_formulas = [Symbolic in map(type, each.values) for each in self.columns]
        self.sound = all(column is not UNKNOWN for column in columns)
        self.unreachable: list[int] = []
        self.missing: list[Fault] = []
        self.winners = np.zeros(1, dtype=np.intp)
        self._several: dict[tuple[int, int], list[int]] = {}
        if self.sound:
            self._match()

    def _matched_codes(self, pattern: tree.Pattern, column: int) -> list[int]:
        evaluator, codes = self.evaluator, self.codes[column]
        if isinstance(pattern, tree.Literal) and self.nodes and not self.variables and pattern.value in codes:
            return [codes[pattern.value]]
        matched: list[int] = []
        for option in options_of(pattern):
            value = evaluator.constant(PATTERN, option, self.variables, "a pattern")
            if isinstance(value, SetValue):
                evaluator.scope.charge(len(codes) // 8)
                matched += [code for each, code in codes.items() if contains(value, each)]
                continue
            if self._has_formulas[column]:
                matched += [code for each, code in codes.items() if isinstance(each, Symbolic) and each == value]
            if value in codes:
                matched.append(codes[value])
                if self.nodes and not evaluator.scope.loop:
                    continue
            if value is UNKNOWN:
                self.sound = False
            elif evaluator.is_written(option, value, self.variables):
                if self.nodes:
                    evaluator.comparisons.with_node(option, value, self.nodes[column], value in codes)
                    self.sound &= value in codes or bool(evaluator.scope.loop)
                elif isinstance(value, str):
                    evaluator.comparisons.with_formula(option, value, self.columns[column])
        return matched

    def _pick(self, number: int, column: int) -> int:
        pattern = self.table.rows[number].patterns[column]
        if isinstance(pattern, tree.Wildcard):
            return _ANY
        matched = self._matched_codes(pattern, column)
        if len(matched) < 2:
            return matched[0] if matched else _NONE
        self._several[number, column] = matched
        return _SEVERAL

    def _plain_pick(self, text: str, column: int) -> int | None:
        """None if the pattern has to be evaluated, or may have to be reported."""
        if text == "_":
            return _ANY
        value = plain_value(self.evaluator, text, self.variables)
        if self.nodes or value is None:
            return None if value is None else self.codes[column].get(value)
        is_stray = isinstance(value, str) and value not in self.evaluator.scope.vocabulary
        return None if is_stray else self.codes[column].get(value, _NONE)

    def _picks(self, column: int) -> list[int]:
        """For each row, the code that its pattern matches."""
        rows = self.table.rows
        # In a loop, a pattern's matches have to be noted, since it is a mistake only if it matches in no turn.
        if not isinstance(rows, PlainRows) or (self.nodes and self.variables):
            return [self._pick(number, column) for number in range(len(rows))]
        texts = rows.patterns[column]
        self.evaluator.scope.charge(len(texts) // 8)
        known = {text: self._plain_pick(text, column) for text in set(texts)}
        return [
            self._pick(number, column) if (pick := known[text]) is None else pick for number, text in enumerate(texts)
        ]

    def _match(self) -> None:
        count = len(self.table.rows)
        picks = np.array([self._picks(column) for column in range(len(self.columns))], dtype=np.intp)
        wide = [k for k, column in enumerate(self.columns) if len(column.values) > 1]
        contexts, cases = combinations([self.columns[k] for k in wide] or self.columns[:1] or [varying(0)])
        winners = self._first_rows(picks.reshape(len(self.columns), count), wide, cases)
        self.unreachable = np.flatnonzero(np.bincount(winners, minlength=count + 1)[:count] == 0).tolist()
        missing = np.flatnonzero(winners == count)
        problem = Problem(Code.MISSING_CASE, "", self.table)
        for place in missing[:_CASES_NAMED].tolist():
            codes = {k: case[place] for k, case in zip(wide, cases, strict=False)}
            values = tuple(column.values[codes.get(k, 0)] for k, column in enumerate(self.columns))
            winners[place] = count + len(self.missing)
            self.missing.append(Fault(problem, values if all(isinstance(each, Value) for each in values) else None))
        if len(missing) > _CASES_NAMED:
            winners[missing[_CASES_NAMED:]] = count + len(self.missing)
            self.missing.append(Fault(problem))
        self.winners = winners[contexts]

    def _first_rows(self, picks: Array, wide: list[int], cases: list[Array]) -> Array:
        """For each case the number of the first row that matches it, or the number of rows."""
        count, shape = picks.shape[1], [len(self.columns[k].values) for k in wide]
        winners = np.full(len(cases[0]), count)
        is_grid = len(winners) == math.prod(shape)
        if is_grid and wide and picks.min(initial=0) >= 0:
            np.minimum.at(winners, np.ravel_multi_index([picks[k] for k in wide], shape), np.arange(count))
            return winners
        is_possible, has_several = (picks != _NONE).all(axis=0), (picks == _SEVERAL).any(axis=0)
        for number in np.flatnonzero(is_possible & has_several).tolist():
            matched = [
                None if picks[k, number] == _ANY else self._several.get((number, k), [picks[k, number]]) for k in wide
            ]
            places = _places(matched, shape, cases, is_grid)
            self.evaluator.scope.charge((len(places) if is_grid else len(winners)) // 200 + 2)
            winners[places] = np.minimum(winners[places], number)
        # Rows with their wildcards in the same places are matched together.
        alike: dict[tuple[bool, ...], list[int]] = {}
        simple = np.flatnonzero(is_possible & ~has_several)
        for number, is_named in zip(simple.tolist(), (picks[wide][:, simple] != _ANY).T.tolist(), strict=True):
            alike.setdefault(tuple(is_named), []).append(number)
        for is_named, numbers in alike.items():
            named = {str(axis): axis for axis in range(len(wide)) if is_named[axis]}
            rows = {key: picks[wide[axis], numbers] for key, axis in named.items()}
            sizes = {key: shape[axis] for key, axis in named.items()}
            matches = Matches(
                rows, len(numbers), {key: cases[axis] for key, axis in named.items()}, len(winners), sizes
            )
            self.evaluator.scope.charge((matches.count + len(winners)) // 200 + 2)
            row, case = matches.pairs()
            np.minimum.at(winners, case, np.array(numbers)[row])
        return winners

    def results(self, position: int, kind: Kind) -> Term:
        """Evaluates one column of results in every row, so that all its faults and reads are found."""
        results = Results(self.evaluator, self.table, self.variables).of(range(len(self.table.rows)), position, kind)
        return select(self.winners, [*results, *self.missing]) if self.sound else UNKNOWN


def _places(picks: Sequence[Any], shape: list[int], cases: list[Array], is_grid: bool) -> Array:
    """The cases that a row matches. A pick is a list of codes, or None for all."""
    if is_grid:
        places = np.zeros(1, dtype=np.intp)
        for pick, size in zip(picks, shape, strict=True):
            places = np.add.outer(places * size, np.arange(size) if pick is None else pick).ravel()
        return places
    fits = np.ones(len(cases[0]), dtype=bool)
    for pick, case in zip(picks, cases, strict=True):
        if pick is not None:
            fits &= np.isin(case, pick)
    return np.flatnonzero(fits)


def function_table(
    evaluator: Evaluator, function: DeclaredFunction, table: tree.Table, arguments: Sequence[Term], variables: Variables
) -> Term:
    matching = Matching(evaluator, table, arguments, function.variables)
    if not matching.sound:
        return UNKNOWN
    count = len(table.rows)
    winners = Varying(matching.winners, range(count + len(matching.missing))).compact()
    results = Results(evaluator, table, variables).of([number for number in winners.values if number < count], 0)
    results += [matching.missing[number - count] for number in winners.values if number >= count]
    if any(isinstance(argument, Varying) for argument in arguments):
        return select(winners.codes, results)
    result: Term = values_of(results[0])[0]
    return result
