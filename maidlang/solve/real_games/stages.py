"""The stages of a game with real actions: its blocks, and the situations in which each can begin.

Both are read from a finite *skeleton*. In it a real node has two values, and whatever reads one can take any value.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.compiler.pointwise import Values
from maidlang.model.diagram import Mask
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.when import NONE, keeping_to_its_turn
from maidlang.reporting.wording import listing
from maidlang.solve.real_games.game import RealGame, outside_the_class

ANY_NUMBER = "any number"  # stands for the value of a real node, until that is given a symbol


class _Skeleton(Model):
    def reads(self, name: str) -> tuple[str, ...]:
        """It has no table of payoffs, and some others ignore their parents."""
        return self.axes(self.diagram.parents(name))


def _skeleton(game: RealGame) -> Model:
    diagram, model = game.diagram, game.model
    domains = {name: domain for name, domain in model.domains.items() if name in diagram.nodes}
    domains |= {name: (0, 1, NONE) if name in diagram.turns else (0, 1) for name in game.ranges}
    cpds = {}
    for name in diagram.of_kind("chance"):
        table, size = model.cpds.get(name), len(domains[name])
        is_known = table is not None and all(each in diagram.nodes for each in table.scope)
        cpds[name] = table if table and is_known else Factor.of([name], [size], np.ones(size, dtype=object), size)
    turns = {name: keeping_to_its_turn(name, len(domains[name]), turn) for name, turn in diagram.turns.items()}
    return _Skeleton(diagram, domains, cpds, turns | dict(model.allowed), is_symbolic=model.is_symbolic)


@dataclass(frozen=True)
class Stage:
    """Its subgame begins with the values of the `given` nodes, and holds those of the `base`."""

    decisions: tuple[str, ...]
    base: Mask
    given: tuple[str, ...]
    has_inner_subgames: bool = False


class Infoset(NamedTuple):
    """`seen` has the values of the decision's parents within the stage."""

    decision: str
    seen: tuple[tuple[str, Any], ...]


class Stages:
    """The `first` is given nothing, and may have no decisions. For an NE, it is the whole game."""

    def __init__(self, game: RealGame, is_one: bool) -> None:
        self.game, self.diagram = game, game.diagram
        self.skeleton = _skeleton(game)
        self._settings: dict[tuple[str, ...], list[dict[str, Any]]] = {}
        blocks = [] if is_one else subgames_for_equilibria(self.skeleton).blocks
        self.later = [
            Stage(block.decisions, block.base, self._given(block.base), bool(block.tree_subgames))
            for block in blocks
            if any(not block.base & self.diagram.bit(each) for each in self._parents(block.decisions))
        ]
        later = {name for stage in self.later for name in stage.decisions}
        first = [name for name in self.diagram.order if name in self.diagram.decisions and name not in later]
        has_inner_subgames = any(block.tree_subgames for block in blocks if block.decisions[0] in first)
        self.first = Stage(tuple(first), self.diagram.everything, (), has_inner_subgames)
        self.every = [self.first, *self.later]
        self.of = {name: stage for stage in self.every for name in stage.decisions}

    def _parents(self, names: Iterable[str]) -> list[str]:
        return [parent for name in names for parent in self.diagram.parents(name)]

    def _read_by(self, name: str) -> Sequence[str]:
        """Whatever a decision's rule is, it reads its turn and what its `allow` may read."""
        if self.diagram.nodes[name].kind != "decision" or name in self.game.scope.restrictions:
            return self.diagram.parents(name)
        return [self.diagram.turns[name]] if name in self.diagram.turns else []

    def _given(self, base: Mask) -> tuple[str, ...]:
        read = self.diagram.mask(each for name in self.diagram.names(base) for each in self._read_by(name))
        return self.diagram.in_order(self.diagram.names(read & ~base))

    def seen_within(self, decision: str) -> list[str]:
        return [each for each in self.diagram.parents(decision) if self.of[decision].base & self.diagram.bit(each)]

    def players_of(self, stage: Stage) -> list[str]:
        return list(dict.fromkeys(map(self.diagram.owner, stage.decisions)))

    def stakes(self, stage: Stage, player: str) -> list[str]:
        """The player's utilities that the stage's decisions bear on."""
        own = [name for name in stage.decisions if self.diagram.owner(name) == player] or stage.decisions
        utilities = self.diagram.utilities_of[player]
        return [each for each in utilities if self.diagram.upstream[each] & self.diagram.mask(own)]

    def nodes_for(self, stage: Stage, targets: Iterable[str]) -> list[str]:
        """Those that a play from the stage's start must pass to reach the targets, in the order of play."""
        order: list[str] = []
        met, pending = set(stage.given), [(name, False) for name in reversed(list(targets))]
        while pending:
            name, is_ready = pending.pop()
            if is_ready:
                order.append(name)
            elif name not in met:
                met.add(name)
                before = [*self.of[name].given, *self.seen_within(name)] if name in self.of else self._read_by(name)
                pending += [(name, True), *((each, False) for each in reversed(before))]
        return order

    def require_finite_infosets(self, stage: Stage) -> None:
        for name in stage.decisions:
            if seen := [each for each in self.seen_within(name) if each in self.game.ranges]:
                raise outside_the_class(f"{name} sees the real action {seen[0]}, and no subgame begins there")
        if stage.has_inner_subgames:
            raise outside_the_class(f"the tree has subgames within the block of {listing(stage.decisions)}")

    def settings_of(self, names: Sequence[str]) -> list[dict[str, Any]]:
        """The values that these nodes can take together in the skeleton."""
        if (key := tuple(names)) not in self._settings:
            skeleton, found = self.skeleton, {}
            contexts = skeleton.where(skeleton.possible.joint(names), names)
            self.game.budget.spend(10 * contexts.count)
            for positions in map(contexts.at, range(contexts.count)):
                values = {name: skeleton.domains[name][positions.get(name, 0)] for name in names}
                values |= {name: ANY_NUMBER for name in names if name in self.game.ranges and values[name] != NONE}
                found[tuple(values.values())] = values
            self._settings[key] = list(found.values())
        return self._settings[key]

    def infosets(self, stage: Stage, given: Values) -> Iterator[Infoset]:
        """Those in which a decision of the stage has its turn."""
        finite = [name for name in stage.given if name not in self.game.ranges]
        for decision in stage.decisions:
            seen = self.seen_within(decision)
            for values in self.settings_of([*finite, *seen]):
                if all(values[name] == given[name] for name in finite) and self.game.has_its_turn(decision, values):
                    yield Infoset(decision, tuple([(name, values[name]) for name in seen]))

    def situations(self, stage: Stage) -> list[dict[str, Any]]:
        """Those in which some decision of the stage may have its turn. See also `can_occur`."""
        turns = [self.diagram.turns.get(name) for name in stage.decisions]
        return [
            values
            for values in self.settings_of(stage.given)
            if any(
                turn not in values or self.game.has_its_turn(name, values)
                for name, turn in zip(stage.decisions, turns, strict=True)
            )
        ]

    @cached_property
    def _unknown_to_the_skeleton(self) -> Mapping[str, Sequence[str]]:
        """The nodes whose possible values turn on real ones, with what they read."""
        game = self.game
        reads = {name: self._read_by(name) for name, node in self.diagram.nodes.items() if node.kind != "utility"}
        return {
            name: own
            for name, own in reads.items()
            if any(each in game.ranges for each in own) or (name in game.ranges and name in game.scope.restrictions)
        }

    def can_occur(self, given: Values) -> bool:
        """As far as the given nodes themselves tell."""
        game = self.game
        for name, reads in self._unknown_to_the_skeleton.items():
            if not {name, *reads} <= given.keys():
                continue
            if name not in self.of:
                if all(value != given[name] for value, _ in game.lottery(name, given)):
                    return False
            elif game.has_its_turn(name, given) and not game.allows(name, given[name], given):
                return False
        return True

    def has_only_real_situations(self, stage: Stage) -> bool:
        """Whether some play leads to each situation that passes `can_occur`."""
        before = self.diagram.names(self.diagram.upstream_of(stage.given))
        unknown = self._unknown_to_the_skeleton
        return all({name, *unknown[name]} <= set(stage.given) for name in before if name in unknown)

    @property
    def may_lack_subgames(self) -> bool:
        """The skeleton cannot tell what a turn that depends on a real action gives away."""
        diagram, unknown = self.diagram, self.diagram.mask(self._unknown_to_the_skeleton)
        is_blurred = bool(diagram.upstream_of(diagram.turns.values()) & unknown)
        has_a_sequence = any(
            diagram.upstream[name] & diagram.mask(stage.decisions) != diagram.bit(name)
            for stage in self.every
            for name in stage.decisions
        )
        return any(stage.has_inner_subgames for stage in self.every) or (is_blurred and has_a_sequence)


def real_ones(situation: Values) -> list[str]:
    return [name for name, value in situation.items() if value is ANY_NUMBER]


def with_numbers(situation: Values, numbers: Sequence[Any]) -> dict[str, Any]:
    """The first of the numbers, for its real nodes."""
    return {**situation, **dict(zip(real_ones(situation), numbers, strict=False))}
