"""Which code answers `verify`, `best` and `utility` for each kind of game."""

from collections.abc import Callable
from typing import NamedTuple

from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.best import BestResponse, best
from maidlang.queries.equilibrium.selections import Under
from maidlang.queries.equilibrium.verify import Verification, verify
from maidlang.queries.inference.across_equilibria import AcrossOptions, answer_question, answer_under
from maidlang.queries.inference.question import Question
from maidlang.queries.inference.utility import Utilities, utility
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.across import AcrossEquilibria
from maidlang.solve.dispatch.attempts import AttemptLog

Payoffs = Utilities | AcrossEquilibria[Utilities]


class Answers(NamedTuple):
    verify: Callable[[QueryContext, Profile, AttemptLog], Verification]
    best: Callable[[QueryContext, str, Profile, AttemptLog], BestResponse]
    utility: Callable[[Question, Under, AcrossOptions], Payoffs]


def _utility(question: Question, under: Under, options: AcrossOptions) -> Payoffs:
    return answer_question(question, utility, under, options)


def _endless_utility(question: Question, under: Under, options: AcrossOptions) -> Payoffs:
    from maidlang.queries.endless.profiles import utility

    return answer_under(question.game, "utility", utility, under, options, question)


def answers_for(game: QueryContext) -> Answers:
    if game.model.repetition:
        from maidlang.queries.endless import profiles

        return Answers(profiles.verify, profiles.best, _endless_utility)
    return Answers(verify, best, _utility)
