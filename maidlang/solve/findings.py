"""What a query asks of a solver, and what it gets: the equilibria that were found, and what is proven of the list."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from maidlang.reporting.errors import LimitError
from maidlang.runtime import limits
from maidlang.runtime.budgets import BudgetExhausted
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.judge import Solution


@dataclass(frozen=True)
class Request:
    """`kind` is pure, mixed, or None for pure ones if they come cheaply and else any one."""

    kind: str | None = None
    one: bool = False
    limit: int | None = 10
    solver: str | None = None


def is_complete(gaps: Gap) -> bool:
    """Of a continuum, only its corners are ever asked for."""
    return gaps in Gap.CONTINUUM


@dataclass(frozen=True)
class Findings:
    """`count` is the number of all that were asked for, where it is proven. `undecided` are SPEs that may be THPEs."""

    solutions: Sequence[Solution]
    gaps: Gap
    count: int | None = None
    notes: Sequence[str] = ()
    undecided: Sequence[Solution] = ()
    is_any_one: bool = False

    @classmethod
    def listed(
        cls, solutions: Sequence[Solution], gaps: Gap, notes: Sequence[str] = (), undecided: Sequence[Solution] = ()
    ) -> "Findings":
        return cls(solutions, gaps, len(solutions) if is_complete(gaps) else None, notes, undecided)

    @classmethod
    def any_one(cls, solution: Solution) -> "Findings":
        return cls([solution], Gap.NOT_EXHAUSTIVE, is_any_one=True)

    @property
    def complete(self) -> bool:
        return is_complete(self.gaps)


class TooManyToList(LimitError):
    """The search went well, but the answer would pass the limit on its length."""


def collect(search: Iterable[Solution | Gap], limit: int | None, look_further: bool = True) -> Findings:
    """So many solutions. Without `look_further`, it does not wait to see whether there is another."""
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
    return Findings.listed(found, gaps)
