"""The exceptions that maidlang raises on purpose."""

from collections.abc import Sequence
from typing import Any

from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic
from maidlang.reporting.wording import printable


class MaidError(Exception):
    """The base of all errors. `code` is stable; `message` and `help` are for people."""

    def __init__(self, code: Code, message: str, help: str = "") -> None:
        super().__init__(code, message, help)
        self.code = code
        self.message = message
        self.help = help
        self.methods: Sequence[Any] | None = None  # those that were tried, if the query had `explain`

    def __str__(self) -> str:
        advice = f"\n  = help: {printable(self.help)}" if self.help else ""
        return f"error[{self.code}]: {printable(self.message)}{advice}"

    def to_json(self) -> dict[str, object]:
        return {"code": self.code, "message": self.message, **({"help": self.help} if self.help else {})}


class GameError(MaidError):
    """A file does not describe a game. `diagnostics` holds every error and warning in it."""

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        first = next(each for each in diagnostics if each.severity == "error")
        super().__init__(first.code, first.message, first.help)
        self.diagnostics = tuple(diagnostics)
        self.args = (self.diagnostics,)  # so that it can cross between processes

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))

    def to_json(self) -> dict[str, object]:
        return super().to_json() | {"diagnostics": [each.to_json() for each in self.diagnostics]}


class QueryError(MaidError):
    """A question cannot be answered as it was asked."""


class UnknownParameter(QueryError):
    """A value was given for `name`, which is no parameter of the game."""

    def __init__(self, name: str, help: str) -> None:
        super().__init__(Code.BAD_SETTING, f"the game has no parameter `{name}`", help)
        self.name = name
        self.args = (name, help)  # so that it can cross between processes


class FormulaError(GameError, QueryError):
    """A query has a mistake at a known place."""


class NoFormula(QueryError):
    """Some probability is no ratio of polynomials in the parameter of `regions`."""

    def __init__(self, parameter: str, what: str = "a probability") -> None:
        message = f"{what} of some equilibrium is no ratio of polynomials in {parameter} over the rationals"
        super().__init__(Code.NOT_APPLICABLE, message, "`sweep` gives it in decimals, at one value after another")
        self.args = (parameter, what)  # so that it can cross between processes


class NotSymmetric(QueryError):
    """No two players are interchangeable, though they may be with other parameters."""


class LimitError(MaidError):
    """The work would pass a stated limit, or ran out of time."""


class GameTooLarge(GameError, LimitError):
    """A file passes a limit at a known place."""


class TooManyToList(LimitError):
    """The search went well, but the answer would pass the limit on its length."""
