"""Puts a question to one profile, or to every equilibrium: `under spe` and its like."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.intuitive import intuitive_criterion
from maidlang.queries.equilibrium.notes import ADVISING_AN_OPTION, note_text
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.equilibrium.tree_note import notes_on_all_spes
from maidlang.queries.inference.question import InferenceProblem, Question
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.inputs.python_profiles import ProfileLike
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.profile_answer import Among, ProfileAnswer
from maidlang.render.document import Element
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import counted
from maidlang.runtime import progress
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.equilibria import answer_request
from maidlang.solve.lazy import Gap
from maidlang.solve.request import Request
from maidlang.solve.search import Search

Result = TypeVar("Result", bound=ProfileAnswer)
CONCEPTS = {concept.name.lower(): concept for concept in Concept if concept is not Concept.TREE}
_MOST_RULES = 4000  # in all the equilibria that are asked
_MOST_RULES_IN_FULL = 800  # the same, where each is asked a harder question
_FEWEST_ASKED = 16
_GRAPHICAL_INSTEAD = "`incentives` without `under`, which needs only the diagram"


def _one_profile_instead(_: AttemptLog) -> list[str]:
    return ["one profile after `under`"]


class AcrossOptions(NamedTuple):
    mixed: bool = False
    intuitive: bool = False
    explain: bool = False


@dataclass(frozen=True, repr=False)
class AcrossEquilibria(Answer, Generic[Result]):
    """The distinct answers that the equilibria give, and a sequence of them. `complete` says that there is no other."""

    answers: Sequence[Result]
    complete: bool
    notes: Sequence[str]
    _among: str = field(compare=False)

    def __len__(self) -> int:
        return len(self.answers)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.answers)

    def __getitem__(self, index: int) -> Result:
        return self.answers[index]

    def _mark_as_rounded(self) -> None:
        super()._mark_as_rounded()
        for each in self.answers:
            each._mark_as_rounded()

    def _data_table(self) -> DataTable:
        frames = [each._data_table() for each in self.answers]
        rows = [[number, *row, self.complete] for number, frame in enumerate(frames, start=1) for row in frame.rows]
        return DataTable(["answer", *(frames[0].columns if frames else ()), "complete"], rows)

    def _blocks(self) -> Iterable[Element]:
        yield from self.notes
        found, doubt = ("", "") if self.complete else (" that was found", "; there may be others")
        if not self.answers:
            yield f"No {self._among} was found."
        else:
            yield from self.answers[0]._across(self.answers, Among(self._among, found, doubt))


def concept_named(game: QueryContext, under: object) -> Concept | None:
    """A profile of that name is meant first."""
    return CONCEPTS.get(under) if isinstance(under, str) and under not in game.model.profiles else None


def _concept_asked(game: QueryContext, under: object, options: AcrossOptions) -> Concept | None:
    concept = concept_named(game, under)
    if options.intuitive and concept is not Concept.SEQUENTIAL:
        raise QueryError(Code.USAGE, "`--intuitive` goes with `under sequential`")
    if options.mixed and concept is None:
        raise QueryError(Code.USAGE, "`--mixed` goes with `under ne`, `spe`, `sequential` or `thpe`")
    return concept


def answer_under(
    game: QueryContext,
    answer: Callable[[Profile, AttemptLog], Result],
    under: ProfileLike | None,
    options: AcrossOptions,
) -> Result | AcrossEquilibria[Result]:
    """For a query whose answer may depend on play off the path, so that every equilibrium has to be asked."""
    if concept := _concept_asked(game, under, options):
        work = partial(_across, game, answer, concept, options, None)
        return searched(game, work, options.explain, _one_profile_instead, at_once=concept is Concept.NE)
    profile = game.profile_or_no_rules(under)
    return searched(game, partial(answer, profile), options.explain, lambda _: [_GRAPHICAL_INSTEAD])


def answer_question(
    question: Question, answer: Callable[[InferenceProblem], Result], under: ProfileLike | None, options: AcrossOptions
) -> Result | AcrossEquilibria[Result]:
    game = question.game
    if concept := _concept_asked(game, under, options):
        work = partial(
            _across, game, lambda profile, _: _if_possible(question, answer, profile), concept, options, question
        )
        return searched(game, work, options.explain, _one_profile_instead, at_once=concept is Concept.NE)
    if (found := _if_possible(question, answer, game.profile_or_no_rules(under))) is None:
        raise question.impossible()
    return replace(found, methods=[]) if options.explain else found


def _if_possible(question: Question, answer: Callable[[InferenceProblem], Result], profile: Profile) -> Result | None:
    try:
        return answer(question.under(profile))
    except QueryError as error:
        if error.code is not Code.IMPOSSIBLE_CONDITION:
            raise
        return None


def _across(
    game: QueryContext,
    answer: Callable[[Profile, AttemptLog], Result | None],
    concept: Concept,
    options: AcrossOptions,
    question: Question | None,
    log: AttemptLog,
) -> AcrossEquilibria[Result]:
    """With a `question`, only the equilibria that it can tell apart are asked."""
    model, name = game.model, concept.name.lower()
    most = max(
        _FEWEST_ASKED, (_MOST_RULES if question else _MOST_RULES_IN_FULL) // max(4, len(model.diagram.decisions))
    )
    condition = intuitive_criterion(game) if options.intuitive else None
    request = Request(
        concept,
        "mixed" if options.mixed else None,
        limit=most,
        outcomes=question.view if question else None,
        condition=condition,
    )
    found = answer_request(Search(game.solver, request, log))
    answers: dict[object, Result] = {}
    for number, solution in enumerate(found.solutions, start=1):
        progress.begin(f"asking equilibrium {number:,} of {len(found.solutions):,}")
        profile = Profile(model, name, solution.rules, solution, solution.digits if solution.regret else None)
        if (each := answer(profile, log)) is not None:
            answers[each._key()] = answers.get(each._key(), each)._merged_with(each)
    kind = "intuitive " * options.intuitive + concept.short
    among = f"{'' if found.is_any_one else 'extreme ' if options.mixed else 'pure '}{kind}"
    if question and found.solutions and not answers:
        raise question.impossible(f"in every {among}{'' if found.complete else ' that was found'}")
    notes = [
        note_text(note, concept, kind, game.diagram) for note in found.notes if note.code not in ADVISING_AN_OPTION
    ]
    notes += notes_on_all_spes(game) if concept is Concept.SPE else []
    if found.gaps & (Gap.CUT_SHORT | Gap.OUT_OF_BUDGET) and not found.is_any_one:
        notes.append(f"The search stopped after {counted(len(found.solutions), 'way')} to play.")
    return AcrossEquilibria(list(answers.values()), found.complete, notes, among)
