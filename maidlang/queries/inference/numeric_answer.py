"""What the answers of `utility`, `prob` and `expect` share."""

import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self, TypeAlias

from maidlang.exact.numbers import Quantity, exact_value, is_rounded, ratio, reported
from maidlang.model.values import Domain, label
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.profile_answer import ProfileAnswer
from maidlang.queries.results.selected import Among
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.wording import listing

MOST_ROWS = 60
_MOST_COLUMNS = 6
_Amounts: TypeAlias = Sequence[Mapping[tuple[str, ...], Quantity]]
_Cells: TypeAlias = Callable[[tuple[str, ...], _Amounts], list[str]]


@dataclass(frozen=True, repr=False)
class NumericAnswer(ProfileAnswer):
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

    def _table(self) -> Element:
        amounts = self._amounts()
        rows = [
            [*cells, phrases.number(amount)] for cells, amount in list(amounts.items())[: phrases.room_for(MOST_ROWS)]
        ]
        return TextTable(shortened(rows, MOST_ROWS, len(amounts)), self._header())

    def _data_table(self) -> DataTable:
        return DataTable(self._header(), [[*cells, amount] for cells, amount in self._amounts().items()])

    def _blocks(self) -> Iterable[Element]:
        return [self._table(), *assumption(self.assumed or [])]

    def _key(self) -> Hashable:
        return tuple(self._amounts().items())

    def _merged_with(self, alike: Self) -> Self:
        return (
            replace(self, assumed=list(dict.fromkeys([*(self.assumed or ()), *alike.assumed])))
            if alike.assumed
            else self
        )

    @classmethod
    def _mixture(cls, parts: Sequence[tuple[Fraction, Self]]) -> Self:
        """The answer under a lottery over profiles, from each one's weight and answer."""
        raise NotImplementedError

    def _in_columns(self, answers: Sequence[Self], columns: Sequence[str], cells: _Cells) -> Iterator[Element]:
        amounts = [answer._amounts() for answer in answers]
        keys = list(dict.fromkeys(key for own in amounts for key in own))
        rows = [[*key, *cells(key, amounts)] for key in keys[: phrases.room_for(MOST_ROWS)]]
        yield TextTable(shortened(rows, MOST_ROWS, len(keys)), [*self._header()[:-1], *columns])
        yield from assumption(list(dict.fromkeys(name for answer in answers for name in answer.assumed or ())))

    def _one_by_one(self, answers: Sequence[Self]) -> Iterable[Element]:
        def cells(key: tuple[str, ...], amounts: _Amounts) -> list[str]:
            return ["".join(map(phrases.number, self._seen(key, [own]))) for own in amounts]

        if len(answers) > _MOST_COLUMNS:
            return super()._one_by_one(answers)
        return self._in_columns(answers, [f"answer {number + 1}" for number in range(len(answers))], cells)

    def _across(self, answers: Sequence[Self], among: Among) -> Iterable[Element]:
        def cells(key: tuple[str, ...], amounts: _Amounts) -> list[str]:
            return [phrases.number(extreme(self._seen(key, amounts))) for extreme in (min, max)]

        yield among.differing(len(answers))
        yield from self._in_columns(answers, ["least", "greatest"], cells)

    def _seen(self, key: tuple[str, ...], amounts: Sequence[Mapping[tuple[str, ...], Quantity]]) -> list[Quantity]:
        """One number in each of several answers. A probability that is left out is 0."""
        return [each.get(key, Fraction()) for each in amounts]


def in_domain_order(events: Iterable[tuple[str, ...]], domains: Sequence[Domain]) -> list[tuple[str, ...]]:
    """Each event has one label for each domain."""
    places = [{label(value): place for place, value in enumerate(domain)} for domain in domains]
    return sorted(events, key=lambda event: [own.get(text, 0) for own, text in zip(places, event, strict=True)])


def weighted_mean(parts: Iterable[tuple[Quantity, Quantity]]) -> Quantity:
    """Of pairs of a weight and an amount. It is rounded if one of them is."""
    weights, amounts = zip(*parts, strict=True)
    is_exact = not any(map(is_rounded, (*weights, *amounts)))
    weights, amounts = (tuple(map(exact_value, own)) for own in (weights, amounts))
    return reported(ratio(sum(map(operator.mul, weights, amounts)), sum(weights)), is_exact)


def assumption(nodes: Sequence[str]) -> list[str]:
    if not nodes:
        return []
    drawn = "is drawn afresh where its" if len(nodes) == 1 else "are drawn afresh where their"
    advice = "To keep the same luck in all worlds, give the randomness a chance node of its own."
    return [f"This assumes that {listing(nodes)} {drawn} parents differ. {advice}"]
