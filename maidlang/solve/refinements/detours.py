"""Finds one equilibrium of a refinement by testing one that was found for another concept."""

from dataclasses import replace

from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.equilibria import ONE_OF_A_REFINEMENT
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.refinements.concept_tests import refinement_test
from maidlang.solve.search import Search


def _tested(search: Search, candidate: Solution | None) -> Solution | None:
    if candidate is None:
        return None
    verdict = refinement_test(search).of(candidate)
    if verdict.holds is None:
        search.undecided.append(candidate)
    return verdict.certified


def by_first_spe(search: Search, _: Runner) -> Solution | None:
    return _tested(search, next(iter(search.first_spe.solutions), None))


def _via(search: Search, concept: Concept) -> Solution | None:
    detour = replace(search.asking(concept=concept), is_detour=True, undecided=[])
    found = detour.run(ONE_OF_A_REFINEMENT[concept])
    return _tested(search, found or next(iter(detour.undecided), None))


def via_another(search: Search, _: Runner) -> Solution | None:
    """A THPE is sequential. With perfect recall, a sequential equilibrium is an SPE of the tree."""
    others = (each for each in (Concept.SEQUENTIAL, Concept.THPE) if each is not search.request.concept)
    return next(filter(None, (_via(search, each) for each in others)), None)
