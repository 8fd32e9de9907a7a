"""Whether the trembles of a claim support its profile, which is known to be an exact SPE.

It checks the trembles that are printed, by the cheapest sound route: block by block where the players have sufficient
recall, and otherwise piece by piece. "No" only means that these trembles were not proven to work.
"""

from collections.abc import Callable, Sequence

from maidlang.model.model import Model, Rules
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.blocks.whole_game import WholeGame
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, strategy_key
from maidlang.solve.proofs.blockwise import is_regular, is_strict, survives_trembles
from maidlang.solve.proofs.claims import ActionInContext, Claim, Trembles, TrembleTerm
from maidlang.solve.proofs.one_step import StageTest
from maidlang.solve.proofs.support import MoveTrembles, supports


def _vanishes(size: TrembleTerm) -> bool:
    return size.order >= 1 and all(terms[:1] == (1,) for terms in size.correction or ())


def _is_pure(rules: Rules) -> bool:
    return all(rule.is_whole for rule in rules.values())


def _is_fully_mixed(model: Model, rules: Rules) -> bool:
    return all(model.rows(name, rule)[model.open_actions(name)].all() for name, rule in rules.items())


class TrembleCheck:
    def __init__(self, plans: Plans, lone_test: Callable[[Rules], StageTest | None] = lambda _: None) -> None:
        self._lone_test = lone_test
        self.plans = plans
        self.whole = WholeGame(plans)
        self._latest: tuple[Rules, Trembles, bool] | None = None
        self._known: dict[object, bool] = {}

    def support(self, claim: Claim) -> bool:
        rules, trembles = claim.rules, claim.trembles or {}
        if not all(map(_vanishes, trembles.values())):
            return False
        if trembles and any(size.coefficient <= 0 for _, size in claim.all_trembles(self.plans.model)):
            return False
        if self.support_by_blocks(rules, trembles):
            return True
        if _is_pure(rules) and not self.whole.forgetful:
            return False
        if self._support_in(self.whole.local_pieces, rules, trembles):
            return True
        return not self.whole.forgetful and self._support_in(self.whole.pieces, rules, trembles)

    def support_a_close_one(self, claim: Claim) -> bool:
        """Whether rounded rules are proven to stand for a fully mixed equilibrium, which needs no trembles."""
        from maidlang.solve.proofs.isolation import is_near_a_fully_mixed_equilibrium

        if (
            claim.trembles
            or not _is_fully_mixed(self.plans.model, claim.rules)
            or (pieces := self.whole.pieces) is None
        ):
            return False

        def is_proven(piece: PolynomialGame) -> bool:
            strategy = self.whole.game.strategy(piece.actions, claim.rules)
            return not piece.size or is_near_a_fully_mixed_equilibrium(piece, strategy)

        return bool(if_affordable(lambda: all(map(is_proven, pieces))))

    def support_by_blocks(self, rules: Rules, trembles: Trembles) -> bool:
        if self._latest is None or self._latest[:2] != (rules, trembles):
            best = self._lone_test(rules)
            if (best and not best.has_a_tie) or _is_fully_mixed(self.plans.model, rules):
                self._latest = rules, trembles, True
            elif self.whole.forgetful:
                self._latest = rules, trembles, _is_pure(rules) and is_strict(self.plans.by_subgames.plan, rules)
            elif _is_pure(rules):
                self._latest = rules, trembles, survives_trembles(self.plans.by_relevance, rules, trembles)
            else:
                self._latest = rules, trembles, is_regular(self.plans.by_subgames.plan, rules)
        return self._latest[2]

    def _support_in(self, pieces: Sequence[PolynomialGame] | None, rules: Rules, trembles: Trembles) -> bool:
        return pieces is not None and all(
            self.support_piece(piece, self.whole.game.strategy(piece.actions, rules), self.by_move(piece, trembles))
            for piece in pieces
        )

    def support_piece(self, piece: PolynomialGame, strategy: Strategy, trembles: MoveTrembles) -> bool:
        key = id(piece), strategy_key(strategy), *sorted(trembles.items())
        if key not in self._known:
            budget = StepBudget(None if self.plans.is_bilinear else budgets.CHECKING_TREMBLES)
            self._known[key] = bool(
                if_affordable(lambda: supports(piece, strategy, trembles, self.whole.forgetful, budget))
            )
        return self._known[key]

    def choice(self, infoset: int, action: int) -> ActionInContext:
        return ActionInContext(*self.whole.game.locate(infoset), action)

    def by_move(self, piece: PolynomialGame, trembles: Trembles) -> MoveTrembles:
        return {move: size for move in piece.moves if trembles and (size := trembles.get(self.choice(*move)))}
