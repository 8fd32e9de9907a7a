"""Iterated removal of dominated actions, one context at a time, where each player decides once and sees no other.

Given a context, a player's payoff is a sum of tables: one for each context of the others that can occur with it. A
*scenario* picks a column of each table. An action is dominated if a mixture beats it in every scenario. Those are too
many to list, but the worst for a given mixture is found table by table. So the search starts with a few, and adds the
worst until every mixture that it proposes holds.

With two players the scenarios are just the other's policies. With more, a scenario may let a player act on what only
a third one sees. Every removal is then still right, but one may be missed.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from maidlang.analysis.decision_diagram import diagram_of
from maidlang.exact.arrays import Array, as_int64_if_exact, minus
from maidlang.model.elimination import contract
from maidlang.model.factor import ALWAYS, ONE, Factor
from maidlang.model.model import Model
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.reductions.dominated_rows import Mixture, dominated_rows, weighted

# For each decision, a row for each context that says which actions are left.
ActionsLeft: TypeAlias = Mapping[str, Array]
_STEPS_A_TABLE, _STEPS_A_ROW, _CELLS_A_STEP = 20, 50, 50


class RemovedAction(NamedTuple):
    decision: str
    context: int
    action: int
    by: Mixture


class _Payoffs:
    """One decision's payoffs, weighted by the probability of each context that all the `movers` can be in together."""

    def __init__(self, model: Model, decision: str) -> None:
        diagram = model.diagram
        terms = [model.cpds[name] for name in diagram.utilities_of[diagram.owner(decision)]]
        above = model.read_by(name for term in terms for name in term.scope)
        self.movers = [
            decision,
            *(name for name in model.axes(diagram.decisions) if name in above and name != decision),
        ]
        observed = diagram.in_order({parent for name in self.movers for parent in model.reads(name)})
        together = model.feasible(observed)
        self.contexts = [model.contexts(name).find(together.columns(), together.count) for name in self.movers]
        total = ONE.with_cells(np.array(0, dtype=object))
        for term in terms:
            total += _summed_to(model, term, [*observed, *self.movers])
        self.cells = total.rows(together, {name: model.sizes[name] for name in self.movers})

    def places(self, context: int) -> list[int]:
        places: list[int] = np.flatnonzero(self.contexts[0] == context).tolist()
        return places

    def tables(self, context: int, left: ActionsLeft) -> list[Array]:
        """Each has a row for each of the decision's actions that is left."""
        tables = []
        for place in self.places(context):
            kept = [
                np.flatnonzero(left[name][own[place]]) for name, own in zip(self.movers, self.contexts, strict=True)
            ]
            tables.append(self.cells[place][np.ix_(*kept)].reshape(len(kept[0]), -1))
        return tables

    def has_only_policies_as_scenarios(self, context: int, left: ActionsLeft) -> bool:
        """So it is if no choice of another player enters two of the tables."""
        for name, own in zip(self.movers[1:], self.contexts[1:], strict=True):
            met = own[self.places(context)]
            with_a_choice = met[left[name][met].sum(axis=1) > 1]
            if len(np.unique(with_a_choice)) < len(with_a_choice):
                return False
        return True


class _FormulaPayoffs:
    """The same where nothing is observed and nothing is left to chance, for a payoff that is too wide for a table.

    Profiles of the others that give the same running totals share a column.
    """

    def __init__(self, model: Model, decision: str, terms: Sequence[Factor], movers: Sequence[str]) -> None:
        self.movers = list(dict.fromkeys([decision, *movers]))
        self.diagram = diagram_of(model, terms, self.movers, first=[decision])

    def tables(self, context: int, left: ActionsLeft) -> list[Array]:
        return [self.diagram.columns({name: left[name][0] for name in self.movers})]

    def has_only_policies_as_scenarios(self, context: int, left: ActionsLeft) -> bool:
        return True


def _payoffs_of(model: Model, decision: str) -> _Payoffs | _FormulaPayoffs:
    diagram = model.diagram
    utilities = diagram.utilities_of[diagram.owner(decision)]
    terms = [model.cpds[name] for name in utilities]
    above = model.read_by(name for term in terms for name in term.scope)
    written = [name for name in above if not diagram.nodes[name].is_hidden]
    is_blind = all(model.deciding_node(name) and not model.reads(name) for name in (decision, *written))
    if is_blind and model.size(written) > THRESHOLDS.plays_worth_removing and model.partial.isdisjoint(utilities):
        return _FormulaPayoffs(model, decision, terms, written)
    return _Payoffs(model, decision)


def _summed_to(model: Model, term: Factor, kept: Sequence[str]) -> Factor:
    """Every allowed action counts with the weight 1."""

    def table(name: str) -> Factor:
        if model.deciding_node(name) is None:
            return model.cpds[name]
        return model.allowed.get(name, ALWAYS).counting() * Factor.ones(name, model.sizes[name])

    return contract([*map(table, model.read_by([*term.scope, *kept])), term], kept)


def _worst_scenario(tables: Sequence[Array], row: int, mixture: Mixture) -> Array:
    """What each row pays in the scenario in which the mixture leads this one by least."""
    weights, rivals = list(mixture.values()), list(mixture)
    columns = (table[:, np.argmin(weighted(weights, minus(table[rivals], table[row])))] for table in tables)
    return np.asarray(sum(column.astype(object) for column in columns))


def _average_scenario(tables: Sequence[Array]) -> Array:
    """Scaled to whole numbers. A mixture that is never behind leads here just if it leads somewhere."""
    common = math.lcm(*(table.shape[1] for table in tables))
    return np.asarray(sum(table.astype(object).sum(axis=1) * (common // table.shape[1]) for table in tables))


def _holds_in(scenario: Array, row: int, mixture: Mixture, may_tie: bool) -> bool:
    lead = sum(weight * scenario[rival] for rival, weight in mixture.items()) - scenario[row]
    return bool(lead >= 0 if may_tie else lead > 0)


class ActionDominance:
    """The game must be simultaneous."""

    def __init__(self, model: Model, is_weak: bool, only_pure: bool, budget: StepBudget) -> None:
        self.model = model
        self.is_weak = is_weak
        self.only_pure = only_pure
        self.budget = budget
        choosing = [name for name in model.diagram.decisions if model.has_choice(name).any()]
        self._payoffs = {name: _payoffs_of(model, name) for name in choosing}
        self._latest: tuple[Array, dict[int, Mixture]] | None = None

    def all_actions(self) -> dict[str, Array]:
        return {name: self.model.open_actions(name).copy() for name in self.model.diagram.decisions}

    def _dominated_in(self, table: Array, only_pure: bool) -> dict[int, Mixture]:
        self.budget.spend(len(table) * (_STEPS_A_ROW + table.size // _CELLS_A_STEP))
        return dominated_rows(table, self.is_weak, only_pure)

    def _dominated(self, tables: Sequence[Array]) -> dict[int, Mixture]:
        if len(tables) == 1:
            # Interchangeable players have the same table, one after the other.
            if self._latest is None or not np.array_equal(self._latest[0], tables[0]):
                self._latest = tables[0], self._dominated_in(tables[0], self.only_pure)
            return self._latest[1]
        scenarios = [_average_scenario(tables)]
        for only_pure in [True] if self.only_pure else [True, False]:
            while True:
                proposed = self._dominated_in(as_int64_if_exact(np.stack(scenarios, axis=1)), only_pure)
                self.budget.spend(len(proposed) * len(tables) * _STEPS_A_TABLE)
                worst = {row: _worst_scenario(tables, row, mixture) for row, mixture in proposed.items()}
                refuting = [
                    each for row, each in worst.items() if not _holds_in(each, row, proposed[row], self.is_weak)
                ]
                if not refuting:
                    break
                scenarios += refuting
        return proposed

    def _removals(self, decision: str, left: ActionsLeft) -> Iterator[RemovedAction]:
        for context in np.flatnonzero(left[decision].sum(axis=1) > 1).tolist():
            actions = np.flatnonzero(left[decision][context]).tolist()
            tables = self._payoffs[decision].tables(context, left)
            self.budget.spend(len(tables) * _STEPS_A_TABLE)
            for row, mixture in self._dominated(tables).items():
                yield RemovedAction(decision, context, actions[row], {actions[k]: p for k, p in mixture.items()})

    def rounds(self, left: ActionsLeft) -> Iterator[list[RemovedAction]]:
        """Strikes each round's actions out of `left`."""
        looking = list(self._payoffs)
        while looking:
            progress.begin(f"removing dominated actions, with {sum(each.sum() for each in left.values()):,} left")
            removals = [each for decision in looking for each in self._removals(decision, left)]
            _strike_out(removals, left)
            changed = {each.decision for each in removals}
            looking = [name for name, own in self._payoffs.items() if not changed.isdisjoint(own.movers[1:])]
            if removals:
                yield removals

    def misses_none(self, left: ActionsLeft) -> bool:
        """Whether a round that starts from these actions is sure to find all that are dominated."""
        return all(
            payoffs.has_only_policies_as_scenarios(context, left)
            for decision, payoffs in self._payoffs.items()
            for context in np.flatnonzero(left[decision].sum(axis=1) > 1).tolist()
        )

    def are_justified(self, rounds: Sequence[Sequence[RemovedAction]]) -> bool:
        """Whether each action is dominated by its mixture, among the actions that its round starts with."""
        left = self.all_actions()
        for removals in rounds:
            if not all(self._is_justified(each, left) for each in removals):
                return False
            _strike_out(removals, left)
        return True

    def _is_justified(self, removal: RemovedAction, left: ActionsLeft) -> bool:
        actions = np.flatnonzero(left[removal.decision][removal.context]).tolist()
        if min(removal.by.values()) < 0 or sum(removal.by.values()) != 1 or not set(removal.by) <= set(actions):
            return False
        tables = self._payoffs[removal.decision].tables(removal.context, left)
        row, mixture = actions.index(removal.action), {actions.index(each): p for each, p in removal.by.items()}
        is_never_beaten = _holds_in(_worst_scenario(tables, row, mixture), row, mixture, self.is_weak)
        return is_never_beaten and _holds_in(_average_scenario(tables), row, mixture, may_tie=False)


def _strike_out(removals: Sequence[RemovedAction], left: ActionsLeft) -> None:
    for each in removals:
        left[each.decision][each.context, each.action] = False
