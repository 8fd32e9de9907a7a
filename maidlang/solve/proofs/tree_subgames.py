"""Whether a profile is an equilibrium in every subgame of the game's tree.

Zeros and `allow` can give the tree subgames that the diagram lacks. A node starts one if no information set has nodes
both below it and elsewhere. Each is written out as a polynomial game, so the cost is the tree's size times its depth.
"""

import math
from collections.abc import Iterator

import numpy as np

from maidlang.exact.numbers import Number, ratio, simplest
from maidlang.interchange.trees.game_tree import InformationSet, TreeNode
from maidlang.interchange.trees.model_to_tree import to_tree
from maidlang.model.model import Model, Rules
from maidlang.runtime import limits
from maidlang.solve.forms.polynomial import Monomial, Polynomial, PolynomialGame, Strategy, repeats_an_infoset
from maidlang.solve.forms.precision import Precision
from maidlang.solve.proofs.polynomial_bounds import gain_bound


class TreeSubgames:
    def __init__(self, model: Model, most: limits.Limit = limits.LEAVES) -> None:
        self.model = model
        self.tree = to_tree(model, most=most)
        self.origins = {each: each.origin for each in self.tree.information_sets() if each.origin}
        in_order = sorted(
            self.origins, key=lambda each: (model.diagram.position[self.origins[each][0]], self.origins[each][1])
        )
        self.number = {each: number for number, each in enumerate(in_order)}
        self.precision = Precision(model)
        self.games = [self._game(root) for root in self._roots()]

    def _roots(self) -> Iterator[TreeNode]:
        """Of the proper subgames, but for chance moves that only lead to subgames."""
        nodes = list(self.tree.root.preorder())
        span: dict[InformationSet | None, tuple[int, int]] = {}
        for position, node in enumerate(nodes):
            if node.moves in self.number:
                span[node.moves] = span.get(node.moves, (position, 0))[0], position
        below: dict[TreeNode, tuple[int, int, int, bool]] = {}  # size, first and last node of its sets, is it a root
        for position, node in reversed(list(enumerate(nodes))):
            children = [below.pop(child) for child in node.children]
            own = span.get(node.moves, (position, position))
            size = 1 + sum(each[0] for each in children)
            first, last = min([own[0], *(each[1] for each in children)]), max([own[1], *(each[2] for each in children)])
            below[node] = size, first, last, (is_root := first == position and last < position + size)
            if is_root and position and (node.moves in span or not all(each[3] for each in children)):
                yield node

    def _game(self, root: TreeNode) -> PolynomialGame:
        players, actions, owner = self.tree.players, {}, {}
        payoffs: dict[str, Polynomial] = {player: {} for player in players}
        pending: list[tuple[TreeNode, Monomial, Number]] = [(root, (), 1)]
        while pending:
            node, made, chance = pending.pop()
            if (moves := node.moves) is None:
                key = tuple(sorted(made))
                for payoff, amount in zip(payoffs.values(), node.payoffs or (), strict=False):
                    payoff[key] = payoff.get(key, 0) + chance * amount
            elif moves.player is None:
                pending += [
                    (child, made, chance * p) for child, p in zip(node.children, moves.probabilities, strict=True)
                ]
            else:
                infoset = self.number[moves]
                actions[infoset], owner[infoset] = tuple(range(len(node.children))), players[moves.player]
                pending += [(child, (*made, (infoset, action)), chance) for action, child in enumerate(node.children)]
        for player, payoff in payoffs.items():
            common = math.lcm(*(weight.denominator for weight in payoff.values()))
            payoffs[player] = {monomial: simplest(weight * common) for monomial, weight in payoff.items()}
        return PolynomialGame.of(
            dict(sorted(actions.items())), owner, payoffs, self.precision, bool(self.model.diagram.sampled)
        )

    def hold(self, rules: Rules, is_exact: bool) -> bool | None:
        """None if an absent-minded player's best rule is too close to tell."""
        rows = {decision: self.model.rows(decision, rule) for decision, rule in rules.items()}
        strategy: Strategy = {}
        for moves, (decision, context) in self.origins.items():
            weights = rows[decision][context][np.flatnonzero(self.model.open_actions(decision)[context])].tolist()
            strategy[self.number[moves]] = {
                k: ratio(p, rules[decision].denominator) for k, p in enumerate(weights) if p
            }
        agents = (agent for game in self.games for agent in game.agents if agent.payoff)
        is_proven = True
        for agent in agents:
            gain = gain_bound(agent, strategy, self.precision)
            stakes = max(map(abs, agent.payoff.values()))
            if not is_exact:
                is_proven &= 100 * gain <= self.precision.share(agent.player) * stakes
            elif gain > 0:
                # The bound for an absent-minded player may lie a little above what they can get.
                if not repeats_an_infoset(agent.payoff) or gain > self.precision.share(agent.player) * stakes:
                    return False
                is_proven = False
        return is_proven or None
