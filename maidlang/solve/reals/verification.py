"""Whether rules that are formulas are an NE and an SPE, with a gain as the witness if they are not."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from maidlang.compiler.pointwise import Values
from maidlang.exact.reals.levels import NoClosedForm
from maidlang.exact.reals.line import Line, at_a_point, on_lines
from maidlang.exact.reals.supremum import Best
from maidlang.exact.sign_rules import Probe
from maidlang.reporting.errors import QueryError
from maidlang.solve.proofs.reals import RealJudge
from maidlang.solve.real_games.game import RealGame, Strategy
from maidlang.solve.real_games.stages import Stage, Stages, real_ones, with_numbers
from maidlang.solve.reals.responses import Response

_TOO_CLOSE = Fraction(1, 2**150)


class Gain(NamedTuple):
    """The `value` of the response is what it gains, in the subgame that is `given` those values."""

    player: str
    response: Best
    given: Values


def best_response(game: RealGame, strategy: Strategy, player: str) -> Best:
    diagram = game.diagram
    nodes = diagram.in_order(
        diagram.names(diagram.upstream_of([*diagram.utilities_of[player], *diagram.decisions_of[player]]))
    )
    return Response(game, strategy, player, diagram.decisions_of[player], nodes).best(game.probe, {})


def lead_over(game: RealGame, best: Best, payoff: Any) -> Any:
    """None if two irrational amounts agree in all the digits that were worked out."""
    if isinstance(best.value, float):
        return best.value
    lead = best.value - payoff
    return lead if best.is_exact or abs(game.close_to(lead)) > _TOO_CLOSE else None


def gains(game: RealGame, strategy: Strategy) -> Iterator[Gain | None]:
    """In the whole game, for each player who has one. None stands for one that is too close to tell."""
    for player, payoff in game.payoffs(strategy).items():
        best = best_response(game, strategy, player)
        if (lead := lead_over(game, best, payoff)) is None or lead > 0:
            yield None if lead is None else Gain(player, best._replace(value=lead), {})


class SubgameCheck:
    """For an NE. Later play follows the rules, which is enough by the one-shot deviation principle."""

    def __init__(self, game: RealGame, strategy: Strategy) -> None:
        self.game, self.strategy, self.stages = game, strategy, Stages(game, is_one=False)

    def _gain(self, stage: Stage, player: str, given: Values, probe: Probe) -> Gain | None:
        game, nodes = self.game, self.stages.nodes_for(stage, self.stages.stakes(stage, player))
        own = [name for name in stage.decisions if game.diagram.owner(name) == player]
        best = Response(game, self.strategy, player, own, nodes).best(probe, given)
        lead = lead_over(game, best, game.expected(player, game.plays(nodes, self.strategy, given)))
        if lead is None:
            raise NoClosedForm
        return Gain(player, best._replace(value=lead), given) if lead > 0 else None

    def _in_a_cell(self, stage: Stage, situation: Values, lines: Sequence[Line]) -> Gain | None:
        given = with_numbers(situation, [line.unknown for line in lines])
        for player in self.stages.players_of(stage) if self.stages.can_occur(given) else ():
            if self._gain(stage, player, given, lines[-1] if lines else self.game.probe):
                point = [at_a_point(line.unknown, lines) for line in lines]
                return self._gain(stage, player, with_numbers(situation, point), self.game.probe)
        return None

    def _in(self, stage: Stage) -> tuple[bool | None, Gain | None]:
        game = self.game
        try:
            for situation in self.stages.situations(stage):
                ranges = [game.ranges[name] for name in real_ones(situation)]
                found = on_lines(game.probe, ranges, game.budget, partial(self._in_a_cell, stage, situation))
                if gain := next(filter(None, found), None):
                    return False, gain
            return True, None
        except NoClosedForm:
            return self.judged(stage), None

    def judged(self, stage: Stage) -> bool | None:
        """Without a best response, which may have no closed form."""
        try:
            self.stages.require_finite_infosets(stage)
        except QueryError:
            return None
        return RealJudge(self.stages, self.strategy, self.game.probe).upholds(stage)

    def verdict(self) -> tuple[bool | None, Gain | None]:
        is_decided = not self.stages.may_lack_subgames
        for stage in self.stages.later:
            holds, gain = self._in(stage)
            if holds is False and self.stages.has_only_real_situations(stage):
                return False, gain
            is_decided &= bool(holds)
        return is_decided or None, None
