"""`patterns`: the reasoning patterns of each decision."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from maidlang.analysis.patterns import ReasoningPattern, reasoning_patterns
from maidlang.analysis.pruning import without_ignorable_observations
from maidlang.analysis.separation import arrows, directed_path
from maidlang.model.changes import required_observations
from maidlang.model.diagram import Diagram
from maidlang.queries.context import QueryContext
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.structure.relevance import MOST_ROWS
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.wording import listing

_MEANINGS = {
    "direct": "it affects its player's payoff by itself",
    "manipulation": "it changes what {} wants",
    "signalling": "it tells {} something that its player knows",
    "revealing": "it changes what {} can learn",
}


@dataclass(frozen=True, repr=False)
class Patterns(Answer):
    """`paths` holds, by decision and pattern, the paths that show it. `notes` explains each decision with none."""

    patterns: Mapping[str, list[str]]
    paths: Mapping[str, Mapping[str, list[list[str]]]]
    notes: Mapping[str, str]
    _found: Mapping[str, list[ReasoningPattern]]
    _diagram: Diagram

    def _data_table(self) -> DataTable:
        rows = [[decision, name, paths] for decision, found in self.paths.items() for name, paths in found.items()]
        return DataTable(["decision", "pattern", "paths"], rows)

    def _blocks(self) -> Iterable[Element]:
        rows: list[list[str]] = []
        for decision, found in self._found.items():
            rows += [] if found else [[decision, "none", self.notes[decision]]]
            for position, pattern in enumerate(found):
                rows.append(
                    ["" if position else decision, pattern.name, _MEANINGS[pattern.name].format(pattern.through)]
                )
                rows += [["", "", f"  {arrows(self._diagram, path)}"] for path in pattern.paths]
        yield (
            TextTable(shortened(rows, 2 * MOST_ROWS), ["decision", "pattern", "why"])
            if rows
            else "The game has no decisions."
        )


def patterns(game: QueryContext, decision: str | None) -> Patterns:
    found = {name: each for name, each in reasoning_patterns(game.diagram).items() if decision in (None, name)}
    paths = {name: {pattern.name: pattern.paths for pattern in each} for name, each in found.items()}
    without = [name for name, each in found.items() if not each]
    pruned = pruned_diagram(game) if without else game.diagram
    notes = {name: _why_no_pattern(pruned, name) for name in without}
    return Patterns({name: list(each) for name, each in paths.items()}, paths, notes, found, game.diagram)


def pruned_diagram(game: QueryContext) -> Diagram:
    return without_ignorable_observations(game.diagram, required_observations(game.model))


def _why_no_pattern(pruned: Diagram, decision: str) -> str:
    """Each pattern but the first works through another player's decision that has a pattern itself."""
    player = pruned.owner(decision)
    path = directed_path(pruned, decision, set(pruned.utilities_of[player]), lambda _: True)
    if path is None:
        return f"it is idle: once all ignore what they can, it does not affect {player}'s payoff"
    via = listing([name for name in path[1:] if pruned.nodes[name].kind == "decision"])
    return f"it is not idle: it matters by {arrows(pruned, path)}, but no pattern covers acting through {via}"
