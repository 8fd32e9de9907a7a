"""Seeded game trees as `.efg` text, with their payoffs and equilibria by brute force. Nothing here imports maidlang."""

import math
import random
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product


@dataclass(eq=False)
class Node:
    """`moves` is a player and a number, `chances` a chance node's probabilities."""

    moves: tuple | None = None
    chances: list | None = None
    children: list = field(default_factory=list)
    payoffs: list | None = None

    def walk(self):
        yield self
        for child in self.children:
            yield from child.walk()


class Tree:
    def __init__(self, seed, absent_minded=False, most_profiles=300):
        self.chance, self.absent_minded = random.Random(seed), absent_minded
        while True:
            self.players, self.sizes, self.left = self.chance.randint(1, 3), {}, self.chance.choice((6, 12, 25))
            self.sharing = self.chance.choice((0, 0.4, 0.8))
            self.root = self._grow(0, ())
            if 1 < math.prod(self.sizes.values()) <= most_profiles:
                break

    def _grow(self, depth, met):
        chance, node = self.chance, Node()
        is_leaf = self.left <= 0 or chance.random() < depth / 7
        if chance.random() < (0.9 if is_leaf else 0.15):
            node.payoffs = [chance.randint(-2, 3) for _ in range(self.players)]
        if is_leaf:
            return node
        self.left -= 1
        size, known = (
            chance.choice((1, 2, 2, 2, 2, 3)),
            [each for each in self.sizes if self.absent_minded or each not in met],
        )
        if chance.random() < 0.25:
            weights = [chance.randint(1, 3) for _ in range(size)]
            node.chances = [Fraction(weight, sum(weights)) for weight in weights]
        else:
            node.moves = (
                chance.choice(known)
                if known and chance.random() < self.sharing
                else (chance.randrange(self.players), len(self.sizes))
            )
            size = self.sizes.setdefault(node.moves, size)
        node.children = [self._grow(depth + 1, (*met, node.moves)) for _ in range(size)]
        return node

    def text(self):
        lines, seen = ['EFG 2 R "" { ' + '"P" ' * self.players + "}"], set()
        for number, node in enumerate(self.root.walk(), start=1):
            outcome = f'{number} "" {{ {", ".join(map(str, node.payoffs))} }}' if node.payoffs else "0"
            if node.moves:
                # Each action's label says which set it is of, so that a rule can be read back.
                actions = " ".join(f'"s{node.moves[1]}a{k}"' for k in range(len(node.children)))
                declaration = "" if node.moves in seen and number % 2 else f'"" {{ {actions} }}'
                lines.append(f'p "" {node.moves[0] + 1} {node.moves[1] + 1} {declaration} {outcome}')
                seen.add(node.moves)
            elif node.chances:
                lottery = " ".join(f'"" {p}' for p in node.chances)
                lines.append(f'c "" {number} "" {{ {lottery} }} {outcome}')
            else:
                lines.append(f't "" {outcome}')
        return "\n".join(lines) + "\n"

    def value(self, strategy, node=None):
        """`strategy` gives each information set's probabilities."""
        node = node or self.root
        total = list(node.payoffs or [0] * self.players)
        for p, child in zip(node.chances or strategy.get(node.moves, ()), node.children, strict=True):
            if p:
                total = [sum_ + p * more for sum_, more in zip(total, self.value(strategy, child), strict=True)]
        return total

    def pure_strategies(self, sets):
        for picks in product(*(range(self.sizes[each]) for each in sets)):
            yield {
                each: tuple(int(k == pick) for k in range(self.sizes[each]))
                for each, pick in zip(sets, picks, strict=True)
            }

    def regret(self, strategy, node=None):
        now, inside = self.value(strategy, node), {each.moves for each in (node or self.root).walk()}
        return max(
            self.value(strategy | change, node)[player] - now[player]
            for player in range(self.players)
            for change in self.pure_strategies([each for each in self.sizes if each[0] == player and each in inside])
        )

    def subgame_roots(self):
        def count(node, moves):
            return sum(each.moves == moves for each in node.walk())

        return [
            node
            for node in self.root.walk()
            if node.children
            and all(count(node, each.moves) == count(self.root, each.moves) for each in node.walk() if each.moves)
        ]

    def read(self, equilibrium):
        """The behaviour strategy that an equilibrium of the imported game stands for."""
        found = {}
        for rule in equilibrium.rules.values():
            for row in rule.rows:
                for label, p in row.play.items():
                    if label != "none":
                        found.setdefault(int(label[1:].partition("a")[0]), []).append(
                            (int(label.partition("a")[2]), p, row)
                        )
        strategy = {}
        for moves, size in self.sizes.items():
            rows = {id(row): row for _, _, row in found[moves[1]]}
            mixes = {tuple(row.play.get(f"s{moves[1]}a{k}", 0) for k in range(size)) for row in rows.values()}
            # A rule that is chosen in advance takes its first action outside its own subgame.
            (strategy[moves],) = mixes - {(1, *[0] * (size - 1))} or mixes
        return strategy


class RememberingTree(Tree):
    """Its players have perfect recall. Their information sets may come in different orders on different branches."""

    def __init__(self, seed, most_profiles=64):
        self.chance = random.Random(seed)
        while True:
            self.players, self.sizes, self.sets_after = self.chance.randint(2, 3), {}, {}
            self.root = self._grow(0, ())
            if 4 <= math.prod(self.sizes.values()) <= most_profiles:
                break

    def _grow(self, depth, made):
        chance, node = self.chance, Node()
        if depth > 3 or chance.random() < depth / 6:
            node.payoffs = [chance.randint(0, 4) for _ in range(self.players)]
        elif chance.random() < (0.6 if depth == 0 else 0.1):
            node.chances = [Fraction(1, 3), Fraction(2, 3)]
            node.children = [self._grow(depth + 1, made) for _ in range(2)]
        else:
            player = chance.randrange(self.players)
            known = self.sets_after.setdefault((player, *(move for move in made if move[0][0] == player)), [])
            if not known or chance.random() < 0.1:
                known.append((player, len(self.sizes)))
            node.moves = chance.choice(known) if known[-1] in self.sizes else known[-1]
            self.sizes[node.moves] = 2
            node.children = [self._grow(depth + 1, (*made, (node.moves, action))) for action in range(2)]
        return node

    def beliefs(self, disturbed):
        """For each information set, the probability of each of its nodes given that one of them is reached."""
        reach, pending = {}, [(self.root, 1)]
        while pending:
            node, p = pending.pop()
            if node.moves:
                reach.setdefault(node.moves, {})[node] = p
            pending += [
                (child, p * q)
                for child, q in zip(node.children, node.chances or disturbed.get(node.moves, ()), strict=True)
            ]
        return {moves: {node: p / sum(nodes.values()) for node, p in nodes.items()} for moves, nodes in reach.items()}

    def largest_loss(self, strategy, disturbed):
        """The most by which a played action falls short, under the beliefs that the disturbed play gives."""
        loss = 0
        for moves, belief in self.beliefs(disturbed).items():
            worths = [
                sum(p * self.value(strategy, node.children[k])[moves[0]] for node, p in belief.items())
                for k in range(2)
            ]
            loss = max(loss, *(max(worths) - worth for worth, p in zip(worths, strategy[moves], strict=True) if p))
        return loss
