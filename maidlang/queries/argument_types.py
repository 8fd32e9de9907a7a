"""The types of the arguments that the methods of `Game` take."""

import os
from collections.abc import Mapping
from typing import Literal, TypeAlias, TypedDict

from maidlang.queries.equilibrium.correlated import Correlated
from maidlang.queries.inference.question import Evidence
from maidlang.queries.results.equilibrium_list import Equilibria

NamedValues: TypeAlias = Mapping[str, object] | None
FilePath: TypeAlias = str | os.PathLike[str]
# What a type checker can tell to be a selection. Other text may be one too.
Several: TypeAlias = Literal["ne", "spe", "sequential", "thpe", "correlated"] | Equilibria | Correlated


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
