"""The equilibria in which interchangeable players use the same rules, from the equations of the smaller game."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from maidlang.analysis.symmetry import is_symmetric
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.game_cache import BlockGameCache
from maidlang.solve.blocks.normal_form import whole_game_block
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.equilibria import find_equilibria
from maidlang.solve.findings import Findings, NoteCode, collect
from maidlang.solve.forms.polynomial import Move, Polynomial, Strategy
from maidlang.solve.induction.backward import Induction
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.refinements.listing import those_that_pass
from maidlang.solve.search import Search
from maidlang.solve.symmetric.by_blocks import SymmetricBlockSolver, symmetric_blocks
from maidlang.solve.symmetric.classes import InfosetClasses
from maidlang.solve.symmetric.equations import SymmetricEquations
from maidlang.solve.symmetric.logit import by_logit

_MOST_SIFTED = 1000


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

    @cached_property
    def _equations(self) -> SymmetricEquations:
        return SymmetricEquations(self.classes.actions, self._worths, self.whole.plan.precision.digits, self.budget)

    @property
    def _has_few_pure_profiles(self) -> bool:
        return math.prod(map(len, self.classes.actions.values())) <= THRESHOLDS.symmetric_profiles_worth_trying

    def one_by_logit(self) -> Solution | None:
        """Where the supports are too many to go through. A pure one comes first, if that is quick to find."""
        search, supports = self.search, math.prod(2 ** len(own) - 1 for own in self.classes.actions.values())
        if search.request.kind == "pure" or search.model.is_symbolic or supports <= THRESHOLDS.supports_worth_trying:
            return None
        if self._has_few_pure_profiles and (found := next(self._pure(), None)):
            return found
        budget = StepBudget(budgets.SYMMETRIC_LOGIT)
        ends = by_logit(self.classes, self._worths, search.judge, search.searched_concept, budget)
        return if_affordable(lambda: next(ends, None))

    def _if_exact(self, strategy: Strategy) -> Solution | None:
        return self.search.judge.certify(Claim(self.search.searched_concept, self.classes.rules(strategy)))

    def _pure(self) -> Iterator[Solution]:
        return filter(None, map(self._if_exact, self._equations.pure()))

    def _pure_from_a_list(self) -> list[Solution] | None:
        """The search for all pure equilibria prunes, so it can be far quicker than trying each symmetric profile."""
        search = self.search
        if self._has_few_pure_profiles:
            return None
        runner = search.runner(Task.ALL_PURE, StepBudget(budgets.OPTIONAL_PURE_SEARCH))
        every = collect(search.solutions(search.searched_concept, runner), _MOST_SIFTED, may_give_up=True)
        kept = [each for each in every.solutions if is_symmetric(search.model, each.rules, search.request.renamings)]
        return kept if every.complete else None

    def _mixed(self) -> Iterator[Solution | Gap]:
        search = self.search
        for candidate in self._equations.mixed():
            if isinstance(candidate, Gap):
                yield candidate
            elif candidate.is_isolated:
                found = search.judge.certify_if_close(search.searched_concept, self.classes.rules(candidate.strategy))
                if found and found.regret and search.solver.forgetful_players():
                    yield Gap.UNDECIDED
                yield found or Gap.UNDECIDED
            elif found := self._if_exact(candidate.strategy):
                yield found

    def solutions(self) -> Iterator[Solution | Gap]:
        listed = self._pure_from_a_list()
        yield from self._pure() if listed is None else listed
        if self.search.request.kind != "pure":
            yield from self._mixed()


def _by_blocks(search: Search, games: BlockGameCache, budget: StepBudget) -> Iterator[Solution | Gap]:
    solver = SymmetricBlockSolver(search.request.renamings, search.request.kind != "pure", budget)
    for found in Induction(games, solver).profiles():
        yield found if isinstance(found, Gap) else search.judge.certify_if_close(Concept.SPE, found) or Gap.UNDECIDED


def _blocks_to_go_by(search: Search) -> BlockGameCache | None:
    """An SPE will do where one NE is asked for. A small game is solved at once, where no continuum hides a point."""
    request, model = search.request, search.model
    if request.concept is Concept.NE and not (request.one and request.kind != "pure"):
        return None
    infosets = sum(int(model.has_choice(name).sum()) for name in model.diagram.decisions)
    return symmetric_blocks(search.plans, request.renamings) if infosets > THRESHOLDS.infosets_solved_at_once else None


def _sifted(search: Search) -> Findings:
    """A rule that is drawn from has no payoff for each action, so the symmetric ones are taken from a list of all."""
    request = search.request
    every = find_equilibria(search.asking(renamings=(), one=False, count=False, limit=None))
    kept = [each for each in every.solutions if is_symmetric(search.model, each.rules, request.renamings)]
    # A symmetric point may lie inside a continuum, and rounding may hide one.
    is_sure = Gap.CONTINUUM not in every.gaps and not any(each.regret for each in every.solutions)
    gaps = every.gaps | (Gap.NONE if is_sure else Gap.NOT_EXHAUSTIVE)
    return replace(collect([gaps, *kept], 1 if request.one else request.limit), notes=every.notes)


def _one(search: Search, symmetric: _SymmetricSearch, games: BlockGameCache | None) -> Findings:
    """From the quickest way to the surest."""
    by_blocks = _by_blocks(search, games, StepBudget(budgets.SECOND_TRY)) if games else ()
    if (found := collect(by_blocks, 1, look_further=False)).solutions:
        return found
    if games and search.request.concept is Concept.SPE and found.complete:
        return found
    solution = symmetric.one_by_logit()
    return collect([solution] if solution else symmetric.solutions(), 1, look_further=False)


def symmetric_equilibria(search: Search, _: Runner) -> Findings:
    if search.model.diagram.sampled:
        return _sifted(search)
    request, games, symmetric = search.request, _blocks_to_go_by(search), _SymmetricSearch(search)
    solutions = _by_blocks(search, games, symmetric.budget) if games else symmetric.solutions()
    if request.concept.is_refinement:
        found = those_that_pass(search, solutions, symmetric.budget)
    else:
        found = _one(search, symmetric, games) if request.one else collect(solutions, request.limit)
    if Gap.ROUNDED in found.gaps and not request.one:
        return found.with_note(NoteCode.FRACTIONS_ROUNDED)
    if Gap.OUT_OF_BUDGET in found.gaps:
        return found.with_note(NoteCode.STOPPED_AT_THE_LIMIT)
    is_support_open = Gap.UNDECIDED in found.gaps and not found.undecided
    return found.with_note(NoteCode.SUPPORT_UNDECIDED) if is_support_open else found
