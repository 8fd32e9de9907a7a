"""Decides whether one exact SPE is trembling-hand perfect, as far as that can be proven.

Piece by piece it looks for trembles or for a refutation. "Yes" is the judge's, on the trembles that were found;
"no" needs a refutation of some piece; all else is undecided. Each piece has a budget, and its result is kept,
since the SPEs of a list share most of their pieces.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from maidlang.model.model import Rules
from maidlang.runtime import budgets, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.concepts import Concept
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, strategy_key
from maidlang.solve.proofs.claims import Claim, Preference, Trembles, TrembleTerm
from maidlang.solve.proofs.conditions import OptimalityCondition, OptimalityConditions
from maidlang.solve.proofs.judge import Solution
from maidlang.solve.proofs.refutation import conflict
from maidlang.solve.proofs.support import MoveTrembles, TrembleTrial, forgetful_agents
from maidlang.solve.refinements.trembles import unequal_trembles
from maidlang.solve.search import Solver


@dataclass(frozen=True)
class RefinementVerdict:
    """The profile with its trembles, or preferences that no trembles can keep at once, or neither."""

    certified: Solution | None = None
    conflict: tuple[Preference, ...] = ()
    is_refuted: bool = False  # in some other way

    @property
    def holds(self) -> bool | None:
        return True if self.certified else False if self.conflict or self.is_refuted else None


@dataclass(frozen=True)
class TrembleSearchResult:
    """What the search of a piece came to: `trembles` is None unless it found trembles."""

    trembles: MoveTrembles | None = None
    conflict: tuple[Preference, ...] = ()


def combined(attempts: Iterable[TrembleSearchResult]) -> TrembleSearchResult:
    """One refutation is enough, and trembles are needed for all."""
    trembles: MoveTrembles = {}
    has_all = True
    for attempt in attempts:
        if attempt.conflict:
            return attempt
        trembles |= attempt.trembles or {}
        has_all &= attempt.trembles is not None
    return TrembleSearchResult(trembles if has_all else None)


class PerfectionTest:
    """`spent` counts the steps of all searches so far."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.judge = solver.judge
        self.check = solver.trembles
        self.whole = solver.trembles.whole
        self.spent = 0
        self._known: dict[object, TrembleSearchResult] = {}

    def of(self, spe: Claim) -> RefinementVerdict:
        """For an SPE that may be inexact, and may come with trembles."""
        if spe.regret:
            return RefinementVerdict(self.judge.certify(Claim(Concept.THPE, spe.rules, spe.regret, spe.digits, {})))
        return self.on(spe.rules, spe.trembles)

    def on(self, rules: Rules, known: Trembles | None = None) -> RefinementVerdict:
        """`known` are trembles that the profile came with."""
        if known is not None and (solution := self.judge.certify_perfect(rules, known)):
            return RefinementVerdict(solution)
        if self.judge.needs_no_search_for_trembles(rules):
            return RefinementVerdict(self.judge.certify_perfect(rules, {}))
        if (pieces := self.whole.local_pieces) is None:
            return RefinementVerdict()
        progress.begin("looking for trembles")
        attempt = combined(self.attempt(piece, self.whole.game.strategy(piece.actions, rules)) for piece in pieces)
        return (
            RefinementVerdict(None, attempt.conflict)
            if attempt.trembles is None
            else RefinementVerdict(self.proposed(rules, attempt.trembles))
        )

    def proposed(self, rules: Rules, trembles: MoveTrembles) -> Solution | None:
        return self.judge.certify_perfect(rules, self.by_choice(trembles))

    def by_choice(self, trembles: MoveTrembles) -> Trembles:
        return {self.check.choice(*move): size for move, size in trembles.items()}

    def attempt(self, piece: PolynomialGame, strategy: Strategy) -> TrembleSearchResult:
        key = id(piece), strategy_key(strategy)
        if key not in self._known:
            steps = None if self.solver.plans.is_bilinear else budgets.FINDING_TREMBLES
            self._known[key] = self.search(piece, strategy, {}, StepBudget(steps))
        return self._known[key]

    def search(
        self, piece: PolynomialGame, strategy: Strategy, guess: MoveTrembles, budget: StepBudget
    ) -> TrembleSearchResult:
        before = budget.left
        found = if_affordable(lambda: self._search(piece, strategy, guess, budget))
        self.spent += before - budget.left + 10 * piece.size
        return found or TrembleSearchResult()

    def _search(
        self, piece: PolynomialGame, strategy: Strategy, guess: MoveTrembles, budget: StepBudget
    ) -> TrembleSearchResult:
        is_fully_mixed = all(len(strategy[infoset]) == len(options) for infoset, options in piece.actions.items())
        if is_fully_mixed and self.check.support_piece(piece, strategy, {}):
            return TrembleSearchResult({})
        conditions = OptimalityConditions(piece, strategy, budget)
        agents = forgetful_agents(piece, strategy, self.whole.forgetful)
        groups = [conditions] if agents else sorted(conditions.groups(), key=lambda each: len(each.all))
        return combined(self._search_group(TrembleTrial(group, agents, budget), guess) for group in groups)

    def _search_group(self, support: TrembleTrial, guess: MoveTrembles) -> TrembleSearchResult:
        if support.holds(support.equal):
            return TrembleSearchResult({})
        # Trembles far below the played actions' floors leave a forgetful player less to gain by a joint change.
        smaller = dict.fromkeys(support.conditions.trembles, TrembleTerm(1, 2))
        if support.forgetful and support.holds(support.equal | smaller):
            return TrembleSearchResult(smaller)
        if clash := conflict(support.conditions, support.budget):
            return TrembleSearchResult(None, tuple(self._preference(support.conditions, *each) for each in clash))
        return TrembleSearchResult(unequal_trembles(support, guess))

    def _preference(self, conditions: OptimalityConditions, condition: OptimalityCondition, sign: int) -> Preference:
        """A tie that is taken with a minus asks for the rival to be as good as the main action."""
        infoset, rival = condition.rival
        decision, context = self.whole.game.locate(infoset)
        main = conditions.main[infoset]
        return Preference(decision, context, main, rival) if sign > 0 else Preference(decision, context, rival, main)
