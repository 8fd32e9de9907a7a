"""Whether a given profile is an NE and an SPE, with a witness for each "no".

An SPE is an NE, so the whole game is looked at only if some block has a deviation. Each "yes" is the judge's, and the
methods only look for a witness where the judge has found a gain. A profile that was rounded is
forgiven what its rounding can explain, and no more: nothing at all in a block that no rounded rule bears on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from maidlang.model.diagram import Mask, union
from maidlang.model.model import Rules
from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import if_affordable
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.concepts import Concept
from maidlang.solve.forms.precision import Precision
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.responses.best_response import BestResponses, ProfitableDeviation, RuleChange
from maidlang.solve.responses.deviation import Deviation
from maidlang.solve.responses.lone import lone_optimum
from maidlang.solve.responses.witnesses import witnesses
from maidlang.solve.search import Solver


@dataclass(frozen=True)
class Verdict:
    """None stands for undecided. No player gains more than `regret` in the whole game."""

    is_ne: bool | None
    is_spe: bool | None
    regret: Fraction
    against_ne: ProfitableDeviation | None = None
    against_spe: ProfitableDeviation | None = None


def verify(solver: Solver, rules: Rules, digits: int | None = None, claim: Claim | None = None) -> Verdict:
    """`digits` says that the rules were rounded, and a "yes" then holds to within the regret.

    `claim` is what was claimed of them in this game. It is judged afresh, which saves looking at the whole game.
    """
    if claim and claim.regret and solver.judge.certify(claim):
        is_spe, against_spe = _in_subgames(solver, rules, digits) if claim.concept is Concept.NE else (True, None)
        return Verdict(True, is_spe, claim.regret, None, against_spe)
    if _subgames_would_take_long(solver, rules) and (verdict := _in_the_whole_game(solver, rules, digits)).against_ne:
        return verdict
    is_spe, against_spe = _in_subgames(solver, rules, digits)
    if is_spe and digits is None:
        return Verdict(True, True, Fraction())
    return _in_the_whole_game(solver, rules, digits, is_spe, against_spe)


def _subgames_would_take_long(solver: Solver, rules: Rules) -> bool:
    """Their check is exact throughout, while floats can show a lone player's gain in the whole game."""
    lone = solver.plans.lone
    if lone is None or solver.judge.lone_test(rules):
        return False
    best = if_affordable(lambda: lone_optimum(lone, rules))
    return best is not None and best.exact_steps > budgets.EXACT_PAYOFFS


def _in_the_whole_game(
    solver: Solver,
    rules: Rules,
    digits: int | None,
    is_spe: bool | None = None,
    against_spe: ProfitableDeviation | None = None,
) -> Verdict:
    """`is_spe` and `against_spe` are what the subgames have shown."""
    diagram, precision = solver.model.diagram, Precision(solver.model)
    responses, best, explained = BestResponses(solver.model, rules), {}, {}
    for number, player in enumerate(diagram.players, start=1):
        progress.begin(f"checking player {number:,} of {len(diagram.players):,}")
        best[player] = responses.best(player)
        if best[player].gain or best[player].doubt:
            bearing = diagram.upstream_of(diagram.utilities_of[player])
            explained[player] = _explained_by_rounding(precision, diagram.decisions_of[player], bearing, rules, digits)
    if gainers := [player for player in explained if best[player].gain > explained[player]]:
        player = max(gainers, key=lambda each: best[each].gain)
        against_ne = responses.witness(player, best[player])
        return Verdict(False, False, against_ne.gain, against_ne, against_spe or against_ne)
    bounds = {player: best[player].gain + best[player].doubt for player in explained}
    is_ne = all(bounds[player] <= explained[player] for player in bounds) or None
    return Verdict(
        is_ne, is_spe if is_ne or not is_spe else None, max(bounds.values(), default=Fraction()), None, against_spe
    )


def _in_subgames(solver: Solver, rules: Rules, digits: int | None) -> tuple[bool | None, ProfitableDeviation | None]:
    if solver.judge.lone_test(rules):
        return True, None
    is_spe: bool | None = True
    games, passed = solver.plans.by_subgames.under(rules), 0
    for number, gains in enumerate(solver.judge.gains(Concept.SPE, rules)):
        assert gains is not None, "a profile's rules are checked as it is made"
        if not gains:
            continue
        game, _ = next(islice(games, number - passed, None))
        passed = number + 1
        for player, bound in gains.items():
            own = game.decisions_by_player[player]
            explained = _explained_by_rounding(game.plan.precision, own, game.block.base, rules, digits)
            if bound <= explained:
                continue
            for deviation in witnesses(game, own, rules):
                if explained < deviation.gain <= bound:
                    return False, _witness(game, deviation)
            is_spe = None
    return is_spe, None


def _explained_by_rounding(
    precision: Precision, own: Sequence[str], bearing: Mask, rules: Rules, digits: int | None
) -> Fraction:
    """What a player may seem to gain at their `own` decisions, from the rounding of the rules among `bearing`."""
    if digits is None:
        return Fraction()
    model, diagram = precision.model, precision.model.diagram
    draws = filter(None, map(model.deciding_node, diagram.names(bearing)))
    rounded_actions = sum(model.sizes[name] for name in draws if not rules[name].is_whole)
    stakes = precision.spread(diagram.names(union(map(diagram.downstream_utilities, own))))
    # The profile's payoff and the deviation's can each be off by the chance of another action, times the stakes.
    error = 2 * rounded_actions * Fraction(10) ** (1 - digits) * stakes
    return min(error, precision.bound(diagram.owner(own[0])))


def _witness(game: BlockGame, deviation: Deviation) -> ProfitableDeviation:
    changes = [RuleChange(*game.locate(infoset), mix) for infoset, mix in deviation.changes.items()]
    return ProfitableDeviation(deviation.player, deviation.gain, changes, deviation.subgame)
