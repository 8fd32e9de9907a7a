"""Catches a comparison or pattern with a value that the other side never takes.

One place in the text may be evaluated many times, in a loop or a function. It is a mistake only if it
could match in none of them.
"""

from collections.abc import Callable
from functools import partial

from maidlang.compiler.scope import Scope, Variables
from maidlang.compiler.terms import UNKNOWN, Fault, Term, values_of
from maidlang.model.values import Value, spelling
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem, misspelt
from maidlang.syntax import tree


class Comparisons:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.matched: set[int] = set()
        self.unmatched: dict[int, tuple[Callable[[], Problem | None], Variables]] = {}

    def with_node(self, at: tree.Expression, value: Value, node: str, matches: bool) -> None:
        if matches:
            if self.scope.loop:
                self.matched.add(at.start)
        elif at.start not in self.unmatched:
            self.unmatched[at.start] = partial(self.scope.outside_domain, value, node, at), self.scope.loop

    def with_formula(self, at: tree.Expression, name: str, other: Term) -> None:
        if at.start in self.matched:
            return
        if other is UNKNOWN or name in values_of(other):
            self.matched.add(at.start)
        elif at.start not in self.unmatched:
            self.unmatched[at.start] = partial(self._stray_name, at, name, other), self.scope.loop

    def _stray_name(self, at: tree.Expression, name: str, other: Term) -> Problem | None:
        """Names that belong to no set at all, as a parameter's may, are free to be anything."""
        vocabulary = self.scope.vocabulary
        values = [value for value in values_of(other) if not isinstance(value, Fault)]
        if name in vocabulary or all(isinstance(value, str) and value not in vocabulary for value in values):
            return None
        candidates = [*map(spelling, sorted(vocabulary)[:3000]), *self.scope.constants]
        return misspelt(Code.OUTSIDE_DOMAIN, f"`{spelling(name)}` is not a value of any domain", at, name, candidates)

    def report(self) -> None:
        for start, (explain, loop) in self.unmatched.items():
            if start not in self.matched and (problem := explain()):
                self.scope.loop = loop
                self.scope.report(problem)
        self.scope.loop = {}
