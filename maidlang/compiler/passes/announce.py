"""A game in which everyone knows that some nodes have other tables or observations, or that something has happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from maidlang.compiler.checks.cycles import require_no_cycle
from maidlang.compiler.passes.add_memories import decisions_that_would_see, decisions_that_would_stop_seeing
from maidlang.compiler.passes.add_query_formulas import QueryFormulas
from maidlang.compiler.passes.path_specific import reads_other_worlds_or_itself, with_path_specific_utility
from maidlang.compiler.scope import Scope
from maidlang.model.changes import required_observations, with_mechanisms, with_observation, without_observation
from maidlang.model.conditioning import conditioned
from maidlang.model.missing import contexts_without_a_value
from maidlang.model.model import Model
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions, listing


class Observation(NamedTuple):
    decision: str
    node: str


@dataclass(frozen=True)
class Announcement:
    """`changes` holds a formula for each node, and `evidence` conditions that all learn before play."""

    changes: Mapping[str, str] = field(default_factory=dict)
    sees: Sequence[Observation] = ()
    ignores: Sequence[Observation] = ()
    evidence: Sequence[str] = ()
    supposed: Sequence[tuple[str, str]] = ()  # the changes that terms in the formulas make in other worlds

    @property
    def all_changes(self) -> list[tuple[str, str]]:
        return [*self.changes.items(), *self.supposed]

    @property
    def nodes(self) -> list[str]:
        return [*self.changes, *(name for each in (*self.sees, *self.ignores) for name in each)]


def announced(scope: Scope, model: Model, announcement: Announcement) -> Model:
    for observation in announcement.ignores:
        for decision in decisions_that_would_stop_seeing(scope, model.diagram, *observation):
            model = _ignoring(model, decision, observation.node)
    if announcement.changes:
        model = _with_new_tables(scope, model, announcement.changes)
    for observation in announcement.sees:
        for decision in decisions_that_would_see(scope, model.diagram, observation.decision):
            model = _seeing(model, decision, observation.node)
    return _knowing(scope, model, announcement.evidence) if announcement.evidence else model


def _with_new_tables(scope: Scope, model: Model, changes: Mapping[str, str]) -> Model:
    """A path-specific utility comes last, so that its other worlds are those of the changed game."""
    objectives = [name for name, text in changes.items() if reads_other_worlds_or_itself(scope, model, name, text)]
    for name in changes.keys() & model.diagram.turns.keys():
        turn = model.diagram.turns[name]
        for observer in [each for each in model.diagram.children[turn] if turn in model.diagram.added_turns(each)]:
            model = _ignoring(model, observer, turn)
    formulas = QueryFormulas(scope, model)
    mechanisms = {name: formulas.cpd(name, text) for name, text in changes.items() if name not in objectives}
    model = formulas.model()
    require_no_cycle(model.diagram, {name: each.parents for name, each in mechanisms.items()}, "announce")
    changed = with_mechanisms(model, mechanisms)
    _require_actions(changed)
    return (
        with_path_specific_utility(scope, changed, {name: changes[name] for name in objectives})
        if objectives
        else changed
    )


def _require_actions(model: Model) -> None:
    for decision in model.diagram.in_order(model.allowed) if not model.missing_numbers() else ():
        if (stuck := contexts_without_a_value(model, model.possible, decision, model.allowed[decision])).count:
            message = f"{decision} has no allowed action when {conditions(model.labelled(stuck.at(0)))}"
            advice = "let `allow` leave it an action there"
            raise QueryError(Code.NO_ALLOWED_ACTION, f"{message}, and this `announce` can lead there", advice)


def _require_a_decision(model: Model, name: str) -> None:
    if model.diagram.nodes[name].kind != "decision":
        raise QueryError(Code.NOT_APPLICABLE, f"{name} is no decision in the announced game, so it observes nothing")


def _seeing(model: Model, decision: str, name: str) -> Model:
    _require_a_decision(model, decision)
    diagram = model.diagram
    if diagram.nodes[name].kind == "utility":
        advice = "let it see the nodes that the utility reads"
        raise QueryError(Code.CHILD_OF_UTILITY, f"{name} is a utility, so {decision} cannot see it", advice)
    if diagram.downstream[decision] & diagram.bit(name):
        message = f"{decision} cannot see {name}, which does not come before it"
        raise QueryError(Code.CYCLE, message, "that would make a cycle")
    if name in diagram.sampled:
        raise QueryError(Code.BAD_SAMPLE, f"{name} is sampled, so only its draws can be seen")
    return with_observation(model, decision, name)


def _ignoring(model: Model, decision: str, name: str) -> Model:
    """A profile loses a rule that reads the node."""
    _require_a_decision(model, decision)
    if name in required_observations(model).get(decision, ()):
        reason = (
            "a player knows their turn"
            if model.diagram.turns.get(decision) == name
            else "an `allow` condition reads it"
        )
        raise QueryError(Code.NOT_APPLICABLE, f"{decision} cannot ignore {name}: {reason}")
    profiles = {}
    for profile, rules in model.profiles.items():
        rule = rules[decision].without_idle_axis(name) if decision in rules else None
        others = {each: table for each, table in rules.items() if each != decision}
        profiles[profile] = others if rule is None or name in rule.scope else others | {decision: rule}
    return replace(without_observation(model, decision, name), profiles=profiles)


def _knowing(scope: Scope, model: Model, evidence: Sequence[str]) -> Model:
    model.require_numbers()
    formulas = QueryFormulas(scope, model)
    holds = [formulas.condition(text) for text in evidence]
    whole = formulas.model()
    for name, text in zip(holds, evidence, strict=True):
        if earlier := whole.diagram.names(whole.diagram.upstream[name] & whole.diagram.decision_mask):
            message = f"`{text}` cannot be known before play, since it comes after {listing(earlier)}"
            advice = (
                "`where` keeps the equilibria in which it holds, and `expect ... under spe given ...` asks after play"
            )
            raise QueryError(Code.NOT_APPLICABLE, message, advice)
    formulas.refuse_a_possible_fault()
    if (known := conditioned(model, whole, holds)) is None:
        raise QueryError(Code.IMPOSSIBLE_CONDITION, f"{', '.join(evidence)} has probability 0")
    return known
