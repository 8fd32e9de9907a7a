"""`prob`: a joint distribution under one profile."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from maidlang.exact.numbers import Quantity, ratio
from maidlang.exact.symbolic import Symbolic
from maidlang.model import inference
from maidlang.model.unknown_cells import original_name
from maidlang.model.values import Domain, Value, label
from maidlang.queries.inference.numeric_answer import NumericAnswer, in_domain_order, weighted_mean
from maidlang.queries.inference.question import InferenceProblem
from maidlang.queries.inputs.names import position_of
from maidlang.queries.results.data_frames import DataTable, by_label
from maidlang.queries.results.record import Record
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing
from maidlang.runtime import limits


@dataclass(frozen=True, repr=False)
class DistributionRow(Record):
    values: list[str]
    p: Quantity


@dataclass(frozen=True, repr=False)
class Distribution(NumericAnswer, Mapping[Any, Quantity]):
    """`rows` leaves out what has probability 0. It is a mapping from a value, or from one for each node."""

    nodes: list[str]
    rows: list[DistributionRow]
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
        return (tuple(values) if values[1:] else values[0] for *values, _ in self._data_table().rows)

    def __len__(self) -> int:
        return len(self.rows)

    def _data_table(self) -> DataTable:
        values = by_label(self._domains)
        return DataTable(self._header(), [[*values(row.values), row.p] for row in self.rows])

    def _header(self) -> list[str]:
        return [*self.nodes, "p"]

    def _amounts(self) -> Mapping[tuple[str, ...], Quantity]:
        return {tuple(row.values): row.p for row in self.rows}

    @classmethod
    def _mixture(cls, parts: Sequence[tuple[Fraction, Self]]) -> Self:
        first = parts[0][1]
        events = in_domain_order({event for _, part in parts for event in part._chances}, first._domains)
        rows = [
            DistributionRow(list(event), weighted_mean((p, part._chances.get(event, Fraction())) for p, part in parts))
            for event in events
        ]
        return cls(first.nodes, rows, first._domains, first._declared)


def prob(names: list[str], case: InferenceProblem) -> Distribution:
    model, evidence = case.model, dict(case.evidence)
    free = [name for name in case.targets if name not in evidence]
    joint, relative_error = inference.bounded_conditional(model, model.marginals(case.rules), free, evidence)
    possible = model.where(joint, free)
    limits.LISTED.check(possible.count, "the distribution would have")
    rows = []
    for number, weight in enumerate(joint.rows(possible, {}).tolist()):
        labels = model.labelled(dict.fromkeys(free, 0) | possible.at(number) | evidence)
        share = ratio(weight, joint.denominator)
        chance = inference.Payoff(share, relative_error and relative_error * share).reported(case.is_exact)
        rows.append(DistributionRow([labels[name] for name in case.targets], chance))
    domains = [
        tuple(each for each in model.domains[name] if isinstance(each, Value | Symbolic)) for name in case.targets
    ]
    declared = [not original_name(name).endswith("'") for name in case.targets]
    return Distribution(names, rows, domains, declared, assumed=case.assumed)
