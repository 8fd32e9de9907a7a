"""What all answers share: their attributes are their JSON keys, and they print for people."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

from maidlang.exact.numbers import quantity_text
from maidlang.queries.results.data_frames import DataTable, data_frame
from maidlang.render.document import Element, Listing, as_html, as_text
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError


def json_value(value: Any) -> Any:
    """Fractions and floats become strings; counts stay integers."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Fraction | float):
        return quantity_text(value)
    if isinstance(value, Record):
        return value.to_json()
    if isinstance(value, Mapping):
        return {key: json_value(each) for key, each in value.items()}
    return [json_value(each) for each in value]


@dataclass(frozen=True, repr=False)
class Record:
    """Attributes that start with `_` are private."""

    def _public(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}

    def to_json(self) -> dict[str, Any]:
        return {name: json_value(value) for name, value in self._public().items()}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._public().items())})"


@dataclass(frozen=True, repr=False)
class Answer(Record):
    """The result of a query. `str()` gives the text that the REPL prints, and `to_json()` the JSON."""

    def _blocks(self) -> Iterable[Element]:
        raise NotImplementedError

    def _data_table(self) -> DataTable:
        raise QueryError(Code.NOT_APPLICABLE, "this answer is not a table", "`to_json()` gives all of it")

    def to_pandas(self, *, exact: bool = False) -> Any:
        """A `pandas.DataFrame`. Fractions become floats unless they are wanted `exact`."""
        return data_frame(self._data_table(), exact)

    def __str__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())


@dataclass(frozen=True, repr=False)
class SourceText(Answer):
    source: str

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
