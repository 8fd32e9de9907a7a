"""Puts a question to one profile, or to each that a selection gives: `under spe` and its like."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple, TypeVar, cast

from maidlang.model.inference import probability
from maidlang.queries.compatibility import require_suited
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.notes import notes_on
from maidlang.queries.equilibrium.requests import checked_options, request_for
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.equilibrium.selections import Under, selected_by, selection_in, with_keywords
from maidlang.queries.equilibrium.tree_note import notes_on_all_spes
from maidlang.queries.inference.numeric_answer import NumericAnswer
from maidlang.queries.inference.question import InferenceProblem, Question
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.inputs.python_profiles import ProfileLike
from maidlang.queries.options import EquilibriumOptions
from maidlang.queries.parsing.selection import Selection
from maidlang.queries.results.across import AcrossEquilibria, Result
from maidlang.queries.results.selected import Among, Lottery, Selected, for_certain
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import progress
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.equilibria import answer_request
from maidlang.solve.lazy import Gap
from maidlang.solve.search import Search

Numeric = TypeVar("Numeric", bound=NumericAnswer)
_MOST_RULES = 4000  # in all the equilibria that are asked
_MOST_RULES_IN_FULL = 800  # the same, where each is asked a harder question
_FEWEST_ASKED = 16
_GRAPHICAL_INSTEAD = "`incentives D`, which needs only the diagram"


class AcrossOptions(NamedTuple):
    mixed: bool = False
    intuitive: bool = False
    explain: bool = False


def _selection(game: QueryContext, query: str, under: object, options: AcrossOptions) -> Selection | Selected | None:
    selection = with_keywords(selection_in(game, under), {"mixed": options.mixed, "intuitive": options.intuitive})
    if selection is not None:
        require_suited(game.model, query, "under", *selection.features)
    return selection


def _also_as_a_selection(answer: Result, under: object) -> Result:
    return replace(answer, _is_under_a_selection=True) if getattr(under, "_is_also_a_selection", False) else answer


def answer_under(
    game: QueryContext,
    query: str,
    answer: Callable[[Profile, AttemptLog], Result],
    under: Under | None,
    options: AcrossOptions,
    question: Question | None = None,
) -> Result | AcrossEquilibria[Result]:
    """Without a `question`, the answer may depend on play off the path, so that every equilibrium has to be asked."""
    if (selection := _selection(game, query, under, options)) is not None:
        if game.model.reals and isinstance(selection, Selection) and selection.is_every_equilibrium:
            from maidlang.queries.reals.equilibria import every_equilibrium

            selection = every_equilibrium(game, selection, by_outcome=query != "best")
        return _across(game, lambda lottery, log: answer(lottery[0][1], log), selection, options.explain, question)
    profile = game.profile_or_no_rules(cast(ProfileLike | None, under))
    remedies = [_GRAPHICAL_INSTEAD] if query == "incentives" else []
    return _also_as_a_selection(searched(game, partial(answer, profile), options.explain, lambda _: remedies), under)


def answer_question(
    question: Question, answer: Callable[[InferenceProblem], Numeric], under: Under | None, options: AcrossOptions
) -> Numeric | AcrossEquilibria[Numeric]:
    game = question.game
    if (selection := _selection(game, "expect", under, options)) is not None:
        return _across(
            game, lambda lottery, _: _if_possible(question, answer, lottery), selection, options.explain, question
        )
    profile = game.profile_or_no_rules(cast(ProfileLike | None, under))
    if (found := _if_possible(question, answer, for_certain(profile))) is None:
        raise question.impossible()
    return _also_as_a_selection(replace(found, methods=[]) if options.explain else found, under)


def _if_possible(question: Question, answer: Callable[[InferenceProblem], Numeric], lottery: Lottery) -> Numeric | None:
    """What is `given` is evidence about the draw too. Another world has the same draw."""
    parts: list[tuple[Fraction, Numeric]] = []
    for chance, profile in lottery:
        try:
            problem = question.under(profile)
            found = answer(problem)
        except QueryError as error:
            if error.code is not Code.IMPOSSIBLE_CONDITION:
                raise
            continue
        if len(lottery) == 1:
            return found
        likelihood = probability(problem.model, problem.model.marginals(problem.rules), problem.evidence)
        parts.append((chance * likelihood, found))
    if not parts:
        return None
    answers = [found for _, found in parts]
    assumed = reduce(type(answers[0])._merged_with, answers).assumed
    return replace(answers[0]._mixture(parts), assumed=assumed)


def _across(
    game: QueryContext,
    answer: Callable[[Lottery, AttemptLog], Result | None],
    selection: Selection | Selected,
    explain: bool,
    question: Question | None,
) -> AcrossEquilibria[Result]:
    def asked_of(selected: Selected, log: AttemptLog) -> AcrossEquilibria[Result]:
        answers: dict[object, Result] = {}
        for number, lottery in enumerate(selected.lotteries, start=1):
            progress.begin(f"asking equilibrium {number:,} of {len(selected.lotteries):,}")
            if (found := answer(lottery, log)) is not None:
                answers[found._key()] = answers.get(found._key(), found)._merged_with(found)
        if question and selected.lotteries and not answers:
            raise question.impossible(f"in {selected.among.every}")
        return AcrossEquilibria(list(answers.values()), selected.among.is_complete, selected.notes, selected.among)

    if isinstance(selection, Selection) and selection.is_every_equilibrium:
        every = partial(_every_equilibrium, game, selection, question)
        remedies, at_once = ["one profile after `under`"], selection.concept is Concept.NE
        return searched(game, lambda log: asked_of(every(log), log), explain, lambda _: remedies, at_once)
    if isinstance(selection, Selection):
        selection = selection.with_arguments(explain=explain)
        if selection.arguments.get("outcomes") and not {"all", "limit"} & selection.arguments.keys():
            selection = selection.with_arguments(limit=_most_asked(game, _MOST_RULES))
    selected = selected_by(game, selection)
    found = searched(game, partial(asked_of, selected), explain)
    return replace(found, methods=[*(selected.methods or ()), *(found.methods or ())]) if explain else found


def _most_asked(game: QueryContext, rules: int) -> int:
    """How many equilibria have about so many rules in all."""
    return max(_FEWEST_ASKED, rules // max(4, len(game.model.diagram.decisions)))


def _every_equilibrium(
    game: QueryContext, selection: Selection, question: Question | None, log: AttemptLog
) -> Selected:
    """With a `question`, only those that it can tell apart."""
    assert selection.concept is not None
    options = checked_options(selection.concept, cast(EquilibriumOptions, selection.arguments))
    asked, model = request_for(game, selection.concept, options), game.model
    view: OutcomeView | None = question.view if question else None
    most = _most_asked(game, _MOST_RULES if view else _MOST_RULES_IN_FULL)
    request = replace(asked.request, limit=None if options["all"] else most)
    if request.concept is Concept.MPE:
        from maidlang.queries.endless.mpe import found_for

        found = found_for(game, replace(asked, request=request), log, by_payoffs=view is not None)
    else:
        found = answer_request(Search(game.solver, replace(request, outcomes=view), log))
    notes = [*notes_on(found, request.concept, asked.name, game.diagram), *asked.notes]
    notes += notes_on_all_spes(game) if request.concept is Concept.SPE else []
    if found.gaps & (Gap.CUT_SHORT | Gap.OUT_OF_BUDGET) and found.solutions and not found.is_any_one:
        notes.append("The search gave up before it had tried every equilibrium.")
    profiles = [
        Profile(model, "", solution.rules, solution, solution.digits if solution.regret else None)
        for solution in found.solutions
    ]
    # A complete list of symmetric equilibria has only isolated ones, so those need not be called extreme.
    mixed_kind = "" if request.renamings else "extreme "
    kind = "" if found.is_any_one else mixed_kind if request.kind == "mixed" else "pure "
    among = Among(kind + asked.name, found.complete, has_condition=asked.has_condition)
    return Selected([for_certain(profile.as_one_of(selection.name)) for profile in profiles], among, notes)
