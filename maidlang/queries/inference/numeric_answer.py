"""`utility`, `prob` and `expect`, under one profile."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from maidlang.exact.numbers import Quantity, reported
from maidlang.model import inference
from maidlang.model.twin import original
from maidlang.model.values import Domain, Value, label
from maidlang.queries.answer import Answer, Record
from maidlang.queries.frames import Frame, by_label
from maidlang.queries.naming import position_of
from maidlang.queries.questions import Case
from maidlang.render import phrases
from maidlang.render.document import Block, Table, shortened
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing
from maidlang.runtime import limits

MOST_ROWS = 60


@dataclass(frozen=True, repr=False)
class Numbers(Answer):
    """`assumed` is None unless the question is a counterfactual."""

    assumed: list[str] | None = field(default=None, kw_only=True)

    def _public(self) -> dict[str, Any]:
        keys = super()._public()
        assumed = keys.pop("assumed")
        return keys if assumed is None else keys | {"assumed": assumed}

    def _header(self) -> list[str]:
        raise NotImplementedError

    def _amounts(self) -> Mapping[tuple[str, ...], Quantity]:
        """Each number, by the cells that stand before it."""
        raise NotImplementedError

    def _table(self) -> Block:
        amounts = self._amounts()
        rows = [[*cells, phrases.number(amount)] for cells, amount in list(amounts.items())[:MOST_ROWS]]
        return Table(shortened(rows, MOST_ROWS, len(amounts)), self._header())

    def _frame(self) -> Frame:
        return Frame(self._header(), [[*cells, amount] for cells, amount in self._amounts().items()])

    def _blocks(self) -> Iterable[Block]:
        return [self._table(), *assumption(self.assumed or [])]


def assumption(nodes: Sequence[str]) -> list[str]:
    if not nodes:
        return []
    drawn = "is drawn afresh where its" if len(nodes) == 1 else "are drawn afresh where their"
    return [f"This assumes that {listing(nodes)} {drawn} parents differ. Noise in a node of its own would carry over."]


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


@dataclass(frozen=True, repr=False)
class Outcome(Record):
    values: list[str]
    p: Quantity


@dataclass(frozen=True, repr=False)
class Distribution(Numbers, Mapping[Any, Quantity]):
    """`rows` leaves out what has probability 0. It is a mapping from a value, or from one for each node."""

    nodes: list[str]
    rows: list[Outcome]
    _domains: Sequence[Domain] = field(compare=False)
    _declared: Sequence[bool] = field(compare=False)  # a formula's values are just those that it happens to take

    @cached_property
    def _chances(self) -> Mapping[tuple[str, ...], Quantity]:
        return self._amounts()

    def __getitem__(self, key: object) -> Quantity:
        values = key if isinstance(key, tuple) else (key,)
        if (
            plainly := tuple(str(each).lower() if type(each) is bool else str(each) for each in values)
        ) in self._chances:
            return self._chances[plainly]
        if len(values) != len(self.nodes):
            raise QueryError(Code.USAGE, f"expected one value for each of {listing(self.nodes)}, found {len(values)}")
        labels = []
        for name, domain, is_declared, given in zip(self.nodes, self._domains, self._declared, values, strict=True):
            try:
                labels.append(label(domain[position_of(domain, name, given)]))
            except QueryError:
                if is_declared or isinstance(given, str):
                    raise
        return self._chances.get(tuple(labels), Fraction())

    def get(self, key: object, default: Any = None) -> Any:
        try:
            return self[key]
        except QueryError:
            return default

    def __contains__(self, key: object) -> bool:
        with suppress(QueryError):
            return bool(self[key])
        return False

    def __iter__(self) -> Iterator[Any]:
        return (tuple(values) if values[1:] else values[0] for *values, _ in self._frame().rows)

    def __len__(self) -> int:
        return len(self.rows)

    def _frame(self) -> Frame:
        values = by_label(self._domains)
        return Frame(self._header(), [[*values(row.values), row.p] for row in self.rows])

    def _header(self) -> list[str]:
        return [*self.nodes, "p"]

    def _amounts(self) -> Mapping[tuple[str, ...], Quantity]:
        return {tuple(row.values): row.p for row in self.rows}


def prob(names: list[str], case: Case) -> Distribution:
    model, evidence = case.model, dict(case.evidence)
    free = [name for name in case.targets if name not in evidence]
    joint = inference.conditional(model, model.marginals(case.rules), free, evidence)
    possible = model.where(joint, free)
    limits.LISTED.check(possible.count, "the distribution would have")
    rows = []
    for number, weight in enumerate(joint.rows(possible, {}).tolist()):
        labels = model.labelled(dict.fromkeys(free, 0) | possible.at(number) | evidence)
        chance = reported(Fraction(weight, joint.denominator), case.is_exact)
        rows.append(Outcome([labels[name] for name in case.targets], chance))
    domains = [tuple(each for each in model.domains[name] if isinstance(each, Value)) for name in case.targets]
    declared = [not original(name).endswith("'") for name in case.targets]
    return Distribution(names, rows, domains, declared, assumed=case.assumed)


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
