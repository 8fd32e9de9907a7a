"""The error for a file whose extension a query cannot write."""

from collections.abc import Iterable
from pathlib import Path

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing


def wrong_extension(path: Path, known: Iterable[str]) -> QueryError:
    return QueryError(
        Code.USAGE, f"cannot tell what to write from the name {path}", f"end it with {listing(list(known), 'or')}"
    )
