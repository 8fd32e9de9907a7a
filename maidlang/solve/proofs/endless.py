"""The judge of an endless game. It checks one period, with the exact continuation values as further utilities.

By the one-shot deviation principle, rules are subgame perfect just if nobody gains by changing one period's play. Who
gains at most g in any one period gains at most g / (1 - discount) in all (Blackwell, 1965).
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from maidlang.analysis.subgames import Subgames
from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.exact.numbers import FLOAT_DIGITS, ratio, rounded
from maidlang.model.markov_chain import MarkovChain
from maidlang.model.model import Model, Rules
from maidlang.model.states import repetition_of, with_continuation
from maidlang.solve.concepts import Concept
from maidlang.solve.forms.precision import Precision
from maidlang.solve.forms.rounding import rule_in_decimals
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Judge, Solution

_REGRET_DIGITS = 6


@dataclass(frozen=True)
class MarkovSolution(Solution):
    chain: MarkovChain = field(kw_only=True, compare=False)


def one_period_of(chain: MarkovChain) -> Model:
    """The ordinary game in which play after this period follows the chain's rules."""
    movers = [player for player, own in chain.model.diagram.decisions_of.items() if own]
    return with_continuation(chain.model, {player: chain.values(player) for player in movers})


class EndlessJudge:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.precision = Precision(model)
        self._of_the_rules = Judge(model, Subgames(model.diagram))

    @property
    def digits(self) -> int:
        """An error in the rules comes back in every period."""
        periods = math.ceil(1 / (1 - Fraction(repetition_of(self.model).discount)))
        return self.precision.digits + len(str(periods))

    def certify(self, rules: Rules) -> MarkovSolution | None:
        if not self._of_the_rules.are_playable(rules):
            return None
        game = one_period_of(chain := MarkovChain(self.model, rules))
        is_upheld = Judge(game, subgames_for_equilibria(game)).certify(Claim(Concept.SPE, rules))
        return MarkovSolution(Concept.MPE, rules, chain=chain) if is_upheld else None

    def regret(self, chain: MarkovChain) -> Fraction | None:
        """A bound on what any player can gain in any subgame, or None if that is more than an answer may leave."""
        game = one_period_of(chain)
        subgames, gains = subgames_for_equilibria(game), Counter[str]()
        for found in Judge(game, subgames).gains(Concept.SPE, chain.rules):
            if found is None:
                return None
            gains.update(found)
        # A block that holds a state node weighs each state by its probability.
        states = game.diagram.mask(game.diagram.next_nodes)
        weight = chain.states.count if any(block.base & states for block in subgames.blocks) else 1
        if any(gain * weight >= self.precision.bound(player) for player, gain in gains.items()):
            return None
        greatest = ratio(max(gains.values(), default=0) * weight, 1 - chain.repetition.discount)
        return rounded(greatest, _REGRET_DIGITS, math.ceil)

    def certify_in_decimals(self, rules: Rules) -> MarkovSolution | None:
        """In as few as will do."""
        for digits in (FLOAT_DIGITS, self.digits) if self._of_the_rules.are_playable(rules) else ():
            decimals = {name: rule_in_decimals(self.model, name, rule, digits) for name, rule in rules.items()}
            if (regret := self.regret(chain := MarkovChain(self.model, decimals))) is not None:
                return MarkovSolution(Concept.MPE, decimals, regret, digits, chain=chain)
        return None
