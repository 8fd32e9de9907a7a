"""Random games with quadratic payoffs and kinks, solved by trying every case of the first-order conditions."""

import random
import re
from fractions import Fraction
from itertools import product

from tests.endless_oracle import solved

TOP = 4


def value_of(formula, **names):
    """Of a formula of the language, in exact numbers. An `if` must be the whole of it, or of a bracket."""
    if str(formula).startswith("if "):
        return _first_branch(str(formula), names)
    text = re.sub(r"(\w+)\[(\d+)\]", r"\1_\2", str(formula)).replace("^", "**")
    text = re.sub(r"(?<![\w.])\d+(\.\d+)?", r"Fraction('\g<0>')", text)
    return eval(text, {"Fraction": Fraction, "true": True, "false": False, **names})


def _first_branch(text, names):
    condition, rest = text.removeprefix("if ").split(" then ", 1)
    depth = 0
    for place, character in enumerate(rest):
        depth += (character == "(") - (character == ")")
        if not depth and rest.startswith(" else ", place):
            taken = rest[:place] if value_of(condition, **names) else rest[place + 6 :]
            return value_of(taken[1:-1] if taken.startswith("(if ") else taken, **names)
    raise AssertionError(text)


def points_of(equilibrium):
    """Values for its free names, at their ends and between them."""
    points = [{}]
    for free in equilibrium.to_json().get("free", ()):
        shares = [*[0] * free["from_included"], Fraction(1, 3), Fraction(5, 7), *[1] * free["to_included"]]
        ends = [(point, value_of(free["from"], **point), value_of(free["to"], **point)) for point in points]
        points = [point | {free["name"]: low + share * (high - low)} for point, low, high in ends for share in shares]
    return points


class Quadratic:
    """Player i gets `square * x^2 + (cross . others + linear) * x + kink * abs(x - border . others - shift)`."""

    def __init__(self, seed, players=None):
        chance = random.Random(seed)
        self.count = players or chance.choice([2, 2, 2, 3])
        self.players = range(self.count)

        def weights(player, options):
            return [0 if other == player else chance.choice(options) for other in self.players]

        self.square = [chance.choice([-2, -1, -1, -1, 0, 1]) for _ in self.players]
        self.cross = [weights(player, [-2, -1, 0, 1, 2]) for player in self.players]
        self.linear = [chance.randint(-4, 8) for _ in self.players]
        self.kink = [chance.choice([0, 0, -2, 1] if self.count == 2 or not player else [0]) for player in self.players]
        self.border = [weights(player, [0, 1, Fraction(1, 2)]) for player in self.players]
        self.shift = [chance.randint(-1, 2) for _ in self.players]

    def source(self, edges=""):
        def line(weights, constant):
            return " + ".join([*(f"({weight}) * X{other}" for other, weight in enumerate(weights)), f"({constant})"])

        lines = [edges]
        for i in self.players:
            kink = f" + ({self.kink[i]}) * abs(X{i} - ({line(self.border[i], self.shift[i])}))" if self.kink[i] else ""
            lines += [
                f"player P{i}; decision X{i} : real 0..{TOP} by P{i}; utility U{i} for P{i}",
                f"cpd U{i} = ({self.square[i]}) * X{i}^2 + ({line(self.cross[i], self.linear[i])}) * X{i}{kink}",
            ]
        return "\n".join(lines)

    def payoff(self, i, point):
        def dot(weights):
            return sum(weight * action for weight, action in zip(weights, point, strict=True))

        smooth = self.square[i] * point[i] ** 2 + (dot(self.cross[i]) + self.linear[i]) * point[i]
        return smooth + self.kink[i] * abs(point[i] - dot(self.border[i]) - self.shift[i])

    def cases(self, i):
        """Each is weights for the others' actions and a constant, which give an action that may be best."""
        yield from (([0] * self.count, end) for end in (0, TOP))
        if self.kink[i]:
            yield self.border[i], self.shift[i]
        for side in {self.kink[i], -self.kink[i]} if self.square[i] else ():
            scale = Fraction(-1, 2 * self.square[i])
            yield [scale * weight for weight in self.cross[i]], scale * (self.linear[i] + side)

    def with_action(self, point, i, action):
        return (*point[:i], action, *point[i + 1 :])

    def best_payoff(self, i, point):
        actions = (sum(w * x for w, x in zip(weights, point, strict=True)) + shift for weights, shift in self.cases(i))
        return max(self.payoff(i, self.with_action(point, i, action)) for action in actions if 0 <= action <= TOP)

    def is_equilibrium(self, point):
        is_inside = all(0 <= action <= TOP for action in point)
        return is_inside and all(self.payoff(i, point) == self.best_payoff(i, point) for i in self.players)

    def gain_on_a_grid(self, i, point):
        grid = (Fraction(step, 25) for step in range(25 * TOP + 1))
        return max(self.payoff(i, self.with_action(point, i, action)) for action in grid) - self.payoff(i, point)

    def equilibria(self):
        """All isolated ones, and those of a continuum that lie on a coarse grid."""
        points = set(product([Fraction(step, 2) for step in range(2 * TOP + 1)], repeat=self.count))
        for cases in product(*(list(self.cases(i)) for i in self.players)):
            rows = [[Fraction(i == j) - weights[j] for j in self.players] for i, (weights, _) in enumerate(cases)]
            if _determinant(rows):
                points.add(tuple(solved(rows, [Fraction(shift) for _, shift in cases])))
        return set(filter(self.is_equilibrium, points))


def _determinant(rows):
    minors = ([row[:place] + row[place + 1 :] for row in rows[1:]] for place in range(len(rows)))
    return sum((-1) ** k * rows[0][k] * _determinant(minor) for k, minor in enumerate(minors)) if rows else 1


def actions_at(equilibrium, names):
    return tuple(value_of(rule.formula, **names) for rule in equilibrium.rules.values())


def holds(equilibrium, point):
    """A free name stands for one of the actions."""
    free = equilibrium.to_json().get("free", ())
    for values in product(point, repeat=len(free)):
        names = {each["name"]: value for each, value in zip(free, values, strict=True)}
        leads = [
            (side * (names[each["name"]] - value_of(each[end], **names)), each[f"{end}_included"])
            for each in free
            for end, side in (("from", 1), ("to", -1))
        ]
        is_inside = all(lead > 0 or (not lead and is_included) for lead, is_included in leads)
        if is_inside and actions_at(equilibrium, names) == point:
            return True
    return False
