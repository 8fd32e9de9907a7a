"""The record of which methods were tried, and what became of each. `--explain` and a refusal's advice read it."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from maidlang.solve.dispatch.method import Level

AttemptResult: TypeAlias = Literal["solved", "skipped", "stopped"]


class Entry(NamedTuple):
    method: str
    result: AttemptResult
    reason: str


class BlockLog:
    """The attempts on some decisions. Equal ones, as on the many pieces of one block, are added up."""

    def __init__(self, decisions: tuple[str, ...]) -> None:
        self.decisions = decisions
        self.first_tried: dict[str, int] = {}
        self.times: Counter[Entry] = Counter()
        self.steps: Counter[Entry] = Counter()

    def entries(self) -> list[tuple[Entry, int]]:
        """Each with its steps, in the order in which the methods were first tried."""
        current = [entry for entry, times in self.times.items() if times]
        return [(entry, self.steps[entry]) for entry in sorted(current, key=lambda each: self.first_tried[each.method])]


class Attempt:
    """One method on one problem. A list is worked out as it is read, so its verdict can change."""

    def __init__(self, log: BlockLog, method: str) -> None:
        self._log = log
        self._method = method
        self._entry: Entry | None = None
        self._steps = 0
        log.first_tried.setdefault(method, len(log.first_tried))

    def record(self, result: AttemptResult, reason: str = "", more_steps: int = 0) -> None:
        log = self._log
        if self._entry:
            log.times[self._entry] -= 1
            log.steps[self._entry] -= self._steps
        self._entry = Entry(self._method, result, reason)
        self._steps += more_steps
        log.times[self._entry] += 1
        log.steps[self._entry] += self._steps


class Obstacle(NamedTuple):
    """Where a search was stopped for good, and the methods for one equilibrium that it left untried there."""

    level: Level
    decisions: tuple[str, ...]
    method: str
    untried: Sequence[str]
    was_listing: bool  # whether it was after all the equilibria there, so that asking for one may get further


class AttemptLog:
    def __init__(self) -> None:
        self.blocks: dict[tuple[str, ...], BlockLog] = {}
        self.obstacle: Obstacle | None = None
        self.named_method_runs = 0
        self.named_method_objection = ""
        # The steps that attempts have claimed. One that runs inside another does not count towards that one too.
        self.claimed_steps = 0

    def of(self, decisions: tuple[str, ...]) -> BlockLog:
        return self.blocks.get(decisions) or self.blocks.setdefault(decisions, BlockLog(decisions))

    def has_stopped(self, method: str) -> bool:
        entries = (entry for block in self.blocks.values() for entry, _ in block.entries())
        return any(entry.method == method and entry.result == "stopped" for entry in entries)
