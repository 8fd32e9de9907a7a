"""What `--explain` shows: the methods that were tried, and what became of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from maidlang.queries.results.record import Record
from maidlang.render.document import Element, TextTable
from maidlang.reporting.wording import counted, listing

_MOST_GROUPS = 12


@dataclass(frozen=True, repr=False)
class MethodAttempt(Record):
    """`result` is "solved", "skipped" or "stopped". For "solved", only a reduction has a `reason`."""

    decisions: list[str]
    method: str
    result: str
    reason: str
    steps: int


@dataclass(frozen=True, repr=False)
class Explanation(Record):
    methods: Sequence[MethodAttempt]

    def elements(self) -> Iterator[Element]:
        """One table for each set of blocks that fared alike."""
        by_block: dict[tuple[str, ...], list[MethodAttempt]] = {}
        for attempt in self.methods:
            by_block.setdefault(tuple(attempt.decisions), []).append(attempt)
        alike: dict[object, list[list[MethodAttempt]]] = {}
        for attempts in by_block.values():
            alike.setdefault(tuple([(each.method, each.result, each.reason) for each in attempts]), []).append(attempts)
        if not alike:
            yield "No method of solving was tried."
        yield from map(_table, islice(alike.values(), _MOST_GROUPS))
        if len(alike) > _MOST_GROUPS:
            yield "Further blocks fared otherwise; --json lists all."


def _table(blocks: Sequence[Sequence[MethodAttempt]]) -> TextTable:
    caption = f"Methods tried for {listing(blocks[0][0].decisions, most=4) or 'the game'}"
    if len(blocks) > 1:
        caption += f", and alike for {counted(len(blocks) - 1, 'more block')}"
    rows = []
    for attempts in zip(*blocks, strict=True):
        first, steps = attempts[0], sum(each.steps for each in attempts)
        effort = f" after {counted(steps, 'step')}" if steps else ""
        result = "used" if first.result == "solved" and first.reason else first.result
        rows.append([first.method, f"{result}{effort}{first.reason and f': {first.reason}'}"])
    return TextTable(rows, caption=f"{caption}:")
