"""A connected set of equilibria as answers give it: what is fixed in it, and the range of what is free."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from maidlang.exact.numbers import Quantity, ratio, reported
from maidlang.model.model import Model
from maidlang.model.values import label
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.record import Record
from maidlang.render import phrases
from maidlang.render.document import TextTable, shortened
from maidlang.reporting.wording import conditions, counted, listing
from maidlang.solve.choosing.components import Component, contexts_left_open

_MOST_ROWS = 30


@dataclass(frozen=True, repr=False)
class Interval(Record):
    least: Quantity
    greatest: Quantity

    def _text(self) -> str:
        ends = dict.fromkeys(map(phrases.number, (self.least, self.greatest)))
        return " to ".join(ends)


@dataclass(frozen=True, repr=False)
class ActionRange(Record):
    decision: str
    given: list[str]
    action: str
    least: Quantity
    greatest: Quantity


@dataclass(frozen=True, repr=False)
class EquilibriumSet(Record):
    """`equilibria` are the numbers of its extreme points, and `convex` those of each of its maximal convex parts."""

    equilibria: list[int]
    convex: list[list[int]]
    ranges: list[ActionRange]
    utilities: Mapping[str, Interval]
    _rows: list[list[str]] = field(compare=False)

    def _parts_text(self, names_its_points: bool) -> str:
        parts = ["{" + ", ".join(f"@{each}" for each in part) + "}" for part in self.convex]
        return f"the convex parts {listing(parts)}" if names_its_points else f"{len(parts)} convex parts"

    def _described(self, number: int, names_its_points: bool = True) -> TextTable | str:
        names = (
            listing([f"@{each}" for each in self.equilibria])
            if names_its_points
            else counted(len(self.equilibria), "extreme point")
        )
        paid = ", ".join(f"{player} {payoff._text()}" for player, payoff in self.utilities.items())
        if len(self.equilibria) == 1:
            return f"Component {number} is {names if names_its_points else 'one equilibrium'} alone, and pays {paid}."
        shape = "" if len(self.convex) == 1 else f", in {self._parts_text(names_its_points)},"
        return TextTable(
            shortened(self._rows, _MOST_ROWS), caption=f"Component {number} joins {names}{shape} and pays {paid}"
        )


def _intervals(model: Model, members: Sequence[Equilibrium]) -> Iterator[tuple[str, int, dict[str, Interval]]]:
    """For each context with a choice that some member leaves open, the range of each action that is ever played.

    On a convex part a probability is a ratio of two linear functions, so its extremes are at the extreme points.
    """
    profiles = [each._profile.rules for each in members]
    left_open = [contexts_left_open(model, rules) for rules in profiles]
    for decision in model.diagram.decisions:
        rules, is_open = [each[decision] for each in profiles], np.array([each[decision] for each in left_open])
        rows = [model.rows(decision, rule) for rule in rules]
        for context in np.flatnonzero(model.has_choice(decision) & is_open.any(axis=0)).tolist():
            open_in = np.flatnonzero(is_open[:, context]).tolist()
            plays = [[ratio(weight, rules[k].denominator) for weight in rows[k][context].tolist()] for k in open_in]
            chances = zip(model.domains[decision], zip(*plays, strict=True), strict=True)
            yield (
                decision,
                context,
                {label(a): Interval(reported(min(p)), reported(max(p))) for a, p in chances if any(p)},
            )


def _play_text(play: Mapping[str, Interval]) -> str:
    if all(each.least == each.greatest for each in play.values()):
        return phrases.mixture({action: each.least for action, each in play.items()})
    parts = [f"{action} with {each._text()}" for action, each in play.items()]
    return f"{parts[0]}, else {list(play)[1]}" if len(play) == 2 else ", ".join(parts)


def equilibrium_set(model: Model, component: Component, listed: Sequence[Equilibrium]) -> EquilibriumSet:
    members = [listed[k] for k in component.members]
    ranges, rows, previous = [], [], ""
    for decision, context, play in _intervals(model, members) if len(members) > 1 else ():
        given = model.labelled(model.observed(decision, context))
        varying = ((action, each) for action, each in play.items() if each.least != each.greatest)
        ranges += [ActionRange(decision, list(given.values()), a, each.least, each.greatest) for a, each in varying]
        rows.append(
            ["" if decision == previous else decision, _play_text(play), f"if {conditions(given)}" if given else ""]
        )
        previous = decision
    payoffs = {player: [each.utilities[player] for each in members] for player in model.diagram.players}
    return EquilibriumSet(
        [k + 1 for k in component.members],
        [[k + 1 for k in part] for part in component.convex_parts],
        ranges,
        {player: Interval(min(each), max(each)) for player, each in payoffs.items()},
        rows,
    )
