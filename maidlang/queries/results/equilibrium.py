"""One equilibrium as answers give it: its payoffs, its rules, and any beliefs and trembles."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from maidlang.exact.numbers import Quantity, bound_text, is_rounded, reported
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import Outcome
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.belief_text import MOST_BELIEFS, beliefs_off_the_path
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.rules import Rule, model_for_rows, rule_cells, rule_table, rules_data_table, rules_of
from maidlang.queries.results.selected import Lottery, for_certain
from maidlang.queries.results.trembles import Tremble, trembles_in_words, trembles_of
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.render.rules import rule_rows
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.concepts import Concept
from maidlang.solve.proofs.judge import Solution

_ROWS_IN_BRIEF = 4


@dataclass(frozen=True, repr=False)
class Equilibrium(Answer):
    """If it is not `exact`, its numbers are floats, and no player can gain more than `regret`."""

    rules: Mapping[str, Rule]
    utilities: Mapping[str, Quantity]
    exact: bool
    regret: Quantity
    _profile: Profile = field(compare=False)
    _outcome: Outcome = field(compare=False)
    _is_path_only: bool = field(default=False, compare=False)
    _belief_ranges: Mapping[tuple[str, int], str] = field(default_factory=dict, compare=False)
    _exact_payoffs: Mapping[str, Fraction] = field(default_factory=dict, compare=False)  # from the closed forms
    _closed_forms: Mapping[Fraction, object] = field(default_factory=dict, compare=False)

    @classmethod
    def of(
        cls,
        model: Model,
        name: str,
        solution: Solution,
        before: "Equilibrium | None" = None,
        narrow: Model | None = None,
    ) -> "Equilibrium":
        """It shares what it can with the one that is listed `before` it. `narrow` lacks parents that it ignores."""
        has_exact_rules, digits = not solution.regret, solution.digits if solution.regret else None
        rules = rules_of(model_for_rows(model, narrow), solution.rules, has_exact_rules, digits)
        outcome = Outcome(narrow or model, solution.rules, has_exact_rules, _paid_alike(model, solution.rules))
        if before and before._outcome.exact == has_exact_rules:
            rules |= {each: rule for each, rule in before.rules.items() if rule._table is solution.rules[each]}
            outcome = before._outcome if before._outcome.is_that_of(solution.rules) else outcome
        exact = has_exact_rules and not any(map(is_rounded, outcome.utilities.values()))
        profile = Profile(model, name, solution.rules, solution, digits)
        return cls(rules, dict(outcome.utilities), exact, reported(solution.regret, has_exact_rules), profile, outcome)

    @classmethod
    def of_rules(cls, model: Model, name: str, rules: Rules) -> "Equilibrium":
        """For `@N` to name a commitment or a mediator's draw. Nothing is claimed of the rules."""
        return cls(rules_of(model, rules), {}, True, Fraction(), Profile(model, name, rules), Outcome(model, rules))

    def _on_its_path(self) -> "Equilibrium":
        outcome = self._outcome
        if (model := next((rule._model for rule in self.rules.values()), outcome.model)) is not outcome.model:
            outcome = Outcome(model, outcome.rules, outcome.exact)
        rules = {name: replace(rule, _only_on=outcome) for name, rule in self.rules.items()}
        return replace(self, rules=rules, _is_path_only=True)

    @property
    def _name(self) -> str:
        return self._profile.name

    @property
    def _lottery(self) -> Lottery:
        return for_certain(self._profile)

    def _outcome_key(self, view: OutcomeView) -> object:
        return view.key(self._profile.rules)

    def _play_in_brief(self, in_words: Callable[[Mapping[str, Any]], str] = " or ".join) -> str:
        """The actions on the path. By default without probabilities, so it stays the same as a parameter moves."""
        model, rules, parts = self._outcome.model, self._profile.rules, []
        outcome = Outcome(model, rules)
        for decision in model.diagram.decisions:
            on_path = outcome.on_path(decision)
            rows, hidden = rule_rows(model, decision, rules[decision], _ROWS_IN_BRIEF, on_path, True, True, in_words)
            plays = [*(f"{row.play} {row.when}".strip() for row in rows), *(["..."] if hidden else [])]
            parts.append(f"{decision}: {', '.join(plays)}")
        return "; ".join(parts)

    def _restated(self, name: str, marks_the_path: bool) -> "Equilibrium":
        """Under another number, and without its beliefs and trembles."""
        profile, model = replace(self._profile, name=name, solution=None), self._outcome.model
        if marks_the_path or self._is_path_only:
            return replace(self, _profile=profile)
        everywhere = Outcome(model, {decision: model.uniform_rule(decision) for decision in self.rules})
        return replace(self, _profile=profile, _outcome=everywhere)

    @cached_property
    def trembles(self) -> list[Tremble] | None:
        """For a THPE or a sequential equilibrium, the trembles that support it."""
        return trembles_of(self._profile.model, self._profile.solution, self._outcome if self._is_path_only else None)

    def _public(self) -> dict[str, Any]:
        return super()._public() | ({} if self.trembles is None else {"trembles": self.trembles})

    def _rule_cells(self) -> dict[str, Any]:
        return rule_cells(self.rules)

    def _data_table(self) -> DataTable:
        return rules_data_table(self.rules)

    def _blocks(self) -> Iterable[Element]:
        profile = self._profile
        payoffs = {**self.utilities, **self._exact_payoffs}
        caption = f"{profile.name}  pays {phrases.payoffs(payoffs)}" if self.utilities else profile.name
        caption += (
            f"  (not exact: regret at most {phrases.formula(bound_text(profile.regret))})" if profile.regret else ""
        )
        forms = [
            f"{phrases.number(float(decimal))} is {phrases.formula(str(form))}"
            for decimal, form in self._closed_forms.items()
        ]
        table = rule_table(self.rules, self._outcome, caption)
        yield replace(table, rows=[*table.rows, *([line] for line in (*forms, *self._proof()))])

    def _proof(self) -> Iterator[str]:
        """The beliefs and trembles that support a refinement."""
        profile, solution = self._profile, self._profile.solution
        if solution is None or solution.trembles is None or self._is_path_only:
            return
        if solution.concept is Concept.SEQUENTIAL:
            # `_outcome` may be shared with an equilibrium that plays otherwise off the path.
            beliefs = beliefs_off_the_path(
                Outcome(profile.model, profile.rules, profile.is_exact), solution.trembles, self._belief_ranges
            )
            yield from islice(beliefs, phrases.room_for(MOST_BELIEFS))
            if next(beliefs, None) is not None:
                yield "... and more; `beliefs` gives any"
        if solution.trembles and (mistakes := trembles_in_words(profile.model, self.trembles or [])):
            is_sequential = solution.concept is Concept.SEQUENTIAL
            yield f"{'these beliefs arise' if is_sequential else 'this stays best'} if {mistakes}"


def _paid_alike(model: Model, rules: Rules) -> dict[str, str]:
    if len(model.diagram.players) <= THRESHOLDS.players_worth_comparing:
        return {}
    from maidlang.analysis.symmetry import players_alike

    return players_alike(model, rules, model.diagram.decisions)
