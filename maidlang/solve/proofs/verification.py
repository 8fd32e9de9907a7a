"""Whether a given profile is an NE and an SPE, with a witness for each "no".

An SPE is an NE, so the whole game is looked at only if some block has a deviation. A profile that was rounded is
forgiven what its rounding can explain, and no more: nothing at all in a block that no rounded rule bears on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from maidlang.model.diagram import Mask, union
from maidlang.model.model import Rules
from maidlang.runtime import progress
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.plan import Plan
from maidlang.solve.blocks.plans import Concept
from maidlang.solve.proofs.best_response import BestResponses, ProfitableDeviation, RuleChange
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.deviation import Deviation
from maidlang.solve.proofs.judge import Judge


@dataclass(frozen=True)
class Verdict:
    """None stands for undecided. No player gains more than `regret` in the whole game."""

    is_ne: bool | None
    is_spe: bool | None
    regret: Fraction
    against_ne: ProfitableDeviation | None = None
    against_spe: ProfitableDeviation | None = None


def verify(judge: Judge, rules: Rules, digits: int | None = None, claim: Claim | None = None) -> Verdict:
    """`digits` says that the rules were rounded, and a "yes" then holds to within the regret.

    `claim` is what was claimed of them in this game. It is judged afresh, which saves looking at the whole game.
    """
    if claim and claim.regret and judge.certify(claim):
        is_spe, against_spe = _in_subgames(judge, rules, digits) if claim.concept is Concept.NE else (True, None)
        return Verdict(True, is_spe, claim.regret, None, against_spe)
    is_spe, against_spe = _in_subgames(judge, rules, digits)
    if is_spe and digits is None:
        return Verdict(True, True, Fraction())
    plan, diagram = judge.plans.by_subgames.plan, judge.model.diagram
    responses, best, explained = BestResponses(plan, rules), {}, {}
    for number, player in enumerate(diagram.players, start=1):
        progress.begin(f"checking player {number:,} of {len(diagram.players):,}")
        best[player] = responses.best(player)
        if best[player].gain or best[player].doubt:
            bearing = diagram.upstream_of(diagram.utilities_of[player])
            explained[player] = _explained_by_rounding(plan, diagram.decisions_of[player], bearing, rules, digits)
    if gainers := [player for player in explained if best[player].gain > explained[player]]:
        player = max(gainers, key=lambda each: best[each].gain)
        against_ne = responses.witness(player, best[player])
        return Verdict(False, False, against_ne.gain, against_ne, against_spe or against_ne)
    bounds = {player: best[player].gain + best[player].doubt for player in explained}
    is_ne = all(bounds[player] <= explained[player] for player in bounds) or None
    return Verdict(
        is_ne, is_spe if is_ne or not is_spe else None, max(bounds.values(), default=Fraction()), None, against_spe
    )


def _in_subgames(judge: Judge, rules: Rules, digits: int | None) -> tuple[bool | None, ProfitableDeviation | None]:
    is_spe: bool | None = True
    for game, found in judge.deviations(Concept.SPE, rules):
        assert found is not None, "a profile's rules are checked as it is made"
        for deviation in found:
            own = [name for name in game.decisions if game.model.diagram.owner(name) == deviation.player]
            explained = _explained_by_rounding(game.plan, own, game.block.base, rules, digits)
            if deviation.gain > explained:
                return False, _witness(game, deviation)
            if deviation.bound > explained:
                is_spe = None
    return is_spe, None


def _explained_by_rounding(plan: Plan, own: Sequence[str], bearing: Mask, rules: Rules, digits: int | None) -> Fraction:
    """What a player may seem to gain at their `own` decisions, from the rounding of the rules among `bearing`."""
    if digits is None:
        return Fraction()
    model, diagram = plan.model, plan.model.diagram
    draws = filter(None, map(model.deciding_node, diagram.names(bearing)))
    rounded_actions = sum(model.sizes[name] for name in draws if rules[name].denominator > 1)
    stakes = plan.precision.spread(diagram.names(union(map(diagram.downstream_utilities, own))))
    # The profile's payoff and the deviation's can each be off by the chance of another action, times the stakes.
    error = 2 * rounded_actions * Fraction(10) ** (1 - digits) * stakes
    return min(error, plan.precision.bound(diagram.owner(own[0])))


def _witness(game: BlockGame, deviation: Deviation) -> ProfitableDeviation:
    changes = [RuleChange(*game.locate(infoset), mix) for infoset, mix in deviation.changes.items()]
    return ProfitableDeviation(deviation.player, deviation.gain, changes, deviation.subgame)
