"""The answers that a question gets under the profiles of a selection."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.profile_answer import ProfileAnswer
from maidlang.queries.results.selected import OTHERS_MAY_TIE, Among
from maidlang.render.document import Element

Result = TypeVar("Result", bound=ProfileAnswer)


@dataclass(frozen=True, repr=False)
class AcrossEquilibria(Answer, Generic[Result]):
    """The distinct answers that the equilibria give, and a sequence of them. `complete` says that there is no other."""

    answers: Sequence[Result]
    complete: bool
    notes: Sequence[str]
    _among: Among = field(compare=False)
    _are_formulas: bool = field(default=False, compare=False)  # so that none need be the least or the greatest

    def __len__(self) -> int:
        return len(self.answers)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.answers)

    def __getitem__(self, index: int) -> Result:
        return self.answers[index]

    def _mark_as_rounded(self) -> None:
        super()._mark_as_rounded()
        for answer in self.answers:
            answer._mark_as_rounded()

    def _data_table(self) -> DataTable:
        frames = [answer._data_table() for answer in self.answers]
        rows = [[number, *row, self.complete] for number, frame in enumerate(frames, start=1) for row in frame.rows]
        return DataTable(["answer", *(frames[0].columns if frames else ()), "complete"], rows)

    def _blocks(self) -> Iterable[Element]:
        yield from (note for note in self.notes if note != OTHERS_MAY_TIE)
        if not self.answers:
            yield self._among.none
        elif len(self.answers) == 1:
            yield self._among.agreeing
            yield from self.answers[0]._blocks()
        elif self._are_formulas:
            yield self._among.differing(None)
            yield from self.answers[0]._one_by_one(self.answers)
        else:
            yield from self.answers[0]._across(self.answers, self._among)
        if OTHERS_MAY_TIE in self.notes:
            yield OTHERS_MAY_TIE
