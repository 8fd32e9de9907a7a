"""`utility`: expected payoffs under one profile."""

from collections.abc import Mapping
from dataclasses import dataclass

from maidlang.exact.numbers import Quantity
from maidlang.model import inference
from maidlang.queries.inference.numeric_answer import Numbers
from maidlang.queries.inference.question import Case


@dataclass(frozen=True, repr=False)
class Utilities(Numbers):
    utilities: Mapping[str, Quantity]

    def _header(self) -> list[str]:
        return ["player", "payoff"]

    def _amounts(self) -> Mapping[tuple[str, ...], Quantity]:
        return {(player,): payoff for player, payoff in self.utilities.items()}


def utility(case: Case) -> Utilities:
    payoffs = inference.expected_utilities(case.model, case.rules, case.evidence, exact=case.is_exact)
    return Utilities(payoffs, assumed=case.assumed)
