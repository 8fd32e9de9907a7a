"""What the passes collect: statements that wait, where each edge comes from, and the tables of a game or profile."""

from dataclasses import dataclass, field
from typing import NamedTuple

from maidlang.compiler.scope import Variables
from maidlang.model.factor import Factor
from maidlang.reporting.source import Spanned
from maidlang.syntax import tree

TableStatement = tree.Edges | tree.FormulaCpd | tree.TableCpd | tree.Allow


class Deferred(NamedTuple):
    """A statement that may speak of nodes declared after it."""

    statement: TableStatement
    variables: Variables
    profile: str | None


@dataclass(frozen=True)
class EdgeSource:
    """Where an edge is declared or implied."""

    at: Spanned
    variables: Variables


@dataclass
class Tables:
    """The CPDs of the game, or the rules of one profile."""

    factors: dict[str, Factor] = field(default_factory=dict)
    written: dict[str, tree.Reference] = field(default_factory=dict)
