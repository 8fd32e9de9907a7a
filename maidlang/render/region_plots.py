"""Plots the numbers of each region against the parameter, with the ends of the regions marked."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from maidlang.exact.numbers import as_float
from maidlang.exact.probes import value_at
from maidlang.render.figure import PALETTE
from maidlang.render.plots import WIDTH, add_key, add_remarks, first_of, plot_bytes, wrapped
from maidlang.reporting.wording import printable

_SAMPLES = 60
_LABEL_ROOM = 0.04  # of the range, between two labelled ends
_MOST_PANELS = 4
# Lines differ in their dashes too, so that they can be told apart in print, and none hides another.
_DASHES = ("-", (0, (5, 2)), (0, (1.2, 1.5)), (0, (6, 2, 1, 2)), (0, (2.5, 2.5)))
_COLOURS = (PALETTE[5], PALETTE[4], PALETTE[2], PALETTE[3], PALETTE[0], PALETTE[1], "#000000")
_MOST_LINES = 14


class Curve(NamedTuple):
    """`axis` names its panel, and `amount` is a number or a formula in the parameter."""

    axis: str
    name: str
    amount: Any
    start: Fraction | float
    stop: Fraction | float
    has_start: bool
    has_stop: bool


def _height(amount: Any, point: Fraction) -> float:
    value = amount if isinstance(amount, float) else value_at(amount, point)
    return as_float(value) if isinstance(value, Fraction | float) else float("nan")


def _style(number: int) -> dict[str, Any]:
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)], "linewidth": 1.8}


def _window(ends: Sequence[tuple[float, str]]) -> tuple[Fraction, Fraction]:
    """How far a line without an end is drawn: as far past the finite ends as those lie apart."""
    first, last = (Fraction(ends[place][0] if ends else 0) for place in (0, -1))
    beyond = last - first or max(abs(first), Fraction(1))
    return first - beyond, last + beyond


def _draw(axes: Any, curve: Curve, style: dict[str, Any], window: tuple[Fraction, Fraction]) -> None:
    """An end that belongs to the region is a filled dot, and any other finite one a ring."""
    start = window[0] if curve.start == -math.inf else Fraction(curve.start)
    stop = window[1] if curve.stop == math.inf else Fraction(curve.stop)
    points = [start + (stop - start) * k / _SAMPLES for k in range(_SAMPLES + 1)]
    xs, ys, colour = list(map(as_float, points)), [_height(curve.amount, each) for each in points], style["color"]
    axes.plot(xs, ys, **style)
    for place, end, is_included in ((0, curve.start, curve.has_start), (-1, curve.stop, curve.has_stop)):
        if abs(end) == math.inf:
            continue
        face = colour if is_included else "white"
        axes.plot(xs[place], ys[place], "o", color=colour, markerfacecolor=face, markersize=4.5, zorder=3 + is_included)


def _mark_ends(panels: Sequence[Any], ends: Sequence[tuple[float, str]]) -> None:
    ticks = list(ends[:1])
    for position, text in ends:
        for panel in panels:
            panel.axvline(position, color="#999999", linestyle=":", linewidth=0.8, zorder=1)
        if position - ticks[-1][0] > _LABEL_ROOM * (ends[-1][0] - ends[0][0]):
            ticks.append((position, text))
    if len(ticks) > 1:
        panels[-1].set_xticks(*zip(*ticks, strict=True), rotation=45 if len(ticks) > 6 else 0)


def regions_plot(
    parameter: str, curves: Sequence[Curve], ends: Sequence[tuple[float, str]], format: str, notes: Sequence[str]
) -> bytes:
    remarks = list(notes)
    # What holds on an interval comes before what holds only at a point.
    by_length = sorted(curves, key=lambda curve: curve.start == curve.stop)
    names = first_of(list(dict.fromkeys(curve.name for curve in by_length)), _MOST_LINES, "lines", remarks)
    axes = first_of(list(dict.fromkeys(curve.axis for curve in curves)), _MOST_PANELS, "panels", remarks)
    on_intervals = {curve.name for curve in curves if curve.start != curve.stop}

    def drawn() -> Figure:
        figure = Figure(figsize=(WIDTH, 1.2 + 2.1 * len(axes)), layout="constrained")
        panels = figure.subplots(len(axes), sharex=True, squeeze=False)[:, 0]
        for panel, axis in zip(panels, axes, strict=True):
            panel.set_ylabel(wrapped(axis, 32, 2))
            for curve in (each for each in by_length if each.axis == axis and each.name in names):
                _draw(panel, curve, _style(names.index(curve.name)), _window(ends))
        _mark_ends(list(panels), ends)
        panels[-1].set_xlabel(printable(parameter))
        as_a_dot: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 4.5}
        styles = (_style(number) | ({} if name in on_intervals else as_a_dot) for number, name in enumerate(names))
        add_key(figure, [Line2D([], [], **style) for style in styles], names)
        add_remarks(figure, remarks)
        return figure

    return plot_bytes(drawn, format)
