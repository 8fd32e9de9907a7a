"""The warning for source or a file that is written from a tree with no one order of play."""

from maidlang.model.model import Model
from maidlang.reporting.wording import listing


def lost_turn_notes(model: Model) -> list[str]:
    if not model.arrivals:
        return []
    return [
        f"The original tree has no one order of play, so this game decides {listing(list(model.arrivals))} in advance.",
        "Its Nash equilibria are the same. For outcomes, sequential equilibria and beliefs, use the original.",
    ]
