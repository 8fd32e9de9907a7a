"""The nodes that stand for formulas and their parts. A file, an announcement and a query all make them here.

A node is identified by what it computes from which other nodes, and never by its name. A term about another world
enters as a node of its own, which is identified by that world. So no two parts can be taken for each other.
"""

import math
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from fractions import Fraction
from itertools import count
from typing import Any, TypeVar

import numpy as np

from maidlang.compiler.evaluate.context_grid import ContextGrid
from maidlang.compiler.scope import DeclaredNode
from maidlang.compiler.terms import Term, Varying
from maidlang.exact.arrays import Array, in_best_dtype
from maidlang.exact.symbolic import Symbolic
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import Node
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.values import Truth
from maidlang.model.worlds import World
from maidlang.reporting.source import Spanned
from maidlang.syntax import tree

# A dense table leaves elimination free to choose its order, which a chain needs.
_LARGEST_DENSE = 250_000
Known = TypeVar("Known")


def _rank(value: Any) -> tuple[int, Any]:
    """False before true, and numbers in order. Anything else stays as it came."""
    if isinstance(value, Truth):
        return 0, value is Truth.TRUE
    return (1, value) if isinstance(value, int | Fraction | Symbolic) else (2, 0)


def _certain_table(name: str, size: int, contexts: Contexts, values: Array) -> Factor:
    """Of a node that has these values in these contexts."""
    sizes = {**contexts.sizes, name: size}
    if size == 1:
        return Factor((), np.array(1, dtype=object))
    if math.prod(sizes.values()) <= _LARGEST_DENSE:
        cells = in_best_dtype((values[:, None] == np.arange(size)).astype(np.int64))
        return Factor.of(list(sizes), list(sizes.values()), cells)
    places = Contexts(sizes, contexts.columns() | {name: values}, contexts.count)
    return Factor.at_rows(places, in_best_dtype(np.ones(contexts.count, dtype=np.int64)))


class PartsGrid(ContextGrid):
    """To compare a running total with a number that it never takes is no mistake, so it does not pass for a node."""

    def __init__(self, hidden: Container[str], widest: float) -> None:
        super().__init__(widest)
        self.hidden = hidden

    def is_hidden(self, name: str) -> bool:
        return name in self.hidden

    def read(self, node: DeclaredNode, at: Spanned) -> Term:
        term = super().read(node, at)
        return Varying(term.codes, term.values) if isinstance(term, Varying) and node.name in self.hidden else term


class FormulaNodes:
    """`declared` is where the evaluator looks nodes up. `reads` says where each one's formula reads other nodes.

    A node has an *owner*: the node whose CPD it is a part of, or "" in a question. Nodes of two owners are never
    shared, since that would open paths in the diagram which the written game lacks, and so change its subgames.
    `world` is the one that formulas are being read in, or None where they cannot mention another.
    """

    def __init__(self, declared: dict[str, DeclaredNode], taken: Container[str] = ()) -> None:
        self.declared = declared
        self.taken = taken
        self.world: World | None = None
        self.tables: dict[str, Factor] = {}
        self.reads: dict[str, dict[str, Spanned]] = {}
        self._known: dict[Hashable, Any] = {}

    def once(self, identity: Hashable, make: Callable[[], Known]) -> Known:
        if identity not in self._known:
            self._known[identity] = make()
        known: Known = self._known[identity]
        return known

    def new_name(self, target: str = "") -> str:
        """No name in a file has a space or an apostrophe. That of a part reads well if a refusal names its table."""
        names = (f"part {number} of {target}" if target else f"{number}'" for number in count(len(self.tables) + 1))
        return next(name for name in names if name not in self.declared and name not in self.taken)

    def add(self, name: str, table: Factor, domain: Sequence[Any], reads: dict[str, Spanned] | None = None) -> str:
        at = tree.Reference(0, 0, name)
        self.tables[name], self.declared[name] = table, DeclaredNode(name, "chance", at, tuple(domain))
        self.reads[name] = dict.fromkeys(table.scope_without(name), at) if reads is None else reads
        return name

    def node_for(
        self, term: Varying, grid: ContextGrid, owner: str = "", target: str = "", always: Sequence[Any] = ()
    ) -> str:
        """The node whose value is the term. It is named after the `target`, and its domain holds those in `always`."""
        domain = tuple(sorted(dict.fromkeys([*always, *term.values]), key=_rank))
        position = {value: index for index, value in enumerate(domain)}
        contexts, codes = grid.in_contexts(term.codes, grid.terms)
        values = np.array([position[value] for value in term.values])[codes]

        def make() -> str:
            name = self.new_name(target)
            return self.add(name, _certain_table(name, len(domain), contexts, values), domain, grid.reads)

        return self.once((owner, tuple(grid.reads), tuple(contexts.sizes), domain, values.tobytes()), make)

    def needed_for(self, names: Iterable[str]) -> list[str]:
        """Its own among these nodes, and those that they read, parents first."""
        needed, pending = set(), [name for name in names if name in self.tables]
        while pending:
            if (name := pending.pop()) not in needed:
                needed.add(name)
                pending += [each for each in self.reads[name] if each in self.tables]
        return [name for name in self.tables if name in needed]

    def written_reads(self, reads: dict[str, Spanned]) -> dict[str, Spanned]:
        """The game's own nodes that a formula reads, itself or through its parts."""
        every = [*(each for name in self.needed_for(reads) for each in self.reads[name].items()), *reads.items()]
        return {name: at for name, at in every if name not in self.tables}

    def _in_step(self, names: Sequence[str]) -> list[str]:
        """Each as soon as the nodes that it reads are declared, so that several totals advance together."""
        turn = {name: number for number, name in enumerate(self.declared)}
        for name in names:
            turn[name] = max((turn.get(each, 0) for each in self.reads[name]), default=0)
        return sorted(names, key=turn.__getitem__)

    def can_occur(self, contexts: Contexts) -> Array:
        """Which combinations are possible, if the game's own nodes can take any values."""
        supports = []
        for table in map(self.tables.__getitem__, self._in_step(self.needed_for(contexts.sizes))):
            written = ((name, size) for name, size in table.sizes.items() if name not in self.tables)
            supports += [*(Factor.ones(name, size).support() for name, size in written), table.support()]
        return contract(supports, contexts.sizes).rows(contexts, {}).astype(bool)

    def node(self, name: str) -> Node:
        parents = self.tables[name].scope_without(name)
        return Node(name, "chance", None, parents, is_hidden=True)

    def plain_domain(self, name: str) -> tuple[int, ...]:
        """For a part that goes into a game, where its values are never shown."""
        return tuple(range(len(self.declared[name].domain or ())))
