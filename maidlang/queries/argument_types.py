"""The types of the arguments that the methods of `Game` take."""

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Literal, TypeAlias, TypedDict

from maidlang.queries.inference.question import Evidence

NamedValues: TypeAlias = Mapping[str, object] | None
FilePath: TypeAlias = str | os.PathLike[str]
ConceptName: TypeAlias = Literal["ne", "spe", "sequential", "thpe"]


class EquilibriumOptions(TypedDict, total=False):
    """The options of `ne`, `spe`, `sequential` and `thpe`. `Game.ne` describes each."""

    pure: bool
    mixed: bool
    one: bool
    limit: int | None
    all: bool
    count: bool
    solver: str | None
    outcomes: bool
    best: str | None
    worst: str | None
    on_path: bool
    explain: bool
    where: Evidence | None
    given: Evidence | None
    symmetric: bool
    jobs: int
    executor: "Executor | None"


class AcrossArguments(TypedDict, total=False):
    """The options of a query that can be put to every equilibrium. `Game.utility` describes each."""

    mixed: bool
    intuitive: bool
    explain: bool


class Clauses(AcrossArguments, total=False):
    """The keyword arguments of `utility`, `prob` and `expect`. `Game.utility` describes each."""

    given: Evidence | None
    do: NamedValues
    had: NamedValues
