"""Plots a sweep: payoffs and policies along one parameter, or a map of the equilibria over two."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from maidlang.render.figure import PALETTE
from maidlang.render.plots import WIDTH, add_key, add_remarks, first_of, letter, plot_bytes, wrapped
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions, listing, printable

Json = Mapping[str, Any]
Points = Sequence[tuple[Mapping[str, str], Json | None]]
Shape = tuple[tuple[str, str, str], ...]  # for each context: the decision, what it sees, and its actions
_LONG_SHAPE = 180  # characters
_MARKERS = "os^Dv<>P"
_MOST_PANELS = 4
_MOST_ROWS = 24
_WIDEST_NAME = 26  # characters, beside a panel
_LARGEST = Fraction(10**300)


def _number(text: str) -> float:
    return float(max(min(Fraction(text), _LARGEST), -_LARGEST))


def _profiles(result: Json | None) -> list[Json]:
    return [] if result is None else list(result.get("equilibria", result.get("answers", [result])))


def _is_cut(result: Json | None) -> bool:
    return result is not None and result.get("complete") is False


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


def _shape(profile: Json) -> Shape:
    """An equilibrium by the actions that it plays in each context, whatever their probabilities."""
    return tuple([(decision, given, " or ".join(play)) for decision, given, play in _plays(profile)])


def _described(shapes: Sequence[Shape]) -> list[str]:
    """Long ones leave out what all of them play."""

    def in_words(shape: Shape, left_out: Collection[object]) -> str:
        by_decision: dict[str, list[tuple[str, str]]] = {}
        for decision, given, play in (move for move in shape if move not in left_out):
            by_decision.setdefault(decision, []).append((given, play))
        parts = []
        for decision, moves in by_decision.items():
            is_constant = len({play for each, _, play in shape if each == decision}) == 1
            plays = [moves[0][1]] if is_constant else [f"{play} if {given}" for given, play in moves]
            parts.append(f"{decision}: {', '.join(plays)}")
        return "; ".join(parts)

    texts = [in_words(shape, ()) for shape in shapes]
    if len(shapes) < 2 or max(map(len, texts)) <= _LONG_SHAPE:
        return texts
    common = set(shapes[0]).intersection(*shapes)
    return [in_words(shape, common) or "only what all of them play" for shape in shapes]


def _is_a_branch(result: Json | None) -> bool:
    """Whether it is a quantal response, which plays every action and moves smoothly."""
    return result is not None and "precision" in result


def _shapes(result: Json | None) -> tuple[Shape, ...]:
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
    shown = [(name, series[name]) for name in first_of(list(series), len(PALETTE), "series", remarks)]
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
    names = [f" {wrapped(name, _WIDEST_NAME)}" for name, _ in shown]
    axes.legend(handles, names, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8)
    axes.set_ylabel(title)


def _quantity(points: Points) -> str:
    """What the vertical axis shows."""
    keys = {key for _, result in points for profile in _profiles(result) for key in profile}
    if keys & {"utilities", "utility", "with_it"}:
        return "payoff"
    return (
        "expectation"
        if "value" in keys
        else "probability"
        if "rows" in keys
        else "regret"
        if "regret" in keys
        else "count"
    )


def _add_lettered_key(figure: Figure, shapes: Sequence[Shape], more: Sequence[tuple[Any, str]] = ()) -> None:
    """`more` are entries that come first, each with its handle."""
    names = [f"{letter(number)}   {text}" for number, text in enumerate(_described(shapes))]
    blank = Patch(alpha=0)
    add_key(figure, [*(handle for handle, _ in more), *[blank] * len(names)], [*(name for _, name in more), *names])


def _along_one(points: Points, name: str, remarks: list[str]) -> Figure:
    place = _positions([params[name] for params, _ in points])
    amounts: dict[str, list[tuple[float, float]]] = {}
    mixtures: dict[str, list[tuple[float, float]]] = {}
    present: dict[Shape, list[float]] = {}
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
    rows = [(shape, present[shape]) for shape in first_of(list(present), _MOST_ROWS, "kinds of equilibrium", remarks)]
    heights = [2.4, *([0.6 + 0.16 * len(rows)] if rows else []), *([1.7] if mixtures else [])]
    figure = Figure(figsize=(WIDTH, 0.6 + sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    is_joined = any(_is_a_branch(result) for _, result in points)
    _scatter(panels[0], amounts, _quantity(points), remarks, is_joined)
    if rows:
        for row, (_, xs) in enumerate(rows):
            panels[1].scatter(xs, [row] * len(xs), marker="s", color=PALETTE[4])
        panels[1].set_yticks(range(len(rows)), list(map(letter, range(len(rows)))))
        panels[1].set_ylim(len(rows) - 0.5, -0.5)
        panels[1].set_ylabel("equilibrium")
        _add_lettered_key(figure, [shape for shape, _ in rows])
    if mixtures:
        _scatter(panels[-1], mixtures, "probability", remarks, is_joined)
    for (before, earlier), (after, later) in zip(points, points[1:], strict=False):
        for panel in panels if earlier and later and _shapes(earlier) != _shapes(later) else ():
            panel.axvline((place[before[name]] + place[after[name]]) / 2, color="#999999", linestyle=":")
    if cut := [place[params[name]] for params, result in points if _is_cut(result)]:
        panels[0].plot(cut, [1] * len(cut), "kx", transform=panels[0].get_xaxis_transform(), clip_on=False)
    if len(place) <= 16:
        is_crowded = sum(map(len, place)) > 50
        labels = [wrapped(label, 14, 2) for label in place]
        panels[-1].set_xticks(list(place.values()), labels, rotation=60 if is_crowded else 0)
    panels[-1].set_xlabel(printable(name))
    return figure


def _over_two(points: Points, across: str, up: str, remarks: list[str]) -> Figure:
    xs, ys = (list(dict.fromkeys(params[name] for params, _ in points)) for name in (across, up))
    layers: dict[str, Any] = {}
    regions: dict[tuple[Shape, ...], int] = {}
    region_map = np.full((len(ys), len(xs)), np.nan)
    for params, result in points:
        cell = ys.index(params[up]), xs.index(params[across])
        if shapes := _shapes(result):
            region_map[cell] = min(regions.setdefault(shapes, len(regions)), len(PALETTE) - 1)
        for label, amount in _amounts(result):
            layer = layers.setdefault(label, np.full(region_map.shape, np.nan))
            layer[cell] = np.fmax(layer[cell], amount)
    shown = [(label, layers[label]) for label in first_of(list(layers), _MOST_PANELS, "maps", remarks)]
    cut = [(xs.index(params[across]), ys.index(params[up])) for params, result in points if _is_cut(result)]
    kinds = first_of(
        list(dict.fromkeys(shape for own in regions for shape in own)), _MOST_ROWS, "kinds of equilibrium", remarks
    )
    labels = [
        listing([letter(kinds.index(shape)) if shape in kinds else "another" for shape in own]) for own in regions
    ]
    if len(labels) > len(PALETTE):
        labels[len(PALETTE) - 1 :] = ["other sets of equilibria"]
    count = len(shown) + bool(regions)
    columns = min(count, 2)
    figure = Figure(figsize=(WIDTH, 3 * -(-count // columns)), layout="constrained")
    panels = [figure.add_subplot(-(-count // columns), columns, number + 1) for number in range(count)]
    if regions:
        panels[0].imshow(
            region_map, origin="lower", aspect="auto", cmap=ListedColormap(PALETTE), vmin=-0.5, vmax=len(PALETTE) - 0.5
        )
        panels[0].set_title("set of listed equilibria")
        _add_lettered_key(
            figure, kinds, [(Patch(color=colour), label) for colour, label in zip(PALETTE, labels, strict=False)]
        )
    for panel, (label, layer) in zip(panels[bool(regions) :], shown, strict=True):
        figure.colorbar(panel.imshow(layer, origin="lower", aspect="auto", cmap="cividis"), ax=panel)
        panel.set_title(wrapped(f"best listed payoff of {label}" if regions else label, 36))
    for panel in panels:
        if cut:
            panel.scatter(*zip(*cut, strict=True), marker="X", facecolors="white", edgecolors="black")
        for axis, name, values in ((panel.xaxis, across, xs), (panel.yaxis, up, ys)):
            ticks = range(0, len(values), 1 + len(values) // 6)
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
        add_remarks(figure, remarks)
        return figure

    return plot_bytes(drawn, format)
