"""A profile of a game with real actions: a formula for each decision."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from maidlang.compiler.parameters import read_setting, setting_text
from maidlang.compiler.scope import Scope
from maidlang.exact.roots import Root
from maidlang.model.model import GRID_ADVICE, Model
from maidlang.queries.inputs.names import canonical_name, unknown_name_error
from maidlang.queries.inputs.profiles import FROM_PYTHON, Profile
from maidlang.queries.results.record import Record
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing
from maidlang.solve.real_games.formulas import Formulas, FormulaStrategy
from maidlang.solve.real_games.game import RealGame


@dataclass(frozen=True, repr=False)
class FormulaRule(Record):
    """`formula` is in the language of `.maid` files, and reads some of the `parents`."""

    parents: list[str]
    formula: str


@dataclass(frozen=True)
class FormulaProfile(Profile):
    """Its formulas may use the names of the irrational `roots`, and those that are `free`."""

    formulas: Formulas = field(default_factory=dict)
    roots: Mapping[str, Root] = field(default_factory=dict)
    free: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[object, ...]:
        formulas = {name: str(each) if isinstance(each, str) else each for name, each in self.formulas.items()}
        inherited: tuple[object, ...] = self.model, self.name, {}, None, self.digits, {}, {}, self.selection
        return FormulaProfile, (*inherited, formulas, self.roots, self.free)

    def on(self, model: Model, announced: Iterable[str] = ()) -> Profile:
        if not model.reals:
            advice = "write it as a profile in the file; on a grid, its numbers then go to the nearest values"
            raise QueryError(Code.NOT_APPLICABLE, "these rules are formulas for real actions", advice)
        return self if model is self.model else replace(self, model=model)

    def strategy(self, game: RealGame, leaving_out: str = "") -> FormulaStrategy:
        needed = (name for name in game.diagram.decisions if game.diagram.owner(name) != leaving_out)
        self.require(name for name in needed if name not in self.formulas)
        if self.free:
            message = f"{self._description} is a continuum, with {listing(self.free)} free"
            raise QueryError(Code.NOT_APPLICABLE, message, "write a profile for one of its points")
        return FormulaStrategy(game, self.formulas, {name: game.symbol_for(root) for name, root in self.roots.items()})


def _named(model: Model, scope: Scope, name: str) -> FormulaProfile:
    if name == "uniform" or name in model.memories:
        reason = "is a lottery" if name == "uniform" else "has a memory"
        message = f"`{name}` {reason}, and with real actions each rule must be a formula in what it observes"
        raise QueryError(Code.NOT_APPLICABLE, message, GRID_ADVICE)
    formulas = {decision: cpd for (profile, decision), cpd in scope.cpds.items() if profile == name}
    return FormulaProfile(model, name, {}, formulas=formulas)


def _text_of(decision: str, rule: Any) -> str:
    if isinstance(rule, FormulaRule | str):
        return rule if isinstance(rule, str) else rule.formula
    if not isinstance(rule, bool | int | float | Fraction):
        message = f"with real actions, the rule for {decision} must be a value or the text of a formula"
        raise QueryError(Code.USAGE, message, 'such as `3` or `"max(9 - Q, 0) / 2"`')
    return setting_text(read_setting(decision, rule))


def formula_profile(model: Model, scope: Scope, given: object) -> Profile:
    """From a profile's name, an answer that has rules, or a mapping."""
    if isinstance(given, str):
        return _named(model, scope, canonical_name(given))
    if isinstance(whole := getattr(given, "_profile", given), FormulaProfile):
        return whole.on(model)
    if isinstance(whole, Profile) or not isinstance(rules := getattr(given, "rules", given), Mapping):
        advice = "give a name, one equilibrium of this game, or a mapping from decisions to formulas"
        raise QueryError(Code.USAGE, "with real actions, a profile needs a formula for each decision", advice)
    formulas = {}
    for key, rule in rules.items():
        if (decision := canonical_name(key)) not in model.diagram.decisions:
            raise unknown_name_error("decision", key, model.diagram.decisions)
        formulas[decision] = _text_of(decision, rule)
    return FormulaProfile(model, FROM_PYTHON, {}, formulas=formulas)
