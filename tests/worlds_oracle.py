"""Counterfactuals by brute force: one draw for each node and each setting of its parents, which all worlds share.

A world is a mapping from some nodes to the values that they are held at. It shares no code with maidlang.
"""

import math
from collections import Counter
from itertools import combinations, product

import networkx as nx


class _NeedsADraw(Exception):
    pass


class Draws:
    def __init__(self, game, profile, drawn):
        self.game, self.profile, self.drawn = game, profile, drawn

    def context(self, name, world):
        return tuple(self.value(parent, world) for parent in self.game.nodes[name].parents)

    def value(self, name, world):
        if name in world:
            return world[name]
        node, context = self.game.nodes[name], self.context(name, world)
        if node.kind == "utility":
            return node.table[context]
        if (name, context) not in self.drawn:
            raise _NeedsADraw(name, context)
        return self.drawn[name, context]

    def payoff(self, player, world):
        return sum(self.value(node.name, world) for node in self.game.of_kind("utility") if node.player == player)


class WorldsOracle:
    def __init__(self, game, profile):
        self.game, self.profile = game, profile
        self.graph = nx.DiGraph({name: node.parents for name, node in game.nodes.items()}).reverse()

    def distribution(self, observe):
        """Of what `observe` returns. A draw is made only once it is looked at."""
        chances, waiting = Counter(), [({}, 1)]
        while waiting:
            drawn, chance = waiting.pop()
            try:
                chances[observe(Draws(self.game, self.profile, drawn))] += chance
            except _NeedsADraw as needed:
                name, context = needed.args
                node = self.game.nodes[name]
                row = self.profile[name, context] if node.kind == "decision" else node.table[context]
                waiting += [(drawn | {needed.args: value}, chance * p) for value, p in enumerate(row) if p]
        return chances

    def totals(self, observe):
        """`observe` gives a key and an amount. For each key, its chance times the mean amount."""
        totals = Counter()
        for (key, amount), chance in self.distribution(observe).items():
            totals[key] += amount * chance
        return totals

    def expectation(self, observe):
        return sum(amount * chance for amount, chance in self.distribution(observe).items())

    def later(self, decision):
        return [name for name in self.game.nodes if name in nx.descendants(self.graph, decision)]

    def responds_to(self, decision, name):
        def differs(draws, value):
            actual, other = (draws.context(decision, world) for world in ({}, {name: value}))
            return self.profile[decision, actual] != self.profile[decision, other]

        values = range(self.game.nodes[name].size)
        return any(True in self.distribution(lambda draws, x=x: differs(draws, x)) for x in values)

    def is_instrumental(self, decision, name):
        node = self.game.nodes[decision]

        def change(draws, action):
            context = draws.context(decision, {})
            if action not in node.table[context]:
                return context, 0
            held = {name: draws.value(name, {decision: action})}
            return context, draws.payoff(node.player, held) - draws.payoff(node.player, {})

        return any(any(self.totals(lambda draws, a=a: change(draws, a)).values()) for a in range(node.size))

    def best_payoff(self, player, parents=None, controlled=None):
        """Over all pure policies. `parents` replaces what some decisions observe."""
        nodes, parents = self.game.nodes, parents or {}
        own = [
            name
            for name, node in nodes.items()
            if name == controlled or (node.kind, node.player) == ("decision", player)
        ]
        seen = {name: parents.get(name, nodes[name].parents) for name in own}
        cells = [
            (name, context) for name in own for context in product(*(range(nodes[each].size) for each in seen[name]))
        ]
        if math.prod(nodes[name].size for name, _ in cells) > 600:
            return None
        variables = [name for name, node in nodes.items() if node.kind != "utility"]
        plays = []
        for values in product(*(range(nodes[name].size) for name in variables)):
            play, chance = dict(zip(variables, values, strict=True)), 1
            for name in (each for each in variables if each not in own):
                context = tuple(play[parent] for parent in nodes[name].parents)
                row = self.profile[name, context] if nodes[name].kind == "decision" else nodes[name].table[context]
                chance *= row[play[name]]
            if chance:
                moves = {((name, tuple(play[each] for each in seen[name])), play[name]) for name in own}
                plays.append((moves, chance * Draws(self.game, self.profile, {}).payoff(player, play)))
        policies = (
            set(zip(cells, actions, strict=True))
            for actions in product(*(range(nodes[name].size) for name, _ in cells))
        )
        return max(sum(amount for moves, amount in plays if moves <= policy) for policy in policies)

    def explaining_sets(self, decision):
        """For each context and action on the path, the smallest sets that explain it."""
        node = self.game.nodes[decision]
        later = [name for name in self.later(decision) if self.game.nodes[name].kind != "utility"]

        def move(draws):
            return draws.context(decision, {}), draws.value(decision, {})

        def gain(draws, held, other):
            world = {name: draws.value(name, {}) for name in held} | {decision: other}
            return move(draws), draws.payoff(node.player, world) - draws.payoff(node.player, {})

        sets = {each: [] for each in self.distribution(move)}
        for held in (set(each) for size in range(len(later) + 1) for each in combinations(later, size)):
            gains = [self.totals(lambda draws, h=held, a=a: gain(draws, h, a)) for a in range(node.size)]
            for (context, action), found in sets.items():
                others = [each for each in node.table[context] if each != action]
                if any(gains[each][context, action] >= 0 for each in others) and not any(
                    each <= held for each in found
                ):
                    found.append(held)
        return sets
