"""A list of equilibria as text and as a table. `equilibrium.py` has the text of each one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from maidlang.exact.numbers import number_text
from maidlang.queries.compatibility import require_compatible
from maidlang.queries.results.aim import Aim
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.selected import OTHERS_MAY_TIE, Among, Selected
from maidlang.render import phrases
from maidlang.render.document import Element, Hint, Paragraph, TextTable
from maidlang.reporting.wording import amount, counted, listing, plural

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
    _goal: Aim | None = field(default=None, compare=False)
    _is_by_outcome: bool = field(default=False, compare=False)
    _has_a_continuum_of_outcomes: bool = field(default=False, compare=False)  # only where that is proven
    _has_condition: bool = field(default=False, compare=False)
    _lists_components: bool = field(default=True, compare=False)
    _continua: int = field(default=0, compare=False)  # how many of the items each stand for a continuum
    _can_be_narrowed: bool = field(default=True, compare=False)  # by `--best` and its like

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

    def _shown_besides(self) -> object:
        return self._has_a_continuum_of_outcomes

    def _selected(self) -> Selected:
        if self._kind == "count":
            require_compatible("under", "--count")
        kind = {"pure": "pure ", "mixed": "extreme "}.get(self._kind, "")
        name, only, notes = kind + self._concept, "", list(self.notes)
        if self._goal and self.equilibria:
            found = "" if self.optimal else ", of those that were found"
            only = f"one {name} that {self._goal._replace(reached=None).in_words()}{found}"
            notes.append(OTHERS_MAY_TIE)
        elif len(self) == 1 and not self.complete:
            only = f"the one {name} that was found"
        if self._is_by_outcome and self.equilibria:
            name = f"listed {name}"
            notes.append("One equilibrium is listed for each outcome. Others may play otherwise off the path.")
        among = Among(name, self.complete, only, self._has_condition)
        return Selected([equilibrium._lottery for equilibrium in self], among, notes, self.methods)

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
        if self._goal and self.optimal:
            return f"{'An extreme' if kind == 'mixed' else 'A'} {name} that {self._goal.in_words()}:"
        if self._goal:
            aim = self._goal.in_words()
            return f"Of the {names} that were found, one that {aim}; that none does better is not proven:"
        if self._continua:
            parts = [counted(self._continua, "continuum", "continua")]
            parts += [counted(listed - self._continua, "further point")] if listed > self._continua else []
            return (
                f"The {names} form {listing(parts)}:"
                if self.complete
                else f"{listing(parts)} of {names}; there may be more:"
            )
        if self._has_a_continuum_of_outcomes:
            return f"The {names} have a continuum of outcomes, with {len(self):,} extreme ones:"
        if self._is_by_outcome:
            return self._outcomes_headline(f"{'extreme ' if kind == 'mixed' else ''}{names}")
        if self.complete and listed == 1:
            return f"The only {name}:"
        if self._has_a_continuum:
            return f"The {names} form {counted(len(self.components or ()), 'component')}:"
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
            | each._rule_cells()
            | {"regret": each.regret, "complete": self.complete}
            for number, each in enumerate(self.equilibria, start=1)
        ]
        return DataTable.of(records, ["equilibrium"])

    def _blocks(self) -> Iterable[Element]:
        headline = self._headline()
        if self._has_condition:
            headline = f"Under the condition, {headline[0].lower()}{headline[1:]}"
        yield from (*self.notes, headline) if self.equilibria else (headline, *self.notes)
        if self._has_a_continuum:
            yield from (component._described(number) for number, component in enumerate(self.components or (), 1))
            yield Paragraph(f"The {len(self):,} extreme points:")
        yield from _listed(self.equilibria)
        is_a_plain_list = len(self) > 1 and not self._is_by_outcome
        if (
            is_a_plain_list
            and self.complete
            and self._kind == "mixed"
            and self._lists_components
            and not self.components
        ):
            yield "It could not be proven which of these are joined by a continuum."
        if is_a_plain_list and not self.complete and self._can_be_narrowed:
            yield Hint(
                "`--outcomes` lists one for each outcome; `--best GOAL` and `--worst GOAL` pick one by a payoff."
            )
        yield from _first_sentences(self.rejected or ())
        if self.undecided:
            yield f"Of these SPEs, it could not be decided whether each is a {self._concept}:"
            yield from _listed(self.undecided)


def _first_sentences(sentences: Sequence[str]) -> Iterator[Element]:
    most = phrases.room_for(_MOST_SENTENCES)
    yield from map(Paragraph, sentences[:most])
    if hidden := sentences[most:]:
        yield f"... and {len(hidden):,} more; --json lists all."


def _listed(equilibria: Sequence[Equilibrium]) -> Iterator[Element]:
    """With `--on-path`, those that look alike are shown once."""
    alike: dict[object, tuple[TextTable, list[str]]] = {}
    for number, equilibrium in enumerate(equilibria, start=1):
        (table,) = equilibrium._blocks()
        assert isinstance(table, TextTable)
        look = repr([table.rows, table.caption.partition(" ")[2]]) if equilibrium._is_path_only else number
        alike.setdefault(look, (table, []))[1].append(equilibrium._name)
        if len(table.rows) > phrases.room_for(_LONG_TABLE) and len(alike) > 1:
            break
    for table, (_, *others) in alike.values():
        verb = "differ" if others[1:] else "differs"
        remark = [[f"{listing(others)} {verb} from this only off the path"]] if others else []
        yield replace(table, rows=[*table.rows, *remark])
    if hidden := len(equilibria) - sum(len(names) for _, names in alike.values()):
        yield f"... and {hidden:,} more; `show @N` or --json gives any of them in full."
