"""A player's best response to rules that are formulas, as nested suprema over their own actions."""

from collections.abc import Collection, Sequence
from typing import Any

from maidlang.compiler.pointwise import Values
from maidlang.exact.reals.supremum import Best, greatest, supremum
from maidlang.exact.sign_rules import Probe
from maidlang.model.when import NONE
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.solve.real_games.game import Move, Play, RealGame, Strategy

Seen = tuple[tuple[str, Any], ...]
Group = tuple[Seen, list[Play]]  # the plays that a decision cannot tell apart


def moves_of(best: Best) -> list[Move]:
    return [Move(decision, seen, action) for (decision, seen), action in best.choices]


def _is_one_rule(moves: Sequence[Move]) -> bool:
    return all(
        first.action == second.action
        for place, first in enumerate(moves)
        for second in moves[:place]
        if first.decision == second.decision and first.applies_at(dict(second.seen))
    )


class Response:
    """The player chooses the decisions that are `free`, among the `nodes` that play passes."""

    def __init__(
        self, game: RealGame, strategy: Strategy, player: str, free: Collection[str], nodes: Sequence[str]
    ) -> None:
        self.game, self.strategy, self.player, self.free, self.nodes = game, strategy, player, free, nodes

    def best(self, probe: Probe, given: Values) -> Best:
        """Each infoset is first taken by itself. If the player forgets, two such choices may clash later."""
        start = [Play(1, given)]
        best = self._from(probe, 0, start, are_apart=True)
        return best if _is_one_rule(moves_of(best)) else self._from(probe, 0, start, are_apart=False)

    def _groups(self, decision: str, plays: Sequence[Play]) -> list[Group]:
        groups: list[Group] = []
        observed = self.game.diagram.observations(decision)
        for play in plays:
            self.game.budget.spend(5 * len(groups))
            alike = next((own for seen, own in groups if Move(decision, seen, None).applies_at(play.values)), None)
            if alike is None:
                groups.append((tuple([(name, play.values[name]) for name in observed if name in play.values]), [play]))
            else:
                alike.append(play)
        return groups

    def _from(self, probe: Probe, place: int, plays: Sequence[Play], are_apart: bool) -> Best:
        game = self.game
        while place < len(self.nodes) and self.nodes[place] not in self.free:
            plays = [longer for play in plays for longer in game.step(self.nodes[place], play, self.strategy)]
            place += 1
        if place == len(self.nodes) or not plays:
            return Best(game.expected(self.player, plays))
        decision = self.nodes[place]
        groups = self._groups(decision, [play for play in plays if game.has_its_turn(decision, play.values)])
        passing = [_after(play, decision, NONE) for play in plays if not game.has_its_turn(decision, play.values)]
        if not are_apart:
            return self._choosing(probe, place, groups, passing, are_apart)
        parts = [self._choosing(probe, place, [group], [], are_apart) for group in groups]
        parts.append(self._from(probe, place + 1, passing, are_apart))
        infinite = [part.value for part in parts if isinstance(part.value, float)]
        return Best(
            max(infinite) if infinite else sum(part.value for part in parts),
            all(part.is_attained for part in parts),
            [choice for part in parts for choice in part.choices],
            all(part.is_exact for part in parts),
        )

    def _choosing(self, probe: Probe, place: int, groups: Sequence[Group], done: list[Play], are_apart: bool) -> Best:
        if not groups:
            return self._from(probe, place + 1, done, are_apart)
        game, decision = self.game, self.nodes[place]
        (seen, plays), *others = groups

        def taking(action: Any, level: Probe) -> Best | None:
            if not game.allows(decision, action, plays[0].values):
                return None
            moved = [*done, *(_after(play, decision, action) for play in plays)]
            best = self._choosing(level, place, others, moved, are_apart)
            return best._replace(choices=[((decision, seen), action), *best.choices])

        if decision in game.ranges:
            found = supremum(probe, game.ranges[decision], game.budget, lambda line: taking(line.unknown, line))
        else:
            found = greatest(list(filter(None, (taking(action, probe) for action in game.actions(decision)))))
        if found is None:
            raise QueryError(Code.NO_ALLOWED_ACTION, f"play can reach a point where {decision} has no allowed action")
        return found


def _after(play: Play, decision: str, action: Any) -> Play:
    return Play(play.chance, {**play.values, decision: action})
