"""The best rules of one player with sufficient recall, by variable elimination. No play is listed.

The decisions are taken in the relevance graph's order, so each relies only on rules that are known. The worth of its
actions is a sum of products over just the tables that it relies on. Floats settle the comparisons that their bound on
the error allows, and exact arithmetic settles the rest. A rule that is best in this sense is best in every subgame.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from maidlang.analysis.relevance import Relevance
from maidlang.exact.arrays import Array, best_actions
from maidlang.model.diagram import Mask
from maidlang.model.elimination import steps_for
from maidlang.model.factor import Factor
from maidlang.model.float_table import CELLS_IN_A_STEP, BeyondFloats, FloatTable
from maidlang.model.lookahead import EXACT, FLOATS, Lookahead
from maidlang.model.model import Model, Rules
from maidlang.runtime import limits, progress

_MOST_PADDING = 64  # cells for each one that is used
_SMALL_TABLE = 100_000


class _Stage(NamedTuple):
    """No unsolved decision lies downstream of a `released` node."""

    decision: str
    relied_on: Mask
    released: Mask


class BestActions(NamedTuple):
    """For each decision, which actions are best in each context if the later decisions follow `rules`.

    `exact_steps` estimates what the same work would take without floats.
    """

    rules: Rules
    rows: Mapping[str, Array]
    exact_steps: int

    @property
    def has_a_tie(self) -> bool:
        return any((best.sum(axis=1) > 1).any() for best in self.rows.values())


def solving_order(relevance: Relevance, decisions: Collection[str]) -> list[str] | None:
    """Each decision after those that it relies on, or None if some rely on each other or are drawn from."""
    diagram, order = relevance.diagram, []
    left = diagram.mask(decisions)
    while left and diagram.sampled.isdisjoint(decisions):
        before = left
        for decision in reversed(diagram.names(left)):
            if not relevance.reachable(decision) & left:
                order.append(decision)
                left ^= diagram.bit(decision)
        if left == before:
            return None
    return None if left else order


def suits_dense_tables(model: Model, decisions: Iterable[str]) -> bool:
    """Whether the game's tables and these decisions' rules fit in small arrays of floats, with every cell held."""
    if model.is_symbolic:
        return False
    listed = (table for table in model.cpds.values() if table.listed) if model.is_sparse else ()
    if any(model.size(table.scope) > _MOST_PADDING * table.cells.size + _SMALL_TABLE for table in listed):
        return False
    return all(
        model.size(model.family(name)) <= _MOST_PADDING * model.open_actions(name).size + _SMALL_TABLE
        for name in decisions
    )


class LoneProblem:
    """To maximise the sum of the terms over the decisions, which are in solving order.

    `table` gives the table of any other node in `base`.
    """

    def __init__(
        self,
        model: Model,
        relevance: Relevance,
        decisions: Sequence[str],
        terms: Sequence[Factor],
        table: Callable[[str], Factor],
        base: Mask,
    ) -> None:
        self.model = model
        self.terms = terms
        self.table = table
        self.stages: list[_Stage] = []
        unsolved: Mask = 0
        for decision in reversed(decisions):
            unsolved |= model.diagram.upstream[decision]
            self.stages.append(_Stage(decision, relevance.reachable(decision) & base, base & ~unsolved))
        self.stages.reverse()
        self._latest: BestActions | None = None

    def optimum(self, preferred: Rules | None = None) -> BestActions:
        """A preferred rule is kept in each context in which it plays only best actions."""
        latest = self._latest
        if latest is None or any(latest.rules[name] is not (preferred or {}).get(name) for name in latest.rules):
            latest = self._latest = _Sweep(self, preferred or {}).run()
        return latest


class _Sweep:
    """One pass through the stages in floats. An exact pass follows behind it, only as far as it is needed."""

    def __init__(self, problem: LoneProblem, preferred: Rules) -> None:
        self.problem = problem
        self.model = problem.model
        self.preferred = preferred
        self.rules: dict[str, Factor] = {}
        self._exact: Lookahead | None = None
        self._exact_stages = 0

    def _table(self, name: str) -> Factor:
        return self.rules.get(name) or self.problem.table(name)

    def run(self) -> BestActions:
        model, stages, rows = self.model, self.problem.stages, {}
        floats = self._lookahead_in_floats()
        for number, stage in enumerate(stages):
            progress.begin(f"finding the best rule for decision {number + 1:,} of {len(stages):,}")
            best = is_open = None
            try:
                if floats:
                    best, is_open = self._compared_in_floats(floats, stage)
            except BeyondFloats:
                floats = None
            if best is None or is_open is None:
                best = self._compared_exactly(number, {})
            elif is_open.any():
                best[is_open] = self._compared_exactly(number, self._shared_by(stage.decision, is_open))[is_open]
            rows[stage.decision] = best
            self.rules[stage.decision] = self._rule(stage.decision, best)
        cells = (limits.SEARCH.value - floats.budget.left) * CELLS_IN_A_STEP if floats else 0
        rules = {name: self.rules[name] for name in model.diagram.in_order(self.rules)}
        return BestActions(rules, rows, steps_for(cells, model.cpds.values()) if cells else 0)

    def _lookahead_in_floats(self) -> Lookahead | None:
        try:
            return Lookahead(self.model, self._table, self.problem.terms, FLOATS)
        except BeyondFloats:
            return None

    def _observed(self, stage: _Stage) -> list[str]:
        """The parents whose own tables matter, since they tell of something unseen."""
        diagram = self.model.diagram
        return [
            name for name in self.model.axes(diagram.parents(stage.decision)) if stage.relied_on & diagram.bit(name)
        ]

    def _stakes(self, ahead: Lookahead, stage: _Stage) -> list[Any]:
        """Carries the terms that the decision can affect back to its stage, and gives them."""
        below, family = self.model.diagram.downstream[stage.decision], self.model.family(stage.decision)
        saves_work = partial(
            ahead.saves_work,
            released=stage.released,
            observed=self._observed(stage),
            within=stage.relied_on,
            keep=family,
        )
        ahead.average(ahead.terms_among(below), stage.released, saves_work)
        return ahead.terms_among(below)

    def _worths(self, ahead: Lookahead, stage: _Stage, evidence: Mapping[str, int]) -> Any:
        """What each action pays in each context, up to a weight and a constant for the context. None if all tie."""
        family, total = self.model.family(stage.decision), None
        for term in self._stakes(ahead, stage):
            tables, outside = ahead.ancestry([*term.scope, *self._observed(stage)], stage.relied_on)
            if stage.decision in outside:
                # What the decision neither sees nor relies on can only add a constant, so any of its values will do.
                fixed = {**dict.fromkeys(outside.difference(family), 0), **evidence}
                worth = ahead.contract([each.at(fixed) for each in (*tables, term)], family)
                total = worth if total is None else total + worth
        return total

    def _compared_in_floats(self, ahead: Lookahead, stage: _Stage) -> tuple[Array, Array]:
        """The actions that may be best in each context, and the contexts in which that is still open."""
        allowed = self.model.open_actions(stage.decision)
        worths: FloatTable | None = self._worths(ahead, stage, {})
        if worths is None:
            return allowed.copy(), np.zeros(len(allowed), dtype=bool)
        contexts = self.model.contexts(stage.decision)
        values = np.where(allowed, worths.rows(contexts, stage.decision, allowed.shape[1]), -1)
        highest = values.max(axis=1, keepdims=True)
        may_be_best = values >= highest * (1 - 2 * worths.relative_error)
        return may_be_best, (may_be_best.sum(axis=1) > 1) & (highest[:, 0] > 0)

    def _shared_by(self, decision: str, chosen: Array) -> dict[str, int]:
        """The values on which the chosen contexts agree."""
        columns = self.model.contexts(decision).taken(np.flatnonzero(chosen)).columns()
        return {name: int(column[0]) for name, column in columns.items() if (column == column[0]).all()}

    def _compared_exactly(self, number: int, evidence: Mapping[str, int]) -> Array:
        """The best actions, in the contexts that agree with the evidence."""
        stages = self.problem.stages
        ahead = self._exact = self._exact or Lookahead(self.model, self._table, self.problem.terms, EXACT)
        for stage in stages[self._exact_stages : number]:
            self._stakes(ahead, stage)
        self._exact_stages = number + 1
        decision = stages[number].decision
        worths = self._worths(ahead, stages[number], evidence)
        allowed = self.model.open_actions(decision)
        return allowed.copy() if worths is None else best_actions(self.model.rows(decision, worths), allowed)

    def _rule(self, decision: str, best: Array) -> Factor:
        model, preferred = self.model, self.preferred.get(decision)
        if preferred is None:
            return model.pure_rule(decision, best)
        played = model.rows(decision, preferred)
        is_wrong = ((played != 0) & ~best).any(axis=1)
        if not is_wrong.any():
            return preferred
        rows = played.astype(object)
        rows[is_wrong] = 0
        rows[is_wrong, best[is_wrong].argmax(axis=1)] = preferred.denominator
        return model.from_rows(decision, rows, preferred.denominator)
