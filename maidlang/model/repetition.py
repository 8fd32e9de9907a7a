"""What makes a model one period of an endless game."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from maidlang.exact.numbers import Number
from maidlang.model.contexts import Contexts
from maidlang.model.factor import ONE, Factor

FOREVER = "forever"


def next_name(state: str) -> str:
    """Of the node that holds a state's value in the next period. No name in a file has a space before its indices."""
    return f"next {state}"


@dataclass(frozen=True, eq=False)
class Repetition:
    """`first_tables` are the CPDs of the state nodes in the first period, and `start` is their joint distribution.

    `states` lists the combinations of their values that some play reaches, and a state is known by its row there.
    The model's own CPDs make all of those equally likely, so that one ordinary game holds every state.
    """

    discount: Number
    first_tables: Mapping[str, Factor]
    start: Factor = ONE
    states: Contexts = field(default_factory=lambda: Contexts({}))
