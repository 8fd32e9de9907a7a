"""A decision's rule as Python gives it: an action, probabilities, a function of what is seen, or an array."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from maidlang.exact.arrays import Array, over_common_denominator
from maidlang.exact.chances import NoDistribution, ProbabilityRow, normalise_rows, read_probabilities
from maidlang.model.contexts import Contexts, check_cells
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.model import Model
from maidlang.model.values import label, native
from maidlang.model.when import actions_of
from maidlang.queries.inputs.names import position_of
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import conditions, listing
from maidlang.runtime import progress

_NO_RULE = ProbabilityRow({}, True)
_FORMS = "a rule is an action, a mapping from actions to probabilities, a function of what is seen, or an array"


class _Observations(dict[str, Any]):
    """What a rule's function is given."""

    def __missing__(self, name: str) -> NoReturn:
        advice = f"it observes {listing(list(self), most=20) or 'nothing'}"
        raise QueryError(Code.UNKNOWN_IN_QUERY, f"it reads `{name}`, which the decision does not observe", advice)


class RuleReader:
    """Reads rules for one decision. Each must be sound in every feasible context, and is kept elsewhere if it is."""

    def __init__(self, model: Model, decision: str) -> None:
        model.require_numbers(model.diagram.names(model.diagram.upstream[decision]))
        self.model = model
        self.decision = decision
        self.parents = model.diagram.observations(decision)
        self.turn = model.diagram.turns.get(decision)
        self.actions = actions_of(model, decision)
        self._positions: dict[tuple[str, type, object], int] = {}

    def table(self, given: object) -> Factor:
        if callable(given):
            return self._of_function(given)
        if isinstance(given, Mapping) and isinstance(given.get("rows"), list):
            return self._of_json(given)
        if hasattr(given, "columns"):
            return self._of_json(self._as_json(given))
        if _is_array(given):
            return self._of_array(given)
        if self._is_uniform(given):
            return self.model.uniform_rule(self.decision)
        try:
            row = self._row(given)
        except QueryError as error:
            raise self._located(error, {}) from None
        allowed = self.model.allowed.get(self.decision, ALWAYS)
        restricting = [name for name in self.model.diagram.parents(self.decision) if name in allowed.scope]
        return self._tabulated((self.model.feasible if allowed.listed else self.model.grid)(restricting), lambda _: row)

    def ignored_by(self, given: object) -> set[str]:
        """The parents that the rule cannot depend on, going by its form."""
        if callable(given) or hasattr(given, "columns") or _is_array(given):
            return set()
        if isinstance(given, Mapping) and isinstance(given.get("rows"), list):
            return set(self.parents).difference(given["parents"])
        return set(self.parents).difference(self.model.allowed.get(self.decision, ALWAYS).scope)

    def extended(self, function: Callable[..., object], table: Factor, world: Model) -> Factor:
        """With the function's answers also in the further contexts that can occur in another world."""
        wanted, known = world.feasible(self.model.diagram.parents(self.decision)), self.model.contexts(self.decision)
        more = wanted.taken(np.flatnonzero(known.find(wanted.columns(), wanted.count) < 0))
        return table + self._tabulated(more, lambda k: self._called(function, more.at(k))) if more.count else table

    def _of_function(self, function: Callable[..., object]) -> Factor:
        contexts = self.model.contexts(self.decision)
        return self._tabulated(contexts, lambda number: self._called(function, contexts.at(number)))

    def _called(self, function: Callable[..., object], context: Mapping[str, int]) -> ProbabilityRow:
        seen = _Observations({name: native(self.model.domains[name][context.get(name, 0)]) for name in self.parents})
        try:
            play = function(seen)
        except LookupError as error:
            raise QueryError(Code.PARTIAL_PROFILE, f"the function raised {error!r}") from error
        if self._is_uniform(play):
            allowed = self.model.allowed.get(self.decision, ALWAYS).at(context)
            (actions,) = np.nonzero(allowed.rows(Contexts({}), {self.decision: self.model.sizes[self.decision]})[0])
            return ProbabilityRow({action: Fraction(1, len(actions)) for action in actions.tolist()}, True)
        return self._row(play)

    def _is_uniform(self, given: object) -> bool:
        return isinstance(given, str) and given == "uniform" and given not in self.actions

    def _as_json(self, table: Any) -> dict[str, Any]:
        """A pandas table as `to_pandas` gives it, or with the contexts as its index and a column for each action."""
        plays: dict[tuple[object, ...], dict[object, object]] = {}
        parents = list(self.parents)
        if list(table.columns[:-1]) == [*parents, self.decision]:
            for *seen, action, p in table.itertuples(index=False, name=None):
                plays.setdefault(tuple(seen), {})[action] = p
        elif table.index.nlevels == len(parents) and table.index.is_unique:
            parents = list(table.index.names) if set(table.index.names) == set(parents) else parents
            for seen, *chances in table.itertuples(name=None):
                plays[seen if isinstance(seen, tuple) else (seen,)] = dict(zip(table.columns, chances, strict=True))
        else:
            advice = (
                f"its index gives each context of {listing(parents) or 'no parents'} once, and its columns the actions"
            )
            raise QueryError(Code.ROW_SHAPE, f"this table is not a rule for {self.decision}", advice)
        return {"parents": parents, "rows": [{"given": list(seen), "play": play} for seen, play in plays.items()]}

    def _of_array(self, given: Any) -> Factor:
        family = (*self.parents, self.decision)
        shape, array = (*(self.model.sizes[name] for name in self.parents), len(self.actions)), _as_array(given)
        if array.shape != shape:
            message = f"the rule for {self.decision} is an array of shape {array.shape}, and needs {shape}"
            advice = f"its axes are {listing(family, most=20)}, and it holds probabilities"
            if not self.model.diagram.turns.keys().isdisjoint(self.parents):
                advice += "; an observed move that may not happen has `none` as its last value"
            raise QueryError(Code.ROW_SHAPE, message, advice)
        check_cells(family, array.size)
        rows = array.reshape(-1, shape[-1])
        contexts = self.model.grid([*self.parents, self.turn] if self.turn else self.parents)
        return self._tabulated(
            contexts, lambda number: self._chances(enumerate(rows[number // (2 if self.turn else 1)]))
        )

    def _of_json(self, rule: Mapping[str, Any]) -> Factor:
        parents, rows = rule.get("parents"), rule["rows"]
        if not isinstance(parents, list) or not all(_is_row(row, len(parents)) for row in rows):
            raise QueryError(
                Code.USAGE, f"the rule for {self.decision} has `rows`, but not as an answer's JSON has", _FORMS
            )
        if unseen := [str(name) for name in parents if name not in self.parents]:
            raise QueryError(
                Code.NOT_APPLICABLE, f"the rule for {self.decision} reads {unseen[0]}, which it does not observe"
            )
        plays = {tuple(map(self._position, parents, row["given"])): row["play"] for row in rows}
        contexts = self.model.contexts(self.decision)

        def row_of(number: int) -> ProbabilityRow:
            context = contexts.at(number)
            return self._row(plays.get(tuple(context.get(name, 0) for name in parents)))

        return self._tabulated(contexts, row_of)

    def _position(self, node: str, given: object) -> int:
        if not isinstance(given, str | int | float | Fraction | np.generic):
            return position_of(self.model.domains[node], node, given)
        if (key := (node, type(given), given)) not in self._positions:
            self._positions[key] = position_of(self.model.domains[node], node, given)
        return self._positions[key]

    def _row(self, play: Any) -> ProbabilityRow:
        """What is played in one context."""
        if play is None:
            return _NO_RULE
        if _is_array(play):
            if (array := _as_array(play)).shape != (len(self.actions),):
                message = (
                    f"an array of shape {array.shape} is not one probability for each of {len(self.actions):,} actions"
                )
                raise QueryError(Code.ROW_SHAPE, message)
            return self._chances(enumerate(array))
        if not hasattr(play, "items"):
            return ProbabilityRow({self._position(self.decision, play): Fraction(1)}, True)
        try:
            return self._chances((self._position(self.decision, action), p) for action, p in play.items())
        except QueryError as error:
            raise QueryError(error.code, error.message, "; ".join(filter(None, (error.help, _FORMS)))) from None

    def _chances(self, entries: Iterable[tuple[int, object]]) -> ProbabilityRow:
        try:
            return read_probabilities(list(entries))
        except NoDistribution as error:
            raise QueryError(Code.PROBABILITY_SUM, str(error)) from None

    def _located(self, error: QueryError, context: Mapping[str, int]) -> QueryError:
        when = conditions(self.model.labelled(context))
        return QueryError(
            error.code, f"in the rule for {self.decision}{when and f' when {when}'}, {error.message}", error.help
        )

    def _tabulated(self, contexts: Contexts, row_of: Callable[[int], ProbabilityRow]) -> Factor:
        model, across = self.model, {self.decision: self.model.sizes[self.decision]}
        is_feasible = model.possible.joint(contexts.sizes).rows(contexts, {}).tolist()
        allowed, rows = model.allowed.get(self.decision, ALWAYS).rows(contexts, across), []
        progress.begin(f"reading the rule for {self.decision}")
        moves = contexts.column(self.turn).tolist() if self.turn else [True] * contexts.count
        for number in range(contexts.count):
            try:
                rows.append(self._within(row_of(number) if moves[number] else _NO_RULE, allowed[number]))
            except LimitError:
                raise
            except Exception as error:
                if not is_feasible[number]:
                    rows.append(_NO_RULE)
                elif isinstance(error, QueryError):
                    raise self._located(error, contexts.at(number)) from error.__cause__
                else:
                    error.add_note(f"in the rule for {self.decision}, seeing {model.labelled(contexts.at(number))}")
                    raise
        return self._factor(contexts, normalise_rows(rows))

    def _within(self, row: ProbabilityRow, allowed: Array) -> ProbabilityRow:
        """Where only one action is allowed, it needs no rule to take that."""
        if not row.weights:
            if allowed.sum() != 1:
                raise QueryError(
                    Code.PARTIAL_PROFILE, "nothing is played", "each context that can occur needs an action"
                )
            return ProbabilityRow({int(allowed.argmax()): Fraction(1)}, True)
        if barred := [action for action in row.weights if not allowed[action]]:
            others = listing([label(self.actions[action]) for action in np.flatnonzero(allowed).tolist()], "or")
            raise QueryError(
                Code.ACTION_NOT_ALLOWED,
                f"`{label(self.model.domains[self.decision][barred[0]])}` is not allowed",
                f"play {others}",
            )
        return row

    def _factor(self, contexts: Contexts, rows: Sequence[Mapping[int, Fraction]]) -> Factor:
        cells, denominator = over_common_denominator(weight for row in rows for weight in row.values())
        numbers = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        own = self.model.sizes_of([self.decision])
        actions = np.array([action for row in rows for action in row], dtype=np.intp)
        columns = contexts.taken(numbers).columns() | dict.fromkeys(own, actions)
        return Factor.at_rows(Contexts({**contexts.sizes, **own}, columns, len(cells)), cells, denominator)


def _is_array(given: object) -> bool:
    """A pandas Series is none, since its labels say which action is which."""
    return isinstance(given, list | tuple) or (getattr(given, "ndim", 0) > 0 and not hasattr(given, "items"))


def _as_array(given: object) -> Array:
    return np.array(given, dtype=object) if isinstance(given, list | tuple) else np.asarray(given)


def _is_row(row: object, parents: int) -> bool:
    return (
        isinstance(row, Mapping)
        and "play" in row
        and isinstance(row.get("given"), list)
        and len(row["given"]) == parents
    )
