"""`utility`: expected payoffs under one profile."""

from collections.abc import Mapping
from dataclasses import dataclass

from maidlang.exact.numbers import Quantity
from maidlang.model import inference
from maidlang.queries.inference.numeric_answer import NumericAnswer
from maidlang.queries.inference.question import InferenceProblem


@dataclass(frozen=True, repr=False)
class Utilities(NumericAnswer):
    utilities: Mapping[str, Quantity]

    def _header(self) -> list[str]:
        return ["player", "payoff"]

    def _amounts(self) -> Mapping[tuple[str, ...], Quantity]:
        return {(player,): payoff for player, payoff in self.utilities.items()}


def utility(case: InferenceProblem) -> Utilities:
    payoffs = inference.expected_utilities(case.model, case.rules, case.evidence, exact=case.is_exact)
    return Utilities(payoffs, assumed=case.assumed)
