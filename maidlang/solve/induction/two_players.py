"""A block of two players in sequence form, straight from its plays, with no monomial ever built.

Each play carries both players' latest moves. Plays that agree on those and on all that is still needed are merged,
so the cost follows the size of the tree, in array operations.
"""

import math
from dataclasses import replace

import numpy as np

from maidlang.analysis.recall import MoveHistory
from maidlang.exact.arrays import Array, times
from maidlang.model.factor import Factor
from maidlang.model.plays import Plays, last_reads
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.forms.polynomial import Move
from maidlang.solve.forms.sparse_form import Payoffs, PlayerSequences, SparseForm

# Stand among the values of a play, where no node can have such a name.
_LATEST = ("first player's move", "second player's move")


def sparse_form(game: BlockGame) -> SparseForm | None:
    """None unless two players move, both with perfect recall. It leaves out the infosets that no play meets."""
    model, players = game.model, game.players
    if len(players) != 2 or game.is_absent_minded:
        return None
    terms = [(side, term) for side, player in enumerate(players) for term in game.terms(player)]
    inside, _ = game.model.ancestry({name for _, term in terms for name in term.scope}, game.block.base)
    order = model.diagram.in_order(inside)
    turn = {name: index for index, name in enumerate(order)}
    due: dict[int, list[tuple[int, Factor]]] = {}
    for side, term in terms:
        due.setdefault(max([turn.get(name, 0) for name in term.scope], default=0), []).append((side, term))
    read = (
        (name, *model.reads(name), *(each for _, term in due.get(index, ()) for each in term.scope))
        for index, name in enumerate(order)
    )
    last = last_reads([*read, _LATEST])
    plays, memory = Plays.starting_from(model.feasible(game.block.boundary)), MoveHistory(model)
    plays = replace(plays, values={**plays.values, **dict.fromkeys(_LATEST, plays.history)})
    paid: list[list[tuple[Payoffs, int]]] = [[], []]
    for index, name in enumerate(order):
        is_move = name in game.allowed
        plays = plays.extended(
            model, name, model.possible_values(name) if is_move else game.table(name, {}), "the game"
        )
        if is_move:
            column = _LATEST[players.index(model.diagram.owner(name))]
            if (latest := memory.latest(plays, name, plays.values[column])) is None:
                return None
            plays = replace(plays, values={**plays.values, column: latest})
        for side, term in due.get(index, ()):
            entries = Payoffs(
                plays.values[_LATEST[0]], plays.values[_LATEST[1]], times(plays.weights, plays.look_up(term))
            )
            paid[side].append((entries, plays.denominator * term.denominator))
        if index + 1 < len(order):
            plays = plays.without([each for each in plays.values if last.get(each, 0) <= index])
    (first, firsts), (second, seconds) = (_side(game, player, memory) for player in players)
    payoffs = []
    for parts in paid:
        common = math.lcm(*(denominator for _, denominator in parts))
        numbered = [
            Payoffs(firsts[each.firsts], seconds[each.seconds], each.weights).scaled(common // below)
            for each, below in parts
        ]
        payoffs.append(Payoffs.sum_of(numbered, (first.size, second.size)))
    return SparseForm((first, second), payoffs)


def _side(game: BlockGame, player: str, memory: MoveHistory) -> tuple[PlayerSequences, Array]:
    """The player's sequences, and which of them each of the memory's moves is."""
    model = game.model
    actions: dict[int, tuple[int, ...]] = {}
    before: dict[int, Move | None] = {}
    moves: dict[int, Move | None] = {0: None}
    for decision, offset in game.first_infoset.items():
        if model.diagram.owner(decision) == player and decision in memory.before:
            met = np.flatnonzero(memory.before[decision] >= 0)
            for context, earlier, row in zip(
                met.tolist(), memory.before[decision][met].tolist(), game.allowed[decision][met].tolist(), strict=True
            ):
                infoset, start = offset + context, memory.first_move[decision] + context * len(row)
                actions[infoset] = tuple([action for action, is_open in enumerate(row) if is_open])
                before[infoset] = moves[earlier]
                moves.update((start + action, (infoset, action)) for action in actions[infoset])
    side, sequences = PlayerSequences(actions, before), np.zeros(max(moves) + 1, dtype=np.intp)
    sequences[list(moves)] = [side.index[move] for move in moves.values()]
    return side, sequences
