"""An answer for people, as a few blocks that print as plain text or as HTML."""

import html
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from maidlang.render import phrases
from maidlang.reporting.diagnostics import display_width
from maidlang.reporting.wording import printable

_INDENT = "  "


@dataclass(frozen=True)
class TextTable:
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    caption: str = ""
    may_wrap: bool = True  # whether a long row is broken to fit the terminal


@dataclass(frozen=True)
class Listing:
    """Source text, which is never wrapped."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """Sentences that stand apart from those around them."""

    text: str


class Hint(str):
    """A sentence that only says what else can be asked, so a paper does without it."""


@dataclass(frozen=True)
class Section:
    heading: str
    elements: Sequence["Element"]


Element: TypeAlias = str | Paragraph | TextTable | Listing | Section


def shortened(rows: Sequence[Sequence[str]], most: int, total: int | None = None) -> list[Sequence[str]]:
    most = min(len(rows), phrases.room_for(most))
    hidden = (len(rows) if total is None else total) - most
    return [*rows[:most], [f"... and {hidden:,} more; --json lists all"]] if hidden > 0 else list(rows)


def _wrapped(line: str, width: int | None, indent: str = "") -> str:
    if width is None or len(line) <= width:
        return line
    return textwrap.fill(line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def _table_lines(table: TextTable, width: int | None) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in [*([table.header] if table.header else []), *table.rows]]
    rows = [row[: max((k + 1 for k, cell in enumerate(row) if cell), default=0)] for row in rows]
    # The last cell of a row sets no width, so that a remark can run across the columns.
    widths = [
        max(display_width(row[k]) for row in rows if len(row) > k + 1)
        for k in range(max(map(len, rows), default=0) - 1)
    ]
    margin = "  " if table.caption else ""
    lines = [_wrapped(printable(table.caption), width, "    ")] if table.caption else []
    for row in rows:
        padded = (
            cell + " " * (size - display_width(cell) + 2) for cell, size in zip(row[:-1], widths, strict=False) if size
        )
        lines.append(
            _wrapped(margin + "".join([*padded, *row[-1:]]), width if table.may_wrap else None, margin + "    ")
        )
    return lines


def _text_of(block: str | Paragraph) -> str:
    return block if isinstance(block, str) else block.text


def as_text(blocks: Iterable[Element], width: int | None = None) -> str:
    """Sentences that follow each other share a paragraph."""
    parts, previous = [], None
    for block in blocks:
        if previous is not None:
            parts.append("\n" if isinstance(block, str) and isinstance(previous, str) else "\n\n")
        if isinstance(block, TextTable):
            parts.append("\n".join(_table_lines(block, width)))
        elif isinstance(block, Section):
            body = as_text(block.elements, width and width - len(_INDENT))
            parts.append(f"{printable(block.heading)}\n{textwrap.indent(body, _INDENT)}")
        elif isinstance(block, Listing):
            parts.append("\n".join(map(printable, block.text.rstrip("\n").split("\n"))))
        else:
            parts.append(_wrapped(printable(_text_of(block)), width))
        previous = block
    return "".join(parts)


def escaped(text: str) -> str:
    # Notebooks would typeset what stands between dollar signs.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def _html_table(table: TextTable) -> str:
    columns = max(map(len, [table.header, *table.rows]))

    def line(tag: str, cells: Sequence[str]) -> str:
        span = f' colspan="{columns}"' if len(cells) == 1 else ""
        return (
            "<tr>"
            + "".join(f'<{tag}{span} style="text-align:left">{escaped(cell)}</{tag}>' for cell in cells)
            + "</tr>"
        )

    caption = f"<p><b>{escaped(table.caption)}</b></p>" if table.caption else ""
    head = f"<thead>{line('th', table.header)}</thead>" if table.header else ""
    return f"{caption}<table>{head}<tbody>{''.join(line('td', row) for row in table.rows)}</tbody></table>"


def as_html(blocks: Iterable[Element]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, TextTable):
            parts.append(_html_table(block))
        elif isinstance(block, Section):
            parts.append(
                f'<h4>{escaped(block.heading)}</h4><div style="margin-left:1em">{as_html(block.elements)}</div>'
            )
        elif isinstance(block, Listing):
            parts.append("<pre>" + "\n".join(map(escaped, block.text.split("\n"))) + "</pre>")
        else:
            parts.append(f"<p>{escaped(_text_of(block))}</p>")
    return "\n".join(parts)
