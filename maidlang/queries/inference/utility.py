"""`utility`: expected payoffs under one profile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from maidlang.exact.numbers import Quantity
from maidlang.model import inference
from maidlang.queries.inference.numeric_answer import NumericAnswer, weighted_mean
from maidlang.queries.inference.question import InferenceProblem


@dataclass(frozen=True, repr=False)
class Utilities(NumericAnswer):
    utilities: Mapping[str, Quantity]

    def _header(self) -> list[str]:
        return ["player", "payoff"]

    def _amounts(self) -> Mapping[tuple[str, ...], Quantity]:
        return {(player,): payoff for player, payoff in self.utilities.items()}

    @classmethod
    def _mixture(cls, parts: Sequence[tuple[Fraction, Self]]) -> Self:
        players = parts[0][1].utilities
        return cls({player: weighted_mean((p, part.utilities[player]) for p, part in parts) for player in players})


def utility(case: InferenceProblem) -> Utilities:
    payoffs = inference.expected_utilities(case.model, case.rules, case.evidence, exact=case.is_exact)
    return Utilities(payoffs, assumed=case.assumed)
