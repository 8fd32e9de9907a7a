"""Which code answers `verify`, `best`, `utility`, `expect` and `show` for each kind of game."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from maidlang.queries.compatibility import require_suited
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.best import best
from maidlang.queries.equilibrium.selections import Under
from maidlang.queries.equilibrium.verify import Verification, verify
from maidlang.queries.inference.across_equilibria import AcrossOptions, answer_question, answer_under
from maidlang.queries.inference.expect import Expectation, expect
from maidlang.queries.inference.question import Question
from maidlang.queries.inference.utility import Utilities, utility
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.across import AcrossEquilibria
from maidlang.queries.results.answer import SourceText
from maidlang.queries.structure.show import NodeDetail, node_detail, profile_text
from maidlang.runtime import limits
from maidlang.solve.dispatch.attempts import AttemptLog

Payoffs = Utilities | AcrossEquilibria[Utilities]
Expected = Expectation | AcrossEquilibria[Expectation]
Clauses = tuple[Any, Any, Any]  # `given`, `do` and `had`


class Answers(NamedTuple):
    verify: Callable[[QueryContext, Profile, AttemptLog], Verification]
    best: Callable[[QueryContext, str, Profile, AttemptLog], Any]
    utility: Callable[[QueryContext, Clauses, Under, AcrossOptions], Payoffs]
    expect: Callable[[QueryContext, Clauses, str, Sequence[str], Under | None, AcrossOptions], Expected]
    node: Callable[[QueryContext, str], NodeDetail]
    profile: Callable[[QueryContext, Any], SourceText]


def _node(game: QueryContext, name: str) -> NodeDetail:
    return node_detail(game.loaded.model_showing(name, limits.LISTED.value), name)


def _profile(game: QueryContext, profile: Profile) -> SourceText:
    is_written = profile.name in game.model.profiles
    return profile_text(profile.with_tables_of(game.loaded.most_complete_model) if is_written else profile, game.model)


def _about_payoffs(game: QueryContext, clauses: Clauses) -> Question:
    question = Question(game, *clauses)
    question.targets += question.base.diagram.utilities
    return question


def _utility(game: QueryContext, clauses: Clauses, under: Under, options: AcrossOptions) -> Payoffs:
    return answer_question(_about_payoffs(game, clauses), utility, under, options)


def _expect(
    game: QueryContext, clauses: Clauses, formula: str, by: Sequence[str], under: Under | None, options: AcrossOptions
) -> Expected:
    question = Question(game, *clauses, [formula, *by])
    question.ask_for_the_mean(formula)
    return answer_question(question, partial(expect, formula, question.group_by(by)), under, options)


def _endless_utility(game: QueryContext, clauses: Clauses, under: Under, options: AcrossOptions) -> Payoffs:
    from maidlang.queries.endless.profiles import utility

    return answer_under(game, "utility", utility, under, options, _about_payoffs(game, clauses))


def _real_utility(game: QueryContext, _: Clauses, under: Under, options: AcrossOptions) -> Payoffs:
    from maidlang.queries.reals.answers import utility

    return answer_under(game, "utility", partial(utility, game), under, options)


def _real_expect(
    game: QueryContext, _: Clauses, formula: str, by: Sequence[str], under: Under | None, options: AcrossOptions
) -> Expected:
    from maidlang.queries.reals.answers import expect

    require_suited(game.model, *(["by"] if by else []))
    return answer_under(game, "expect", partial(expect, game, formula), under, options)


def answers_for(game: QueryContext) -> Answers:
    if game.model.reals:
        from maidlang.queries.reals import answers
        from maidlang.queries.reals.source import formulas_text, real_node_detail

        return Answers(answers.verify, answers.best, _real_utility, _real_expect, real_node_detail, formulas_text)
    if game.model.repetition:
        from maidlang.queries.endless import profiles

        return Answers(profiles.verify, profiles.best, _endless_utility, _expect, _node, _profile)
    return Answers(verify, best, _utility, _expect, _node, _profile)
