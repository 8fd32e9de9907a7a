"""Fits a table to a printed page: long cells wrap, and a table that is too wide or too long becomes several.

Lengths are in characters, at 10 points on the text width of a plain article.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from maidlang.render.phrases import FORMULA_END, FORMULA_START

LINE = 66
GAP = 3  # between two columns
_NARROWEST_WRAPPED = 18
_LINES_ON_A_PAGE = 32

Row: TypeAlias = Sequence[str]


class Part(NamedTuple):
    header: Row
    rows: Sequence[Row]
    widths: Sequence[int]


def printed_length(text: str) -> int:
    return len(text) - text.count(FORMULA_START) - text.count(FORMULA_END)


def _side_by_side(widths: Sequence[int]) -> list[list[int]]:
    """The columns of each part. The first one names the rows, so every part repeats it."""

    def least_room(columns: Sequence[int]) -> int:
        return sum(min(widths[column], _NARROWEST_WRAPPED) + GAP for column in columns)

    groups = [[0]]
    for column in range(1, len(widths)):
        if len(groups[-1]) > 1 and least_room([*groups[-1], column]) > LINE:
            groups.append([0])
        groups[-1].append(column)
    return groups


def _narrowed(widths: Sequence[int]) -> list[int]:
    """The widest columns give way."""
    cap = LINE
    while cap > _NARROWEST_WRAPPED and sum(min(width, cap) + GAP for width in widths) > LINE:
        cap -= 1
    return [min(width, cap) for width in widths]


def _pages(rows: Sequence[Row], widths: Sequence[int]) -> Iterator[list[Row]]:
    page, used = list[Row](), 0
    for row in rows:
        room = widths if len(row) > 1 else [LINE - GAP]
        height = max(
            [1, *(math.ceil(printed_length(cell) / max(width, 1)) for cell, width in zip(row, room, strict=False))]
        )
        if page and used + height > _LINES_ON_A_PAGE:
            yield page
            page, used = [], 0
        page.append(row)
        used += height
    yield page


def fitted(header: Row, rows: Sequence[Row]) -> Iterator[Part]:
    """A row with just one cell runs across all the columns."""
    if not rows:
        return
    count = max(map(len, [header, *rows]))
    in_columns = [row for row in (header, *rows) if len(row) > 1 or count == 1]
    widths = [max(printed_length(row[k]) for row in in_columns if k < len(row)) for k in range(count)]
    for columns in _side_by_side(widths):
        own_header, *own_rows = ([row[k] for k in columns if k < len(row)] for row in (header, *rows))
        own_widths = _narrowed([widths[k] for k in columns])
        yield from (Part(own_header, page, own_widths) for page in _pages(own_rows, own_widths))
