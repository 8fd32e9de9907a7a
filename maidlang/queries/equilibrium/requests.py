"""From the options of a query for equilibria to what it asks of the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from maidlang.model.condition import PlayCondition
from maidlang.queries.compatibility import features_of, refusal, require_compatible
from maidlang.queries.context import QueryContext
from maidlang.queries.declarations import contradicts
from maidlang.queries.equilibrium.goals import Goal, goal_of
from maidlang.queries.equilibrium.intuitive import intuitive_criterion
from maidlang.queries.equilibrium.symmetric import renamings_and_notes
from maidlang.queries.inference.question import Evidence, Question
from maidlang.queries.options import DEFAULT_LIMIT, EquilibriumOptions, goal_in, options_in, with_defaults
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import did_you_mean, listing
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.table import SOLVERS
from maidlang.solve.equilibria import lists_by_name
from maidlang.solve.request import Request

_NEEDING_ALL = contradicts(
    "--outcomes", "--best", "--worst", "--count", reason="that method does not find every equilibrium"
)


@dataclass(frozen=True)
class Asked:
    """`name` is what the equilibria are called. The `notes` hold whatever is found."""

    request: Request
    options: EquilibriumOptions
    name: str
    notes: Sequence[str] = ()
    goal: Goal | None = None

    @property
    def has_condition(self) -> bool:
        return self.options["where"] is not None

    def seeking(self, goal: Goal) -> "Asked":
        terms = goal.terms if self.options["worst"] is None else [term.negated() for term in goal.terms]
        return replace(self, request=replace(self.request, goal=terms, paid=goal.paid), goal=goal)


def checked_limit(limit: int | None, default: int) -> int:
    if limit is not None and limit < 1:
        raise QueryError(Code.USAGE, "--limit must be at least 1")
    return default if limit is None else limit


def checked_options(concept: Concept, given: EquilibriumOptions) -> EquilibriumOptions:
    """With a value for every option."""
    options = with_defaults(given)
    require_compatible(*features_of(concept.query, options))
    if (solver := options["solver"]) is not None and solver not in SOLVERS:
        advice = did_you_mean(solver, SOLVERS) or f"the solvers are {listing(SOLVERS, most=len(SOLVERS))}"
        raise QueryError(Code.USAGE, f"unknown solver `{solver}`", advice)
    if options["jobs"] < 1:
        raise QueryError(Code.USAGE, "--jobs must be at least 1")
    if solver == "symmetric":
        # It is the only method for symmetric equilibria, and finds no others.
        options["symmetric"], options["solver"] = True, None
    return options


def _play_condition(game: QueryContext, where: Evidence) -> PlayCondition:
    game.model.require_numbers()
    question = Question(game, where, None, None)
    if question.formulas.terms:
        advice = "`expect FORMULA under spe` can ask that of each equilibrium"
        raise QueryError(Code.NOT_APPLICABLE, "`where` cannot mention another world", advice)
    return PlayCondition(question.world, question.evidence, question.formulas.faults)


def _plain_request(concept: Concept, options: EquilibriumOptions) -> Request:
    """As far as it does not depend on the game."""
    is_pure, is_mixed = options["pure"] or options["count"], options["mixed"] or options["symmetric"]
    limit = checked_limit(options["limit"], DEFAULT_LIMIT)
    request = Request(
        concept,
        kind="pure" if is_pure else "mixed" if is_mixed else None,
        one=options["one"],
        limit=None if options["all"] or options["count"] else limit,
        count=options["count"],
        solver=options["solver"],
        options=options,
    )
    for option in options_in(options):
        if option.flag in _NEEDING_ALL.others and lists_by_name(request):
            raise refusal(option.flag, f"--solver {request.solver}", _NEEDING_ALL)
    return request


def request_for(game: QueryContext, concept: Concept, options: EquilibriumOptions) -> Asked:
    if options["tree"] and not game.has_the_subgames_of_its_tree:
        concept = Concept.TREE
    request = _plain_request(concept, options)
    where = None if options["where"] is None else _play_condition(game, options["where"])
    renamings, notes = renamings_and_notes(game) if options["symmetric"] else ([], [])
    request = replace(
        request,
        condition=intuitive_criterion(game, where) if options["intuitive"] else where,
        renamings=renamings,
        outcomes=OutcomeView.of_everything(game.model) if options["outcomes"] else None,
    )
    adjectives = [word for word in ("symmetric", "intuitive") if options.get(word)]
    asked = Asked(request, options, " ".join([*adjectives, concept.short]), notes)
    return asked if (goal := goal_in(options)) is None else asked.seeking(goal_of(game, goal))
