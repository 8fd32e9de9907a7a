"""What the answers of `utility`, `prob` and `expect` share."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

from maidlang.exact.numbers import Quantity
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.profile_answer import Among, ProfileAnswer
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.wording import listing

MOST_ROWS = 60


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
        rows = [[*cells, phrases.number(amount)] for cells, amount in list(amounts.items())[:MOST_ROWS]]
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

    def _across(self, answers: Sequence[Self], among: Among) -> Iterable[Element]:
        amounts = [each._amounts() for each in answers]
        if all(each == amounts[0] for each in amounts):
            yield from (among.agreeing, self._table())
        else:
            yield among.differing(len(answers))
            keys = list(dict.fromkeys(key for each in amounts for key in each))
            ranges = ((key, self._seen(key, amounts)) for key in keys[:MOST_ROWS])
            rows = [[*key, phrases.number(min(seen)), phrases.number(max(seen))] for key, seen in ranges]
            yield TextTable(shortened(rows, MOST_ROWS, len(keys)), [*self._header()[:-1], "least", "greatest"])
        yield from assumption(list(dict.fromkeys(name for each in answers for name in each.assumed or ())))

    def _seen(self, key: tuple[str, ...], amounts: Sequence[Mapping[tuple[str, ...], Quantity]]) -> list[Quantity]:
        """One number in each of several answers. A probability that is left out is 0."""
        return [each.get(key, Fraction()) for each in amounts]


def assumption(nodes: Sequence[str]) -> list[str]:
    if not nodes:
        return []
    drawn = "is drawn afresh where its" if len(nodes) == 1 else "are drawn afresh where their"
    advice = "To keep the same luck in all worlds, give the randomness a chance node of its own."
    return [f"This assumes that {listing(nodes)} {drawn} parents differ. {advice}"]
