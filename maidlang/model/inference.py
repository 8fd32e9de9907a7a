"""Expected payoffs and probabilities under a profile, with evidence and interventions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import magnitude
from maidlang.exact.numbers import Quantity, reported
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.marginals import KEPT_BITS, Marginals
from maidlang.model.model import Model, Rules
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions
from maidlang.runtime.thresholds import THRESHOLDS

Assignment = Mapping[str, int]


def conditional(model: Model, marginals: Marginals, names: Sequence[str], evidence: Assignment) -> Factor:
    """The distribution of the nodes, other than those in the evidence, given the evidence."""
    if not evidence:
        return marginals.joint(names)
    if model.size(evidence) <= THRESHOLDS.settings_of_little_evidence:
        joint = marginals.joint([*names, *evidence]).at(evidence)
    else:
        joint = contract([marginals.table(each).at(evidence) for each in model.read_by([*names, *evidence])], names)
    weight = int(joint.total() * joint.denominator)
    if not weight:
        message = f"{conditions(model.labelled(evidence))} has probability 0 here"
        raise QueryError(Code.IMPOSSIBLE_CONDITION, message, "`do` sets a node whatever its probability")
    return joint.with_cells(joint.cells, weight)


def expectation(model: Model, marginals: Marginals, utilities: Iterable[str], evidence: Assignment) -> Fraction:
    total = Fraction()
    for name in utilities:
        payoffs = model.cpds[name].at(evidence)
        total += (conditional(model, marginals, payoffs.scope, evidence) * payoffs).total()
    return total


def expected_utilities(
    model: Model, rules: Rules, evidence: Assignment | None = None, exact: bool = True
) -> dict[str, Quantity]:
    """Each player's expected payoff: rounded if the rules are not `exact`, or the fraction is too long to print."""
    evidence = evidence or {}
    quick, unrounded = model.marginals(rules, may_round=not evidence), model.marginals(rules)
    conditional(model, quick, (), evidence)
    payoffs: dict[str, Quantity] = {}
    for player, utilities in model.diagram.utilities_of.items():
        payoff = expectation(model, quick, utilities, evidence)
        if quick.has_rounded and _has_cancelled(model, quick, utilities, payoff):
            payoff = expectation(model, unrounded, utilities, evidence)
        payoffs[player] = reported(payoff, exact and not quick.has_rounded)
    return payoffs


def _has_cancelled(model: Model, marginals: Marginals, utilities: Iterable[str], payoff: Fraction) -> bool:
    """Whether gains and losses cancel so nearly that rounded probabilities say little of what is left."""
    tables, stakes = [model.cpds[name] for name in utilities], Fraction()
    if abs(payoff) * (1 << KEPT_BITS // 2) >= sum(magnitude(table.cells) for table in tables):
        return False
    for table in tables:
        stakes += (
            marginals.joint(table.scope) * replace(table, cells=np.asarray(abs(table.cells), table.cells.dtype))
        ).total()
    return abs(payoff) * (1 << KEPT_BITS // 2) < stakes
