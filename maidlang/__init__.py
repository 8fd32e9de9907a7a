"""A language and exact solver for multi-agent influence diagrams.

The names in `__all__` are public, and keep working in later releases. Every submodule is private.
"""

from typing import Any

from maidlang.game import Game
from maidlang.loading import from_arrays, from_gambit, load, loads
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.reporting.diagnostics import Diagnostic
from maidlang.reporting.errors import GameError, LimitError, MaidError, QueryError
from maidlang.runtime.progress import time_limit
from maidlang.runtime.version import __version__

__all__ = [
    "Answer",
    "Diagnostic",
    "Equilibrium",
    "Game",
    "GameError",
    "LimitError",
    "MaidError",
    "QueryError",
    "__version__",
    "from_arrays",
    "from_gambit",
    "load",
    "loads",
    "time_limit",
]


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext maidlang` calls this."""
    from maidlang.shell.notebook import register

    register(shell)
