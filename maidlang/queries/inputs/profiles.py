"""A profile that a query is asked under, and what it may lack."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from maidlang.model.contexts import Contexts
from maidlang.model.factor import Factor
from maidlang.model.inference import Assignment
from maidlang.model.memory import model_with_memory, rules_of_profile, with_the_memory_of
from maidlang.model.missing import MissingRule, first_missing_rule
from maidlang.model.model import Model, Rules
from maidlang.model.unknown_cells import original_name
from maidlang.model.values import Domain
from maidlang.model.when import passing_out_of_turn, without_implied_turns
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions, listing
from maidlang.solve.proofs.judge import Solution

FROM_PYTHON = "@"  # the name of a profile that has none


@dataclass(frozen=True)
class Profile:
    """`solution` is what the judge upheld of an equilibrium of this game. `digits` is set if it was rounded.

    `extensions` give a rule for the contexts that occur only in another world, or take one away. `ignored` holds
    the parents that a rule is known to ignore, whatever values they may take in another game.
    """

    model: Model
    name: str
    rules: Rules
    solution: Solution | None = None
    digits: int | None = None
    extensions: Mapping[str, Callable[[Factor, Model], Factor]] = field(default_factory=dict)
    ignored: Mapping[str, Collection[str]] = field(default_factory=dict)
    selection: str = ""  # the query that gave it, if it stands after `under` and so has no number

    @classmethod
    def written(cls, model: Model, name: str, rules: Rules) -> "Profile":
        """Rules that formulas give. Their tables lack only the parents that they ignore, or that have one value."""
        varying = {
            decision: [each for each in model.diagram.parents(decision) if model.sizes.get(each) != 1]
            for decision in rules
        }
        ignored = {decision: set(varying[decision]).difference(rule.scope) for decision, rule in rules.items()}
        return cls(model, name, rules, ignored=ignored)

    @classmethod
    def named(cls, model: Model, name: str) -> "Profile":
        """In an endless game, one with a memory is about the game that has the memory as further states."""
        if model.repetition and name in model.memories:
            model = model_with_memory(model, name)
        return cls.written(model, name, rules_of_profile(model, name))

    def __reduce__(self) -> tuple[object, ...]:
        """A user's function need not be able to cross to another process."""
        return Profile, (self.model, self.name, self.rules, self.solution, self.digits, {}, self.ignored)

    @property
    def called(self) -> str:
        if self.selection:
            return "the commitment" if self.selection == "commit" else "the equilibrium"
        return "the given profile" if self.name == FROM_PYTHON else self.name

    def as_one_of(self, selection: str) -> "Profile":
        return replace(self, name=FROM_PYTHON, selection=selection)

    @property
    def _description(self) -> str:
        if self.selection:
            return f"one equilibrium of `{self.selection}`"
        return self.called if self.name == FROM_PYTHON else f"the profile `{self.name}`"

    def reaching(self, world: Model) -> "Profile":
        """For a world in which some nodes are set from outside."""
        more = {decision: extend(self.rules[decision], world) for decision, extend in self.extensions.items()}
        rules = {name: without_implied_turns(self.model, name, rule) for name, rule in {**self.rules, **more}.items()}
        rules = {name: passing_out_of_turn(self.model, name, rule) for name, rule in rules.items()}
        return replace(self, rules=rules, extensions={}) if more or self.model.diagram.turns else self

    @property
    def is_exact(self) -> bool:
        return self.digits is None

    @property
    def regret(self) -> Fraction:
        return self.solution.regret if self.solution else Fraction()

    def require_where_played(
        self,
        model: Model,
        following: Collection[str],
        targets: Iterable[str],
        evidence: Assignment | None = None,
        cause: str = "",
    ) -> None:
        """Refuses if the targets could depend on a context with no rule.

        The decisions in `following` keep to the profile, and the others are free. `cause` is what leads play there.
        """
        followed = {decision: self.rules[decision] for decision in following}
        self._refuse(model, first_missing_rule(model, followed, following, targets, evidence or {}), cause)

    def require_in_every_context(self) -> None:
        """Only a profile from another game can fail this."""
        self.model.require_numbers(self.model.diagram.names(self.model.diagram.upstream_of(self.rules)))
        self._refuse(self.model, first_missing_rule(self.model, self.rules, (), self.rules, {}), "")

    def _refuse(self, model: Model, missing: MissingRule | None, cause: str) -> None:
        if missing:
            decision = original_name(missing.decision)
            when = conditions({original_name(name): value for name, value in model.labelled(missing.context).items()})
            if missing.allows_an_action:
                lack = f"{self._description} has no rule for {decision}"
                advice = f"use a profile whose {self._rule_for(decision)} gives an allowed action there"
                if self.selection:
                    advice = "an equilibrium has no rule where no play leads; write a profile whose formula covers that"
                advice += ", or `announce` the change, so that the players choose afresh" if "`" in cause else ""
            else:
                lack, advice = f"{decision} has no allowed action", "let `allow` leave it an action there"
            message = f"{lack}{f' when {when}' if when else ''}, and {cause or 'this game'} can lead there"
            raise QueryError(Code.PARTIAL_PROFILE, message, advice)

    def require(self, decisions: Iterable[str]) -> None:
        if missing := [decision for decision in decisions if decision not in self.rules]:
            message = f"{self._description} has no rule for {listing(missing)}"
            if not self.name:
                raise QueryError(
                    Code.PARTIAL_PROFILE,
                    f"the answer depends on how {listing(missing)} is played",
                    "add `under PROFILE`",
                )
            advice = f"add a {self._rule_for(missing[0])} to it"
            advice += ", which reads only what it observes in this game" if self.name in self.model.profiles else ""
            if self.name.startswith("@") and self.name != FROM_PYTHON:
                advice = "it is an equilibrium of another game; repeat that query's `announce` or `--set`"
            raise QueryError(Code.PARTIAL_PROFILE, message, advice)

    def _rule_for(self, decision: str) -> str:
        return f"rule for {decision}" if self.name.startswith("@") else f"`cpd {decision}`"

    def with_tables_of(self, model: Model) -> "Profile":
        """In the same game, compiled with its tables known in more contexts."""
        if model is self.model:
            return self
        if self.name == "uniform":
            return replace(self, model=model, rules={decision: model.uniform_rule(decision) for decision in self.rules})
        if self.name not in model.profiles:
            return replace(self, model=model)
        named = Profile.named(model, self.name)
        return replace(self, model=named.model, rules=named.rules)

    def on(self, model: Model, announced: Collection[str] = ()) -> "Profile":
        """The same rules in another game, such as this one with other parameters or more observations."""
        if (model := with_the_memory_of(self.model, model)) is self.model:
            return self
        model.require_numbers(model.reals)
        kept = [decision for decision in self.rules if decision not in announced]
        rules = {
            decision: _within_what_is_allowed(model, decision, self._rule_in(model, decision)) for decision in kept
        }
        return Profile(model, self.name, rules, None, self.digits, ignored=self.ignored)

    def _rule_in(self, model: Model, decision: str) -> Factor:
        """The rule plays as before for each value that a parent had, and does not exist for any new value."""
        misfit = QueryError(
            Code.NOT_APPLICABLE,
            f"the rule for {decision} is from another game, and does not fit this one",
            "it needs the same actions, and everything that it reads must still be observed",
        )
        if decision not in model.diagram.decisions or model.domains.get(decision) != self.model.domains[decision]:
            raise misfit
        rule = without_implied_turns(self.model, decision, self.rules[decision])
        observed = model.diagram.parents(decision)
        if not set(rule.scope) <= {*observed, decision}:
            raise misfit
        for parent in self.model.diagram.parents(decision):
            if parent in observed and parent not in self.ignored.get(decision, ()):
                old_values, new_values = self.model.domains.get(parent), model.domains.get(parent)
                if old_values is None or new_values is None:
                    raise misfit
                if old_values != new_values:
                    rule = _with_new_values(rule, parent, old_values, new_values)
        return rule


def _with_new_values(rule: Factor, parent: str, old_values: Domain, new_values: Domain) -> Factor:
    rows, cells = rule.entries_over({parent: len(old_values)})
    position = {value: number for number, value in enumerate(new_values)}
    renumbered = np.array([position.get(value, -1) for value in old_values])[rows.column(parent)]
    kept = np.flatnonzero(renumbered >= 0)
    sizes = {name: size for name, size in {**rows.sizes, parent: len(new_values)}.items() if size > 1}
    columns = rows.taken(kept).columns() | {parent: renumbered[kept]}
    return Factor.at_rows(Contexts(sizes, columns, len(kept)), cells[kept], rule.denominator)


def _within_what_is_allowed(model: Model, decision: str, rule: Factor) -> Factor:
    """A rule from another game. Where only one action is allowed, it needs none to take that."""
    if decision not in model.allowed:
        return rule
    model.require_numbers(model.diagram.names(model.diagram.upstream[decision]))
    rows, allowed = model.rows(decision, rule).astype(object), model.open_actions(decision)
    if rows[~allowed].any():
        raise QueryError(Code.NOT_APPLICABLE, f"the rule for {decision} plays what this game does not allow")
    is_forced = ~model.has_choice(decision)
    rows[is_forced] = allowed[is_forced].astype(object) * rule.denominator
    return model.from_rows(decision, rows, rule.denominator)
