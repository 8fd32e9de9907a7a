"""What each move is worth given its infoset, in floats. Beliefs stay right however unlikely the infoset is."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.solve.mixed.move_values import MoveValues
from maidlang.solve.refinements.infoset_values import InfosetValues


class ConditionalValues(MoveValues):
    """`units` has, for each infoset, the payoff that a worth of 1 stands for."""

    def __init__(self, infoset_values: Mapping[int, InfosetValues]) -> None:
        super().__init__({infoset: tuple(values.worths) for infoset, values in infoset_values.items()})
        self.units: list[Fraction] = []
        rows, masses = [], []
        for number, (infoset, values) in enumerate(infoset_values.items()):
            heaviest = max(values.mass.values())
            largest = (
                max((abs(weight) for worth in values.worths.values() for weight in worth.values()), default=0) or 1
            )
            self.units.append(values.unit * largest / heaviest)
            masses += [(number, math.log(weight) - math.log(heaviest), each) for each, weight in values.mass.items()]
            for action, worth in values.worths.items():
                rows += [(self.index[infoset, action], float(weight / largest), each) for each, weight in worth.items()]
        self.target, self.weight = np.array([row[0] for row in rows], dtype=np.intp), np.array([row[1] for row in rows])
        self.reached, self.log_mass = np.array([row[0] for row in masses]), np.array([row[1] for row in masses])
        self.others, self.earlier = (
            self._padded([[self.index[move] for move in row[2]] for row in each]) for each in (rows, masses)
        )
        self.steps = self.others.size // 20

    def _worths(self, logs: Array) -> tuple[Array, Array]:
        reach, likeliest = self.log_mass + logs[self.earlier].sum(axis=1), np.full(len(self.starts), -np.inf)
        np.maximum.at(likeliest, self.reached, reach)
        powers = logs[self.others].sum(axis=1) - likeliest[self.infoset_of[self.target]]
        worth, slopes = self._gathered(self.target, self.size, self.others, self.weight * np.exp(powers))
        mass, by_move = self._gathered(
            self.reached, len(self.starts), self.earlier, np.exp(reach - likeliest[self.reached])
        )
        worth /= mass[self.infoset_of]
        return worth, (slopes - worth[:, None] * by_move[self.infoset_of]) / mass[self.infoset_of, None]
