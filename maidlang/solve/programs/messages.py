"""The revelation principle, as a way to try only one naming of a leader's messages.

Let the follower decide once, and see just one move of the leader, which nothing else reads. Two messages that draw the
same reply can then be merged: the reply stays best, and nobody's payoff changes. And messages can be renamed. So some
best commitment has replies that rise with the message. With enough messages, each simply recommends an action.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.forms.polynomial import Move


@dataclass(frozen=True)
class Messages:
    """The follower's infosets, and the actions that each of them has."""

    infosets: list[int]
    actions: tuple[int, ...]

    @classmethod
    def of(cls, form: NormalForm, leader: str, follower: str, read: Collection[str]) -> "Messages | None":
        """`read` are the nodes that the query's own formulas read."""
        model, diagram = form.model, form.model.diagram
        own, options = diagram.decisions_of[follower], set(form.actions[follower].values())
        if len(own) != 1 or len(model.reads(own[0])) != 1 or len(options) != 1 or model.arrivals:
            return None
        (reply,), (message,) = own, model.reads(own[0])
        is_read_elsewhere = any(message in model.reads(name) for name in diagram.children[message] if name != reply)
        is_free = message in diagram.decisions_of[leader] and message not in model.allowed
        has_a_choice_everywhere = len(form.actions[follower]) == model.sizes[message]
        if is_read_elsewhere or message in read or not is_free or not has_a_choice_everywhere:
            return None
        return cls(sorted(form.actions[follower]), options.pop())

    @property
    def are_recommendations(self) -> bool:
        return len(self.infosets) >= len(self.actions)

    def allow(self, move: Move, choices: Mapping[int, int]) -> bool:
        """Whether the replies can still rise with the message. Spare messages draw the last action."""
        place, rank = self._position(move)
        if self.are_recommendations:
            return rank == min(place, len(self.actions) - 1)
        # How many actions the replies have skipped so far. That can only grow.
        skipped = rank - place
        others = map(self._position, choices.items())
        is_in_order = all((skipped - (their_rank - at)) * (place - at) >= 0 for at, their_rank in others)
        return 0 <= skipped <= len(self.actions) - len(self.infosets) and is_in_order

    def _position(self, move: Move) -> tuple[int, int]:
        return self.infosets.index(move[0]), self.actions.index(move[1])
