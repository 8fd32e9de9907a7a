"""Answers as pandas tables. pandas is optional, and imported only here."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from maidlang.exact.numbers import as_float
from maidlang.interchange.names import distinct
from maidlang.model.values import Domain, label, native
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError


class DataTable(NamedTuple):
    """The cells are Python's own values: booleans, numbers and text."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, records: Sequence[dict[str, Any]], first: Sequence[str] = ()) -> "DataTable":
        columns = list(dict.fromkeys([*first, *(key for record in records for key in record)]))
        return cls(columns, [[record.get(key) for key in columns] for record in records])


def by_label(domains: Sequence[Domain]) -> Callable[[Iterable[str]], list[Any]]:
    """From one label for each domain, as answers give them, to the values."""
    tables = [{label(value): native(value) for value in domain} for domain in domains]
    return lambda labels: [table[text] for table, text in zip(tables, labels, strict=True)]


def _in_floats(cell: Any) -> Any:
    if isinstance(cell, dict):
        return {_in_floats(key): _in_floats(each) for key, each in cell.items()}
    if isinstance(cell, list):
        return list(map(_in_floats, cell))
    return as_float(cell) if isinstance(cell, Fraction | float) else cell


def data_frame(frame: DataTable, exact: bool) -> Any:
    try:
        import pandas
    except ImportError:
        message = "`to_pandas` needs pandas, which is not installed"
        raise QueryError(Code.MISSING_EXTRA, message, "`pip install pandas`, or use `to_json`") from None
    rows = frame.rows if exact else [list(map(_in_floats, row)) for row in frame.rows]
    return pandas.DataFrame(rows, columns=distinct(frame.columns))
