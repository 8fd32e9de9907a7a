"""The judge: every equilibrium that is shown is a `Solution`, and only this module makes one.

It reads the model and the finished answer, whichever search found that. It plans its own blocks and works out its own
tables, and shares no optimiser with any method. What a player can gain in any subgame is at most the sum of their gains
in the blocks. An answer that is not exact is first rounded to the decimals that will be printed, so its regret is
theirs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from maidlang.analysis.subgames import Subgames
from maidlang.exact.arrays import total
from maidlang.exact.numbers import FLOAT_DIGITS, PRINTABLE_BITS, bits, ratio, rounded
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import progress
from maidlang.runtime.budgets import if_affordable
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.design import Design, Terms
from maidlang.solve.blocks.game import BlockGame, values_in_the_whole_game
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.concepts import Concept
from maidlang.solve.forms.rounding import rule_in_decimals
from maidlang.solve.proofs.claims import Claim, Trembles
from maidlang.solve.proofs.gains import greatest_gains, may_gain_in_the_whole_game
from maidlang.solve.proofs.mediation import Draws, MediatorPrices, is_obeyed, is_proven_by
from maidlang.solve.proofs.one_step import StageTest, is_beaten, tested_by_stages
from maidlang.solve.proofs.tree_subgames import TreeSubgames

if TYPE_CHECKING:
    from maidlang.solve.proofs.beliefs import BeliefCheck
    from maidlang.solve.proofs.design import DesignPrices
    from maidlang.solve.proofs.perfection import TrembleCheck

_REGRET_DIGITS = 6
Gains: TypeAlias = dict[str, Fraction]  # by player


@dataclass(frozen=True)
class Solution(Claim):
    """A claim that the judge has upheld."""


class Judge:
    """`are_blocks_built` says whether a search has found the blocks of a concept affordable. It only saves time."""

    def __init__(
        self, model: Model, subgames: Subgames, are_blocks_built: Callable[[Concept], bool] = lambda _: False
    ) -> None:
        self.model = model
        self._plans = Plans(model, subgames)
        self._are_blocks_built = are_blocks_built
        # The latest finding for each block: profiles that are listed one after another differ in few blocks.
        self._latest: dict[tuple[str, ...], tuple[BlockGame, Rules, Gains | None]] = {}
        self._latest_by_stages: tuple[Rules, StageTest | None] | None = None
        self._playable: dict[str, Factor] = {}

    @cached_property
    def _trembles(self) -> "TrembleCheck":
        from maidlang.solve.proofs.perfection import TrembleCheck

        return TrembleCheck(self._plans, self.lone_test)

    @cached_property
    def _beliefs(self) -> "BeliefCheck":
        from maidlang.solve.proofs.beliefs import BeliefCheck

        return BeliefCheck(self._plans)

    @cached_property
    def _tree(self) -> TreeSubgames:
        return TreeSubgames(self.model)

    @cached_property
    def _normal_form(self) -> NormalForm:
        return NormalForm(self._plans.at_once.plan)

    def gains(self, concept: Concept, rules: Rules) -> Iterator[Gains | None]:
        """For each block, a bound on what its players can gain there; or None if its rules are no rules at all."""
        games = self._plans.of(concept)
        for number, (game, own) in enumerate(games.under(rules), start=1):
            latest = self._latest.get(game.decisions)
            if latest is None or latest[0] is not game or latest[1] != own:
                progress.begin(f"checking block {number:,} of {len(games.plan.blocks):,}")
                if latest and latest[0] is game:
                    game.expand_if_small()
                found = greatest_gains(game, own, self._alike(game, rules)) if self.are_playable(own) else None
                latest = self._latest[game.decisions] = game, own, found
            yield latest[2]

    def _alike(self, game: BlockGame, rules: Rules) -> dict[str, str]:
        """Of players whom a symmetry of the game and of the rules turns into each other, one is checked for all."""
        if len(game.players) <= THRESHOLDS.players_worth_comparing or game.block.tree_subgames:
            return {}
        from maidlang.analysis.symmetry import players_alike

        return players_alike(self.model, rules, game.decisions)

    def are_playable(self, rules: Rules) -> bool:
        return all(map(self._is_playable, rules, rules.values()))

    def _is_playable(self, decision: str, rule: Factor) -> bool:
        """Whether the rule is a distribution over the allowed actions in each context."""
        if self._playable.get(decision) is not rule:
            rows, allowed = self.model.rows(decision, rule), self.model.open_actions(decision)
            if (rows < 0).any() or rows[~allowed].any() or (total(rows, 1) != rule.denominator).any():
                return False
            self._playable[decision] = rule
        return True

    def lone_test(self, rules: Rules) -> StageTest | None:
        """The one-step test of all the rules. None unless one player moves, in a large game, and the rules pass."""
        problem = self._plans.lone
        if problem is None or not self.are_playable(rules):
            return None
        if self._latest_by_stages is None or self._latest_by_stages[0] != rules:
            test = if_affordable(lambda: tested_by_stages(problem, rules, stop_at_a_failure=True))
            self._latest_by_stages = dict(rules), test if test and not test.mended else None
        return self._latest_by_stages[1]

    def lone_gain(self, rules: Rules) -> Fraction | None:
        """For a game in which one player moves: the most that they can gain in any subgame."""
        if self.lone_test(rules):
            return Fraction()
        total_gain = Fraction()
        for found in self.gains(Concept.SPE, rules):
            if found is None:
                return None
            total_gain += sum(found.values())
        return total_gain

    def _regret(self, concept: Concept, rules: Rules) -> Fraction | None:
        """A bound on what any player can gain, or None if that is more than an answer may leave them."""
        totals: Gains = {}
        for found in self.gains(concept, rules):
            if found is None:
                return None
            for player, gain in found.items():
                totals[player] = totals.get(player, 0) + rounded(gain, 2 * _REGRET_DIGITS, math.ceil)
                if totals[player] >= self._plans.of(concept).plan.precision.bound(player):
                    return None
        return max(totals.values(), default=Fraction())

    def certify(self, claim: Claim) -> Solution | None:
        if claim.regret:
            regret = self._regret(claim.concept, claim.rules)
            holds = regret is not None and regret <= claim.regret
        else:
            # The blocks are the quicker way to check each profile of a list.
            is_lone_optimum = not self._are_blocks_built(claim.concept) and self.lone_test(claim.rules) is not None
            holds = is_lone_optimum or all(found == {} for found in self.gains(claim.concept, claim.rules))
        if claim.concept is Concept.THPE:
            is_supported = self._trembles.support_a_close_one if claim.regret else self._trembles.support
            holds = holds and claim.trembles is not None and is_supported(claim)
        elif claim.concept is Concept.SEQUENTIAL:
            holds = holds and (loss := self._loss_under_beliefs(claim)) is not None and loss <= claim.regret
        elif claim.concept is Concept.TREE:
            holds = holds and claim.trembles is None and bool(self._tree.hold(claim.rules, not claim.regret))
        else:
            holds = holds and claim.trembles is None
        return Solution(**vars(claim)) if holds else None

    def _loss_under_beliefs(self, claim: Claim) -> Fraction | None:
        """The most that a played action loses given a context, or None if that is more than an answer may leave."""
        rules, trembles, precision = claim.rules, claim.trembles, self._plans.by_subgames.plan.precision
        if trembles is None or any(size.order < 1 for size in trembles.values()):
            return None
        if trembles and any(size.coefficient <= 0 for _, size in claim.all_trembles(self.model)):
            return None
        if self.model.diagram.sampled:
            return Fraction() if not claim.regret and self._trembles.support(claim) else None
        # A small regret says nothing about a context that play reaches with a tiny probability.
        checked = self.model.axes(self.model.diagram.decisions) if claim.regret else self._beliefs.off_the_path(rules)
        losses = self._beliefs.losses(rules, trembles, checked)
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

    def needs_no_search_for_trembles(self, rules: Rules) -> bool:
        """Whether the quick test, block by block, shows that equal trembles support an exact SPE."""
        return self._trembles.support_by_blocks(rules, {})

    def is_obeyed(self, draws: Draws, is_coarse: bool) -> bool:
        return is_obeyed(self._normal_form, draws, is_coarse)

    def is_best_mediation(
        self,
        prices: MediatorPrices,
        draws: Draws | None,
        goals: Sequence[Terms],
        required: Sequence[Terms],
        is_coarse: bool,
    ) -> bool:
        return is_proven_by(prices, self._normal_form, draws, goals, required, is_coarse)

    def is_followed(self, leader: str, rules: Rules) -> bool:
        """Whether nobody but the leader gains by any change of their rules."""
        game = self._normal_form.whole
        return self.are_playable(rules) and not any(
            may_gain_in_the_whole_game(game, own, rules)
            for player, own in game.decisions_by_player.items()
            if player != leader
        )

    def is_best_design(self, design: Design, rules: Rules | None, prices: "DesignPrices") -> bool:
        """That no rules are better than these; or, for None, that none meet the conditions."""
        from maidlang.solve.proofs.design import proves_best, proves_infeasible

        if rules is None:
            return proves_infeasible(design, prices)
        return proves_best(design, design.form.whole.strategy(design.actions, rules), prices)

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
        for digits in (FLOAT_DIGITS, self._plans.of(concept).plan.precision.digits):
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


class ReplyCheck:
    """Checks best responses to one profile, for players who have one decision."""

    def __init__(self, model: Model, rules: Rules) -> None:
        self.model = model
        self.rules = rules
        self._marginals = model.marginals(rules)

    def is_best(self, decision: str, reply: Factor) -> bool:
        found = values_in_the_whole_game(self.model, self._marginals, decision, self.rules)
        played, allowed = self.model.rows(decision, reply), self.model.open_actions(decision)
        return found is not None and not played[is_beaten(found.rows, allowed)].any()
