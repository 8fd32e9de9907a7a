"""Draws the regions of two parameters as a map, with a label in each."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from maidlang.exact.numbers import as_float
from maidlang.exact.symbolic import as_fraction
from maidlang.render.figure import PALETTE
from maidlang.render.plots import WIDTH, add_key, add_remarks, plot_bytes
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import printable

_STEPS = 300  # of the grid, along each axis
_HEIGHT = 5.0  # inches
_MOST_IN_THE_KEY = 16
_MOST_LINES = 7  # of a label
_LONGEST_CONDITION = 60  # characters
_SMALLEST_PIECE = 150  # points of the grid
_CHARACTER, _LINE = 3.2, 9.5  # in steps of the grid
_HUGE, _NARROWEST = 1e30, 1e-12  # for floats
_MOST_TIMES_THE_USUAL = 10
_FAR = 1e3  # stands for an infinite distance, in widths of the map

# The ends of the first or the second parameter, for the values of those before it. A float is infinite.
Ends = Callable[[int, Sequence[Fraction]], tuple[Any, Any]]


class Area(NamedTuple):
    """It is where all the polynomials of one of its `cases` are positive."""

    label: Sequence[str]
    condition: str
    cases: Sequence[Sequence[Any]]
    example: Sequence[Fraction]


def _window(low: float, high: float, examples: Sequence[float]) -> tuple[float, float]:
    """An infinite range is shown to twice as far as the last example."""
    finite = [*examples, *(end for end in (low, high) if np.isfinite(end))]
    beyond = max(finite) - min(finite) or max(abs(finite[0]), 1)
    return (low if np.isfinite(low) else min(finite) - beyond), (high if np.isfinite(high) else max(finite) + beyond)


def _reach(bounds: Any, last_example: float) -> float:
    """The greatest of a bound's values. One that shoots up, as 1 / x does, counts as infinite."""
    greatest, usual = np.max(bounds, initial=last_example), np.median(np.abs(bounds)) if len(bounds) else 0
    return float(greatest if greatest <= _MOST_TIMES_THE_USUAL * max(usual, abs(last_example)) else np.inf)


def _require_room(low: float, high: float) -> None:
    if not (abs(low) < _HUGE > abs(high) and high - low > max(abs(low), abs(high), 1 / _HUGE) * _NARROWEST):
        raise QueryError(Code.NOT_APPLICABLE, "these ranges are too wide or too narrow to draw", "write a `.json` file")


class _Grid:
    """A set is drawn from its *depth*: about how far each point is inside it, which is negative outside."""

    def __init__(self, ends: Ends, areas: Sequence[Area]) -> None:
        xs, ys = ([as_float(area.example[axis]) for area in areas] for axis in (0, 1))
        low, high = map(as_float, ends(0, []))
        left, right = _window(low, high, xs)
        _require_room(left, right)
        across = np.linspace(left, right, _STEPS + 1)
        lows, highs = np.array([self._ends_above(ends, x) for x in across]).T
        is_inside = lows <= highs
        bottom, top = _window(-_reach(-lows[is_inside], -min(ys)), _reach(highs[is_inside], max(ys)), ys)
        _require_room(bottom, top)
        self.x, self.y = np.meshgrid(across, np.linspace(bottom, top, _STEPS + 1))
        self.within_bounds = np.clip(np.minimum(self.y - lows, highs - self.y) / (top - bottom), -_FAR, _FAR)

    @staticmethod
    def _ends_above(ends: Ends, x: float) -> tuple[float, float]:
        try:
            low, high = ends(1, [Fraction(x)])
        except QueryError:
            return np.inf, -np.inf
        return as_float(low), as_float(high)

    def _depth_above_zero(self, polynomial: Any) -> Any:
        largest = max(abs(weight) for _, weight in polynomial.terms())
        values = sum(
            as_float(as_fraction(weight / largest)) * self.x ** int(x_power) * self.y ** int(y_power)
            for (_, x_power, y_power), weight in polynomial.terms()
        )
        slope = np.hypot(*np.gradient(values)) * _STEPS
        return np.clip(np.nan_to_num(values / slope), -_FAR, _FAR)

    def depth(self, area: Area) -> Any:
        cases = ([self.within_bounds, *map(self._depth_above_zero, case)] for case in area.cases)
        return np.max([np.min(case, axis=0) for case in cases], axis=0)


def _middle_of_a_box(inside: Any, width: int, height: int) -> tuple[int, int] | None:
    """The row and the column of a place at which such a box lies inside, as near the middle of those as can be."""
    sums = np.pad(inside.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    counts = sums[height:, width:] - sums[:-height, width:] - sums[height:, :-width] + sums[:-height, :-width]
    if not len(places := np.argwhere(counts == width * height)):
        return None
    row, column = places[np.abs(places - places.mean(axis=0)).sum(axis=1).argmin()]
    return row + height // 2, column + width // 2


def _label(axes: Any, grid: _Grid, inside: Any, area: Area, number: str) -> None:
    """With the answer if there is room for it, and else the number alone."""
    in_parts = [part for line in area.label for part in line.split("; ")] if len(area.label) == 1 else area.label
    style = {"ha": "center", "va": "center", "fontsize": 8}
    for lines in ([number, *in_parts], [number]):
        width, height = int(_CHARACTER * max(map(len, lines))) + 4, int(_LINE * len(lines)) + 2
        if len(lines) <= _MOST_LINES and width < _STEPS and (place := _middle_of_a_box(inside, width, height)):
            axes.text(grid.x[place], grid.y[place], "\n".join(map(printable, lines)), **style)
            return
    place = _middle_of_a_box(inside, 1, 1)
    x, y = (grid.x[place], grid.y[place]) if place else map(as_float, area.example)
    axes.text(x, y, number, **style | {"fontsize": 6})


def _pieces(inside: Any) -> list[Any]:
    """The largest connected piece, and any others that are large enough for a label."""
    graph: nx.Graph[tuple[int, int, int]] = nx.Graph()
    runs_above: list[tuple[int, int, int]] = []
    for row, cells in enumerate(inside):
        edges = np.flatnonzero(np.diff(cells, prepend=False, append=False)).tolist()
        runs = [(row, start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
        graph.add_nodes_from(runs)
        graph.add_edges_from(
            (run, above) for run in runs for above in runs_above if run[1] <= above[2] and above[1] <= run[2]
        )
        runs_above = runs
    pieces = []
    for component in nx.connected_components(graph):
        pieces.append(np.zeros_like(inside))
        for row, start, stop in component:
            pieces[-1][row, start:stop] = True
    largest, *others = sorted(pieces, key=np.count_nonzero, reverse=True) or [inside]
    return [largest, *(piece for piece in others if np.count_nonzero(piece) > _SMALLEST_PIECE)]


def _key_entry(number: int, area: Area) -> str:
    """A long condition is left to the text."""
    condition = f"{area.condition}:  " if 0 < len(area.condition) <= _LONGEST_CONDITION else ""
    return f"({number}) {condition}{'  |  '.join(area.label)}"


def _colour(place: int) -> Any:
    """Pale, so that black text can be read on it. Each round through the palette has another strength."""
    strength = (0.4, 0.2, 0.6)[place // len(PALETTE) % 3]
    return tuple([1 - strength * (1 - part) for part in to_rgb(PALETTE[place % len(PALETTE)])])


def region_map(
    names: Sequence[str], ends: Ends, areas: Sequence[Area], format: str, notes: Sequence[str], is_complete: bool
) -> bytes:
    """Unless it `is_complete`, what no area covers is hatched."""
    remarks = list(notes)

    def drawn() -> Figure:
        grid, figure = _Grid(ends, areas), Figure(figsize=(WIDTH, _HEIGHT), layout="constrained")
        axes = figure.subplots()
        if not is_complete:
            axes.contourf(grid.x, grid.y, grid.within_bounds, levels=[0, 2 * _FAR], colors="none", hatches=["////"])
        for place, area in enumerate(areas):
            depth = grid.depth(area)
            axes.contourf(grid.x, grid.y, depth, levels=[0, 2 * _FAR], colors=[_colour(place)])
            # Just inside, so that a border shows even where the region lies on both sides of it.
            axes.contour(grid.x, grid.y, depth, levels=[0.55 / _STEPS], colors="#444444", linewidths=1.3)
            for piece in _pieces(depth > 0):
                _label(axes, grid, piece, area, f"({place + 1})")
        axes.set(xlabel=printable(names[0]), ylabel=printable(names[1]))
        entries = [_key_entry(number, area) for number, area in enumerate(areas[:_MOST_IN_THE_KEY], start=1)]
        if len(areas) > len(entries):
            remarks.append(f"The key has the largest {len(entries)} of {len(areas):,} regions.")
        add_key(
            figure, [Patch(facecolor=_colour(place), edgecolor="#444444") for place in range(len(entries))], entries
        )
        add_remarks(figure, remarks)
        return figure

    return plot_bytes(drawn, format)
