"""Cuts a game into stages at its proper subgames, and finds the subgames that are alike.

A *stage* runs from one cut to the next. Each feasible setting of the nodes that reach across a cut starts a subgame,
provided that no later infoset can follow two of those settings. Two subgames are of one *kind* if their stages have the
same plays, which pay the same but for a constant, and lead on to the same kinds. A table that is played six times has
66,430 subgames of six kinds. The cost is a few array operations on each stage's plays.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, codes_of, minus, plus
from maidlang.model.contexts import Contexts, distinct_rows
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.plays import Plays
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.plan import Plan
from maidlang.solve.forms.polynomial import Monomial

Amounts = tuple[Any, ...]  # a whole number for each measure: the payoff of a player who moves, or some further sum
_PLAYS_IN_A_STEP = 2


class StagePlay(NamedTuple):
    """`moves` and `child` are numbered within the subgame. The weights of one profile's plays add up to a constant."""

    weight: Any
    moves: Monomial
    amounts: Amounts
    child: int


@dataclass(frozen=True, eq=False)
class Kind:
    """`decisions` has that of each infoset, and `children` the number of each child's kind in the next stage."""

    plays: Sequence[StagePlay]
    decisions: Mapping[int, str]
    children: Sequence[int]


class Members(NamedTuple):
    """Distinct pairs of a subgame and an item that belongs to it, with the item's place among those of its subgame."""

    subgames: Array
    items: Array
    places: Array


@dataclass(frozen=True)
class Stage:
    """A subgame pays what its kind does, plus its `offsets`. An infoset is numbered from its decision's first."""

    starts: Contexts
    kinds: Sequence[Kind]
    kind_of: Array
    offsets: Sequence[Array]
    denominator: int
    has_a_choice: Array  # for each subgame, here or later
    first_infoset: Mapping[str, int]
    infosets: Members
    children: Members


def rounds_of(plan: Plan) -> list[list[str]] | None:
    """The decisions, in rounds of blocks that play at once. None unless each round remembers what all saw before."""
    diagram = plan.model.diagram
    masks: list[int] = []
    for block in sorted(plan.blocks, key=lambda each: diagram.position[each.decisions[0]]):
        above = diagram.upstream_of(block.decisions)
        number = next((earlier + 1 for earlier in reversed(range(len(masks))) if masks[earlier] & above), 0)
        if number == len(masks):
            masks.append(0)
        masks[number] |= diagram.mask(block.decisions)
    rounds = [list(diagram.in_order(diagram.names(mask))) for mask in masks]
    for earlier, later in pairwise(rounds):
        public = _seen_by_all(plan.model, earlier).difference(diagram.turns.values())
        if not public <= _seen_by_all(plan.model, later):
            return None
    number_of = {name: number for number, decisions in enumerate(rounds) for name in decisions}
    for block in plan.blocks:
        number = number_of[block.decisions[0]]
        others = diagram.decision_mask & ~diagram.mask(block.decisions)
        played_before = diagram.names(diagram.upstream_of(block.decisions) & others)
        relied_on = diagram.names(block.base & others)
        is_in_order = all(number_of[name] < number for name in played_before)
        if block.tree_subgames or not is_in_order or any(number_of[name] < number for name in relied_on):
            return None
    return rounds


def _seen_by_all(model: Model, decisions: Sequence[str]) -> set[str]:
    return set(model.reads(decisions[0])).intersection(*map(model.reads, decisions))


def _stretches(model: Model, rounds: Sequence[Sequence[str]]) -> list[list[str]]:
    """The nodes that the decisions depend on, each as late as it can be. What a whole round sees comes apart."""
    placed: set[str] = set()
    stretches = []
    for decisions in rounds:
        for ends in (_seen_by_all(model, decisions), decisions):
            if nodes := [name for name in model.read_by(ends) if name not in placed]:
                stretches.append(nodes)
                placed.update(nodes)
    return stretches


class StageCutter:
    """Each measure is a sum of terms."""

    def __init__(
        self, plan: Plan, rounds: Sequence[Sequence[str]], measures: Sequence[Sequence[Factor]], budget: StepBudget
    ) -> None:
        self.model = model = plan.model
        self.budget = budget
        self.stretches = _stretches(model, rounds)
        self._place = {name: number for number, nodes in enumerate(self.stretches) for name in nodes}
        unobserved = model.diagram.everything & ~model.diagram.mask(self._place)
        self._terms: list[list[Factor]] = []
        for terms in measures:
            averaged = [plan.averaged(term, model.ancestry(term.scope, unobserved)[0], {}) for term in terms]
            common = math.lcm(*(term.denominator for term in averaged))
            self._terms.append([term.over_denominator(common) for term in averaged])
        self._last_read = {parent: place for name, place in self._place.items() for parent in model.reads(name)}
        for term in (term for terms in self._terms for term in terms):
            self._last_read |= {name: max(self._due(term), self._last_read.get(name, 0)) for name in term.scope}

    def _due(self, term: Factor) -> int:
        return max(map(self._place.__getitem__, term.scope), default=0)

    def stages(self) -> list[Stage] | None:
        """In the order of play. None if some round does not begin a subgame."""
        stages: list[Stage] = []
        end = len(self.stretches)
        for start in reversed(range(end)):
            progress.begin(f"finding the subgames that are alike, {len(stages):,} stages so far")
            if sum(any(map(self.model.deciding_node, nodes)) for nodes in self.stretches[start:end]) > 1:
                return None
            if stage := self._stage(range(start, end), stages[0] if stages else None):
                stages.insert(0, stage)
                end = start
        return stages

    def _stage(self, span: range, later: Stage | None) -> Stage | None:
        """None if an infoset, here or later, can follow two of its starts."""
        model = self.model
        crossing = (name for name, place in self._place.items() if place < span.start <= self._last_read.get(name, -1))
        starts = model.feasible(crossing)
        plays = replace(Plays.starting_from(starts), history=np.arange(starts.count))
        nodes = [name for number in span for name in self.stretches[number]]
        for name in nodes:
            plays = plays.extended(model, name, model.possible_values(name), "a stage of the game")
            self.budget.spend(100 + len(plays) // _PLAYS_IN_A_STEP)
        subgame = plays.history

        first_infoset, moving, count = {}, {}, 0
        for decision in filter(model.deciding_node, nodes):
            contexts = plays.context_numbers(model, decision)
            moving[decision] = np.where(model.has_choice(decision)[contexts], count + contexts, -1)
            first_infoset[decision] = count
            count += model.contexts(decision).count
        infosets, places = _members(subgame, list(moving.values()))
        following = later.starts.find(plays.values, len(plays)) if later else np.full(len(plays), -1)
        children, (child,) = _members(subgame, [following])
        is_open = later.has_a_choice[children.items] if later else np.zeros(0, dtype=bool)
        if _has_repeats(infosets.items) or _has_repeats(children.items[is_open]):
            return None
        has_a_choice = np.isin(np.arange(starts.count), np.concatenate([infosets.subgames, children.subgames[is_open]]))

        first_play = np.searchsorted(subgame, np.arange(starts.count))
        amounts = self._amounts(plays, span, later, following)
        offsets = [amount[first_play] for amount in amounts]
        table = _StagePlays(
            plays.weights,
            {name: (place, plays.values[name]) for name, place in zip(moving, places, strict=True)},
            [minus(amount, offset[subgame]) for amount, offset in zip(amounts, offsets, strict=True)],
            child,
            later.kind_of[following] if later else following,
        )
        kinds, kind_of = table.kinds(first_play.tolist(), self.budget)
        return Stage(
            starts, kinds, kind_of, offsets, plays.denominator, has_a_choice, first_infoset, infosets, children
        )

    def _amounts(self, plays: Plays, span: range, later: Stage | None, following: Array) -> list[Array]:
        """What each play earns by each measure in the stage, with the offset of the subgame that it leads to."""
        amounts = []
        for measure, terms in enumerate(self._terms):
            amount = later.offsets[measure][following] if later else np.zeros(len(plays), dtype=np.int64)
            for term in (term for term in terms if self._due(term) in span):
                amount = plus(amount, plays.look_up(term))
            amounts.append(amount)
        return amounts


def _members(subgame: Array, columns: Sequence[Array]) -> tuple[Members, list[Array]]:
    """Each column names an item for each play, or -1. Also gives the place of each of those, or -1."""
    items = np.concatenate([np.zeros(0, dtype=np.intp), *columns])
    owners, is_named = np.tile(subgame, len(columns)), items >= 0
    owners, named = owners[is_named], items[is_named]
    sizes = [int(column.max(initial=0)) + 1 for column in (owners, named)]
    examples, pair_of = distinct_rows([owners, named], sizes, len(named))
    subgames = owners[examples]
    members = Members(subgames, named[examples], np.arange(len(examples)) - np.searchsorted(subgames, subgames))
    places = np.full(len(items), -1)
    places[is_named] = members.places[pair_of]
    return members, list(places.reshape(len(columns), len(subgame)))


def _has_repeats(items: Array) -> bool:
    return bool(np.bincount(items).max(initial=0) > 1)


@dataclass(frozen=True)
class _StagePlays:
    """A row for each play, subgame by subgame. `moves` has each decision's infosets and actions."""

    weights: Array
    moves: Mapping[str, tuple[Array, Array]]
    amounts: Sequence[Array]
    child: Array
    child_kind: Array

    def kinds(self, first_play: list[int], budget: StepBudget) -> tuple[list[Kind], Array]:
        """Also the number of each subgame's kind."""
        moves = [column for pair in self.moves.values() for column in pair]
        columns = list(map(codes_of, (self.weights, *moves, *self.amounts, self.child, self.child_kind)))
        _, codes = distinct_rows(columns, [int(column.max()) + 1 for column in columns], len(self.child))
        numbers: dict[bytes, int] = {}
        kinds: list[Kind] = []
        kind_of = []
        for start, end in pairwise([*first_play, len(codes)]):
            kind_of.append(numbers.setdefault(codes[start:end].tobytes(), len(numbers)))
            if len(kinds) < len(numbers):
                budget.spend(50 + 5 * (end - start))
                kinds.append(self._kind(slice(start, end)))
        return kinds, np.array(kind_of)

    def _kind(self, rows: slice) -> Kind:
        children = self.child[rows].tolist()
        moves: list[list[tuple[int, int]]] = [[] for _ in children]
        decisions = {}
        for decision, (infosets, actions) in self.moves.items():
            for made, infoset, action in zip(moves, infosets[rows].tolist(), actions[rows].tolist(), strict=True):
                if infoset >= 0:
                    made.append((infoset, action))
                    decisions[infoset] = decision
        amounts = zip(*(amount[rows].tolist() for amount in self.amounts), strict=True)
        plays = list(map(StagePlay, self.weights[rows].tolist(), map(tuple, moves), amounts, children))
        kind_of_child = dict(zip(children, self.child_kind[rows].tolist(), strict=True))
        return Kind(plays, decisions, [kind_of_child[child] for child in sorted(kind_of_child) if child >= 0])
