"""What all answers share: their attributes are their JSON keys, and they print for people."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from maidlang.exact import real_functions
from maidlang.queries.results.data_frames import DataTable, data_frame
from maidlang.queries.results.explanation import Explanation, MethodAttempt
from maidlang.queries.results.record import Record
from maidlang.render import phrases
from maidlang.render.document import Element, Listing, as_html, as_text
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError

if TYPE_CHECKING:
    import pandas

    from maidlang.queries.context import QueryContext
    from maidlang.queries.results.carrying import Bridge, Carry
    from maidlang.queries.results.selected import Selected

ROUNDING_NOTE = f"Irrational values were rounded to {real_functions.DIGITS} digits, so ties may have been lost."


def grid_note(steps: int) -> str:
    return f"This is about a grid of {steps + 1:,} values for each real range. With all values, it may be otherwise."


@dataclass(frozen=True, repr=False)
class Answer(Record):
    """The result of a query. `str()` gives the text that the REPL prints, and `to_json()` the JSON."""

    methods: Sequence[MethodAttempt] | None = field(default=None, kw_only=True, compare=False)  # set by `explain`
    rounded_tables: bool = field(default=False, kw_only=True, compare=False)  # a key only if it is true
    grid: int | None = field(default=None, kw_only=True, compare=False)  # the N of `--grid`; a key only with that

    def _public(self) -> dict[str, Any]:
        keys = super()._public()
        methods, is_rounded, grid = keys.pop("methods"), keys.pop("rounded_tables"), keys.pop("grid")
        keys |= {"rounded_tables": True} if is_rounded else {}
        keys |= {"grid": grid} if grid else {}
        return keys if methods is None else keys | {"methods": methods}

    def _mark_as_rounded(self) -> None:
        """For an answer that has just been made."""
        object.__setattr__(self, "rounded_tables", True)

    def _mark_as_on_a_grid(self, steps: int) -> None:
        object.__setattr__(self, "grid", steps)

    def _blocks(self) -> Iterable[Element]:
        raise NotImplementedError

    def _elements(self) -> Iterator[Element]:
        """All that is shown: the answer itself, and then any explanation."""
        yield from self._blocks()
        if self.rounded_tables and not isinstance(self, SourceText):
            yield ROUNDING_NOTE
        if self.grid and not isinstance(self, SourceText):
            yield grid_note(self.grid)
        if self.methods is not None:
            yield from Explanation(self.methods).elements()

    def _selected(self) -> "Selected":
        """For the answer of a selection."""
        raise NotImplementedError

    def _data_table(self) -> DataTable:
        raise QueryError(Code.NOT_APPLICABLE, "this answer is not a table", "`to_json()` gives all of it")

    def to_pandas(self, *, exact: bool = False) -> "pandas.DataFrame":
        """Gives the answer as a `pandas.DataFrame`. Fractions become floats, unless `exact` is set.

        >>> list(load("taxi").utility("threat").to_pandas()["payoff"])
        [3.0, 5.0]
        """
        return data_frame(self._data_table(), exact)

    def to_latex(self) -> str:
        """Gives the whole answer as a fragment of LaTeX, for a paper that loads amsmath and booktabs.

        >>> "$\\\\frac{21}{4}$" in load("chicken").correlated().to_latex()
        True
        """
        from maidlang.render.latex_answers import as_latex

        with phrases.for_a_paper():
            return as_latex(self._elements())

    def _rival(self, game: "QueryContext", other: Self, carry: "Carry") -> Self | None:
        """For an answer that is one of several equally good: the `other`, from another value of a parameter, if it
        is just as good in this game. `regions` keeps to one answer for as long as it can."""
        return None

    def _bridged_from(self, earlier: Self, bridge: "Bridge") -> Self | None:
        """A further rival, which moves in a straight line from the earlier answer at the start to this at the end."""
        return None

    def _for_a_whole_region(self) -> Self:
        """Without remarks that may hold at just one value of a parameter."""
        return replace(self, methods=None)

    def _warnings(self) -> list[str]:
        """They go to standard error."""
        return []

    def _shown_besides(self) -> object:
        """Whatever the text states that the JSON does not. `regions` must compare that too."""
        return None

    def __str__(self) -> str:
        return as_text(self._elements())

    def _repr_html_(self) -> str:
        return as_html(self._elements())


@dataclass(frozen=True, repr=False)
class SourceText(Answer):
    source: str

    def _mark_as_rounded(self) -> None:
        super()._mark_as_rounded()
        object.__setattr__(self, "source", f"# {ROUNDING_NOTE}\n{self.source}")

    def _mark_as_on_a_grid(self, steps: int) -> None:
        super()._mark_as_on_a_grid(steps)
        object.__setattr__(self, "source", f"# {grid_note(steps)}\n{self.source}")

    def _blocks(self) -> Iterable[Element]:
        yield Listing(self.source)


@dataclass(frozen=True, repr=False)
class Written(Answer):
    """`notes` says what the file could not hold."""

    path: str
    notes: Sequence[str] = field(default=(), kw_only=True)

    def _public(self) -> dict[str, Any]:
        return {key: value for key, value in super()._public().items() if key != "notes" or value}

    def _blocks(self) -> Iterable[Element]:
        return [f"Wrote {self.path}.", *self.notes]
