"""Recall as the numbers show it.

A player can remember all that they did although no edge says so, if it can be told from what they do observe. This
follows every play that can happen, and asks whether each context in which the player has a choice is only ever
reached after one sequence of their own choices. That is perfect recall in the game's tree. Plays that differ in
nothing that is still needed are merged, so the cost follows the width of the diagram.
"""

from dataclasses import replace

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.diagram import union
from maidlang.model.model import Model
from maidlang.model.plays import Plays, last_reads
from maidlang.reporting.errors import LimitError


def has_perfect_recall_in_play(model: Model, player: str) -> bool | None:
    """None if numbers are missing, or the plays are too many."""
    diagram = model.diagram
    draws = [name for name, node in diagram.nodes.items() if node.samples]
    moves = {
        name
        for name in (*diagram.decisions_of[player], *draws)
        if name not in diagram.sampled and diagram.owner(model.deciding_node(name) or name) == player
    }
    needed = diagram.names(union(diagram.upstream[name] for name in moves))
    if model.missing_numbers(needed):
        return None
    try:
        return _remembers(model, [name for name in model.axes(needed) if name not in diagram.sampled], moves)
    except LimitError:
        return None


class MoveHistory:
    """Numbers the moves of plays, and notes which of its player's own moves comes before each.

    0 stands for no move. A move is an action in a context with a choice.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.first_move: dict[str, int] = {}
        # By decision and context, the move that comes before it, or -1 if no play has a choice there.
        self.before: dict[str, Array] = {}
        self._numbered = 1

    def latest(self, plays: Plays, name: str, earlier: Array) -> Array | None:
        """Each play's latest move once this node is chosen, or None if a context is met after two different ones."""
        model, decision = self.model, self.model.deciding_node(name) or name
        if decision not in self.before:
            self.before[decision], self.first_move[decision] = (
                np.full(model.contexts(decision).count, -1),
                self._numbered,
            )
            self._numbered += model.open_actions(decision).size
        contexts = plays.context_numbers(model, decision)
        is_choice = model.has_choice(decision)[contexts]
        met, history, known = contexts[is_choice], earlier[is_choice], self.before[decision]
        known[met] = np.where(known[met] < 0, history, known[met])
        if (known[met] != history).any():
            return None
        return np.where(
            is_choice, self.first_move[decision] + contexts * model.sizes[name] + plays.values[name], earlier
        )


def _remembers(model: Model, order: list[str], moves: set[str]) -> bool:
    """A play's history is the player's latest move, which stands for all their moves as long as they remember."""
    last = last_reads((name, *model.reads(name)) for name in order)
    plays, memory = Plays({}, np.zeros(1, dtype=np.intp), np.ones(1, dtype=bool)), MoveHistory(model)
    for index, name in enumerate(order):
        plays = plays.extended(model, name, model.possible.table(name), "the game")
        if name in moves:
            if (latest := memory.latest(plays, name, plays.history)) is None:
                return False
            plays = replace(plays, history=latest)
        plays = plays.without([each for each in plays.values if last[each] <= index])
    return True
