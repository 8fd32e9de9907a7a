"""`patterns`: the reasoning patterns of each decision."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from maidlang.analysis.patterns import Pattern, reasoning_patterns
from maidlang.analysis.pruning import without_ignorable_observations
from maidlang.analysis.separation import arrows, directed_path
from maidlang.model.derived import required_observations
from maidlang.model.diagram import Diagram
from maidlang.queries.context import Subject
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import Frame
from maidlang.queries.structure.incentives import _MEANINGS
from maidlang.queries.structure.relevance import MOST_ROWS
from maidlang.render.document import Block, Table, shortened
from maidlang.reporting.wording import listing


@dataclass(frozen=True, repr=False)
class Patterns(Answer):
    """`paths` holds, by decision and pattern, the paths that show it. `notes` explains each decision with none."""

    patterns: Mapping[str, list[str]]
    paths: Mapping[str, Mapping[str, list[list[str]]]]
    notes: Mapping[str, str]
    _found: Mapping[str, list[Pattern]]
    _diagram: Diagram

    def _frame(self) -> Frame:
        rows = [[decision, name, paths] for decision, found in self.paths.items() for name, paths in found.items()]
        return Frame(["decision", "pattern", "paths"], rows)

    def _blocks(self) -> Iterable[Block]:
        rows: list[list[str]] = []
        for decision, found in self._found.items():
            rows += [] if found else [[decision, "none", self.notes[decision]]]
            for position, pattern in enumerate(found):
                rows.append(
                    ["" if position else decision, pattern.name, _MEANINGS[pattern.name].format(pattern.through)]
                )
                rows += [["", "", f"  {arrows(self._diagram, path)}"] for path in pattern.paths]
        yield (
            Table(shortened(rows, 2 * MOST_ROWS), ["decision", "pattern", "why"])
            if rows
            else "The game has no decisions."
        )


def patterns(subject: Subject, decision: str | None) -> Patterns:
    found = {name: each for name, each in reasoning_patterns(subject.diagram).items() if decision in (None, name)}
    paths = {name: {pattern.name: pattern.paths for pattern in each} for name, each in found.items()}
    without = [name for name, each in found.items() if not each]
    pruned = _pruned_diagram(subject) if without else subject.diagram
    notes = {name: _why_no_pattern(pruned, name) for name in without}
    return Patterns({name: list(each) for name, each in paths.items()}, paths, notes, found, subject.diagram)


def _pruned_diagram(subject: Subject) -> Diagram:
    return without_ignorable_observations(subject.diagram, required_observations(subject.model))


def _why_no_pattern(pruned: Diagram, decision: str) -> str:
    """Each pattern but the first works through another player's decision that has a pattern itself."""
    player = pruned.owner(decision)
    path = directed_path(pruned, decision, set(pruned.utilities_of[player]), lambda _: True)
    if path is None:
        return f"it is idle: once all ignore what they can, it does not affect {player}'s payoff"
    via = listing([name for name in path[1:] if pruned.nodes[name].kind == "decision"])
    return f"it is not idle: it matters by {arrows(pruned, path)}, but no pattern covers acting through {via}"
