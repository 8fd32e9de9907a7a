"""The test of each refinement, which one search keeps, so that its SPEs share their work."""

from typing import NamedTuple

from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.refinements.perfection_test import PerfectionTest, RefinementVerdict
from maidlang.solve.refinements.sequentiality_test import SequentialityTest, TreePerfectionTest
from maidlang.solve.search import Search, Solver

_TESTS = {Concept.THPE: PerfectionTest, Concept.SEQUENTIAL: SequentialityTest, Concept.TREE: TreePerfectionTest}


def refinement_test(search: Search) -> PerfectionTest:
    kind = _TESTS[search.request.concept]
    return search.cached(kind, lambda: kind(search.solver))


class SpeToTest(NamedTuple):
    solver: Solver
    concept: Concept
    spe: Claim


def decide_one_spe(problem: SpeToTest, _: Runner) -> RefinementVerdict:
    return _TESTS[problem.concept](problem.solver).of(problem.spe)
