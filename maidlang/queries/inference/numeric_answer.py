"""What the answers of `utility`, `prob` and `expect` share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from maidlang.exact.numbers import Quantity
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.wording import listing

MOST_ROWS = 60


@dataclass(frozen=True, repr=False)
class NumericAnswer(Answer):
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


def assumption(nodes: Sequence[str]) -> list[str]:
    if not nodes:
        return []
    drawn = "is drawn afresh where its" if len(nodes) == 1 else "are drawn afresh where their"
    return [f"This assumes that {listing(nodes)} {drawn} parents differ. Noise in a node of its own would carry over."]
