"""What the reader of another format hands on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from maidlang.reporting.diagnostics import Diagnostic
from maidlang.reporting.source import Span


class Blanks(NamedTuple):
    """The rows of a table that are all zeros, by number; and where the table stands."""

    rows: Sequence[int]
    at: Span


# The ways in which a play can reach one information set. Each gives the positions of some nodes' values.
Arrivals: TypeAlias = Sequence[Mapping[str, int]]


class Translation(NamedTuple):
    """`text` is `.maid` source. `turns` holds what it cannot say: when each decision that is made in advance counts."""

    text: str
    warnings: Sequence[Diagnostic] = ()
    blanks: Mapping[str, Blanks] = {}
    turns: Mapping[str, Arrivals] = {}
