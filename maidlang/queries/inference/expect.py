"""`expect`: the expectation of a formula under one profile."""

from collections.abc import Mapping
from dataclasses import dataclass

from maidlang.exact.numbers import Quantity, reported
from maidlang.model import inference
from maidlang.queries.inference.numeric_answer import NumericAnswer
from maidlang.queries.inference.question import InferenceProblem
from maidlang.render import phrases
from maidlang.render.document import Element


@dataclass(frozen=True, repr=False)
class Expectation(NumericAnswer):
    value: Quantity
    _formula: str

    def _header(self) -> list[str]:
        return ["formula", "expectation"]

    def _amounts(self) -> Mapping[tuple[str, ...], Quantity]:
        return {(self._formula,): self.value}

    def _table(self) -> Element:
        return f"The expectation of {self._formula} is {phrases.number(self.value)}."


def expect(formula: str, case: InferenceProblem) -> Expectation:
    marginals = case.model.marginals(case.rules)
    inference.conditional(case.model, marginals, (), case.evidence)
    value = inference.expectation(case.model, marginals, case.targets, case.evidence)
    return Expectation(reported(value, case.is_exact), formula, assumed=case.assumed)
