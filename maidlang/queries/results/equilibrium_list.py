"""A list of equilibria as text and as a table. `equilibrium.py` has the text of each one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from maidlang.exact.numbers import number_text
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.rules import rule_cells
from maidlang.render.document import Element, Paragraph, TextTable
from maidlang.reporting.wording import amount, counted, plural

if TYPE_CHECKING:
    from maidlang.queries.results.components import EquilibriumSet

_LONG_TABLE = 25
_MOST_SENTENCES = 12


@dataclass(frozen=True, repr=False)
class Equilibria(Answer):
    """Also a sequence of its `equilibria`. `complete` is true only if they are proven to be all that was asked for.

    With `mixed`, `components` groups them into connected sets, wherever that grouping is proven.
    """

    equilibria: Sequence[Equilibrium]
    complete: bool
    count: int | None
    notes: Sequence[str] = ()
    undecided: Sequence[Equilibrium] | None = None
    optimal: bool | None = None
    components: Sequence["EquilibriumSet"] | None = field(default=None, kw_only=True)
    rejected: Sequence[str] | None = field(default=None, kw_only=True)  # why each outcome that is not intuitive fails
    _concept: str = field(default="", compare=False)
    _kind: str = field(default="", compare=False)
    _choice: str = field(default="", compare=False)  # "outcomes", or in words what the one equilibrium does best
    _has_condition: bool = field(default=False, compare=False)

    def __len__(self) -> int:
        return len(self.equilibria)

    def __bool__(self) -> bool:
        return bool(self.equilibria or self.count)

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __getitem__(self, index: int) -> Equilibrium:
        return self.equilibria[index]

    def _mark_as_rounded(self) -> None:
        super()._mark_as_rounded()
        for each in self.equilibria:
            each._mark_as_rounded()

    def _public(self) -> dict[str, Any]:
        return {key: value for key, value in super()._public().items() if value is not None}

    @property
    def _has_a_continuum(self) -> bool:
        return self.components is not None and len(self.components) < len(self.equilibria)

    def _headline(self) -> str:
        listed, kind = len(self.equilibria), self._kind
        name = f"{'pure ' if kind in ('pure', 'count') else ''}{self._concept}"
        names = plural(name)
        if kind == "count":
            return f"{number_text(self.count or 0)} {name if self.count == 1 else names}."
        if not listed:
            return f"There is no {name}." if self.complete else f"No {name} was found."
        if kind == "one":
            return f"One {name}:"
        if self.optimal:
            return f"{'An extreme' if kind == 'mixed' else 'A'} {name} that {self._choice}:"
        if self.optimal is not None:
            return f"Of the {names} that were found, one that {self._choice}; that none does better is not proven:"
        if self._choice:
            return self._outcomes_headline(f"{'extreme ' if kind == 'mixed' else ''}{names}")
        if self.complete and listed == 1:
            return f"The only {name}:"
        if self._has_a_continuum:
            return (
                f"The {names} form {counted(len(self.components or ()), 'component')}, with {listed:,} extreme points:"
            )
        if self.complete:
            may_have_a_continuum = kind == "mixed" and not self.components
            return f"All {listed:,} {names}{', or of a continuum its extreme points' if may_have_a_continuum else ''}:"
        if self.count is not None:
            return f"The first {listed:,} of {amount(self.count)} {names} (--limit N or --all lists more):"
        return f"{listed:,} {names if listed > 1 else name}; there may be more:"

    def _outcomes_headline(self, names: str) -> str:
        if self.complete:
            return f"The {names} have {counted(len(self), 'outcome')}{', with one for each' if len(self) > 1 else ''}:"
        if self.count is not None:
            return f"The first {len(self):,} of {amount(self.count)} outcomes (--limit N or --all lists more):"
        return f"{counted(len(self), 'outcome')} of {names}; there may be more:"

    def _data_table(self) -> DataTable:
        if self._kind == "count":
            return DataTable(["count"], [[self.count]])
        records = [
            {"equilibrium": number}
            | {f"{player} payoff": payoff for player, payoff in each.utilities.items()}
            | rule_cells(each.rules)
            | {"regret": each.regret, "complete": self.complete}
            for number, each in enumerate(self.equilibria, start=1)
        ]
        return DataTable.of(records, ["equilibrium"])

    def _blocks(self) -> Iterable[Element]:
        headline = self._headline()
        if self._has_condition:
            headline = f"Under the condition, {headline[0].lower()}{headline[1:]}"
        yield from (*self.notes, headline) if self.equilibria else (headline, *self.notes)
        yield from _listed(self.equilibria)
        if self.complete and self._kind == "mixed" and len(self) > 1 and not self._choice and not self.components:
            yield "It could not be proven which of these are joined by a continuum."
        for number, component in enumerate(self.components or () if self._has_a_continuum else (), start=1):
            yield component._described(number)
        if len(self) > 1 and not self.complete and not self._choice:
            yield "`--outcomes` lists one for each outcome; `--best GOAL` and `--worst GOAL` pick one by a payoff."
        yield from _first_sentences(self.rejected or ())
        if self.undecided:
            yield f"Of these SPEs, it could not be decided whether each is a {self._concept}:"
            yield from _listed(self.undecided)


def _first_sentences(sentences: Sequence[str]) -> Iterator[Element]:
    yield from map(Paragraph, sentences[:_MOST_SENTENCES])
    if hidden := sentences[_MOST_SENTENCES:]:
        yield f"... and {len(hidden):,} more; --json lists all."


def _listed(equilibria: Sequence[Equilibrium]) -> Iterator[Element]:
    for number, equilibrium in enumerate(equilibria, start=1):
        (table,) = equilibrium._blocks()
        yield table
        if isinstance(table, TextTable) and len(table.rows) > _LONG_TABLE and 1 < number < len(equilibria):
            yield f"... and {len(equilibria) - number:,} more; `show @N` or --json gives any of them in full."
            return
