"""`intent`: what a player acts for, after Halpern and Kleiman-Weiner (2018) and Ward et al. (2024).

A set of nodes after the decision *explains* an action if, with those nodes held at their actual values, some other
allowed action would pay the player at least as much, given the context and the action. Sets are tried by size. A set
is skipped if it holds one that explains, or if one of its nodes is cut off by the others and so changes nothing.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from maidlang.model.diagram import Diagram
from maidlang.model.values import label
from maidlang.model.when import actions_of
from maidlang.queries.context import QueryContext
from maidlang.queries.inference.other_worlds import DecisionInPlay, Supposed, what_is_missing
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.profile_answer import ProfileAnswer
from maidlang.queries.results.record import Record
from maidlang.queries.results.selected import Among
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.errors import MaidError
from maidlang.reporting.wording import conditions, counted, listing
from maidlang.runtime import limits, progress
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.dispatch.attempts import AttemptLog

Move = tuple[int, int]  # a context and an action
Nodes = tuple[str, ...]
_UNEXPLAINED = "is not for the sake of any later node: it pays directly, or is the only choice"
_MOST_ROWS = 30
_MOST_SETS = 5
_STEPS_A_NODE = 400  # in a model of two worlds
_SHARE_OF_THE_LIMIT = 8


@dataclass(frozen=True, repr=False)
class IntentRow(Record):
    """`side_effects` are the nodes that the action changes, and that are in none of the `sets`."""

    given: list[str]
    action: str
    sets: list[list[str]]
    side_effects: list[str]


def _set_text(names: Sequence[str]) -> str:
    return "{" + ", ".join(names) + "}"


@dataclass(frozen=True, repr=False)
class Intent(ProfileAnswer):
    """A row for each context and action on the path. Unless `complete`, other sets may explain an action too."""

    parents: list[str]
    rows: Sequence[IntentRow]
    complete: bool
    notes: Sequence[str]
    _decision: str = field(compare=False)

    def _move(self, row: IntentRow) -> str:
        seen = conditions(dict(zip(self.parents, row.given, strict=True)))
        return f"{self._decision} = {row.action}" + (f" if {seen}" if seen else "")

    def _data_table(self) -> DataTable:
        rows = [[*row.given, row.action, row.sets, row.side_effects] for row in self.rows]
        return DataTable([*self.parents, self._decision, "sets", "side effects"], rows)

    def _blocks(self) -> Iterable[Element]:
        if not self.rows:
            yield f"Play never reaches a move of {self._decision}."
        for row in self.rows[:_MOST_ROWS]:
            if row.sets == [[]]:
                aim = "needs no explaining: another action would pay as much"
            elif row.sets:
                aim = f"is for the sake of {listing(list(map(_set_text, row.sets)), 'or')}"
            else:
                aim = _UNEXPLAINED if self.complete else "has no explanation among the sets that were tested"
            verb = "is a side effect" if len(row.side_effects) == 1 else "are side effects"
            yield f"{self._move(row)} {aim}." + (f" {listing(row.side_effects)} {verb}." if row.side_effects else "")
        if hidden := self.rows[_MOST_ROWS:]:
            yield f"... and {counted(len(hidden), 'more case')}; --json lists all."
        yield from self.notes

    def _across(self, answers: Sequence[Self], among: Among) -> Iterable[Element]:
        yield among.differing(len(answers))
        by_move: dict[str, list[list[str]]] = {}
        for row in (row for each in answers for row in each.rows):
            by_move.setdefault(self._move(row), []).append(list(map(_set_text, row.sets)))
        rows = []
        for move, found in by_move.items():
            every = dict.fromkeys(each for sets in found for each in sets)
            always = [each for each in every if all(each in sets for sets in found)]
            columns = (listing(each, "or") or "-" for each in (always, [each for each in every if each not in always]))
            rows.append([move, "in all" if len(found) == len(answers) else "in some", *columns])
        yield TextTable(shortened(rows, _MOST_ROWS), ["action", "played", "always for the sake of", "sometimes for"])
        if not all(map(all, by_move.values())):
            yield f"An action with no set {_UNEXPLAINED}."
        if any("{}" in sets for found in by_move.values() for sets in found):
            yield "The empty set, {}, says that another action would pay as much."
        yield from dict.fromkeys(note for each in answers for note in each.notes)


def _each_matters(diagram: Diagram, decision: str, between: Sequence[str], held: Collection[str]) -> bool:
    """Whether each held node lies on a path from the decision to a utility that meets no other."""
    reached, paying = {decision}, set(diagram.utilities_of[diagram.owner(decision)])
    for name in (each for each in between if each not in held):
        if not reached.isdisjoint(diagram.parents(name)):
            reached.add(name)
    for name in (each for each in reversed(between) if each not in held):
        if not paying.isdisjoint(diagram.children[name]):
            paying.add(name)
    return not any(
        reached.isdisjoint(diagram.parents(name)) or paying.isdisjoint(diagram.children[name]) for name in held
    )


class _Search:
    def __init__(self, play: DecisionInPlay, between: Sequence[str]) -> None:
        self.play = play
        self.between = between
        self.moves: list[Move] = [(context, action) for context, action in np.argwhere(play.chances > 0).tolist()]
        self.moves = [move for move in self.moves if move[1] < len(actions_of(play.model, play.decision))]
        self.sets: dict[Move, list[Nodes]] = {move: [] for move in self.moves}
        self.budget = StepBudget(limits.SEARCH.value // _SHARE_OF_THE_LIMIT)
        self.size = 0  # of the sets that are being tried
        self.untested: dict[Nodes, MaidError] = {}  # the sets whose test needs a rule or a formula that is missing
        self.doubted: dict[Move, set[str]] = {move: set() for move in self.moves}  # the nodes of those sets
        self.unknown_effects: MaidError | None = None

    def _alternatives(self, moves: Iterable[Move]) -> Iterator[tuple[int, list[Move]]]:
        """Each action, with the moves to which it is an alternative."""
        moves = list(moves)
        for other in range(self.play.allowed.shape[1]):
            if own := [move for move in moves if move[1] != other and self.play.allowed[move[0], other]]:
                yield other, own

    def _evidence(self, move: Move) -> dict[str, int]:
        return self.play.context(move[0]) | {self.play.decision: move[1]}

    def _explained(self, held: Nodes, moves: Sequence[Move]) -> tuple[set[Move], set[Move]]:
        """The moves that the set explains, and those for which that cannot be told."""
        play, explained, errors = self.play, set[Move](), {}
        for other, own in self._alternatives(moves):
            self.budget.spend(_STEPS_A_NODE * len(play.model.diagram.nodes))
            formulas = play.formulas()
            changes = {name: play.held(formulas, name, {}) for name in held}
            supposed = Supposed(
                play, formulas, changes | {play.decision: play.playing(formulas, other)}, play.utilities
            )
            test = f"another action of {play.decision}" + (f", with {listing(held)} held," if held else "")
            gains, has_holes = supposed.payoffs() - play.actual_payoffs, supposed.missing_rule(test)
            for move in own:
                if has_holes and (error := supposed.missing_rule(test, self._evidence(move))):
                    errors[move] = error
                elif gains[move] >= -play.noise * play.chances[move]:
                    explained.add(move)
        undecided = [move for move in errors if move not in explained]
        for move in undecided:
            self.untested.setdefault(held, errors[move])
            self.doubted[move].update(held)
        return explained, set(undecided)

    def run(self) -> None:
        diagram, position = self.play.game.diagram, {name: number for number, name in enumerate(self.between)}
        # Each set of one size, with the moves that none of its subsets explains.
        level: dict[Nodes, list[Move]] = {(): [move for move in self.moves if self.play.allowed[move[0]].sum() > 1]}
        while level:
            progress.begin(f"trying {counted(len(level), 'set')} of {counted(self.size, 'node')}")
            unexplained: dict[Nodes, list[Move]] = {}
            for held, moves in level.items():
                explained, undecided = self._explained(held, moves)
                for move in explained:
                    self.sets[move].append(held)
                # A set that holds an undecided one might not be among the smallest, so it is not tried.
                if rest := [move for move in moves if move not in explained | undecided]:
                    unexplained[held] = rest
            level, self.size = {}, self.size + 1
            for held, moves in unexplained.items():
                for name in self.between[position[held[-1]] + 1 if held else 0 :]:
                    self.budget.spend(len(self.between) // 2 + 5)
                    if name not in diagram.declared:
                        continue
                    larger = (*held, name)
                    subsets = [unexplained.get(larger[:k] + larger[k + 1 :], ()) for k in range(len(held))]
                    still = [move for move in moves if all(move in each for each in subsets)]
                    if still and _each_matters(diagram, self.play.decision, self.between, larger):
                        level[larger] = still

    def changed_nodes(self, after: Sequence[str]) -> dict[Move, set[str]]:
        """For each move, the nodes that some other action could have given another value."""
        play, changed = self.play, {move: set[str]() for move in self.moves}
        for other, own in self._alternatives(self.moves):
            formulas = play.formulas()
            supposed = Supposed(play, formulas, {play.decision: play.playing(formulas, other)}, after)
            test = f"another action of {play.decision}"
            for move in list(own) if supposed.missing_rule(test) else ():
                if error := supposed.missing_rule(test, self._evidence(move)):
                    self.unknown_effects = error
                    own.remove(move)
            for name in after:
                differs = play.model.rows(play.decision, supposed.differs(name, play.family))
                for move in filter(differs.__getitem__, own):
                    changed[move].add(name)
        return changed


def intent(game: QueryContext, decision: str, profile: Profile, _: AttemptLog) -> Intent:
    diagram, model = game.diagram, game.model
    game.model.require_numbers()
    after = [name for name in diagram.names(diagram.downstream[decision]) if name != decision and name in model.domains]
    paying = diagram.upstream_of(diagram.utilities_of[diagram.owner(decision)])
    between = [name for name in after if paying & diagram.bit(name)]
    after = [name for name in after if name in diagram.declared]
    search = _Search(DecisionInPlay(game, decision, profile, [decision, *between], "intent"), between)
    notes = []
    try:
        search.run()
    except BudgetExhausted:
        notes.append(
            f"The search stopped among the sets of {counted(search.size, 'node')}, so there may be more sets, "
            f"and fewer side effects. The environment variable {limits.SEARCH.variable} raises this limit."
        )
    changed, rows = search.changed_nodes(after), []
    if search.untested:
        sets_left = listing(list(map(_set_text, search.untested)), most=_MOST_SETS)
        reason = what_is_missing(next(iter(search.untested.values())))
        notes.append(f"Undecided: {sets_left}, and any set that includes one of those. {reason}")
    if search.unknown_effects:
        notes.append(f"There may be more side effects. {what_is_missing(search.unknown_effects)}")
    for move, sets in search.sets.items():
        given = model.labelled(search.play.model.observed(decision, move[0]))
        aims = search.doubted[move].union(*sets)
        side_effects = [name for name in after if name in changed[move] and name not in aims]
        rows.append(
            IntentRow(
                list(given.values()), label(model.domains[decision][move[1]]), list(map(list, sets)), side_effects
            )
        )
    return Intent(list(diagram.observations(decision)), rows, not notes, notes, decision)
