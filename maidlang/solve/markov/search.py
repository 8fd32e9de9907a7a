"""One request for Markov perfect equilibria, and how its options pick among those that a method finds."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from maidlang.model.condition import PlayCondition
from maidlang.model.markov_chain import EndlessOutcome, MarkovChain
from maidlang.model.model import Model, Rules
from maidlang.model.states import in_states, repetition_of
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError, TooManyToList
from maidlang.runtime import budgets
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import run_task
from maidlang.solve.findings import Findings, collect
from maidlang.solve.lazy import Gap
from maidlang.solve.markov.plays import PeriodPlays
from maidlang.solve.proofs.endless import EndlessJudge, MarkovSolution
from maidlang.solve.request import Request

Found = Rules | MarkovSolution | Gap  # rules are meant to be an exact equilibrium


class EndlessSolver:
    """What all the searches on one game share."""

    def __init__(self, model: Model) -> None:
        model.require_numbers()
        self.model = model
        self.judge = EndlessJudge(model)

    @cached_property
    def plays(self) -> PeriodPlays:
        return PeriodPlays(self.model)

    def certified(self, rules: Rules, is_exact: bool = True) -> MarkovSolution:
        solution = self.judge.certify(rules) if is_exact else self.judge.certify_in_decimals(rules)
        if solution is None:
            message = "no equilibrium was found: the closest rules did not pass the best-response check"
            raise QueryError(Code.SOLVER_FAILED, message)
        return solution


@dataclass(frozen=True)
class MarkovSearch:
    """With `by_payoffs`, one equilibrium may stand for all that pay the same. `steps` makes the search optional."""

    solver: EndlessSolver
    request: Request
    log: AttemptLog
    by_payoffs: bool = False
    steps: int | None = None

    @property
    def model(self) -> Model:
        return self.solver.model

    def run(self, task: Task) -> Any:
        return run_task(task, self, self.model.diagram.decisions, self.log)

    def asking(self, steps: int | None = None, **changes: Any) -> "MarkovSearch":
        return replace(self, request=replace(self.request, **changes), steps=steps)

    @property
    def is_sifted(self) -> bool:
        return bool(self.request.condition or self.request.renamings)

    @property
    def only_payoffs_matter(self) -> bool:
        return (self.by_payoffs or self.request.paid is not None) and not self.is_sifted

    def _passes(self, chain: MarkovChain) -> bool:
        """A condition must hold in every period that play reaches."""
        from maidlang.analysis.symmetry import is_symmetric

        if not is_symmetric(self.model, chain.rules, self.request.renamings):
            return False
        if not isinstance(condition := self.request.condition, PlayCondition):
            return True
        return replace(condition, model=in_states(condition.model, chain.states_on_path)).holds(chain.rules)

    def _chain_of(self, found: Rules | MarkovSolution) -> MarkovChain:
        return found.chain if isinstance(found, MarkovSolution) else MarkovChain(self.model, found)

    def _sifted(self, every: Iterable[Found], budget: StepBudget) -> Iterator[Found]:
        outcomes: list[Hashable] = []
        for found in every:
            if isinstance(found, Gap) or not (self.request.is_choosing or self.is_sifted):
                yield found
                continue
            budget.spend(budgets.A_PERIOD // 4 + budgets.A_STATE * repetition_of(self.model).states.count // 4)
            if not self._passes(chain := self._chain_of(found)):
                continue
            if self.request.outcomes is not None:
                # Only `==` proves that two formulas differ, so this is no set.
                if (key := EndlessOutcome(chain).key) in outcomes:
                    continue
                outcomes.append(key)
            yield found

    def _best(self, every: Iterable[Found]) -> Iterator[Found]:
        best: tuple[Fraction, Found] | None = None
        for found in every:
            if isinstance(found, Gap):
                yield found
                continue
            chain = self._chain_of(found)
            reached = chain.from_the_start(chain.sums(self.request.goal or ()))
            if best is None or reached > best[0]:
                best = reached, found
        yield from [best[1]] if best else []

    def answer_from(self, every: Iterable[Found], budget: StepBudget) -> Findings:
        request = self.request
        passing = _within(budget, self._sifted(every, budget))
        if request.count:
            items = [found if isinstance(found, Gap) else None for found in passing]
            return replace(collect(filter(None, items), None), count=items.count(None))
        chosen = passing if request.goal is None else self._best(passing)
        solutions = (each if isinstance(each, Gap | MarkovSolution) else self.solver.certified(each) for each in chosen)
        found = collect(solutions, 1 if request.one else request.limit, look_further=not request.one)
        if request.goal is not None and found.solutions:
            return replace(found, count=None)
        return Findings.any_one(found.solutions[0]) if request.one and found.solutions else found


def _within(budget: StepBudget, every: Iterable[Found]) -> Iterator[Found]:
    """An optional search ends with what it has found, also if it passes a limit."""
    try:
        yield from every
    except BudgetExhausted:
        yield Gap.OUT_OF_BUDGET
    except LimitError as error:
        if not budget.is_optional or isinstance(error, TooManyToList):
            raise
        yield Gap.OUT_OF_BUDGET
