"""A payoff matrix as text, HTML, LaTeX or an image."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from maidlang.render.document import Element, TextTable, escaped
from maidlang.render.latex import latex_text

_WIDEST_HEADING = 70  # characters, beyond which the columns are numbered
_STRUT = r"\rule[-1.6ex]{0pt}{4.6ex}"  # keeps underlines and boxes clear of the rules


class MatrixCell(NamedTuple):
    """For each player a payoff, and whether their policy is a best reply."""

    payoffs: Sequence[str]
    is_best: Sequence[bool]
    is_played: bool

    def text(self, plain: Callable[[str], str], best: Callable[[str], str]) -> str:
        pairs = zip(self.payoffs, self.is_best, strict=True)
        return ", ".join(best(plain(payoff)) if is_best else plain(payoff) for payoff, is_best in pairs)

    @property
    def starred(self) -> str:
        return self.text(str, "{}*".format)


class PayoffMatrix(NamedTuple):
    """`players` are those of the rows and of the columns. A game of one player has one column."""

    players: Sequence[str]
    rows: Sequence[str]
    columns: Sequence[str]
    cells: Sequence[Sequence[MatrixCell]]
    caption: str

    @property
    def corner(self) -> str:
        return " \\ ".join(self.players)


def matrix_elements(matrices: Sequence[PayoffMatrix]) -> Iterator[Element]:
    columns = matrices[0].columns
    is_numbered = sum(map(len, columns)) > _WIDEST_HEADING and max(map(len, columns)) > 10
    heads = [f"({number})" for number in range(1, len(columns) + 1)] if is_numbered else columns
    for matrix in matrices:
        rows = [[label, *(cell.starred for cell in row)] for label, row in zip(matrix.rows, matrix.cells, strict=True)]
        yield TextTable(rows, [matrix.corner, *heads], matrix.caption, may_wrap=False)
    if is_numbered:
        legend = [[head, label] for head, label in zip(heads, columns, strict=True)]
        yield TextTable(legend, caption=f"The policies of {matrices[0].players[-1]}")


def matrix_html(matrix: PayoffMatrix) -> str:
    def cell_html(cell: MatrixCell) -> str:
        text = cell.text(escaped, "<u>{}</u>".format)
        return f'<td class="played"><mark>{text}</mark></td>' if cell.is_played else f"<td>{text}</td>"

    head = "".join(f'<th scope="col">{escaped(each)}</th>' for each in (matrix.corner, *matrix.columns))
    body = "".join(
        f'<tr><th scope="row">{escaped(label)}</th>{"".join(map(cell_html, row))}</tr>'
        for label, row in zip(matrix.rows, matrix.cells, strict=True)
    )
    caption = f"<caption>{escaped(matrix.caption)}</caption>" if matrix.caption else ""
    return f'<table class="matrix">{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def matrix_latex(matrix: PayoffMatrix) -> str:
    def cell_latex(cell: MatrixCell) -> str:
        text = cell.text(lambda payoff: payoff.replace("~", r"{\approx}"), r"\underline{{{}}}".format)
        return rf"\fbox{{${text}$}}" if cell.is_played else f"${text}$"

    width = len(matrix.columns)
    lines = [rf"\multicolumn{{{width + 1}}}{{c}}{{{latex_text(matrix.caption)}}} \\"] if matrix.caption else []
    lines.append(" & ".join(map(latex_text, (matrix.corner, *matrix.columns))) + r" \\ \hline")
    for label, row in zip(matrix.rows, matrix.cells, strict=True):
        lines.append(" & ".join([_STRUT + latex_text(label), *map(cell_latex, row)]) + r" \\ \hline")
    return "\n".join([rf"\begin{{tabular}}{{r|{'c|' * width}}}", *(f"  {line}" for line in lines), r"\end{tabular}"])


def latex_document(body: str) -> str:
    """It compiles alone, and the `standalone` package lets a paper input it."""
    return f"\\documentclass[border=4pt]{{standalone}}\n\\begin{{document}}\n{body}\\end{{document}}\n"


def matrix_dot(matrices: Sequence[PayoffMatrix]) -> str:
    """For Graphviz, which draws each as a table."""

    def text(label: str) -> str:
        return escaped(label).replace("<span>$</span>", "$").replace("\\", "\\\\")

    def cell_dot(cell: MatrixCell) -> str:
        colour = ' bgcolor="#F9D9C2"' if cell.is_played else ""
        return f"<td{colour}>{cell.text(text, '<u>{}</u>'.format)}</td>"

    def heading(label: str, span: int = 1) -> str:
        return f'<td border="0" colspan="{span}">{text(label)}</td>'

    nodes = []
    for number, matrix in enumerate(matrices):
        rows = [heading(matrix.caption, len(matrix.columns) + 1)] if matrix.caption else []
        rows.append("".join(map(heading, (matrix.corner, *matrix.columns))))
        rows += [
            heading(label) + "".join(map(cell_dot, row)) for label, row in zip(matrix.rows, matrix.cells, strict=True)
        ]
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        nodes.append(
            f'  m{number} [label=<<table border="0" cellborder="1" cellspacing="0" cellpadding="6">{table}</table>>];'
        )
    order = [f"  m{number} -> m{number + 1} [style=invis];" for number in range(len(matrices) - 1)]
    return "\n".join(["digraph {", '  node [shape=plain, fontname="Helvetica"];', *nodes, *order, "}", ""])
