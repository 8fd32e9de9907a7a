"""Plots a sweep: payoffs and policies along one parameter, or a map of the equilibria over two."""

import io
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from maidlang.render.figure import PALETTE
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions, printable

Json = Mapping[str, Any]
Points = Sequence[tuple[Mapping[str, str], Json | None]]
_MARKERS = "os^Dv<>P"
_MOST_PANELS = 4
# Whatever the user's own are: no text goes to TeX, and no tick is written as a formula.
_SETTINGS: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "svg.fonttype": "none",
}
# The settings and the filter of warnings are the whole interpreter's. Two threads would restore each other's.
_ONE_AT_A_TIME = threading.Lock()
_MOST_ROWS = 24
_LARGEST = Fraction(10**300)


def _number(text: str) -> float:
    return float(max(min(Fraction(text), _LARGEST), -_LARGEST))


def _profiles(result: Json | None) -> list[Json]:
    return [] if result is None else list(result.get("equilibria", result.get("answers", [result])))


def _is_cut(result: Json | None) -> bool:
    return result is not None and result.get("complete") is False


def _first(names: Sequence[str], most: int, what: str, remarks: list[str]) -> Sequence[str]:
    if len(names) > most:
        remarks.append(f"Only {most} of {len(names):,} {what} are drawn.")
    return names[:most]


def _amounts(result: Json | None) -> list[tuple[str, float]]:
    """The payoffs of each equilibrium, or whatever numbers the answer has."""
    found: list[tuple[str, Any]] = []
    for profile in _profiles(result):
        found += profile.get("utilities", {}).items()
        found += [(key, profile[key]) for key in ("value", "utility", "gain") if profile.get(key) is not None]
        found += [(f"P({', '.join(row['values'])})", row["p"]) for row in profile.get("rows", ()) if "values" in row]
    if result and not found:
        found = [(key, result[key]) for key in ("count", "regret") if key in result]
    return [(name, _number(str(amount))) for name, amount in found]


def _plays(profile: Json) -> list[tuple[str, str, Mapping[str, str]]]:
    return [
        (decision, conditions(dict(zip(rule["parents"], row["given"], strict=True))), row["play"])
        for decision, rule in profile.get("rules", {}).items()
        for row in rule["rows"]
    ]


def _shape(profile: Json) -> str:
    """An equilibrium by the actions that it plays, whatever their probabilities."""
    by_decision: dict[str, list[str]] = {}
    for decision, _, play in _plays(profile):
        by_decision.setdefault(decision, []).append("/".join(play))
    return "; ".join(f"{decision}: {', '.join(plays)}" for decision, plays in by_decision.items())


def _is_a_branch(result: Json | None) -> bool:
    """Whether it is a quantal response, which plays every action and moves smoothly."""
    return result is not None and "precision" in result


def _shapes(result: Json | None) -> tuple[str, ...]:
    if _is_a_branch(result):
        return ()
    return tuple(sorted(filter(None, {_shape(profile) for profile in _profiles(result)})))


def _positions(labels: list[str]) -> dict[str, float]:
    try:
        return {label: _number(label) for label in labels}
    except ValueError:
        return {label: float(position) for position, label in enumerate(dict.fromkeys(labels))}


def _scatter(
    axes: Any, series: Mapping[str, list[tuple[float, float]]], title: str, remarks: list[str], is_joined: bool
) -> None:
    """Markers shrink from one series to the next, so that none hides another."""
    shown = [(name, series[name]) for name in _first(list(series), len(PALETTE), "series", remarks)]
    handles = [
        axes.scatter(
            *zip(*marks, strict=True),
            s=70 - 50 * k / len(shown),
            marker=_MARKERS[k],
            facecolors="none",
            edgecolors=PALETTE[k],
            linewidths=1.4,
        )
        for k, (_, marks) in enumerate(shown)
    ]
    for colour, (_, marks) in zip(PALETTE, shown if is_joined else (), strict=False):
        axes.plot(*zip(*sorted(marks), strict=True), color=colour, linewidth=1)
    axes.legend(
        handles, [f" {printable(name)}" for name, _ in shown], loc="center left", bbox_to_anchor=(1, 0.5), frameon=False
    )
    axes.set_ylabel(printable(title))


def _along_one(points: Points, name: str, remarks: list[str]) -> Figure:
    place = _positions([params[name] for params, _ in points])
    amounts: dict[str, list[tuple[float, float]]] = {}
    mixtures: dict[str, list[tuple[float, float]]] = {}
    present: dict[str, list[float]] = {}
    for params, result in points:
        x = place[params[name]]
        for label, amount in _amounts(result):
            amounts.setdefault(label, []).append((x, amount))
        for shape in _shapes(result):
            present.setdefault(shape, []).append(x)
        for decision, given, play in (each for profile in _profiles(result) for each in _plays(profile)):
            for action in list(play)[:-1]:
                mixtures.setdefault(f"{decision} = {action}" + (f" if {given}" if given else ""), []).append(
                    (x, _number(play[action]))
                )
    rows = [(shape, present[shape]) for shape in _first(list(present), _MOST_ROWS, "kinds of equilibrium", remarks)]
    heights = [3, *([0.6 + 0.25 * len(rows)] if rows else []), *([2] if mixtures else [])]
    figure = Figure(figsize=(10, 0.8 + sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    is_joined = any(_is_a_branch(result) for _, result in points)
    _scatter(panels[0], amounts, "payoff" if rows or is_joined else "value", remarks, is_joined)
    if rows:
        for row, (_, xs) in enumerate(rows):
            panels[1].scatter(xs, [row] * len(xs), marker="s", color=PALETTE[4])
        panels[1].set_yticks(
            range(len(rows)), [printable(shape if len(shape) < 60 else shape[:57] + "...") for shape, _ in rows]
        )
        panels[1].set_ylim(len(rows) - 0.5, -0.5)
        panels[1].set_title("equilibria, by the actions played in each context", fontsize=10)
    if mixtures:
        _scatter(panels[-1], mixtures, "probability, where mixed", remarks, is_joined)
    for (before, earlier), (after, later) in zip(points, points[1:], strict=False):
        for panel in panels if earlier and later and _shapes(earlier) != _shapes(later) else ():
            panel.axvline((place[before[name]] + place[after[name]]) / 2, color="#999999", linestyle=":")
    if cut := [place[params[name]] for params, result in points if _is_cut(result)]:
        panels[0].plot(cut, [1] * len(cut), "kx", transform=panels[0].get_xaxis_transform(), clip_on=False)
    if len(place) <= 16:
        panels[-1].set_xticks(list(place.values()), list(map(printable, place)))
    panels[-1].set_xlabel(printable(name))
    return figure


def _over_two(points: Points, across: str, up: str, remarks: list[str]) -> Figure:
    xs, ys = (list(dict.fromkeys(params[name] for params, _ in points)) for name in (across, up))
    layers: dict[str, Any] = {}
    regions: dict[tuple[str, ...], int] = {}
    region_map = np.full((len(ys), len(xs)), np.nan)
    for params, result in points:
        cell = ys.index(params[up]), xs.index(params[across])
        if shapes := _shapes(result):
            region_map[cell] = min(regions.setdefault(shapes, len(regions)), len(PALETTE) - 1)
        for label, amount in _amounts(result):
            layer = layers.setdefault(label, np.full(region_map.shape, np.nan))
            layer[cell] = np.fmax(layer[cell], amount)
    shown = [(label, layers[label]) for label in _first(list(layers), _MOST_PANELS, "maps", remarks)]
    cut = [(xs.index(params[across]), ys.index(params[up])) for params, result in points if _is_cut(result)]
    labels = ["\n".join([*(shape[:70] for shape in shapes[:4]), *["..."][: len(shapes) > 4]]) for shapes in regions][
        : len(PALETTE)
    ]
    if len(regions) > len(PALETTE):
        labels[-1] = "other sets of equilibria"
    count = len(shown) + bool(regions)
    figure = Figure(
        figsize=(max(9, 4.2 * count), 4 + 0.12 * sum(label.count("\n") + 2 for label in labels)), layout="constrained"
    )
    panels = figure.subplots(1, count, squeeze=False)[0]
    if regions:
        panels[0].imshow(
            region_map, origin="lower", aspect="auto", cmap=ListedColormap(PALETTE), vmin=-0.5, vmax=len(PALETTE) - 0.5
        )
        panels[0].set_title("set of listed equilibria")
        handles = [Patch(color=colour) for colour in PALETTE[: len(labels)]]
        texts = [" " + "\n ".join(map(printable, label.split("\n"))) for label in labels]
        figure.legend(handles, texts, loc="outside lower center", ncols=2, frameon=False)
    for panel, (label, layer) in zip(panels[bool(regions) :], shown, strict=True):
        figure.colorbar(panel.imshow(layer, origin="lower", aspect="auto", cmap="cividis"), ax=panel)
        panel.set_title(printable(f"best listed payoff of {label}" if regions else label))
    for panel in panels:
        if cut:
            panel.scatter(*zip(*cut, strict=True), marker="X", facecolors="white", edgecolors="black")
        for axis, name, values in ((panel.xaxis, across, xs), (panel.yaxis, up, ys)):
            ticks = range(0, len(values), 1 + len(values) // 8)
            axis.set_ticks(ticks, [printable(values[tick]) for tick in ticks])
            axis.set_label_text(printable(name))
    return figure


def sweep_plot(points: Points, format: str, caveats: Sequence[str]) -> bytes:
    if not any(_amounts(result) for _, result in points):
        raise QueryError(Code.NOT_APPLICABLE, "this sweep has no numbers to plot", "write `.csv` or `.json`")
    names, remarks = list(points[0][0]), list(caveats)
    if any(_is_cut(result) for _, result in points):
        remarks.append("Crosses mark the lists that are not complete.")

    def drawn() -> Figure:
        figure = (
            _along_one(points, names[0], remarks) if len(names) == 1 else _over_two(points, names[0], names[1], remarks)
        )
        if remarks:
            figure.suptitle("\n".join(remarks), fontsize=10)
        return figure

    return plot_bytes(drawn, format)


def plot_bytes(draw: Callable[[], Figure], format: str) -> bytes:
    """Users' text stays text in it: a dollar sign starts no formula."""
    content = io.BytesIO()
    with _ONE_AT_A_TIME, rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs that a font lacks
        draw().savefig(content, format=format, dpi=120)
    return content.getvalue()
