"""Reads one formula of a query, and adds the nodes for it.

Each is a chance node that is certain given what it reads, so that inference treats it as any other. A formula that
reads too many nodes for a table is taken apart: a sum of 200 terms becomes a chain of 200 running totals.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from maidlang.compiler.evaluate import calls
from maidlang.compiler.evaluate.context_grid import ContextGrid, TooWide
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.generators import generated
from maidlang.compiler.evaluate.kinds import CHANCES, CONDITION, NUMBER, VALUE, Kind
from maidlang.compiler.evaluate.turns import rule_at_its_turn
from maidlang.compiler.formulas.formula import Formula, with_actual_as_a_term
from maidlang.compiler.formulas.nodes import PartsGrid
from maidlang.compiler.formulas.splitting import FormulaSplitter
from maidlang.compiler.passes.query_nodes import QueryNodes
from maidlang.compiler.scope import DeclaredNode, Variables
from maidlang.compiler.tables.standalone import standalone
from maidlang.compiler.tables.tabulate import Tabulator, may_not_occur, open_actions
from maidlang.compiler.terms import REST, UNKNOWN, DistributionValue, Fault, Term, Varying, values_of, varying
from maidlang.exact.arrays import in_best_dtype, over_common_denominator
from maidlang.exact.symbolic import Symbolic
from maidlang.model.changes import Mechanism
from maidlang.model.factor import Factor
from maidlang.model.values import BOOL, Truth
from maidlang.model.when import NONE, keeping_to_its_turn
from maidlang.model.worlds import ACTUAL, World
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.errors import FormulaError
from maidlang.reporting.source import Source, Spanned
from maidlang.runtime import limits
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.syntax import tree
from maidlang.syntax.names import mentions
from maidlang.syntax.query_parser import parse_query, refusal

_ANY_VALUE = Kind(VALUE.name, VALUE.types | NUMBER.types)
_AMOUNT = Kind(NUMBER.name, NUMBER.types | {Truth})


class _QueryGrid(PartsGrid):
    """A question may read utilities and needs numbers. A CPD is the other way round."""

    def __init__(self, formulas: QueryNodes, widest: float, is_a_question: bool = True) -> None:
        super().__init__(formulas.tables, widest)
        self.formulas = formulas
        self.is_a_question = is_a_question

    def read(self, node: DeclaredNode, at: Spanned) -> Term:
        formulas = self.formulas
        if node.kind == "utility" and not self.is_a_question:
            self.reads.setdefault(node.name, at)
            return 0
        if node.kind != "utility" and node.domain is None and self.is_a_question:
            formulas.base.require_numbers([node.name])
        return super().read(formulas.declared[formulas.as_value(node.name)], at)


class FormulaReader:
    """One formula. Its text is put after the game's, so that it can use all that the game declares."""

    def __init__(self, formulas: QueryNodes, text: str) -> None:
        self.formulas = formulas
        self.offset = len(formulas.scope.source.text) + 1
        self.scope = scope = copy.copy(formulas.scope)
        scope.source = Source(scope.source.name, f"{scope.source.text}\n{text}")
        scope.nodes, scope.problems, scope.loop, scope.steps_left = formulas.declared, {}, {}, limits.STEPS.value
        written = parse_query(scope.source.text, "formula", self.offset)
        self.formula: tree.Expression = with_actual_as_a_term(written, scope.functions) if "actual" in text else written
        self.faulty_nodes: list[str] = []
        self.evaluator = Evaluator(scope, self._call, generated)
        self.evaluator.handle(tree.Supposition, self._term)
        new_grid = partial(_QueryGrid, formulas)
        self.splitter = FormulaSplitter(self.evaluator, formulas, new_grid, "", "", math.inf, self._expanded)

    def _refusal(self, problems: Sequence[Problem]) -> FormulaError:
        return refusal(list(dict.fromkeys(problems)), self.scope.source.text, self.offset, self.formulas.scope.source)

    def _check(self) -> None:
        # Inside a loop, a comparison may yet match in a later turn.
        if not self.scope.loop:
            self.evaluator.comparisons.report()
        if errors := [each for each in self.scope.problems.values() if each.code.startswith("E")]:
            raise self._refusal(errors)

    def _payoff_terms(self, call: tree.Expression, variables: Variables) -> list[str] | None:
        """The player's utilities, if this is `payoff(Player)`. A game's own function of that name is meant first."""
        if not isinstance(call, tree.Call) or call.function.text != "payoff" or "payoff" in self.scope.functions:
            return None
        match call.arguments:
            case [tree.Reference() as reference]:
                player, paid = (
                    self.evaluator.name_of(reference, variables),
                    self.formulas.base.diagram.as_written.utilities_of,
                )
                if player and player in paid:
                    return list(paid[player])
                if player is not None:
                    self.scope.report_unknown("player", player, reference, paid)
                self._check()
        raise self._refusal([Problem(Code.ARGUMENT_COUNT, "`payoff` takes the name of one player", call)])

    def _call(self, evaluator: Evaluator, call: tree.Call, variables: Variables) -> Term:
        if call.function.text == "actual" and "actual" not in self.scope.functions:
            raise self._refusal([Problem(Code.ARGUMENT_COUNT, "`actual` takes one formula", call)])
        if (terms := self._payoff_terms(call, variables)) is None:
            return calls.call(evaluator, call, variables)
        if isinstance(evaluator.grid, _QueryGrid) and not evaluator.grid.is_a_question:
            return evaluator.evaluate(tree.Reference(call.start, call.end, terms[0]), {}) if terms else 0
        return evaluator.evaluate(self._expanded(call, variables), {})

    def _term(self, at: tree.Supposition, variables: Variables) -> Term:
        """A term about another world is read as its stand-in."""
        formulas, outside, grid = self.formulas, self.formulas.world, self.evaluator.grid
        if outside is None or grid is None:
            advice = "it can stand in a question about play, as in `expect` and `prob`, or be announced as a utility"
            raise self._refusal(
                [Problem(Code.NOT_APPLICABLE, "this formula cannot mention another world", at, help=advice)]
            )
        used = [variables.get(name) for name in sorted({each.name for each in mentions(at, {})})]
        if Varying in map(type, used):
            message = "a variable whose values depend on nodes cannot be read in another world"
            raise self._refusal([Problem(Code.NOT_CONSTANT, message, at)])

        def stand_in() -> str:
            world = formulas.world = self._world_of(at, variables, outside) if at.settings else ACTUAL
            try:
                value = formulas.node_for(*self._evaluated(at.formula, variables, _ANY_VALUE))
                formulas.refuse_a_sampled_decision(value)
                return formulas.term(value, world)
            finally:
                formulas.world = outside

        name = formulas.once((Formula(at, variables).identity(self.scope, outside), formulas.being_set), stand_in)
        return grid.read(formulas.declared[name], at)

    def _world_of(self, term: tree.Supposition, variables: Variables, outside: World) -> World:
        formulas, changes = self.formulas, dict[str, Mechanism]()
        for setting in term.settings:
            name = self.evaluator.name_of(setting.node, variables)
            if name is not None and name not in self.scope.nodes:
                self.scope.report_unknown("node", name, setting.node, formulas.base.diagram.as_written.nodes)
            self._check()
            node = self.scope.nodes[name or ""]
            if node.kind == "utility" or node.name in changes:
                message = (
                    f"{name} has two values here"
                    if name in changes
                    else f"`had` sets chance and decision nodes, and {name} is a utility"
                )
                raise self._refusal([Problem(Code.NOT_APPLICABLE, message, setting.node)])
            formulas.base.require_numbers([] if node.domain else [node.name])
            changes[node.name] = self.cpd(node, formulas.base.allowed.get(node.name), setting.value, variables)
            if changes[node.name].table is None:
                formulas.base.require_numbers(changes[node.name].parents)
        world = World(outside.changes | changes)
        formulas.require_no_cycle(world, "had")
        return world

    def _expanded(self, formula: tree.Expression, variables: Variables) -> tree.Expression:
        """`payoff(Player)` as the sum of their utilities, and a utility that was split as the sum of its terms."""
        diagram, at = self.formulas.base.diagram, (formula.start, formula.end)
        utilities = self._payoff_terms(formula, variables)
        if isinstance(formula, tree.Reference) and formula.name not in variables and self.formulas.base.formulas:
            name = self._utility_named(formula, variables)
            utilities = [name] if name and diagram.summands(name) != [name] else None
        if utilities is None:
            return formula
        terms = [("+", tree.Reference(*at, term)) for name in utilities for term in diagram.summands(name)]
        return tree.Chain(*at, tree.Literal(*at, 0), tuple(terms)) if terms else tree.Literal(*at, 0)

    def _utility_named(self, reference: tree.Reference, variables: Variables) -> str | None:
        is_plain = all(isinstance(each, tree.Literal | tree.Reference) for each in reference.indices)
        if not is_plain or any(
            isinstance(each, tree.Reference) and each.name not in variables for each in reference.indices
        ):
            return None
        name = self.evaluator.name_of(reference, variables)
        return name if name in self.formulas.base.diagram.utilities and name not in self.scope.constants else None

    def _evaluated(self, formula: tree.Expression, variables: Variables, kind: Kind) -> tuple[Varying, ContextGrid]:
        before, self.scope.loop = (self.evaluator.grid, self.scope.loop), variables
        was_taken_apart = False
        try:
            grid = self.evaluator.grid = _QueryGrid(self.formulas, THRESHOLDS.contexts_in_a_question)
            term = self.evaluator.expect(kind, formula, variables)
        except TooWide:
            was_taken_apart, narrower = True, self.splitter.narrowed(formula, variables)
            grid = self.evaluator.grid = _QueryGrid(self.formulas, math.inf)
            term = self.evaluator.expect(kind, narrower, variables)
        self.evaluator.grid, self.scope.loop = before
        if self.scope.has_errors or formula is self.formula:
            self._check()
        values = varying(term).compact()
        faults = [each.problem for each in values.values if isinstance(each, Fault)]
        # A part may be guarded by another, so its faults count only where inference shows that they reach the whole.
        if was_taken_apart:
            return values, grid
        may_read_none = self.formulas.base.diagram.turns and any(NONE in each.values for each in grid.terms.values())
        is_certain = len(faults) == len(values.values)
        if wrong := [each for each in faults if is_certain or (each.code is Code.TYPE and not may_read_none)]:
            raise self._refusal(wrong[:1])
        return values, grid

    def node(self, formula: tree.Expression, variables: Variables, kind: Kind) -> str:
        return self._whole_node(*self._evaluated(formula, variables, kind), BOOL if kind is CONDITION else ())

    def _whole_node(self, term: Varying, grid: ContextGrid, always: Sequence[Any] = ()) -> str:
        """For a formula that is no part of another, so that its mistakes count."""
        formulas = self.formulas
        name = formulas.want(formulas.node_for(term, grid, always=always))
        values = enumerate(formulas.declared[name].domain or ())
        if faults := {place: self._refusal([value.problem]) for place, value in values if isinstance(value, Fault)}:
            formulas.faults[name] = faults
            self.faulty_nodes.append(name)
        return name

    def summands(self, formula: tree.Expression, variables: Variables) -> Iterator[tuple[Formula, int]]:
        """Each with its sign. Here a condition counts as a number, so only plain sums can be split."""
        formula = self._expanded(formula, variables)
        if isinstance(formula, tree.Chain) and formula.rest[0][0] in "+-":
            for operator, operand in (("+", formula.first), *formula.rest):
                inner = self.summands(operand, variables)
                yield from ((part, sign if operator == "+" else -sign) for part, sign in inner)
        elif isinstance(formula, tree.Aggregate) and (elements := self.splitter.elements(formula, variables)):
            yield from (each for element in elements for each in self.summands(*element))
        else:
            yield from ((part, 1) for part in self.splitter.summands(formula, variables))

    def utility(self, part: Formula, sign: int) -> str:
        term, grid = self._evaluated(*part, _AMOUNT)
        if not part.variables:
            self._check()
        values = [
            each if isinstance(each, int | Fraction | Symbolic) else int(each is Truth.TRUE) for each in term.values
        ]
        if Fault in map(type, term.values):
            self._whole_node(term, grid)
        cells, denominator = over_common_denominator(sign * each for each in values)
        contexts, codes = grid.in_contexts(term.codes, grid.terms)
        table = Factor.of(
            list(contexts.sizes), list(contexts.sizes.values()), in_best_dtype(cells, len(codes))[codes], denominator
        )
        return self.formulas.add_summand(table)

    def cpd(
        self, node: DeclaredNode, allowed: Factor | None, formula: tree.Expression, variables: Variables
    ) -> Mechanism:
        formulas, outer_grid = self.formulas, self.evaluator.grid
        outer_node, formulas.being_set = formulas.being_set, node.name if node.name in formulas.base.arrivals else None
        term, grid = self._evaluated_as_cpd(node, formula, variables)
        formulas.being_set = outer_node
        parts = formulas.needed_for(grid.reads)
        reads_a_world = not formulas.terms.keys().isdisjoint(parts)
        # A value from another world is taken as it stands, since it says itself whether the move happens.
        if node.turn and node.domain and not reads_a_world:
            term = rule_at_its_turn(self.evaluator, grid, node, term)
            allowed = allowed or keeping_to_its_turn(node.name, len(node.domain), node.turn)
        self.evaluator.grid = outer_grid
        reads = formulas.written_reads(grid.reads)
        for name, at in reads.items():
            if self.scope.nodes[name].kind == "utility":
                raise self._refusal(
                    [Problem(Code.CHILD_OF_UTILITY, f"{name} is a utility, so nothing can depend on it", at)]
                )
            if name in self.formulas.base.diagram.sampled:
                raise self._refusal([Problem(Code.BAD_SAMPLE, f"{name} is sampled, so only its draws can be read", at)])
            if name == node.name:
                advice = "" if formulas.world is None else f"`actual({name})` is the value that it had"
                raise self._refusal([Problem(Code.CYCLE, f"{name} cannot depend on itself", at, help=advice)])
        self._check()
        if term is UNKNOWN or (node.kind != "utility" and node.domain is None):
            return Mechanism(None, tuple(reads))
        actions = None
        if allowed and any(_spreads_over_the_rest(value, node) for value in values_of(term)):
            for name in allowed.scope:
                if name != node.name:
                    grid.read(self.scope.nodes[name], formula)
            actions = open_actions(node, allowed, grid)
        is_split = any(name not in formulas.terms for name in parts)
        tabulator = Tabulator(
            self.scope, grid, node, grid.reads, lambda: [formula], formulas.can_occur if is_split else None
        )
        # As in the file, a formula need not cover a case that may never occur. Whether it does is found out later.
        tabulator.keeps_faults = reads_a_world or may_not_occur(self.scope, reads, values_of(term))
        tabulator.keeps_faults &= isinstance(term, Varying) and not all(isinstance(each, Fault) for each in term.values)
        tabulator.as_error = lambda problem: self._refusal([problem])
        table = (
            tabulator.payoffs(term)
            if node.kind == "utility"
            else tabulator.probabilities(term, actions, is_forced=True)
        )
        self._check()
        assert table is not None, "a table is missing only after an error"
        formulas.want_for_a_cpd(grid.reads)
        statement = f"cpd {node.name} = {self.scope.source.excerpt(formula)}"
        text = standalone(self.scope, statement, formula, variables) if is_split else None
        return Mechanism(table, tuple(reads | grid.reads), text)

    def _evaluated_as_cpd(
        self, node: DeclaredNode, formula: tree.Expression, variables: Variables
    ) -> tuple[Term, ContextGrid]:
        kind = NUMBER if node.kind == "utility" else CHANCES
        new_grid = partial(_QueryGrid, self.formulas, is_a_question=False)
        try:
            grid = self.evaluator.grid = new_grid(THRESHOLDS.contexts_in_a_whole_table)
            term = self.evaluator.expect(kind, formula, variables)
        except TooWide:
            splitter = FormulaSplitter(self.evaluator, self.formulas, new_grid, node.name, node.name, math.inf)
            narrower = splitter.narrowed(formula, variables)
            grid = self.evaluator.grid = new_grid(math.inf)
            term = self.evaluator.expect(kind, narrower, variables)
        grid.widest = math.inf
        return term, grid


def _spreads_over_the_rest(value: object, node: DeclaredNode) -> bool:
    """Whether the value is `uniform`, or a distribution with a `_`."""
    if isinstance(value, DistributionValue):
        return REST in value.keys
    return value == "uniform" and value not in (node.domain or ())
