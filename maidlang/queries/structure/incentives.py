"""`incentives`, `patterns` and `prune`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from maidlang.analysis import incentives as criteria
from maidlang.analysis.patterns import Pattern, reasoning_patterns
from maidlang.analysis.pruning import without_ignorable_observations
from maidlang.analysis.separation import arrows, directed_path
from maidlang.interchange.maid.model_source import model_source
from maidlang.model.derived import left_to_chance, required_observations
from maidlang.model.diagram import Diagram
from maidlang.queries.answer import Answer, SourceText
from maidlang.queries.frames import Frame
from maidlang.queries.graph import MOST_ROWS
from maidlang.queries.subject import Subject
from maidlang.render.document import Block, Table, shortened
from maidlang.reporting.wording import listing, printable

_MEANINGS = {
    "direct": "it affects its player's payoff by itself",
    "manipulation": "it changes what {} wants",
    "signalling": "it tells {} something that its player knows",
    "revealing": "it changes what {} can learn",
}


@dataclass(frozen=True, repr=False)
class Incentives(Answer):
    """The nodes on which some choice of tables gives each incentive."""

    information: list[str]
    response: list[str]
    control: list[str]
    instrumental: list[str]
    _decision: str
    _diagram: Diagram

    def _frame(self) -> Frame:
        kinds = {kind: set(names) for kind, names in self._public().items()}
        return Frame(
            ["node", *kinds], [[name, *(name in names for names in kinds.values())] for name in self._diagram.nodes]
        )

    def _blocks(self) -> Iterable[Block]:
        decision, player = self._decision, self._diagram.owner(self._decision)
        meanings = {
            "information": f"seeing it at {decision} can raise {player}'s payoff",
            "response": f"every best rule for {decision} may have to react to a change in it",
            "control": f"setting it can raise {player}'s payoff",
            "instrumental": f"{decision} can pay by influencing it",
        }
        rows = [[name, listing(getattr(self, name), most=10) or "none", meaning] for name, meaning in meanings.items()]
        yield Table(rows, ["incentive", "on", "meaning"])
        if len(self._diagram.decisions) > 1:
            yield "The other decisions are held fixed: these criteria are proven for a single decision."


def incentives(subject: Subject, decision: str) -> Incentives:
    required = required_observations(subject.model).get(decision, ())
    return Incentives(*criteria.incentives(subject.diagram, decision, required), decision, subject.diagram)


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


@dataclass(frozen=True, repr=False)
class Pruned(SourceText):
    """`removed` holds the observations that were dropped, and `idle` the decisions that are now left to chance."""

    removed: list[list[str]]
    idle: list[str]


def prune(subject: Subject) -> Pruned:
    original = subject.diagram
    diagram = _pruned_diagram(subject)
    idle = [decision for decision in diagram.decisions if not diagram.stakes(decision)]
    removed = [
        [parent, name]
        for name in diagram.decisions
        for parent in original.parents(name)
        if parent not in diagram.parents(name)
    ]
    remarks = [f"Ignorable, and removed: {listing([' -> '.join(edge) for edge in removed])}."] if removed else []
    remarks += [f"Idle, and now uniformly random: {listing(idle)}."] if idle else []
    remarks += (
        ["Each equilibrium of this game is one of the original, which may have more."]
        if remarks
        else ["Nothing can be pruned."]
    )
    source = "".join(f"# {printable(remark)}\n" for remark in remarks) + model_source(
        left_to_chance(subject.loaded.whole_model, diagram, idle)
    )
    return Pruned(source, removed, idle)
