"""A block in which each player makes one move, and none before another, as arrays over all its slices at once.

Its slices all have one shape, so one array holds a player's payoffs in all of them, with an axis for each action.
What all the decisions observe but no table depends on is left out, so slices that differ only in that are one.
"""

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import accumulate, product

import numpy as np

from maidlang.exact.arrays import Array, plus
from maidlang.model.contexts import Contexts, check_cells
from maidlang.model.factor import ALWAYS, ZERO, Factor
from maidlang.solve.blocks.game import BlockGame, centred
from maidlang.solve.forms.polynomial import Polynomial, PolynomialGame, pure


class Simultaneous:
    """A *type* of a player is a setting of what they observe and some other player does not."""

    def __init__(self, game: BlockGame) -> None:
        self.game = game
        model, parents = game.model, game.model.diagram.parents
        self.common = model.axes(game.seen_by(game.decisions))
        self.types = [model.grid(each for each in parents(name) if each not in self.common) for name in game.decisions]
        self.private = model.grid(dict.fromkeys(name for types in self.types for name in types.sizes))
        self.sizes = [model.sizes[name] for name in game.decisions]

    @property
    def joint_strategies(self) -> int:
        """In one slice."""
        return math.prod(size**types.count for size, types in zip(self.sizes, self.types, strict=True))

    def _in_slices(self, slices: Contexts, summands: Sequence[Factor]) -> Array:
        across = {**self.private.sizes, **self.game.model.sizes_of(self.game.decisions)}
        common = math.lcm(*(each.denominator for each in summands))
        rows = reduce(plus, [each.over_denominator(common).rows(slices, across) for each in summands])
        return rows.reshape(slices.count, self.private.count, *self.sizes)

    @property
    def _kept(self) -> tuple[str, ...]:
        return (*self.common, *self.private.sizes, *self.game.decisions)

    def sum_of(self, terms: Sequence[Factor]) -> Array:
        """Some of the players' terms, laid out as `payoffs` is."""
        return self._in_slices(
            self.slices, [self.game.weighted_term(each, self._kept, self.game.decisions, {}) for each in terms]
        )

    @cached_property
    def _payoffs(self) -> tuple[Contexts, list[Array]]:
        game, model = self.game, self.game.model
        worths = [game.weighted_terms(player, self._kept, game.decisions, {}) or [ZERO] for player in game.players]
        tables = [worth for each in worths for worth in each]
        for decision in game.decisions:
            tables += [model.allowed.get(decision, ALWAYS), model.possible.joint(model.diagram.parents(decision))]
        read = {name for table in tables for name in table.scope}
        slices = model.feasible(name for name in self.common if name in read)
        # One truth value for each joint strategy takes an eighth of the room of a number.
        check_cells(game.decisions, slices.count * self.joint_strategies // 8)
        return slices, [self._in_slices(slices, each) for each in worths]

    @property
    def slices(self) -> Contexts:
        return self._payoffs[0]

    @property
    def payoffs(self) -> list[Array]:
        """For each player: by slice, setting of the private nodes, and everyone's action."""
        return self._payoffs[1]

    @cached_property
    def types_in_setting(self) -> list[list[int]]:
        """For each setting of the private nodes, everyone's type."""
        columns = self.private.columns()
        listed: list[list[int]] = np.transpose(
            [types.find(columns, self.private.count) for types in self.types]
        ).tolist()
        return listed

    def places(self, player: int, slices: Contexts) -> tuple[Array, Array]:
        """For each context of the player's decision, its slice among these and its type."""
        contexts, types = self.game.model.contexts(self.game.decisions[player]), self.types[player]
        return slices.find(contexts.columns(slices.sizes), contexts.count), types.find(
            contexts.columns(types.sizes), contexts.count
        )

    @cached_property
    def allowed(self) -> list[Array]:
        """For each player: by slice, type and action. A type that cannot occur has just the first action."""
        found = []
        for player, (types, size) in enumerate(zip(self.types, self.sizes, strict=True)):
            allowed = np.zeros((self.slices.count, types.count, size), dtype=bool)
            allowed[:, :, 0] = True
            allowed[self.places(player, self.slices)] = self.game.allowed[self.game.decisions[player]]
            found.append(allowed)
        return found

    @cached_property
    def first_axes(self) -> list[int]:
        """Within a slice, each type of each player is one infoset. These are the numbers of the players' first."""
        return [0, *accumulate(types.count for types in self.types)]

    def key(self, number: int) -> tuple[object, ...]:
        """Equal for slices that are the same game."""
        return tuple([tuple(table[number].ravel().tolist()) for table in (*self.payoffs, *self.allowed)])

    def polynomial(self, number: int) -> PolynomialGame:
        """One slice, with its infosets numbered from 0."""
        game, actions, owner = self.game, {}, {}
        for player, first, allowed in zip(game.players, self.first_axes, self.allowed, strict=False):
            for infoset, row in enumerate(allowed[number], start=first):
                actions[infoset], owner[infoset] = tuple(np.flatnonzero(row).tolist()), player
        payoffs: dict[str, Polynomial] = {player: {} for player in game.players}
        for setting, types in enumerate(self.types_in_setting):
            infosets = [first + each for first, each in zip(self.first_axes, types, strict=False)]
            moves = [[(infoset, action) for action in actions[infoset]] for infoset in infosets]
            for payoff, table in zip(payoffs.values(), self.payoffs, strict=True):
                weights = table[number, setting][np.ix_(*map(actions.__getitem__, infosets))]
                payoff.update(zip(product(*moves), centred(weights).ravel().tolist(), strict=True))
        whole = PolynomialGame.of(actions, owner, payoffs, game.plan.precision)
        forced = pure({infoset: options[0] for infoset, options in actions.items() if len(options) == 1})
        return (
            whole.restricted({each: actions[each] for each in actions if each not in forced}, forced)
            if forced
            else whole
        )
