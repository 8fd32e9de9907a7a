"""A space of several parameters, divided into *cells* by the signs that some work has asked for.

The cells are the leaves of a decision tree. So no two overlap, and together they are everything. A cell in which some
factor is 0 is a *border*, and any other is open.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from maidlang.exact.probes import Point
from maidlang.exact.sign_conditions import Case, SignCondition, Space, is_open

Content = TypeVar("Content")


@dataclass(eq=False)
class Cell(Generic[Content]):
    """`signs` has those of the `case`, and others that follow from it. A cell without `content` may be empty."""

    case: Case
    signs: Mapping[int, int]
    content: Content | None = None
    parts: Sequence["Cell[Content]"] = field(default=(), repr=False)

    @property
    def is_open(self) -> bool:
        return is_open(self.case)

    def contradicts(self, case: Case) -> bool:
        return any(self.signs.get(factor, sign) != sign for factor, sign in case)

    def joined_with(self, case: Case) -> Case:
        return (*self.case, *(condition for condition in case if condition.factor not in self.signs))


class Partition(Generic[Content]):
    def __init__(self, space: Space) -> None:
        self.space = space
        self.root: Cell[Content] = Cell((), {})

    def _from_the_top(self, top: Cell[Content]) -> list[Cell[Content]]:
        cells = [top]
        for cell in cells:
            cells += cell.parts
        return cells

    def leaves(self, top: Cell[Content] | None = None) -> list[Cell[Content]]:
        return [cell for cell in self._from_the_top(top or self.root) if not cell.parts]

    def leaf_at(self, point: Point) -> Cell[Content]:
        """For a point within the bounds."""
        cell = self.root
        while cell.parts:
            cell = next(part for part in cell.parts if self.space.holds_at(part.case, point))
        return cell

    def divide(self, leaf: Cell[Content], conditions: Iterable[SignCondition], content: Content) -> None:
        """The part in which the conditions hold gets the content, and the other parts keep the leaf's.

        The leaf changes only at the end, so a time-out leaves the tree whole.
        """
        space = self.space
        top = inner = Cell[Content](space.irredundant(leaf.case) if leaf.is_open else leaf.case, leaf.signs)
        left = [condition for condition in conditions if condition.factor not in leaf.signs]
        while cut := space.one_that_may_fail(inner.case, left):
            left.remove(cut)
            sides = [cut, *(cut._replace(sign=sign) for sign in (1, -1, 0) if sign != cut.sign)]
            inner.parts = [
                Cell((*inner.case, side), {**inner.signs, cut.factor: side.sign}, leaf.content) for side in sides
            ]
            inner = inner.parts[0]
        inner.signs, inner.content = {**inner.signs, **dict(left)}, content
        inner.case = space.irredundant(inner.case) if inner.is_open else inner.case
        leaf.parts = [top]

    def leaves_meeting(self, case: Case, is_wanted: Callable[[Cell[Content]], bool]) -> Iterator[Cell[Content]]:
        """All that may share a point with the case. If the caller divides one, its parts come next."""
        unwanted: set[Cell[Content]] = set()
        for cell in reversed(self._from_the_top(self.root)):
            if unwanted.issuperset(cell.parts) if cell.parts else not is_wanted(cell):
                unwanted.add(cell)
        pending = [self.root]
        while pending:
            cell = pending.pop()
            if cell in unwanted or cell.contradicts(case) or not (cell.parts or is_wanted(cell)):
                continue
            # Few points are known on a border, so the question would cost more there than it saves.
            if (cell.is_open or not cell.parts) and self.space.is_empty(cell.joined_with(case)):
                continue
            if not cell.parts:
                yield cell
            pending += cell.parts
