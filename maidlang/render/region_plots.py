"""Plots the payoffs in each region against the parameter, with the ends of the regions marked."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from maidlang.exact.numbers import as_float
from maidlang.exact.probes import value_at
from maidlang.render.figure import PALETTE
from maidlang.render.plots import plot_bytes
from maidlang.reporting.wording import printable

_SAMPLES = 60
_LABEL_ROOM = 0.03  # of the range, between two labelled ends


class Curve(NamedTuple):
    """`amount` is a number, or a formula in the parameter."""

    label: str
    amount: Any
    start: Fraction
    stop: Fraction
    has_start: bool
    has_stop: bool


def _height(amount: Any, point: Fraction) -> float:
    value = amount if isinstance(amount, float) else value_at(amount, point)
    return as_float(value) if isinstance(value, Fraction | float) else float("nan")


def _draw(axes: Any, curve: Curve, colour: str, width: float) -> None:
    """An end that belongs to the region is a filled dot, and any other a ring."""
    points = [curve.start + (curve.stop - curve.start) * k / _SAMPLES for k in range(_SAMPLES + 1)]
    xs, ys = list(map(as_float, points)), [_height(curve.amount, each) for each in points]
    axes.plot(xs, ys, color=colour, linewidth=width)
    for place, is_included in ((0, curve.has_start), (-1, curve.has_stop)):
        face = colour if is_included else "white"
        axes.plot(
            xs[place], ys[place], "o", color=colour, markerfacecolor=face, markersize=3 + width, zorder=3 + is_included
        )


def regions_plot(
    parameter: str, curves: Sequence[Curve], ends: Sequence[tuple[float, str]], format: str, notes: Sequence[str]
) -> bytes:
    labels = list(dict.fromkeys(curve.label for curve in curves))

    def drawn() -> Figure:
        figure = Figure(figsize=(8, 4.5), layout="constrained")
        axes, shown = figure.subplots(), labels[: len(PALETTE)]
        # Lines get thinner from one series to the next, so that none hides another.
        for number, label in enumerate(shown):
            for curve in (each for each in curves if each.label == label):
                _draw(axes, curve, PALETTE[number], 3 - 2 * number / len(shown))
        ticks = list(ends[:1])
        for position, text in ends:
            axes.axvline(position, color="#999999", linestyle=":", zorder=1)
            if position - ticks[-1][0] > _LABEL_ROOM * (ends[-1][0] - ends[0][0]):
                ticks.append((position, text))
        axes.set_xticks(*zip(*ticks, strict=True), rotation=45 if len(ticks) > 6 else 0)
        axes.set_xlabel(printable(parameter))
        handles = [Line2D([], [], color=colour) for colour in PALETTE[: len(shown)]]
        names = [f" {printable(label)}" for label in shown]
        axes.legend(handles, names, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        cut = [f"Only {len(shown)} of {len(labels):,} series are drawn."] if len(labels) > len(shown) else []
        figure.suptitle("\n".join([*notes, *cut]), fontsize=9, wrap=True)
        return figure

    return plot_bytes(drawn, format)
