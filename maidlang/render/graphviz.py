"""A figure as DOT text, and through Graphviz as SVG, PNG or PDF."""

import html
import importlib.util
import shutil

from maidlang.render import graphviz_worker
from maidlang.render.figure import Arrow, Cluster, Figure, Shape
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import printable
from maidlang.runtime import progress
from maidlang.runtime.subprocesses import ChildFailed, output_of, run_in_subprocess

FADED = "#B8B8B8"
_FORMS = {
    "chance": 'shape=ellipse, width=0.55, height=0.55, margin="0.04,0.02"',
    "state": 'shape=ellipse, peripheries=2, width=0.55, height=0.55, margin="0.04,0.02"',
    "decision": "shape=box, width=0.5, height=0.5",
    "utility": 'shape=diamond, width=0.7, height=0.7, margin="0.01,0.01"',
    "group": 'shape=box, style="rounded,filled", width=0.3, height=0.3',
    "mechanism": 'shape=box, style="rounded,filled", width=0.2, height=0.2, fontsize=9, margin="0.05,0.03"',
    "note": "shape=note, fontsize=10, color=gray40",
    "text": 'shape=plaintext, style="", width=0.1, height=0.1, margin="0.04,0.03"',
}
_LINKS = {
    "cause": "style=solid",
    "observation": "style=dashed",
    "reliance": 'style=solid, constraint=false, color="#0072B2"',
    "carry": 'style=dotted, constraint=false, penwidth=1.5, color="#0072B2"',
    "tie": 'style=dotted, dir=none, constraint=false, penwidth=2, color="#555555"',
    "note": "style=dotted, dir=none, color=gray40",
}
_LEGEND_COLUMNS = 4
# With so many more links than shapes, a careful layout takes minutes and is no easier to read.
_TANGLED = 120


def _quoted(*lines: str, end: str = "\\n") -> str:
    # Graphviz reads entities and backslash codes even in plain labels.
    escaped = [printable(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines]
    return '"' + end.join(escaped) + (end if end == "\\l" else "") + '"'


def _shape(shape: Shape) -> str:
    colours = f'color="{FADED}", fontcolor="#8C8C8C"' if shape.faded else f'fillcolor="{shape.colour}"'
    label = _quoted(*shape.lines, end="\\l" if shape.form == "note" else "\\n")
    # The corners of several lines would touch a diamond's sides.
    room = ', margin="0.1,0.07"' if shape.form == "utility" and len(shape.lines) > 1 else ""
    return f"{shape.key} [label={label}, {_FORMS[shape.form]}{room}, {colours}]"


def _link(link: Arrow) -> str:
    colour = f', color="{FADED}"' if link.faded else ""
    length = f", minlen={link.levels}" if link.levels > 1 else ""
    return f"{link.start} -> {link.end} [{_LINKS[link.form]}{colour}{length}]"


def _frame(number: int, frame: Cluster, is_sideways: bool) -> str:
    # A pair stands in one column, so that arrows from other frames pass no label.
    rank = "rank=same; " if is_sideways and len(frame.keys) == 2 else ""
    members = f"{{ {rank}{'; '.join(frame.keys)} }}"
    return f"subgraph cluster{number} {{ label={_quoted(frame.label)}; style=rounded; color=gray50; {members} }}"


def _caption(figure: Figure) -> str:
    def text(line: str) -> str:
        return html.escape(printable(line), quote=False).replace("\\", "\\\\").replace("]", "&#93;") or " "

    entries = [
        f'<td bgcolor="{colour}" border="1" width="14" height="14" fixedsize="true" align="right"></td>'
        f'<td align="left">{text(name)}  </td>'
        for name, colour in figure.legend
    ]
    lines = ["".join(entries[start : start + _LEGEND_COLUMNS]) for start in range(0, len(entries), _LEGEND_COLUMNS)]
    # The legend is a table of its own, so that a long title does not stretch it.
    legend = f'<table border="0" cellspacing="4">{"".join(f"<tr>{line}</tr>" for line in lines)}</table>'
    rows = [figure.title and f"<b>{text(figure.title)}</b>", lines and legend, figure.key and text(figure.key)]
    table = "".join(f"<tr><td>{row}</td></tr>" for row in rows if row)
    return f'label=<<table border="0" cellspacing="0">{table}</table>>' if table else 'label=""'


def dot_text(figure: Figure, with_caption: bool = True) -> str:
    spacing = "ordering=out, nodesep=0.15, ranksep=0.3" if figure.is_tree else "nodesep=0.4, ranksep=0.5"
    spacing += ", rankdir=LR" if figure.is_sideways else ""
    if len(figure.links) > len(figure.shapes) + _TANGLED:
        spacing += ", nslimit=1, nslimit1=1, mclimit=0.1, splines=line"
    lines = [
        f'graph [fontname="Helvetica", fontsize=12, pad=0.15, {spacing}]',
        'node [fontname="Helvetica", fontsize=12, style=filled, fillcolor="#FFFFFF"]',
        f"edge [arrowsize=0.7{', dir=none' if figure.is_tree else ''}]",
        *map(_shape, figure.shapes),
        *(_frame(number, frame, figure.is_sideways) for number, frame in enumerate(figure.frames)),
        *map(_link, figure.links),
        *([_caption(figure)] if with_caption else []),
    ]
    return "digraph maid {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def rendered(dot: str, format: str) -> bytes:
    """By pygraphviz, or where that has no wheel by the system's own Graphviz."""
    options = ["-Gdpi=144"] if format == "png" else []
    progress.begin("laying out the picture")
    try:
        if importlib.util.find_spec("pygraphviz"):
            drawn: bytes = run_in_subprocess(graphviz_worker.draw, dot, format, " ".join(options))
            return drawn
        if program := shutil.which("dot"):
            return output_of([program, f"-T{format}", *options], dot.encode("utf-8", "replace"))
    except ChildFailed as error:
        raise QueryError(Code.SOLVER_FAILED, f"Graphviz failed: {error}", "a `.dot` file needs no layout") from None
    advice = "install Graphviz with the system's package manager, or `pip install pygraphviz`, or write a `.dot` file"
    raise QueryError(Code.MISSING_EXTRA, "this picture needs pygraphviz or Graphviz's `dot`, and has neither", advice)


def inline_svg(figure: Figure) -> str:
    svg = rendered(dot_text(figure), "svg").decode()
    return svg[svg.index("<svg") :]
