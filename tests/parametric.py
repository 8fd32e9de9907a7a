"""Random games with a parameter `p`, and a reader for the formulas in an answer. Nothing here imports maidlang."""

import random
import re
from dataclasses import replace
from fractions import Fraction

from tests.random_games import PlainGame, _chances

_NOT_NUMBERS = ("given", "parents", "values", "nodes", "notes", "reasons", "decision", "action", "player", "subgame")


class Line:
    """`start` at p = 0, and `stop` at p = 1."""

    def __init__(self, start, stop):
        self.start, self.stop = start, stop

    def __str__(self):
        return f"{self.start} + ({self.stop - self.start}) * p"

    def at(self, p):
        return self.start + (self.stop - self.start) * p


def with_parameter(game, seed):
    """About half of the rows of its tables now depend on p."""
    chance = random.Random(seed)

    def varied(node, entry):
        is_varied = chance.random() < 0.5
        if node.kind == "utility":
            return Line(entry, entry + is_varied * chance.randint(-3, 3))
        return list(map(Line, entry, _chances(chance, node.size) if is_varied else entry))

    return _mapped(game, varied)


def at_value(game, p):
    return _mapped(game, lambda node, entry: entry.at(p) if node.kind == "utility" else [each.at(p) for each in entry])


def _mapped(game, change):
    nodes = {
        name: replace(node, table={context: change(node, entry) for context, entry in node.table.items()})
        for name, node in game.nodes.items()
        if node.kind != "decision"
    }
    return PlainGame(game.players, game.nodes | nodes)


def value_of(formula, **values):
    """By Python's own arithmetic on fractions."""
    return eval(
        re.sub(r"(?<!\^)\b\d+\b", r"Fraction(\g<0>)", formula).replace("^", "**"), {"Fraction": Fraction, **values}
    )


def evaluated(data, **values):
    """A region's result at one value, as the plain query prints it."""
    if isinstance(data, list):
        return [evaluated(each, **values) for each in data]
    if isinstance(data, dict):
        plain = {key: each if key in _NOT_NUMBERS else evaluated(each, **values) for key, each in data.items()}
        return plain | ({"play": {a: p for a, p in plain["play"].items() if p != "0"}} if "play" in plain else {})
    return str(value_of(data, **values)) if isinstance(data, str) else data


def region_at(regions, p):
    """The one region of a JSON answer that holds a rational value."""

    def holds(region):
        start, stop = Fraction(region["from"]), Fraction(region["to"])
        return start < p < stop or (p == start and region["from_included"]) or (p == stop and region["to_included"])

    (region,) = filter(holds, regions)
    return region


def points_to_try(regions, seed):
    """Every rational end, points just beside every end, and random ones."""
    chance, beside = random.Random(seed), Fraction(1, 10**15)
    points = {Fraction(chance.randint(0, 997), 997) for _ in range(3)}
    for region in regions:
        for side in ("from", "to"):
            end = Fraction(region[side])
            points |= {end - beside, end + beside, *([] if f"{side}_polynomial" in region else [end])}
    return sorted(each for each in points if 0 <= each <= 1)


class Plane:
    """`start` where every parameter is 0, and so much more for each unit of each."""

    def __init__(self, start, slopes):
        self.start, self.slopes = start, slopes

    def __str__(self):
        return " + ".join([str(self.start), *(f"({slope}) * {name}" for name, slope in self.slopes.items() if slope)])

    def at(self, point):
        return self.start + sum(slope * point[name] for name, slope in self.slopes.items())


def with_parameters(game, seed, names):
    """Each parameter goes from 0 to 1. Slopes are small whole numbers, so that borders pass through simple points."""
    chance = random.Random(seed)

    def varied(node, entry):
        if node.kind == "utility":
            return Plane(entry, {name: chance.choice([-2, -1, 1, 2]) for name in names if chance.random() < 0.2})
        name, other = chance.choice(names), _chances(chance, node.size) if chance.random() < 0.4 else entry
        return [Plane(start, {name: stop - start}) for start, stop in zip(entry, other, strict=True)]

    return _mapped(game, varied)


def regions_around(regions, point):
    """Those of a JSON answer in several parameters that hold the point. Only on a border there may be none."""
    holding = [each for each in regions if any(all(value_of(x, **point) for x in case) for case in each["cases"])]
    equations = (re.sub("[<>]", "==", x) for each in regions for case in each["cases"] for x in case)
    assert len(holding) == 1 or (not holding and any(value_of(each, **point) for each in equations))
    return holding


def points_in_the_cube(names, seed, count):
    """Most have small denominators, since ties there are what a merged region might pass over."""
    chance = random.Random(seed)
    for _ in range(count):
        below = chance.choice([2, 3, 4, 4, 6, 6, 997])
        yield {name: Fraction(chance.randint(1, below - 1), below) for name in names}
