"""Plots two players' best responses to each other's real action, with the equilibria."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from maidlang.render.figure import PALETTE
from maidlang.render.plots import WIDTH, add_key, add_remarks, plot_bytes, wrapped

Point = tuple[float, float]
_COLOURS = (PALETTE[5], PALETTE[4])
_A_JUMP = 0.04  # of the axis, between neighbouring points


class Reply(NamedTuple):
    """If it is not attained, the action is the limit of ever better ones."""

    to: float
    action: float
    is_attained: bool


class Side(NamedTuple):
    player: str
    decision: str
    window: tuple[float, float]
    replies: Sequence[Reply]


def _stretches(side: Side) -> list[list[Reply]]:
    stretches: list[list[Reply]] = []
    jump = _A_JUMP * (side.window[1] - side.window[0])
    for reply in side.replies:
        last = stretches[-1][-1] if stretches else None
        if last is None or last.is_attained != reply.is_attained or abs(last.action - reply.action) > jump:
            stretches.append([])
        stretches[-1].append(reply)
    return stretches


def _with_a_margin(side: Side) -> tuple[float, float]:
    low, high = side.window
    margin = 0.03 * (high - low) or 1
    return low - margin, high + margin


def _figure(sides: Sequence[Side], equilibria: Sequence[Sequence[Point]], remarks: Sequence[str]) -> Figure:
    figure = Figure((WIDTH * 0.8, WIDTH * 0.7), layout="constrained")
    axes, key = figure.subplots(), {}
    for side, colour in zip(sides, _COLOURS, strict=True):
        for stretch in _stretches(side):
            own, other = [each.action for each in stretch], [each.to for each in stretch]
            style = "." if len(stretch) == 1 else "-" if stretch[0].is_attained else ":"
            (line,) = axes.plot(*((own, other) if side is sides[0] else (other, own)), style, color=colour)
            name = (
                f"best response of {side.player}" if stretch[0].is_attained else f"{side.player} wants to be near this"
            )
            if name not in key or len(stretch) > 1:
                key[name] = line
    for points in equilibria:
        style, name = ("-", "a continuum of pure NEs") if points[1:] else ("o", "a pure NE")
        (key[name],) = axes.plot(
            *zip(*points, strict=True), style, color="black", linewidth=5, alpha=0.5 if points[1:] else 1
        )
    across, up = sides
    axes.set(
        xlabel=wrapped(across.decision),
        xlim=_with_a_margin(across),
        ylabel=wrapped(up.decision),
        ylim=_with_a_margin(up),
    )
    add_key(figure, list(key.values()), list(key))
    add_remarks(figure, remarks)
    return figure


def replies_plot(
    sides: Sequence[Side], equilibria: Sequence[Sequence[Point]], remarks: Sequence[str], format: str
) -> bytes:
    """Each equilibrium is one point, or some points along a continuum."""
    return plot_bytes(lambda: _figure(sides, equilibria, remarks), format)
