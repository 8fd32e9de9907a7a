"""The nodes that a query adds to a game's model: for its formulas, its payoffs and its terms about other worlds."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from maidlang.compiler.checks.cycles import require_no_cycle
from maidlang.compiler.formulas.nodes import FormulaNodes
from maidlang.compiler.scope import DeclaredNode, Scope
from maidlang.model.arrivals import move_as_nodes
from maidlang.model.changes import Mechanism, for_one_profile, payoff_as_nodes
from maidlang.model.diagram import Diagram, Node
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.worlds import ACTUAL, JoinedWorlds, World, WorldTerm
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import FormulaError, QueryError
from maidlang.syntax import tree

QUERY_PLAYER = "'"  # the player whose utilities are the summands of an expectation


class QueryNodes(FormulaNodes):
    """`terms` has what each stand-in stands for, and `done` what `do` has changed in every world.

    `faults` says, for each whole formula, which values of its node stand for a mistake such as a division by zero. A
    mistake in a part is a value like any other, and counts only if it reaches the whole.
    """

    def __init__(self, scope: Scope, model: Model) -> None:
        super().__init__(dict(scope.nodes), model.diagram.nodes)
        self.scope = scope
        self.base = model
        for name, node in model.diagram.nodes.items():
            if name not in self.declared and (node.kind == "utility" or not node.is_hidden):
                self.declared[name] = DeclaredNode(name, node.kind, tree.Reference(0, 0, name), model.domains.get(name))
        self.terms: dict[str, WorldTerm] = {}
        self.done: Mapping[str, Mechanism] = {}
        self.faults: dict[str, dict[int, FormulaError]] = {}
        self.being_set: str | None = None  # a decision in advance that is being given a table, and so is never `none`
        self._summands: dict[str, Factor] = {}
        self._wanted: dict[str, None] = {}
        self._parts_of_cpds: set[str] = set()

    def want(self, name: str) -> str:
        """Puts the node into the model. A part that was tried and given up is left out."""
        self._wanted[name] = None
        return name

    def want_for_a_cpd(self, reads: Iterable[str]) -> None:
        parts = [name for name in self.needed_for(reads) if name not in self.terms]
        self._parts_of_cpds.update(parts)
        self._wanted |= dict.fromkeys(reads)

    def add_summand(self, table: Factor) -> str:
        """A utility of the asker."""
        name = f"summand {len(self._summands) + 1}'"
        self._summands[name] = table
        self._wanted |= dict.fromkeys(table.scope)
        return name

    def added(self) -> list[str]:
        """The chance nodes that the wanted ones need, in any world."""
        needed: list[str] = []
        starts = list(self._wanted)
        while (wider := self.needed_for(starts)) != needed:
            needed = wider
            for term in (self.terms[name] for name in needed if name in self.terms):
                starts += [term.node, *(parent for change in term.world.changes.values() for parent in change.parents)]
        return needed

    def model(self) -> Model:
        """The game with these nodes, before any change."""
        base, added = self.base, self.added()
        if not added and not self._summands:
            return base
        summands = [Node(name, "utility", QUERY_PLAYER, table.scope) for name, table in self._summands.items()]
        players = [*base.diagram.players, *([QUERY_PLAYER] if summands else [])]
        # Declared first, each comes in the topological order as soon as it can, which keeps eliminations narrow.
        diagram = Diagram(players, [*map(self.node, added), *summands, *base.diagram.nodes.values()])
        domains = {
            name: self.plain_domain(name) if name in self._parts_of_cpds else self.declared[name].domain or ()
            for name in added
        }
        tables = {name: self.tables[name] for name in added} | self._summands
        return replace(base, diagram=diagram, domains={**base.domains, **domains}, cpds={**base.cpds, **tables})

    def changed_model(self) -> Model:
        """The world that happened, after `do`."""
        return for_one_profile(self.model(), self.done)

    def joined(self, happened: Model, world: World = ACTUAL, asked: Iterable[str] = ()) -> JoinedWorlds:
        """`happened` is the changed model. Each world that a term mentions is set beside it, and so is this one."""
        return JoinedWorlds(happened, self.terms_in(happened), world, asked)

    def terms_in(self, model: Model) -> dict[str, WorldTerm]:
        return {name: term for name, term in self.terms.items() if name in model.diagram.nodes}

    def term(self, node: str, world: World) -> str:
        """The stand-in for the value of a node in a world."""

        def stand_in() -> str:
            name, domain = self.new_name(), self.declared[node].domain or ()
            self.terms[name] = WorldTerm(node, world)
            return self.add(name, Factor.ones(name, len(domain)), domain)

        return self.once(WorldTerm(node, world), stand_in)

    def as_value(self, name: str) -> str:
        """The node itself, or a chance node whose value is a utility's payoff, or the move of a decision in advance."""
        is_utility = self.declared[name].kind == "utility"
        if not is_utility and (name not in self.base.arrivals or name == self.being_set):
            return name

        def value() -> str:
            self.base.require_numbers([name])
            steps = (payoff_as_nodes if is_utility else move_as_nodes)(self.base, name, self.new_name)
            return [self.add(step, table, domain) for step, domain, table in steps][-1]

        return self.once(("value", name), value)

    def refuse_a_sampled_decision(self, name: str) -> None:
        """Such a decision is a rule, and has no value of its own in a play."""
        read = self.written_reads({name: tree.Reference(0, 0, name)})
        if sampled := self.base.diagram.sampled.intersection(read):
            raise QueryError(Code.BAD_SAMPLE, f"{min(sampled)} is sampled, so only its draws have values")

    def require_no_cycle(self, world: World, clause: str) -> None:
        parents = {name: change.parents for name, change in {**self.done, **world.changes}.items()}
        if any(parents.values()):
            require_no_cycle(self.model().diagram, parents, clause)

    def refuse_a_possible_fault(self, model: Model | None = None) -> None:
        """One that some profile can lead to."""
        for name, errors in self.faults.items():
            model = model or self.model()
            can_occur = np.flatnonzero(model.possible.joint([name]).rows(model.grid([name]), {})).tolist()
            if reached := [errors[value] for value in can_occur if value in errors]:
                raise reached[0]
