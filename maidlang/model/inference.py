"""Expected payoffs and probabilities under a profile, with evidence and interventions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import magnitude, over_common_denominator
from maidlang.exact.numbers import FLOAT_DIGITS, Quantity, ratio, reported, rounded, simplest
from maidlang.model.elimination import contract
from maidlang.model.factor import ONE, Factor
from maidlang.model.float_table import BeyondFloats, FloatTable, contract_floats
from maidlang.model.lookahead import bounded_payoff
from maidlang.model.marginals import KEPT_BITS, Marginals
from maidlang.model.model import Model, Rules
from maidlang.model.simplifying import simplified
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import conditions
from maidlang.runtime import budgets
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.runtime.thresholds import THRESHOLDS

Assignment = Mapping[str, int]
_FEWEST_DIGITS = 10
_BITS_OF_A_ROUNDED_RULE = 46  # a few less than 15 digits hold
_FEWEST_DIGITS_OF_A_GAIN = 6


def conditional(model: Model, marginals: Marginals, names: Sequence[str], evidence: Assignment) -> Factor:
    """The distribution of the nodes, other than those in the evidence, given the evidence."""
    if not evidence:
        return marginals.joint(names)
    if model.size(evidence) <= THRESHOLDS.settings_of_little_evidence:
        joint = marginals.joint([*names, *evidence]).at(evidence)
    else:
        joint = contract([marginals.table(each).at(evidence) for each in model.read_by([*names, *evidence])], names)
    return _normalised(model, joint, evidence)


def _normalised(model: Model, joint: Factor, evidence: Assignment) -> Factor:
    weight = simplest(joint.total() * joint.denominator)
    if not weight:
        message = f"{conditions(model.labelled(evidence))} has probability 0 here"
        raise QueryError(Code.IMPOSSIBLE_CONDITION, message, "`do` sets a node whatever its probability")
    if isinstance(weight, int):
        return joint.with_cells(joint.cells, weight)
    # A denominator stays whole, so a weight that depends on a parameter goes into the cells.
    shares, denominator = over_common_denominator(ratio(cell, weight) for cell in joint.cells.flat)
    return joint.with_cells(shares.reshape(joint.cells.shape), denominator)


def bounded_conditional(
    model: Model, marginals: Marginals, names: Sequence[str], evidence: Assignment
) -> tuple[Factor, Fraction]:
    """The same, and a bound on the relative error of each cell. That is zero unless only floats can give it."""
    try:
        return conditional(model, marginals, names, evidence), Fraction()
    except LimitError:
        tables = [marginals.table(each).at(evidence) for each in model.read_by([*names, *evidence])]
        if model.is_symbolic or any(table.listed for table in tables) or not (joint := _in_floats(tables, names)):
            raise
    weights, _ = over_common_denominator(map(Fraction, joint.cells.ravel().tolist()))
    shares = _normalised(model, Factor(joint.scope, weights.reshape(joint.cells.shape)), evidence)
    return shares, 2 * Fraction(joint.relative_error)


def _in_floats(tables: Sequence[Factor], names: Sequence[str]) -> FloatTable | None:
    """None unless enough of its digits are proven."""
    try:
        joint = contract_floats(list(map(FloatTable.of, simplified(tables, names))), names, StepBudget())
    except (BeyondFloats, LimitError):
        return None
    return joint if joint.relative_error * 10 ** (_FEWEST_DIGITS + 1) <= 1 else None


def probability(model: Model, marginals: Marginals, evidence: Assignment) -> Fraction:
    return contract([ONE, *(marginals.table(each).at(evidence) for each in model.read_by(evidence))]).total()


def expectation(model: Model, marginals: Marginals, utilities: Iterable[str], evidence: Assignment) -> Fraction:
    total = Fraction()
    for name in utilities:
        payoffs = model.cpds[name].at(evidence)
        total += (conditional(model, marginals, payoffs.scope, evidence) * payoffs).total()
    return total


class Payoff(NamedTuple):
    """The true payoff is within `error` of `value`."""

    value: Fraction
    error: Fraction = Fraction()

    def reported(self, exact: bool = True) -> Quantity:
        return reported(_to_proven_digits(self.value, self.error), exact and not self.error)


def _to_proven_digits(value: Fraction, error: Fraction) -> Fraction:
    if not error or abs(value) <= error:
        return value
    return rounded(value, max(1, min(FLOAT_DIGITS, len(str(abs(value) // error)) - 1)))


def bounded_expectation(model: Model, marginals: Marginals, utilities: Sequence[str], evidence: Assignment) -> Payoff:
    value = error = Fraction()
    for payoffs in (model.cpds[name].at(evidence) for name in utilities):
        chances, relative_error = bounded_conditional(model, marginals, payoffs.scope, evidence)
        weighted = chances * payoffs
        value += weighted.total()
        if relative_error:
            error += relative_error * weighted.with_cells(np.asarray(abs(weighted.cells)), weighted.denominator).total()
    # Gains and losses may cancel until no digit is proven.
    return Payoff(Fraction() if error and abs(value) <= 10 * error else value, error)


class Payoffs:
    """The players' payoffs under one profile: exact while that is affordable, and after that from floats."""

    def __init__(self, model: Model, rules: Rules, may_round: bool = False) -> None:
        self.model = model
        self.rules = rules
        self.marginals = model.marginals(rules, may_round=may_round)
        self._budget = StepBudget(budgets.EXACT_PAYOFFS)

    def exactly(self, player: str) -> Fraction:
        return expectation(self.model, self.marginals, self.model.diagram.utilities_of[player], {})

    def of(self, player: str) -> Payoff:
        self.marginals.budget = None if self.model.is_symbolic else self._budget
        try:
            return Payoff(self.exactly(player))
        except (BudgetExhausted, LimitError):
            self.marginals.budget = None
            return self._from_floats(player) or Payoff(self.exactly(player))
        finally:
            self.marginals.budget = None

    def _from_floats(self, player: str) -> Payoff | None:
        """None unless enough of its digits are proven."""
        try:
            value, error = bounded_payoff(self.model, self.rules, self.model.diagram.utilities_of[player])
        except (BeyondFloats, LimitError):
            return None
        return Payoff(value, error) if error * 10**_FEWEST_DIGITS <= abs(value) else None


def payoff_difference(first: Payoffs, second: Payoffs, player: str) -> Payoff:
    """It is exact unless floats prove its sign and its first digits."""
    more, less = first.of(player), second.of(player)
    difference = Payoff(more.value - less.value, more.error + less.error)
    if difference.error * 10**_FEWEST_DIGITS_OF_A_GAIN <= abs(difference.value):
        return difference
    return Payoff(first.exactly(player) - second.exactly(player))


def expected_utilities(
    model: Model,
    rules: Rules,
    evidence: Assignment | None = None,
    exact: bool = True,
    alike: Mapping[str, str] | None = None,
) -> dict[str, Quantity]:
    """Each player's expected payoff: rounded if the rules are not `exact`, or the fraction is too long.

    Without evidence, a player in `alike` is known to be paid as an earlier one is.
    """
    unrounded = model.marginals(rules)
    if evidence:
        bounded_conditional(model, unrounded, (), evidence)
        by_player = model.diagram.utilities_of.items()
        return {
            player: bounded_expectation(model, unrounded, own, evidence).reported(exact) for player, own in by_player
        }
    quick = Payoffs(model, rules, may_round=not model.is_symbolic)
    payoffs: dict[str, Quantity] = {}
    for player, utilities in model.diagram.utilities_of.items():
        if alike and player in alike:
            payoffs[player] = payoffs[alike[player]]
            continue
        payoff, has_rounded = quick.of(player), quick.marginals.has_rounded
        if (
            has_rounded
            and not payoff.error
            and _has_cancelled(model, quick.marginals, utilities, payoff.value, KEPT_BITS // 2)
        ):
            payoff = Payoff(expectation(model, unrounded, utilities, {}))
        if not exact and _is_rounding_noise(model, rules, quick.marginals, utilities, payoff.value):
            payoff = Payoff(Fraction())
        payoffs[player] = payoff.reported(exact and not has_rounded)
    return payoffs


def _stakes(marginals: Marginals, tables: Sequence[Factor]) -> Fraction:
    """The expected gains plus the expected losses."""
    sizes = (replace(table, cells=np.asarray(abs(table.cells), table.cells.dtype)) for table in tables)
    return sum(((marginals.joint(table.scope) * table).total() for table in sizes), Fraction())


def _has_cancelled(model: Model, marginals: Marginals, utilities: Iterable[str], payoff: Fraction, bits: int) -> bool:
    """Whether gains and losses cancel in their first so many bits."""
    tables, scaled = [model.cpds[name] for name in utilities], abs(payoff) * (1 << bits)
    return scaled < sum(magnitude(table.cells) for table in tables) and scaled < _stakes(marginals, tables)


def _is_rounding_noise(
    model: Model, rules: Rules, marginals: Marginals, utilities: Iterable[str], payoff: Fraction
) -> bool:
    """Whether the last digits of rounded rules can account for all that is left of the payoff."""
    bits = min((rule.denominator.bit_length() for rule in rules.values() if rule.denominator > 10**12), default=0)
    return bool(bits) and _has_cancelled(model, marginals, utilities, payoff, max(_BITS_OF_A_ROUNDED_RULE, bits - 10))


def expected_sum(model: Model, rules: Rules, terms: Iterable[Factor]) -> Fraction:
    marginals = model.marginals(rules)
    return sum(((marginals.joint(term.scope) * term).total() for term in terms), Fraction())
