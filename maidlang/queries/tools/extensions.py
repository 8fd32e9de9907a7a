"""The errors for a kind of file that a query cannot write."""

import importlib.util
from collections.abc import Iterable
from pathlib import Path

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing


def wrong_extension(path: Path, known: Iterable[str]) -> QueryError:
    return QueryError(
        Code.USAGE, f"cannot tell what to write from the name {path}", f"end it with {listing(list(known), 'or')}"
    )


def require_matplotlib(other_extension: str) -> None:
    if not importlib.util.find_spec("matplotlib"):
        message = "this plot needs matplotlib, which is not installed"
        raise QueryError(Code.MISSING_EXTRA, message, f"`pip install matplotlib`, or write a `{other_extension}` file")
