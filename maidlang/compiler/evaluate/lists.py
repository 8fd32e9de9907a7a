"""Picks an entry out of a list."""

from collections.abc import Callable
from typing import Any

from maidlang.compiler.terms import Fault, ListValue, Scalar
from maidlang.model.values import Value, spelling
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.wording import counted
from maidlang.syntax import tree


def picker(reference: tree.Reference) -> Callable[..., Scalar]:
    """A function from a list and the values of the reference's indices to the entry, or to a fault."""
    faults: dict[tuple[int, int, bool], Fault] = {}

    def entry(found: Any, *indices: Value) -> Scalar:
        for level, index in enumerate(indices):
            is_list = type(found) is ListValue
            if not (is_list and type(index) is int and 1 <= index <= found.size):
                # One fault stands for all of its kind, or each context would make its own.
                kind = level, found.size if is_list else -1, type(index) is int
                if kind not in faults:
                    faults[kind] = Fault(_no_entry(reference, level, found))
                return faults[kind]
            found = found.values[index - 1]
        result: Scalar = found
        return result

    return entry


def _no_entry(reference: tree.Reference, level: int, found: Any) -> Problem:
    name, at = reference.name, reference.indices[level]
    if not isinstance(found, ListValue):
        shown = f"`{spelling(found)}`" if isinstance(found, Value) else "a set"
        label = f"{counted(level, 'index', 'indices')} can already lead to {shown}"
        return Problem(Code.BAD_INDEX, f"this is one index too many for `{name}`", at, label)
    holder = f"this list in `{name}`" if level else f"`{name}`"
    label = f"this must be a whole number from 1 to {found.size}" if found.size else ""
    message = f"{holder} has {counted(found.size, 'entry', 'entries')}, and this index names none of them"
    return Problem(Code.BAD_INDEX, message, at, label, help="lists count from 1; `def` can number named values")
