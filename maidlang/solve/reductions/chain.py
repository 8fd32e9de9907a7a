"""Every reduction, in the order in which they are tried before a problem goes to the table of methods.

A reduction either declines, or makes a smaller problem, has that solved, and maps the answer back. The smaller problem
goes on down the chain. None is used beside `--solver`, but for those that a game may need to be solved at all.
"""

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.exact.symbolic import NeedsPlainNumber
from maidlang.model.model import Model
from maidlang.reporting.errors import LimitError, TooManyToList
from maidlang.runtime.budgets import BudgetExhausted
from maidlang.solve.dispatch.attempts import Attempt, BlockLog
from maidlang.solve.dispatch.method import NotApplicable
from maidlang.solve.findings import Findings, Note, NoteCode
from maidlang.solve.lazy import Gap
from maidlang.solve.reductions import conditions as when
from maidlang.solve.search import Search, Solver

Solve: TypeAlias = Callable[[Search], Findings]


@dataclass(frozen=True)
class Reduction:
    name: str
    keeps: str
    # As in the table of methods. It is empty where the problem is no `Search`, and its query takes the step.
    function: str = ""
    is_worth_a_look: Callable[[Search], bool] = lambda _: True
    yields_to_a_named_method: bool = True

    @cached_property
    def apply(self) -> Callable[[Search, "Step"], Findings | None]:
        function: Callable[[Search, Step], Findings | None] = pkgutil.resolve_name(f"maidlang.solve.{self.function}")
        return function

    def reason(self, what_it_did: str) -> str:
        """What `--explain` says of it."""
        return f"{what_it_did}; this keeps {self.keeps}"

    def record(self, log: BlockLog, what_it_did: str) -> Attempt:
        attempt = Attempt(log, self.name)
        attempt.record("solved", self.reason(what_it_did))
        return attempt


POLICY_TABLE = Reduction("policy-table", "every equilibrium in lotteries over policies")
DOMINATED_POLICIES = Reduction("dominated-policies", "every correlated equilibrium")
ONE_NAMING = Reduction("one-naming", "a best commitment")

REDUCTIONS = (
    POLICY_TABLE,
    Reduction("simultaneous-rounds", "every equilibrium", "reductions.observations:as_spes"),
    Reduction("redundant-observations", "one equilibrium", "reductions.observations:without_redundant_ones"),
    Reduction(
        "ignorable-observations",
        "one equilibrium, and shows if an SPE is the only one",
        "reductions.observations:without_ignorable_ones",
        yields_to_a_named_method=False,
    ),
    Reduction("lone-player", "one optimum, and shows if it is the only one", "reductions.lone_player:by_one_pass"),
    Reduction(
        "interchangeable-players", "every pure equilibrium", "symmetric.counts:by_counts", when.may_gain_from_counts
    ),
    Reduction(
        "dominated-actions",
        "every equilibrium",
        "reductions.undominated:without_dominated_actions",
        when.may_gain_from_dominance,
    ),
    Reduction(
        "alike-subgames", "every pure SPE", "reductions.alike_subgames:by_payoff_sets", when.may_gain_from_payoff_sets
    ),
    DOMINATED_POLICIES,
    ONE_NAMING,
)
_FOR_EQUILIBRIA = tuple(reduction for reduction in REDUCTIONS if reduction.function)


class Step:
    """One reduction's turn. It calls `record` once it applies, and raises `NotApplicable` if it nearly does."""

    def __init__(self, search: Search, reductions: Sequence[Reduction], by_methods: Solve) -> None:
        self._search = search
        self._reduction, *self._later = reductions
        self._by_methods = by_methods
        self._attempt: Attempt | None = None
        self._has_handed_on = False

    @property
    def _log(self) -> BlockLog:
        return self._search.log.of(self._search.model.diagram.decisions)

    def record(self, what_it_did: str) -> None:
        self._attempt = self._reduction.record(self._log, what_it_did)

    def solve(self, smaller: Search) -> Findings:
        self._has_handed_on = True
        return solve_after_reductions(smaller, self._by_methods, self._later)

    def outcome(self) -> Findings | None:
        """A reduction that cannot finish leaves the problem to the rest of the chain."""
        try:
            if not self._reduction.is_worth_a_look(self._search):
                return None
            if (found := self._reduction.apply(self._search, self)) is None and self._attempt:
                self._attempt.record("stopped", "it did not settle the question")
        except (NotApplicable, BudgetExhausted, NeedsPlainNumber, LimitError) as obstacle:
            if isinstance(obstacle, TooManyToList) or (
                self._has_handed_on and not isinstance(obstacle, BudgetExhausted)
            ):
                raise
            attempt = self._attempt or Attempt(self._log, self._reduction.name)
            attempt.record("skipped" if isinstance(obstacle, NotApplicable) else "stopped", _in_words(obstacle))
            return None
        return found


def _in_words(obstacle: Exception) -> str:
    if isinstance(obstacle, LimitError):
        return obstacle.message
    if isinstance(obstacle, NotApplicable):
        return str(obstacle)
    return "it needs plain numbers" if isinstance(obstacle, NeedsPlainNumber) else "it ran out of its budget"


def solve_after_reductions(
    search: Search, by_methods: Solve, reductions: Sequence[Reduction] = _FOR_EQUILIBRIA
) -> Findings:
    for number, reduction in enumerate(reductions):
        if search.request.solver and reduction.yields_to_a_named_method:
            continue
        if (found := Step(search, reductions[number:], by_methods).outcome()) is not None:
            return found
    return by_methods(search)


def on_another_game(search: Search, model: Model) -> Search:
    """The same request, on a game with the same nodes and tables."""
    return search.on(Solver(model, subgames_for_equilibria(model)))


def from_the_only_one(search: Search, only: Findings) -> Findings:
    """The answer to the request, given a complete list that has just one equilibrium."""
    condition = search.request.condition
    return only if not condition or condition.holds(only.solutions[0].rules) else Findings.listed([], Gap.NONE)


def or_else_a_mixed_one(search: Search) -> Findings:
    """The answer where it is proven that no equilibrium is pure."""
    if search.request.kind == "pure":
        return Findings.listed([], Gap.NONE)
    found = search.one(search.request.concept)
    return replace(found, notes=[Note(NoteCode.NO_PURE), *found.notes])
