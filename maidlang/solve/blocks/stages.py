"""What each action of one player with sufficient recall is worth, by variable elimination. No play is listed.

The decisions are taken in the relevance graph's order, so each relies only on rules that are known. The worth of its
actions is a sum of products over just the tables that it relies on. It comes in floats, with a bound on their error,
and exactly where that is asked for. Rules that play only the actions worth most are best in every subgame.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from maidlang.analysis.relevance import Relevance
from maidlang.exact.arrays import Array
from maidlang.model.diagram import Mask
from maidlang.model.elimination import steps_for
from maidlang.model.factor import ZERO, Factor
from maidlang.model.float_table import CELLS_IN_A_STEP, BeyondFloats, FloatTable
from maidlang.model.lookahead import EXACT, FLOATS, Lookahead
from maidlang.model.model import Model, Rules
from maidlang.runtime import limits

_MOST_PADDING = 64  # cells for each one that is used
_SMALL_TABLE = 100_000


class _Stage(NamedTuple):
    """No unsolved decision lies downstream of a `released` node."""

    decision: str
    relied_on: Mask
    released: Mask


class Estimate(NamedTuple):
    """A row for each context and a column for each action. No value is negative."""

    values: Array
    relative_error: float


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


class ActionWorths:
    """One pass through the stages, in order. `rules` must gain each stage's rule before the next is asked about.

    The pass is made in floats. An exact pass follows behind it, only as far as it is needed. A worth is known up to
    a positive weight and a constant for its context.
    """

    def __init__(self, problem: LoneProblem, rules: Rules) -> None:
        self.problem = problem
        self.model = problem.model
        self.rules = rules
        self._exact: Lookahead | None = None
        self._exact_stages = 0
        self._floats: Lookahead | None
        try:
            self._floats = Lookahead(self.model, self._table, problem.terms, FLOATS)
        except BeyondFloats:
            self._floats = None

    def _table(self, name: str) -> Factor:
        return self.rules.get(name) or self.problem.table(name)

    @property
    def exact_steps(self) -> int:
        """An estimate of what the work so far would have taken without floats."""
        cells = (limits.SEARCH.value - self._floats.budget.left) * CELLS_IN_A_STEP if self._floats else 0
        return steps_for(cells, self.model.cpds.values()) if cells else 0

    def estimated(self, number: int) -> Estimate | None:
        """None once the numbers are beyond the range of floats."""
        if self._floats is None:
            return None
        stage = self.problem.stages[number]
        try:
            worths: FloatTable | None = self._worths(self._floats, stage, {})
        except BeyondFloats:
            self._floats = None
            return None
        shape = self.model.open_actions(stage.decision).shape
        if worths is None:
            return Estimate(np.zeros(shape), 0.0)
        values = worths.rows(self.model.contexts(stage.decision), stage.decision, shape[1])
        return Estimate(values, worths.relative_error)

    def exact(self, number: int, wanted: Array) -> Array:
        """A row for each of the `wanted` contexts."""
        stages = self.problem.stages
        ahead = self._exact = self._exact or Lookahead(self.model, self._table, self.problem.terms, EXACT)
        for stage in stages[self._exact_stages : number]:
            self._stakes(ahead, stage)
        self._exact_stages = number + 1
        decision = stages[number].decision
        worths = self._worths(ahead, stages[number], self._shared_by(decision, wanted)) or ZERO
        return np.asarray(self.model.rows(decision, worths)[wanted])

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

    def _shared_by(self, decision: str, chosen: Array) -> dict[str, int]:
        """The values on which the chosen contexts agree."""
        columns = self.model.contexts(decision).taken(np.flatnonzero(chosen)).columns()
        return {name: int(column[0]) for name, column in columns.items() if (column == column[0]).all()}
