"""A question about numbers, with its clauses: `do`, then `given`, then `had`. It can be put to many profiles."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from maidlang.analysis.separation import reached_from
from maidlang.compiler.passes.add_query_formulas import QueryFormulas
from maidlang.compiler.passes.announce import require_no_cycle
from maidlang.compiler.tables.wide import values_under_changes
from maidlang.model import inference
from maidlang.model.blanks import require_unreached
from maidlang.model.changes import draws_that_follow, intervened
from maidlang.model.factor import Factor
from maidlang.model.missing import contexts_without_a_value
from maidlang.model.model import Model, Rules
from maidlang.model.twin import TwinNetwork, original_name
from maidlang.model.values import label
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.interventions import Values, formulas_for, is_formula
from maidlang.queries.inputs.names import canonical_name, position_of
from maidlang.queries.inputs.profiles import Profile
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.source import Source
from maidlang.reporting.wording import conditions
from maidlang.solve.choosing.outcomes import OutcomeView, World
from maidlang.syntax import tree
from maidlang.syntax.query_parser import QUERY, Setting, parse_query

Evidence: TypeAlias = Values | str | Iterable[str]


def unwrapped(text: str) -> str:
    """A formula that was typed in quotes, as for a shell."""
    is_quoted = len(text) > 2 and text[0] == text[-1] == '"' and '"' not in text[1:-1]
    return text[1:-1] if is_quoted else text


@dataclass(frozen=True)
class InferenceProblem:
    """The question under one profile, ready for inference. `assumed` is None unless it is a counterfactual."""

    model: Model
    rules: Rules
    targets: list[str]
    evidence: Mapping[str, int]
    is_exact: bool
    assumed: list[str] | None


class Question:
    """What is asked about is added to `targets`, before the question is put to any profile."""

    def __init__(self, game: QueryContext, given: Evidence | None, do: Values | None, had: Values | None) -> None:
        self.game = game
        done, supposed = (self._checked(clause, changes or {}) for clause, changes in (("do", do), ("had", had)))
        changes = [*done.items(), *supposed.items()]
        self.base = game.loaded.model_for_changes(changes)
        self.formulas = QueryFormulas(game.loaded.scope, self.base)
        self.done, self.supposed = (
            {name: self._table(name, text) for name, text in each.items()} for each in (done, supposed)
        )
        loose = {name: self._loosened(name, [text for each, text in changes if each == name]) for name, _ in changes}
        self.formulas.free = intervened(self.base, loose)
        self._require_no_cycle(self.done, "do")
        self._require_no_cycle(self.done | self.supposed, "had")
        self.evidence: dict[str, int] = {}
        self._conditions: list[str] = []
        self._observe(given or {})
        self._about_evidence = set(self.formulas.faults)
        self.targets: list[str] = []

    def _checked(self, clause: str, changes: Values) -> dict[str, str]:
        formulas = formulas_for(self.game, changes)
        for name in formulas:
            if self.game.diagram.nodes[name].kind == "utility":
                message = f"`{clause}` sets chance and decision nodes, and {name} is a utility"
                raise QueryError(Code.NOT_APPLICABLE, message, "`announce` can change a utility")
        return formulas

    def _table(self, name: str, text: str) -> Factor:
        table, reads, _ = self.formulas.cpd(name, text, self.base.allowed.get(name))
        self.base.require_numbers(
            each for each in (name, *reads) if each in self.game.diagram.nodes and each not in self.base.domains
        )
        assert table, "it is missing only where a domain is"
        return table

    def _loosened(self, name: str, formulas: Sequence[str]) -> Factor:
        """A table that gives the node every value that it has in some world."""
        return values_under_changes(self.base, name, formulas).counting() * Factor.ones(name, self.base.sizes[name])

    def _require_no_cycle(self, tables: Mapping[str, Factor], clause: str) -> None:
        parents = {name: [each for each in table.scope if each != name] for name, table in tables.items()}
        if any(parents.values()):
            require_no_cycle(self.formulas.model().diagram, parents, clause)

    def _observe(self, given: Evidence) -> None:
        if isinstance(given, Mapping):
            for name, value in given.items():
                self._observe_value(self.game.node(name), value)
            return
        for text in map(unwrapped, [given] if isinstance(given, str) else given):
            excerpt = Source(QUERY, text).excerpt
            for condition in parse_query(text, "conditions"):
                if isinstance(condition, Setting):
                    self._observe_value(self.game.node(excerpt(condition.node)), excerpt(condition.value))
                else:
                    self._observe_that(excerpt(condition))

    def _observe_value(self, name: str, value: object) -> None:
        if name not in self.base.domains and self.base.diagram.nodes[name].kind != "utility":
            self.base.require_numbers([name])
        node = self.formulas.as_value(name)
        domain = self.formulas.declared[node].domain or ()
        if is_formula(self.game, domain, value):
            self._observe_that(f"{name} == ({value})")
            return
        position = position_of(domain, name, value)
        if self.evidence.setdefault(node, position) != position:
            self.evidence[self.formulas.condition("false")] = 1
        self._conditions.append(f"{name} = {label(domain[position])}")

    def _observe_that(self, text: str) -> None:
        self.evidence[self.formulas.condition(text)] = 1
        self._conditions.append(text)

    def ask_for_values(self, texts: Iterable[str]) -> list[str]:
        """Of nodes or formulas. Returns what to call each."""
        asked: dict[str, str] = {}
        for text in map(unwrapped, texts):
            names = [canonical_name(text)] if canonical_name(text) in self.game.diagram.nodes else text.split()
            if names and all(name in self.base.diagram.nodes for name in names):
                asked |= {name: self.formulas.as_value(name) for name in names}
                continue
            for formula in parse_query(text, "formulas"):
                name = text[formula.start : formula.end]
                if self._must_be_a_node(formula):
                    name = self.game.node(name.strip("()"))
                asked[name] = (
                    self.formulas.as_value(name) if name in self.base.diagram.nodes else self.formulas.value(name)
                )
        self.targets += asked.values()
        return list(asked)

    def _must_be_a_node(self, formula: tree.Expression) -> bool:
        if not isinstance(formula, tree.Reference) or formula.name in self.game.loaded.scope.constants:
            return False
        return all(isinstance(index, tree.Literal) for index in formula.indices)

    @cached_property
    def world(self) -> Model:
        """The game after `do`, with a node for each formula."""
        return intervened(self.formulas.model(), self.done)

    @cached_property
    def _checked_nodes(self) -> list[str]:
        """The targets, and the nodes that say whether working them out goes wrong."""
        return [*self.targets, *(name for name in self._last_faults if name not in self._about_evidence)]

    @cached_property
    def _last_faults(self) -> list[str]:
        """A fault in a part of a formula counts only if it reaches the whole."""
        return [name for name in self.formulas.faults if not self.world.diagram.children[name]]

    @cached_property
    def twin(self) -> TwinNetwork | None:
        """Only the nodes upstream of the question need numbers."""
        worlds = [self.world, *([intervened(self.world, self.supposed)] if self.supposed else [])]
        for world in worlds:
            parents = {name: node.parents for name, node in world.diagram.nodes.items()}
            world.require_numbers(world.diagram.in_order(reached_from([*self.targets, *self.evidence], parents)))
        return TwinNetwork(self.world, self.supposed, self._checked_nodes) if self.supposed else None

    def _deciding(self, model: Model, targets: Iterable[str]) -> tuple[str, ...]:
        return model.diagram.in_order({each for each in map(model.deciding_node, model.read_by(targets)) if each})

    @cached_property
    def view(self) -> OutcomeView:
        """Two profiles that agree on all this give the same answer."""
        asked = [*self._checked_nodes, *self.evidence]
        if self.twin is None:
            return OutcomeView(self.game.model, [World(self.world, self._deciding(self.world, asked))])
        happened = self.world.diagram.names(self.world.diagram.upstream_of([*asked, *self.twin.copies]))
        other = self.twin.other.diagram.names(self.twin.other.diagram.upstream_of(asked))
        pairs = ((self.world, happened), (self.twin.other, other))
        return OutcomeView(self.game.model, [World(model, self._deciding(model, names)) for model, names in pairs])

    def under(self, profile: Profile) -> InferenceProblem:
        twin, profile = self.twin, profile.with_tables_of(self.base)
        profile = profile.reaching(self.formulas.free) if self.done or self.supposed else profile
        model, copies = (twin.model, twin.copies) if twin else (self.world, {})
        checked = [copies.get(name, name) for name in self._checked_nodes]
        deciding = self._deciding(model, [*checked, *self.evidence])
        profile.require(dict.fromkeys(self.world.deciding_node(original_name(name)) or name for name in deciding))
        profile = replace(profile, rules=twin.rules(profile.rules)) if twin else profile
        cause = "`had`" if twin else "`do`" if self.done else ""
        profile.require_where_played(model, profile.rules, checked, self.evidence, cause)
        self._refuse_an_empty_row(profile.rules)
        for name in self._last_faults:
            self._refuse_a_fault(model, profile.rules, name, name if name in self.evidence else copies.get(name, name))
        targets = checked[: len(self.targets)]
        assumed = twin.assumed(profile.rules, targets, self.evidence) if twin else None
        return InferenceProblem(model, profile.rules, targets, self.evidence, profile.is_exact, assumed)

    def _refuse_an_empty_row(self, rules: Rules) -> None:
        """A change may lead to a row that the file leaves blank, or to a `uniform` over no allowed action."""
        blanks = self.game.loaded.blanks
        worlds = [(self.world, self.done, "`do`")] if self.done else []
        worlds += [(self.twin.other, self.done | self.supposed, "`had`")] if self.twin else []
        for world, changed, cause in worlds:
            restricted = [name for name in changed if name in self.base.allowed]
            if not blanks and not restricted:
                continue
            read = world.read_by([*self.targets, *self.evidence])
            played = {each: rules.get(each) or world.uniform_rule(each) for each in self._deciding(world, read)}
            reach = world.marginals(played, boolean=True)
            require_unreached(world, reach, blanks, set(read) - changed.keys(), cause)
            drawn_from = draws_that_follow(self.base.diagram, restricted)
            for name in (each for each in read if each in restricted or each in drawn_from):
                if (stuck := contexts_without_a_value(world, reach, name, world.cpds[name])).count:
                    when = conditions(world.labelled(stuck.at(0)))
                    message = f"{drawn_from.get(name, name)} has no allowed action when {when}"
                    advice = "let `allow` leave it an action there"
                    raise QueryError(Code.PARTIAL_PROFILE, f"{message}, and {cause} can lead there", advice)

    def _refuse_a_fault(self, model: Model, rules: Rules, name: str, node: str) -> None:
        """Unless the other conditions rule it out."""
        others = {each: value for each, value in self.evidence.items() if each != node}
        try:
            chances = inference.conditional(model, model.marginals(rules), [node], others).over([node]).ravel()
        except QueryError as error:
            if error.code is not Code.IMPOSSIBLE_CONDITION:
                raise
            return
        for position in np.flatnonzero(chances).tolist():
            if position in self.formulas.faults[name]:
                raise self.formulas.faults[name][position]

    def impossible(self, where: str = "here") -> QueryError:
        message = f"{', '.join(self._conditions)} has probability 0 {where}"
        return QueryError(Code.IMPOSSIBLE_CONDITION, message, "`do` sets a node whatever its probability")
