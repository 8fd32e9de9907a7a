"""The nodes that stand for parts of wide formulas."""

import math
from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from maidlang.compiler.evaluate.context_grid import ContextGrid
from maidlang.compiler.scope import DeclaredNode
from maidlang.compiler.terms import Term, Varying
from maidlang.exact.arrays import Array, in_best_dtype
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import Node
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.values import Truth
from maidlang.reporting.source import Spanned
from maidlang.syntax import tree

# A dense table leaves elimination free to choose its order, which a chain needs.
_LARGEST_DENSE = 250_000


def _rank(value: Any) -> tuple[int, Any]:
    """False before true, and numbers in order. Anything else stays as it came."""
    if isinstance(value, Truth):
        return 0, value is Truth.TRUE
    return (1, value) if isinstance(value, int | Fraction) else (2, 0)


def certain_table(
    name: str, term: Varying, grid: ContextGrid, always: Sequence[Any] = ()
) -> tuple[tuple[Any, ...], Factor]:
    """The domain and the table of a node whose value is the term. The domain holds those in `always` too."""
    domain = sorted(dict.fromkeys([*always, *term.values]), key=_rank)
    position = {value: index for index, value in enumerate(domain)}
    contexts, codes = grid.in_contexts(term.codes, grid.terms)
    values = np.array([position[each] for each in term.values])[codes]
    sizes = {**contexts.sizes, name: len(domain)}
    if len(domain) == 1:
        return tuple(domain), Factor((), np.array(1, dtype=object))
    if math.prod(sizes.values()) <= _LARGEST_DENSE:
        cells = in_best_dtype((values[:, None] == np.arange(len(domain))).astype(np.int64))
        return tuple(domain), Factor.of(list(sizes), list(sizes.values()), cells)
    places = Contexts(sizes, contexts.columns() | {name: values}, contexts.count)
    return tuple(domain), Factor.at_rows(places, in_best_dtype(np.ones(contexts.count, dtype=np.int64)))


def hidden_name(target: str, taken: Container[str], start: int = 1) -> str:
    """No name in a file has a space, and this one reads well if a refusal names its table."""
    return next(name for number in count(start) if (name := f"part {number} of {target}") not in taken)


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


class HiddenNodes:
    """`declared` is where the evaluator looks nodes up. `reads` says where each one's formula reads other nodes."""

    def __init__(self, declared: dict[str, DeclaredNode], taken: Container[str] = ()) -> None:
        self.declared = declared
        self.taken = taken
        self.tables: dict[str, Factor] = {}
        self.reads: dict[str, dict[str, Spanned]] = {}

    def __contains__(self, name: object) -> bool:
        return name in self.declared or name in self.taken

    def add(self, target: str, term: Varying, grid: ContextGrid) -> str:
        name = hidden_name(target, self, len(self.tables) + 1)
        domain, self.tables[name] = certain_table(name, term, grid)
        self.declared[name] = DeclaredNode(name, "chance", tree.Reference(0, 0, name), domain)
        self.reads[name] = grid.reads
        return name

    def needed_for(self, names: Iterable[str]) -> list[str]:
        """The hidden ones among these nodes, and those that they read, parents first."""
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
            turn[name] = max((turn[each] for each in self.reads[name]), default=0)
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
