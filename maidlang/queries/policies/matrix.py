"""`matrix`: the payoff table over policies, with best replies marked."""

import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from typing import Any

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import reported
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.policies.named import NamedPolicies
from maidlang.queries.results.answer import ROUNDING_NOTE, Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.rules import Rule
from maidlang.render import phrases
from maidlang.render.document import Element, as_html
from maidlang.render.latex import with_warnings
from maidlang.render.matrices import MatrixCell, PayoffMatrix, matrix_elements, matrix_html, matrix_latex
from maidlang.reporting.wording import listing

_MOST_ROWS, _MOST_COLUMNS, _MOST_TABLES = 64, 32, 32


def _room() -> tuple[int, ...]:
    return tuple(map(phrases.room_for, (_MOST_ROWS, _MOST_COLUMNS, _MOST_TABLES)))


@dataclass(frozen=True, repr=False)
class Matrix(Answer):
    """`payoffs[i][j]` lists the players' payoffs when the first plays their policy `i`, and the second their `j`."""

    policies: Mapping[str, Sequence[Mapping[str, Rule]]]
    labels: Mapping[str, Sequence[str]]
    payoffs: Sequence[Any]
    notes: Sequence[str]
    _payoffs: Array = field(compare=False)
    _is_best: Array = field(compare=False)
    _played: Sequence[Sequence[int]] | None = field(compare=False)  # each player's policies, in a profile to mark

    def _data_table(self) -> DataTable:
        players = list(self.labels)
        paid = self._payoffs.reshape(-1, len(players)).tolist()
        rows = [[*labels, *each] for labels, each in zip(product(*self.labels.values()), paid, strict=True)]
        return DataTable([*players, *(f"{player} payoff" for player in players)], rows)

    def _shown_besides(self) -> object:
        return self._is_best.tolist()

    def _cell(self, place: tuple[int, ...]) -> MatrixCell:
        texts = [
            phrases.formula(phrases.bare_number(each)) if phrases.decimals() is None else phrases.number(each)
            for each in self._payoffs[place]
        ]
        is_played = self._played is not None and all(k in own for k, own in zip(place, self._played, strict=True))
        return MatrixCell(texts, self._is_best[place].tolist(), is_played)

    def _matrices(self, is_whole: bool = False) -> Iterator[PayoffMatrix]:
        """One for each profile of the players after the second."""
        players, (rows, *others) = list(self.labels), self.labels.values()
        columns = others[0] if others else ["payoff"]
        most_rows, most_columns, most_tables = (None,) * 3 if is_whole else _room()
        rows, columns = rows[:most_rows], columns[:most_columns]
        for rest in islice(np.ndindex(*self._payoffs.shape[2:-1]), most_tables):
            cells = [[self._cell((i, j, *rest)[: len(players)]) for j in range(len(columns))] for i in range(len(rows))]
            fixed = [f"{player} plays {self.labels[player][k]}" for player, k in zip(players[2:], rest, strict=True)]
            yield PayoffMatrix(
                players[:2], rows, columns, cells, f"If {listing(fixed, most=len(players))}" if fixed else ""
            )

    def _remarks(self, mark: str) -> list[str]:
        shape = [*self._payoffs.shape[:-1], 1]
        is_cut = any(map(operator.gt, (shape[0], shape[1], math.prod(shape[2:])), _room()))
        size = " by ".join(map(str, self._payoffs.shape[:-1]))
        cut = [f"Only a part of this {size} table is shown; --json has all of it."] if is_cut else []
        return [f"A cell lists what is paid to {listing(list(self.labels))}. {mark} a best reply.", *cut, *self.notes]

    def _blocks(self) -> Iterable[Element]:
        yield from matrix_elements(list(self._matrices()))
        yield from self._remarks("A star marks")

    def _repr_html_(self) -> str:
        remarks = [*self._remarks("Underlining marks"), *[ROUNDING_NOTE] * self.rounded_tables]
        return "\n".join([*map(matrix_html, self._matrices()), as_html(remarks)])

    def to_latex(self) -> str:
        """Gives the whole table as `tabular` environments, with best replies underlined. They need no package.

        >>> print(load("chicken").matrix().to_latex().splitlines()[0])
        \\begin{tabular}{r|c|c|}
        """
        return with_warnings("\n\n".join(map(matrix_latex, self._matrices(is_whole=True))) + "\n")


def matrix(game: QueryContext, marked: Profile | None = None) -> Matrix:
    named = NamedPolicies(game, "matrix")
    table, seats = named.table, range(len(named.players))
    payoffs = np.frompyfunc(reported, 1, 1)(np.stack([table.payoffs(seat) for seat in seats], axis=-1))
    is_best = np.stack([own == own.max(axis=seat, keepdims=True) for seat, own in enumerate(table.tables)], axis=-1)
    policies = {player: [named.rules(player, k) for k in range(len(own))] for player, own in named.labels.items()}
    played = None
    if marked:
        marked.require(game.diagram.decisions)
        marked.require_in_every_context()
        played = [table.played_under(player, marked.rules) for player in named.players]
    return Matrix(policies, named.labels, payoffs.tolist(), named.notes, payoffs, is_best, played)
