"""`verify`, `best`, `utility` and `expect` under a profile of formulas."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from maidlang.compiler.evaluate.kinds import AMOUNT
from maidlang.exact.numbers import Quantity, ratio, reported
from maidlang.exact.reals.levels import NoClosedForm
from maidlang.exact.reals.supremum import Best
from maidlang.model.values import Truth, label
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.verify import Change, NashVerification, Verification, Witness, subgame_in_words
from maidlang.queries.inference.expect import Expectation
from maidlang.queries.inference.utility import Utilities
from maidlang.queries.inputs.profiles import FROM_PYTHON, Profile
from maidlang.queries.reals.equilibrium import rule_rows, rules_as_data
from maidlang.queries.reals.profiles import FormulaProfile, FormulaRule
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.profile_answer import ProfileAnswer
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable
from maidlang.reporting.errors import NoFormula
from maidlang.reporting.wording import conditions, listing
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.real_games.formulas import FormulaStrategy
from maidlang.solve.real_games.game import Move, RealGame, outside_the_class
from maidlang.solve.reals import verification
from maidlang.solve.reals.responses import moves_of
from maidlang.solve.reals.writing import RuleWriter

_DIGITS = 40


@dataclass(frozen=True, repr=False)
class RealWitness(Witness):
    """If the gain is not `attained`, it is a supremum, and the `changes` are limits."""

    attained: bool


@dataclass(frozen=True, repr=False)
class RealResponse(ProfileAnswer):
    """If no best response exists, `utility` and `gain` are suprema that are not `attained`, and it has no rules."""

    rules: Mapping[str, FormulaRule]
    utility: Quantity
    gain: Quantity | None
    exact: bool
    attained: bool
    _table: TextTable = field(compare=False)
    _profile: Profile = field(compare=False)

    def _data_table(self) -> DataTable:
        return rules_as_data(self.rules)

    def _blocks(self) -> Iterable[Element]:
        yield self._table


def _strategy(game: RealGame, profile: Profile, leaving_out: str = "") -> FormulaStrategy:
    formulas = profile if isinstance(profile, FormulaProfile) else FormulaProfile(game.model, profile.name, {})
    return formulas.strategy(game, leaving_out)


def _without_a_closed_form(game: RealGame) -> Exception:
    if game.model.is_symbolic:
        return NoFormula(listing(game.probe.names), "a best reply to an action")
    return outside_the_class("a best action would need a root of another action")


def _amount(number: Any, is_exact: bool) -> Quantity:
    return number if isinstance(number, float) else reported(number, is_exact)


def _amount_in_words(amount: Quantity) -> str:
    return "any amount" if isinstance(amount, float) and amount == float("inf") else phrases.number(amount)


def _label(value: Any, is_exact: bool) -> str:
    if isinstance(value, float):
        return str(value)
    return label(value) if is_exact or not isinstance(value, Fraction) else phrases.bare_number(reported(value, False))


def _changes(moves: Sequence[Move], is_exact: bool) -> list[Change]:
    return [
        Change(
            decision, {name: _label(value, is_exact) for name, value in seen}, {_label(action, is_exact): Fraction(1)}
        )
        for decision, seen, action in moves
    ]


def _in_words(changes: Iterable[Change], verb: str, known: Iterable[str] = ()) -> str:
    def one(change: Change) -> str:
        when = conditions({name: value for name, value in change.given.items() if name not in known})
        (action,) = change.play
        play = {"inf": "ever larger", "-inf": "ever smaller"}.get(action) if verb == "near" else None
        return f"{change.decision} {play or f'{verb} {phrases.formula(action)}'}" + (f" if {when}" if when else "")

    return ", and ".join(map(one, changes))


def _witness(game: RealGame, gain: verification.Gain, is_exact: bool) -> RealWitness:
    best, is_exact = gain.response.converted(game.close_to), is_exact and gain.response.is_exact
    subgame = {name: _label(game.close_to(value), is_exact) for name, value in gain.given.items()}
    changes = _changes(moves_of(best), is_exact)
    return RealWitness(gain.player, _amount(best.value, is_exact), subgame, changes, best.is_attained)


def _reason(game: RealGame, witness: RealWitness) -> str:
    after = f"after {subgame_in_words(game.model, witness.subgame)}, " if witness.subgame else ""
    gain = _amount_in_words(witness.gain)
    if witness.attained:
        return f"{after}{witness.player} gains {gain} by playing {_in_words(witness.changes, '=', witness.subgame)}"
    limits = _in_words(witness.changes, "near", witness.subgame)
    if witness.gain == float("inf"):
        return f"{after}{witness.player} gains {gain}, with {limits}"
    return f"{after}{witness.player} gains up to {gain}, which is not attained, with {limits}"


_PERFECTION = {True: "Subgame perfect.", False: "Not subgame perfect.", None: "Subgame perfect: undecided."}


def verify(context: QueryContext, profile: Profile, _: AttemptLog) -> Verification:
    game = context.real_game()
    strategy = _strategy(game, profile)
    try:
        leads = list(verification.gains(game, strategy))
    except NoClosedForm:
        raise _without_a_closed_form(game) from None
    if gains := list(filter(None, leads)):
        largest = max(gains, key=lambda gain: game.close_to(gain.response.value))
        witness = _witness(game, largest, profile.is_exact)
        reasons = {"ne": f"Not a Nash equilibrium: {_reason(game, witness)}.", "spe": _PERFECTION[False]}
        exact, witnesses = profile.is_exact and largest.response.is_exact, dict.fromkeys(reasons, witness)
        return NashVerification(False, False, None, witness.gain, exact, reasons, witnesses, None, None, [])
    check = verification.SubgameCheck(game, strategy)
    if leads and not all(map(check.judged, check.stages.every)):
        reasons = {"ne": "Nash equilibrium: undecided. No player gains as much as 1e-45.", "spe": _PERFECTION[None]}
        return NashVerification(None, None, None, 1e-45, False, reasons, {}, None, None, [])
    is_perfect, gain = check.verdict()
    witnesses = {"spe": _witness(game, gain, profile.is_exact)} if gain else {}
    reasons = {"ne": "A Nash equilibrium.", "spe": _PERFECTION[is_perfect]}
    if gain:
        reasons["spe"] = f"Not subgame perfect: {_reason(game, witnesses['spe'])}."
    return NashVerification(True, is_perfect, None, Fraction(), True, reasons, witnesses, None, None, [])


def _rules(game: RealGame, player: str, best: Best) -> dict[str, FormulaRule]:
    """Where play does not lead, each rule goes on as in the last place where it does."""
    rules = {}
    for decision in game.diagram.decisions_of[player]:
        writer, observed = RuleWriter(game, decision, (), is_exact=best.is_exact), game.diagram.observations(decision)
        rows = [(dict(move.seen), writer.value(move.action)) for move in moves_of(best) if move.decision == decision]
        rules[decision] = FormulaRule(list(observed), writer.by_values(observed, rows))
    return rules


def best(context: QueryContext, player: str, profile: Profile, _: AttemptLog) -> RealResponse:
    game = context.real_game()
    strategy = _strategy(game, profile, leaving_out=player)
    try:
        found = verification.best_response(game, strategy, player)
    except NoClosedForm:
        raise _without_a_closed_form(game) from None
    is_exact, gain = profile.is_exact and found.is_exact, None
    if all(decision in strategy.formulas for decision in game.diagram.decisions_of[player]):
        lead = verification.lead_over(game, found, game.payoffs(strategy)[player]) or Fraction()
        gain = _amount(game.close_to(lead), is_exact)
    found = found.converted(game.close_to)
    utility = _amount(found.value, is_exact)
    rules = _rules(game, player, found._replace(is_exact=is_exact)) if found.is_attained else {}
    is_finite = utility != float("inf")
    caption = f"{player} can get {'up to ' if is_finite and not found.is_attained else ''}{_amount_in_words(utility)}"
    if gain is not None and is_finite:
        caption += f", a gain of {phrases.number(gain)}" if gain else f", as under {profile.called}"
    if found.is_attained:
        caption += ", by" if rules else "."
    else:
        limits = _in_words(_changes(moves_of(found), is_exact), "near")
        caption += f", with {limits}. That is not attained, so there is no best response."
    others = {name: formula for name, formula in strategy.formulas.items() if game.diagram.owner(name) != player}
    formulas = others | {name: rule.formula for name, rule in rules.items()}
    whole = FormulaProfile(
        game.model,
        FROM_PYTHON,
        {},
        digits=None if is_exact else _DIGITS,
        formulas=formulas,
        roots=getattr(profile, "roots", {}),
    )
    return RealResponse(
        rules, utility, gain, is_exact, found.is_attained, TextTable(rule_rows(rules), caption=caption), whole
    )


def utility(context: QueryContext, profile: Profile, _: AttemptLog) -> Utilities:
    game = context.real_game()
    payoffs = game.payoffs(_strategy(game, profile))
    return Utilities({player: reported(game.close_to(payoff), profile.is_exact) for player, payoff in payoffs.items()})


def expect(context: QueryContext, formula: str, profile: Profile, _: AttemptLog) -> Expectation:
    game = context.real_game()
    text, total = game.pointwise.parsed(formula), Fraction()
    for chance, values in game.plays(game.diagram.order, _strategy(game, profile), {}):
        value = game.pointwise.of_text(text, values, {}, AMOUNT)
        total += chance * (value is Truth.TRUE if isinstance(value, Truth) else value)
    return Expectation(reported(game.close_to(ratio(total)), profile.is_exact), formula)
