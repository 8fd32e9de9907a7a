"""The definitions of Hammond et al. (2021), followed by brute force. It shares no code with maidlang."""

import math
from fractions import Fraction
from functools import cached_property
from itertools import combinations, product

import networkx as nx

from tests.random_games import DRAW


class Oracle:
    """A cell is a decision and a feasible context. A profile maps each cell to its actions' probabilities."""

    def __init__(self, game):
        self.game = game
        self.nodes = game.nodes
        self.graph = nx.DiGraph()
        self.graph.add_nodes_from(game.nodes)
        self.graph.add_edges_from((parent, name) for name, node in game.nodes.items() for parent in node.parents)
        self.decisions = [node.name for node in game.of_kind("decision")]

    def is_active(self, path, given, graph=None):
        graph = graph or self.graph
        for before, node, after in zip(path, path[1:], path[2:], strict=False):
            if graph.has_edge(before, node) and graph.has_edge(after, node):
                if not {node, *nx.descendants(graph, node)} & set(given):
                    return False
            elif node in given:
                return False
        return True

    def connected(self, first, second, given, graph=None):
        graph = graph or self.graph
        paths = nx.all_simple_paths(graph.to_undirected(), first, second)
        return any(self.is_active(path, given, graph) for path in paths)

    def stakes(self, decision):
        below, player = nx.descendants(self.graph, decision), self.nodes[decision].player
        return {node.name for node in self.game.of_kind("utility") if node.player == player and node.name in below}

    @cached_property
    def relied_on(self):
        def relies(decision, node):
            graph = nx.DiGraph(self.graph)
            graph.add_edge("new parent", node)
            family = {decision, *self.nodes[decision].parents}
            return any(not nx.is_d_separator(graph, "new parent", stake, family) for stake in self.stakes(decision))

        return {decision: {node for node in self.nodes if relies(decision, node)} for decision in self.decisions}

    @cached_property
    def bases(self):
        below = {name: nx.descendants(self.graph, name) for name in self.nodes}

        def is_base(nodes):
            outside = set(self.nodes) - nodes
            return all(self.relied_on[decision] <= nodes for decision in nodes & set(self.decisions)) and not any(
                below[middle] & nodes and any(middle in below[start] for start in nodes) for middle in outside
            )

        subsets = (frozenset(each) for size in range(len(self.nodes)) for each in combinations(self.nodes, size + 1))
        return [nodes for nodes in subsets if nodes & set(self.decisions) and is_base(nodes)]

    def has_no_idle_node(self, base):
        useful = {name for decision in base & set(self.decisions) for name in (decision, *self.stakes(decision))}
        return all(name in useful or nx.descendants(self.graph, name) & useful for name in base)

    def recall(self, player):
        own = [name for name in self.decisions if self.nodes[name].player == player]
        if all(
            {first, *self.nodes[first].parents} <= set(self.nodes[second].parents)
            for first, second in combinations(own, 2)
        ):
            return "perfect"
        reliance = nx.DiGraph([(one, other) for one in own for other in own if other in self.relied_on[one]])
        return "sufficient" if nx.is_directed_acyclic_graph(reliance) else "insufficient"

    def plays(self, nodes, outside):
        """Every way that these nodes can turn out: the values, the moves made, and the chance of the rest."""
        plays = [(dict(outside), (), Fraction(1))]
        for node in (node for node in self.nodes.values() if node.name in nodes):
            extended = []
            for values, moves, chance in plays:
                context = tuple(values[parent] for parent in node.parents)
                entry = node.table[context]
                if node.kind == "utility":
                    extended.append((values | {node.name: entry}, moves, chance))
                elif node.kind == "chance":
                    extended += [(values | {node.name: value}, moves, chance * p) for value, p in enumerate(entry) if p]
                else:
                    extended += [(values | {node.name: a}, (*moves, ((node.name, context), a)), chance) for a in entry]
            plays = extended
        return plays

    @cached_property
    def all_plays(self):
        return self.plays(self.nodes, {})

    @cached_property
    def cells(self):
        met = sorted({cell for _, moves, _ in self.all_plays for cell, _ in moves})
        return {(name, context): self.nodes[name].table[context] for name, context in met}

    def boundary(self, base):
        return sorted({parent for name in base for parent in self.nodes[name].parents} - set(base))

    def feasible_settings(self, names):
        return sorted({tuple(values[name] for name in names) for values, _, _ in self.all_plays})

    def _payoffs(self, nodes, outside):
        """For each player, what each list of moves pays."""
        payoffs = {player: {} for player in self.game.players}
        for values, moves, chance in self.plays(nodes, outside):
            for node in self.game.of_kind("utility"):
                if node.name in nodes:
                    payoffs[node.player][moves] = payoffs[node.player].get(moves, 0) + chance * values[node.name]
        return payoffs

    @cached_property
    def whole_game(self):
        return self._payoffs(self.nodes, {})

    @cached_property
    def subgames(self):
        distinct = {}
        for base in self.bases:
            boundary = self.boundary(base)
            for setting in self.feasible_settings(boundary):
                payoffs = self._payoffs(base, zip(boundary, setting, strict=True))
                distinct[repr(payoffs)] = payoffs
        return list(distinct.values())

    def value(self, payoff, profile):
        return sum(
            earned * math.prod(profile[cell][action] for cell, action in moves) for moves, earned in payoff.items()
        )

    def utilities(self, profile):
        return {player: self.value(payoff, profile) for player, payoff in self.whole_game.items()}

    def certain(self, cell, action):
        return [int(action == each) for each in range(self.nodes[cell[0]].size)]

    def gain(self, payoffs, player, profile):
        """From changing all the player's decisions at once."""
        own = {}
        for moves, earned in payoffs[player].items():
            mine = tuple(move for move in moves if self.nodes[move[0][0]].player == player)
            others = math.prod(profile[cell][action] for cell, action in moves if (cell, action) not in mine)
            if others:
                own[mine] = own.get(mine, 0) + earned * others
        cells = sorted({cell for moves in own for cell, _ in moves})
        plans = (set(zip(cells, picks, strict=True)) for picks in product(*(self.cells[cell] for cell in cells)))
        best = max(sum(earned for moves, earned in own.items() if plan.issuperset(moves)) for plan in plans)
        return best - self.value(own, profile)

    def regret(self, profile, payoffs=None):
        return max(self.gain(payoffs or self.whole_game, player, profile) for player in self.game.players)

    def bound(self, player):
        """The regret that an inexact answer may leave a player."""
        own = [node for node in self.game.of_kind("utility") if node.player == player]
        values = sorted({value for node in own for value in node.table.values()})
        return min((high - low for low, high in zip(values, values[1:], strict=False)), default=1) * Fraction(1, 10**9)

    def subgame_regret(self, profile):
        return max(self.regret(profile, payoffs) for payoffs in self.subgames)

    def is_spe(self, profile):
        return all(self.regret(profile, payoffs) == 0 for payoffs in self.subgames)

    @cached_property
    def pure_nes(self):
        profiles = (
            {cell: self.certain(cell, action) for cell, action in zip(self.cells, picks, strict=True)}
            for picks in product(*self.cells.values())
        )
        return [profile for profile in profiles if self.regret(profile) == 0]

    @cached_property
    def pure_spes(self):
        return [profile for profile in self.pure_nes if self.is_spe(profile)]

    def read(self, rules):
        """A profile from the `rules` of a JSON answer."""
        profile = {}
        for name, rule in rules.items():
            for row in rule["rows"]:
                given = {
                    name.removesuffix(DRAW): value for name, value in zip(rule["parents"], row["given"], strict=True)
                }
                context = tuple(int(given[parent][1:]) for parent in self.nodes[name].parents)
                profile[name, context] = [Fraction(row["play"].get(f"v{a}", 0)) for a in range(self.nodes[name].size)]
        return profile

    def listed_with_payoffs(self, result):
        """The profiles of a JSON answer, whose payoffs must be right."""
        profiles = [self.read(each["rules"]) for each in result["equilibria"]]
        for profile, each in zip(profiles, result["equilibria"], strict=True):
            assert {player: Fraction(paid) for player, paid in each["utilities"].items()} == self.utilities(profile)
        return profiles

    def listed(self, answer):
        return [self.read(each["rules"]) for each in answer.to_json()["equilibria"]]


def as_set(profiles):
    keys = [frozenset((cell, tuple(chances)) for cell, chances in profile.items()) for profile in profiles]
    assert len(set(keys)) == len(keys), "a profile is listed twice"
    return set(keys)
