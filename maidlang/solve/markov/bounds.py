"""Rules out choices of courses in a component, by branch and bound in floats whose errors are bounded.

While several courses are left in some states, each player's value lies between the worst and the best that those allow.
A course goes if some deviation gains for all values in between. Once few choices are left, all are solved at once.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.runtime import limits
from maidlang.solve.markov.component import Choice, Component

_ROUNDING = 1e-14  # times the terms of a sum and their size, it is far more than the sum's error
_CELLS_AT_ONCE = 200_000
_MOST_ROUNDS = 8
LEAST_IMPATIENCE = Fraction(1, 10**7)  # closer to 1, a discount leaves the bounds too wide to be of use


class FloatBounds:
    """The courses of all states stand in one row. An *entry* is a threat with one of its courses."""

    def __init__(self, component: Component) -> None:
        self.budget, self.count, self.discount = component.budget, len(component.states), float(component.discount)
        lengths = [len(own) for own in component.courses]
        self.starts = np.cumsum([0, *lengths[:-1]])
        self.state = np.repeat(np.arange(self.count), lengths)
        courses = [course for own in component.courses for course in own]
        threats = [(number, threat) for number, course in enumerate(courses) for threat in course.threats]
        widths = [len(threat.courses) for _, threat in threats]
        limits.CELLS.check((len(courses) + sum(widths)) * self.count, "the bounds on the values would have")
        self.budget.spend(sum(widths) * (1 + self.count // 20))
        self.steps = np.zeros((len(courses), self.count))
        for number, course in enumerate(courses):
            self.steps[number, list(course.steps)] = [self.discount * float(each) for each in course.steps.values()]
        units = [max(abs(Fraction(course.payoffs[player])) for course in courses) or 1 for player in component.players]
        self.payoffs = np.array([[float(each.payoffs[k] / unit) for each in courses] for k, unit in enumerate(units)])
        self.slack = _ROUNDING * (self.count + 10) / (1 - self.discount)

        self.threatened = np.array([number for number, _ in threats], dtype=np.intp)
        self.threat_starts = np.cumsum([0, *widths[:-1]])
        self.course = np.repeat(self.threatened, widths)
        self.player = np.repeat([threat.player for _, threat in threats], widths)
        rival = self.starts[self.state[self.course]] + np.concatenate([threat.courses for _, threat in threats])
        self.lead = self.payoffs[self.player, self.course] - self.payoffs[self.player, rival]
        self.shift = self.steps[self.course] - self.steps[rival]

    def _ceiling(self, payoffs: Array, alive: Array) -> Array:
        """A bound on the values of any choice. Policy iteration gets close, and its last error bounds the rest."""
        worths, before = np.where(alive, payoffs, -np.inf), None
        for _ in range(_MOST_ROUNDS):
            self.budget.spend(50 + self.steps.size // 300 + self.count**3 // 5000)
            choice = np.lexsort((-worths, self.state))[self.starts]
            if before is not None and (choice == before).all():
                break
            values = np.linalg.solve(np.eye(self.count) - self.steps[choice], payoffs[choice])
            worths, before = np.where(alive, payoffs + self.steps @ values, -np.inf), choice
        error = np.abs(np.maximum.reduceat(worths, self.starts) - values).max()
        ceiling: Array = values + (error + self.slack) / (1 - self.discount)
        return ceiling

    def _narrowed(self, alive: Array) -> Array | None:
        """None if some state is left without a course."""
        while True:
            self.budget.spend(50 + self.shift.size // 40)
            highest = np.array([self._ceiling(own, alive) for own in self.payoffs])[self.player]
            lowest = -np.array([self._ceiling(-own, alive) for own in self.payoffs])[self.player]
            leads = self.lead + (self.shift * np.where(self.shift > 0, highest, lowest)).sum(axis=1)
            beaten = self.threatened[np.maximum.reduceat(leads, self.threat_starts) < -self.slack]
            if not alive[beaten].any():
                return alive
            alive = alive.copy()
            alive[beaten] = False
            if not np.logical_or.reduceat(alive, self.starts).all():
                return None

    def _unbeaten(self, course: int, values: Array, errors: Array) -> Array:
        """For each of many settings of the values."""
        first, last = np.searchsorted(self.course, [course, course + 1]).tolist()
        self.budget.spend(20 + len(values) * (last - first) * self.count // 100)
        if first == last:
            return np.ones(len(values), dtype=bool)
        entries = slice(first, last)
        later = np.einsum("es,bse->be", self.shift[entries], values[:, :, self.player[entries]])
        starts = self.threat_starts[self.threatened == course] - first
        leads = np.maximum.reduceat(self.lead[entries] + later, starts, axis=1).min(axis=1)
        unbeaten: Array = ~(leads < -2 * errors - self.slack)
        return unbeaten

    def _all_at_once(self, left: list[Array]) -> Iterator[Choice]:
        choices = np.zeros((1, 0), dtype=np.intp)
        for own in left:
            choices = np.column_stack([np.repeat(choices, len(own), axis=0), np.tile(own, len(choices))])
        self.budget.spend(len(choices) * (2 + self.count**2 // 20 + self.count**3 // 5000))
        systems, payoffs = np.eye(self.count) - self.steps[choices], self.payoffs.T[choices]
        values = np.linalg.solve(systems, payoffs)
        errors = (np.abs(systems @ values - payoffs).max(axis=(1, 2)) + self.slack) / (1 - self.discount)
        is_left = np.ones(len(choices), dtype=bool)
        for state, own in enumerate(left):
            for course in own.tolist():
                if len(rows := np.flatnonzero(is_left & (choices[:, state] == course))):
                    is_left[rows] = self._unbeaten(course, values[rows], errors[rows])
        yield from (choices[is_left] - self.starts).tolist()

    def choices(self) -> Iterator[Choice]:
        """Among them are all that are stable."""
        pending = [np.ones(len(self.state), dtype=bool)]
        while pending:
            if (alive := self._narrowed(pending.pop())) is None:
                continue
            left = np.split(np.flatnonzero(alive), np.add.reduceat(alive.astype(int), self.starts).cumsum()[:-1])
            if math.prod(map(len, left)) <= max(1, _CELLS_AT_ONCE // self.count**2):
                yield from self._all_at_once(left)
                continue
            fewest = min((own for own in left if len(own) > 1), key=len)
            for course in reversed(fewest.tolist()):
                pending.append(alive & (self.state != self.state[course]))
                pending[-1][course] = True
