"""The best expected payoff of one player who remembers all, by variable elimination in floats and nothing more.

It is the yardstick for what exact rules and their check cost. It finds no rules and bounds no error.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import maidlang


class Table(NamedTuple):
    nodes: tuple[str, ...]
    cells: np.ndarray

    def over(self, nodes: Sequence[str]) -> np.ndarray:
        order = [self.nodes.index(name) for name in nodes if name in self.nodes]
        shape = [self.cells.shape[self.nodes.index(name)] if name in self.nodes else 1 for name in nodes]
        return self.cells.transpose(order).reshape(shape)


class Diagram:
    """`groups` are in the order in which they become known: observations, a decision, and so on. The last is unseen."""

    def __init__(self, game: maidlang.Game) -> None:
        nodes = game.show().nodes
        self.sizes = {node.name: len(node.domain) for node in nodes if node.domain}
        self.chances = [Table((*n.parents, n.name), game.to_numpy(n.name)) for n in nodes if n.kind == "chance"]
        self.payoffs = [Table(tuple(n.parents), game.to_numpy(n.name)) for n in nodes if n.kind == "utility"]
        decisions = sorted((node for node in nodes if node.kind == "decision"), key=lambda node: len(node.parents))
        self.decisions = {node.name for node in decisions}
        self.groups: list[set[str]] = []
        for decision in decisions:
            self.groups += [set(decision.parents).difference(*self.groups), {decision.name}]
        self.groups.append(set(self.sizes).difference(*self.groups))

    def _around(self, name: str) -> list[str]:
        tables = (table for table in (*self.chances, *self.payoffs) if name in table.nodes)
        return list(dict.fromkeys([name, *(other for table in tables for other in table.nodes)]))

    def _eliminate(self, name: str) -> None:
        nodes = self._around(name)
        chances, payoffs = ([each for each in tables if name in each.nodes] for tables in (self.chances, self.payoffs))
        self.chances = [each for each in self.chances if name not in each.nodes]
        self.payoffs = [each for each in self.payoffs if name not in each.nodes]
        chance = math.prod((each.over(nodes) for each in chances), start=np.ones([1] * len(nodes)))
        payoff = sum((each.over(nodes) for each in payoffs), np.zeros([1] * len(nodes)))
        if name in self.decisions:
            mass, value = chance.max(axis=0), payoff.max(axis=0)
        else:
            mass = chance.sum(axis=0)
            value = (chance * payoff).sum(axis=0) / np.where(mass > 0, mass, 1) if payoffs else payoff[0]
        for tables, cells in ((self.chances, mass), (self.payoffs, value)):
            kept = tuple(other for other, size in zip(nodes[1:], cells.shape, strict=True) if size > 1)
            tables.append(Table(kept, cells.squeeze()))

    def best_payoff(self) -> float:
        for group in reversed(self.groups):
            while group:
                name = min(sorted(group), key=lambda each: math.prod(map(self.sizes.__getitem__, self._around(each))))
                group.remove(name)
                self._eliminate(name)
        return float(sum(each.cells for each in self.payoffs))
