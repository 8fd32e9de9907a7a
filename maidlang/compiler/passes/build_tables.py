"""The second pass: edges, CPDs, `allow` conditions and the rules of profiles."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from maidlang.compiler.checks import table_rows
from maidlang.compiler.evaluate.context_grid import ContextGrid, ProbeGrid, TooWide
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.kinds import CHANCES, CONDITION, NUMBER, Kind
from maidlang.compiler.evaluate.matching import Matching
from maidlang.compiler.evaluate.turns import restriction_at_its_turn, rule_at_its_turn
from maidlang.compiler.passes import add_memories
from maidlang.compiler.scope import DeclaredNode, Variables, WrittenCpd
from maidlang.compiler.tables.collected import Deferred, EdgeSource, Tables
from maidlang.compiler.tables.in_parts import TablesInParts
from maidlang.compiler.tables.standalone import cpd_text, standalone
from maidlang.compiler.tables.tabulate import Tabulator, open_actions
from maidlang.compiler.tables.wide import Coverage, FeasibleContexts, WideTable
from maidlang.compiler.terms import UNKNOWN, Term
from maidlang.exact.arrays import Array
from maidlang.model.contexts import Contexts
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.model import FormulaText, Model
from maidlang.model.when import keeping_to_its_turn
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.errors import LimitError
from maidlang.reporting.source import Span, Spanned
from maidlang.reporting.wording import counted, listing
from maidlang.runtime import limits, progress
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.syntax import tree
from maidlang.syntax.mistakes import decimal_comma_advice

_LARGEST_WHOLE = 2_000_000  # contexts of a formula over few nodes
_FEW_ROWS = 100


class _Splittable(NamedTuple):
    node: DeclaredNode
    cpd: tree.Expression | tree.TableCpd
    variables: Variables


class TableBuilder:
    def __init__(self, evaluator: Evaluator, coverage: Coverage) -> None:
        self.coverage = coverage
        self.partial_rules: set[str] = set()
        self.parts: TablesInParts | None = None
        self.formulas: dict[str, FormulaText] = {}
        self._wide: list[WideTable] = []
        self._parents_still_implied: set[str] = set()
        self.evaluator = evaluator
        self.scope = evaluator.scope
        self.parents: dict[str, dict[str, EdgeSource]] = {name: {} for name in self.scope.nodes}
        self.samples = self.scope.samples
        self.cpds = Tables()
        self.profiles: dict[str, Tables] = {}
        self.allowed: dict[str, Factor] = {}
        self.restrictions: dict[str, EdgeSource] = {}
        # The game itself, if it compiled: a profile needs to know which contexts are feasible.
        self.model: Model | None = None
        self._unsure_parents: set[str] = set()
        self._reachable: set[int] = set()
        self._unreachable: dict[int, tree.TableRow] = {}

    def run_for_the_game(self, deferred: Sequence[Deferred], remembering: Mapping[str, EdgeSource]) -> None:
        """An `allow` reads what its decision observes, which for a player who remembers depends on all the paths."""
        for statement, variables, _ in deferred:
            if isinstance(statement, tree.Allow):
                self.scope.loop = variables
                decision = self.evaluator.name_of(statement.decision, variables) or ""
                self.scope.restrictions.setdefault(decision, []).append((statement.condition, variables))
        self.run(each for each in deferred if not isinstance(each.statement, tree.Allow))
        for name, node in self.scope.nodes.items():
            if node.turn:
                self.parents[name].setdefault(node.turn, EdgeSource(node.at, {}))
            if node.turn and node.domain:
                self.allowed[name] = keeping_to_its_turn(name, len(node.domain), node.turn)
        add_memories.remember(self.scope, self.parents, remembering)
        add_memories.observe_earlier_turns(self.scope, self.parents)
        self.run(each for each in deferred if isinstance(each.statement, tree.Allow))

    def run(self, deferred: Iterable[Deferred]) -> None:
        ordered = sorted(deferred, key=lambda each: not isinstance(each.statement, tree.Edges))
        for number, (statement, variables, profile) in enumerate(ordered):
            self.scope.loop, self.scope.here = variables, statement
            progress.begin(f"compiling, {100 * number // len(ordered)}%")
            if isinstance(statement, tree.Edges):
                self._edges(statement, variables)
            elif isinstance(statement, tree.Allow):
                self._allow(statement, variables)
            else:
                self._cpd(statement, variables, profile)
        self.scope.loop = {}

    def for_further_nodes(self) -> "TableBuilder":
        """A builder that starts from this one's finished game, for a scope that has gained some nodes."""
        other = TableBuilder(self.evaluator, self.coverage)
        other.parents |= {name: dict(links) for name, links in self.parents.items()}
        other.cpds = Tables(dict(self.cpds.factors), dict(self.cpds.written))
        other.allowed, other.formulas = self.allowed, dict(self.formulas)
        if self.parts:
            other.parts = TablesInParts(self.scope, self.coverage.keeps_faults)
            other.parts.nodes, other.parts.domains = dict(self.parts.nodes), dict(self.parts.domains)
        return other

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """The wide tables that are finished meanwhile report no faults, and are then waiting again."""
        before = self.coverage, self._wide, self.cpds.factors, self.allowed, self.partial_rules
        self.coverage = replace(self.coverage, keeps_faults=True)
        self._wide, self.allowed, self.partial_rules = list(self._wide), dict(self.allowed), set()
        self.cpds.factors = dict(self.cpds.factors)
        try:
            yield
        finally:
            self.coverage, self._wide, self.cpds.factors, self.allowed, self.partial_rules = before

    def finish_wide_tables(self, model: Model | None) -> None:
        """`model` holds the tables that are made so far, and sees those that are added."""
        waiting, self._wide = self._wide, []
        occurrences = FeasibleContexts(model, self.coverage.changes) if model and waiting else None
        if model:
            waiting.sort(key=lambda table: min(map(model.diagram.position.__getitem__, table.targets), default=0))
        for table in waiting:
            progress.begin(f"compiling {listing(table.targets)}")
            grid = occurrences.grid_for(table) if occurrences else ContextGrid()
            grid.may_defer_faults = grid.is_whole
            table.make(grid)
            # After an error upstream, nothing says which contexts can occur.
            if grid.has_deferred_faults and occurrences and (occurrences.can_tell(table) or not self.scope.has_errors):
                table.make(grid := occurrences.grid_for(table, must_list=True))
            if not grid.is_whole:
                self.partial_rules.update(name for name in table.targets if self.scope.nodes[name].kind == "decision")
        self.scope.loop = {}

    def _make(
        self,
        targets: Sequence[str],
        work: Callable[[ContextGrid], None],
        choices: str | None = None,
        splittable: _Splittable | None = None,
    ) -> None:
        """Does the work at once on the whole grid of what it reads, unless that proves wide."""
        place = self.scope.loop, self.scope.here
        problems: list[Problem] = []
        sizes: dict[str, int] = {}

        def make(grid: ContextGrid) -> None:
            (self.scope.loop, self.scope.here), self.evaluator.grid = place, grid
            try:
                if grid.is_whole and sizes and math.prod(sizes.values()) > limits.CELLS.value:
                    raise limits.CELLS.exceeded_error(f"a table over {listing(list(sizes))} would have")
                work(grid)
            except LimitError:
                # What was wrong with the formula in parts says more than that its whole table is too large.
                if not problems:
                    raise
                self.scope.problems |= {(each.code, each.at.start, each.at.end): each for each in problems}

        try:
            whole = ContextGrid(self.coverage.widest_grid)
            whole.may_defer_faults = True
            make(whole)
            if whole.has_deferred_faults:
                sizes |= {name: len(term.values) for name, term in whole.terms.items() if len(term.values) > 1}
                self._wide.append(WideTable(targets, sizes, choices, make))
        except TooWide:
            without_parents = [name for name in targets if not self.parents[name]]
            make(probe := ProbeGrid())
            sizes |= {name: len(term.values) for name, term in probe.terms.items() if len(term.values) > 1}
            if probe.has_computed_reads:
                self._parents_still_implied.update(without_parents)
            if splittable and _is_worth_splitting(sizes) and self._is_made_in_parts(splittable, problems):
                return
            if probe.has_computed_reads:
                make(ContextGrid())
            else:
                self._wide.append(WideTable(targets, sizes, choices, make))

    def _is_made_in_parts(self, splittable: _Splittable, problems: list[Problem]) -> bool:
        """If the formula has a fault anywhere, it is added to `problems`: it may yet lie where play cannot go."""
        node, cpd, variables = splittable
        # A table with many rows is wide because of those, and one with a mistake has no rows to go by.
        if isinstance(cpd, tree.TableCpd) and (len(cpd.table.rows) > _FEW_ROWS or self.scope.has_errors):
            return False
        self.parts = self.parts or TablesInParts(self.scope, self.coverage.keeps_faults)
        split = self.parts.split(node, cpd, variables) if node.domain or node.kind == "utility" else None
        if split is None or split.problems:
            problems += split.problems if split else ()
            return False
        if self._check_reads(node, split.reads, variables) and node.name not in split.reads:
            self.parts.keep(node, split)
            self.cpds.factors[node.name] = split.table
            head = self.cpds.written[node.name]
            # A turn is declared where its decision is, with the same indices.
            head = self.scope.nodes[node.turn_of].at if node.turn_of else head
            statement = cpd_text(self.scope, node, head, cpd)
            self.formulas[node.name] = standalone(self.scope, statement, (head, cpd), variables)
        return True

    def unreachable_rows(self) -> list[tree.TableRow]:
        return [row for start, row in self._unreachable.items() if start not in self._reachable]

    def _node(self, reference: tree.Reference, variables: Variables) -> DeclaredNode | None:
        name = self.evaluator.name_of(reference, variables)
        if name is not None and name not in self.scope.nodes:
            advice = "declare it with `chance`, `decision` or `utility`"
            self.scope.report_unknown("node", name, reference, self.scope.nodes, advice)
        return self.scope.nodes.get(name or "")

    def _edges(self, statement: tree.Edges, variables: Variables) -> None:
        layers = [[(self._node(each, variables), each) for each in layer] for layer in statement.layers]
        for sources, targets in zip(layers, layers[1:], strict=False):
            self.scope.charge(2 * len(sources) * len(targets))
            for source, start in sources:
                for target, end in targets:
                    if source and target:
                        self._connect(
                            source.name, target.name, EdgeSource(Span(start.start, end.end), variables), start
                        )
                    elif target:
                        self._unsure_parents.add(target.name)
                    elif source:
                        self._unsure_parents.add(source.name)

    def _connect(self, parent: str, child: str, link: EdgeSource, at: Spanned) -> None:
        if self.scope.nodes[parent].kind == "utility":
            message = f"{parent} is a utility, so nothing can depend on it"
            advice = f"put the quantity in a chance node or a function that both {parent} and {child} use"
            self.scope.report(Problem(Code.CHILD_OF_UTILITY, message, at, help=advice), once_for=f"{parent} {child}")
            self._unsure_parents.add(child)
        else:
            self.parents[child].setdefault(parent, link)

    def _check_reads(self, node: DeclaredNode, reads: dict[str, Spanned], variables: Variables) -> bool:
        """Makes what a CPD reads the node's parents, or checks it against those that are declared."""
        scope, parents = self.scope, self.parents[node.name]
        is_implied = (not parents or node.name in self._parents_still_implied) and node.kind != "decision"
        for name, at in reads.items():
            other = scope.nodes[name]
            if is_implied or other.kind == "utility":
                self._connect(name, node.name, EdgeSource(at, variables), at)
            elif name not in parents and not (
                {node.name, name} & self._unsure_parents or node.at.name in scope.doubtful
            ):
                verb = "observe" if node.kind == "decision" else "have the parent"
                label = f"{node.name} has the parents {listing(list(parents))}" if len(parents) > 1 else ""
                advice = f"add `edge {name} -> {node.name}`" if name != node.name else ""
                if scope.is_repeated and node.kind == other.kind == "decision":
                    advice = f"for the last period's {other.at.name}, keep it in a `state` of the profile"
                    advice += ", and for this period's, add an edge" if name != node.name else ""
                message = f"this reads {name}, but {node.name} does not {verb} {name}"
                scope.report(Problem(Code.READS_NON_PARENT, message, at, label, help=advice))
        return all(name in parents for name in reads)

    def _allow(self, statement: tree.Allow, variables: Variables) -> None:
        node = self._node(statement.decision, variables)
        if node is None or not self._is_decision(node, statement.decision, "`allow` restricts a decision"):
            return
        self.restrictions[node.name] = EdgeSource(statement, variables)
        self._make([node.name], partial(self._condition, node, statement.condition, variables), choices=node.name)

    def _condition(
        self, node: DeclaredNode, condition: tree.Expression, variables: Variables, grid: ContextGrid
    ) -> None:
        term = self.evaluator.expect(CONDITION, condition, variables)
        term = restriction_at_its_turn(self.evaluator, grid, node, term)
        grid.reads.pop(node.name, None)
        if self._check_reads(node, grid.reads, variables) and term is not UNKNOWN and not isinstance(grid, ProbeGrid):
            tabulator = Tabulator(self.scope, grid, node, grid.terms, lambda: [condition])
            tabulator.keeps_faults = self.coverage.keeps_faults
            if factor := tabulator.permissions(term):
                self.allowed[node.name] = self.allowed.get(node.name, ALWAYS) * factor

    def _is_decision(self, node: DeclaredNode, at: Spanned, rule: str) -> bool:
        if node.kind != "decision":
            self.scope.report(Problem(Code.NOT_A_DECISION, f"{rule}, and {node.name} is a {node.kind} node", at))
        return node.kind == "decision"

    def _target(self, reference: tree.Reference, variables: Variables, profile: str | None) -> DeclaredNode | None:
        scope, node = self.scope, self._node(reference, variables)
        if node is None:
            return None
        if profile is not None and not self._is_decision(node, reference, "a profile gives rules for decisions"):
            return None
        if profile is None and node.kind == "decision":
            message = f"{node.name} is a decision, so it has no CPD of its own"
            advice = "to say how it is played, put this inside `profile name { ... }`"
            scope.report(Problem(Code.CPD_FOR_DECISION, message, reference, help=advice))
            return None
        written = self._tables(profile).written
        if node.name in written:
            first = written[node.name]
            label = (
                "each turn of the loop gives it one"
                if first is reference
                else f"the first is on line {scope.line_of(first)}"
            )
            if node.at.name not in scope.doubtful:
                scope.report(Problem(Code.TWO_CPDS, f"{node.name} has two CPDs", reference, label))
            return None
        written[node.name] = reference
        return node

    def _tables(self, profile: str | None) -> Tables:
        return self.cpds if profile is None else self.profiles.setdefault(profile, Tables())

    def _cpd(self, statement: tree.Cpd, variables: Variables, profile: str | None) -> None:
        scope = self.scope
        targets = [self._target(reference, variables, profile) for reference in statement.targets]
        for position, target in enumerate(targets):
            if target:
                scope.cpds[profile, target.name] = WrittenCpd(statement, position, variables)
        if isinstance(statement, tree.TableCpd):
            names = [node.name for node in targets if node]
            only = targets[0] if len(targets) == 1 and profile is None else None
            work = partial(self._table, statement, targets, variables, profile)
            self._make(names, work, splittable=_Splittable(only, statement, variables) if only else None)
            return
        formulas = statement.formulas * (len(targets) if len(statement.formulas) == 1 else 1)
        if len(formulas) != len(targets):
            span = Span(formulas[0].start, formulas[-1].end)
            message = f"this gives {counted(len(formulas), 'formula')} to {counted(len(targets), 'node')}"
            scope.report(Problem(Code.ROW_SHAPE, message, span, help=decimal_comma_advice(scope.source.excerpt(span))))
            return
        for node, formula in zip(targets, formulas, strict=True):
            if node and node.kind == "chance" and isinstance(formula, tree.Call) and formula.function.text == "sample":
                self._sample(node, formula, variables)
            elif node:
                work = partial(self._formula, node, formula, variables, profile)
                self._make([node.name], work, splittable=None if profile else _Splittable(node, formula, variables))

    def _formula(
        self, node: DeclaredNode, formula: tree.Expression, variables: Variables, profile: str | None, grid: ContextGrid
    ) -> None:
        term = self.evaluator.expect(_kind_of(node), formula, variables)
        self._store(node, term, grid, lambda: [formula], variables, profile)

    def _table(
        self,
        statement: tree.TableCpd,
        targets: Sequence[DeclaredNode | None],
        variables: Variables,
        profile: str | None,
        grid: ContextGrid,
    ) -> None:
        scope, table = self.scope, statement.table
        given = [self._node(reference, variables) for reference in statement.given]
        columns = [grid.read(node, at) if node else UNKNOWN for node, at in zip(given, statement.given, strict=True)]
        names = [node.name if node else at.name for node, at in zip(given, statement.given, strict=True)]
        if not table_rows.has_sound_rows(
            scope, table, names, [scope.source.excerpt(each) for each in statement.targets]
        ):
            return
        scope.blank_results[table.start] = ", ".join(
            "uniform" if node and node.kind != "utility" else "0" for node in targets
        )
        # A probe only asks what the results read.
        matching = Matching(
            self.evaluator, table, [UNKNOWN] if isinstance(grid, ProbeGrid) else columns, variables, names
        )
        if matching.sound and grid.is_whole:
            unreachable = {table.rows[number].start: table.rows[number] for number in matching.unreachable}
            self._unreachable |= unreachable
            if variables:
                self._reachable |= {row.start for row in table.rows} - unreachable.keys()
        heads = grid.reads
        for position, node in enumerate(targets):
            if node:
                grid.reads = dict(heads)
                term = matching.results(position, _kind_of(node))
                self._store(node, term, grid, partial(_results_at, table, position), variables, profile)

    def _store(
        self,
        node: DeclaredNode,
        term: Term,
        grid: ContextGrid,
        formulas: Callable[[], Sequence[tree.Expression]],
        variables: Variables,
        profile: str | None,
    ) -> None:
        term = rule_at_its_turn(self.evaluator, grid, node, term)
        if not self._check_reads(node, grid.reads, variables) or node.name in grid.reads:
            return
        allowed = self.model.allowed.get(node.name) if self.model else None
        restricting = [name for name in allowed.scope if name != node.name] if allowed else []
        for name in restricting:
            grid.term(self.scope.nodes[name])
        if term is UNKNOWN or isinstance(grid, ProbeGrid):
            return
        matters = partial(_are_feasible, self.model) if self.model else None
        tabulator = Tabulator(self.scope, grid, node, {*grid.reads, *restricting}, formulas, matters)
        tabulator.keeps_faults = self.coverage.keeps_faults
        if node.kind == "utility":
            factor = tabulator.payoffs(term)
        elif node.domain:
            factor = tabulator.probabilities(term, open_actions(node, allowed, grid) if allowed else None)
        else:
            return
        if factor:
            self._tables(profile).factors[node.name] = factor

    def _sample(self, node: DeclaredNode, call: tree.Call, variables: Variables) -> None:
        scope = self.scope
        if len(call.arguments) != 1 or not isinstance(call.arguments[0], tree.Reference):
            scope.report(Problem(Code.BAD_SAMPLE, "`sample` takes the name of one decision", call))
            return
        at = call.arguments[0]
        decision = self._node(at, variables)
        if decision is None or not self._is_decision(decision, at, "`sample` draws from a decision's rule"):
            return
        if node.domain and decision.domain and node.domain != decision.domain:
            message = f"{node.name} draws from {decision.name}, so it needs the same values in the same order"
            advice = "list its actions, and then `none`" if decision.turn else "name the domain, and use it for both"
            scope.report(Problem(Code.BAD_SAMPLE, message, call, help=advice))
        if self._check_reads(node, {decision.name: at}, variables):
            self.samples[node.name] = decision.name


def _is_worth_splitting(sizes: Mapping[str, int]) -> bool:
    return len(sizes) >= THRESHOLDS.nodes_worth_splitting or math.prod(sizes.values()) > _LARGEST_WHOLE


def _kind_of(node: DeclaredNode) -> Kind:
    return NUMBER if node.kind == "utility" else CONDITION if node.turn_of else CHANCES


def _results_at(table: tree.Table, position: int) -> list[tree.Expression]:
    return [row.results[position] for row in table.rows]


def _are_feasible(model: Model, contexts: Contexts) -> Array:
    return (ALWAYS if model.missing_numbers() else model.possible.joint(contexts.sizes)).rows(contexts, {})
