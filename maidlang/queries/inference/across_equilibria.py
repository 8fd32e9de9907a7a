"""Puts a question to one profile, or to every equilibrium: `under spe` and its like."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, TypeVar

from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.intuitive import intuitive_criterion
from maidlang.queries.equilibrium.notes import ADVISING_AN_OPTION, note_text
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.inference.numeric_answer import MOST_ROWS, NumericAnswer, assumption
from maidlang.queries.inference.question import InferenceProblem, Question
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.inputs.python_profiles import ProfileLike
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import counted, plural
from maidlang.runtime import progress
from maidlang.solve.blocks.plans import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.equilibria import answer_request
from maidlang.solve.lazy import Gap
from maidlang.solve.request import Request
from maidlang.solve.search import Search

Result = TypeVar("Result", bound=NumericAnswer)
CONCEPTS = {concept.name.lower(): concept for concept in Concept if concept is not Concept.TREE}
_MOST_RULES = 4000  # in all the equilibria that are asked
_FEWEST_ASKED = 16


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

    def _data_table(self) -> DataTable:
        frames = [each._data_table() for each in self.answers]
        rows = [[number, *row, self.complete] for number, frame in enumerate(frames, start=1) for row in frame.rows]
        return DataTable(["answer", *(frames[0].columns if frames else ()), "complete"], rows)

    def _blocks(self) -> Iterable[Element]:
        yield from self.notes
        found, doubt = ("", "") if self.complete else (" that was found", "; there may be others")
        amounts = [each._amounts() for each in self.answers]
        if not amounts:
            yield f"No {self._among} was found."
        elif all(each == amounts[0] for each in amounts):
            yield f"Every {self._among}{found} gives the same answer{doubt}:"
            yield self.answers[0]._table()
        else:
            yield f"The {plural(self._among)} give {counted(len(amounts), 'answer')}{doubt}:"
            keys = list(dict.fromkeys(key for each in amounts for key in each))
            ranges = ((key, [each.get(key, 0) for each in amounts]) for key in keys[:MOST_ROWS])
            rows = [[*key, phrases.number(min(seen)), phrases.number(max(seen))] for key, seen in ranges]
            yield TextTable(
                shortened(rows, MOST_ROWS, len(keys)), [*self.answers[0]._header()[:-1], "least", "greatest"]
            )
        yield from assumption(list(dict.fromkeys(name for each in self.answers for name in each.assumed or ())))


def concept_named(game: QueryContext, under: object) -> Concept | None:
    """A profile of that name is meant first."""
    return CONCEPTS.get(under) if isinstance(under, str) and under not in game.model.profiles else None


def answer_question(
    question: Question,
    answer: Callable[[InferenceProblem], Result],
    under: ProfileLike | None,
    mixed: bool,
    explain: bool,
    intuitive: bool = False,
) -> Result | AcrossEquilibria[Result]:
    game = question.game
    concept = concept_named(game, under)
    if intuitive and concept is not Concept.SEQUENTIAL:
        raise QueryError(Code.USAGE, "`--intuitive` goes with `under sequential`")
    if concept:
        across = partial(_across, question, answer, concept, mixed, intuitive)
        return searched(game, across, explain, lambda _: ["one profile after `under`"], at_once=concept is Concept.NE)
    if mixed:
        raise QueryError(Code.USAGE, "`--mixed` goes with `under ne`, `spe`, `sequential` or `thpe`")
    found = _if_possible(question, answer, Profile(game.model, "", {}) if under is None else game.profile(under))
    if found is None:
        raise question.impossible()
    return replace(found, methods=[]) if explain else found


def _if_possible(question: Question, answer: Callable[[InferenceProblem], Result], profile: Profile) -> Result | None:
    try:
        return answer(question.under(profile))
    except QueryError as error:
        if error.code is not Code.IMPOSSIBLE_CONDITION:
            raise
        return None


def _across(
    question: Question,
    answer: Callable[[InferenceProblem], Result],
    concept: Concept,
    mixed: bool,
    intuitive: bool,
    log: AttemptLog,
) -> AcrossEquilibria[Result]:
    model, name = question.game.model, concept.name.lower()
    most = max(_FEWEST_ASKED, _MOST_RULES // max(4, len(model.diagram.decisions)))
    request = Request(
        concept,
        "mixed" if mixed else None,
        limit=most,
        outcomes=question.view,
        condition=intuitive_criterion(question.game) if intuitive else None,
    )
    found = answer_request(Search(question.game.solver, request, log))
    answers: dict[object, Result] = {}
    for number, solution in enumerate(found.solutions, start=1):
        progress.begin(f"asking equilibrium {number:,} of {len(found.solutions):,}")
        profile = Profile(model, name, solution.rules, solution, solution.digits if solution.regret else None)
        if (each := _if_possible(question, answer, profile)) is not None:
            known = answers.setdefault(key := tuple(each._amounts().items()), each)
            if each.assumed:
                answers[key] = replace(known, assumed=list(dict.fromkeys([*(known.assumed or ()), *each.assumed])))
    kind = "intuitive " * intuitive + concept.short
    among = f"{'' if found.is_any_one else 'extreme ' if mixed else 'pure '}{kind}"
    if found.solutions and not answers:
        raise question.impossible(f"in every {among}{'' if found.complete else ' that was found'}")
    notes = [note_text(note, concept, kind) for note in found.notes if note.code not in ADVISING_AN_OPTION]
    if found.gaps & (Gap.CUT_SHORT | Gap.OUT_OF_BUDGET) and not found.is_any_one:
        notes.append(f"The search stopped after {counted(len(found.solutions), 'way')} to play.")
    return AcrossEquilibria(list(answers.values()), found.complete, notes, among)
