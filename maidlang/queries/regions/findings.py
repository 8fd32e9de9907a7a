"""What a query finds in one cell, and whether that is the same as in a neighbouring cell.

An answer is compared as its JSON, but with numbers in place of their text. Two answers are compared through a
*reading* of those numbers: as formulas, between two intervals; or as their values, at a point.
"""

import re
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from maidlang.exact.reals.formula import Formula
from maidlang.exact.symbolic import Symbolic
from maidlang.model.model import Model
from maidlang.model.values import FormulaLabel
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.verify import Verification
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.across import AcrossEquilibria
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.queries.results.record import Record
from maidlang.reporting.errors import GameError, MaidError, NoFormula

Data: TypeAlias = dict[str, Any]
Reading: TypeAlias = Callable[[Any], Hashable]


def as_formula(number: Fraction | Symbolic) -> Hashable:
    return number.key if isinstance(number, Symbolic) else number


def data_of(value: Any) -> Any:
    """Without the methods that were tried, or the trembles: other ones may serve at each value."""
    if isinstance(value, Record):
        keys = value._public()
        left_out = ["methods"] if isinstance(keys.get("trembles"), str) else ["methods", "trembles"]
        return data_of({key: each for key, each in keys.items() if key not in left_out})
    if isinstance(value, Mapping):
        return {key: data_of(each) for key, each in value.items()}
    return [data_of(each) for each in value] if isinstance(value, list | tuple) else value


def _is_left_out(row: Any, reading: Reading) -> bool:
    """A row with an expectation stays, since there is none given what cannot occur."""
    if not isinstance(row, dict) or "p" not in row or "value" in row:
        return False
    return all(reading(row[key]) == 0 for key in ("p", "greatest") if row.get(key) is not None)


def key_of(data: Any, reading: Reading, name: str = "") -> Hashable:
    """Equal for equal answers. A probability that reads as 0 counts as left out."""
    if isinstance(data, dict):
        pairs = ((key, key_of(each, reading, key)) for key, each in data.items())
        return frozenset([(key, each) for key, each in pairs if name != "play" or each != 0])
    if isinstance(data, list):
        return tuple([key_of(each, reading) for each in data if not _is_left_out(each, reading)])
    if isinstance(data, Formula):
        return data.key(reading)
    if isinstance(data, FormulaLabel):
        return str(reading(data.number))
    plain: Hashable = reading(data) if isinstance(data, Fraction | Symbolic) else data
    return plain


@dataclass(frozen=True)
class Candidate:
    """An equilibrium, or the answer under one. It stands for itself, for its outcome, or for the best ones."""

    item: Any
    data: Data
    profile: Profile | None = None

    @classmethod
    def of(cls, item: Answer, profile: Profile | None = None) -> "Candidate":
        return cls(item, data_of(item), profile)

    @property
    def play(self) -> Hashable:
        return key_of(self.data.get("rules", self.data.get("lotteries")), as_formula)


@dataclass(frozen=True)
class Finding:
    """With neither an `answer` nor an `error`, it is undecided.

    If the answer is a list, it is held empty, and `places` has the candidates for each of its items.
    """

    answer: Answer | None = None
    data: Data | None = None
    error: MaidError | None = None
    places: Sequence[Sequence[Candidate]] = ()
    parameters: Sequence[str] = ()  # which the error's message may hold
    game: QueryContext | None = None
    profile: Profile | None = None  # the one that `verify` is asked about
    choice: Answer | None = None  # what the answer rests on, if another may be just as good; see `Answer._rival`
    has_all_candidates: bool = True
    wants_any_one: bool = False
    passed_over: Collection[Hashable] = ()  # the play of the equilibria that are not best
    marks_the_path: bool = True  # whether the same contexts are off the path throughout

    @classmethod
    def of(cls, answer: Answer, places: Sequence[Sequence[Candidate]] = (), **details: Any) -> "Finding":
        return cls(answer, data_of(answer), places=places, **details)

    @property
    def list_key(self) -> str | None:
        if isinstance(self.answer, Equilibria):
            return "equilibria"
        return "answers" if isinstance(self.answer, AcrossEquilibria) else None

    @property
    def has_no_formula(self) -> bool:
        return isinstance(self.error, NoFormula)

    @property
    def is_complete(self) -> bool:
        """Whether nothing that could change the answer is left open."""
        if self.data is None:
            return self.error is not None and not self.has_no_formula
        if isinstance(self.answer, Verification):
            return None not in (self.data[concept] for concept in self.answer.reasons)
        return bool(self.data.get("complete", True) or (self.wants_any_one and self.places))

    @property
    def listed(self) -> list[Candidate]:
        """One for each place. Equal answers count once."""
        firsts = [candidates[0] for candidates in self.places]
        if self.list_key != "answers":
            return firsts
        return list({key_of(each.data, as_formula): each for each in firsts}.values())

    def result(self) -> Data | None:
        if self.data is None or self.list_key is None:
            return self.data
        return self.data | {self.list_key: [each.data for each in self.listed]}

    def error_json(self) -> Data | None:
        return {"code": str(self.error.code), "message": self.error.message} if self.error else None

    def shown(self) -> Answer | None:
        """The answer, with only what holds throughout the region."""
        answer, data = self.answer, self.data or {}
        if isinstance(answer, Verification):
            return replace(answer, reasons=data["reasons"], notes=[], methods=None)
        if isinstance(answer, AcrossEquilibria):
            answers = [each.item for each in self.listed]
            return replace(answer, answers=answers, notes=data["notes"], methods=None, _are_formulas=True)
        if not isinstance(answer, Equilibria):
            return answer if answer is None else answer._for_a_whole_region()
        every = [*(each.item for each in self.listed), *(answer.undecided or ())]
        numbered = [each._restated(f"@{number}", self.marks_the_path) for number, each in enumerate(every, start=1)]
        proven, undecided = numbered[: len(self.places)], numbered[len(self.places) :]
        return replace(answer, equilibria=proven, undecided=undecided, notes=data["notes"], methods=None)


def shared(first: Finding, second: Finding, reading: Reading) -> Finding | None:
    """The first finding, with only what also holds of the second; or None if their answers differ."""
    if first.error or second.error:
        return first if _is_the_same_error(first, second, at_a_point=reading is not as_formula) else None
    if first.data is None or second.data is None:
        return first if first.data is second.data else None
    if isinstance(first.answer, Verification):
        return _shared_verdicts(first, first.data, second.data, reading)
    if _frame_key(first, reading) != _frame_key(second, reading):
        return None
    pair_off = _shared_answers if first.list_key == "answers" else _shared_candidates
    if (places := pair_off(first, second, reading)) is None:
        return None
    data = dict(first.data)
    if first.list_key:
        data["notes"] = [note for note in data["notes"] if note in second.data["notes"]]
    marks_the_path = first.marks_the_path and (reading is not as_formula or _have_the_same_zeros(first, second))
    return replace(first, data=data, places=places, marks_the_path=marks_the_path)


def _have_the_same_zeros(first: Finding, second: Finding) -> bool:
    def zeros(model: Model) -> list[bytes]:
        tables = (model.cpds[name] for name in model.diagram.of_kind("chance") if name in model.cpds)
        return [np.asarray(table.cells, dtype=bool).tobytes() for table in tables]

    return not (first.game and second.game and first.places) or zeros(first.game.model) == zeros(second.game.model)


def _is_the_same_error(first: Finding, second: Finding, at_a_point: bool) -> bool:
    """Where the first message has a formula, that at a point has a number."""
    mine, theirs = first.error, second.error
    if mine is None or theirs is None or (mine.code, _place_of(mine)) != (theirs.code, _place_of(theirs)):
        return False
    if mine.message == theirs.message or not at_a_point:
        return mine.message == theirs.message
    name = f"(?:{'|'.join(map(re.escape, first.parameters))})"
    formula = rf"[-(0-9][-+*/^() 0-9]*(?:\b{name}\b[-+*/^() 0-9]*)+|(?:\b{name}\b[-+*/^() 0-9]*)+"
    pattern = ".+".join(map(re.escape, re.split(formula, mine.message)))
    return re.fullmatch(pattern, theirs.message) is not None


def _place_of(error: MaidError) -> int | None:
    if not isinstance(error, GameError):
        return None
    return next(each.span.start for each in error.diagnostics if each.severity == "error")


def _frame_key(finding: Finding, reading: Reading) -> Hashable:
    """All but the listed items. Components name their members by content, since the order may differ."""
    data = dict(finding.data or {})
    data["shown besides"] = None if finding.answer is None else data_of(finding.answer._shown_besides())
    if not finding.list_key:
        return key_of(data, reading)
    del data["notes"]
    undecided = frozenset([key_of(each, reading) for each in data.pop("undecided", ())])

    def members(numbers: Sequence[int]) -> Hashable:
        return frozenset([key_of(finding.places[number - 1][0].data, reading) for number in numbers])

    def component_key(component: Data) -> Hashable:
        amounts = key_of([component["ranges"], component["utilities"]], reading)
        return frozenset(map(members, component["convex"])), amounts

    components = frozenset(map(component_key, data.pop("components", ())))
    return key_of(data, reading), undecided, components


def _shared_answers(first: Finding, second: Finding, reading: Reading) -> list[list[Candidate]] | None:
    """The answers are a set, so two that differ on an interval may be one at a point."""
    theirs = [{key_of(each.data, reading) for each in candidates} for candidates in second.places]
    possible = set[Hashable]().union(*theirs)
    kept = [[each for each in candidates if key_of(each.data, reading) in possible] for candidates in first.places]
    if not all(kept):
        return None
    # The first of each place is shown, so only those may be counted on to cover the second finding.
    shown = {key_of(candidates[0].data, reading) for candidates in kept}
    if not all(keys & shown for keys in theirs):
        return None
    if len(kept) == 1:
        return kept
    return [[each for each in own if key_of(each.data, reading) == key_of(own[0].data, reading)] for own in kept]


def _shared_candidates(first: Finding, second: Finding, reading: Reading) -> list[list[Candidate]] | None:
    """Pairs off the places of the two lists. With `--on-path`, several places can look alike."""
    if len(first.places) != len(second.places):
        return None
    places_of: dict[Hashable, set[int]] = {}
    for place, candidates in enumerate(second.places):
        for each in candidates:
            places_of.setdefault(key_of(each.data, reading), set()).add(place)
    kept, taken = [], set[int]()
    for candidates in first.places:
        options = [(each, places_of.get(key_of(each.data, reading), set()) - taken) for each in candidates]
        if not (free := {place for _, places in options for place in places}):
            return None
        taken.add(place := min(free))
        kept.append([each for each, places in options if place in places])
    return kept


def _shared_verdicts(first: Finding, mine: Data, theirs: Data, reading: Reading) -> Finding | None:
    """Only the verdicts tell regions apart. A reason or a witness is kept if it holds throughout."""
    if any(mine[concept] != theirs[concept] for concept in mine["reasons"]):
        return None
    witnesses = {
        concept: witness
        for concept, witness in mine["witnesses"].items()
        if key_of(witness, reading) == key_of(theirs["witnesses"].get(concept), reading)
    }
    reasons = {
        concept: reason if concept in witnesses or reason == theirs["reasons"][concept] else verdict_alone(reason)
        for concept, reason in mine["reasons"].items()
    }
    return replace(first, data=mine | {"witnesses": witnesses, "reasons": reasons})


def verdict_alone(reason: str) -> str:
    return reason.partition(": ")[0].rstrip(".") + "."
