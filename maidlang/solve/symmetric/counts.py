"""Answers a question about pure equilibria from the tallies of an anonymous game.

Profiles with one tally differ only in who follows which policy. A goal or a condition that is about a few players
singles them out, and the tally then counts the others.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from maidlang.analysis.count_tables import CountTables
from maidlang.analysis.decision_diagram import diagram_of
from maidlang.analysis.symmetry import symmetries
from maidlang.model.condition import PlayCondition
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.reporting.errors import TooManyToList
from maidlang.reporting.wording import counted
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.normal_form import whole_game_block
from maidlang.solve.dispatch.method import NotApplicable
from maidlang.solve.findings import Findings, collect
from maidlang.solve.lazy import Gap
from maidlang.solve.reductions.chain import Step, or_else_a_mixed_one
from maidlang.solve.reductions.simultaneous import why_not_simultaneous
from maidlang.solve.search import Search
from maidlang.solve.symmetric.anonymous import AnonymousGame, Tally, without

Renamings = Sequence[Mapping[str, str]]
_MOST_SINGLED_OUT = 8


@dataclass(frozen=True)
class _Orbit:
    """The profiles in which some decisions follow the `fixed` policies, and the others make up the tally."""

    game: AnonymousGame
    fixed: Mapping[str, int]
    tally: Tally

    @property
    def size(self) -> int:
        return math.prod(math.factorial(sum(own)) // math.prod(map(math.factorial, own)) for own in self.tally)

    def singling_out(self, decision: str) -> Iterator["_Orbit"]:
        number = next(number for number, each in enumerate(self.game.classes) if decision in each.decisions)
        for policy in (policy for policy, count in enumerate(self.tally[number]) if count):
            yield _Orbit(self.game, {**self.fixed, decision: policy}, without(self.tally, number, policy))

    def members(self) -> Iterator[dict[str, int]]:
        places = [
            (players.decisions, policy, count)
            for players, counts in zip(self.game.classes, self.tally, strict=True)
            for policy, count in enumerate(counts)
            if count
        ]

        def filled(policies: dict[str, int], done: int) -> Iterator[dict[str, int]]:
            if done == len(places):
                yield policies
                return
            decisions, policy, count = places[done]
            for chosen in combinations([name for name in decisions if name not in policies], count):
                yield from filled(policies | dict.fromkeys(chosen, policy), done + 1)

        return filled(dict(self.fixed), 0)


def _simple_swaps(model: Model, renamings: Renamings) -> Renamings:
    diagram = model.diagram

    def is_simple(renaming: Mapping[str, str]) -> bool:
        others = [name for name in diagram.decisions if renaming[name] == name]
        observed = (parent for name in others for parent in diagram.parents(name))
        return len(others) == len(diagram.decisions) - 2 and all(renaming[name] == name for name in observed)

    return list(filter(is_simple, renamings))


def _bearing_on(game: AnonymousGame, model: Model, terms: Sequence[Factor]) -> Collection[str] | None:
    """The decisions that must be singled out for the sum of the terms to be known. None if they are many."""
    diagram, read = model.diagram, {name for term in terms for name in term.scope}
    decisions = list(filter(model.deciding_node, model.read_by(read)))
    if len(decisions) <= _MOST_SINGLED_OUT:
        return decisions
    _, inputs = model.ancestry(read, diagram.mask(name for name in diagram.nodes if name not in game.renamings[0]))
    maker = CountTables(model.domains, StepBudget(budgets.COUNT_TABLES))
    if (table := maker.of(diagram_of(model, terms, diagram.in_order(inputs)))) is None:
        return None
    if not all(map(model.deciding_node, inputs)):
        return () if all(maker.are_equal(table, swap, table) for swap in game.renamings) else None
    odd_ones: list[str] = []
    for members in (set(players.decisions) for players in game.classes):
        most_alike = max([members - inputs, *(members & group for group in table.groups.values())], key=len)
        odd_ones += members - most_alike
    return odd_ones if len(odd_ones) <= _MOST_SINGLED_OUT else None


def _singled_out(search: Search, game: AnonymousGame) -> set[str] | None:
    request, diagram = search.request, search.model.diagram
    parts: list[Collection[str] | None] = []
    if isinstance(request.condition, PlayCondition):
        parts += [_bearing_on(game, request.condition.model, [miss]) for miss in request.condition.misses()]
    elif request.condition:
        return None
    if request.paid is None or request.goal is None:
        parts.append(_bearing_on(game, search.model, request.goal or ()))
    elif len(request.paid) < len(diagram.players):
        for player in request.paid:
            utilities = diagram.as_written.utilities_of[player]
            stays = all(diagram.owner(swap[name]) == player for swap in game.renamings for name in utilities)
            # A player without a decision may be swapped along with others, and cannot be singled out.
            parts.append(() if stays else diagram.decisions_of[player] or None)
    return None if None in parts else {name for part in parts for name in part or ()}


def by_counts(search: Search, step: Step) -> Findings | None:
    request, model = search.request, search.model
    if why_not_simultaneous(model):
        return None
    if (found := symmetries(model, budgets.LOOKING_FOR_SYMMETRY)) is None:
        raise NotApplicable("some formula over many nodes depends on more than how many take each value")
    swaps = _simple_swaps(model, found.renamings)
    game = AnonymousGame(whole_game_block(search.plans.at_once.plan), swaps, StepBudget(budgets.COUNTING_PLAYERS))
    if not swaps or not game.has_matching_infosets:
        raise NotApplicable("no two players can swap places while all others stay")
    if (singled_out := _singled_out(search, game)) is None:
        raise NotApplicable(f"the goal or the condition singles out more than {_MOST_SINGLED_OUT} players")
    step.record(f"{len(model.diagram.decisions):,} players are of {counted(len(game.classes), 'kind')}")
    progress.begin("going through the numbers of players at each action")
    orbits = [_Orbit(game, {}, tally) for tally in game.equilibria()]
    if not orbits and not request.condition:
        return or_else_a_mixed_one(search)
    for decision in model.diagram.in_order(singled_out):
        game.budget.spend(20 * len(orbits))
        orbits = [finer for orbit in orbits for finer in orbit.singling_out(decision)]
    with limits.deeper_recursion():
        return _answer(search, game, orbits)


def _answer(search: Search, game: AnonymousGame, orbits: Sequence[_Orbit]) -> Findings:
    request = search.request
    if request.condition or request.goal is not None:
        game.budget.spend(len(orbits) * 100 * len(search.model.diagram.nodes))
    if condition := request.condition:
        orbits = [orbit for orbit in orbits if condition.holds(game.rules(next(orbit.members())))]
    count = sum(orbit.size for orbit in orbits)
    if request.count:
        return Findings([], Gap.NONE, count)
    if request.goal is not None and orbits:
        best = max((game.rules(next(orbit.members())) for orbit in orbits), key=search.goal_under)
        return Findings([search.judge.certify_or_round(request.concept, best)], Gap.NONE)
    profiles = (game.rules(member) for orbit in orbits for member in orbit.members())
    if request.limit is None and not request.one and count > limits.LISTED.value:
        raise TooManyToList(*limits.LISTED.exceeded_error("the list of equilibria has").args)
    solutions = (search.judge.certify_or_round(request.concept, rules) for rules in profiles)
    listed = collect(solutions, 1 if request.one else request.limit, look_further=False)
    if request.one:
        return listed
    return replace(listed, gaps=Gap.CUT_SHORT if count > len(listed.solutions) else Gap.NONE, count=count)
