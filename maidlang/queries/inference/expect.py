"""`expect`: the expectation of a formula under one profile."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Self

from maidlang.exact.numbers import Quantity, ratio, reported
from maidlang.exact.symbolic import Symbolic
from maidlang.model import inference
from maidlang.model.factor import ZERO
from maidlang.model.marginals import Marginals
from maidlang.model.values import Domain, Value
from maidlang.queries.inference.numeric_answer import MOST_ROWS, NumericAnswer, in_domain_order, weighted_mean
from maidlang.queries.inference.question import InferenceProblem
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.record import Record
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable, shortened
from maidlang.runtime import limits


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

    @classmethod
    def _mixture(cls, parts: Sequence[tuple[Fraction, Self]]) -> Self:
        return replace(parts[0][1], value=weighted_mean((p, part.value) for p, part in parts))


@dataclass(frozen=True, repr=False)
class ExpectationRow(Record):
    values: list[str]
    p: Quantity
    value: Quantity


@dataclass(frozen=True, repr=False)
class GroupedExpectation(Expectation):
    """`rows` has the expectation given each setting of the `nodes` that can occur. `value` is the one over all."""

    nodes: list[str]
    rows: list[ExpectationRow]
    _domains: Sequence[Domain] = field(compare=False)

    @classmethod
    def _mixture(cls, parts: Sequence[tuple[Fraction, Self]]) -> Self:
        by_event = [(p, {tuple(row.values): row for row in part.rows}) for p, part in parts]
        rows = []
        for event in in_domain_order({event for _, own in by_event for event in own}, parts[0][1]._domains):
            chance = weighted_mean((p, own[event].p if event in own else Fraction()) for p, own in by_event)
            value = weighted_mean((p * own[event].p, own[event].value) for p, own in by_event if event in own)
            rows.append(ExpectationRow(list(event), chance, value))
        return replace(super()._mixture(parts), rows=rows)

    def _header(self) -> list[str]:
        return [*self.nodes, "quantity", "value"]

    def _amounts(self) -> Mapping[tuple[str, ...], Quantity]:
        pairs = ((row, pair) for row in self.rows for pair in (("probability", row.p), ("expectation", row.value)))
        return {(*row.values, what): amount for row, (what, amount) in pairs}

    def _seen(self, key: tuple[str, ...], amounts: Sequence[Mapping[tuple[str, ...], Quantity]]) -> list[Quantity]:
        """There is no expectation given what cannot occur."""
        return (
            super()._seen(key, amounts) if key[-1] == "probability" else [each[key] for each in amounts if key in each]
        )

    def _data_table(self) -> DataTable:
        return DataTable([*self.nodes, "p", "expectation"], [[*row.values, row.p, row.value] for row in self.rows])

    def _table(self) -> Element:
        shown = self.rows[: phrases.room_for(MOST_ROWS)]
        rows = [[*row.values, phrases.number(row.p), phrases.number(row.value)] for row in shown]
        return TextTable(
            shortened(rows, MOST_ROWS, len(self.rows)), [*self.nodes, "p", f"expectation of {self._formula}"]
        )


def _rows(case: InferenceProblem, marginals: Marginals) -> Iterator[ExpectationRow]:
    model, evidence = case.model, case.evidence
    free = [name for name in case.groups if name not in evidence]
    chances = inference.conditional(model, marginals, free, evidence)
    possible = model.where(chances, free)
    limits.LISTED.check(possible.count, "the answer would have")
    totals = ZERO
    for payoffs in (model.cpds[name].at(evidence) for name in case.targets):
        weighted = inference.conditional(model, marginals, [*payoffs.scope, *free], evidence) * payoffs
        totals += weighted.summed(set(weighted.scope) - set(free))
    for number, (weight, total) in enumerate(
        zip(*(each.rows(possible, {}).tolist() for each in (chances, totals)), strict=True)
    ):
        labels = model.labelled(dict.fromkeys(free, 0) | possible.at(number) | dict(evidence))
        chance = ratio(weight, chances.denominator)
        amounts = (reported(each, case.is_exact) for each in (chance, ratio(ratio(total, totals.denominator), chance)))
        yield ExpectationRow([labels[name] for name in case.groups], *amounts)


def expect(formula: str, by: list[str], case: InferenceProblem) -> Expectation:
    marginals = case.model.marginals(case.rules)
    inference.bounded_conditional(case.model, marginals, (), case.evidence)
    value = inference.bounded_expectation(case.model, marginals, case.targets, case.evidence).reported(case.is_exact)
    if not by:
        return Expectation(value, formula, assumed=case.assumed)
    domains = [
        tuple(each for each in case.model.domains[name] if isinstance(each, Value | Symbolic)) for name in case.groups
    ]
    return GroupedExpectation(value, formula, by, list(_rows(case, marginals)), domains, assumed=case.assumed)
