"""What the table knows of a method of solving."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any, TypeAlias


class Level(Enum):
    """What a method is given."""

    GAME = auto()  # a `Search`, or the problem of a query such as `commit`
    BLOCK = auto()  # a `BlockProblem`
    PIECE = auto()  # a `PolynomialGame`


class Task(Enum):
    """What a method is asked for."""

    # Of a block or a piece.
    ONE = auto()
    ALL_PURE = auto()
    ALL_EXTREME = auto()
    AS_NAMED = auto()  # whatever the method that `--solver` names can find

    # Of the whole game.
    REFINED_LIST = auto()
    ONE_SEQUENTIAL = auto()
    ONE_PERFECT = auto()
    ONE_TREE_PERFECT = auto()
    OUTCOMES = auto()
    BEST = auto()
    WHERE = auto()
    SYMMETRIC = auto()
    CORRELATED = auto()
    COMMITMENT = auto()
    DESIGN = auto()
    QUANTAL = auto()
    BEST_RESPONSE = auto()
    REFINEMENT_TEST = auto()

    # Of an endless game.
    MPES_AS_SPES = auto()
    PURE_MPES = auto()
    MIXED_MPES = auto()
    ONE_MPE = auto()


class NotApplicable(Exception):
    """A method has found that it does not fit its problem. The argument says why."""


# Gives a reason, or "" if there is none. It gets the problem and the runner.
Condition: TypeAlias = Callable[[Any, Any], str]


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    level: Level
    tasks: tuple[Task, ...]
    guarantee: str
    # As "module:function" within `maidlang.solve`. It is imported when first used, so that commands start fast.
    function: str
    # Why it cannot apply. It is also skipped if its function raises `NotApplicable`.
    objections: tuple[Condition, ...] = ()
    # Why others are likely to be quicker. It is then tried last, so a threshold never costs an answer.
    postponed_if: Condition | None = None
    # Its own number of steps, after which the next method is tried. It gets a second try if all the others fail.
    budget: Callable[[Any], int | None] | None = None
    # Methods of one group find the same kind of thing, so only the first that applies is run.
    group: str = ""
    # Naming it does not concern a player who is alone, and simply optimises.
    needs_rivals: bool = False

    @cached_property
    def solve(self) -> Callable[[Any, Any], Any]:
        """Takes the problem and the runner."""
        function: Callable[[Any, Any], Any] = pkgutil.resolve_name(f"maidlang.solve.{self.function}")
        return function
