"""A figure as TikZ, at the positions that Graphviz gives it."""

import json
import re
from typing import Any

from maidlang.render.figure import Figure
from maidlang.render.graphviz import FADED, dot_text, rendered
from maidlang.render.latex import latex_text

_LONGEST_SIDE = 5000  # points; TeX's arithmetic overflows at 16,384, and adds lengths up on the way
_LINKS = {
    "cause": "-{Stealth}",
    "observation": "-{Stealth}, dashed",
    "reliance": "-{Stealth}, blue",
    "carry": "-{Stealth}, dotted, thick, blue",
    "tie": "dotted, very thick",
    "note": "dotted",
}


def _colour(code: str) -> str:
    red, green, blue = (int(code[k : k + 2], 16) for k in (1, 3, 5))
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _shapes(figure: Figure, placed: dict[str, Any]) -> list[str]:
    lines = []
    for shape in figure.shapes:
        spot = placed[shape.key]
        width, height = 72 * float(spot["width"]), 72 * float(spot["height"])
        paint = f"color={_colour(FADED)}" if shape.faded else f"fill={_colour(shape.colour)}"
        x, y = f"{width / 2:.1f}", f"{height / 2:.1f}"
        outline = {
            "utility": f"+({x},0) -- +(0,{y}) -- +(-{x},0) -- +(0,-{y}) -- cycle",
            "chance": f"ellipse ({x} and {y})",
            "state": f"ellipse ({x} and {y}) ellipse ({width / 2 - 3:.1f} and {height / 2 - 3:.1f})",
        }.get(shape.form, f"+(-{x},-{y}) rectangle +({x},{y})")
        if shape.form != "text":
            corners = f", rounded corners={min(4, width / 4):.1f}pt" * (shape.form in ("group", "mechanism"))
            lines.append(rf"\draw[{paint}{corners}] ({spot['pos']}) {outline};")
        style = r"align=left, font=\sffamily\footnotesize" if shape.form in ("note", "mechanism") else "align=center"
        text = r"\\".join(map(latex_text, shape.lines))
        lines.append(rf"\node[{style}{', text=gray' * shape.faded}] at ({spot['pos']}) {{{text}}};")
    return lines


def _links(figure: Figure, layout: dict[str, Any]) -> list[str]:
    names = {each["_gvid"]: each["name"] for each in layout.get("objects", ())}
    links, lines = {(link.start, link.end): link for link in figure.links}, []
    for edge in layout.get("edges", ()):
        link, points = links[names[edge["tail"]], names[edge["head"]]], edge["pos"].split()
        tip = f" -- ({points.pop(0)[2:]})" if points[0].startswith("e,") else ""
        curve = "".join(
            " .. controls ({}) and ({}) .. ({})".format(*points[k : k + 3]) for k in range(1, len(points), 3)
        )
        style = "" if figure.is_tree and link.form == "cause" else _LINKS[link.form]
        lines.append(rf"\draw[{style}{f', color={_colour(FADED)}' * link.faded}] ({points[0]}){curve}{tip};")
    return lines


def _shrink(layout: dict[str, Any], scale: float) -> None:
    for part in (*layout.get("objects", ()), *layout.get("edges", ())):
        for key in part.keys() & {"pos", "bb", "lp", "width", "height"}:
            part[key] = re.sub(r"[0-9.]+(?:e[-+]?[0-9]+)?", lambda size: f"{float(size[0]) * scale:.3f}", part[key])


def tikz_text(figure: Figure) -> str:
    """A document of its own, which the `standalone` package also lets a paper input."""
    layout = json.loads(rendered(dot_text(figure, with_caption=False), "json0"), strict=False)
    scale = min(1.0, _LONGEST_SIDE / max(1.0, *map(float, layout["bb"].split(","))))
    if scale < 1:
        _shrink(layout, scale)
    placed = {each["name"]: each for each in layout.get("objects", ())}
    body = []
    for number, frame in enumerate(figure.frames):
        spot = placed[f"cluster{number}"]
        body.append(r"\draw[gray, rounded corners] ({},{}) rectangle ({},{});".format(*spot["bb"].split(",")))
        if frame.label:
            body.append(rf"\node at ({spot['lp']}) {{{latex_text(frame.label)}}};")
    body += [*_shapes(figure, placed), *_links(figure, layout)]
    enlarged = f", scale={1 / scale:.4f}" if scale < 1 else ""
    for number, (name, colour) in enumerate(figure.legend, start=1):
        swatch = rf"\draw[fill={_colour(colour)}] (0,{-16 * number - 8}) rectangle +(10,10);"
        body.append(swatch + rf" \node[anchor=west{enlarged}] at (12,{-16 * number - 3}) {{{latex_text(name)}}};")
    if figure.key:
        below = -16 * len(figure.legend) - 19
        body.append(rf"\node[anchor=west{enlarged}] at (-4,{below}) {{{latex_text(figure.key)}}};")
    opening = [r"\documentclass[tikz, border=4pt]{standalone}", r"\usetikzlibrary{arrows.meta}", r"\begin{document}"]
    smaller = f", nodes={{scale={scale:.4f}}}, line width={0.4 * scale:.4f}pt" if scale < 1 else ""
    picture = [
        rf"\begin{{tikzpicture}}[x=1bp, y=1bp, font=\sffamily{smaller}]",
        *(f"  {line}" for line in body),
        r"\end{tikzpicture}",
    ]
    return "\n".join([*opening, *picture, r"\end{document}", ""])
