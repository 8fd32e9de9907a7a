"""`expect`: the expectation of a formula under one profile."""

from collections.abc import Mapping
from dataclasses import dataclass

from maidlang.exact.numbers import Quantity, reported
from maidlang.model import inference
from maidlang.queries.inference.numeric_answer import Numbers
from maidlang.queries.inference.question import Case
from maidlang.render import phrases
from maidlang.render.document import Block


@dataclass(frozen=True, repr=False)
class Expectation(Numbers):
    value: Quantity
    _formula: str

    def _header(self) -> list[str]:
        return ["formula", "expectation"]

    def _amounts(self) -> Mapping[tuple[str, ...], Quantity]:
        return {(self._formula,): self.value}

    def _table(self) -> Block:
        return f"The expectation of {self._formula} is {phrases.number(self.value)}."


def expect(formula: str, case: Case) -> Expectation:
    marginals = case.model.marginals(case.rules)
    inference.conditional(case.model, marginals, (), case.evidence)
    value = inference.expectation(case.model, marginals, case.targets, case.evidence)
    return Expectation(reported(value, case.is_exact), formula, assumed=case.assumed)
