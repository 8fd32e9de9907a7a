"""Works out one node's CPD at one value of each parent, for a game whose real nodes leave it without tables.

It is the evaluator that makes the tables. A real value may be a symbol, and the evaluator then asks for its signs.
"""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from maidlang.compiler.evaluate import calls
from maidlang.compiler.evaluate.context_grid import ContextGrid
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.generators import generated
from maidlang.compiler.evaluate.kinds import CHANCES, COMPARED, CONDITION, NUMBER, Kind
from maidlang.compiler.evaluate.matching import Matching
from maidlang.compiler.scope import DeclaredNode, Scope, Variables, WrittenCpd, conditions_text
from maidlang.compiler.tables.tabulate import Tabulator
from maidlang.compiler.terms import DistributionValue, Fault, Term, Varying
from maidlang.exact.numbers import simplest
from maidlang.exact.symbolic import Symbolic
from maidlang.model.model import GRID_ADVICE
from maidlang.model.values import Truth
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.errors import GameError, MaidError
from maidlang.reporting.source import Source, Spanned
from maidlang.runtime import limits
from maidlang.runtime.budgets import StepBudget
from maidlang.syntax import tree
from maidlang.syntax.query_parser import parse_query, refusal

Values = Mapping[str, Any]  # by node
_STEPS_A_TERM = 12


class QueryText(NamedTuple):
    """A formula that is not in the file. Its text follows the file's in the `source`."""

    formula: tree.Expression
    source: Source


def _as_a_term(value: Any) -> Term:
    """The evaluator knows a whole number by its type."""
    if isinstance(value, Symbolic) and value.constant is not None:
        value = value.constant
    term: Term = simplest(value) if isinstance(value, Fraction) else value
    return term


class _Point(ContextGrid):
    def __init__(self, values: Values) -> None:
        super().__init__()
        self.values = values

    def read(self, node: DeclaredNode, at: Spanned) -> Term:
        if node.name not in self.values:
            return Fault(Problem(Code.READS_NON_PARENT, f"this reads {node.name}, which is not observed here", at))
        return _as_a_term(self.values[node.name])


class Pointwise:
    """A mistake in a formula is raised as an error."""

    def __init__(self, scope: Scope, budget: StepBudget) -> None:
        self.file, self.budget = scope.source, budget
        self.scope = copy.copy(scope)
        self.scope.functions = {name: replace(function, results={}) for name, function in scope.functions.items()}
        self.evaluator = Evaluator(self.scope, self._call, generated)
        self._most_steps = limits.STEPS.value

    def _call(self, evaluator: Evaluator, call: tree.Call, variables: Variables) -> Term:
        scope = self.scope
        match call:
            case tree.Call(function=tree.Word(text="payoff"), arguments=(tree.Reference() as reference,)) if (
                "payoff" not in scope.functions and isinstance(evaluator.grid, _Point)
            ):
                if (player := evaluator.name_of(reference, variables)) not in scope.players:
                    return scope.report_unknown("player", str(player), reference, scope.players)
                own = (node for node in scope.nodes.values() if node.kind == "utility" and node.player == player)
                paid = [evaluator.grid.read(node, call) for node in own]
                return evaluator.apply(lambda *amounts: sum(amounts), paid)
        return calls.call(evaluator, call, variables)

    def parsed(self, text: str) -> QueryText:
        source = Source(self.file.name, f"{self.file.text}\n{text}")
        return QueryText(parse_query(source.text, "formula", len(self.file.text) + 1), source)

    def real_values(self) -> str:
        """Those of the last evaluation in words, unless some are symbols."""
        values = self.evaluator.grid.values if isinstance(self.evaluator.grid, _Point) else {}
        reals = {name: _as_a_term(value) for name, value in values.items() if self.scope.nodes[name].real}
        return "" if Symbolic in map(type, reals.values()) else conditions_text(reals)

    def _error(self, problem: Problem) -> MaidError:
        if problem.code is Code.NOT_APPLICABLE and problem.label:
            message = "an exact answer cannot be had, since this is applied to a real action"
            note = "it may enter through arithmetic, whole powers, `min`, `max`, `abs`, comparisons and `if`"
            problem = Problem(problem.code, message, problem.at, "this depends on a real action", (note,), GRID_ADVICE)
        elif when := self.real_values():
            problem = replace(problem, notes=(*problem.notes, f"when {when}"))
        if self.scope.source is self.file:
            return GameError([problem.located(self.file)])
        return refusal([problem], self.scope.source.text, len(self.file.text) + 1, self.file)

    def _begin(self, values: Values, source: Source) -> None:
        """What a function gave for a symbol held only for the signs of that time."""
        scope = self.scope
        scope.source, scope.problems, scope.steps_left = source, {}, self._most_steps
        self.evaluator.grid = _Point(values)
        for function in scope.functions.values():
            function.results.clear()

    def _finished(self, term: Term) -> Any:
        self.budget.spend(20 + _STEPS_A_TERM * (self._most_steps - self.scope.steps_left))
        value = term.values[term.codes.flat[0]] if isinstance(term, Varying) else term
        if errors := [problem for problem in self.scope.problems.values() if problem.code.startswith("E")]:
            raise self._error(errors[0])
        if isinstance(value, Fault):
            raise self._error(replace(value.problem, message=value.problem.message or "this table misses a case"))
        return value

    def of_text(self, text: QueryText, values: Values, variables: Variables, kind: Kind = COMPARED) -> Any:
        self._begin(values, text.source)
        return self._finished(self.evaluator.expect(kind, text.formula, variables))

    def of_cpd(self, cpd: WrittenCpd, node: str, values: Values) -> Any:
        declared, (statement, position, variables) = self.scope.nodes[node], cpd
        kind = NUMBER if declared.kind == "utility" or declared.real else CONDITION if declared.turn_of else CHANCES
        self._begin(values, self.file)
        if isinstance(statement, tree.FormulaCpd):
            formula = statement.formulas[position if statement.formulas[1:] else 0]
            return self._finished(self.evaluator.expect(kind, formula, variables))
        columns = [self.evaluator.evaluate(reference, variables) for reference in statement.given]
        return self._finished(Matching(self.evaluator, statement.table, columns, variables).results(position, kind))

    def allows(self, decision: str, values: Values) -> bool:
        """`values` has the action too."""
        for condition, variables in self.scope.restrictions.get(decision, ()):
            self._begin(values, self.file)
            if self._finished(self.evaluator.expect(CONDITION, condition, variables)) is not Truth.TRUE:
                return False
        return True

    def lottery(self, node: str, value: Any, open_values: Sequence[Any]) -> list[tuple[Any, Any]]:
        """For a node with a domain, whose formula gave `value`: each value that can come up, with its chance."""
        declared = self.scope.nodes[node]
        domain, keys = declared.domain or (), value.keys if isinstance(value, DistributionValue) else [value]
        if Symbolic in map(type, keys):
            message = f"{node} would take a real value, and only a decision with a real range can"
            raise GameError([Problem(Code.NOT_APPLICABLE, message, declared.at, help=GRID_ADVICE).located(self.file)])
        if value in open_values:
            return [(value, Fraction(1))]
        tabulator = Tabulator(self.scope, ContextGrid(), declared, (), lambda: [declared.at])
        row = tabulator.row_for(value, [domain.index(each) for each in open_values])
        if isinstance(row, Problem):
            raise self._error(row)
        return [(domain[position], chance) for position, chance in row.items() if chance]
