"""Decision rules as answers give them."""

import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from itertools import compress, product
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import Quantity, quantity_text, ratio, reported_in_full
from maidlang.model.contexts import Contexts
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import Outcome
from maidlang.model.values import label, native
from maidlang.model.when import moving_contexts, when_moving
from maidlang.queries.inputs.names import position_of
from maidlang.queries.results.data_frames import DataTable, by_label, data_frame
from maidlang.queries.results.numpy_arrays import as_array
from maidlang.queries.results.record import Record
from maidlang.render import phrases
from maidlang.render.document import TextTable
from maidlang.render.rules import rule_rows
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions, counted, listing
from maidlang.solve.induction.observations import can_list_contexts

if TYPE_CHECKING:
    import pandas

# Equilibria that are listed together tend to share an outcome, and to repeat a few rules.
_DESCRIBED: WeakKeyDictionary[Outcome, dict[object, list[list[str]]]] = WeakKeyDictionary()
_MOST_ROWS = 30
_MOST_COMPARED = 300  # decisions
_MOST_ROWS_A_RULE = 16
_WORTH_KEEPING = 1000  # contexts


def labels_in(model: Model, contexts: Contexts, names: Sequence[str]) -> Iterable[tuple[str, ...]]:
    """For each context, the values of these nodes as answers give them."""
    labels = {name: [label(value) for value in model.domains[name]] for name in names}
    if not names:
        return [()] * contexts.count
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
    """`rows` has one row for each feasible context in which the decision moves, and is worked out when first read."""

    parents: list[str]
    _model: Model
    _decision: str
    _table: Factor
    _exact: bool
    _only_on: Outcome | None = field(default=None, compare=False)  # whose path the rows keep to
    _digits: int | None = field(default=None, compare=False)  # if it is an equilibrium's, and was rounded

    def __call__(self, seen: Mapping[str, object]) -> dict[Any, Quantity]:
        """Gives the probability of each action that is played on seeing these values of the parents.

        >>> rule = load("taxi").spe()[0].rules["D2"]
        >>> rule({"D1": "expensive"})
        {'cheap': Fraction(1, 1)}
        """
        model, decision = self._model, self._decision
        if missing := [parent for parent in self.parents if parent not in seen]:
            raise QueryError(Code.UNKNOWN_IN_QUERY, f"the rule for {decision} needs a value of {missing[0]}")
        context = {parent: position_of(model.domains[parent], parent, seen[parent]) for parent in self.parents}
        (weights,) = (
            when_moving(model, decision, self._table)
            .at(context)
            .rows(Contexts({}), {decision: model.sizes[decision]})
            .tolist()
        )
        if not any(weights):
            raise QueryError(Code.PARTIAL_PROFILE, f"{decision} has no rule when {conditions(model.labelled(context))}")
        actions = (native(action) for action, weight in zip(model.domains[decision], weights, strict=True) if weight)
        return dict(zip(actions, self._play(weights).values(), strict=True))

    def to_numpy(self, *, exact: bool = False) -> Array:
        """Gives an array with an axis for each parent and a last one for the actions: floats, or `exact` fractions.

        >>> rule = load("taxi").spe()[0].rules["D2"]
        >>> rule.to_numpy().tolist()
        [[0.0, 1.0], [1.0, 0.0]]
        """
        return as_array(self._model, self._decision, self._table, exact)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self.to_numpy().astype(dtype or float)

    def to_pandas(self, *, exact: bool = False) -> "pandas.DataFrame":
        """Gives a `pandas.DataFrame` with a row for each context and each action that is played there.

        >>> rule = load("taxi").spe()[0].rules["D2"]
        >>> list(rule.to_pandas().columns)
        ['D1', 'D2', 'p']
        """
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
        numbers, contexts = moving_contexts(model, self._decision)
        rows = map(tuple, model.rows(self._decision, self._table)[numbers].tolist())
        every = zip(labels_in(model, contexts, self.parents), rows, strict=True)
        return compress(every, self._only_on.on_path(self._decision)[numbers].tolist()) if self._only_on else every

    def _play(self, weights: tuple[int, ...]) -> dict[str, Quantity]:
        pairs, whole = zip(self._model.domains[self._decision], weights, strict=True), self._table.denominator
        report = ratio if self._exact or whole in weights else reported_in_full
        return {label(action): report(ratio(p, whole)) for action, p in pairs if p}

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
        if (key := (phrases.style(), self._key)) not in known:
            decision, on_path = self._decision, outcome.on_path(self._decision)
            most = phrases.room_for(_MOST_ROWS_A_RULE)
            rows, hidden = rule_rows(
                outcome.model, decision, self._table, most, on_path, self._exact, bool(self._only_on)
            )
            known[key] = [
                [
                    "" if position else decision,
                    row.play,
                    (row.when + ("" if row.is_reached else "  (off the path)")).strip(),
                ]
                for position, row in enumerate(rows)
            ] + ([["", f"... and {hidden:,} more rows"]] if hidden else [])
        return known[key]

    def _rows_by_position(self, outcome: Outcome) -> Hashable:
        """Equal for two rules whose rows differ only in the names of the decision and of its parents."""
        places = {parent: place for place, parent in enumerate(self.parents)}
        rows = self._described(outcome)
        if rows[-1][1].startswith("... and"):
            return self._decision

        def by_position(condition: str) -> str:
            name, equals, values = condition.partition(" = ")
            return f"{places.get(name, name)}{equals}{values}"

        conditions_of = (re.split(r", (?![^\[]*\])", when.removeprefix("if ")) for _, _, when in rows)
        return len(places), tuple(
            [(row[1], *map(by_position, own)) for row, own in zip(rows, conditions_of, strict=True)]
        )


def model_for_rows(model: Model, narrow: Model | None) -> Model:
    """Rules list all their parents if that is within the limit, and else those of the narrower model."""
    return model if narrow is None or narrow is model or can_list_contexts(model) else narrow


def rules_of(model: Model, rules: Rules, exact: bool = True, digits: int | None = None) -> dict[str, Rule]:
    own = (decision for decision in model.diagram.decisions if decision in rules)
    return {
        name: Rule(list(model.diagram.observations(name)), model, name, rules[name], exact, None, digits)
        for name in own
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


def _role(model: Model, player: str) -> Hashable:
    """Equal for interchangeable players, and seldom for others."""
    diagram = model.diagram
    choices = [(model.domains[name], len(diagram.parents(name))) for name in diagram.decisions_of[player]]
    stakes = [(len(model.cpds[name].scope), model.cpds[name].cells.size) for name in diagram.utilities_of[player]]
    tables = (model.cpds[name] for name in diagram.utilities_of[player])
    return tuple(choices), tuple(sorted(stakes)), frozenset(map(_amounts_in_brief, tables))


def _amounts_in_brief(table: Factor) -> Hashable:
    if table.cells.dtype != object:
        return table.total(), ratio(table.lowest, table.denominator), ratio(table.highest, table.denominator)
    # These may be formulas, which are not to be compared.
    distinct = set(table.cells.ravel().tolist())
    return len(distinct), ratio(sum(distinct), table.denominator)


def _played_alike(rules: Mapping[str, Rule], outcome: Outcome) -> list[list[str]]:
    """The decisions in groups: interchangeable players who use one rule, each on what they observe."""
    model, groups = outcome.model, dict[Hashable, list[str]]()
    decisions_of = model.diagram.decisions_of
    if sum(map(bool, decisions_of.values())) < 2 or model.missing_numbers() or len(rules) > _MOST_COMPARED:
        return [[name] for name in rules]
    for name, rule in rules.items():
        place = decisions_of[model.diagram.owner(name)].index(name)
        groups.setdefault((place, rule._rows_by_position(outcome)), []).append(name)
    role, by_role = cache(partial(_role, model)), dict[Hashable, list[str]]()
    for key, names in groups.items():
        for name in names:
            by_role.setdefault((key, role(model.diagram.owner(name)) if names[1:] else None), []).append(name)
    position = {name: place for place, name in enumerate(rules)}
    return sorted(by_role.values(), key=lambda group: position[group[0]])


def _group_rows(group: Sequence[Rule], outcome: Outcome) -> list[list[str]]:
    first, *others = group
    (_, *opening), *rest = first._described(outcome)
    if all(other._described(outcome)[0][1:] == opening and other._described(outcome)[1:] == rest for other in others):
        return [[phrases.names_in_brief([rule._decision for rule in group]), *opening], *rest]
    own_rows, likeness = first._described(outcome), f"as {first._decision}"
    if others[1:] and (index := _index_that_changes(first, others)):
        followers = phrases.names_in_brief([rule._decision for rule in others])
        replaced = [mine for mine, theirs in zip(first.parents, others[0].parents, strict=True) if mine != theirs]
        general = [name.replace(index, "[i]") for name in replaced]
        how = f"where {first._decision.replace(index, '[i]')} reads {listing(general)} in place of {listing(replaced)}"
        return [*own_rows, [followers, likeness, how]]
    return [*own_rows, *([other._decision, likeness, _what_it_reads(first, other)] for other in others)]


def _index_that_changes(first: Rule, others: Sequence[Rule]) -> str:
    """Such as `[1]`, if each of the others reads the same nodes as the first, but with their own index. Or empty."""

    def index_of(rule: Rule) -> str:
        return "".join(rule._decision.partition("[")[1:])

    def follows_the_pattern(other: Rule) -> bool:
        renamed = [name.replace(index_of(first), index_of(other)) for name in (first._decision, *first.parents)]
        return renamed == [other._decision, *other.parents]

    return index_of(first) if index_of(first) and all(map(follows_the_pattern, others)) else ""


def _what_it_reads(first: Rule, other: Rule) -> str:
    changes = {mine: theirs for mine, theirs in zip(first.parents, other.parents, strict=True) if mine != theirs}
    return f"reading {listing(list(changes.values()))} in place of {listing(list(changes))}" if changes else ""


def rule_table(rules: Mapping[str, Rule], outcome: Outcome, caption: str) -> TextTable:
    lines: list[list[str]] = []
    groups = _played_alike(rules, outcome)
    for number, group in enumerate(groups):
        if len(lines) >= phrases.room_for(_MOST_ROWS):
            lines.append([f"... and {counted(sum(map(len, groups[number:])), 'more decision')}; --json lists all"])
            break
        lines += _group_rows([rules[name] for name in group], outcome)
    return TextTable(lines, caption=caption)
