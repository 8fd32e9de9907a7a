"""Counts the pure THPEs piece by piece, where the players have sufficient recall.

A profile is perfect just if it is so in each piece of the local form, so the pieces' counts multiply.
"""

from maidlang.runtime import limits, progress
from maidlang.solve.choosing.constraints import PieceSearch
from maidlang.solve.dispatch.method import NotApplicable
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.findings import Findings
from maidlang.solve.forms.polynomial import PolynomialGame, pure
from maidlang.solve.lazy import Gap
from maidlang.solve.refinements.perfection_test import PerfectionTest
from maidlang.solve.search import Search


def _count_in(piece: PolynomialGame, search: Search, test: PerfectionTest, runner: Runner) -> int:
    equilibria, count = PieceSearch(piece, runner.budget), 0
    limits.LISTED.check(equilibria.count({}), "the list of equilibria to test one by one would have")
    for strategy in map(pure, equilibria.equilibria({})):
        before = test.spent
        attempt = test.attempt(piece, strategy)
        runner.budget.spend(test.spent - before)
        if attempt.conflict:
            continue
        if attempt.trembles is None or not test.check.support_piece(piece, strategy, attempt.trembles):
            raise NotApplicable("some piece is undecided by itself")
        count += 1
    return count


def count_by_pieces(search: Search, runner: Runner) -> Findings:
    test, count = PerfectionTest(search.solver), 1
    if (pieces := test.whole.local_pieces) is None:
        raise NotApplicable("the game has too many plays to list")
    for number, piece in enumerate(pieces, start=1):
        progress.begin(f"counting in piece {number:,} of {len(pieces):,}")
        count *= _count_in(piece, search, test, runner)
    return Findings([], Gap.NONE, count)
