"""A decision's rule in a few rows: when, what is played, and whether that is on the path of play."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, group_totals
from maidlang.exact.numbers import Quantity, ratio, reported
from maidlang.interchange.maid.merged_rows import RowPatterns, merged_rows
from maidlang.model.contexts import Contexts
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.values import Value, label
from maidlang.model.when import moving_contexts, when_moving
from maidlang.render.phrases import mixture

_MOST_VALUES = 8
_LARGEST_MERGED = 50_000  # contexts, feasible or not
Weights = tuple[int, ...]
_NO_CHOICE: Weights = ()


class RuleRow(NamedTuple):
    conditions: list[str]
    play: str
    is_reached: bool

    @property
    def when(self) -> str:
        return f"if {', '.join(self.conditions)}" if self.conditions else ""


def rule_rows(
    model: Model,
    decision: str,
    rule: Factor,
    most: int,
    on_path: Array | None = None,
    exact: bool = True,
    only_on_path: bool = False,
    in_words: Callable[[Mapping[str, Quantity]], str] = mixture,
) -> tuple[list[RuleRow], int]:
    """The first rows, and how many more there are. Contexts that play alike are merged.

    Those that leave no choice get no row, and no other row's condition covers them.
    """
    numbers, contexts = moving_contexts(model, decision)
    rule, has_choice = when_moving(model, decision, rule), model.has_choice(decision)[numbers]
    on_path = np.ones(contexts.count, dtype=bool) if on_path is None else on_path[numbers]
    if not contexts.count or (only_on_path and not on_path.any()):
        return [RuleRow([], "does not move", True)], 0
    if only_on_path:
        contexts, has_choice, on_path = contexts.taken(np.flatnonzero(on_path)), has_choice[on_path], on_path[on_path]
    is_shown = has_choice if has_choice.any() else ~has_choice
    if math.prod(contexts.sizes.values()) > _LARGEST_MERGED:
        contexts, on_path, is_shown = _narrowed(rule, contexts, on_path, is_shown)
    weights_by_context = rule.rows(contexts, {decision: model.sizes[decision]}).tolist()
    plays = [
        tuple(row) if shown else _NO_CHOICE for row, shown in zip(weights_by_context, is_shown.tolist(), strict=True)
    ]
    rows, count = _merged(contexts, plays, on_path, most)
    described = []
    for patterns, weights, is_reached in rows:
        when = [
            f"{name} = {_alternatives([model.domains[name][value] for value in values])}"
            for name, values in zip(contexts.sizes, patterns, strict=True)
            if values
        ]
        play = {
            label(action): reported(ratio(weight, rule.denominator), exact)
            for action, weight in zip(model.domains[decision], weights, strict=True)
            if weight
        }
        described.append(RuleRow(when, in_words(play), is_reached))
    return described, count - len(described)


def _narrowed(rule: Factor, contexts: Contexts, on_path: Array, is_shown: Array) -> tuple[Contexts, Array, Array]:
    """Over just the nodes that the rule reads, unless others say whether there is a choice."""
    narrow, kinds = contexts.grouped([name for name in contexts.sizes if name in rule.scope])
    shown, hidden = (group_totals(each, kinds, narrow.count) for each in (is_shown, ~is_shown))
    if (shown & hidden).any():
        return contexts, on_path, is_shown
    return narrow, group_totals(on_path, kinds, narrow.count), shown


def _merged(
    contexts: Contexts, plays: Sequence[Weights], on_path: Array, most: int
) -> tuple[list[tuple[RowPatterns, Weights, bool]], int]:
    shape = list(contexts.sizes.values())
    if math.prod(shape) > _LARGEST_MERGED:
        if len(set(plays)) == 1:
            return [((None,) * len(shape), plays[0], bool(on_path.any()))], 1
        # Too many to merge, so those that matter most come first.
        shown = [k for k in np.argsort(~on_path, kind="stable").tolist() if plays[k]]
        first: list[tuple[RowPatterns, Weights, bool]] = [
            (tuple((value,) for value in contexts.at(k).values()), plays[k], bool(on_path[k])) for k in shown[:most]
        ]
        return first, len(shown)
    places = Contexts(contexts.sizes).find(contexts.columns(), contexts.count)
    by_place = dict(zip(places.tolist(), plays, strict=True))
    merged = [row for row in merged_rows(map(by_place.get, range(math.prod(shape))), shape, fewest=True) if row[1]]
    reached = group_totals(on_path, places, math.prod(shape)).reshape(shape)

    def is_reached(patterns: RowPatterns) -> bool:
        return bool(
            reached[np.ix_(*(values or range(size) for values, size in zip(patterns, shape, strict=True)))].any()
        )

    return [(patterns, weights, is_reached(patterns)) for patterns, weights in merged[:most]], len(merged)


def _alternatives(values: Sequence[Value]) -> str:
    """Whole numbers that follow each other are written as a range."""
    runs: list[list[Value]] = []
    for value in values:
        if runs and isinstance(value, int) and runs[-1][-1] == value - 1:
            runs[-1].append(value)
        else:
            runs.append([value])
    parts = [part for run in runs for part in ([run] if len(run) > 2 else [[each] for each in run])]
    shown = parts if len(parts) <= _MOST_VALUES else parts[: _MOST_VALUES - 2]
    texts = [label(part[0]) + (f"..{label(part[-1])}" if part[1:] else "") for part in shown]
    hidden = len(values) - sum(map(len, shown))
    return " | ".join([*texts, *([f"({hidden} more)"] if hidden else [])])
