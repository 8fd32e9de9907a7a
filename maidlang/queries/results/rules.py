"""Rules and equilibria as answers give them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import compress, islice, product
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import Quantity, bound_text, is_rounded, quantity_text, reported, reported_in_full
from maidlang.model.contexts import Contexts
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import Outcome
from maidlang.model.values import label, native
from maidlang.queries.inputs.names import position_of
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.answer import Answer, Record
from maidlang.queries.results.belief_text import beliefs_off_the_path
from maidlang.queries.results.data_frames import DataTable, by_label, data_frame
from maidlang.queries.results.numpy_arrays import as_array
from maidlang.queries.results.trembles import Tremble, trembles_in_words, trembles_of
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable
from maidlang.render.rules import rule_rows
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions, counted
from maidlang.solve.blocks.plans import Concept
from maidlang.solve.proofs.judge import Solution

# Equilibria that are listed together tend to share an outcome, and to repeat a few rules.
_DESCRIBED: WeakKeyDictionary[Outcome, dict[object, list[list[str]]]] = WeakKeyDictionary()
_MOST_ROWS = 30
_MOST_ROWS_A_RULE = 16
_MOST_BELIEFS = 16
_WORTH_KEEPING = 1000  # contexts


def labels_in(model: Model, contexts: Contexts, names: Sequence[str]) -> Iterable[tuple[str, ...]]:
    """For each context, the values of these nodes as answers give them."""
    labels = {name: [label(value) for value in model.domains[name]] for name in names}
    if contexts.is_grid:
        return product(*labels.values())
    columns = dict.fromkeys(names, np.zeros(contexts.count, dtype=np.intp)) | contexts.columns()
    return zip(*(np.array(labels[name], dtype=object)[columns[name]].tolist() for name in names), strict=True)


@dataclass(frozen=True, repr=False)
class Row(Record):
    given: list[str]
    play: dict[str, Quantity]


@dataclass(frozen=True, repr=False)
class Rule(Record):
    """`rows` has one row for each feasible context, and is worked out when first read."""

    parents: list[str]
    _model: Model
    _decision: str
    _table: Factor
    _exact: bool
    _only_on: Outcome | None = field(default=None, compare=False)  # whose path the rows keep to
    _digits: int | None = field(default=None, compare=False)  # if it is an equilibrium's, and was rounded

    def __call__(self, seen: Mapping[str, object]) -> dict[Any, Quantity]:
        """The probability of each action that is played on seeing these values."""
        model, decision = self._model, self._decision
        if missing := [parent for parent in self.parents if parent not in seen]:
            raise QueryError(Code.UNKNOWN_IN_QUERY, f"the rule for {decision} needs a value of {missing[0]}")
        context = {parent: position_of(model.domains[parent], parent, seen[parent]) for parent in self.parents}
        (weights,) = self._table.at(context).rows(Contexts({}), {decision: model.sizes[decision]}).tolist()
        if not any(weights):
            raise QueryError(Code.PARTIAL_PROFILE, f"{decision} has no rule when {conditions(model.labelled(context))}")
        actions = (native(action) for action, weight in zip(model.domains[decision], weights, strict=True) if weight)
        return dict(zip(actions, self._play(weights).values(), strict=True))

    def to_numpy(self, *, exact: bool = False) -> Array:
        """Floats, or `exact` fractions, with an axis for each parent and a last one for the actions."""
        return as_array(self._model, self._decision, self._table, exact)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self.to_numpy().astype(dtype or float)

    def to_pandas(self, *, exact: bool = False) -> Any:
        """A row for each context and each action that is played there."""
        rows = [[*seen, action, p] for _, seen, play in self._plays() for action, p in play.items()]
        return data_frame(DataTable([*self.parents, self._decision, "p"], rows), exact)

    def _plays(self) -> Iterator[tuple[list[str], list[Any], dict[Any, Quantity]]]:
        """Each context by its labels and by its values, with what is played there."""
        domains = self._model.domains
        seen, action = by_label([domains[parent] for parent in self.parents]), by_label([domains[self._decision]])
        for row in self.rows:
            yield row.given, seen(row.given), {action([text])[0]: p for text, p in row.play.items()}

    def _contexts(self) -> Iterator[tuple[tuple[str, ...], tuple[int, ...]]]:
        model = self._model
        rows = map(tuple, model.rows(self._decision, self._table).tolist())
        every = zip(labels_in(model, model.contexts(self._decision), self.parents), rows, strict=True)
        return compress(every, self._only_on.on_path(self._decision).tolist()) if self._only_on else every

    def _play(self, weights: tuple[int, ...]) -> dict[str, Quantity]:
        pairs, whole = zip(self._model.domains[self._decision], weights, strict=True), self._table.denominator
        report = Fraction if self._exact or whole in weights else reported_in_full
        return {label(action): report(Fraction(p, whole)) for action, p in pairs if p}

    @cached_property
    def rows(self) -> list[Row]:
        return [Row(list(given), self._play(weights)) for given, weights in self._contexts()]

    def _public(self) -> dict[str, Any]:
        return {"parents": self.parents, "rows": self.rows}

    def _texts(self) -> Iterable[tuple[tuple[str, ...], dict[str, str]]]:
        texts = cache(lambda weights: {action: quantity_text(p) for action, p in self._play(weights).items()})
        return ((given, texts(weights)) for given, weights in self._contexts())

    @cached_property
    def _few_texts(self) -> list[tuple[tuple[str, ...], dict[str, str]]] | None:
        """Kept if they are few, since the equilibria of a list share their rules."""
        return list(self._texts()) if self._model.contexts(self._decision).count <= _WORTH_KEEPING else None

    def to_json(self) -> dict[str, Any]:
        rows = [{"given": list(given), "play": dict(play)} for given, play in self._few_texts or self._texts()]
        return {"parents": self.parents, "rows": rows}

    @cached_property
    def _key(self) -> tuple[object, ...]:
        return self._decision, self._exact, bool(self._only_on), *self._table.fingerprint()

    def _described(self, outcome: Outcome) -> list[list[str]]:
        """The rule for people, with the rows that play never reaches marked."""
        known = _DESCRIBED.setdefault(outcome, {})
        if (key := (phrases.decimals(), self._key)) not in known:
            decision, on_path = self._decision, outcome.on_path(self._decision)
            rows, hidden = rule_rows(
                self._model, decision, self._table, _MOST_ROWS_A_RULE, on_path, self._exact, bool(self._only_on)
            )
            known[key] = [
                ["" if position else decision, play, (when + ("" if is_reached else "  (off the path)")).strip()]
                for position, (when, play, is_reached) in enumerate(rows)
            ] + ([["", f"... and {hidden:,} more rows"]] if hidden else [])
        return known[key]


def rules_of(model: Model, rules: Rules, exact: bool = True, digits: int | None = None) -> dict[str, Rule]:
    own = (decision for decision in model.diagram.decisions if decision in rules)
    return {
        name: Rule(list(model.diagram.parents(name)), model, name, rules[name], exact, None, digits) for name in own
    }


def rules_data_table(rules: Mapping[str, Rule]) -> DataTable:
    rows = [
        [decision, dict(zip(rule.parents, seen, strict=True)), action, p]
        for decision, rule in rules.items()
        for _, seen, play in rule._plays()
        for action, p in play.items()
    ]
    return DataTable(["decision", "given", "action", "p"], rows)


def context_column(decision: str, parents: Sequence[str], given: Sequence[str]) -> str:
    when = conditions(dict(zip(parents, given, strict=True)))
    return f"{decision} if {when}" if when else decision


def rule_cells(rules: Mapping[str, Rule]) -> dict[str, Any]:
    """For each context its action, or the probabilities of several."""
    return {
        context_column(decision, rule.parents, given): play if len(play) > 1 else next(iter(play))
        for decision, rule in rules.items()
        for given, _, play in rule._plays()
    }


def rule_table(rules: Mapping[str, Rule], outcome: Outcome, caption: str) -> TextTable:
    lines: list[list[str]] = []
    for number, rule in enumerate(rules.values()):
        if len(lines) >= _MOST_ROWS:
            lines.append([f"... and {counted(len(rules) - number, 'more decision')}; --json lists all"])
            break
        lines += rule._described(outcome)
    return TextTable(lines, caption=caption)


@dataclass(frozen=True, repr=False)
class Equilibrium(Answer):
    """If it is not `exact`, its numbers are floats, and no player can gain more than `regret`."""

    rules: Mapping[str, Rule]
    utilities: Mapping[str, Quantity]
    exact: bool
    regret: Quantity
    _profile: Profile = field(compare=False)
    _outcome: Outcome = field(compare=False)

    @classmethod
    def of(cls, model: Model, name: str, solution: Solution, before: "Equilibrium | None" = None) -> "Equilibrium":
        """It shares what it can with the one that is listed `before` it."""
        has_exact_rules, digits = not solution.regret, solution.digits if solution.regret else None
        rules = rules_of(model, solution.rules, has_exact_rules, digits)
        outcome = Outcome(model, solution.rules, has_exact_rules)
        if before and before._outcome.exact == has_exact_rules:
            rules |= {each: rule for each, rule in before.rules.items() if rule._table is solution.rules[each]}
            outcome = before._outcome if before._outcome.is_that_of(solution.rules) else outcome
        exact = has_exact_rules and not any(map(is_rounded, outcome.utilities.values()))
        profile = Profile(model, name, solution.rules, solution, digits)
        return cls(rules, dict(outcome.utilities), exact, reported(solution.regret, has_exact_rules), profile, outcome)

    def _on_its_path(self) -> "Equilibrium":
        return replace(self, rules={name: replace(rule, _only_on=self._outcome) for name, rule in self.rules.items()})

    @cached_property
    def trembles(self) -> list[Tremble] | None:
        """For a THPE or a sequential equilibrium, the trembles that support it."""
        return trembles_of(self._profile.model, self._profile.solution)

    def _public(self) -> dict[str, Any]:
        return super()._public() | ({} if self.trembles is None else {"trembles": self.trembles})

    def _data_table(self) -> DataTable:
        return rules_data_table(self.rules)

    def _blocks(self) -> Iterable[Element]:
        profile = self._profile
        caption = f"{profile.name}  pays {phrases.payoffs(self.utilities)}" if self.utilities else profile.name
        caption += f"  (not exact: regret at most {bound_text(profile.regret)})" if profile.regret else ""
        table = rule_table(self.rules, self._outcome, caption)
        yield replace(table, rows=[*table.rows, *([line] for line in self._proof())])

    def _proof(self) -> Iterator[str]:
        """The beliefs and trembles that support a refinement."""
        profile, solution = self._profile, self._profile.solution
        if solution is None or solution.trembles is None:
            return
        if solution.concept is Concept.SEQUENTIAL:
            # `_outcome` may be shared with an equilibrium that plays otherwise off the path.
            beliefs = beliefs_off_the_path(Outcome(profile.model, profile.rules, profile.is_exact), solution.trembles)
            yield from islice(beliefs, _MOST_BELIEFS)
            if next(beliefs, None) is not None:
                yield "... and more; `beliefs` gives any"
        # Equal trembles are said in a few words, however many there are.
        listed = self.trembles if solution.trembles else None
        yield f"trembles: {trembles_in_words(profile.model, listed or [])}"
