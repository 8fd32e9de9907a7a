"""A game whose payoffs are sparse polynomials in the probabilities of moves.

An *infoset* is one decision in one context, where there is a real choice. Infosets are numbered in topological order.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import Any, TypeAlias

from maidlang.analysis.components import connected
from maidlang.exact.numbers import Number, rounded, simplest
from maidlang.exact.symbolic import may_be_nonzero
from maidlang.solve.forms.precision import Precision

Move: TypeAlias = tuple[int, int]  # an infoset and an action
Monomial: TypeAlias = tuple[Move, ...]  # sorted
Polynomial: TypeAlias = dict[Monomial, Any]
Shapes: TypeAlias = dict[tuple[int, ...], Polynomial]  # a polynomial's monomials, by the infosets in them
Actions: TypeAlias = Mapping[int, tuple[int, ...]]
# For each infoset, the actions that have positive probability.
Strategy: TypeAlias = dict[int, dict[int, Number]]
_INFOSET = itemgetter(0)


def pure(choices: Mapping[int, int]) -> Strategy:
    return {infoset: {action: 1} for infoset, action in choices.items()}


def merged(strategies: Iterable[Strategy]) -> Strategy:
    return {infoset: mix for strategy in strategies for infoset, mix in strategy.items()}


def strategy_key(strategy: Strategy) -> Hashable:
    return tuple([(infoset, *mix.items()) for infoset, mix in sorted(strategy.items())])


def normalised(weights: Mapping[int, Number]) -> dict[int, Number]:
    """The likeliest action takes up what rounding left over."""
    likeliest = max(weights, key=weights.__getitem__)
    mix = {**weights, likeliest: weights[likeliest] + 1 - sum(weights.values())}
    return {action: simplest(weight) for action, weight in mix.items() if weight > 0}


def in_decimals(strategy: Mapping[int, Mapping[int, float | Number]], digits: int) -> Strategy:
    """Each probability keeps so many significant digits, however small it is."""
    return {
        infoset: normalised({action: rounded(Fraction(p), digits) for action, p in mix.items()})
        for infoset, mix in strategy.items()
    }


def infosets_of(monomial: Monomial) -> tuple[int, ...]:
    return tuple(map(_INFOSET, monomial))


def by_infosets(polynomial: Polynomial) -> Shapes:
    shapes: Shapes = {}
    for monomial, weight in polynomial.items():
        shapes.setdefault(tuple(map(_INFOSET, monomial)), {})[monomial] = weight
    return shapes


def _joined(shapes: Shapes) -> Polynomial:
    polynomial: Polynomial = {}
    for monomials in shapes.values():
        polynomial.update(monomials)
    return polynomial


def substituted(
    polynomial: Polynomial, strategy: Mapping[int, Mapping[int, Any]], keep: Collection[int] = ()
) -> Polynomial:
    """What is left once the strategy's probabilities are put in, except in the infosets to keep."""
    result: Polynomial = {}
    for monomial, weight in polynomial.items():
        left = []
        for move in monomial:
            if move[0] in keep:
                left.append(move)
            elif (probability := strategy[move[0]].get(move[1])) is None:
                break
            else:
                weight = weight * probability
        else:
            key = tuple(left)
            result[key] = result[key] + weight if key in result else weight
    return result


def renumbered(polynomial: Polynomial, numbers: Mapping[int, int]) -> Polynomial:
    """The new numbers of the infosets must keep their order."""
    return {
        tuple([(numbers[infoset], action) for infoset, action in monomial]): weight
        for monomial, weight in polynomial.items()
    }


def value(polynomial: Polynomial, strategy: Mapping[int, Mapping[int, Any]]) -> Any:
    return substituted(polynomial, strategy).get((), 0)


def predecessors(sequences: Iterable[Monomial]) -> dict[int, Move | None] | None:
    """The move before each infoset, if that is always the same one: perfect recall, judged by the numbers."""
    before: dict[int, Move | None] = {}
    for sequence in sequences:
        previous = None
        for move in sequence:
            if before.setdefault(move[0], previous) != previous:
                return None
            previous = move
    return before


def repeats_an_infoset(monomials: Iterable[Monomial]) -> bool:
    return any(len({infoset for infoset, _ in monomial}) < len(monomial) for monomial in monomials)


@dataclass(frozen=True)
class Agent:
    """Infosets of one player whose best choice does not depend on that player's other infosets."""

    player: str
    actions: Actions
    shapes: Shapes

    @cached_property
    def payoff(self) -> Polynomial:
        return _joined(self.shapes)


@dataclass(frozen=True)
class PolynomialGame:
    """A payoff leaves out whatever its player cannot change, and is scaled to whole numbers."""

    actions: Actions
    owner: Mapping[int, str]
    shapes: Mapping[str, Shapes]
    precision: Precision
    is_absent_minded: bool = False

    @classmethod
    def of(
        cls,
        actions: Actions,
        owner: Mapping[int, str],
        payoffs: Mapping[str, Polynomial],
        precision: Precision,
        is_absent_minded: bool = False,
    ) -> "PolynomialGame":
        """Drops the monomials that are zero, or have no move of the player whom they pay."""
        shapes = {
            player: {
                infosets: monomials
                for infosets, monomials in by_infosets(
                    {monomial: weight for monomial, weight in payoff.items() if may_be_nonzero(weight)}
                ).items()
                if player in map(owner.__getitem__, infosets)
            }
            for player, payoff in payoffs.items()
        }
        return cls(actions, owner, shapes, precision, is_absent_minded)

    @cached_property
    def payoffs(self) -> Mapping[str, Polynomial]:
        return {player: _joined(shapes) for player, shapes in self.shapes.items()}

    @cached_property
    def players(self) -> list[str]:
        return list(dict.fromkeys(self.owner[infoset] for infoset in self.actions))

    @cached_property
    def moves(self) -> list[Move]:
        return [(infoset, action) for infoset, options in self.actions.items() for action in options]

    def key(self) -> Hashable:
        """Equal for games that differ only in the numbers of their infosets."""
        rank = {infoset: position for position, infoset in enumerate(self.actions)}
        payoffs = (
            (
                player,
                *(
                    (*((rank[infoset], action) for infoset, action in monomial), weight)
                    for monomial, weight in payoff.items()
                ),
            )
            for player, payoff in self.payoffs.items()
        )
        return (*((self.owner[infoset], options) for infoset, options in self.actions.items()), *payoffs)

    def own(self, player: str, monomial: Monomial) -> Monomial:
        return tuple([move for move in monomial if self.owner[move[0]] == player])

    def restricted(self, actions: Actions, settled: Strategy) -> "PolynomialGame":
        """The game in just these infosets and actions, as all other infosets play `settled`."""
        payoffs = {
            player: {
                monomial: weight
                for monomial, weight in substituted(payoff, settled, actions).items()
                if all(action in actions[infoset] for infoset, action in monomial)
            }
            for player, payoff in self.payoffs.items()
        }
        return PolynomialGame.of(actions, self.owner, payoffs, self.precision, self.is_absent_minded)

    def pieces(self) -> list["PolynomialGame"]:
        """Games that share no infoset and no monomial, whose equilibria therefore combine freely."""
        groups = connected(self.actions, (infosets for shapes in self.shapes.values() for infosets in shapes))
        if len(groups) == 1:
            return [self]
        number = {infoset: index for index, group in enumerate(groups) for infoset in group}
        payoffs: list[dict[str, Shapes]] = [{} for _ in groups]
        for player, shapes in self.shapes.items():
            for infosets, monomials in shapes.items():
                payoffs[number[infosets[0]]].setdefault(player, {})[infosets] = monomials
        return [
            replace(self, actions={infoset: self.actions[infoset] for infoset in group}, shapes=payoff)
            for group, payoff in zip(groups, payoffs, strict=True)
        ]

    @cached_property
    def agents(self) -> list[Agent]:
        links = [
            ([infoset for infoset in infosets if self.owner[infoset] == player], infosets, monomials)
            for player, shapes in self.shapes.items()
            for infosets, monomials in shapes.items()
        ]
        groups = connected(self.actions, (own for own, _, _ in links))
        agents = [
            Agent(self.owner[group[0]], {infoset: self.actions[infoset] for infoset in group}, {}) for group in groups
        ]
        agent_of = {infoset: agent for agent in agents for infoset in agent.actions}
        for own, infosets, monomials in links:
            agent_of[own[0]].shapes[infosets] = monomials
        return agents

    def can_bypass_an_agent(self) -> bool:
        """Whether some agent has a stake only after certain of the others' moves."""
        for agent in self.agents:
            met = {move for monomial in agent.payoff for move in monomial if move[0] not in agent.actions}
            if met and all(any((infoset, action) not in met for action in self.actions[infoset]) for infoset, _ in met):
                return True
        return False

    @cached_property
    def recall(self) -> dict[int, Move | None] | None:
        """Each infoset's own move before it, if every player has perfect recall."""
        sequences: set[Monomial] = set()
        for payoff in self.payoffs.values():
            for monomial in payoff:
                players = {self.owner[infoset] for infoset, _ in monomial}
                if len(players) == len(monomial):
                    sequences.update([(move,) for move in monomial])
                else:
                    sequences.update([self.own(player, monomial) for player in players])
        before = predecessors(sequences)
        return None if before is None else {infoset: before.get(infoset) for infoset in self.actions}

    @cached_property
    def meets_an_infoset_twice(self) -> bool:
        return self.is_absent_minded and any(map(repeats_an_infoset, self.payoffs.values()))

    @cached_property
    def has_sequence_form(self) -> bool:
        """Perfect recall, and no monomial with moves of three players: equilibrium is then a linear problem."""
        shapes = (infosets for shapes in self.shapes.values() for infosets in shapes)
        is_pairwise = len(self.players) < 3 or all(
            len({self.owner[infoset] for infoset in infosets}) < 3 for infosets in shapes
        )
        return is_pairwise and self.recall is not None

    @cached_property
    def slopes(self) -> dict[Move, Polynomial]:
        """What each move is worth to its player: the payoff's derivative by the move's probability."""
        slopes: dict[Move, Polynomial] = {move: {} for move in self.moves}
        for player, payoff in self.payoffs.items():
            for monomial, weight in payoff.items():
                for position, move in enumerate(monomial):
                    if self.owner[move[0]] == player:
                        rest = monomial[:position] + monomial[position + 1 :]
                        slopes[move][rest] = slopes[move].get(rest, 0) + weight
        return slopes

    @cached_property
    def size(self) -> int:
        return sum(len(monomials) for shapes in self.shapes.values() for monomials in shapes.values())
