"""Lays out the periods of a game that has `repeat`. Later passes see only ordinary nodes and statements.

With a number of periods, each node and statement is copied for each period, and `next S` is the CPD of the next copy.
With `forever` there is one copy, and `next S` is the CPD of a further node.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.scope import DeclaredNode, Scope
from maidlang.compiler.tables.collected import Deferred
from maidlang.exact.numbers import Number, simplest
from maidlang.model.repetition import next_name
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.runtime import limits
from maidlang.syntax import in_a_period, tree

Nodes = Mapping[str, DeclaredNode]


def name_in(period: int, name: str) -> str:
    return f"{name[:-1]},{period}]" if name.endswith("]") else f"{name}[{period}]"


def _edges(at: tree.Syntax, sources: Collection[str], targets: Collection[str]) -> list[Deferred]:
    layers = (tuple([tree.Reference(at.start, at.end, name) for name in names]) for names in (sources, targets))
    return [Deferred(tree.Edges(at.start, at.end, tuple(layers)), {}, None)] if sources and targets else []


def _states_in(nodes: Nodes) -> list[str]:
    return [name for name, node in nodes.items() if node.is_state]


def _decisions_in(nodes: Nodes) -> list[str]:
    return [name for name, node in nodes.items() if node.kind == "decision"]


@dataclass(frozen=True)
class Periods:
    """`count` is None for an endless game. `nodes` are the game's own, as the file declares them."""

    evaluator: Evaluator
    written: tree.Repeat
    count: int | None
    discount: Number
    nodes: Nodes
    with_a_turn: Collection[str]

    @property
    def _scope(self) -> Scope:
        return self.evaluator.scope

    @property
    def _numbers(self) -> range:
        return range(1, (self.count or 0) + 1)

    def first_copies(self, nodes: Nodes) -> list[str]:
        """Of the states among these."""
        return [name if self.count is None else name_in(1, name) for name in _states_in(nodes)]

    def copies_of(self, nodes: Nodes) -> dict[str, DeclaredNode]:
        if self.count is None:
            nexts = (
                replace(nodes[name], name=next_name(name), is_state=False, next_of=name) for name in _states_in(nodes)
            )
            return {**nodes, **{node.name: node for node in nexts}}
        limits.NODES.check(self.count * len(nodes), "the game would have")
        return {
            name_in(period, name): replace(
                node, name=name_in(period, name), at=in_a_period.with_index(node.at, period), is_state=False
            )
            for period in self._numbers
            for name, node in nodes.items()
        }

    def conditions(
        self, decision: str, condition: tree.Expression, variables: Collection[str]
    ) -> dict[str, tree.Expression]:
        """The `when` of each copy of a decision."""
        if self.count is None:
            return {decision: condition}
        places = self._places_of_nodes(condition, variables)
        return {name_in(period, decision): in_a_period.indexed(condition, places, period) for period in self._numbers}

    def seeing_the_states(self, nodes: Nodes) -> list[Deferred]:
        states, decisions = _states_in(nodes), _decisions_in(self.nodes)
        if self.count is None:
            return _edges(self.written, states, decisions)
        in_each = ([[name_in(period, name) for name in own] for own in (states, decisions)] for period in self._numbers)
        return [edges for sources, targets in in_each for edges in _edges(self.written, sources, targets)]

    def seeing_the_past(self, sampled: Collection[str]) -> list[Deferred]:
        """A sampled decision is a rule, and only its draws happen."""
        public = [name for name, node in self.nodes.items() if node.kind != "utility" and name not in sampled]
        decisions, past, edges = _decisions_in(self.nodes), list[str](), list[Deferred]()
        self._scope.here = self.written
        self._scope.charge(len(self._numbers) ** 2 * len(public) * len(decisions) // 2)
        for period in self._numbers:
            edges += _edges(self.written, past, [name_in(period, name) for name in decisions])
            past += [name_in(period, name) for name in public]
        return edges

    def statements(self, deferred: Sequence[Deferred], nodes: Nodes) -> list[Deferred]:
        """`nodes` are all that they may speak of."""
        if self.count is None:
            return [self._for_the_next_node(each) for each in deferred]
        return list(chain.from_iterable(self._copies(each, nodes) for each in deferred))

    def _for_the_next_node(self, deferred: Deferred) -> Deferred:
        statement = deferred.statement
        if not (isinstance(statement, tree.Cpd) and statement.is_next):
            return deferred
        names = (self.evaluator.name_of(target, deferred.variables) or "" for target in statement.targets)
        pairs = zip(statement.targets, names, strict=True)
        targets = tuple([tree.Reference(target.start, target.end, next_name(name)) for target, name in pairs])
        return deferred._replace(statement=replace(statement, targets=targets))

    def _places_of_nodes(self, syntax: tree.Syntax, variables: Collection[str]) -> set[int]:
        return in_a_period.places_of_nodes(syntax, variables, *self._names)

    @cached_property
    def _names(self) -> tuple[set[str], set[str]]:
        """Of the nodes without indices, and of those with. A file may also read a decision's turn."""
        plain, families = set(self._scope.written_nodes), set(self._scope.written_families)
        for at in (self.nodes[name].at for name in self.with_a_turn):
            (families if at.indices else plain).add(self._scope.turn_stem(at.name))
        return plain, families

    def _for_named_periods(self, deferred: Deferred) -> Iterator[Deferred]:
        """Only a profile's rule may name its period, as in `cpd X[2]`. It then names those of what it reads too."""
        if deferred.profile is not None:
            yield deferred
            return
        self._scope.loop = deferred.variables
        message = "a CPD of the game holds in every period, so it cannot name one"
        advice = "to tell the periods apart, count them in a `state`"
        self._scope.report(Problem(Code.BAD_REPEAT, message, deferred.statement, help=advice))

    def _copies(self, deferred: Deferred, nodes: Nodes) -> Iterator[Deferred]:
        statement, variables, _ = deferred
        places = self._places_of_nodes(statement, variables)
        if not isinstance(statement, tree.Cpd):
            yield from (deferred._replace(statement=in_a_period.indexed(statement, places, t)) for t in self._numbers)
            return
        names = [self.evaluator.name_of(target, variables) or "" for target in statement.targets]
        if any(name not in nodes and name in self._scope.nodes for name in names):
            yield from self._for_named_periods(deferred)
            return
        targets = [nodes.get(name) for name in names]
        periods = self._numbers
        if any(node and node.is_state for node in targets):
            periods = periods[:-1] if statement.is_next else periods[:1]
        are_utilities = [bool(node and node.kind == "utility") for node in targets]
        weight: Number = 1
        for period in periods:
            self._scope.charge(4 + len(places))
            copy = in_a_period.indexed(statement, places, period)
            if statement.is_next:
                copy = replace(copy, targets=in_a_period.indexed(statement.targets, places, period + 1))
            if period > 1 and any(are_utilities) and self.discount != 1:
                weight = simplest(weight * self.discount)
                copy = in_a_period.weighted(copy, are_utilities, weight)
            yield deferred._replace(statement=copy)
