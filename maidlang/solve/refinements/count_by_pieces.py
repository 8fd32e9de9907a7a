"""Counts the pure THPEs piece by piece, where the players have sufficient recall.

A profile is perfect just if it is so in each piece of the local form, so the pieces' counts multiply.
"""

from collections.abc import Iterator

from maidlang.runtime import limits, progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.constraints import PieceSearch
from maidlang.solve.dispatch.method import NotApplicable
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.findings import Findings
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, pure
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.support import MoveTrembles
from maidlang.solve.refinements.perfection_test import PerfectionTest
from maidlang.solve.search import Search


def _perfect_in(
    piece: PolynomialGame, test: PerfectionTest, budget: StepBudget
) -> Iterator[tuple[Strategy, MoveTrembles]]:
    equilibria = PieceSearch(piece, budget)
    limits.LISTED.check(equilibria.count({}), "the list of equilibria to test one by one would have")
    for strategy in map(pure, equilibria.equilibria({})):
        before = test.spent
        attempt = test.attempt(piece, strategy)
        budget.spend(test.spent - before)
        if attempt.conflict:
            continue
        if attempt.trembles is None or not test.check.support_piece(piece, strategy, attempt.trembles):
            raise NotApplicable("some piece is undecided by itself")
        yield strategy, attempt.trembles


def count_by_pieces(search: Search, runner: Runner) -> Findings:
    test, count = PerfectionTest(search.solver), 1
    if (pieces := test.whole.local_pieces) is None:
        raise NotApplicable("the game has too many plays to list")
    first: Strategy = {}
    trembles: MoveTrembles = {}
    for number, piece in enumerate(pieces, start=1):
        progress.begin(f"counting in piece {number:,} of {len(pieces):,}")
        if not (perfect := list(_perfect_in(piece, test, runner.budget))):
            return Findings([], Gap.NONE, 0)
        count *= len(perfect)
        first, trembles = first | perfect[0][0], {**trembles, **perfect[0][1]}
    whole = test.whole.game
    if not test.proposed(whole.rules(first, whole.first_allowed), trembles):
        raise NotApplicable("the judge did not uphold the first profile that it counted")
    return Findings([], Gap.NONE, count)
