"""Finds the regions of several parameters: covers their ranges, and then shortens the cases of each region."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from maidlang.exact.probes import PointProbe
from maidlang.exact.short_cases import CaseFinder
from maidlang.exact.sign_conditions import Case, Space
from maidlang.queries.equilibrium.verify import concepts_judged_by
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.regions.borders import Borders
from maidlang.queries.regions.covering import Covering, Group
from maidlang.queries.regions.findings import Finding
from maidlang.reporting.errors import LimitError
from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget


class RegionSearch:
    """Whenever it is stopped, what it holds is right."""

    def __init__(self, query: RegionQuery, space: Space) -> None:
        self.covering = Covering(query, space)
        self.space = space
        self.is_covered = False
        self.is_shortened = False
        self.stopped_by: LimitError | progress.TimeLimitReached | None = None
        self._finders: dict[frozenset[Group], CaseFinder] = {}

    def run(self) -> None:
        try:
            self.covering.cover()
            self.is_covered = True
        except (LimitError, progress.TimeLimitReached) as stop:
            self._take(stop)
            if not self.groups:
                stop.help = "try narrower ranges, fewer parameters, or `sweep`; " + stop.help.rpartition("; ")[2]
                raise
        is_late = isinstance(self.stopped_by, progress.TimeLimitReached)
        self.space.solver.budget = StepBudget(budgets.SHORTENING_CASES_LATE if is_late else budgets.SHORTENING_CASES)
        progress.begin("shortening the conditions of the regions")
        try:
            for union in chain(([group] for group in self.groups), self._unions_by_verdict()):
                self._finder(union).shorten()
            self.is_shortened = True
        except progress.TimeLimitReached as stop:
            self._take(stop)
        except (BudgetExhausted, LimitError):
            pass
        self.space.solver.budget = StepBudget()

    def _take(self, stop: LimitError | progress.TimeLimitReached) -> None:
        if isinstance(stop, progress.TimeLimitReached):
            progress.take_the_stop()
        self.stopped_by = stop

    @property
    def groups(self) -> list[Group]:
        """Those that have a cell, with the largest first."""
        sizes: dict[Group, int] = {}
        for leaf in self.covering.partition.leaves():
            if isinstance(leaf.content, Group):
                sizes[leaf.content] = sizes.get(leaf.content, 0) + self.space.points_in(leaf.case).bit_count()
        return sorted(sizes, key=lambda group: (group.finding.data is None, -sizes[group]))

    def with_verdict(self, concept: str, verdict: bool | None) -> list[Group]:
        return [group for group in self.groups if getattr(group.finding.answer, concept, None) is verdict]

    @property
    def concepts(self) -> list[str]:
        """Those on which the answers give verdicts."""
        return concepts_judged_by(group.finding.answer for group in self.groups)

    def _unions_by_verdict(self) -> Iterator[list[Group]]:
        for concept in self.concepts:
            groups = self.with_verdict(concept, True)
            if groups and frozenset(groups) not in self._finders:
                alike = [other for other in self.concepts if self.with_verdict(other, True) == groups]
                borders = Borders(self.covering, groups, partial(_has_all_of, alike))
                self._finders[frozenset(groups)] = CaseFinder(
                    self.covering.partition, self.covering.cells_of(*groups), borders
                )
                yield groups

    def _finder(self, groups: Sequence[Group]) -> CaseFinder:
        if (union := frozenset(groups)) not in self._finders:
            borders = Borders.of(self.covering, groups[0])
            self._finders[union] = CaseFinder(self.covering.partition, self.covering.cells_of(*groups), borders)
        return self._finders[union]

    def cases_of(self, groups: Sequence[Group]) -> list[Case]:
        """The largest comes first."""
        if finder := self._finders.get(frozenset(groups)):
            cases = finder.cases
        elif len(groups) == 1:
            cases = [cell.case for cell in self.covering.cells_of(*groups)]
        else:
            cases = [case for group in groups for case in self.cases_of([group])]
        return sorted(cases, key=lambda case: -self.space.points_in(case).bit_count())


def _has_all_of(concepts: Sequence[str], finding: Finding, _: PointProbe) -> bool:
    return all(getattr(finding.answer, concept, None) for concept in concepts)
