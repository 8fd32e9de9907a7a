"""A condition on play, which a profile meets if it holds for certain."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.reporting.errors import MaidError


@dataclass(frozen=True)
class PlayCondition:
    """`model` is the game with a node for each formula, and each node in `values` must take that value.

    `faults` holds the error for each value that stands for a mistake, such as a division by zero.
    """

    model: Model
    values: Mapping[str, int]
    faults: Mapping[str, Mapping[int, MaidError]]
    is_always_met = False

    @property
    def decisions(self) -> tuple[str, ...]:
        """Those that can bear on it, in the order of play."""
        deciding = map(self.model.deciding_node, self.model.read_by(self.values))
        return self.model.diagram.in_order(set(filter(None, deciding)))

    def holds(self, rules: Rules) -> bool:
        reached = self.model.marginals(rules, boolean=True)
        for name, wanted in self.values.items():
            taken = np.flatnonzero(reached.joint([name]).rows(self.model.grid([name]), {})).tolist()
            if errors := [error for value, error in self.faults.get(name, {}).items() if value in taken]:
                raise errors[0]
            if taken != [wanted]:
                return False
        return True

    def misses(self) -> list[Factor]:
        """For each node, 1 where it has another value than it must."""
        sizes = self.model.sizes
        return [
            Factor.of([name], [sizes[name]], (np.arange(sizes[name]) != wanted).astype(int).astype(object))
            for name, wanted in self.values.items()
        ]

    def failures(self, game: Model) -> list[Factor] | None:
        """Terms over the game's own nodes, whose expected sum is zero just if it holds. None if it can be at fault."""
        model = self.model
        if any(self.faults.values()):
            return None
        added = model.diagram.mask(name for name in model.diagram.nodes if name not in game.diagram.nodes)
        terms = []
        for miss in self.misses():
            through, own = model.ancestry(miss.scope, added)
            terms.append(contract([*(model.cpds[name] for name in through), miss], own))
        return terms
