"""An answer as a fragment of LaTeX, for a paper that loads amsmath and booktabs."""

import re
from collections.abc import Iterable, Iterator, Sequence

from maidlang.render.document import Element, Hint, Listing, Paragraph, Section, TextTable
from maidlang.render.latex import latex_text, with_warnings
from maidlang.render.latex_formulas import latex_formula
from maidlang.render.page_layout import GAP, LINE, fitted, printed_length
from maidlang.render.phrases import FORMULA_END, FORMULA_START

_FORMULA = re.compile(f"{FORMULA_START}([^{FORMULA_START}{FORMULA_END}]+){FORMULA_END}")


def _line(text: str) -> str:
    parts = _FORMULA.split(text)
    return "".join(latex_formula(part) if place % 2 else latex_text(part) for place, part in enumerate(parts))


def _sentence(text: str) -> str:
    parts = re.split("`([^`]+)`", text)
    return "".join(rf"\texttt{{{_line(part)}}}" if place % 2 else _line(part) for place, part in enumerate(parts))


def _tabular(header: Sequence[str], rows: Sequence[Sequence[str]], widths: Sequence[int]) -> str:
    columns = len(widths)
    layout = "l" * columns

    def cell(text: str, width: int) -> str:
        if printed_length(text) <= width:
            return _line(text)
        return rf"\parbox[t]{{{width / LINE:.2f}\linewidth}}{{\raggedright {_line(text)}\strut}}"

    def line(cells: Sequence[str]) -> str:
        if len(cells) == 1 < columns:
            return rf"  \multicolumn{{{columns}}}{{l}}{{{cell(cells[0], LINE - GAP)}}} \\"
        # TeX would take a star at the start of a row for part of the line break before it.
        return "  " + re.sub(r"^\*", "{*}", " & ".join(map(cell, cells, widths))) + r" \\"

    head = [line(header), r"  \midrule"] if header else []
    body = [r"  \toprule", *head, *map(line, rows), r"  \bottomrule"]
    opening = rf"\noindent{{\renewcommand{{\arraystretch}}{{1.25}}\begin{{tabular}}{{{layout}}}"
    return "\n".join([opening, *body, r"\end{tabular}}\par\medskip"])


def _table(table: TextTable) -> list[str]:
    """Remarks that run across the last rows follow the table, where they can wrap."""
    rows, remarks = [list(row) for row in table.rows], list[str]()
    used = [k for k in range(max(map(len, rows), default=0)) if any(row[k : k + 1] not in ([], [""]) for row in rows)]
    while len(used) > 1 and len(rows[-1]) == 1:
        remarks.insert(0, rows.pop()[0])
    if not table.header:
        rows = [[row[k] for k in used if k < len(row)] for row in rows]
    caption = [rf"\noindent {_line(table.caption)}\par\nopagebreak\smallskip"] if table.caption else []
    return [*caption, *(_tabular(*part) for part in fitted(table.header, rows)), *map(_paragraph, remarks)]


def _paragraph(text: str) -> str:
    return rf"\noindent {_sentence(text)}\par\smallskip"


def _parts(elements: Iterable[Element]) -> Iterator[str]:
    for element in elements:
        if isinstance(element, TextTable):
            yield from _table(element)
        elif isinstance(element, Section):
            yield rf"\medskip\noindent{{\bfseries\boldmath {_line(element.heading)}}}\par\nopagebreak\smallskip"
            yield from _parts(element.elements)
        elif isinstance(element, Listing):
            lines = (latex_text(line).replace(" ", "~") for line in element.text.rstrip("\n").split("\n"))
            yield "\\noindent{\\ttfamily\n" + "\\\\\n".join(rf"\mbox{{}}{line}" for line in lines) + "}"
        elif not isinstance(element, Hint):
            yield _paragraph(element.text if isinstance(element, Paragraph) else element)


def as_latex(elements: Iterable[Element]) -> str:
    return with_warnings("\n\n".join(_parts(elements)) + "\n")
