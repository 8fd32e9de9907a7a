"""What a query finds in one cell, and whether that is the same as in a neighbouring cell.

An answer is held as its JSON, but with numbers in place of their text. Two answers are compared through a *reading*
of those numbers: as formulas, between two intervals; or as their values, at a point.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

from maidlang.exact.symbolic import Symbolic
from maidlang.model.values import FormulaLabel
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.record import Record
from maidlang.reporting.errors import GameError, MaidError

Data: TypeAlias = dict[str, Any]
Reading: TypeAlias = Callable[[Any], Hashable]
_LEFT_OUT = ("trembles", "methods")
_VERDICTS = ("ne", "spe", "sequential", "thpe")


def as_formula(number: Fraction | Symbolic) -> Hashable:
    return number.key if isinstance(number, Symbolic) else number


def data_of(value: Any) -> Any:
    if isinstance(value, Record):
        return data_of({key: each for key, each in value._public().items() if key not in _LEFT_OUT})
    if isinstance(value, Mapping):
        return {key: data_of(each) for key, each in value.items()}
    return [data_of(each) for each in value] if isinstance(value, list | tuple) else value


def _is_left_out(row: Any, reading: Reading) -> bool:
    """A row with an expectation stays, since there is none given what cannot occur."""
    return isinstance(row, dict) and "p" in row and "value" not in row and reading(row["p"]) == 0


def key_of(data: Any, reading: Reading, name: str = "") -> Hashable:
    """Equal for equal answers. A probability that reads as 0 counts as left out."""
    if isinstance(data, dict):
        pairs = ((key, key_of(each, reading, key)) for key, each in data.items())
        return frozenset([(key, each) for key, each in pairs if name != "play" or each != 0])
    if isinstance(data, list):
        return tuple([key_of(each, reading) for each in data if not _is_left_out(each, reading)])
    if isinstance(data, FormulaLabel):
        return str(reading(data.number))
    plain: Hashable = reading(data) if isinstance(data, Fraction | Symbolic) else data
    return plain


@dataclass(frozen=True)
class Candidate:
    """One equilibrium, which stands for itself, for its outcome, or for the best ones."""

    data: Data
    profile: Profile


@dataclass(frozen=True)
class Finding:
    """With neither `data` nor an `error`, it is undecided.

    `equilibria` has, for each one that the answer lists, the candidates that could take that place.
    """

    data: Data | None = None
    error: MaidError | None = None
    equilibria: Sequence[Sequence[Candidate]] = ()
    game: QueryContext | None = None
    profile: Profile | None = None  # the one that `verify` is asked about
    has_all_candidates: bool = True
    passed_over: Collection[Hashable] = ()  # the rules of the equilibria that are not best, as keys

    @property
    def is_complete(self) -> bool:
        """Whether nothing that could change the answer is left open."""
        if self.data is None:
            return self.error is not None
        if "witnesses" in self.data:
            return None not in (self.data[concept] for concept in _VERDICTS)
        return bool(self.data.get("complete", True))

    def result(self) -> Data | None:
        if self.data is None or "equilibria" not in self.data:
            return self.data
        return self.data | {"equilibria": [candidates[0].data for candidates in self.equilibria]}


def shared(first: Finding, second: Finding, reading: Reading) -> Finding | None:
    """The first finding, with only what also holds of the second; or None if their answers differ."""
    if first.error or second.error:
        return first if _error_key(first.error) == _error_key(second.error) else None
    if first.data is None or second.data is None:
        return first if first.data is second.data else None
    if "witnesses" in first.data:
        return _shared_verdicts(first, first.data, second.data, reading)
    if _frame_key(first, reading) != _frame_key(second, reading):
        return None
    if (equilibria := _shared_candidates(first, second, reading)) is None:
        return None
    notes = (
        {"notes": [each for each in first.data["notes"] if each in second.data["notes"]]}
        if "notes" in first.data
        else {}
    )
    return replace(first, data=first.data | notes, equilibria=equilibria)


def _error_key(error: MaidError | None) -> Hashable:
    """Its message may hold a formula in one cell, and a number in the next."""
    if isinstance(error, GameError):
        first = next(each for each in error.diagnostics if each.severity == "error")
        return first.code, first.span.start
    return error and (error.code, error.message)


def _frame_key(finding: Finding, reading: Reading) -> Hashable:
    """All but the listed equilibria. Components name their members by content, since the order may differ."""
    data = dict(finding.data or {})
    data.pop("notes", None)
    undecided = frozenset([key_of(each, reading) for each in data.pop("undecided", ())])

    def members(numbers: Sequence[int]) -> Hashable:
        return frozenset([key_of(finding.equilibria[number - 1][0].data, reading) for number in numbers])

    def component_key(component: Data) -> Hashable:
        amounts = key_of([component["ranges"], component["utilities"]], reading)
        return frozenset(map(members, component["convex"])), amounts

    components = frozenset(map(component_key, data.pop("components", ())))
    return key_of(data, reading), undecided, components


def _shared_candidates(first: Finding, second: Finding, reading: Reading) -> list[list[Candidate]] | None:
    """Pairs off the places of the two lists. With `--on-path`, several places can look alike."""
    if len(first.equilibria) != len(second.equilibria):
        return None
    places_of: dict[Hashable, set[int]] = {}
    for place, candidates in enumerate(second.equilibria):
        for each in candidates:
            places_of.setdefault(key_of(each.data, reading), set()).add(place)
    kept, taken = [], set[int]()
    for candidates in first.equilibria:
        options = [(each, places_of.get(key_of(each.data, reading), set()) - taken) for each in candidates]
        if not (free := {place for _, places in options for place in places}):
            return None
        taken.add(place := min(free))
        kept.append([each for each, places in options if place in places])
    return kept


def _shared_verdicts(first: Finding, mine: Data, theirs: Data, reading: Reading) -> Finding | None:
    """Only the verdicts tell regions apart. A reason or a witness is kept if it holds throughout."""
    if any(mine[concept] != theirs[concept] for concept in _VERDICTS):
        return None
    witnesses = {
        concept: witness
        for concept, witness in mine["witnesses"].items()
        if key_of(witness, reading) == key_of(theirs["witnesses"].get(concept), reading)
    }
    reasons = {
        concept: reason if concept in witnesses or reason == theirs["reasons"][concept] else _verdict_alone(reason)
        for concept, reason in mine["reasons"].items()
    }
    return replace(first, data=mine | {"witnesses": witnesses, "reasons": reasons})


def _verdict_alone(reason: str) -> str:
    return reason.partition(": ")[0].rstrip(".") + "."
