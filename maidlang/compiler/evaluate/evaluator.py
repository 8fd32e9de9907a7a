"""Evaluates expressions, for all contexts at once."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from maidlang.compiler.evaluate import arithmetic, lists
from maidlang.compiler.evaluate.comparisons import Comparisons
from maidlang.compiler.evaluate.context_grid import ContextGrid
from maidlang.compiler.evaluate.kinds import (
    COMPARED,
    CONDITION,
    LIST,
    NUMBER,
    SET,
    SETTING,
    VALUE,
    Kind,
    needs_plain_number,
    wrong_kind,
)
from maidlang.compiler.scope import Scope, Variables
from maidlang.compiler.terms import (
    REST,
    UNKNOWN,
    DistributionValue,
    Fault,
    ListValue,
    SetValue,
    Term,
    Varying,
    apply,
    select,
    values_of,
)
from maidlang.exact.numbers import Number, bits, simplest
from maidlang.exact.real_functions import RoundingWatch
from maidlang.exact.symbolic import NeedsPlainNumber
from maidlang.model.values import BOOL, Truth, Value, indexed_name
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.source import Spanned
from maidlang.syntax import tree

_ROUNDING_COST = 20  # steps


@lru_cache(maxsize=4096)
def _fraction(above: int, below: int) -> Number:
    return simplest(Fraction(above, below))


class Evaluator:
    """Calls and generators evaluate their parts through this class, so `calls.evaluator_for` hands them in."""

    def __init__(
        self,
        scope: Scope,
        call: Callable[["Evaluator", tree.Call, Variables], Term],
        generated: Callable[["Evaluator", tree.Aggregate | tree.Comprehension, Variables], Term],
    ) -> None:
        self.scope = scope
        self.comparisons = Comparisons(scope)
        # None where nodes cannot be read; `setting` then says where that is.
        self.grid: ContextGrid | None = None
        self.setting = ""
        # By the identity of its tree, what each generator gave when it was last evaluated.
        self.last_generated: dict[int, Any] = {}
        self._methods: dict[type, Callable[[Any, Variables], Term]] = {
            tree.Literal: lambda literal, _: literal.value,
            tree.Reference: self._reference,
            tree.Unary: self._unary,
            tree.Chain: self._chain,
            tree.Conditional: self._conditional,
            tree.SetLiteral: self._set,
            tree.DistributionLiteral: self._distribution,
            tree.ListLiteral: self._list,
            tree.NumberList: lambda literal, _: self.list_of(*literal.numbers),
            tree.Call: partial(call, self),
            tree.Aggregate: partial(generated, self),
            tree.Comprehension: partial(generated, self),
        }

    def handle(self, kind: type, method: Callable[[Any, Variables], Term]) -> None:
        """For a kind of expression that only a query has."""
        self._methods[kind] = method

    def evaluate(self, expression: tree.Expression, variables: Variables) -> Term:
        self.scope.charge(1)
        return self._methods[type(expression)](expression, variables)

    def expect(self, kind: Kind, expression: tree.Expression, variables: Variables) -> Term:
        """Evaluates, and turns every value of another kind into a fault."""
        term = self.evaluate(expression, variables)
        if type(term) in kind.types or (isinstance(term, Varying) and kind.types >= set(map(type, term.values))):
            return term
        scope = self.scope
        if isinstance(expression, tree.Reference) and self.is_written(expression, term, variables):
            if term == "uniform" and kind is NUMBER:
                term = DistributionValue(expression, (), ())
            elif term not in scope.vocabulary or kind is SET:
                known = [*variables, *scope.constants, *(["bool"] if kind is SET else scope.nodes)]
                return scope.report_unknown("domain" if kind is SET else "name", expression.name, expression, known)
        faults = {
            each: Fault(wrong_kind(kind, each, expression, term))
            for each in set(map(type, values_of(term))) - kind.types
        }
        return self.apply(lambda value: faults.get(type(value), value), [term])

    def constant(self, kind: Kind, expression: tree.Expression, variables: Variables, setting: str) -> Any:
        """A value that no node has a say in, or UNKNOWN once its fault is reported."""
        before = self.grid, self.setting
        self.grid, self.setting = None, setting
        term = self.expect(kind, expression, variables)
        self.grid, self.setting = before
        return self.scope.report(term.problem) if isinstance(term, Fault) else term

    def apply(self, function: Callable[..., Any], arguments: Sequence[Term]) -> Term:
        return apply(function, arguments, self.scope.charge)

    def is_written(self, expression: tree.Expression, term: Term, variables: Variables) -> bool:
        """Whether the value stands in the text as itself, and does not come from a name or a formula."""
        match expression:
            case tree.Reference(name=name):
                return term == name and name not in variables and name not in self.scope.constants
            case tree.Unary(operator="-", operand=tree.Literal()):
                return isinstance(term, Value)
            case tree.Chain(first=first, rest=(("/", tree.Literal()),)):
                return self.is_written(first, 0, variables) and isinstance(term, Value)
        return isinstance(expression, tree.Literal)

    def name_of(self, reference: tree.Reference, variables: Variables) -> str | None:
        """The full name in a declaration, an edge or the head of a CPD."""
        if not reference.indices:
            return reference.name
        indices = tuple(
            [
                index.value if type(index) is tree.Literal else self.constant(VALUE, index, variables, "an index")
                for index in reference.indices
            ]
        )
        return None if UNKNOWN in indices else indexed_name(reference.name, indices)

    def _reference(self, reference: tree.Reference, variables: Variables) -> Term:
        name, scope = reference.name, self.scope
        if reference.indices:
            return self._indexed(reference, variables)
        if name in variables:
            return variables[name]
        if name in scope.written_constants:
            constant = scope.constants.get(name)
            declaration = constant.definition if constant else scope.written_constants[name]
            if declaration.end > reference.start:
                return scope.report_too_early(reference, scope.written_constants[name])
            if constant:
                scope.used_constants.add(name)
                return constant.value
        if name in (scope.nodes if self.grid else scope.written_nodes):
            return self._node(name, reference)
        if name in scope.doubtful and name not in scope.vocabulary:
            return UNKNOWN
        return SetValue(BOOL) if name == "bool" and name not in scope.vocabulary else name

    def _node(self, name: str, at: tree.Reference) -> Term:
        scope = self.scope
        if self.grid is None:
            advice = f'if you mean a value, write "{name}"' if not at.indices else ""
            if self.setting == "a function":
                advice = "pass it to the function as an argument"
            message = f"{self.setting} cannot depend on the node {name}"
            return scope.report(Problem(Code.NOT_CONSTANT, message, at, help=advice))
        if name not in scope.nodes:
            return scope.report_unknown("node", name, at, scope.nodes)
        return self.grid.read(scope.nodes[name], at)

    def _is_list(self, name: str, variables: Variables) -> bool:
        """Whether indices after this name pick an entry. Nodes with indices may share the name of any other thing."""
        scope = self.scope
        if name not in scope.written_families:
            return name in variables or name in scope.written_constants
        return name in variables and ListValue in map(type, values_of(variables[name]))

    def _indexed(self, reference: tree.Reference, variables: Variables) -> Term:
        indices = [self.expect(VALUE, index, variables) for index in reference.indices]
        if self._is_list(reference.name, variables):
            whole = tree.Reference(reference.start, reference.start + len(reference.name), reference.name)
            return self.apply(lists.picker(reference), [self.expect(LIST, whole, variables), *indices])
        names = self.apply(lambda *values: indexed_name(reference.name, values), indices)
        if not isinstance(names, Varying):
            return self._node(names, reference) if isinstance(names, str) else names

        def branch(name: str | Fault) -> Term:
            if isinstance(name, Fault):
                return name
            if self.grid is None or name in self.scope.nodes or reference.name in self.scope.doubtful:
                return self._node(name, reference)
            return Fault(Problem(Code.UNKNOWN_NAME, f"unknown node `{name}`", reference))

        if self.grid:
            self.grid.has_computed_reads = True
        names = names.compact()
        return select(names.codes, [branch(name) for name in names.values])

    def _unary(self, unary: tree.Unary, variables: Variables) -> Term:
        operand = self.expect(CONDITION if unary.operator == "not" else NUMBER, unary.operand, variables)
        return self.apply(arithmetic.UNARY[unary.operator], [operand])

    def _chain(self, chain: tree.Chain, variables: Variables) -> Term:
        operator, second = chain.rest[0]
        match chain:
            # The commonest formula by far, in large tables.
            case tree.Chain(first=tree.Literal(value=int(above)), rest=(("/", tree.Literal(value=int(below))),)) if (
                below
            ):
                return _fraction(above, below)
        if operator in ("and", "or"):
            operands = [chain.first, *(operand for _, operand in chain.rest)]
            conditions = (self.expect(CONDITION, operand, variables) for operand in operands)
            return self.connective(BOOL[operator == "or"], conditions)
        if operator in ("==", "!=", "in"):
            left = self.expect(COMPARED, chain.first, variables)
            right = self.expect(SET if operator == "in" else COMPARED, second, variables)
            self._check_comparison(chain.first, left, second, right, variables)
            return self.apply(arithmetic.BINARY[operator], [left, right])
        total = self.expect(NUMBER, chain.first, variables)
        for operator, operand in chain.rest:
            total = self.operate(operator, total, self.expect(NUMBER, operand, variables), chain, operand)
        return total

    def operate(self, operator: str, left: Term, right: Term, whole: tree.Chain, operand: tree.Expression) -> Term:
        function = arithmetic.BINARY[operator]
        if operator not in ("/", "//", "%", "^", ".."):
            return self.apply(function, [left, right])
        return self.apply_partial(function, [left, right], whole, None if operator in ("^", "..") else operand)

    def apply_partial(
        self, function: Callable[..., Any], arguments: Sequence[Term], whole: Spanned, divisor: Spanned | None = None
    ) -> Term:
        """For a function that some arguments leave undefined. The result is then a fault."""
        faults: dict[object, Fault] = {}

        def guarded(*values: Any) -> Any:
            try:
                watch, result = RoundingWatch(), function(*values)
                if watch.has_rounded:
                    self.scope.charge(_ROUNDING_COST + max(map(bits, values)) // 8)
                return result
            except NeedsPlainNumber:
                return faults.setdefault(NeedsPlainNumber, Fault(needs_plain_number(whole)))
            except arithmetic.Undefined as error:
                code, message = error.args
                problem = Problem(code, message, divisor or whole, "this is 0" if divisor else "")
                return faults.setdefault(error.args, Fault(problem))

        return self.apply(guarded, arguments)

    def _check_comparison(
        self, first: tree.Expression, left: Term, second: tree.Expression, right: Term, variables: Variables
    ) -> None:
        pairs = [(first, left, second, right), (second, right, first, left)]
        if isinstance(second, tree.SetLiteral):
            pairs = [(each, self.evaluate(each, variables), first, left) for each in second.elements]
        for written, value, opposite, other in pairs:
            if not (isinstance(value, Value) and self.is_written(written, value, variables)):
                continue
            name = opposite.name if isinstance(opposite, tree.Reference) else None
            if name and name not in variables and isinstance(other, Varying) and other.node:
                self.comparisons.with_node(written, value, other.node, value in other.values)
            elif isinstance(value, str) and not (name in self.scope.constants and isinstance(other, str)):
                self.comparisons.with_formula(written, value, other)

    def branch(self, condition: Term, then: Callable[[], Term], otherwise: Callable[[], Term]) -> Term:
        """Evaluates only what a constant condition picks; for any other, both sides count as read."""
        if isinstance(condition, Truth):
            return then() if condition is Truth.TRUE else otherwise()
        sides = {Truth.TRUE: then(), Truth.FALSE: otherwise()}
        if not isinstance(condition, Varying):
            return condition
        return select(condition.codes, [sides.get(value, value) for value in condition.values])

    def connective(self, decisive: Value, conditions: Iterator[Term]) -> Term:
        """`or` if true is decisive, `and` if false is. What follows a decisive constant is not evaluated."""
        result: Term = BOOL[decisive is Truth.FALSE]
        for condition in conditions:
            if isinstance(result, Varying):
                open_still = [isinstance(value, Truth) and value is not decisive for value in result.values]
                pairs = zip(result.values, open_still, strict=True)
                result = select(result.codes, [condition if is_open else value for value, is_open in pairs])
            elif isinstance(result, Truth):
                result = condition
            if condition is decisive:
                break
        return result

    def _conditional(self, conditional: tree.Conditional, variables: Variables) -> Term:
        return self.branch(
            self.expect(CONDITION, conditional.condition, variables),
            lambda: self.evaluate(conditional.then, variables),
            lambda: self.evaluate(conditional.otherwise, variables),
        )

    def _set(self, literal: tree.SetLiteral, variables: Variables) -> Term:
        elements = [self.expect(VALUE, element, variables) for element in literal.elements]
        self.learn_names(elements)
        return self.apply(lambda *values: SetValue(tuple(dict.fromkeys(values))), elements)

    def learn_names(self, elements: Sequence[Term]) -> None:
        if self.grid is None and self.setting != "a function":
            self.scope.vocabulary.update(element for element in elements if isinstance(element, str))

    def _list(self, literal: tree.ListLiteral, variables: Variables) -> Term:
        elements = [self.expect(SETTING, element, variables) for element in literal.elements]
        self.learn_names(elements)
        return self.apply(self.list_of, elements)

    def list_of(self, *values: Any) -> ListValue:
        entries = ListValue(values)
        self.scope.charge(entries.size // 4 + entries.cells // 64)
        return entries

    def _distribution(self, literal: tree.DistributionLiteral, variables: Variables) -> Term:
        parts: list[Term] = []
        for key, weight in literal.outcomes:
            parts.append(REST if isinstance(key, tree.Wildcard) else self.expect(VALUE, key, variables))
            parts.append(self.expect(NUMBER, weight, variables))
        return self.apply(lambda *values: DistributionValue(literal, values[::2], values[1::2]), parts)
