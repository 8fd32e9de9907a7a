"""The closed forms of an irrational equilibrium's probabilities, where they are roots of quadratics."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from maidlang.exact.surds import Surd, guessed, sign
from maidlang.model.model import Model, Rules
from maidlang.solve.blocks.whole_game import WholeGame
from maidlang.solve.forms.polynomial import PolynomialGame, value

_MOST_GUESSES = 40


def _is_best_in_each_infoset(piece: PolynomialGame, strategy: dict[int, dict[int, Any]]) -> bool:
    for infoset, options in piece.actions.items():
        mix = strategy[infoset]
        if sign(sum(mix.values(), -1)):
            return False
        worths = {action: value(piece.slopes[infoset, action], strategy) for action in options}
        leads = {action: sign(worths[min(mix)] + -1 * worth) for action, worth in worths.items()}
        if any(lead < 0 or (lead and action in mix) for action, lead in leads.items()):
            return False
    return True


def closed_forms(whole: WholeGame, rules: Rules) -> dict[Fraction, Surd]:
    """For rounded rules, by decimal. Empty unless the forms share one root, and meet every condition exactly."""
    mixed = (rule for rule in rules.values() if rule.denominator > 1)
    decimals = sorted({Fraction(weight, rule.denominator) for rule in mixed for weight in rule.values() if weight})
    forms = {}
    for decimal in decimals if len(decimals) <= _MOST_GUESSES else ():
        if (form := guessed(float(decimal))) is None:
            return {}
        forms[decimal] = form
    surds = {decimal: form for decimal, form in forms.items() if isinstance(form, Surd)}
    if len({each.radicand for each in surds.values()}) != 1 or whole.pieces is None:
        return {}
    for piece in whole.pieces:
        rounded = whole.game.strategy(piece.actions, rules)
        exact = {infoset: {a: forms.get(Fraction(p), p) for a, p in mix.items()} for infoset, mix in rounded.items()}
        if not _is_best_in_each_infoset(piece, exact):
            return {}
    return surds


def rational_payoffs(model: Model, rules: Rules, forms: Mapping[Fraction, Surd]) -> dict[str, Fraction]:
    """Of the exact equilibrium whose closed forms these are, the payoffs in which the square root cancels."""
    radicand = next(iter(forms.values())).radicand

    def exact(decimal: Fraction) -> Surd | int:
        form = guessed(float(decimal)) if decimal else 0
        return Surd(form, Fraction(), radicand) if isinstance(form, Fraction) else form or 0

    tables = {}
    for name, rule in rules.items():
        cells = [exact(Fraction(weight, rule.denominator)) for weight in rule.cells.ravel().tolist()]
        tables[name] = rule.with_cells(np.array(cells, dtype=object).reshape(rule.cells.shape))
    marginals, payoffs = model.marginals(tables), {}
    for player, utilities in model.diagram.utilities_of.items():
        total = Surd(Fraction(), Fraction(), radicand)
        for term in (marginals.joint(model.cpds[name].scope) * model.cpds[name] for name in utilities):
            total += sum(term.cells.ravel().tolist()) * Fraction(1, term.denominator)
        if not total.multiple:
            payoffs[player] = total.rational
    return payoffs
