"""`ne`, `spe`, `sequential` and `thpe`."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

from maidlang.exact.numbers import reported
from maidlang.model.condition import PlayCondition
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.goals import goal_of, paid_players
from maidlang.queries.equilibrium.intuitive import intuitive_criterion, rejections
from maidlang.queries.equilibrium.limit_advice import easier_queries
from maidlang.queries.equilibrium.notes import note_text
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.equilibrium.symmetric import renamings_and_notes
from maidlang.queries.equilibrium.tree_note import notes_on_all_spes, notes_on_these_spes
from maidlang.queries.inference.question import Evidence, Question
from maidlang.queries.results.belief_text import ranges_in_words
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.render import phrases
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import did_you_mean, listing
from maidlang.runtime.memory import less_garbage_collection
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.table import SOLVERS
from maidlang.solve.equilibria import answer_request, lists_by_name
from maidlang.solve.findings import Findings
from maidlang.solve.proofs.closed_forms import closed_forms, rational_payoffs
from maidlang.solve.request import Request
from maidlang.solve.search import Search

_DEFAULT_LIMIT = 10
_MOST_WITH_RANGES = 100


def checked_limit(limit: int | None, default: int) -> int:
    if limit is not None and limit < 1:
        raise QueryError(Code.USAGE, "--limit must be at least 1")
    return default if limit is None else limit


@dataclass(frozen=True)
class QueryOptions:
    """As the user gave them. `Game.ne` describes each."""

    pure: bool = False
    mixed: bool = False
    one: bool = False
    limit: int | None = None
    all: bool = False
    count: bool = False
    solver: str | None = None
    outcomes: bool = False
    best: str | None = None
    worst: str | None = None
    on_path: bool = False
    explain: bool = False
    where: Evidence | None = None
    symmetric: bool = False
    jobs: int = 1
    executor: Executor | None = None
    intuitive: bool = False

    @property
    def goal(self) -> str | None:
        return self.worst if self.best is None else self.best


_EXCLUSIVE_OPTIONS = (
    ("pure", "mixed"),
    ("one", "limit", "all", "best", "worst"),
    ("outcomes", "best", "worst", "one"),
    ("count", "best", "worst"),
    ("count", "one"),
    ("count", "mixed"),
    ("symmetric", "solver"),
)
# These need a method that finds every equilibrium.
_NEEDING_ALL = ("outcomes", "best", "worst", "count")


def _given(options: QueryOptions, names: Iterable[str]) -> list[str]:
    values = ((name, getattr(options, name)) for name in names)
    return [
        f"--{name}" for name, value in values if (value is not None if name in ("limit", "best", "worst") else value)
    ]


def _condition(game: QueryContext, where: Evidence) -> PlayCondition:
    game.model.require_numbers()
    question = Question(game, where, None, None)
    if question.formulas.terms:
        advice = "`expect FORMULA under spe` can ask that of each equilibrium"
        raise QueryError(Code.NOT_APPLICABLE, "`where` cannot mention another world", advice)
    return PlayCondition(question.world, question.evidence, question.formulas.faults)


def _request(game: QueryContext, concept: Concept, options: QueryOptions) -> tuple[Request, list[str]]:
    """With the notes that hold whatever is found."""
    for group in _EXCLUSIVE_OPTIONS:
        if len(clash := _given(options, group)) > 1:
            raise QueryError(Code.USAGE, f"{listing(clash)} cannot be used together")
    if options.solver is not None and options.solver not in SOLVERS:
        advice = did_you_mean(options.solver, SOLVERS) or f"the solvers are {listing(SOLVERS, most=len(SOLVERS))}"
        raise QueryError(Code.USAGE, f"unknown solver `{options.solver}`", advice)
    limit = None if options.all else checked_limit(options.limit, _DEFAULT_LIMIT)
    where = None if options.where is None else _condition(game, options.where)
    renamings, notes = renamings_and_notes(game) if options.symmetric else ([], [])
    request = Request(
        concept,
        kind="pure" if options.pure or options.count else "mixed" if options.mixed or options.symmetric else None,
        one=options.one,
        limit=None if options.count else limit,
        count=options.count,
        solver=options.solver,
        condition=intuitive_criterion(game, where) if options.intuitive else where,
        renamings=renamings,
        jobs=options.jobs,
        executor=options.executor,
    )
    if options.jobs < 1:
        raise QueryError(Code.USAGE, "--jobs must be at least 1")
    if lists_by_name(request) and (clash := _given(options, _NEEDING_ALL)):
        advice = f"{clash[0]} needs a method that finds every equilibrium, and `{options.solver}` does not"
        raise QueryError(Code.USAGE, f"{listing([*clash, '--solver'])} cannot be used together", advice)
    if options.outcomes:
        request = replace(request, outcomes=OutcomeView.of_everything(game.model))
    elif options.goal is not None:
        tables = goal_of(game, options.goal).terms
        request = replace(request, goal=tables if options.worst is None else [table.negated() for table in tables])
    return request, notes


@less_garbage_collection()
def equilibria(concept: Concept, game: QueryContext, options: QueryOptions) -> Equilibria:
    if concept is Concept.TREE and game.has_the_subgames_of_its_tree:
        spes = equilibria(Concept.SPE, game, options)
        return spes if options.count else replace(spes, undecided=[])
    request, pairing = _request(game, concept, options)

    def work(log: AttemptLog) -> Equilibria:
        search = Search(game.solver, request, log)
        found = answer_request(search)
        if request.count:
            notes = notes_on_all_spes(game) if concept is Concept.SPE and found.count else []
            return replace(_counted(request, options, found), notes=[*pairing, *notes])
        answer = _listed(game, request, options, found)
        answer = replace(answer, notes=[*answer.notes, *pairing]) if pairing else answer
        if options.intuitive and not (request.one or game.model.is_symbolic):
            answer = replace(answer, rejected=rejections(search))
        is_whole_set = request.kind == "mixed" and not (request.one or options.outcomes or options.goal is not None)
        return _with_components(search, found, answer) if is_whole_set and not found.narrow_model else answer

    at_once = concept is Concept.NE and not request.one
    return searched(game, work, options.explain, partial(easier_queries, game, request), at_once)


def _with_components(search: Search, found: Findings, answer: Equilibria) -> Equilibria:
    from maidlang.queries.results.components import equilibrium_set
    from maidlang.solve.choosing.components import components

    if (groups := components(search, found)) is None:
        return answer
    return replace(answer, components=[equilibrium_set(search.model, each, answer.equilibria) for each in groups])


def _concept_name(request: Request, options: QueryOptions) -> str:
    return "symmetric " * options.symmetric + "intuitive " * options.intuitive + request.concept.short


def _counted(request: Request, options: QueryOptions, found: Findings) -> Equilibria:
    if not found.complete:
        raise QueryError(Code.SOLVER_FAILED, "the count is undecided", "leave out `--count` to see why")
    what = f"{_concept_name(request, options)} outcome" if request.outcomes else _concept_name(request, options)
    return Equilibria([], True, found.count, _concept=what, _kind="count", _has_condition=options.where is not None)


def _listed(game: QueryContext, request: Request, options: QueryOptions, found: Findings) -> Equilibria:
    concept = request.concept
    listed: list[Equilibrium] = []
    for number, solution in enumerate([*found.solutions, *found.undecided], start=1):
        before = listed[-1] if listed else None
        listed.append(Equilibrium.of(game.model, f"@{number}", solution, before, found.narrow_model))
        if solution.regret and not found.narrow_model:
            listed[-1] = _with_closed_forms(game, listed[-1])
    if concept is Concept.SEQUENTIAL and not game.model.is_symbolic:
        _add_belief_ranges(game, listed, len(found.solutions))
    game.last_equilibria = listed
    notes = [note_text(note, concept, _concept_name(request, options), game.diagram) for note in found.notes]
    if concept is Concept.SPE and not found.narrow_model:
        shows_all = request.one or (found.complete and not options.outcomes and options.goal is None)
        named = notes_on_these_spes(game, [each._profile for each in listed])
        notes += named if named or shows_all else notes_on_all_spes(game)
    shown = [each._on_its_path() for each in listed] if options.on_path else listed
    certain, undecided = shown[: len(found.solutions)], shown[len(found.solutions) :]
    return Equilibria(
        certain,
        found.complete,
        found.count,
        notes,
        undecided if concept.is_refinement else None,
        optimal=None if request.goal is None else found.complete and bool(certain),
        _concept=_concept_name(request, options),
        _has_condition=options.where is not None,
        _kind="one" if found.is_any_one else request.kind or ("" if lists_by_name(request) else "pure"),
        _choice="outcomes" if options.outcomes else _goal_in_words(game, options, certain),
    )


def _with_closed_forms(game: QueryContext, equilibrium: Equilibrium) -> Equilibrium:
    rules = equilibrium._profile.rules
    if not (forms := closed_forms(game.solver.trembles.whole, rules)):
        return equilibrium
    return replace(equilibrium, _closed_forms=forms, _exact_payoffs=rational_payoffs(game.model, rules, forms))


def _add_belief_ranges(game: QueryContext, listed: list[Equilibrium], proven: int) -> None:
    from maidlang.solve.refinements.belief_ranges import BeliefRanges

    ranges = BeliefRanges(game.solver)
    for number, each in enumerate(listed[: min(proven, _MOST_WITH_RANGES)]):
        if each._profile.is_exact:
            listed[number] = replace(each, _belief_ranges=ranges_in_words(ranges, each._profile.rules))


def _goal_in_words(game: QueryContext, options: QueryOptions, found: Sequence[Equilibrium]) -> str:
    if options.goal is None:
        return ""
    paid, extreme = paid_players(game, options.goal), "most" if options.worst is None else "least"
    if paid is None:
        goal = goal_of(game, options.goal)
        values = [reported(goal.value(game.model, each._profile.rules), each.exact) for each in found]
        reached = "".join(f", which is {phrases.number(each)}" for each in values[:1])
        return f"has the {'highest' if options.worst is None else 'lowest'} expectation of {goal.text}{reached}"
    return f"pays {paid[0]} {extreme}" if len(paid) == 1 else f"pays {extreme} in total"
