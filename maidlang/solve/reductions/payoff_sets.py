"""The payoffs that the pure SPEs of one kind of subgame can give, from the sets of its children.

This is the recursion of Benoit and Krishna (1985) for a finitely repeated game, widened to any stage. A pure profile of
the stage is supported if a payoff can be picked from each child's set so that no deviation gains. Each deviation is one
linear condition on those picks. The children are taken in turn, and picks that leave the same payoff so far, and the
same margins to be met, go on together. If moves are observed, each deviation has a child to itself, so the cost for a
profile is about the square of the size of a set.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from operator import add
from typing import Any, NamedTuple, TypeAlias

from maidlang.analysis.components import connected
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import infosets_of
from maidlang.solve.lazy import LazyList, lazy_product
from maidlang.solve.reductions.subgame_kinds import Amounts, Kind, StagePlay

Profile: TypeAlias = tuple[int, ...]  # an action for each infoset of the stage
Picks: TypeAlias = dict[int, Amounts]  # a payoff for each of some children
# The payoff so far, and each condition's margin so far. That is None once the condition is sure to hold.
_State: TypeAlias = tuple[Amounts, tuple[Any, ...]]


@dataclass(frozen=True, eq=False)
class SubgamePlay:
    """An SPE of a subgame."""

    profile: Profile
    children: Sequence["SubgamePlay"]


@dataclass(frozen=True)
class StageRules:
    """What the kinds of one stage share.

    `mover` gives a decision's block and its player's measure. Only the `passed_back` measures matter before the stage.
    A child's payoffs are `scale` times too large.
    """

    mover: Callable[[str], tuple[int, int]]
    passed_back: Collection[int]
    scale: int
    budget: StepBudget


class _Worth(NamedTuple):
    """What a profile earns in the stage, and the weight with which it leads to each child."""

    amounts: Amounts
    children: Mapping[int, Any]
    moves: frozenset[tuple[int, int]]


class _Condition(NamedTuple):
    """That the constant, plus each child's payoff by this measure times its weight, is not negative."""

    measure: int
    constant: Any
    weights: Mapping[int, Any]


class _Step(NamedTuple):
    """For each state after a child's pick, the states before it, each with the picks that lead on from there."""

    child: int
    sources: dict[_State, dict[_State, list[Amounts]]]


class PayoffSet:
    """`supports` has, for each payoff, the profiles of the stage with which an SPE can give it."""

    def __init__(self, kind: Kind, children: Sequence["PayoffSet"], rules: StageRules) -> None:
        self.children = children
        self.rules = rules
        self._kind = kind
        self._worths: dict[Profile, _Worth] = {}
        self._ranges: dict[int, tuple[Any, Any]] = {}
        self._equilibria: dict[Amounts, LazyList[SubgamePlay]] = {}
        self._outcomes: dict[Amounts, LazyList[SubgamePlay]] = {}
        self._paths: dict[Amounts, list[tuple[_Support, Picks]]] = {}
        self.supports: dict[Amounts, list[_Support]] = {}
        if not all(child.supports for child in children):
            return
        rules.budget.spend(math.prod(map(len, self._actions)) * (10 + 3 * len(self._by_moves)))
        for profile in product(*self._actions):
            if (conditions := self._conditions(profile)) is not None:
                support = _Support(self, profile, self._worth(profile), conditions)
                for payoff in support.ends:
                    self.supports.setdefault(payoff, []).append(support)

    @cached_property
    def _actions(self) -> list[list[int]]:
        actions: list[set[int]] = [set() for _ in self._kind.decisions]
        for infoset, action in (move for play in self._kind.plays for move in play.moves):
            actions[infoset].add(action)
        return list(map(sorted, actions))

    @cached_property
    def _by_moves(self) -> dict[tuple[int, ...], dict[Profile, list[StagePlay]]]:
        """The plays by the infosets that they meet, and then by the actions there."""
        plays: dict[tuple[int, ...], dict[Profile, list[StagePlay]]] = {}
        for play in self._kind.plays:
            actions = tuple([action for _, action in play.moves])
            plays.setdefault(infosets_of(play.moves), {}).setdefault(actions, []).append(play)
        return plays

    @cached_property
    def _agents(self) -> list[tuple[int, list[int]]]:
        """Each set of infosets that may have to deviate together, with its player's measure."""
        mover = {infoset: self.rules.mover(decision) for infoset, decision in self._kind.decisions.items()}
        links = (
            [other for other in met if mover[other] == mover[infoset]] for met in self._by_moves for infoset in met
        )
        return [(mover[group[0]][1], list(group)) for group in connected(mover, links)]

    def _worth(self, profile: Profile) -> _Worth:
        if profile not in self._worths:
            amounts, children = [0] * len(self._kind.plays[0].amounts), dict[int, Any]()
            moves: set[tuple[int, int]] = set()
            for infosets, plays in self._by_moves.items():
                for play in plays.get(tuple([profile[infoset] for infoset in infosets]), ()):
                    weight = play.weight * self.rules.scale
                    amounts = [total + weight * amount for total, amount in zip(amounts, play.amounts, strict=True)]
                    moves.update(play.moves)
                    if play.child >= 0:
                        children[play.child] = children.get(play.child, 0) + play.weight
            self._worths[profile] = _Worth(tuple(amounts), children, frozenset(moves))
        return self._worths[profile]

    def _deviations(self, profile: Profile) -> Iterator[tuple[int, Profile]]:
        for measure, infosets in self._agents:
            changed = list(profile)
            for actions in product(*map(self._actions.__getitem__, infosets)):
                for infoset, action in zip(infosets, actions, strict=True):
                    changed[infoset] = action
                yield measure, tuple(changed)

    def _conditions(self, profile: Profile) -> list[_Condition] | None:
        """Those that some picks meet and others do not. None if no picks deter some deviation."""
        worth, conditions = self._worth(profile), []
        for measure, deviation in self._deviations(profile):
            other = self._worth(deviation)
            self.rules.budget.spend(3 + 2 * len(other.children))
            weights = dict(worth.children)
            for child, weight in other.children.items():
                weights[child] = weights.get(child, 0) - weight
            weights = {child: weight for child, weight in weights.items() if weight}
            constant = worth.amounts[measure] - other.amounts[measure]
            spans = [self.children[child].span(measure, weight) for child, weight in weights.items()]
            if constant + sum(most for _, most in spans) < 0:
                return None
            if constant + sum(least for least, _ in spans) < 0:
                conditions.append(_Condition(measure, constant, weights))
        return conditions

    def span(self, measure: int, weight: Any) -> tuple[Any, Any]:
        """The least and the most that a payoff of this set, times the weight, can be."""
        if measure not in self._ranges:
            amounts = [payoff[measure] for payoff in self.supports]
            self._ranges[measure] = min(amounts), max(amounts)
        least, most = self._ranges[measure]
        return (weight * least, weight * most) if weight > 0 else (weight * most, weight * least)

    @cached_property
    def counts(self) -> dict[Amounts, int]:
        """How many SPEs give each payoff."""
        counts = dict.fromkeys(self.supports, 0)
        for support in dict.fromkeys(support for own in self.supports.values() for support in own):
            for payoff, count in support.counts().items():
                counts[payoff] += count
        return counts

    def equilibria(self, payoff: Amounts) -> LazyList[SubgamePlay]:
        if payoff not in self._equilibria:
            self._equilibria[payoff] = LazyList(
                SubgamePlay(support.profile, children)
                for support in self.supports[payoff]
                for picks in support.picks(payoff)
                for children in lazy_product([child.equilibria(picks[k]) for k, child in enumerate(self.children)])
            )
        return self._equilibria[payoff]

    def _paths_to(self, payoff: Amounts) -> list[tuple["_Support", Picks]]:
        """One way to support each different play of the stage, and each choice of payoffs on the path after it."""
        if payoff not in self._paths:
            paths: dict[Hashable, tuple[_Support, Picks]] = {}
            for support in self.supports[payoff]:
                for picks in support.picks_on_the_path(payoff):
                    on_the_path = tuple([picks[child] for child in support.reached])
                    paths.setdefault((support.worth.moves, on_the_path), (support, picks))
            self._paths[payoff] = list(paths.values())
        return self._paths[payoff]

    @cached_property
    def outcome_counts(self) -> dict[Amounts, int]:
        """How many outcomes give each payoff."""
        return {
            payoff: sum(
                math.prod(self.children[child].outcome_counts[picks[child]] for child in support.reached)
                for support, picks in self._paths_to(payoff)
            )
            for payoff in self.supports
        }

    def outcomes(self, payoff: Amounts) -> LazyList[SubgamePlay]:
        """One SPE for each outcome."""

        def options(support: _Support, picks: Picks) -> Iterator[LazyList[SubgamePlay]]:
            for number, child in enumerate(self.children):
                is_reached = number in support.worth.children
                yield child.outcomes(picks[number]) if is_reached else LazyList([child.equilibria(picks[number])[0]])

        def every() -> Iterator[SubgamePlay]:
            for support, picks in self._paths_to(payoff):
                for children in lazy_product(list(options(support, picks))):
                    yield SubgamePlay(support.profile, children)

        return self._outcomes.get(payoff) or self._outcomes.setdefault(payoff, LazyList(every()))


class _Support:
    """All the picks under which one profile of the stage is an equilibrium, as paths through states.

    The children that it reaches come first. `ends` has the last state for each payoff.
    """

    def __init__(self, within: PayoffSet, profile: Profile, worth: _Worth, conditions: Sequence[_Condition]) -> None:
        self.children = within.children
        self.budget = within.rules.budget
        self.passed_back = within.rules.passed_back
        self.profile = profile
        self.worth = worth
        self.reached = sorted(worth.children)
        self.conditions = conditions
        self._bearing: dict[int, list[int]] = {child: [] for child in self.reached}
        for number, condition in enumerate(conditions):
            for child in condition.weights:
                self._bearing.setdefault(child, []).append(number)
        self.budget.spend(20 + len(self.children) // 4)
        self.free = [child for child in range(len(self.children)) if child not in self._bearing]
        self.start: _State = self._passed_back(worth.amounts, 1), tuple([each.constant for each in conditions])
        self.steps: list[_Step] = []
        states: Collection[_State] = [self.start]
        waiting = [dict(condition.weights) for condition in conditions]
        for child in self._bearing:
            self.steps.append(self._step(child, states, waiting))
            states = self.steps[-1].sources
        self.ends = {state[0]: state for state in states}

    def _passed_back(self, amounts: Amounts, weight: Any) -> Amounts:
        return tuple([weight * amount if k in self.passed_back else 0 for k, amount in enumerate(amounts)])

    def _step(self, child: int, states: Collection[_State], waiting: list[dict[int, Any]]) -> _Step:
        """`waiting` has the weights that each condition has yet to take in, and loses this child's."""
        numbers, weight = self._bearing[child], self.worth.children.get(child)
        weighted = [(self.conditions[number].measure, waiting[number].pop(child)) for number in numbers]
        by_effect: dict[tuple[Amounts, Amounts], list[Amounts]] = {}
        for payoff in self.children[child].supports:
            earned = self._passed_back(payoff, weight) if weight is not None else ()
            changes = tuple([factor * payoff[measure] for measure, factor in weighted])
            by_effect.setdefault((earned, changes), []).append(payoff)
        still_to_come = [self._span(self.conditions[number].measure, waiting[number]) for number in numbers]
        self.budget.spend(len(states) * len(by_effect) * (2 + len(numbers) + len(self.conditions) // 20))
        sources: dict[_State, dict[_State, list[Amounts]]] = {}
        for state in states:
            so_far, margins = state
            for (earned, changes), payoffs in by_effect.items():
                if (left := _margins_after(margins, numbers, changes, still_to_come)) is not None:
                    after = tuple(map(add, so_far, earned)) if earned else so_far, left
                    sources.setdefault(after, {}).setdefault(state, []).extend(payoffs)
        return _Step(child, sources)

    def _span(self, measure: int, weights: Mapping[int, Any]) -> tuple[Any, Any]:
        spans = [self.children[child].span(measure, weight) for child, weight in weights.items()]
        return sum(least for least, _ in spans), sum(most for _, most in spans)

    def counts(self) -> dict[Amounts, int]:
        ways = {self.start: math.prod(sum(self.children[child].counts.values()) for child in self.free)}
        for child, sources in self.steps:
            counts, before, ways = self.children[child].counts, ways, {}
            for state, own in sources.items():
                ways[state] = sum(before[source] * sum(map(counts.__getitem__, own[source])) for source in own)
                self.budget.spend(len(own) * (1 + ways[state].bit_length() // 500))
        return {payoff: ways[state] for payoff, state in self.ends.items()}

    def _leading_to(self, state: _State, steps: Sequence[_Step]) -> Iterator[Picks]:
        """Every way through these first steps. Going backwards never meets a dead end."""
        if not steps:
            yield {}
            return
        child, sources = steps[-1]
        for source, payoffs in sources[state].items():
            for picks in self._leading_to(source, steps[:-1]):
                self.budget.spend(len(payoffs) + len(picks) // 4)
                yield from (picks | {child: payoff} for payoff in payoffs)

    def picks(self, payoff: Amounts) -> Iterator[Picks]:
        for picks in self._leading_to(self.ends[payoff], self.steps):
            for others in product(*(self.children[child].supports for child in self.free)):
                yield picks | dict(zip(self.free, others, strict=True))

    def picks_on_the_path(self, payoff: Amounts) -> Iterator[Picks]:
        """Every choice for the children that are reached, each with one for the others."""
        tails = {self.ends[payoff]: {child: next(iter(self.children[child].supports)) for child in self.free}}
        for child, sources in reversed(self.steps[len(self.reached) :]):
            self.budget.spend(len(tails) * (2 + len(self.children) // 20))
            tails = {
                source: tail | {child: payoffs[0]}
                for state, tail in tails.items()
                for source, payoffs in sources[state].items()
            }
        for state, tail in tails.items():
            yield from (tail | picks for picks in self._leading_to(state, self.steps[: len(self.reached)]))


def _margins_after(
    margins: tuple[Any, ...], numbers: Sequence[int], changes: Amounts, still_to_come: Sequence[tuple[Any, Any]]
) -> tuple[Any, ...] | None:
    """None if one of these conditions can no longer hold."""
    after = list(margins)
    for number, change, (least, most) in zip(numbers, changes, still_to_come, strict=True):
        if after[number] is not None:
            margin = after[number] + change
            if margin + most < 0:
                return None
            after[number] = None if margin + least >= 0 else margin
    return tuple(after)
