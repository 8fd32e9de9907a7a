"""Whether SPEs with the same path can differ off it."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from maidlang.compiler.pointwise import Values
from maidlang.exact.reals.line import holds_somewhere
from maidlang.exact.roots import Root
from maidlang.exact.sign_rules import Probe
from maidlang.solve.real_games.game import Move, move_at
from maidlang.solve.real_games.stages import Stage, real_ones, with_numbers
from maidlang.solve.reals.families import Family
from maidlang.solve.reals.induction import Induction


def _forced_moves(induction: Induction, families: Sequence[Family]) -> Iterator[Move]:
    """Every SPE makes them, since they lie on the only path of some subgame."""
    stages = induction.stages
    if len(families) == 1 and not families[0].free:
        moves = families[0].course.moves
        yield from () if any(isinstance(move.action, Root) for move in moves) else moves
    for stage in stages.later:
        for situation in (each for each in stages.situations(stage) if not real_ones(each)):
            if stages.can_occur(situation) and len(courses := induction.equilibria(stage, situation)) == 1:
                yield from courses[0].moves


def has_open_ties(induction: Induction, families: Sequence[Family]) -> bool:
    """Whether some later stage has a choice of equilibria that no path settles."""
    stages, game, forced = induction.stages, induction.game, list(_forced_moves(induction, families))

    def is_open(stage: Stage, situation: Values, numbers: Sequence[Any], _: Probe) -> bool:
        given = with_numbers(situation, numbers)
        if not stages.can_occur(given) or len(induction.equilibria(stage, given)) == 1:
            return False
        # What else the stage sees could tell this tie from the one that a path settles.
        sees_more = any(set(game.diagram.observations(name)).difference(given) for name in stage.decisions)
        return sees_more or not move_at(forced, stage.decisions[0], given)

    for stage in stages.later:
        for situation in stages.situations(stage):
            ranges = [game.ranges[name] for name in real_ones(situation)]
            if holds_somewhere(game.probe, ranges, game.budget, partial(is_open, stage, situation)):
                return True
    return not induction.is_exhaustive
