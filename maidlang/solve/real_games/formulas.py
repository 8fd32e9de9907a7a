"""Rules that are formulas in what their decisions observe."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from maidlang.compiler.evaluate.kinds import CHANCES, NUMBER
from maidlang.compiler.pointwise import QueryText, Values
from maidlang.compiler.scope import WrittenCpd
from maidlang.exact.numbers import number_text
from maidlang.exact.symbolic import Symbolic
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.solve.real_games.game import Lottery, RealGame, with_plain_errors

Formulas: TypeAlias = Mapping[str, WrittenCpd | str]  # by decision: a CPD of the file, or text


@dataclass(frozen=True)
class FormulaStrategy:
    """The text of a formula may also use the `variables`."""

    game: RealGame
    formulas: Formulas
    variables: Mapping[str, Any] = field(default_factory=dict)
    _parsed: dict[str, QueryText] = field(default_factory=dict)

    def _value(self, decision: str, seen: Values) -> Any:
        pointwise, formula = self.game.pointwise, self.formulas[decision]
        if not isinstance(formula, str):
            return pointwise.of_cpd(formula, decision, seen)
        if formula not in self._parsed:
            self._parsed[formula] = pointwise.parsed(formula)
        kind = NUMBER if decision in self.game.ranges else CHANCES
        return pointwise.of_text(self._parsed[formula], seen, dict(self.variables), kind)

    def __call__(self, decision: str, values: Values) -> Lottery:
        return with_plain_errors(self._lottery, decision, values)

    def _misfit(self, code: Code, decision: str, value: Any, fault: str, advice: str = "") -> QueryError:
        amount = "a number" if isinstance(value, Symbolic) else number_text(value)
        when = self.game.pointwise.real_values()
        return QueryError(
            code, f"the rule for {decision} gives {amount}{when and f' when {when}'}, which is {fault}", advice
        )

    def _lottery(self, decision: str, values: Values) -> Lottery:
        game = self.game
        seen = {name: values[name] for name in game.diagram.parents(decision) if name in values}
        value = self._value(decision, seen)
        if decision not in game.ranges:
            allowed = [action for action in game.actions(decision) if game.allows(decision, action, seen)]
            return game.pointwise.lottery(decision, value, allowed)
        low, high, _, _ = game.ranges[decision]
        if (low is not None and value < low) or (high is not None and value > high):
            fault = f"outside `{game.model.reals[decision]}`"
            raise self._misfit(Code.OUTSIDE_DOMAIN, decision, value, fault, "`min` and `max` can keep it inside")
        if not game.allows(decision, value, seen):
            raise self._misfit(Code.ACTION_NOT_ALLOWED, decision, value, "not allowed")
        return [(value, 1)]
