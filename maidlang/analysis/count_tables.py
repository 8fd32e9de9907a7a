"""A function of many nodes, by how many nodes of each group take each value.

The groups are guessed from a checksum of how the function responds to each node, which no renaming changes. A pass
through the decision diagram then proves that only the counts matter, or finds that more does.
"""

import zlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from maidlang.analysis.decision_diagram import DecisionDiagram
from maidlang.exact.arrays import Array
from maidlang.model.contexts import distinct_rows
from maidlang.model.values import Domain
from maidlang.runtime.budgets import StepBudget

_PRIME = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Counts:
    """`groups` has the positions of the inputs, by checksum. `values` is by the counts, group by group."""

    groups: Mapping[Hashable, Sequence[int]]
    values: Mapping[tuple[int, ...], Any]


@dataclass(frozen=True)
class CountTable:
    counts: Counts
    groups: Mapping[Hashable, frozenset[str]]


def _noise(item: object) -> int:
    return pow(zlib.crc32(repr(item).encode()) + 2, 65537, _PRIME)


def _checksums(diagram: DecisionDiagram, domains: Sequence[Domain]) -> list[Hashable]:
    """For each input and value, a weighted sum of the function over all the other inputs."""
    weights = [np.array([_noise(value) for value in domain]) for domain in domains]
    ahead = [np.array([_noise(rank) for rank in range(len(diagram.values))])]
    for step, weight in zip(reversed(diagram.steps), reversed(weights), strict=True):
        ahead.append((ahead[-1][step] * weight % _PRIME).sum(axis=1) % _PRIME)
    behind, checksums = np.ones(1, dtype=np.int64), list[Hashable]()
    for step, weight, domain, later in zip(diagram.steps, weights, domains, reversed(ahead[:-1]), strict=True):
        sums = (behind[:, None] * later[step] % _PRIME).sum(axis=0) % _PRIME
        checksums.append(tuple(sorted(zip(map(repr, domain), sums.tolist(), strict=True))))
        following = np.zeros(len(later), dtype=np.int64)
        np.add.at(following, step, behind[:, None] * weight % _PRIME)
        behind = following % _PRIME
    return checksums


def _counts(diagram: DecisionDiagram, domains: Sequence[Domain], budget: StepBudget) -> Counts | None:
    checksums = _checksums(diagram, domains)
    groups: dict[Any, list[int]] = {checksum: [] for checksum in sorted(set(checksums), key=repr)}
    for position, checksum in enumerate(checksums):
        groups[checksum].append(position)
    tallies = [(checksum, value) for checksum in groups for value, _ in checksum]
    place = {tally: number for number, tally in enumerate(tallies)}
    states, counts = np.zeros(1, dtype=np.intp), np.zeros((1, len(tallies)), dtype=np.int32)
    for step, checksum, domain in zip(diagram.steps, checksums, domains, strict=True):
        budget.spend(50 + counts.size * len(domain) // 10)
        one_more: Array = np.eye(len(tallies), dtype=np.int32)[[place[checksum, repr(value)] for value in domain]]
        states, counts = step[states].ravel(), (counts[:, None] + one_more).reshape(-1, len(tallies))
        examples, kinds = distinct_rows(list(counts.T), [len(domains) + 1] * len(tallies), len(states))
        # In a reduced diagram, two states differ in some result.
        if (states[examples][kinds] != states).any():
            return None
        states, counts = states[examples], counts[examples]
    return Counts(groups, dict(zip(map(tuple, counts.tolist()), diagram.values[states].tolist(), strict=True)))


class CountTables:
    """Many players tend to have one function, of different nodes. It is then gone through once."""

    def __init__(self, domains: Mapping[str, Domain], budget: StepBudget) -> None:
        self.domains = domains
        self.budget = budget
        self._known: dict[Hashable, Counts | None] = {}
        self._are_equal: dict[tuple[Counts, Counts], bool] = {}

    def of(self, diagram: DecisionDiagram) -> CountTable | None:
        """None unless the inputs that seem alike are interchangeable."""
        diagram, domains = diagram.reduced(), [self.domains[name] for name in diagram.inputs]
        key = *domains, *(step.tobytes() for step in diagram.steps), *diagram.values.tolist()
        if key not in self._known:
            self._known[key] = _counts(diagram, domains, self.budget)
        if (counts := self._known[key]) is None:
            return None
        names = {checksum: frozenset(diagram.inputs[k] for k in group) for checksum, group in counts.groups.items()}
        return CountTable(counts, names)

    def are_equal(self, table: CountTable, renaming: Mapping[str, str], other: CountTable) -> bool:
        """Whether the first, with its nodes renamed, is the same function as the other."""
        renamed = {checksum: frozenset(map(renaming.__getitem__, group)) for checksum, group in table.groups.items()}
        if renamed != other.groups:
            return False
        if (pair := (table.counts, other.counts)) not in self._are_equal:
            self._are_equal[pair] = table.counts.values == other.counts.values
        return self._are_equal[pair]
