"""Stated limits. Each is raised by an environment variable; docs/limits.md lists them."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import amount
from maidlang.runtime.temporary_settings import TemporarySetting


@dataclass(frozen=True)
class Limit:
    variable: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        setting = os.environ.get(self.variable)
        if not setting:
            return self.default
        if not (setting.isascii() and setting.isdigit() and len(setting) < 30):
            raise QueryError(Code.BAD_SETTING, f"{self.variable} must be a whole number, not `{setting}`")
        return int(setting)

    def check(self, size: int, subject: str) -> None:
        """Refuses if `size` is too large. `subject` ends where the size goes: "the table would have"."""
        if size > self.value:
            raise self._error(f"{subject} {amount(size)} {self.unit}; the limit is {amount(self.value)}")

    def exceeded_error(self, subject: str) -> LimitError:
        """The refusal for when the full size is not known."""
        return self._error(f"{subject} more than {amount(self.value)} {self.unit}")

    def has_raised(self, error: LimitError) -> bool:
        return error.help == self._error("").help

    def _error(self, message: str) -> LimitError:
        return LimitError(Code.LIMIT, message, f"the environment variable {self.variable} raises this limit")


FILE_BYTES = Limit("MAID_MAX_FILE_BYTES", 32_000_000, "bytes")
NESTING = Limit("MAID_MAX_NESTING", 200, "levels")
NODES = Limit("MAID_MAX_NODES", 50_000, "nodes")
DOMAIN = Limit("MAID_MAX_DOMAIN", 1_000_000, "values")
CELLS = Limit("MAID_MAX_CELLS", 20_000_000, "cells")
DIGITS = Limit("MAID_MAX_DIGITS", 4_000, "digits")
DEGREE = Limit("MAID_MAX_DEGREE", 200, "factors of the parameter")
STEPS = Limit("MAID_MAX_STEPS", 8_000_000, "steps")
PLAYS = Limit("MAID_MAX_PLAYS", 2_000_000, "plays")
LEAVES = Limit("MAID_MAX_LEAVES", 500_000, "leaves")
PROFILES = Limit("MAID_MAX_PROFILES", 100_000, "pure profiles")
STATES = Limit("MAID_MAX_STATES", 20_000, "states")
SHAPES = Limit("MAID_MAX_SHAPES", 600, "shapes")
LISTED = Limit("MAID_MAX_LISTED", 100_000, "items")
SEARCH = Limit("MAID_MAX_SEARCH", 120_000_000, "steps")

ALL = (
    FILE_BYTES,
    NESTING,
    NODES,
    DOMAIN,
    CELLS,
    DIGITS,
    DEGREE,
    STEPS,
    PLAYS,
    LEAVES,
    PROFILES,
    STATES,
    SHAPES,
    LISTED,
    SEARCH,
)
_RECURSION = TemporarySetting(sys.getrecursionlimit, sys.setrecursionlimit)


@contextmanager
def deeper_recursion() -> Iterator[None]:
    """Lets a walk over a syntax tree go as deep as the nesting limit allows."""
    try:
        with _RECURSION.to(min(40 * NESTING.value, 2**30)):
            yield
    except RecursionError:
        raise NESTING.exceeded_error("expressions and calls nest") from None
