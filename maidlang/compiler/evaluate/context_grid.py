"""The nodes that one CPD reads, and the contexts in which it is evaluated."""

import math
from collections.abc import Collection

import numpy as np

from maidlang.compiler.scope import DeclaredNode
from maidlang.compiler.terms import UNKNOWN, Term, Varying
from maidlang.exact.arrays import Array
from maidlang.model.contexts import Contexts
from maidlang.model.values import Value
from maidlang.reporting.source import Spanned
from maidlang.reporting.wording import listing
from maidlang.runtime import limits

_SURELY_SMALL = 1000


class TooWide(Exception):
    """The grid of what a CPD reads is so large that it may be better to evaluate it just where it can occur."""


class ContextGrid:
    """Every combination of values, with each node on an axis of its own."""

    is_whole = True

    def __init__(self, widest: float = math.inf) -> None:
        self.widest = widest
        self.reads: dict[str, Spanned] = {}
        self.terms: dict[str, Varying] = {}
        self.axes: list[str] = []  # the leftmost first
        # Whether the nodes that are read depend on the values of others, as in `Box[Pick]`.
        self.has_computed_reads = False
        # Some faults count only in contexts that can occur. If those can be worked out later, such faults are put off.
        self.may_defer_faults = self.has_deferred_faults = False

    def read(self, node: DeclaredNode, at: Spanned) -> Term:
        self.reads.setdefault(node.name, at)
        return self.term(node)

    def is_hidden(self, name: str) -> bool:
        """Whether the node only stands for a part of the formula."""
        return False

    def term(self, node: DeclaredNode) -> Term:
        if node.domain is None:
            return UNKNOWN
        if node.name not in self.terms:
            codes = self._codes(node.name, len(node.domain)) if len(node.domain) > 1 else np.zeros(1, dtype=np.intp)
            # To compare a real node with a number that its grid lacks is no mistake.
            self.terms[node.name] = Varying(codes, node.domain) if node.real else Varying(codes, node.domain, node.name)
        return self.terms[node.name]

    def _codes(self, name: str, size: int) -> Array:
        cells = size * math.prod([len(term.values) for term in self.terms.values()])
        self.axes.insert(0, name)
        if cells > self.widest:
            raise TooWide
        if cells > _SURELY_SMALL and cells > limits.CELLS.value:
            raise limits.CELLS.exceeded_error(f"a table over {listing(self.axes[::-1])} would have")
        return np.arange(size).reshape(size, *[1] * (len(self.axes) - 1))

    def in_contexts(self, codes: Array, nodes: Collection[str]) -> tuple[Contexts, Array]:
        """The contexts that an array stands for, which are over some of these nodes, and its entry for each."""
        pairs = zip(reversed(self.axes), reversed(codes.shape), strict=False)
        return Contexts(dict(reversed([(name, size) for name, size in pairs if size > 1]))), codes.ravel()

    def from_contexts(self, contexts: Contexts) -> Array:
        """For each context of the frame, its row among these, which are over nodes that it has read."""
        places = np.zeros(1, dtype=np.intp)
        for name, size in contexts.sizes.items():
            places = places * size + self.terms[name].codes
        return places

    def contexts_of(self, names: Collection[str]) -> Contexts:
        return Contexts({name: len(self.terms[name].values) for name in self.axes if name in names})

    def first_context(self, contexts: Contexts, where: Array) -> dict[str, Value]:
        """The node read first changes slowest, as a reader expects."""
        names, found = [name for name in self.terms if name in contexts.sizes], contexts.taken(np.flatnonzero(where))
        return {name: self.terms[name].values[value] for name, value in found.grouped(names)[0].at(0).items()}


class ProbeGrid(ContextGrid):
    """One made-up context, just to learn what is read."""

    is_whole = False

    def _codes(self, name: str, size: int) -> Array:
        return np.zeros(1, dtype=np.intp)


class ListedGrid(ContextGrid):
    """Only the given contexts, along one axis."""

    is_whole = False

    def __init__(self, contexts: Contexts) -> None:
        super().__init__()
        self.contexts = contexts

    def _codes(self, name: str, size: int) -> Array:
        return self.contexts.column(name)

    def in_contexts(self, codes: Array, nodes: Collection[str]) -> tuple[Contexts, Array]:
        codes = np.broadcast_to(codes, self.contexts.count)
        if all(name in nodes for name in self.contexts.sizes):
            return self.contexts, codes
        narrow, kinds = self.contexts.grouped([name for name in self.contexts.sizes if name in nodes])
        example = np.zeros(narrow.count, dtype=np.intp)
        example[kinds] = np.arange(self.contexts.count)
        return narrow, codes[example]

    def from_contexts(self, contexts: Contexts) -> Array:
        return contexts.find(self.contexts.columns(contexts.sizes), self.contexts.count)

    def contexts_of(self, names: Collection[str]) -> Contexts:
        return self.contexts.grouped([name for name in self.contexts.sizes if name in names])[0]
