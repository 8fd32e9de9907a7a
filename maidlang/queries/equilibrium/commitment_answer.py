"""The answer of `commit`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from maidlang.exact.numbers import Quantity
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import Outcome
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.goals import Goal, aim_in_words
from maidlang.queries.equilibrium.requirements import Requirement
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.carrying import Bridge, Carry, are_one_formula, carried_rules, mixed_rules
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.rules import Rule, rule_table, rules_data_table, rules_of
from maidlang.queries.results.selected import OTHERS_MAY_TIE, Among, Selected, for_certain
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable
from maidlang.reporting.wording import listing

_MOST_DEVIATIONS = 12  # rows


class Brief(NamedTuple):
    """What the leader is asked for. `profile` has the followers' rules, unless a follower is to choose."""

    leader: str
    goal: Goal
    is_lowest: bool
    requirements: Sequence[Requirement]
    profile: Profile | None
    may_gain_by_mixed_replies: bool = False

    @property
    def serves_the_leader(self) -> bool:
        return self.goal.paid == (self.leader,) and not self.is_lowest

    @property
    def following(self) -> str:
        return f", while the others keep to {self.profile.called}" if self.profile and self.profile.rules else ""

    def is_met_by(self, game: QueryContext, rules: Rules) -> bool:
        is_followed = game.solver.judge.is_followed(self.leader, rules)
        return is_followed and all(each.holds(game.model, [(Fraction(1), rules)]) for each in self.requirements)


class Remarks(NamedTuple):
    """What is only just deterred; or, if nothing is feasible, what is in conflict."""

    deviations: Sequence[Sequence[str]] = ()
    requirements: Sequence[Requirement] = ()


@dataclass(frozen=True, repr=False)
class Committed(Answer):
    """`rules` holds the leader's and the followers'. It and `utilities` are empty unless it is `feasible`."""

    rules: Mapping[str, Rule]
    utilities: Mapping[str, Quantity]
    feasible: bool
    _brief: Brief = field(compare=False)
    _outcome: Outcome = field(compare=False)
    _reached: Sequence[Fraction] = field(compare=False)  # the goal, and then each requirement's formula
    _remarks: Remarks | None = field(compare=False)
    _is_also_a_selection = True

    @classmethod
    def of(cls, model: Model, brief: Brief, rules: Rules, remarks: Remarks | None = None) -> "Committed":
        outcome = Outcome(model, rules)
        reached = [goal.value(model, rules) for goal in (brief.goal, *(each.formula for each in brief.requirements))]
        return cls(rules_of(model, rules), outcome.utilities, True, brief, outcome, reached, remarks)

    @classmethod
    def infeasible(cls, model: Model, brief: Brief, remarks: Remarks) -> "Committed":
        return cls({}, {}, False, brief, Outcome(model, {}), (), remarks)

    def __bool__(self) -> bool:
        return self.feasible

    def _shown_besides(self) -> object:
        return list(self._reached)

    def _for_a_whole_region(self) -> "Committed":
        return replace(super()._for_a_whole_region(), _remarks=None)

    def _selected(self) -> Selected:
        brief = self._brief
        if not self.feasible:
            return Selected([], Among("feasible commitment", True), (), self.methods)
        profile = Profile(self._outcome.model, "@1", self._outcome.rules).as_one_of("commit")
        which = f"a best commitment of {brief.leader}" if brief.serves_the_leader else f"a {self._description}"
        among = Among("commitment", True, which + brief.following, bool(brief.requirements))
        return Selected([for_certain(profile)], among, [OTHERS_MAY_TIE], self.methods)

    def _rival(self, game: QueryContext, other: "Committed", carry: Carry) -> "Committed | None":
        if not (self.feasible and other.feasible):
            return None
        if (carried := carried_rules(other._outcome.model, other._outcome.rules, game.model, carry)) is None:
            return None
        rules = {**carried, **(self._brief.profile.rules if self._brief.profile else {})}
        rival = Committed.of(game.model, self._brief, rules) if self._brief.is_met_by(game, rules) else None
        return rival if rival and rival._reached[0] == self._reached[0] else None

    def _bridged_from(self, earlier: "Committed", bridge: Bridge) -> "Committed | None":
        if not (self.feasible and earlier.feasible) or not are_one_formula(self._reached[0], earlier._reached[0]):
            return None
        model, own = self._outcome.model, self._outcome.model.diagram.decisions_of[self._brief.leader]
        first = carried_rules(earlier._outcome.model, earlier._outcome.rules, model, bridge.to_the_start)
        last = carried_rules(model, self._outcome.rules, model, bridge.to_the_end)
        if first is None or last is None or model.arrivals:
            return None
        rules = {**self._outcome.rules, **mixed_rules(model, own, first, last, bridge.share)}
        return replace(self, _outcome=Outcome(model, rules))

    def _data_table(self) -> DataTable:
        return rules_data_table(self.rules)

    @property
    def _description(self) -> str:
        return f"commitment of {self._brief.leader} that {aim_in_words(self._brief.goal, self._brief.is_lowest)}"

    def _caption(self) -> str:
        brief, paid = self._brief, phrases.payoffs(self.utilities)
        if brief.serves_the_leader:
            return f"The best that {brief.leader} can commit to{brief.following}{brief.following and ','} pays {paid}"
        reached = f", which is {phrases.number(self._reached[0])}," if brief.goal.paid is None else ""
        return f"A {self._description}{reached} pays {paid}{brief.following}"

    def _leaders_table(self) -> Iterator[Element]:
        """A mechanism has many contexts that its own earlier moves rule out, whatever the followers do."""
        model, own = self._outcome.model, self._outcome.model.diagram.decisions_of[self._brief.leader]
        rules = self._outcome.rules
        possible = Outcome(model, {name: rules[name] if name in own else model.uniform_rule(name) for name in rules})
        shown = {name: replace(rule, _only_on=possible) for name, rule in self.rules.items() if name in own}
        yield rule_table(shown, possible, self._caption())

    def _why_not(self) -> Element:
        """Without remarks, all the conditions are named."""
        brief, remarks = self._brief, self._remarks
        required = [requirement.text for requirement in (remarks or brief).requirements]
        conditions = [f"meet {listing(required)}"] if required else []
        opening = f"Not feasible: no rules of {brief.leader}"
        if remarks and remarks.deviations:
            decisions_of = self._outcome.model.diagram.decisions_of
            can_combine = any(decisions_of[row[0]][1:] for row in remarks.deviations)
            deterring = "deter these deviations" + (", both alone and combined" if can_combine else "")
            caption = f"{opening} {' and also '.join([*conditions, deterring])}:"
            return TextTable(remarks.deviations, caption=caption)
        if brief.profile is None:
            return f"{opening} meet {listing(required)}, given a best reply to them."
        if remarks or not brief.profile.rules:
            return f"{opening} meet {listing(required)}{brief.following}."
        return f"{opening} {' and also '.join([*conditions, f'make {brief.profile.called} an NE for the others'])}."

    def _blocks(self) -> Iterable[Element]:
        if not self.feasible:
            yield self._why_not()
        elif self._brief.profile is None:
            yield rule_table(self.rules, self._outcome, self._caption())
        else:
            yield from self._leaders_table()
        if self.feasible and self._remarks and (tied := self._remarks.deviations):
            most = phrases.room_for(_MOST_DEVIATIONS)
            more = [[f"... and {len(tied) - most:,} more; --latex lists all"]] if len(tied) > most else []
            yield TextTable(
                [*tied[:most], *more], caption="These deviations are only just deterred, since they pay the same:"
            )
        yield from map(Requirement.in_words, self._brief.requirements, self._reached[1:])
        if self._brief.may_gain_by_mixed_replies:
            yield "Only pure replies were considered. With `under PROFILE`, the reply may be mixed."
