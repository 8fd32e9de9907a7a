"""Rows that an imported table leaves blank because they cannot occur. An intervention may yet lead there."""

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from maidlang.model.marginals import Marginals
from maidlang.model.model import Model
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions

# For each node, its blank rows: the numbers of their contexts in the grid of its parents.
BlankRows: TypeAlias = Mapping[str, Sequence[int]]


def first_reached(model: Model, reach: Marginals, blanks: BlankRows) -> tuple[str, str] | None:
    """The node, and its row in words."""
    diagram = model.diagram
    for name in diagram.in_order(blanks):
        if model.missing_numbers(diagram.names(diagram.upstream[name])):
            continue
        contexts = model.grid(diagram.parents(name)).taken(np.array(blanks[name]))
        for number in np.flatnonzero(reach.joint(contexts.sizes).rows(contexts, {}))[:1].tolist():
            when = conditions(model.labelled(contexts.at(number)))
            return name, f"{name} when {when}" if when else name
    return None


def require_unreached(model: Model, reach: Marginals, blanks: BlankRows, among: Collection[str], cause: str) -> None:
    if found := first_reached(model, reach, {name: rows for name, rows in blanks.items() if name in among}):
        message = f"the file gives no probabilities for {found[1]}, and {cause} can lead there"
        raise QueryError(Code.PARTIAL_PROFILE, message, "fill in that row of zeros")
