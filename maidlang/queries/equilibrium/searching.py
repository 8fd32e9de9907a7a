"""What every query that searches shares: a record of its methods, `--explain`, and advice if it is stopped."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from maidlang.exact.symbolic import NeedsPlainNumber
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.limit_advice import limit_advice
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.explanation import MethodAttempt
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import progress
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import run_task
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.search import Solver

if TYPE_CHECKING:
    from maidlang.solve.refinements.perfection_test import RefinementVerdict

Found = TypeVar("Found", bound=Answer)


def _attempts(log: AttemptLog) -> list[MethodAttempt]:
    return [
        MethodAttempt(list(block.decisions), entry.method, entry.result, entry.reason, steps)
        for block in log.blocks.values()
        for entry, steps in block.entries()
    ]


def searched(
    game: QueryContext,
    work: Callable[[AttemptLog], Found],
    explain: bool,
    remedies: Callable[[AttemptLog], Sequence[str]] = lambda _: (),
    at_once: bool = False,
) -> Found:
    """`remedies` are what to try if the work is stopped. `at_once` says that it takes the whole game as one block."""
    log = AttemptLog()

    def advice() -> str:
        return limit_advice(game, remedies(log), at_once)

    with progress.explaining(advice, lambda: _attempts(log) if explain else None):
        try:
            answer = work(log)
        except QueryError as error:
            if error.code is Code.SOLVER_FAILED and not error.help and not explain:
                error.help = "`--explain` shows the methods that were tried, and `--solver NAME` names another"
            raise
    return replace(answer, methods=_attempts(log)) if explain else answer


def run_refinement_test(solver: Solver, concept: Concept, spe: Claim, log: AttemptLog) -> "RefinementVerdict":
    from maidlang.solve.refinements.concept_tests import SpeToTest
    from maidlang.solve.refinements.perfection_test import RefinementVerdict

    try:
        verdict: RefinementVerdict = run_task(
            Task.REFINEMENT_TEST, SpeToTest(solver, concept, spe), solver.model.diagram.decisions, log
        )
    except NeedsPlainNumber:
        return RefinementVerdict()
    return verdict
