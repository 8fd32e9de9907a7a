"""A question about numbers, with its clauses: `do`, then `given`, then `had`. It can be put to many profiles."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from maidlang.compiler.passes.add_query_formulas import QueryFormulas, changes_in_terms
from maidlang.compiler.tables.wide import values_under_changes
from maidlang.model import inference
from maidlang.model.blanks import require_unreached
from maidlang.model.changes import Mechanism, as_mechanisms, draws_that_follow, for_one_profile
from maidlang.model.factor import Factor
from maidlang.model.missing import contexts_without_a_value
from maidlang.model.model import Model, Rules
from maidlang.model.unknown_cells import original_name, require_known_cells
from maidlang.model.values import label, literal
from maidlang.model.worlds import ACTUAL, JoinedWorlds, World
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.interventions import Values, formulas_for, is_formula
from maidlang.queries.inputs.names import canonical_name, position_of
from maidlang.queries.inputs.profiles import Profile
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.source import Source
from maidlang.reporting.wording import conditions
from maidlang.solve.choosing.outcomes import OutcomeView, ViewedGame
from maidlang.syntax import tree
from maidlang.syntax.query_parser import QUERY, parse_query

Evidence: TypeAlias = Values | str | Iterable[str]


def unwrapped(text: str) -> str:
    """A formula that was typed in quotes, as for a shell."""
    is_quoted = len(text) > 2 and text[0] == text[-1] == '"' and '"' not in text[1:-1]
    return text[1:-1] if is_quoted else text


def _texts(given: Evidence | None) -> list[str]:
    values = given.values() if isinstance(given, Mapping) else [given] if isinstance(given, str) else given or ()
    return [each for each in values if isinstance(each, str)]


@dataclass(frozen=True)
class InferenceProblem:
    """The question under one profile, ready for inference. `assumed` is None unless it is a counterfactual."""

    model: Model
    rules: Rules
    targets: list[str]
    evidence: Mapping[str, int]
    is_exact: bool
    assumed: list[str] | None
    groups: Sequence[str] = ()


class Question:
    """What is asked about is added to `targets`, before the question is put to any profile."""

    def __init__(
        self,
        game: QueryContext,
        given: Evidence | None,
        do: Values | None,
        had: Values | None,
        asked: Iterable[str] = (),
    ) -> None:
        """`asked` are the formulas to come. The tables must be known in any world that they mention."""
        self.game = game
        given = given if given is None or isinstance(given, str | Mapping) else list(given)
        done, supposed = (self._checked(clause, changes or {}) for clause, changes in (("do", do), ("had", had)))
        texts = map(unwrapped, [*asked, *supposed.values(), *_texts(given)])
        self._changes = [*done.items(), *supposed.items(), *changes_in_terms(game.model.diagram, texts)]
        self.base = game.loaded.model_for_changes(self._changes)
        self.formulas = formulas = QueryFormulas(game.loaded.scope, self.base)
        self.done = formulas.done = {name: self._mechanism(name, text) for name, text in done.items()}
        formulas.require_no_cycle(ACTUAL, "do")
        formulas.world = ACTUAL
        self.supposed = World({name: self._mechanism(name, text) for name, text in supposed.items()})
        formulas.require_no_cycle(self.supposed, "had")
        self.evidence: dict[str, int] = {}
        self._conditions: list[str] = []
        self.condition_formulas: list[str] = []
        self._observe(given or {})
        self._about_evidence = set(formulas.faults)
        self.targets: list[str] = []
        self._faults_of_targets: list[str] = []
        self.groups: list[str] = []  # the nodes of `by`, which are in the world that happened
        formulas.world = self.supposed

    def _checked(self, clause: str, changes: Values) -> dict[str, str]:
        formulas = formulas_for(self.game, changes)
        for name in formulas:
            if self.game.diagram.nodes[name].kind == "utility":
                message = f"`{clause}` sets chance and decision nodes, and {name} is a utility"
                raise QueryError(Code.NOT_APPLICABLE, message, "`announce` can change a utility")
        return formulas

    def _mechanism(self, name: str, text: str) -> Mechanism:
        mechanism = self.formulas.cpd(name, text, self.base.allowed.get(name))
        named = (name, *mechanism.parents)
        self.base.require_numbers(
            each for each in named if each in self.game.diagram.nodes and each not in self.base.domains
        )
        assert mechanism.table, "it is missing only where a domain is"
        return mechanism

    @cached_property
    def _any_world(self) -> Model:
        """The game with each changed node let loose, so that all that can occur in some world can occur in it."""
        formulas: dict[str, list[str]] = {}
        for name, text in self._changes:
            formulas.setdefault(name, []).append(text)
        loose = {
            name: values_under_changes(self.base, name, texts).counting() * Factor.ones(name, self.base.sizes[name])
            for name, texts in formulas.items()
            if name in self.base.domains
        }
        return for_one_profile(self.base, as_mechanisms(loose))

    def _observe(self, given: Evidence) -> None:
        if isinstance(given, Mapping):
            for name, value in given.items():
                self._observe_value(self.game.node(name), value)
            return
        for text in map(unwrapped, [given] if isinstance(given, str) else given):
            excerpt = Source(QUERY, text).excerpt
            for condition in parse_query(text, "conditions"):
                if isinstance(condition, tree.Setting):
                    self._observe_value(self.game.node(excerpt(condition.node)), excerpt(condition.value))
                else:
                    self._observe_that(excerpt(condition))

    def _observe_value(self, name: str, value: object) -> None:
        if name not in self.base.domains and self.base.diagram.nodes[name].kind != "utility":
            self.base.require_numbers([name])
        node = self.formulas.want(self.formulas.as_value(name))
        domain = self.formulas.declared[node].domain or ()
        if is_formula(self.game, domain, value):
            self._observe_that(f"{name} == ({value})")
            return
        position = position_of(domain, name, value)
        if self.evidence.setdefault(node, position) != position:
            self.evidence[self.formulas.condition("false")] = 1
        self._conditions.append(f"{name} = {label(domain[position])}")
        self.condition_formulas.append(f"{name} == {literal(domain, position)}")

    def _observe_that(self, text: str) -> None:
        self.evidence[self.formulas.condition(text)] = 1
        self._conditions.append(text)
        self.condition_formulas.append(text)

    def ask_for_values(self, texts: Iterable[str]) -> list[str]:
        """Of nodes or formulas. Returns what to call each."""
        asked = self._nodes_for(texts)
        self.targets += asked.values()
        self._faults_of_targets += self.formulas.faults.keys() & set(asked.values())
        return list(asked)

    def ask_for_the_mean(self, text: str) -> None:
        summands, checks = self.formulas.summands(text)
        self.targets += summands
        self._faults_of_targets += checks

    def group_by(self, texts: Iterable[str]) -> list[str]:
        """The same for `by`."""
        self.formulas.world = ACTUAL
        asked = self._nodes_for(texts)
        self.formulas.world = self.supposed
        self._about_evidence |= self.formulas.faults.keys() & set(asked.values())
        for name in asked.values():
            self.formulas.refuse_a_sampled_decision(name)
        self.groups += asked.values()
        return list(asked)

    def _nodes_for(self, texts: Iterable[str]) -> dict[str, str]:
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
        return {text: self.formulas.want(name) for text, name in asked.items()}

    def _must_be_a_node(self, formula: tree.Expression) -> bool:
        if not isinstance(formula, tree.Reference) or formula.name in self.game.loaded.scope.constants:
            return False
        return all(isinstance(index, tree.Literal) for index in formula.indices)

    @cached_property
    def world(self) -> Model:
        """The game after `do`, with a node for each formula."""
        return self.formulas.changed_model()

    @cached_property
    def _checked_nodes(self) -> list[str]:
        """The targets, and the nodes that say whether working them out goes wrong."""
        return [*self.targets, *self._faults_of_targets]

    @property
    def _in_this_world(self) -> list[str]:
        return [*self.evidence, *self.groups]

    @cached_property
    def joined(self) -> JoinedWorlds | None:
        """None if there is only one world. Only the nodes upstream of the question need numbers."""
        terms = self.formulas.terms_in(self.world).values()
        needs = [(ACTUAL, [*self.targets, *self._in_this_world]), (self.supposed, self.targets)]
        needs += [(world, [term.node]) for term in terms for world in (ACTUAL, term.world)]
        for world, names in needs if self.base.missing_numbers() else ():
            model = for_one_profile(self.world, world.changes)
            model.require_numbers(model.diagram.names(model.diagram.upstream_of(names)))
        if self.supposed == ACTUAL and not terms:
            return None
        return self.formulas.joined(self.world, self.supposed, self._checked_nodes)

    def _deciding(self, model: Model, targets: Iterable[str]) -> tuple[str, ...]:
        return model.diagram.in_order({each for each in map(model.deciding_node, model.read_by(targets)) if each})

    @cached_property
    def view(self) -> OutcomeView:
        """Two profiles that agree on all this give the same answer."""
        asked = [*self._checked_nodes, *self._in_this_world]
        if self.joined is None:
            return OutcomeView(self.game.model, [ViewedGame(self.world, self._deciding(self.world, asked))])
        asked += [
            *(term.node for term in self.formulas.terms_in(self.world).values()),
            *map(original_name, self.joined.copy_names),
        ]
        pairs = [(self.world, asked), *((model, needed) for model, _, needed in self.joined.others)]
        above = ((model, model.diagram.names(model.diagram.upstream_of(names))) for model, names in pairs)
        return OutcomeView(self.game.model, [ViewedGame(model, self._deciding(model, names)) for model, names in above])

    def under(self, profile: Profile) -> InferenceProblem:
        joined, profile = self.joined, profile.with_tables_of(self.base)
        profile = profile.reaching(self._any_world) if self.done or joined else profile
        model, copies = (joined.model, joined.copies) if joined else (self.world, {})
        checked = [*(copies.get(name, name) for name in self._checked_nodes), *self.groups]
        deciding = self._deciding(model, [*checked, *self.evidence])
        profile.require(dict.fromkeys(self.world.deciding_node(original_name(name)) or name for name in deciding))
        profile = replace(profile, rules=joined.rules(profile.rules)) if joined else profile
        cause = "`had`" if joined else "`do`" if self.done else ""
        profile.require_where_played(model, profile.rules, checked, self.evidence, cause)
        self._refuse_an_empty_row(profile.rules)
        if model.partial and cause:
            reach = model.marginals(profile.rules, boolean=True)
            require_known_cells(model, reach, model.read_by([*checked, *self.evidence]), cause, self.evidence)
        for name in sorted(self._about_evidence):
            self._refuse_a_fault(model, profile.rules, name, name)
        for name in self._faults_of_targets:
            self._refuse_a_fault(model, profile.rules, name, copies.get(name, name))
        targets = checked[: len(self.targets)]
        read = [*targets, *self.groups]
        assumed = joined.assumed(profile.rules, read, self.evidence, self.supposed != ACTUAL) if joined else None
        return InferenceProblem(model, profile.rules, targets, self.evidence, profile.is_exact, assumed, self.groups)

    def _refuse_an_empty_row(self, rules: Rules) -> None:
        """A change may lead to a row that the file leaves blank, or to a `uniform` over no allowed action."""
        blanks = self.game.loaded.blanks
        asked = [*self.targets, *self._in_this_world]
        worlds = [(self.world, self.done, asked, "`do`")] if self.done else []
        others = self.joined.others if self.joined else ()
        worlds += [(model, {**self.done, **world.changes}, needed, "`had`") for model, world, needed in others]
        for world, changed, needed, cause in worlds:
            restricted = [name for name in changed if name in self.base.allowed]
            if not blanks and not restricted:
                continue
            read = world.read_by(needed)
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
