"""`beliefs`: what a player believes in each context of a decision."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from maidlang.exact.numbers import Quantity, reported
from maidlang.model.changes import with_value_of
from maidlang.model.outcome import Outcome
from maidlang.model.values import Domain
from maidlang.model.when import moving_contexts
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.searching import run_refinement_test
from maidlang.queries.inference.numeric_answer import MOST_ROWS
from maidlang.queries.inference.prob import DistributionRow
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.data_frames import DataTable, by_label
from maidlang.queries.results.profile_answer import ProfileAnswer
from maidlang.queries.results.record import Record
from maidlang.queries.results.rules import labels_in
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable, shortened
from maidlang.runtime import limits
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.proofs.claims import Claim, Trembles

_MOST_WITH_RANGES = 200  # contexts


@dataclass(frozen=True, repr=False)
class BeliefChance(DistributionRow):
    """`least` and `greatest` are over the consistent beliefs that support the play, or None if not proven."""

    least: Quantity | None
    greatest: Quantity | None

    def _text(self) -> str:
        """Where several beliefs support the play, their range says more than any one of them."""
        if self.least is None or self.greatest is None or self.least == self.greatest:
            return phrases.number(self.p)
        return f"{phrases.number(self.least)} to {phrases.number(self.greatest)}"


@dataclass(frozen=True, repr=False)
class BeliefRow(Record):
    given: list[str]
    on_path: bool
    rows: list[BeliefChance]


@dataclass(frozen=True, repr=False)
class Beliefs(ProfileAnswer):
    """`trembles` says where the beliefs off the path come from: "supporting" or "equal" ones."""

    nodes: list[str]
    parents: list[str]
    rows: Sequence[BeliefRow]
    trembles: str
    _profile: str = field(compare=False)
    _domains: Sequence[Domain] = field(compare=False)

    def _data_table(self) -> DataTable:
        values = by_label(self._domains)
        rows = [[*values([*row.given, *each.values]), each.p, row.on_path] for row in self.rows for each in row.rows]
        return DataTable([*self.parents, *self.nodes, "p", "on_path"], rows)

    def _blocks(self) -> Iterable[Element]:
        lines = [
            [
                *([""] * len(row.given) if position else row.given),
                *each.values,
                each._text(),
                "" if position or row.on_path else "(off the path)",
            ]
            for row in self.rows
            for position, each in enumerate(row.rows)
        ]
        yield TextTable(shortened(lines, MOST_ROWS), [*self.parents, *self.nodes, "p"])
        if not all(row.on_path for row in self.rows):
            is_supported = self.trembles == "supporting"
            source = f"trembles that make {self._profile} sequential" if is_supported else "equal trembles"
            yield f"Off the path, these come from {source}."


def supporting_trembles(game: QueryContext, profile: Profile, log: AttemptLog) -> Trembles | None:
    """None unless the profile is proven sequential."""
    if profile.solution and profile.solution.trembles is not None:
        return profile.solution.trembles
    if game.model.missing_numbers() or set(game.diagram.decisions) - profile.rules.keys():
        return None
    spe = game.solver.judge.certify(Claim(Concept.SPE, profile.rules, profile.regret, profile.digits))
    sequential = spe and run_refinement_test(game.solver, Concept.SEQUENTIAL, spe, log).certified
    return sequential.trembles if sequential else None


def beliefs(game: QueryContext, names: list[str], decision: str, profile: Profile, log: AttemptLog) -> Beliefs:
    from maidlang.solve.proofs.beliefs import beliefs_at
    from maidlang.solve.refinements.belief_ranges import BeliefRanges

    model, diagram, asked = game.model, game.diagram, []
    turns = [table for each in (decision, *names) for table in model.arrivals.get(each, ())]
    turn_nodes = [name for table in turns for name in table.scope]
    needed = diagram.names(diagram.upstream_of([*names, decision, *turn_nodes]))
    model.require_numbers(needed)
    above = diagram.upstream_of([*names, *diagram.parents(decision), *turn_nodes])
    profile.require(diagram.names(above & diagram.decision_mask))
    profile.require_in_every_context()
    for name in names:
        model, node = with_value_of(model, name)
        asked.append(node)
    limits.LISTED.check(model.contexts(decision).count, "the list of contexts would have")
    on_path, parents = Outcome(model, profile.rules).on_path(decision).tolist(), list(diagram.observations(decision))
    trembles = supporting_trembles(game, profile, log)
    rows = []
    found = beliefs_at(model, profile.rules, trembles or {}, decision, asked)
    ranges = BeliefRanges(game.solver) if trembles is not None and profile.is_exact else None
    numbers, contexts = moving_contexts(model, decision)
    for context, given in zip(numbers.tolist(), labels_in(model, contexts, parents), strict=True):
        is_reached, belief = on_path[context], found[context]
        ends: Mapping[tuple[int, ...], tuple[Fraction, Fraction]] | None = None
        if is_reached:
            ends = {values: (p, p) for values, p in belief.items()}
        elif ranges and context < _MOST_WITH_RANGES:
            ends = ranges.at(model, profile.rules, decision, context, asked)
        chances = []
        for values in sorted({*belief, *(ends or ())}):
            least, greatest = (reported(each, profile.is_exact) for each in ends[values]) if ends else (None, None)
            labels = list(model.labelled(dict(zip(asked, values, strict=True))).values())
            chances.append(BeliefChance(labels, reported(belief.get(values, 0), profile.is_exact), least, greatest))
        rows.append(BeliefRow(list(given), is_reached, chances))
    domains = [model.domains[name] for name in (*parents, *asked)]
    return Beliefs(names, parents, rows, "equal" if trembles is None else "supporting", profile.called, domains)
