"""The table of a node whose formula reads many others, as small tables over hidden nodes.

A utility that is a sum becomes several utilities. Utilities also share their running totals, since they have no
children.
"""

import copy
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from maidlang.compiler.evaluate.calls import evaluator_for
from maidlang.compiler.evaluate.context_grid import ContextGrid, TooWide
from maidlang.compiler.evaluate.kinds import CHANCES, NUMBER
from maidlang.compiler.evaluate.matching import Matching
from maidlang.compiler.formulas.nodes import FormulaNodes, PartsGrid
from maidlang.compiler.formulas.splitting import FormulaSplitter
from maidlang.compiler.scope import DeclaredNode, Scope, Variables
from maidlang.compiler.tables.tabulate import Tabulator
from maidlang.compiler.terms import UNKNOWN, Term
from maidlang.model.diagram import Node
from maidlang.model.factor import ZERO, Factor
from maidlang.model.partial_table import PartialTable
from maidlang.model.values import Domain
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.source import Spanned
from maidlang.syntax import tree

WIDEST_PART = 200_000  # contexts
_ALL_UTILITIES = "the utilities"  # as an owner


@dataclass
class SplitTable:
    """The node's own table and any further `summands`, or else the `problems` that its formula has."""

    table: Factor = ZERO
    summands: list[Factor] = field(default_factory=list)
    reads: dict[str, Spanned] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


class TablesInParts:
    """It works in a copy of the scope, so that neither hidden nodes nor a failed attempt leave a trace."""

    def __init__(self, scope: Scope, keeps_faults: bool) -> None:
        self.keeps_faults = keeps_faults
        self._original = scope
        self.scope = copy.copy(scope)
        self.scope.nodes = dict(scope.nodes)
        self.evaluator = evaluator_for(self.scope)
        self.hidden = FormulaNodes(self.scope.nodes)
        # What the game gains from the tables that are kept.
        self.nodes: dict[str, Node] = {}
        self.tables: dict[str, Factor] = {}
        self.domains: dict[str, Domain] = {}

    def split(
        self, node: DeclaredNode, cpd: tree.Expression | tree.TableCpd, variables: Variables
    ) -> SplitTable | None:
        """None if some part stays too wide."""
        scope = self.scope
        scope.problems, scope.loop, scope.steps_left = {}, variables, self._original.steps_left
        owner = _ALL_UTILITIES if node.kind == "utility" else node.name
        new_grid = partial(PartsGrid, self.hidden.tables)
        splitter = FormulaSplitter(self.evaluator, self.hidden, new_grid, owner, node.name, WIDEST_PART)
        result = SplitTable()
        try:
            if isinstance(cpd, tree.TableCpd):
                result.table = self._of_rows(node, cpd, variables, splitter, result)
            elif node.kind == "utility":
                self._of_summands(node, cpd, variables, splitter, result)
            else:
                result.table = self._of_formula(node, splitter.narrowed(cpd, variables), variables, result)
        except TooWide:
            return None
        finally:
            self._original.steps_left = scope.steps_left
        result.problems = [each for each in dict.fromkeys(scope.problems.values()) if each.code.startswith("E")]
        return result

    def _tabulated(
        self,
        node: DeclaredNode,
        work: Callable[[ContextGrid], Term],
        written: Sequence[tree.Expression],
        result: SplitTable,
    ) -> Factor:
        grid = self.evaluator.grid = PartsGrid(self.hidden.tables, WIDEST_PART)
        term = work(grid)
        result.reads |= self.hidden.written_reads(grid.reads)
        if term is UNKNOWN:
            raise TooWide
        tabulator = Tabulator(self.scope, grid, node, grid.reads, lambda: written, self.hidden.can_occur)
        tabulator.keeps_faults = self.keeps_faults
        return (tabulator.payoffs(term) if node.kind == "utility" else tabulator.probabilities(term)) or ZERO

    def _of_formula(
        self, node: DeclaredNode, formula: tree.Expression, variables: Variables, result: SplitTable
    ) -> Factor:
        kind = NUMBER if node.kind == "utility" else CHANCES
        return self._tabulated(node, lambda _: self.evaluator.expect(kind, formula, variables), [formula], result)

    def _of_summands(
        self,
        node: DeclaredNode,
        whole: tree.Expression,
        variables: Variables,
        splitter: FormulaSplitter,
        result: SplitTable,
    ) -> None:
        by_scope: dict[Hashable, Factor] = {}
        for formula, inner in splitter.summands(whole, variables):
            table = self._of_formula(node, splitter.narrowed(formula, inner), inner, result)
            # A sum would not say where its summands are unknown.
            scope = table if isinstance(table, PartialTable) else frozenset(table.scope)
            by_scope[scope] = by_scope[scope] + table if scope in by_scope else table
        if len(by_scope) == 1:
            (result.table,) = by_scope.values()
        else:
            result.summands = list(by_scope.values())

    def _of_rows(
        self,
        node: DeclaredNode,
        cpd: tree.TableCpd,
        variables: Variables,
        splitter: FormulaSplitter,
        result: SplitTable,
    ) -> Factor:
        rows = [replace(row, results=(splitter.narrowed(row.results[0], variables),)) for row in cpd.table.rows]
        names = [self.evaluator.name_of(reference, variables) or "" for reference in cpd.given]

        def matched(grid: ContextGrid) -> Term:
            columns = [grid.read(self.scope.nodes[name], at) for name, at in zip(names, cpd.given, strict=True)]
            matching = Matching(self.evaluator, replace(cpd.table, rows=rows), columns, variables, names)
            return matching.results(0, NUMBER if node.kind == "utility" else CHANCES)

        return self._tabulated(node, matched, [row.results[0] for row in rows], result)

    def keep(self, node: DeclaredNode, split: SplitTable) -> None:
        """Makes its hidden nodes a part of the game."""
        read = [name for table in (split.table, *split.summands) for name in table.scope]
        for name in self.hidden.needed_for(read):
            self.nodes[name], self.tables[name] = self.hidden.node(name), self.hidden.tables[name]
            self.domains[name] = self.hidden.plain_domain(name)
        for number, table in enumerate(split.summands, start=1):
            name = f"term {number} of {node.name}"
            self.nodes[name] = Node(name, "utility", node.player, table.scope, is_hidden=True, summand_of=node.name)
            self.tables[name] = table
