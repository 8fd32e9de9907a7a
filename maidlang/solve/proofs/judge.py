"""The judge: every equilibrium that is shown is a `Solution`, and only this module makes one.

It reads the model and the finished answer, whichever search found that. Block by block it works out each player's
best response in exact arithmetic. What a player can gain in any subgame is at most the sum of their gains in the
blocks. An answer that is not exact is first rounded to the decimals that will be printed, so its regret is theirs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from maidlang.exact.arrays import total
from maidlang.exact.numbers import FLOAT_DIGITS, PRINTABLE_BITS, bits, ratio, rounded
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import progress
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.blocks.plans import Concept, Plans
from maidlang.solve.forms.rounding import rule_in_decimals
from maidlang.solve.proofs.best_response import BestResponses
from maidlang.solve.proofs.claims import Claim, Trembles
from maidlang.solve.proofs.deviation import Deviation, deviations
from maidlang.solve.proofs.mediation import Draws, is_obeyed
from maidlang.solve.proofs.tree_subgames import TreeSubgames

if TYPE_CHECKING:
    from maidlang.solve.proofs.beliefs import BeliefCheck
    from maidlang.solve.proofs.perfection import TrembleCheck

_REGRET_DIGITS = 6


@dataclass(frozen=True)
class Solution(Claim):
    """A claim that the judge has upheld."""


class Judge:
    def __init__(self, plans: Plans) -> None:
        self.plans = plans
        self.model = plans.model
        # The latest finding for each block: profiles that are listed one after another differ in few blocks.
        self._latest: dict[tuple[str, ...], tuple[BlockGame, Rules, list[Deviation] | None]] = {}
        self._playable: dict[str, Factor] = {}

    @cached_property
    def trembles(self) -> "TrembleCheck":
        from maidlang.solve.proofs.perfection import TrembleCheck

        return TrembleCheck(self.plans)

    @cached_property
    def beliefs(self) -> "BeliefCheck":
        from maidlang.solve.proofs.beliefs import BeliefCheck

        return BeliefCheck(self.plans)

    @cached_property
    def tree(self) -> TreeSubgames:
        return TreeSubgames(self.model)

    def deviations(self, concept: Concept, rules: Rules) -> Iterator[tuple[BlockGame, list[Deviation] | None]]:
        """For each block, how its players gain there; or None if its rules are no rules at all."""
        games = self.plans.of(concept)
        for number, (game, own) in enumerate(games.under(rules), start=1):
            latest = self._latest.get(game.decisions)
            if latest is None or latest[0] is not game or latest[1] != own:
                progress.begin(f"checking block {number:,} of {len(games.plan.blocks):,}")
                found = deviations(game, own) if all(map(self._is_playable, own, own.values())) else None
                latest = self._latest[game.decisions] = game, own, found
            yield game, latest[2]

    def _is_playable(self, decision: str, rule: Factor) -> bool:
        """Whether the rule is a distribution over the allowed actions in each context."""
        if self._playable.get(decision) is not rule:
            rows, allowed = self.model.rows(decision, rule), self.model.open_actions(decision)
            if (rows < 0).any() or rows[~allowed].any() or (total(rows, 1) != rule.denominator).any():
                return False
            self._playable[decision] = rule
        return True

    def is_lone_optimum(self, rules: Rules) -> bool:
        """Whether one player moves, in a large game, and their rules are best in every context."""
        if not self.plans.lone or not all(map(self._is_playable, rules, rules.values())):
            return False
        return self.plans.lone_optimum_at(rules) is not None

    def _regret(self, concept: Concept, rules: Rules) -> Fraction | None:
        """A bound on what any player can gain, or None if that is more than an answer may leave them."""
        totals: dict[str, Fraction] = {}
        for game, found in self.deviations(concept, rules):
            if found is None:
                return None
            for each in found:
                totals[each.player] = totals.get(each.player, 0) + rounded(each.bound, 2 * _REGRET_DIGITS, math.ceil)
                if totals[each.player] >= game.plan.precision.bound(each.player):
                    return None
        return max(totals.values(), default=Fraction())

    def certify(self, claim: Claim) -> Solution | None:
        if claim.regret:
            regret = self._regret(claim.concept, claim.rules)
            holds = regret is not None and regret <= claim.regret
        else:
            blocks = self.deviations(claim.concept, claim.rules)
            # Once a search has built the blocks, they are the quicker way to check each profile of its list.
            has_blocks = self.plans.are_in_use(claim.concept)
            holds = (not has_blocks and self.is_lone_optimum(claim.rules)) or all(found == [] for _, found in blocks)
        if claim.concept is Concept.THPE:
            is_supported = self.trembles.support_a_close_one if claim.regret else self.trembles.support
            holds = holds and claim.trembles is not None and is_supported(claim)
        elif claim.concept is Concept.SEQUENTIAL:
            holds = holds and (loss := self._loss_under_beliefs(claim)) is not None and loss <= claim.regret
        elif claim.concept is Concept.TREE:
            holds = holds and claim.trembles is None and bool(self.tree.hold(claim.rules, not claim.regret))
        else:
            holds = holds and claim.trembles is None
        return Solution(**vars(claim)) if holds else None

    def _loss_under_beliefs(self, claim: Claim) -> Fraction | None:
        """The most that a played action loses given a context, or None if that is more than an answer may leave."""
        rules, trembles, precision = claim.rules, claim.trembles, self.plans.by_subgames.plan.precision
        if trembles is None or any(size.order < 1 for size in trembles.values()):
            return None
        if trembles and any(size.coefficient <= 0 for _, size in claim.all_trembles(self.model)):
            return None
        if self.model.diagram.sampled:
            return Fraction() if not claim.regret and self.trembles.support(claim) else None
        # A small regret says nothing about a context that play reaches with a tiny probability.
        checked = self.model.axes(self.model.diagram.decisions) if claim.regret else self.beliefs.off_the_path(rules)
        losses = self.beliefs.losses(rules, trembles, checked)
        if any(loss >= precision.bound(self.model.diagram.owner(name)) for name, loss in losses.items() if loss):
            return None
        return max(losses.values(), default=Fraction())

    def certify_sequential(self, spe: Claim, trembles: Trembles, may_round: bool = False) -> Solution | None:
        """With `may_round`, a small enough loss under the beliefs counts as regret."""
        claim = Claim(Concept.SEQUENTIAL, spe.rules, spe.regret, spe.digits, trembles)
        if (may_round or spe.regret) and (loss := self._loss_under_beliefs(claim)):
            regret = max(spe.regret, rounded(loss, _REGRET_DIGITS, math.ceil))
            claim = replace(claim, regret=regret, digits=spe.digits or FLOAT_DIGITS)
        return self.certify(claim)

    def certify_perfect(self, rules: Rules, trembles: Trembles) -> Solution | None:
        return self.certify(Claim(Concept.THPE, rules, trembles=trembles))

    def is_obeyed(self, form: NormalForm, draws: Draws, is_coarse: bool) -> bool:
        return is_obeyed(form, draws, is_coarse)

    def responds_best(self, player: str, rules: Rules) -> bool:
        """Whether the rules are rules, and the player can gain nothing in the whole game."""
        if not all(map(self._is_playable, rules, rules.values())):
            return False
        response = BestResponses(self.model, rules).best(player)
        return not response.gain and not response.doubt

    def certify_or_round(self, concept: Concept, rules: Rules) -> Solution:
        """For rules that a search holds to be an equilibrium."""
        if solution := self.certify_if_close(concept, rules):
            return solution
        raise QueryError(
            Code.SOLVER_FAILED, "no equilibrium was found: the closest rules did not pass the best-response check"
        )

    def certify_if_close(self, concept: Concept, rules: Rules) -> Solution | None:
        """The rules as they are if they are an exact equilibrium, and else in as few decimals as will do."""
        if all(map(_is_printable, rules.values())) and (solution := self.certify(Claim(concept, rules))):
            return solution
        for digits in (FLOAT_DIGITS, self.plans.of(concept).plan.precision.digits):
            decimals = {name: rule_in_decimals(self.model, name, rule, digits) for name, rule in rules.items()}
            if (regret := self._regret(concept, decimals)) is not None:
                claim = Claim(concept, decimals, rounded(regret, _REGRET_DIGITS, math.ceil), digits)
                if solution := self.certify(claim):
                    return solution
        return None


def _is_printable(rule: Factor) -> bool:
    if rule.denominator.bit_length() <= PRINTABLE_BITS:
        return True
    return all(bits(ratio(weight, rule.denominator)) <= PRINTABLE_BITS for weight in rule.values())
