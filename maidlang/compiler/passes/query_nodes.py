"""The nodes that a query adds to a game's model. Their names end in an apostrophe, as no other can."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from maidlang.compiler.checks.cycles import require_no_cycle
from maidlang.compiler.scope import DeclaredNode, Scope
from maidlang.compiler.tables.hidden_nodes import HiddenNodes
from maidlang.model.changes import payoff_as_nodes
from maidlang.model.diagram import Diagram, Node, reached_from
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.worlds import Changes, WorldTerm
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import FormulaError, QueryError
from maidlang.syntax import tree

QUERY_PLAYER = "'"  # the player whose utilities are the summands of an expectation


class QueryNodes:
    """`faults` says, for each added node, which of its values stand for a mistake such as a division by zero.

    `free` is the model with the changed nodes let loose, so that all that can occur in some world can occur in it.
    A formula may mention other worlds only if `starts_from` is set, to the changes of its own world. `terms` then
    has what each of its stand-ins stands for.
    """

    def __init__(self, scope: Scope, model: Model) -> None:
        self.scope = scope
        self.base = model
        self.free = model
        self.declared = dict(scope.nodes)
        for name, node in model.diagram.nodes.items():
            if name not in self.declared and (node.kind == "utility" or not node.is_hidden):
                self.declared[name] = DeclaredNode(name, node.kind, tree.Reference(0, 0, name), model.domains.get(name))
        self.added: dict[str, Node] = {}
        self.domains: dict[str, Any] = {}
        self.tables: dict[str, Factor] = {}
        self.faults: dict[str, dict[int, FormulaError]] = {}
        self.starts_from: Changes | None = None
        self.terms: dict[str, WorldTerm] = {}
        self.done: dict[str, Factor] = {}  # what `do` has changed in every world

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
        parents = table.scope_without(name)
        self.added[name] = (
            Node(name, "chance", None, parents, is_hidden=True)
            if domain
            else Node(name, "utility", QUERY_PLAYER, parents)
        )
        self.tables[name] = table
        if domain:
            self.domains[name] = tuple(domain)
            self.declared[name] = DeclaredNode(name, "chance", tree.Reference(0, 0, name), tuple(domain))
        return name

    def term(self, node: str, changes: Changes) -> str:
        """A stand-in for the value of a node in the world with these changes."""
        name, domain = self.new_name(), self.declared[node].domain or ()
        self.terms[self.add(Factor.ones(name, len(domain)), domain, name)] = WorldTerm(node, changes)
        return name

    def refuse_a_sampled_decision(self, name: str) -> None:
        """Such a decision is a rule, and has no value of its own in a play."""
        parents = defaultdict(tuple, {each: node.parents for each, node in self.added.items()})
        if sampled := self.base.diagram.sampled.intersection(reached_from([name], parents)):
            raise QueryError(Code.BAD_SAMPLE, f"{min(sampled)} is sampled, so only its draws have values")

    def require_no_cycle(self, changes: Changes, clause: str) -> None:
        parents = {name: table.scope_without(name) for name, table in {**self.done, **changes}.items()}
        if any(parents.values()):
            require_no_cycle(self.model().diagram, parents, clause)

    def last_faults(self) -> list[str]:
        """The nodes whose faults count. One in a part of a formula does so only if it reaches the whole."""
        read = {parent for node in self.added.values() for parent in node.parents}
        read |= {term.node for term in self.terms.values()}
        return [name for name in self.faults if name not in read]

    def refuse_a_possible_fault(self, model: Model | None = None) -> None:
        """One that some profile can lead to."""
        for name in self.last_faults():
            model = model or self.model()
            can_occur = np.flatnonzero(model.possible.joint([name]).rows(model.grid([name]), {})).tolist()
            if errors := [self.faults[name][each] for each in can_occur if each in self.faults[name]]:
                raise errors[0]

    def keep(self, hidden: HiddenNodes, names: Sequence[str]) -> None:
        """Adds the parts of a new CPD."""
        for name in names:
            self.added[name], self.tables[name] = hidden.node(name), hidden.tables[name]
            self.domains[name] = tuple(range(len(self.declared[name].domain or ())))

    def new_name(self) -> str:
        return f"{len(self.added)}'"

    def as_value(self, name: str) -> str:
        """The node itself, or for a utility a chance node whose value is its payoff."""
        if self.declared[name].kind != "utility":
            return name
        if f"{name}'" not in self.added:
            self.base.require_numbers([name])
            for total, domain, table in payoff_as_nodes(self.free, name):
                if total not in self.added:
                    self.add(table, domain, total)
        return f"{name}'"
