"""Describes a union of open cells by a few short cases.

Each cell is widened, by dropping conditions, for as long as it meets no other open cell. That takes in the borders
between the cells, so each of those has to be vouched for. Where one is not, the case is cut along it.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import Any, Protocol

from maidlang.exact.partition import Cell, Partition
from maidlang.exact.sign_conditions import Case, SignCondition


class BorderTest(Protocol):
    def is_vouched_for(self, border: Cell[Any]) -> bool: ...

    def examine(self, border: Cell[Any], case: Case) -> bool:
        """Divides the border at a point of the case. False if the border is known not to belong, or it cannot tell."""


class CaseFinder:
    def __init__(self, partition: Partition[Any], cells: Sequence[Cell[Any]], borders: BorderTest) -> None:
        self.partition = partition
        self.space = partition.space
        self.cells = sorted(cells, key=lambda cell: -self.space.points_in(cell.case).bit_count())
        self.borders = borders
        self._finished: list[tuple[list[Case], list[Cell[Any]]]] = []  # cases, with the cells that they stand for

    @property
    def cases(self) -> list[Case]:
        """They are right at any time. A cell that `shorten` has not yet dealt with is a case by itself."""
        dealt_with = {cell for _, cells in self._finished for cell in cells}
        shortened = [case for cases, _ in self._finished for case in cases]
        return [*shortened, *(cell.case for cell in self.cells if cell not in dealt_with)]

    def shorten(self) -> None:
        left = list(self.cells)
        while left:
            wide = self._widened(left[0])
            covered = [left[0], *(cell for cell in left[1:] if self._lies_in(cell, wide))]
            self._finished.append((list(self._without_foreign_borders(wide)), covered))
            left = [cell for cell in left if cell not in covered]
        cases = list(dict.fromkeys(self.cases))
        for case in sorted(cases, key=lambda case: self.space.points_in(case).bit_count()):
            if self.space.is_covered(case, others := [other for other in cases if other != case]):
                cases = others
        self._finished = [(cases, self.cells)]

    def _lies_in(self, cell: Cell[Any], case: Case) -> bool:
        if cell.contradicts(case) or self.space.points_in(cell.case) & ~self.space.points_in(case):
            return False
        return all(condition.factor in cell.signs or self.space.implies(cell.case, condition) for condition in case)

    def _widened(self, cell: Cell[Any]) -> Case:
        """A case that keeps out all the known points of other cells is tried, until Z3 finds no further one in it."""
        own = set(self.cells)

        def is_foreign(other: Cell[Any]) -> bool:
            return other.is_open and other not in own

        while True:
            case, known = self._separating(cell), len(self.space.points)
            if next(self.partition.leaves_meeting(case, is_foreign), None) is None:
                return case
            if len(self.space.points) == known:
                return cell.case

    def _separating(self, cell: Cell[Any]) -> Case:
        """Chosen greedily among the cell's signs: first those that cut off the fewest points of its own union."""
        space = self.space
        own = reduce(or_, (space.points_in(each.case) for each in self.cells))
        foreign = space.all_points ^ own
        holding = {SignCondition(*pair): space.points_with(SignCondition(*pair)) for pair in cell.signs.items()}

        def drawbacks(kept: int, let_in: int) -> Callable[[SignCondition], Any]:
            return lambda each: (
                -(kept & holding[each]).bit_count(),
                (let_in & holding[each]).bit_count(),
                space.length(each),
            )

        chosen: list[SignCondition] = []
        kept, let_in = own, foreign
        while let_in:
            useful = [condition for condition in holding if let_in & ~holding[condition]]
            chosen.append(min(useful, key=drawbacks(kept, let_in)))
            kept, let_in = kept & holding[chosen[-1]], let_in & holding[chosen[-1]]
        for condition in sorted(chosen, key=space.length, reverse=True):
            rest = [other for other in chosen if other != condition]
            if not space.points_in(rest) & foreign:
                chosen = rest
        return tuple(chosen)

    def _without_foreign_borders(self, wide: Case) -> Iterator[Case]:
        pending = [wide]
        while pending:
            case = pending.pop()
            if (border := self._foreign_border_in(case)) is None:
                yield case
                continue
            factor = next(condition.factor for condition in border.case if not condition.sign)
            sides = ((*case, SignCondition(factor, sign)) for sign in (-1, 1))
            pending += [self.space.irredundant(side) for side in sides if not self.space.is_empty(side)]

    def _foreign_border_in(self, case: Case) -> Cell[Any] | None:
        def is_in_doubt(cell: Cell[Any]) -> bool:
            return not cell.is_open and not self.borders.is_vouched_for(cell)

        in_doubt = self.partition.leaves_meeting(case, is_in_doubt)
        return next((border for border in in_doubt if not self.borders.examine(border, case)), None)
