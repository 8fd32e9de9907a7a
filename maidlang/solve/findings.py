"""What a query gets from the solver: the equilibria that were found, and what is proven of the list."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple

from maidlang.model.model import Model
from maidlang.reporting.errors import LimitError, TooManyToList
from maidlang.runtime import limits
from maidlang.runtime.budgets import BudgetExhausted
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.judge import Solution


class NoteCode(Enum):
    """What an answer should say about its search. `queries/equilibrium/notes.py` has the words."""

    NO_PURE = auto()
    NO_PURE_PROVEN = auto()
    PURE_UNDECIDED = auto()
    PURE_SEARCH_TOO_LONG = auto()
    MORE_WOULD_TAKE_LONG = auto()
    SPES_IN_PLACE_OF_NES = auto()
    NONE_NEED_EXIST = auto()  # with the forgetful players
    METHOD_NOT_EXHAUSTIVE = auto()
    SUPPORT_UNDECIDED = auto()
    STOPPED_AT_THE_LIMIT = auto()
    FRACTIONS_ROUNDED = auto()
    NAMED_METHOD_FOUND_NONE = auto()  # with its name
    NONE_PROVEN = auto()
    EXISTS_BUT_NOT_FOUND = auto()
    SOME_UNDECIDED_HIDDEN = auto()  # with the number that are shown
    OUTCOME_UNDECIDED = auto()
    OUTCOMES_OF_THE_FIRST = auto()  # with the number of equilibria
    TEAM_OPTIMUM_NOT_FOUND = auto()
    OBSERVATIONS_IGNORED = auto()
    SIFTED_THE_FIRST = auto()  # with the number of equilibria
    MIXED_MAY_PASS = auto()
    CONTINUUM_MAY_BE_CUT = auto()


class Note(NamedTuple):
    code: NoteCode
    detail: Any = None


def is_complete(gaps: Gap) -> bool:
    """Of a continuum, only its corners are ever asked for."""
    return gaps in Gap.CONTINUUM | Gap.IRRATIONAL


@dataclass(frozen=True)
class Findings:
    """`count` is the number of all that were asked for, where it is proven. `undecided` are SPEs that may be THPEs."""

    solutions: Sequence[Solution]
    gaps: Gap
    count: int | None = None
    notes: Sequence[Note] = ()
    undecided: Sequence[Solution] = ()
    is_any_one: bool = False
    narrow_model: Model | None = None  # without the observations that the solutions ignore, if any were left out

    @classmethod
    def listed(
        cls, solutions: Sequence[Solution], gaps: Gap, notes: Sequence[Note] = (), undecided: Sequence[Solution] = ()
    ) -> "Findings":
        return cls(solutions, gaps, len(solutions) if is_complete(gaps) else None, notes, undecided)

    @classmethod
    def any_one(cls, solution: Solution) -> "Findings":
        return cls([solution], Gap.NOT_EXHAUSTIVE, is_any_one=True)

    def with_note(self, code: NoteCode, detail: object = None) -> "Findings":
        return replace(self, notes=[*self.notes, Note(code, detail)])

    @property
    def complete(self) -> bool:
        return is_complete(self.gaps)


def collect(
    search: Iterable[Solution | Gap], limit: int | None, look_further: bool = True, may_give_up: bool = False
) -> Findings:
    """So many solutions. Without `look_further`, it does not wait to see whether there is another.

    A search that uses up its budget ends with what it has found. So does one that passes a limit, if it `may_give_up`.
    """
    found: list[Solution] = []
    gaps, most = Gap.NONE, limits.LISTED.value
    try:
        for item in search:
            if isinstance(item, Gap):
                gaps |= item
                continue
            found.append(item)
            if limit is not None and len(found) >= limit + look_further:
                return Findings.listed(found[:limit], gaps | Gap.CUT_SHORT)
            if len(found) > most:
                raise TooManyToList(*limits.LISTED.exceeded_error("the list of equilibria has").args)
    except BudgetExhausted:
        gaps |= Gap.OUT_OF_BUDGET
    except LimitError as error:
        if not may_give_up or isinstance(error, TooManyToList):
            raise
        gaps |= Gap.OUT_OF_BUDGET
    return Findings.listed(found, gaps)
