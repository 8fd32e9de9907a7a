"""Goes through the supports of the smaller game, as `mixed/supports.py` does through those of a whole one."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product

import numpy as np

from maidlang.analysis.symmetry import is_symmetric
from maidlang.exact.symbolic import probe_in
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.normal_form import whole_game_block
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.equilibria import find_equilibria
from maidlang.solve.findings import Findings, NoteCode, collect
from maidlang.solve.forms.polynomial import Actions, Move, Polynomial, pure, value
from maidlang.solve.lazy import Gap
from maidlang.solve.mixed.boxes import BoxSearch
from maidlang.solve.mixed.in_formulas import roots_in_formulas
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.refinements.listing import those_that_pass
from maidlang.solve.search import Search
from maidlang.solve.symmetric.classes import InfosetClasses
from maidlang.solve.symmetric.logit import by_logit
from maidlang.solve.symmetric.support import SymmetricSupport

_MOST_DIMENSIONS = 12
_MOST_SIFTED = 1000


def _supports(actions: Actions) -> Iterator[Actions]:
    subsets = ([own for size in range(len(each)) for own in combinations(each, size + 1)] for each in actions.values())
    return (dict(zip(actions, played, strict=True)) for played in product(*subsets))


class _SymmetricSearch:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.budget = StepBudget(limits.SEARCH.value)
        self.whole = whole_game_block(search.plans.at_once.plan)
        self.classes = InfosetClasses(self.whole, search.request.renamings, self.budget)

    @cached_property
    def _worths(self) -> Mapping[Move, Polynomial]:
        progress.begin("working out the equations of the symmetric game")
        return self.classes.worths()

    @property
    def _has_few_pure_profiles(self) -> bool:
        return math.prod(map(len, self.classes.actions.values())) <= THRESHOLDS.symmetric_profiles_worth_trying

    def one_by_logit(self) -> Solution | None:
        """Where the supports are too many to go through. A pure one comes first, if that is quick to find."""
        search, supports = self.search, math.prod(2 ** len(own) - 1 for own in self.classes.actions.values())
        if search.request.kind == "pure" or search.model.is_symbolic or supports <= THRESHOLDS.supports_worth_trying:
            return None
        if self._has_few_pure_profiles and (found := next(self._pure(self._worths), None)):
            return found
        budget = StepBudget(budgets.SYMMETRIC_LOGIT)
        ends = by_logit(self.classes, self._worths, search.judge, search.searched_concept, budget)
        return if_affordable(lambda: next(ends, None))

    def _pure(self, worths: Mapping[Move, Polynomial]) -> Iterator[Solution]:
        actions = self.classes.actions
        for picks in product(*actions.values()):
            self.budget.spend(10 + sum(map(len, worths.values())))
            strategy = pure(dict(zip(actions, picks, strict=True)))
            values = {move: value(worth, strategy) for move, worth in worths.items()}
            if all(worth <= values[infoset, min(strategy[infoset])] for (infoset, _), worth in values.items()):
                claim = Claim(self.search.searched_concept, self.classes.rules(strategy))
                yield from filter(None, [self.search.judge.certify(claim)])

    def _pure_from_a_list(self) -> list[Solution] | None:
        """The search for all pure equilibria prunes, so it can be far quicker than trying each symmetric profile."""
        search = self.search
        if self._has_few_pure_profiles:
            return None
        runner = search.runner(Task.ALL_PURE, StepBudget(budgets.OPTIONAL_PURE_SEARCH))
        every = collect(search.solutions(search.searched_concept, runner), _MOST_SIFTED, may_give_up=True)
        kept = [each for each in every.solutions if is_symmetric(search.model, each.rules, search.request.renamings)]
        return kept if every.complete else None

    def _on(self, support: SymmetricSupport, needs_a_proof: bool) -> Iterator[Solution | Gap]:
        if probe := probe_in(weight for margin in support.margins for weight in margin.values()):
            for root in roots_in_formulas(support, support.margins, probe, self.budget):
                if isinstance(root, Gap):
                    yield root
                elif solution := self.search.judge.certify(
                    Claim(self.search.searched_concept, self.classes.rules(root))
                ):
                    yield solution
            return
        if support.dimension > _MOST_DIMENSIONS:
            yield Gap.UNDECIDED
            return
        with np.errstate(all="ignore"):
            points, exact, is_decided = BoxSearch(support, self.budget, needs_a_proof).run()
        yield Gap.NONE if is_decided else Gap.UNDECIDED
        claims = (Claim(self.search.searched_concept, self.classes.rules(each)) for each in exact)
        yield from filter(None, map(self.search.judge.certify, claims))
        for point in points:
            strategy = support.strategy(list(support.sharpened(point, self.whole.plan.precision.digits)))
            is_positive = all(p > 0 for mix in strategy.values() for p in mix.values())
            concept = self.search.searched_concept
            found = self.search.judge.certify_if_close(concept, self.classes.rules(strategy)) if is_positive else None
            if found and found.regret and self.search.solver.forgetful_players():
                yield Gap.UNDECIDED
            yield found or Gap.UNDECIDED

    def solutions(self) -> Iterator[Solution | Gap]:
        listed = self._pure_from_a_list()
        yield from listed or ()
        if listed is not None and self.search.request.kind == "pure":
            return
        worths, may_be_complete = self._worths, True
        yield from self._pure(worths) if listed is None else ()
        for number, played in enumerate(_supports(self.classes.actions) if self.search.request.kind != "pure" else ()):
            progress.begin(f"trying the sets of played actions, {number:,} so far")
            self.budget.spend(50 + 2 * sum(map(len, worths.values())))
            support = SymmetricSupport(worths, self.classes.actions, played)
            if support.dimension and not support.is_refuted(self.budget):
                for found in self._on(support, may_be_complete):
                    may_be_complete &= found is not Gap.UNDECIDED
                    yield found


def _sifted(search: Search) -> Findings:
    """A rule that is drawn from has no payoff for each action, so the symmetric ones are taken from a list of all."""
    request = search.request
    every = find_equilibria(search.asking(renamings=(), one=False, count=False, limit=None))
    kept = [each for each in every.solutions if is_symmetric(search.model, each.rules, request.renamings)]
    # A symmetric point may lie inside a continuum, and rounding may hide one.
    is_sure = Gap.CONTINUUM not in every.gaps and not any(each.regret for each in every.solutions)
    gaps = every.gaps | (Gap.NONE if is_sure else Gap.NOT_EXHAUSTIVE)
    return replace(collect([gaps, *kept], 1 if request.one else request.limit), notes=every.notes)


def symmetric_equilibria(search: Search, _: Runner) -> Findings:
    if search.model.diagram.sampled:
        return _sifted(search)
    request, symmetric = search.request, _SymmetricSearch(search)
    if request.concept.is_refinement:
        found = those_that_pass(search, symmetric.solutions(), symmetric.budget)
    elif request.one and (solution := symmetric.one_by_logit()):
        found = collect([solution], 1, look_further=False)
    else:
        found = collect(symmetric.solutions(), 1 if request.one else request.limit, look_further=not request.one)
    if Gap.OUT_OF_BUDGET in found.gaps:
        return found.with_note(NoteCode.STOPPED_AT_THE_LIMIT)
    is_support_open = Gap.UNDECIDED in found.gaps and not found.undecided
    return found.with_note(NoteCode.SUPPORT_UNDECIDED) if is_support_open else found
