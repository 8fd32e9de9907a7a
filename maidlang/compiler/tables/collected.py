"""What the second pass collects: where each edge comes from, and the tables of a game or a profile."""

from dataclasses import dataclass, field

from maidlang.compiler.scope import Variables
from maidlang.model.factor import Factor
from maidlang.reporting.source import Spanned


@dataclass(frozen=True)
class EdgeSource:
    """Where an edge is declared or implied."""

    at: Spanned
    variables: Variables


@dataclass
class Tables:
    """The CPDs of the game, or the rules of one profile."""

    factors: dict[str, Factor] = field(default_factory=dict)
    written: dict[str, Spanned] = field(default_factory=dict)
