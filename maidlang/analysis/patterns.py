"""The four reasons a player can have to care about a decision (Pfeffer and Gal, 2007; Antos and Pfeffer, 2008)."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache

from maidlang.analysis.separation import Onward, PathStep, active_steps, directed_path, simple_path
from maidlang.model.diagram import Diagram, reached_from
from maidlang.runtime import progress

PATTERNS = ("direct", "manipulation", "signalling", "revealing")
# Added to a step's 0 or 1 once the path has met the fork or collider that its pattern needs.
_TURNED = 2


@dataclass(frozen=True)
class ReasoningPattern:
    """`through` is the other player's decision that the pattern works on."""

    name: str
    through: str | None
    paths: list[list[str]]


def reasoning_patterns(diagram: Diagram) -> dict[str, list[ReasoningPattern]]:
    """One instance of each pattern of each decision. A decision with none is not effective, and carries no path."""
    finder = _PatternFinder(diagram)
    while True:
        found = {decision: finder.patterns(decision) for decision in diagram.decisions}
        idle = {decision for decision, patterns in found.items() if not patterns}
        if idle == finder.idle:
            return found
        finder.idle = idle


class _PatternFinder:
    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        self.idle: set[str] = set()
        self.decisions = set(diagram.decisions)
        self.through_chance = {name: () if name in self.decisions else each for name, each in diagram.children.items()}

    def _utilities(self, decision: str) -> Collection[str]:
        return set(self.diagram.utilities_of[self.diagram.owner(decision)])

    def _directed(self, source: str, targets: Collection[str], may_pass: Callable[[str], bool]) -> list[str] | None:
        within = self.diagram.upstream_of(targets)
        return directed_path(
            self.diagram, source, targets, lambda name: bool(within & self.diagram.bit(name)) and may_pass(name)
        )

    def patterns(self, decision: str) -> list[ReasoningPattern]:
        progress.begin(f"finding the patterns of {decision}")
        found: dict[str, ReasoningPattern] = {}
        for pattern in () if decision in self.idle else self._instances(decision, found):
            found.setdefault(pattern.name, pattern)
        return [found[name] for name in PATTERNS if name in found]

    def _instances(self, decision: str, found: Collection[str]) -> Iterator[ReasoningPattern]:
        diagram, own = self.diagram, self._utilities(decision)
        if direct := self._directed(decision, own, lambda name: name not in self.decisions):
            yield ReasoningPattern("direct", None, [direct])
        watchers = reached_from(diagram.children[decision], self.through_chance) & (self.decisions - self.idle)
        for other in diagram.in_order(watchers):
            payback = self._directed(other, own, lambda name: name not in self.idle)
            if payback and diagram.owner(other) != diagram.owner(decision):
                sight = self._directed(decision, [other], lambda name: name not in self.decisions) or []
                for name, search in zip(
                    PATTERNS[1:], (self._manipulation, self._signalling, self._revealing), strict=True
                ):
                    if name not in found and (paths := search(decision, other)):
                        yield ReasoningPattern(name, other, [sight, payback, *paths])

    def _known_apart(self, decision: str, source: str) -> set[str]:
        """A decision and those of its parents that are neither the source nor downstream of it."""
        diagram = self.diagram
        return {
            decision,
            *(name for name in diagram.parents(decision) if not diagram.downstream[source] & diagram.bit(name)),
        }

    def _effective_steps(self, start: str, given: Collection[str]) -> Onward:
        active = active_steps(self.diagram, given)

        def onward(step: PathStep) -> list[PathStep]:
            name, from_parent = step
            is_open = name == start or name not in self.idle
            return [following for following in active(step) if is_open or (following[1] and not from_parent)]

        return onward

    def _manipulation(self, decision: str, other: str) -> list[list[str]]:
        path = self._directed(decision, self._utilities(other), lambda name: name != other and name not in self.idle)
        return [path] if path else []

    def _signalling(self, decision: str, other: str) -> list[list[str]]:
        own, theirs = self._utilities(decision), self._utilities(other)
        steps = self._effective_steps(decision, self._known_apart(other, decision))

        @cache
        def stake(fork: str) -> list[str] | None:
            return simple_path(
                (fork, 0), self._effective_steps(fork, self._known_apart(decision, fork)), lambda step: step[0] in own
            )

        def onward(step: PathStep) -> Iterator[PathStep]:
            name, how = step
            for following, downward in steps((name, how % _TURNED)):
                if how >= _TURNED or (downward and name != decision and stake(name)):
                    yield following, downward + _TURNED
                elif not downward:
                    yield following, 0

        path = simple_path((decision, 0), onward, lambda step: step[0] in theirs)
        if path is None:
            return []
        fork = next(
            name for name, following in zip(path, path[1:], strict=False) if name in self.diagram.parents(following)
        )
        return [path, stake(fork) or []]

    def _revealing(self, decision: str, other: str) -> list[list[str]]:
        theirs = self._utilities(other)
        steps = self._effective_steps(decision, self._known_apart(other, decision))

        def onward(step: PathStep) -> Iterator[PathStep]:
            name, how = step
            for following, downward in steps((name, how % _TURNED)):
                if downward or name != decision:
                    yield following, downward + _TURNED * (how >= _TURNED or not downward)

        path = simple_path((decision, 1), onward, lambda step: step[0] in theirs and step[1] >= _TURNED)
        return [path] if path else []
