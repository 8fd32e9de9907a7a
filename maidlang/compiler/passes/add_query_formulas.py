"""The formulas of a query, as further nodes of a game's model.

Each becomes a chance node that is certain given what it reads, so that inference treats it as any other. One that
reads too many nodes for a table is taken apart: a sum of 200 terms becomes a chain of 200 running totals. The added
nodes have names that end in an apostrophe, as no other can.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import compress
from typing import Any

import numpy as np

from maidlang.compiler.evaluate import calls
from maidlang.compiler.evaluate.context_grid import ContextGrid, TooWide
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.generators import generated
from maidlang.compiler.evaluate.kinds import CHANCES, CONDITION, NUMBER, SET, VALUE, Kind
from maidlang.compiler.scope import DeclaredNode, Scope, Variables
from maidlang.compiler.tables.tabulate import Tabulator, open_actions
from maidlang.compiler.terms import (
    REST,
    UNKNOWN,
    DistributionValue,
    Fault,
    ListValue,
    SetValue,
    Term,
    Varying,
    values_of,
    varying,
)
from maidlang.exact.arrays import in_best_dtype, over_common_denominator
from maidlang.exact.numbers import Number
from maidlang.model.changes import Mechanism, payoff_as_value
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import Diagram, Node
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.marginals import Marginals
from maidlang.model.model import Model
from maidlang.model.values import BOOL, Truth
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.errors import FormulaError
from maidlang.reporting.source import Source, Spanned
from maidlang.runtime import limits
from maidlang.syntax import tree
from maidlang.syntax.query_parser import parse_query, refusal

QUERY_PLAYER = "'"  # the player whose utilities are the summands of an expectation
_WIDEST = 20_000  # contexts
_AMOUNT = Kind(NUMBER.name, NUMBER.types | {Truth})
_ANYTHING = Kind(VALUE.name, CHANCES.types | SET.types)
_FOLDS: dict[str, tuple[str, Any]] = {
    "sum": ("+", 0),
    "prod": ("*", 1),
    "any": ("or", Truth.FALSE),
    "all": ("and", Truth.TRUE),
}
Part = tuple[tree.Expression, Variables]


class QueryFormulas:
    """`faults` says, for each added node, which of its values stand for a mistake such as a division by zero.

    `free` is the model with the changed nodes let loose, so that all that can occur in some world can occur in it.
    """

    def __init__(self, scope: Scope, model: Model) -> None:
        self.scope = scope
        self.base = model
        self.free = model
        self.declared = dict(scope.nodes)
        self.added: dict[str, Node] = {}
        self.domains: dict[str, Any] = {}
        self.tables: dict[str, Factor] = {}
        self.faults: dict[str, dict[int, FormulaError]] = {}

    def model(self) -> Model:
        if not self.added:
            return self.base
        base, askers = self.base, [QUERY_PLAYER] if any(node.player for node in self.added.values()) else []
        # Declared first, each comes in the topological order as soon as it can, which keeps eliminations narrow.
        diagram = Diagram([*base.diagram.players, *askers], [*self.added.values(), *base.diagram.nodes.values()])
        return replace(
            base, diagram=diagram, domains={**base.domains, **self.domains}, cpds={**base.cpds, **self.tables}
        )

    def add(self, table: Factor, domain: Sequence[Any] | None, name: str) -> str:
        """A chance node, or without a domain a utility of the asker."""
        parents = tuple([each for each in table.scope if each != name])
        self.added[name] = (
            Node(name, "chance", None, parents) if domain else Node(name, "utility", QUERY_PLAYER, parents)
        )
        self.tables[name] = table
        if domain:
            self.domains[name] = tuple(domain)
            self.declared[name] = DeclaredNode(name, "chance", tree.Reference(0, 0, name), tuple(domain))
        return name

    def new_name(self) -> str:
        return f"{len(self.added)}'"

    def as_value(self, name: str) -> str:
        """The node itself, or for a utility a chance node whose value is its payoff."""
        if self.declared[name].kind != "utility":
            return name
        if f"{name}'" not in self.added:
            self.base.require_numbers([name])
            domain, table = payoff_as_value(self.free, name, f"{name}'")
            self.add(table, domain, f"{name}'")
        return f"{name}'"

    def value(self, text: str, kind: Kind = VALUE) -> str:
        with limits.deeper_recursion():
            reading = _FormulaReader(self, text)
            return reading.node(reading.formula, {}, kind)

    def condition(self, text: str) -> str:
        """A node whose second value says that it holds."""
        return self.value(text, CONDITION)

    def summands(self, text: str) -> list[str]:
        """Utilities whose sum is the formula, where true counts as 1."""
        with limits.deeper_recursion():
            reading = _FormulaReader(self, text)
            return [reading.utility(part, sign) for part, sign in reading.summands((reading.formula, {}), 1)]

    def cpd(self, name: str, text: str, allowed: Factor | None = None) -> Mechanism:
        """A new table for a node. `uniform` and `_` range over the `allowed` actions, if those are given."""
        with limits.deeper_recursion():
            return _FormulaReader(self, text).cpd(self.declared[name], allowed)

    def greatest_payoff(self, utility: str) -> Number:
        """The most that a utility's formula gives for any values of its parents, without tabulating it."""
        formula, variables = self.scope.utility_formulas[utility]
        with limits.deeper_recursion():
            reader = _FormulaReader(self, self.scope.source.excerpt(formula))
            payoff = reader.node(reader.formula, variables, NUMBER)
        model = self.model()
        possible = Marginals(
            model.diagram, model.sizes, lambda name: self.tables.get(name, ALWAYS), False, boolean=True
        )
        can_occur = possible.joint([payoff]).rows(model.grid([payoff]), {})
        return max(value for value in compress(self.domains[payoff], can_occur) if isinstance(value, Number))


class _QueryGrid(ContextGrid):
    """A question may read utilities and needs numbers. A CPD is the other way round."""

    def __init__(self, formulas: QueryFormulas, widest: float, is_a_question: bool = True) -> None:
        super().__init__(widest)
        self.formulas = formulas
        self.is_a_question = is_a_question

    def read(self, node: DeclaredNode, at: Spanned) -> Term:
        formulas = self.formulas
        if node.kind == "utility" and not self.is_a_question:
            self.reads.setdefault(node.name, at)
            return 0
        if node.kind != "utility" and node.domain is None and self.is_a_question:
            formulas.base.require_numbers([node.name])
        term = super().read(formulas.declared[formulas.as_value(node.name)], at)
        # To compare a payoff with a number that it never takes is no mistake.
        return Varying(term.codes, term.values) if isinstance(term, Varying) and term.node in formulas.added else term


class _FormulaReader:
    """One formula. Its text is put after the game's, so that it can use all that the game declares."""

    def __init__(self, formulas: QueryFormulas, text: str) -> None:
        self.formulas = formulas
        self.offset = len(formulas.scope.source.text) + 1
        self.scope = scope = copy.copy(formulas.scope)
        scope.source = Source(scope.source.name, f"{scope.source.text}\n{text}")
        scope.nodes, scope.problems, scope.loop, scope.steps_left = formulas.declared, {}, {}, limits.STEPS.value
        self.formula: tree.Expression = parse_query(scope.source.text, "formula", self.offset)
        self.evaluator = Evaluator(scope, self._call, generated)

    def _refusal(self, problems: Sequence[Problem]) -> FormulaError:
        return refusal(list(dict.fromkeys(problems)), self.scope.source.text, self.offset, self.formulas.scope.source)

    def _check(self) -> None:
        self.evaluator.comparisons.report()
        if errors := [each for each in self.scope.problems.values() if each.code.startswith("E")]:
            raise self._refusal(errors)

    def _payoff_terms(self, call: tree.Expression, variables: Variables) -> list[Part] | None:
        """The player's utilities, if this is `payoff(Player)`. A game's own function of that name is meant first."""
        if not isinstance(call, tree.Call) or call.function.text != "payoff" or "payoff" in self.scope.functions:
            return None
        match call.arguments:
            case [tree.Reference() as reference]:
                player, paid = self.evaluator.name_of(reference, variables), self.formulas.base.diagram.utilities_of
                if player and player in paid:
                    return [(tree.Reference(call.start, call.end, name), {}) for name in paid[player]]
                if player is not None:
                    self.scope.report_unknown("player", player, reference, paid)
                self._check()
        raise self._refusal([Problem(Code.ARGUMENT_COUNT, "`payoff` takes the name of one player", call)])

    def _call(self, evaluator: Evaluator, call: tree.Call, variables: Variables) -> Term:
        if (terms := self._payoff_terms(call, variables)) is None:
            return calls.call(evaluator, call, variables)
        if isinstance(evaluator.grid, _QueryGrid) and not evaluator.grid.is_a_question:
            return evaluator.evaluate(terms[0][0], {}) if terms else 0
        return evaluator.evaluate(self._folded(call, "+", [(tree.Literal(call.start, call.end, 0), {}), *terms]), {})

    def _evaluated(
        self, formula: tree.Expression, variables: Variables, kind: Kind, is_a_part: bool = False
    ) -> tuple[Varying, ContextGrid]:
        before, self.scope.loop = (self.evaluator.grid, self.scope.loop), variables
        was_taken_apart = False
        try:
            grid = self.evaluator.grid = _QueryGrid(self.formulas, _WIDEST)
            term = self.evaluator.expect(kind, formula, variables)
        except TooWide:
            was_taken_apart, narrower = True, self._taken_apart(formula, variables)
            grid = self.evaluator.grid = _QueryGrid(self.formulas, math.inf)
            term = self.evaluator.expect(kind, narrower, variables)
        self.evaluator.grid, self.scope.loop = before
        if self.scope.has_errors or formula is self.formula:
            self._check()
        values = varying(term).compact()
        faults = [each.problem for each in values.values if isinstance(each, Fault)]
        # A part may be guarded by another, so its faults count only where inference shows that they reach the whole.
        if was_taken_apart or is_a_part:
            return values, grid
        if wrong := [each for each in faults if each.code is Code.TYPE or len(faults) == len(values.values)]:
            raise self._refusal(wrong[:1])
        return values, grid

    def node(self, formula: tree.Expression, variables: Variables, kind: Kind) -> str:
        return self._node_of(*self._evaluated(formula, variables, kind), BOOL if kind is CONDITION else ())

    def _node_of(self, term: Varying, grid: ContextGrid, always: Sequence[Any] = ()) -> str:
        formulas, name = self.formulas, self.formulas.new_name()
        domain = sorted(dict.fromkeys([*always, *term.values]), key=_rank)
        position = {value: index for index, value in enumerate(domain)}
        contexts, codes = grid.in_contexts(term.codes, grid.terms)
        own = {name: np.array([position[each] for each in term.values])[codes]} if len(domain) > 1 else {}
        places = Contexts(
            {**contexts.sizes, **dict.fromkeys(own, len(domain))}, contexts.columns() | own, contexts.count
        )
        if faults := {position[each]: self._refusal([each.problem]) for each in domain if isinstance(each, Fault)}:
            formulas.faults[name] = faults
        return formulas.add(
            Factor.at_rows(places, in_best_dtype(np.ones(contexts.count, dtype=np.int64))), domain, name
        )

    def summands(self, part: Part, sign: int) -> Iterator[tuple[Part, int]]:
        formula, variables = part
        terms = self._payoff_terms(formula, variables)
        if isinstance(formula, tree.Aggregate) and formula.function.text == "sum":
            terms = self._elements(formula, variables)
        if terms is not None:
            yield from (each for term in terms for each in self.summands(term, sign))
        elif isinstance(formula, tree.Chain) and formula.rest[0][0] in "+-":
            for operator, operand in (("+", formula.first), *formula.rest):
                yield from self.summands((operand, variables), sign if operator == "+" else -sign)
        else:
            yield part, sign

    def utility(self, part: Part, sign: int) -> str:
        term, grid = self._evaluated(*part, _AMOUNT)
        if not part[1]:
            self._check()
        values = [each if isinstance(each, int | Fraction) else int(each is Truth.TRUE) for each in term.values]
        if Fault in map(type, term.values):
            self._node_of(term, grid)
        cells, denominator = over_common_denominator(sign * each for each in values)
        contexts, codes = grid.in_contexts(term.codes, grid.terms)
        table = Factor.of(
            list(contexts.sizes), list(contexts.sizes.values()), in_best_dtype(cells, len(codes))[codes], denominator
        )
        return self.formulas.add(table, None, self.formulas.new_name())

    def cpd(self, node: DeclaredNode, allowed: Factor | None) -> Mechanism:
        grid = self.evaluator.grid = _QueryGrid(self.formulas, math.inf, is_a_question=False)
        term = self.evaluator.expect(NUMBER if node.kind == "utility" else CHANCES, self.formula, {})
        for name, at in grid.reads.items():
            if self.scope.nodes[name].kind == "utility":
                raise self._refusal(
                    [Problem(Code.CHILD_OF_UTILITY, f"{name} is a utility, so nothing can depend on it", at)]
                )
            if name in self.formulas.base.diagram.sampled:
                raise self._refusal([Problem(Code.BAD_SAMPLE, f"{name} is sampled, so only its draws can be read", at)])
            if name == node.name:
                raise self._refusal([Problem(Code.CYCLE, f"{name} cannot depend on itself", at)])
        self._check()
        if term is UNKNOWN or (node.kind != "utility" and node.domain is None):
            return Mechanism(None, tuple(grid.reads))
        actions = None
        if allowed and any(_spreads_over_the_rest(value, node) for value in values_of(term)):
            for name in allowed.scope:
                if name != node.name:
                    grid.read(self.scope.nodes[name], self.formula)
            actions = open_actions(node, allowed, grid)
        tabulator = Tabulator(self.scope, grid, node, grid.reads, lambda: [self.formula])
        table = (
            tabulator.payoffs(term)
            if node.kind == "utility"
            else tabulator.probabilities(term, actions, is_forced=True)
        )
        self._check()
        assert table is not None, "a table is missing only after an error"
        return Mechanism(table, tuple(grid.reads))

    def _standing_for(self, formula: tree.Expression, variables: Variables) -> tree.Expression:
        if isinstance(formula, tree.Literal):
            return formula
        name = self._node_of(*self._evaluated(formula, variables, _ANYTHING, is_a_part=True))
        return tree.Reference(formula.start, formula.end, name)

    def _taken_apart(self, formula: tree.Expression, variables: Variables) -> tree.Expression:
        """The same formula over new nodes that stand for its parts."""
        match formula:
            case tree.Unary():
                return replace(formula, operand=self._standing_for(formula.operand, variables))
            case tree.Conditional(condition=condition, then=then, otherwise=otherwise):
                parts = (self._standing_for(each, variables) for each in (condition, then, otherwise))
                return tree.Conditional(formula.start, formula.end, *parts)
            case tree.Call() if self._payoff_terms(formula, variables) is None:
                return replace(
                    formula, arguments=tuple([self._standing_for(each, variables) for each in formula.arguments])
                )
            case tree.Chain():
                total = self._standing_for(formula.first, variables)
                for operator, operand in formula.rest:
                    total = self._joined(formula, operator, total, (operand, variables))
                return total
            case tree.Aggregate(function=tree.Word(text=name)):
                elements = self._elements(formula, variables)
                return (
                    self._folded(formula, _FOLDS[name][0] if name in _FOLDS else name, elements)
                    if elements
                    else formula
                )
        return formula

    def _joined(self, whole: tree.Syntax, operator: str, total: tree.Expression, part: Part) -> tree.Expression:
        operand = self._standing_for(*part)
        step: tree.Expression = tree.Chain(whole.start, whole.end, total, ((operator, operand),))
        if operator in ("min", "max"):
            step = tree.Call(whole.start, whole.end, tree.Word(whole.start, whole.end, operator), (total, operand))
        grid = self.evaluator.grid
        self.evaluator.grid = pair = _QueryGrid(self.formulas, math.inf)
        name = self._node_of(varying(self.evaluator.evaluate(step, {})).compact(), pair)
        self.evaluator.grid = grid
        return tree.Reference(whole.start, whole.end, name)

    def _folded(self, whole: tree.Syntax, operator: str, parts: Sequence[Part]) -> tree.Expression:
        return reduce(
            lambda total, part: self._joined(whole, operator, total, part), parts[1:], self._standing_for(*parts[0])
        )

    def _elements(self, whole: tree.Aggregate, variables: Variables) -> list[Part] | None:
        """None if the generator's sets depend on nodes, or if that of a minimum or maximum has conditions that do."""
        name, parts = whole.function.text, [(variables, list[tree.Expression]())]
        before = self.evaluator.grid
        for clause in whole.clauses:
            following: list[tuple[Variables, list[tree.Expression]]] = []
            for inner, guards in parts:
                self.evaluator.grid = _QueryGrid(self.formulas, math.inf)
                known = self.evaluator.evaluate(clause.over if isinstance(clause, tree.Binding) else clause, inner)
                self.evaluator.grid = before
                if isinstance(clause, tree.Binding):
                    if not isinstance(known, SetValue | ListValue):
                        return None
                    self.scope.charge(known.size)
                    following += [({**inner, clause.variable.text: each}, guards) for each in known.values]
                elif known is not Truth.FALSE:
                    if known is not Truth.TRUE and name not in _FOLDS:
                        return None
                    following.append((inner, guards if known is Truth.TRUE else [*guards, clause]))
            parts = following
        return [(_guarded(whole, guards), inner) for inner, guards in parts]


def _spreads_over_the_rest(value: object, node: DeclaredNode) -> bool:
    """Whether the value is `uniform`, or a distribution with a `_`."""
    if isinstance(value, DistributionValue):
        return REST in value.keys
    return value == "uniform" and value not in (node.domain or ())


def _guarded(whole: tree.Aggregate, guards: Sequence[tree.Expression]) -> tree.Expression:
    """The element where the conditions hold, and elsewhere what leaves the total as it is."""
    element = whole.element
    for guard in reversed(guards):
        neutral = tree.Literal(whole.start, whole.end, _FOLDS[whole.function.text][1])
        element = tree.Conditional(whole.start, whole.end, guard, element, neutral)
    return element


def _rank(value: Any) -> tuple[int, Any]:
    """False before true, and numbers in order. Anything else stays as it came."""
    if isinstance(value, Truth):
        return 0, value is Truth.TRUE
    return (1, value) if isinstance(value, int | Fraction) else (2, 0)
