"""The rows of the table of methods for endless games, and the order in which a request tries them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.model.model import Model
from maidlang.model.states import repetition_of, with_continuation
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.method import NotApplicable, Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.equilibria import answer_request
from maidlang.solve.findings import Findings, NoteCode
from maidlang.solve.lazy import Gap
from maidlang.solve.markov.polishing import Candidate
from maidlang.solve.markov.responses import optimal_chain
from maidlang.solve.markov.search import EndlessSolver, Found, MarkovSearch
from maidlang.solve.markov.turns import settled_rules
from maidlang.solve.proofs.endless import MarkovSolution
from maidlang.solve.search import Search, Solver

_GAVE_UP = Findings([], Gap.OUT_OF_BUDGET)
_SAME = 1e-7  # two rounded equilibria that are closer than this count as one


def _ordinary(search: MarkovSearch, game: Model) -> Search:
    request = replace(search.request, concept=Concept.SPE)
    return Search(Solver(game, subgames_for_equilibria(game)), request, search.log)


def _as_mpes(search: MarkovSearch, ordinary: Search) -> Findings:
    found = answer_request(ordinary)
    solutions = [search.solver.certified(each.rules, not each.regret) for each in found.solutions]
    return replace(found, solutions=solutions, narrow_model=None)


def as_one_period(search: MarkovSearch, _: Runner) -> Findings:
    """If no move bears on the next state, the MPEs are the SPEs of one period."""
    model, diagram = search.model, search.model.diagram
    if diagram.upstream_of(diagram.next_nodes.values()) & diagram.decision_mask:
        raise NotApplicable("some move bears on the next state")
    if search.request.renamings and len(repetition_of(model).states.sizes) > 1:
        raise NotApplicable("a symmetry may swap the states")
    ordinary = _ordinary(search, model)
    if search.by_payoffs and search.request.goal is None:
        ordinary = ordinary.asking(outcomes=OutcomeView.of_everything(model))
    return _as_mpes(search, ordinary)


def by_policy_iteration(search: MarkovSearch, _: Runner) -> Findings:
    """A lone player's optimal values are unique, and the MPEs are the SPEs of one period with those values."""
    model, request = search.model, search.request
    movers = [player for player, own in model.diagram.decisions_of.items() if own]
    if len(movers) != 1:
        raise NotApplicable("more than one player moves")
    chain = optimal_chain(model, {name: model.uniform_rule(name) for name in model.diagram.decisions}, movers[0])
    ordinary = _ordinary(search, with_continuation(model, {movers[0]: chain.values(movers[0])}))
    are_all_alike = search.only_payoffs_matter and set(request.paid or model.diagram.players) == set(movers)
    if not (request.is_choosing or are_all_alike):
        return _as_mpes(search, ordinary)
    budget = StepBudget(budgets.LISTING_OUTCOMES if request.may_give_up else None)
    runner = ordinary.runner(Task.ALL_EXTREME if request.kind == "mixed" else Task.ALL_PURE, budget)
    every = (each if isinstance(each, Gap) else each.rules for each in ordinary.solutions(Concept.SPE, runner))
    if are_all_alike:
        return search.answer_from(islice((each for each in every if not isinstance(each, Gap)), 1), budget)
    return search.answer_from(every, budget)


def _pure_ones(search: MarkovSearch, budget: StepBudget) -> Iterator[Found]:
    from maidlang.solve.markov.pure import PureSearch

    plays = search.solver.plays
    for family in PureSearch(plays, budget).families():
        for rules in islice(family.members(plays), 1 if search.only_payoffs_matter else None):
            budget.left += budgets.LISTING_ONE if not (search.request.is_choosing or search.is_sifted) else 0
            yield rules


def by_courses(search: MarkovSearch, _: Runner) -> Findings | None:
    from maidlang.solve.markov.pure import PureSearch

    request, budget = search.request, StepBudget(search.steps)
    if request.count and not (request.is_choosing or search.is_sifted):
        return Findings([], Gap.NONE, sum(family.size for family in PureSearch(search.solver.plays, budget).families()))
    found = search.answer_from(_pure_ones(search, budget), budget)
    return found if found.solutions or found.complete else None


def _judged(solver: EndlessSolver, candidate: Candidate) -> MarkovSolution | None:
    rules = solver.plays.rules(candidate.chances)
    return solver.judge.certify(rules) if candidate.may_be_exact else solver.judge.certify_in_decimals(rules)


def _require_floats(search: MarkovSearch) -> None:
    if search.model.is_symbolic or not search.solver.plays.size:
        raise NotApplicable("it needs plain numbers, and some choice")


def by_turns(search: MarkovSearch, _: Runner) -> MarkovSolution | None:
    _require_floats(search)
    if search.is_sifted:
        raise NotApplicable("it seldom ends at a symmetric one")
    rules = if_affordable(lambda: settled_rules(search.solver.plays, 1 / 2, StepBudget(budgets.TAKING_TURNS)))
    return None if rules is None else search.solver.judge.certify(rules)


def by_logit(search: MarkovSearch, runner: Runner) -> MarkovSolution | None:
    from maidlang.solve.markov.logit import logit_candidates

    solver = search.solver
    _require_floats(search)
    candidates = logit_candidates(solver.plays, solver.judge.digits, runner.budget)
    return next(filter(None, (_judged(solver, candidate) for candidate in candidates)), None)


def _distinct(solver: EndlessSolver, candidates: Iterable[Candidate | Gap]) -> Iterator[Found]:
    """Newton's method may come to a point twice, or to a pure one. In formulas, each support has its own."""
    known: list[Candidate] = []

    def is_known(candidate: Candidate) -> bool:
        pairs = (zip(candidate.chances, other.chances, strict=True) for other in known)
        is_pure = all(chance in (0, 1) for chance in candidate.chances)
        return is_pure or any(all(abs(float(mine - theirs)) < _SAME for mine, theirs in own) for own in pairs)

    has_guessed = False
    for candidate in candidates:
        if isinstance(candidate, Gap):
            has_guessed = not solver.model.is_symbolic
            yield candidate
        elif has_guessed and is_known(candidate):
            continue
        elif solution := _judged(solver, candidate):
            known.append(candidate)
            yield solution
        else:
            yield Gap.UNDECIDED


def _mixed_ones(search: MarkovSearch, budget: StepBudget) -> Iterator[Found]:
    from maidlang.solve.markov.supports import MixedSearch, twins_under

    solver, plays = search.solver, search.solver.plays
    yield from _pure_ones(search, budget)
    if not all(map(plays.is_simultaneous, range(plays.states.count))):
        yield Gap.NOT_EXHAUSTIVE
        return
    digits = 0 if search.model.is_symbolic else solver.judge.digits
    mixed = MixedSearch(plays, twins_under(plays, search.request.renamings), digits, budget)
    if budget.is_optional and mixed.count * budgets.LEAST_FOR_A_SUPPORT > budget.left:
        yield Gap.NOT_EXHAUSTIVE
        return
    yield from _distinct(solver, mixed.candidates())


def by_supports(search: MarkovSearch, _: Runner) -> Findings:
    is_thorough = search.model.is_symbolic or search.request.limit is None
    budget = StepBudget(None if is_thorough else budgets.MARKOV_SUPPORTS)
    return search.answer_from(_mixed_ones(search, budget), budget)


def _one(search: MarkovSearch) -> Findings:
    if solution := search.run(Task.ONE_MPE):
        return search.answer_from([solution, Gap.NOT_EXHAUSTIVE], StepBudget())
    return Findings([], Gap.NOT_EXHAUSTIVE)


def _any_one(search: MarkovSearch) -> Findings:
    """For when a short search has found no pure one."""
    found = _one(search.asking(one=True))
    for task in (Task.PURE_MPES, Task.MIXED_MPES):
        if not found.solutions:
            found = search.asking(budgets.LISTING_OUTCOMES, one=True).run(task) or found
    if not (found.solutions or search.is_sifted):
        advice = "one exists, but the search is in floats, which fail sooner the nearer the discount is to 1"
        raise QueryError(Code.SOLVER_FAILED, "no Markov perfect equilibrium was found", advice)
    return found


def _mixed(search: MarkovSearch) -> Findings:
    found: Findings = search.run(Task.MIXED_MPES)
    if found.complete or Gap.CUT_SHORT in found.gaps:
        return found
    if not found.solutions and search.model.is_symbolic and not search.is_sifted:
        raise QueryError(Code.SOLVER_FAILED, "no formula for a Markov perfect equilibrium was found")
    if not found.solutions:
        found = _one(search)
    is_undecided = Gap.UNDECIDED in found.gaps and not found.gaps & (Gap.NOT_EXHAUSTIVE | Gap.OUT_OF_BUDGET)
    return found.with_note(NoteCode.SUPPORT_UNDECIDED if is_undecided else NoteCode.METHOD_NOT_EXHAUSTIVE)


def markov_equilibria(search: MarkovSearch) -> Findings:
    """By default the pure ones, or else one of any kind."""
    request = search.request
    found: Findings | None = search.run(Task.MPES_AS_SPES)
    if found is not None:
        return found
    if request.kind == "mixed" and not (request.one and not search.is_sifted):
        return _mixed(search)
    steps = budgets.A_FIRST_TRY if request.one else budgets.OPTIONAL_PURE_SEARCH
    steps = budgets.LISTING_OUTCOMES if request.is_choosing else steps
    is_optional = request.kind != "pure" and request.limit is not None and not request.count
    pure: Findings = search.asking(steps if is_optional else None).run(Task.PURE_MPES) or _GAVE_UP
    if pure.solutions or request.kind == "pure" or (request.is_choosing and not pure.complete):
        return pure.with_note(NoteCode.MORE_WOULD_TAKE_LONG) if Gap.OUT_OF_BUDGET in pure.gaps else pure
    if request.is_choosing:
        return pure.with_note(NoteCode.MIXED_MAY_PASS)
    if request.one:
        return _any_one(search)
    return _any_one(search).with_note(NoteCode.NO_PURE if pure.complete else NoteCode.PURE_SEARCH_TOO_LONG)
