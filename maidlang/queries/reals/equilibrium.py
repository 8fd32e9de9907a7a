"""One equilibrium of a game with real actions, or one continuum of them, as answers give it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from maidlang.exact.numbers import Quantity, reported
from maidlang.exact.one_symbol_text import polynomial_text, whole_coefficients
from maidlang.exact.reals.numbers import holds, moved_to
from maidlang.exact.reals.written import written
from maidlang.exact.roots import Root
from maidlang.queries.reals.profiles import FormulaProfile, FormulaRule
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.record import Record
from maidlang.queries.results.selected import Lottery, for_certain
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable
from maidlang.solve.real_games.game import RealGame
from maidlang.solve.reals.search import RealSolution

_BITS, _DIGITS = 200, 60


@dataclass(frozen=True, repr=False)
class FreeNumber(Record):
    """It takes every value between its ends, which may hold the names that are listed before it."""

    name: str
    from_: Quantity | str
    to: Quantity | str
    from_included: bool
    to_included: bool

    def _public(self) -> dict[str, Any]:
        return {key.rstrip("_"): value for key, value in super()._public().items()}

    def in_words(self) -> str:
        lower = f"{self.from_} {'<=' if self.from_included else '<'} " if self.from_ != "-inf" else ""
        upper = f" {'<=' if self.to_included else '<'} {self.to}" if self.to != "inf" else ""
        return f"for any {phrases.formula(lower + self.name + upper)}"


@dataclass(frozen=True, repr=False)
class Irrational(Record):
    """The number that these decimals stand for is a root of the `polynomial` in x."""

    decimal: str
    polynomial: str


def _shown(amount: Quantity | str) -> str:
    return phrases.formula(amount) if isinstance(amount, str) else phrases.number(amount)


def _in_math(formula: str) -> str:
    """For a paper, the words of a rule stay text."""
    pieces = re.split(
        r"(^if | then | else | and |\(if .*\))", formula.replace("==", "=") if phrases.formula("") else formula
    )
    return "".join(piece if place % 2 or not piece else phrases.formula(piece) for place, piece in enumerate(pieces))


def rule_rows(rules: Mapping[str, FormulaRule]) -> list[list[str]]:
    return [[decision, _in_math(rule.formula)] for decision, rule in rules.items()]


def rules_as_data(rules: Mapping[str, FormulaRule]) -> DataTable:
    return DataTable(["decision", "formula"], [[decision, str(rule.formula)] for decision, rule in rules.items()])


@dataclass(frozen=True, repr=False)
class RealEquilibrium(Answer):
    """With `free` names it is a continuum, and a payoff that depends on one is the text of a formula.

    If it is not `exact`, its decimals stand for the `irrational` actions of an equilibrium that is.
    """

    rules: Mapping[str, FormulaRule]
    utilities: Mapping[str, Quantity | str]
    exact: bool
    regret: Quantity
    free: Sequence[FreeNumber]
    irrational: Sequence[Irrational]
    _profile: FormulaProfile = field(compare=False)
    _is_path_only = False

    @classmethod
    def of(cls, game: RealGame, name: str, solution: RealSolution) -> "RealEquilibrium":
        family, formulas, names, roots = solution
        known = len(game.probe.names)

        def amount(number: Any) -> Quantity | str:
            if isinstance(number, Root):
                return reported(number.rounded(_BITS), exact=False)
            if any(holds(number, symbol) for symbol in family.free):
                return written(number, game.probe, [*names, *[""] * len(formulas)])
            return reported(moved_to(number, game.probe))

        def in_decimals(formula: str) -> str:
            return (
                re.sub(rf"\b(?:{'|'.join(roots)})\b", lambda name: roots[name[0]].decimal(), formula)
                if roots
                else formula
            )

        free = [
            FreeNumber(
                names[symbol - known - 1],
                "-inf" if within.low is None else amount(within.low),
                "inf" if within.high is None else amount(within.high),
                within.has_low,
                within.has_high,
            )
            for symbol, within in sorted(family.free.items())
        ]
        rules = {
            decision: FormulaRule(list(game.diagram.observations(decision)), in_decimals(formula))
            for decision, formula in formulas.items()
        }
        irrational = [
            Irrational(root.decimal(), polynomial_text(whole_coefficients(root.polynomial), "x", True))
            for root in roots.values()
        ]
        profile = FormulaProfile(
            game.model,
            name,
            {},
            digits=_DIGITS if roots else None,
            formulas=formulas,
            roots=roots,
            free=tuple([each.name for each in free]),
        )
        utilities = {player: amount(payoff) for player, payoff in family.course.payoffs.items()}
        return cls(rules, utilities, not roots, Fraction(), free, irrational, profile)

    @property
    def _name(self) -> str:
        return self._profile.name

    @property
    def _lottery(self) -> Lottery:
        return for_certain(self._profile)

    def _play_in_brief(self, *_: object) -> str:
        return "; ".join(f"{decision}: {rule.formula}" for decision, rule in self.rules.items())

    def _restated(self, name: str, _: bool) -> "RealEquilibrium":
        return replace(self, _profile=replace(self._profile, name=name))

    def _public(self) -> dict[str, Any]:
        return {key: value for key, value in super()._public().items() if key not in ("free", "irrational") or value}

    def _rule_cells(self) -> dict[str, Any]:
        return {decision: str(rule.formula) for decision, rule in self.rules.items()}

    def _data_table(self) -> DataTable:
        return rules_as_data(self.rules)

    def _blocks(self) -> Iterable[Element]:
        payoffs = ", ".join(f"{player} {_shown(payoff)}" for player, payoff in self.utilities.items())
        remarks = [each.in_words() for each in self.free]
        remarks += [
            f"{each.decimal} stands for a root of {phrases.formula(each.polynomial)}" for each in self.irrational
        ]
        yield TextTable(
            [*rule_rows(self.rules), *([each] for each in remarks)], caption=f"{self._name}  pays {payoffs}"
        )
